"""Give the columns of failure records their roles. One that could change the fit is understood, or asked about."""

from collections.abc import Mapping, Set

import numpy as np

from maintopt.records.failures import events, orders
from maintopt.records.failures.assets import AssetFinder
from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.sheets import dates
from maintopt.sheets.columns import Columns, by_role, column_at, find_column, ignored_columns, named_columns
from maintopt.sheets.finding import HeaderScore, Sought, limit_of_records
from maintopt.sheets.headings import read_heading
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import ROLES, Layout, at_row
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import Questions, ignoring, naming
from maintopt.sheets.tables import Table, read_table
from maintopt.support.remedies import HEADING, Blank, Remedy, offering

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


def read_columns(
    path: Place, layout: Layout, notes: list[str], questions: Questions, registered: Set[str]
) -> tuple[Columns, bool]:
    """Return the columns by role, and whether it is sure which of them holds the events.

    `registered` holds the `asset_key` of each asset that a register lists.
    """
    finder = RoleFinder(find_table(path, layout, notes), layout, questions)
    finder.by_headings()
    finder.by_values(registered)
    if labels := finder.labels:
        notes.append(f"Columns taken as labels, and not used in the fit: {', '.join(labels)}.")
    return finder.columns, "event" not in finder.suspected


def header_score_for(columns: Mapping[str, str]) -> HeaderScore:
    """Return the function that counts the known headings of a row, beside those that the user gives to `columns`."""
    named = {plain_word(name): role for role, name in columns.items() if name}

    def header_score(headings: list[str]) -> int:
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

    return header_score


def find_table(path: Place, layout: Layout, notes: list[str]) -> Table:
    header_score = header_score_for(layout.columns)
    clocks = " or ".join(repr(name) for role in ("time", "date") if (name := layout.columns.get(role, role)))
    remedy = naming("time", "your own column of times")
    return read_table(path, layout, Sought(header_score, f"a column {clocks}", remedy, limit_of_records()), notes)


def _is_unsplit(headings: list[str]) -> bool:
    return any(mark in heading.partition("(")[0] for heading in headings for mark in ",;\t|")


