"""Give the columns of failure records their roles. One that could change the fit is understood, or asked about."""

import math
from pathlib import Path

import numpy as np

from maintopt.problems import words
from maintopt.problems.fields import plain_word
from maintopt.records.columns import Columns, by_role, named_places
from maintopt.records.failures import events
from maintopt.records.headings import read_heading
from maintopt.records.layout import ROLES, Layout, at_row, pair_option
from maintopt.records.numbers import number_in
from maintopt.records.questions import Questions, flags
from maintopt.records.tables import Table, read_table

_CLOCKS = {"time", "time?", "date", "lower", "upper", "removed", "end?"}


def read_columns(path: Path, layout: Layout, notes: list[str], questions: Questions) -> Columns:
    named = {plain_word(name): role for role, name in layout.columns.items() if name}

    def merit(headings: list[str]) -> int:
        roles = {
            named.get(plain_word(heading))
            or named.get(plain_word(read_heading(heading).name))
            or read_heading(heading).role
            for heading in headings
            if heading
        }
        # A title, or a line split at the wrong delimiter, may hold a word such as `hours`.
        sure = roles & _CLOCKS - {"time?"} or (len(headings) > 1 and roles & _CLOCKS)
        return len(roles - {"", "label"}) if sure and not _is_unsplit(headings) else 0

    clocks = " or ".join(repr(name) for role in ("time", "date") if (name := layout.columns.get(role, role)))
    remedy = f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    table = read_table(path, layout, notes, merit, f"a column {clocks}", remedy)
    casting = _Casting(table, layout, questions)
    casting.by_headings()
    casting.by_values()
    if unused := [table.headings[place] for place in casting.unused]:
        notes.append(f"Columns taken as labels, which don't bear on the fit: {', '.join(unused)}.")
    return by_role(table, casting.places)


def _is_unsplit(headings: list[str]) -> bool:
    return any(mark in heading.partition("(")[0] for heading in headings for mark in ",;\t|")


