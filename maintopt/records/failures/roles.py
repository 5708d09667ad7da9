"""Give the columns of failure records their roles. One that could change the fit is understood, or asked about."""

from pathlib import Path

import numpy as np

from maintopt.records.failures import events
from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.sheets import dates
from maintopt.sheets.columns import Columns, by_role, find_place, ignored_places, named_places
from maintopt.sheets.headings import read_heading
from maintopt.sheets.layout import ROLES, Layout, at_row, pair_option
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import Questions, flags
from maintopt.sheets.tables import Sought, Table, limit_of_records, read_table

_CLOCKS = {"time", "time?", "date", "date?", "lower", "upper", "removed", "end?"}
_COULD_SAY = {
    "count": "how many like units each row stands for",
    "entry": "the age at which each unit's records began",
    "upper": "the age by which each unit had failed",
    "event": "which units failed",
}
_LARGE_COUNT = 100
"""A column with no smaller number holds no counts."""
_MOST_KINDS_OF_EVENT = 20
_FIRST_YEAR = 1950
_LAST_YEAR = 2100
_CELLS_LOOKED_AT = 2000
_DAMAGED = 0.2
"""The share of a column's cells that may be no numbers."""
_LEAST_ENTRY = 0.1
"""As a share of the mean age at the end."""


def read_columns(path: Path, layout: Layout, notes: list[str], questions: Questions) -> tuple[Columns, bool]:
    """Return the columns by role, and whether it is sure which of them holds the events."""
    finder = RoleFinder(find_table(path, layout, notes), layout, questions)
    finder.by_headings()
    finder.by_values()
    if labels := finder.labels:
        notes.append(f"Columns taken as labels, and not used in the fit: {', '.join(labels)}.")
    return finder.columns, "event" not in finder.suspected


def find_table(path: Path, layout: Layout, notes: list[str]) -> Table:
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
        sure = roles & _CLOCKS - {"time?", "date?"} or (sum(map(bool, headings)) > 1 and roles & _CLOCKS)
        return len(roles - {"", "label"}) if sure and not _is_unsplit(headings) else 0

    clocks = " or ".join(repr(name) for role in ("time", "date") if (name := layout.columns.get(role, role)))
    remedy = f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    return read_table(path, layout, Sought(merit, f"a column {clocks}", remedy, limit_of_records()), notes)


def _is_unsplit(headings: list[str]) -> bool:
    return any(mark in heading.partition("(")[0] for heading in headings for mark in ",;\t|")