class RoleFinder:
    def __init__(self, table: Table, layout: Layout, questions: Questions) -> None:
        self._table = table
        self._layout = layout
        self._questions = questions
        self._said = [read_heading(heading) for heading in table.headings]
        self.column_indices = named_columns(table, layout)
        self.ignored = ignored_columns(table, layout.ignore)
        self.ignored |= {
            column_index for name in layout.traits if (column_index := find_column(table, name)) is not None
        }
        self.suspected: set[str] = set()
        """The roles that were given only until the user answers."""
        for column_index, said in enumerate(self._said):
            if said.role in ("time", "date?") and dates.holds_dates(
                table.columns[column_index]
            ):  # as under `event time`
                self._said[column_index] = said._replace(role="date" if said.role == "time" else "date?")
            elif said.role == "date?":
                self._said[column_index] = said._replace(role="label")

    @property
    def unused(self) -> list[int]:
        table = self._table
        return [
            column_index
            for column_index, cells in enumerate(table.columns)
            if column_index not in self.column_indices.values()
            and column_index not in self.ignored
            and any(cell != "" for cell in cells)
        ]

    @property
    def labels(self) -> list[str]:
        """The headings of the columns that have no role."""
        table = self._table
        column_indices = [
            column_index
            for column_index in self.unused
            if column_index != table.section_column and self._said[column_index].role != "mode"
        ]
        return list(map(table.name_of, column_indices))

    @property
    def columns(self) -> Columns:
        return by_role(self._table, self.column_indices, self.ignored)

    def by_headings(self) -> None:
        for role in (role for role in ROLES if role not in ("measure", "meter", "mode")):
            candidates = [column_index for column_index in self._headed(role) if self._suits(role, column_index)]
            exact = [
                column_index
                for column_index in candidates
                if self._said[column_index].name
                == role
                == plain_word(self._table.headings[column_index].partition("(")[0])
            ]
            if len(exact) > 1:
                raise at_row(self._table.header_row, f"two columns are headed '{role}'. Rename or remove one.")
            if self._is_open(role) and (found := exact or candidates):
                self._choose(role, found[:1] if role == "unit" else found)
        if (
            "installed" in self.column_indices
            and "removed" not in self.column_indices
            and "upper" not in self.column_indices
        ):
            self._find_the_removal()
        if not self.column_indices.keys() & {"time", "lower", "upper", "removed"}:
            self._start_and_end()
        if self._is_open("time") and not self.column_indices.keys() & _CLOCKS:
            ages = self._headed("time?") or self._headed("end?")
            if ages or not self._headed("date?"):
                self._choose("time", ages)
            else:
                self._choose("date", self._headed("date?"))

    def _find_the_removal(self) -> None:
        """Beside a date of installation, another date is the removal's, unless the rows are events of a log."""
        ends = self._headed("end?") or ([self.column_indices["date"]] if "date" in self.column_indices else [])
        kinds = (
            map(events.event_word, self._cells(self.column_indices["event"])) if "event" in self.column_indices else ()
        )
        if ends and "installed" not in kinds:
            self.column_indices = {role: own for role, own in self.column_indices.items() if own != ends[0]} | {
                "removed": ends[0]
            }

    def by_values(self, registered: Set[str] = frozenset()) -> None:
        counted = self.column_indices.keys() & {"failures", "inspected", "survivors"}
        if self._is_open("event") and not counted:
            self._find_the_event()
        if "event" in self.column_indices and "event" not in self._layout.columns:
            self._question_a_second_event()
        if self._is_open("unit") and "time" in self.column_indices:
            for column_index in self.unused:
                if self._said[column_index].name == "id" and len(set(self._cells(column_index))) < len(
                    self._cells(column_index)
                ):
                    self.column_indices["unit"] = column_index
        if "unit" not in self._layout.columns and not counted:
            self._find_the_assets(registered)
        for column_index in self.unused:
            role = self._said[column_index].role
            numbers = self._numbers(column_index)
            if numbers is None or role in ("label", "unit", "time", "time?", "date", "date?"):
                continue
            if "date" in self.column_indices and orders.names_orders(self._table.headings[column_index]):
                continue
            if self._is_open("failures") and role == "event?" and (counted or "event" not in self.column_indices):
                self.column_indices["failures"] = column_index
                continue
            possible = self._ages_it_could_be(column_index, numbers)
            is_counted_elsewhere = counted or (registered and "date" in self.column_indices)
            if (
                self._is_undecided("count")
                and not is_counted_elsewhere
                and _could_be_counts(numbers, named=role == "count?")
            ):
                possible.insert(0, "count")
            if possible:
                self._ask_for_its_role(column_index, possible)

    def _find_the_assets(self, registered: Set[str]) -> None:
        meanings = [""] * len(self._table.rows)
        if "event" in self.column_indices:
            column = column_at(self._table, self.column_indices["event"])
            meanings = events.meanings(column, self._layout, Questions(), is_sure="event" not in self.suspected)
        roles = self.column_indices.keys()
        has_a_clock = "date" in roles or self._layout.times == "clock" or {"installed", "repaired"} & set(meanings)
        is_a_log = bool(has_a_clock) and not roles & {"lower", "upper", "removed"}
        finder = AssetFinder(self._table, meanings, registered, self._questions)
        if "unit" not in roles:
            found = finder.among(self.unused, is_a_log=is_a_log)
            if found is not None:
                self.column_indices["unit"] = found
        elif is_a_log:
            finder.question(self.column_indices["unit"], self.unused)

    def _find_the_event(self) -> None:
        table = self._table
        suspects = []
        for column_index in sorted(self.unused, key=lambda column_index: self._said[column_index].role == "mode"):
            role = self._said[column_index].role
            cells = table.columns[column_index]
            if "date" in self.column_indices and (orders.holds_statuses("", cells) or dates.holds_dates(cells)):
                continue
            found = set(map(events.event_word, set(table.columns[column_index])))
            if events.speaks_for_itself(table.headings[column_index], table.columns[column_index]):
                self.column_indices["event"] = column_index
                return
            numbers = self._numbers(column_index)
            if numbers is not None and np.nanmax(numbers) > 2:
                continue
            worded = any(len(word) > 1 and (word in events.KNOWN or word in events.LIKELY) for word in found)
            two_valued = len(found) == 2 < len(table.rows) and role == "" and "upper" not in self.column_indices
            if role in ("event?", "mode") or (worded and len(found) <= _MOST_KINDS_OF_EVENT) or two_valued:
                suspects.append((not worded and role == "", column_index))
        if suspects:
            is_a_guess, column_index = min(suspects)
            is_said_of_all = any(events.ANY in listed for listed in self._layout.events.values())
            if not (is_a_guess and is_said_of_all and "date" in self.column_indices):
                self._suspect_the_event(column_index, is_a_guess)
        if (
            not suspects
            and "removed" in self.column_indices
            and "fail" not in self._said[self.column_indices["removed"]].name
        ):
            question = "no column says which removals were failures. Add one, or name it below."
            all_failed = Remedy("columns", "", "event", "take all as failures")
            self._questions.ask(table.header_row, question, Remedy("columns", HEADING, "event"), all_failed)

    def _question_a_second_event(self) -> None:
        headings = self._table.headings
        chosen = self.column_indices["event"]
        ends = events.kinds_of_life(headings[chosen], self._cells(chosen))
        if ends:
            for column_index in self.unused:
                heading = headings[column_index]
                cells = self._cells(column_index)
                if events.speaks_for_itself(heading, cells) and events.kinds_of_life(heading, cells) not in ([], ends):
                    question = f"'{headings[chosen]}' and '{heading}' disagree on how lives ended."
                    self._ask_which(question, "event", [chosen, column_index])

    def _ask_which(self, question: str, role: str, candidates: list[int]) -> None:
        headings = Blank(HEADING.name, {self._table.headings[column_index]: "" for column_index in candidates})
        self._questions.ask(self._table.header_row, question, Remedy("columns", headings, role))

    def _ages_it_could_be(self, column_index: int, numbers: np.ndarray) -> list[str]:
        """Return the roles of ages that a column of numbers would fit, given the ages in the other columns."""
        clock = self.column_indices.get("time", self.column_indices.get("lower"))
        if clock is None or "date" in self.column_indices or (times := self._numbers(clock)) is None:
            return []
        given = ~np.isnan(numbers + times)
        role = self._said[column_index].role
        if not given.any() or not np.ptp(numbers[given]) or _is_an_index(numbers[given]):
            return []
        numbers = numbers[given]
        times = times[given]
        is_like_an_entry = role == "start?" or numbers.mean() > _LEAST_ENTRY * times.mean()
        if self._is_undecided("entry") and (numbers <= times).all() and is_like_an_entry:
            return ["entry"]
        is_like_an_end = role == "end?" or numbers.mean() < 2 * times.mean()
        return ["upper"] if self._is_undecided("upper") and (numbers >= times).all() and is_like_an_end else []

    def _start_and_end(self) -> None:
        """These may bound the time for which a unit was watched, or the time of its failure."""
        starts = self._headed("start?")
        ends = self._headed("end?")
        if ends and "date" in self.column_indices and "unit" not in self.column_indices:
            starts = [self.column_indices.pop("date")]
        if not starts or not ends:
            return
        first, last = (self._table.headings[column_indices[0]] for column_indices in (starts, ends))
        if "entry" in self.column_indices or self._numbers(starts[0]) is None:
            self.column_indices |= (
                {"time": ends[0]} if "entry" in self.column_indices else {"installed": starts[0], "removed": ends[0]}
            )
            return
        found = {
            events.KNOWN.get(events.event_word(cell))
            for column_index in range(len(self._said))
            for cell in self._cells(column_index)
        }
        bounds = (("lower", first), ("upper", last))
        watched = (("entry", first), ("time", last))
        has_event = "event" in self.column_indices or bool(self._headed("event?"))
        likely = watched if has_event and not found & {"left", "interval"} else bounds
        self.column_indices |= {likely[0][0]: starts[0], likely[1][0]: ends[0]}
        if not found & {"left", "interval"}:
            question = (
                f"are '{first}' and '{last}' the ages between which a unit failed, or those from and to which it was "
                "watched?"
            )
            start = Blank("ROLE", {"lower": f"a unit failed after '{first}'", "entry": "it was watched from then"})
            end = Blank("ROLE", {"upper": f"a unit failed before '{last}'", "time": "it was watched until then"})
            answers = Remedy("columns", first, start), Remedy("columns", last, end)
            self._questions.ask(self._table.header_row, question, *answers)

    def _suspect_the_event(self, column_index: int, is_a_guess: bool) -> None:
        """It `is_a_guess` if neither the column's heading nor its words speak of failures."""
        if is_a_guess:
            self._ask_for_its_role(column_index, ["event"])
            return
        self.column_indices["event"] = column_index
        heading = self._table.headings[column_index]
        self.suspected.add("event")
        question = f"there is no column 'event', but '{heading}' may be it, and say {_COULD_SAY['event']}."
        self._questions.ask(self._table.header_row, question, Remedy("columns", heading, "event"), ignoring(heading))

    def _ask_for_its_role(self, column_index: int, possible: list[str]) -> None:
        self.column_indices.setdefault(possible[0], column_index)
        heading = self._table.headings[column_index]
        self.suspected.add(possible[0])
        roles = Blank("ROLE", {role: f"it says {_COULD_SAY[role]}" for role in possible})
        question = f"'{heading}' could change the fit."
        self._questions.ask(self._table.header_row, question, Remedy("columns", heading, roles), ignoring(heading))

    def _choose(self, role: str, candidates: list[int]) -> None:
        if not candidates:
            raise at_row(self._table.header_row, offering(f"no column is the {role}.", naming(role)))
        self.column_indices[role] = candidates[0]
        if len(candidates) > 1:
            names = words.series([f"'{self._table.headings[column_index]}'" for column_index in candidates])
            self._ask_which(f"{names} could each be the {role}.", role, candidates)

    def _is_open(self, role: str) -> bool:
        return role not in self.column_indices and role not in self._layout.columns

    def _is_undecided(self, role: str) -> bool:
        """A role that one column is only suspected of may be another's, and all are asked about in one go."""
        return self._is_open(role) or role in self.suspected

    def _headed(self, role: str) -> list[int]:
        return [
            column_index
            for column_index, said in enumerate(self._said)
            if said.role == role
            and column_index not in self.column_indices.values()
            and column_index not in self.ignored
        ]

    def _suits(self, role: str, column_index: int) -> bool:
        """`installed` may head a flag, and `tested` a date."""
        if role in ("installed", "removed"):
            return not set(map(events.event_word, self._cells(column_index))) <= events.YES | events.NO
        if role not in ("inspected", "failures", "survivors"):
            return True
        numbers = self._numbers(column_index)
        return numbers is not None and (
            role != "survivors" or "failures" in self.column_indices or np.nanmax(numbers) > 1
        )

    def _cells(self, column_index: int) -> list:
        return self._table.columns[column_index][:_CELLS_LOOKED_AT]

    def _numbers(self, column_index: int) -> np.ndarray | None:
        """Return the first cells as numbers, with NaN for an empty one. None for a column of words."""
        cells = self._cells(column_index)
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