class _Casting:
    def __init__(self, table: Table, layout: Layout, questions: Questions) -> None:
        self._table, self._layout, self._questions = table, layout, questions
        self._said = [read_heading(heading) for heading in table.headings]
        self.places = named_places(table, layout)

    @property
    def unused(self) -> list[int]:
        table = self._table
        return [
            place
            for place, cells in enumerate(table.columns)
            if place not in self.places.values() and any(cell != "" for cell in cells)
        ]

    def by_headings(self) -> None:
        for role in (role for role in ROLES if role != "measure"):
            candidates = [place for place in self._headed(role) if self._suits(role, place)]
            exact = [
                place
                for place in candidates
                if self._said[place].name == role == plain_word(self._table.headings[place].partition("(")[0])
            ]
            if len(exact) > 1:
                raise at_row(self._table.header_row, f"two columns are headed '{role}'. Rename or remove one.")
            if self._is_open(role) and (found := exact or candidates):
                self._choose(role, found[:1] if role == "unit" else found)
        if "installed" in self.places and "removed" not in self.places and "upper" not in self.places:
            for place in [*self._headed("end?"), *filter(None, [self.places.get("date")])][:1]:
                if "event" not in self.places or "installed" not in map(
                    events.event_word, self._cells(self.places["event"])
                ):
                    self.places = {role: own for role, own in self.places.items() if own != place} | {"removed": place}
        if not self.places.keys() & {"time", "lower", "upper", "removed"}:
            self._start_and_end()
        if self._is_open("time") and not self.places.keys() & _CLOCKS:
            self._choose("time", self._headed("time?") or self._headed("end?"))

    def by_values(self) -> None:
        counted = self.places.keys() & {"failures", "inspected", "survivors"}
        if self._is_open("event") and not counted:
            self._find_the_event()
        if "event" in self.places and "event" not in self._layout.columns:
            self._question_a_second_event()
        for place in self.unused if self._is_open("unit") and "time" in self.places else ():
            if self._said[place].name == "id" and len(set(self._cells(place))) < len(self._cells(place)):
                self.places["unit"] = place
        for place in self.unused:
            role, numbers = self._said[place].role, self._numbers(place)
            if numbers is None or role in ("label", "unit", "time", "time?", "date"):
                continue
            if self._is_open("failures") and role == "event?" and (counted or "event" not in self.places):
                self.places["failures"] = place
            elif self._is_open("count") and not counted and _could_be_counts(numbers, named=role == "count?"):
                self._suspect("count", place, "how many like units each row stands for")
            elif (
                "time" in self.places
                and "date" not in self.places
                and (times := self._numbers(self.places["time"])) is not None
            ):
                self._compare_with_times(place, numbers, times)

    def _find_the_event(self) -> None:
        table, suspects = self._table, []
        for place in sorted(self.unused, key=lambda place: self._said[place].role == "mode"):
            role, found = self._said[place].role, set(map(events.event_word, set(table.columns[place])))
            if events.speaks_for_itself(table.headings[place], table.columns[place]):
                self.places["event"] = place
                return
            numbers = self._numbers(place)
            if numbers is not None and np.nanmax(numbers) > 2:
                continue
            worded = any(len(word) > 1 and (word in events.KNOWN or word in events.LIKELY) for word in found)
            two_valued = len(found) == 2 < len(table.rows) and role == "" and "upper" not in self.places
            if role in ("event?", "mode") or (worded and len(found) <= 20) or two_valued:
                suspects.append((not worded and role == "", place))
        for _, place in sorted(suspects)[:1]:
            self._suspect("event", place, "which units failed")
            found = set(map(events.event_word, set(table.columns[place])))
            if (
                found <= events.YES | events.NO
                and not self._said[place].name.startswith("cens")
                and not self._layout.events
            ):
                yes = min(found & events.YES, default="1")
                reverse = flags(("event", "running", yes))
                self._questions.ask(
                    table.rows[0], f"{yes} is taken for a failure. If it marks a survivor, also add {reverse}."
                )
        if not suspects and "removed" in self.places and "fail" not in self._said[self.places["removed"]].name:
            question = "no column says which removals were failures. Add one; or if all were, use the line below."
            self._questions.ask(table.header_row, question, ("column", "event", ""))

    def _question_a_second_event(self) -> None:
        headings, chosen = self._table.headings, self.places["event"]
        ends = events.kinds_of_life(headings[chosen], self._cells(chosen))
        for place in self.unused if ends else ():
            heading, cells = headings[place], self._cells(place)
            if events.speaks_for_itself(heading, cells) and events.kinds_of_life(heading, cells) not in ([], ends):
                question = f"'{headings[chosen]}' and '{heading}' disagree on how lives ended."
                remedy = "Write the right one in place of HEADING below."
                self._questions.ask(self._table.header_row, f"{question} {remedy}", ("column", "event", "HEADING"))

    def _compare_with_times(self, place: int, numbers: np.ndarray, times: np.ndarray) -> None:
        given, role = ~np.isnan(numbers + times), self._said[place].role
        if not given.any() or not np.ptp(numbers[given]) or _is_an_index(numbers[given]):
            return
        numbers, times = numbers[given], times[given]
        if (
            self._is_open("entry")
            and (numbers <= times).all()
            and (role == "start?" or numbers.mean() > 0.1 * times.mean())
        ):
            self._suspect("entry", place, "the age at which each unit's records began")
        elif (
            self._is_open("upper")
            and (numbers >= times).all()
            and (role == "end?" or numbers.mean() < 2 * times.mean())
        ):
            self._suspect("upper", place, "the age by which each unit had failed")

    def _start_and_end(self) -> None:
        """These may bound the time for which a unit was watched, or the time of its failure."""
        starts, ends = self._headed("start?"), self._headed("end?")
        if ends and "date" in self.places and "unit" not in self.places:
            starts = [self.places.pop("date")]
        if not starts or not ends:
            return
        first, last = (self._table.headings[places[0]] for places in (starts, ends))
        if "entry" in self.places or self._numbers(starts[0]) is None:
            self.places |= {"time": ends[0]} if "entry" in self.places else {"installed": starts[0], "removed": ends[0]}
            return
        found = {
            events.KNOWN.get(events.event_word(cell)) for place in range(len(self._said)) for cell in self._cells(place)
        }
        bounds, watched = (("lower", first), ("upper", last)), (("entry", first), ("time", last))
        has_event = "event" in self.places or bool(self._headed("event?"))
        likely, other = (watched, bounds) if has_event and not found & {"left", "interval"} else (bounds, watched)
        self.places |= {likely[0][0]: starts[0], likely[1][0]: ends[0]}
        if not found & {"left", "interval"}:
            meaning = {
                bounds: "the ages between which a unit failed",
                watched: "the ages from and to which a unit was watched",
            }
            instead = flags(*(("column", *pair) for pair in other))
            question = f"if '{first}' and '{last}' are {meaning[other]}, use {instead}."
            question += f" If they are {meaning[likely]}, use the line below."
            self._questions.ask(self._table.header_row, question, *(("column", *pair) for pair in likely))

    def _suspect(self, role: str, place: int, what: str) -> None:
        self.places[role], heading = place, self._table.headings[place]
        question = f"there is no column '{role}', but '{heading}' may be it, and say {what}. If not, use"
        self._questions.ask(
            self._table.header_row, f"{question} {flags(('column', role, ''))} instead.", ("column", role, heading)
        )

    def _choose(self, role: str, candidates: list[int]) -> None:
        if not candidates:
            raise at_row(
                self._table.header_row,
                f"no column is the {role}. Name it with {pair_option('column', role, 'HEADING')}.",
            )
        self.places[role] = candidates[0]
        if len(candidates) > 1:
            names = words.series([f"'{self._table.headings[place]}'" for place in candidates])
            question = f"{names} could each be the {role}. Write the right one in place of HEADING below."
            self._questions.ask(self._table.header_row, question, ("column", role, "HEADING"))

    def _is_open(self, role: str) -> bool:
        return role not in self.places and role not in self._layout.columns

    def _headed(self, role: str) -> list[int]:
        return [
            place for place, said in enumerate(self._said) if said.role == role and place not in self.places.values()
        ]

    def _suits(self, role: str, place: int) -> bool:
        """`installed` may head a flag, and `tested` a date."""
        if role in ("installed", "removed"):
            return not set(map(events.event_word, self._cells(place))) <= events.YES | events.NO
        if role not in ("inspected", "failures", "survivors"):
            return True
        return (numbers := self._numbers(place)) is not None and (
            role != "survivors" or "failures" in self.places or np.nanmax(numbers) > 1
        )

    def _cells(self, place: int) -> list:
        return self._table.columns[place][:2000]

    def _numbers(self, place: int) -> np.ndarray | None:
        """The first cells as numbers, with NaN for an empty one. None for a column of words."""
        cells = self._cells(place)
        for mark in ".,":
            numbers = np.array([math.nan if cell == "" else number_in(cell, mark) for cell in cells])
            if np.isnan(numbers).sum() == cells.count("") < len(cells):
                return numbers
        return None


def _is_an_index(numbers: np.ndarray) -> bool:
    return len(numbers) > 3 and bool((np.diff(np.sort(numbers)) == 1).all())


def _could_be_counts(numbers: np.ndarray, *, named: bool) -> bool:
    numbers = numbers[~np.isnan(numbers)]
    if (numbers == 1).all() or (numbers < 0).any() or (numbers % 1).any():
        return False
    years = 1950 < numbers.min() <= numbers.max() < 2100
    return named or not (
        years or _is_an_index(numbers) or numbers.max() <= 1 or not np.ptp(numbers) or numbers.min() > 100
    )