class RoleFinder:
    def __init__(self, table: Table, layout: Layout, questions: Questions) -> None:
        self._table = table
        self._layout = layout
        self._questions = questions
        self._said = [read_heading(heading) for heading in table.headings]
        self.places = named_places(table, layout)
        self.ignored = ignored_places(table, layout.ignore)
        self.ignored |= {place for name in layout.traits if (place := find_place(table, name)) is not None}
        self.suspected: set[str] = set()
        """The roles that were given only until the user answers."""
        for place, said in enumerate(self._said):
            if said.role in ("time", "date?") and dates.holds_dates(table.columns[place]):  # as under `event time`
                self._said[place] = said._replace(role="date" if said.role == "time" else "date?")
            elif said.role == "date?":
                self._said[place] = said._replace(role="label")

    @property
    def unused(self) -> list[int]:
        table = self._table
        return [
            place
            for place, cells in enumerate(table.columns)
            if place not in self.places.values() and place not in self.ignored and any(cell != "" for cell in cells)
        ]

    @property
    def labels(self) -> list[str]:
        """The headings of the columns that have no role."""
        table = self._table
        places = [place for place in self.unused if place != table.section_place and self._said[place].role != "mode"]
        return list(map(table.name_of, places))

    @property
    def columns(self) -> Columns:
        return by_role(self._table, self.places, self.ignored)

    def by_headings(self) -> None:
        for role in (role for role in ROLES if role not in ("measure", "mode")):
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
            self._find_the_removal()
        if not self.places.keys() & {"time", "lower", "upper", "removed"}:
            self._start_and_end()
        if self._is_open("time") and not self.places.keys() & _CLOCKS:
            ages = self._headed("time?") or self._headed("end?")
            if ages or not self._headed("date?"):
                self._choose("time", ages)
            else:
                self._choose("date", self._headed("date?"))

    def _find_the_removal(self) -> None:
        """Beside a date of installation, another date is the removal's, unless the rows are events of a log."""
        ends = self._headed("end?") or ([self.places["date"]] if "date" in self.places else [])
        kinds = map(events.event_word, self._cells(self.places["event"])) if "event" in self.places else ()
        if ends and "installed" not in kinds:
            self.places = {role: own for role, own in self.places.items() if own != ends[0]} | {"removed": ends[0]}

    def by_values(self) -> None:
        counted = self.places.keys() & {"failures", "inspected", "survivors"}
        if self._is_open("event") and not counted:
            self._find_the_event()
        if "event" in self.places and "event" not in self._layout.columns:
            self._question_a_second_event()
        if self._is_open("unit") and "time" in self.places:
            for place in self.unused:
                if self._said[place].name == "id" and len(set(self._cells(place))) < len(self._cells(place)):
                    self.places["unit"] = place
        for place in self.unused:
            role = self._said[place].role
            numbers = self._numbers(place)
            if numbers is None or role in ("label", "unit", "time", "time?", "date", "date?"):
                continue
            if self._is_open("failures") and role == "event?" and (counted or "event" not in self.places):
                self.places["failures"] = place
                continue
            possible = self._ages_it_could_be(place, numbers)
            if self._is_open("count") and not counted and _could_be_counts(numbers, named=role == "count?"):
                possible.insert(0, "count")
            if possible:
                self._ask_for_its_role(place, possible)

    def _find_the_event(self) -> None:
        table = self._table
        suspects = []
        for place in sorted(self.unused, key=lambda place: self._said[place].role == "mode"):
            role = self._said[place].role
            found = set(map(events.event_word, set(table.columns[place])))
            if events.speaks_for_itself(table.headings[place], table.columns[place]):
                self.places["event"] = place
                return
            numbers = self._numbers(place)
            if numbers is not None and np.nanmax(numbers) > 2:
                continue
            worded = any(len(word) > 1 and (word in events.KNOWN or word in events.LIKELY) for word in found)
            two_valued = len(found) == 2 < len(table.rows) and role == "" and "upper" not in self.places
            if role in ("event?", "mode") or (worded and len(found) <= _MOST_KINDS_OF_EVENT) or two_valued:
                suspects.append((not worded and role == "", place))
        if suspects:
            is_a_guess, place = min(suspects)
            self._suspect_the_event(place, is_a_guess)
        if not suspects and "removed" in self.places and "fail" not in self._said[self.places["removed"]].name:
            question = (
                "no column says which removals were failures. Add one, or name it in place of HEADING below. "
                "If all were failures, leave HEADING out."
            )
            self._questions.ask(table.header_row, question, ("column", "event", "HEADING"))

    def _question_a_second_event(self) -> None:
        headings = self._table.headings
        chosen = self.places["event"]
        ends = events.kinds_of_life(headings[chosen], self._cells(chosen))
        if ends:
            for place in self.unused:
                heading = headings[place]
                cells = self._cells(place)
                if events.speaks_for_itself(heading, cells) and events.kinds_of_life(heading, cells) not in ([], ends):
                    question = f"'{headings[chosen]}' and '{heading}' disagree on how lives ended."
                    remedy = "Write the right one in place of HEADING below."
                    self._questions.ask(self._table.header_row, f"{question} {remedy}", ("column", "event", "HEADING"))

    def _ages_it_could_be(self, place: int, numbers: np.ndarray) -> list[str]:
        """Return the roles of ages that a column of numbers would fit, given the ages in the other columns."""
        clock = self.places.get("time", self.places.get("lower"))
        if clock is None or "date" in self.places or (times := self._numbers(clock)) is None:
            return []
        given = ~np.isnan(numbers + times)
        role = self._said[place].role
        if not given.any() or not np.ptp(numbers[given]) or _is_an_index(numbers[given]):
            return []
        numbers = numbers[given]
        times = times[given]
        is_like_an_entry = role == "start?" or numbers.mean() > _LEAST_ENTRY * times.mean()
        if self._is_open("entry") and (numbers <= times).all() and is_like_an_entry:
            return ["entry"]
        is_like_an_end = role == "end?" or numbers.mean() < 2 * times.mean()
        return ["upper"] if self._is_open("upper") and (numbers >= times).all() and is_like_an_end else []

    def _start_and_end(self) -> None:
        """These may bound the time for which a unit was watched, or the time of its failure."""
        starts = self._headed("start?")
        ends = self._headed("end?")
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
        bounds = (("lower", first), ("upper", last))
        watched = (("entry", first), ("time", last))
        has_event = "event" in self.places or bool(self._headed("event?"))
        likely = watched if has_event and not found & {"left", "interval"} else bounds
        self.places |= {likely[0][0]: starts[0], likely[1][0]: ends[0]}
        if not found & {"left", "interval"}:
            meaning = {
                bounds: "the ages between which a unit failed",
                watched: "the ages from and to which a unit was watched",
            }
            question = f"if '{first}' and '{last}' are {meaning[bounds]}, write lower and upper in place of the two "
            question += f"ROLEs below. If they are {meaning[watched]}, write entry and time."
            self._questions.ask(self._table.header_row, question, ("column", "ROLE", first), ("column", "ROLE", last))

    def _suspect_the_event(self, place: int, is_a_guess: bool) -> None:
        """It `is_a_guess` if neither the column's heading nor its words speak of failures."""
        if is_a_guess:
            self._ask_for_its_role(place, ["event"])
            return
        self.places["event"] = place
        heading = self._table.headings[place]
        self.suspected.add("event")
        question = f"there is no column 'event', but '{heading}' may be it, and say {_COULD_SAY['event']}. If not, use"
        self._questions.ask(
            self._table.header_row,
            f"{question} {flags(('ignore', '', heading))} instead.",
            ("column", "event", heading),
        )

    def _ask_for_its_role(self, place: int, possible: list[str]) -> None:
        self.places[possible[0]] = place
        heading = self._table.headings[place]
        self.suspected.add(possible[0])
        choices = ", or ".join(f"{role} if it says {_COULD_SAY[role]}" for role in possible)
        question = f"'{heading}' could change the fit. In place of ROLE below, write {choices}. If it is none of these,"
        self._questions.ask(
            self._table.header_row,
            f"{question} use {flags(('ignore', '', heading))} instead.",
            ("column", "ROLE", heading),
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
            place
            for place, said in enumerate(self._said)
            if said.role == role and place not in self.places.values() and place not in self.ignored
        ]

    def _suits(self, role: str, place: int) -> bool:
        """`installed` may head a flag, and `tested` a date."""
        if role in ("installed", "removed"):
            return not set(map(events.event_word, self._cells(place))) <= events.YES | events.NO
        if role not in ("inspected", "failures", "survivors"):
            return True
        numbers = self._numbers(place)
        return numbers is not None and (role != "survivors" or "failures" in self.places or np.nanmax(numbers) > 1)

    def _cells(self, place: int) -> list:
        return self._table.columns[place][:_CELLS_LOOKED_AT]

    def _numbers(self, place: int) -> np.ndarray | None:
        """The first cells as numbers, with NaN for an empty one. None for a column of words."""
        cells = self._cells(place)
        numbers = read_numbers(cells)
        # One damaged cell is refused when the column is read. It must not hide the column's role.
        missing = int(np.isnan(numbers).sum()) - cells.count("")
        return numbers if missing <= _DAMAGED * len(cells) and not np.isnan(numbers).all() else None


def _is_an_index(numbers: np.ndarray) -> bool:
    return len(numbers) > 3 and bool((np.diff(np.sort(numbers)) == 1).all())


def _could_be_counts(numbers: np.ndarray, *, named: bool) -> bool:
    numbers = numbers[~np.isnan(numbers)]
    if (numbers == 1).all() or (numbers < 0).any() or (numbers % 1).any():
        return False
    years = _FIRST_YEAR < numbers.min() <= numbers.max() < _LAST_YEAR
    return named or not (
        years or _is_an_index(numbers) or numbers.max() <= 1 or not np.ptp(numbers) or numbers.min() > _LARGE_COUNT
    )
