"""Find the assets, the times and the measure in a table of readings, whether it is long or wide."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.spelling import quantity_in
from maintopt.schema.quantities.units import is_known, read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import Address, Formatted, is_value
from maintopt.sheets.columns import EVERY_OTHER, Columns, by_role, ignored_columns, named_columns, refuse_unreadable
from maintopt.sheets.finding import Sought, limit_of_records
from maintopt.sheets.headings import read_heading, split_heading
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout, at_row
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import naming
from maintopt.sheets.tables import Table, read_table
from maintopt.sheets.vocabulary import READINGS
from maintopt.support.remedies import Remedy, offering

_ROLES = ("unit", "time", "date", "measure")
_SURVEY = re.compile(r"(?:([^\W\d]+) ?)?(\d.*?)")


def read_columns(path: Place, layout: Layout, notes: list[str], *, of_grades: bool = False) -> Columns:
    """Return the readings with a row for each, under the roles `unit`, `time` or `date`, and `measure`."""
    named = {plain_word(name): role for role, name in layout.columns.items() if plain_word(name)}

    def role_of(heading: str) -> str:
        said = read_heading(heading)
        if of_grades and said.role_in(READINGS) == "grade":
            return named.get(plain_word(heading)) or "measure"
        return named.get(plain_word(heading)) or ("measure" if said.role_in(READINGS) == "measure" else said.role)

    def header_score(headings: list[str]) -> int:
        roles = {role.removesuffix("?") for role in map(role_of, headings)} & set(_ROLES)
        if _surveys(headings):
            return 1 + len(roles - {"time", "date"})
        has_a_clock = roles & {"time", "date"} or any(plain_word(heading) == "year" for heading in headings)
        return max(len(roles), 1) if has_a_clock and sum(map(bool, headings)) > 1 else 0

    remedy = naming("time", "your own column of times")
    sought = Sought(header_score, "a column 'time' or 'date', and a measure", remedy, limit_of_records())
    table = read_table(path, layout, sought, notes)
    finder = _RoleFinder(table, layout, notes)
    for role in (role for role in _ROLES if role not in layout.columns):
        found = [column_index for column_index in finder.unused if role_of(table.headings[column_index]) == role]
        if len(found) == 1:
            finder.column_indices[role] = found[0]
    if "measure" not in finder.column_indices and (surveys := _surveys(table.headings)):
        return finder.with_a_column_for_each_date(surveys)
    if not finder.column_indices.keys() & {"time", "date"}:
        finder.find_the_clock(remedy)
    return finder.with_the_rest_found()


def _surveys(headings: list[str]) -> dict[int, str]:
    """Return the headings that are dates or times, by their indices, if there are several and they come in order.

    A word before the number is its unit, as in `Year 3`, or only a name, as in `Wall 2019`.
    """
    surveys = {}
    for column_index, heading in enumerate(headings[:2000]):
        name = split_heading(heading)[0]
        if dates.is_date(name):
            surveys[column_index] = name
        elif match := _SURVEY.fullmatch(name):
            word = match[1] or ""
            rest = match[2]
            if dates.is_year(rest) or dates.is_date(rest):
                surveys[column_index] = f"{rest}-01-01" if dates.is_year(rest) else rest
            elif (not word or (len(word) > 1 and words.days_in(word))) and quantity_in(f"{rest} {word}"):
                surveys[column_index] = f"{rest} {word}".strip()
    if len(surveys) < 2 or len(set(surveys.values())) < len(surveys) or not any(headings[: min(surveys)]):
        return {}
    if all(map(dates.is_date, surveys.values())):
        return surveys
    times = read_numbers(list(surveys.values()))
    return surveys if all(earlier < later for earlier, later in pairwise(times)) else {}


class _RoleFinder:
    def __init__(self, table: Table, layout: Layout, notes: list[str]) -> None:
        self._table = table
        self._layout = layout
        self._notes = notes
        self.column_indices = named_columns(table, layout)
        self._ignored = ignored_columns(table, layout.ignore)

    @property
    def unused(self) -> list[int]:
        taken = {*self.column_indices.values(), *self._ignored}
        return [
            column_index
            for column_index in range(len(self._table.headings))
            if column_index not in taken and self._table.is_filled(column_index)
        ]

    def find_the_clock(self, remedy: Remedy) -> None:
        """Take a column under a heading such as `survey date` or `year`, if only one can be the clock."""
        headings = self._table.headings
        roles = {column_index: read_heading(headings[column_index]).role for column_index in self.unused}
        clocks = [column_index for column_index, role in roles.items() if role in ("time", "date", "time?", "date?")]
        clocks = clocks or [column_index for column_index in roles if plain_word(headings[column_index]) == "year"]
        if len(clocks) != 1:
            raise at_row(self._table.header_row, offering("several columns could be the time.", remedy))
        self.column_indices["date" if roles[clocks[0]].startswith("date") else "time"] = clocks[0]

    def with_the_rest_found(self) -> Columns:
        """Find the assets and the measure under headings of the user's own, where only one column can be each."""
        table = self._table
        column_indices = self.column_indices
        if (
            "time" in column_indices
            and "date" not in column_indices
            and dates.holds_dates(table.columns[column_indices["time"]])
        ):
            column_indices["date"] = column_indices.pop("time")
        numeric = [column_index for column_index in self.unused if self._is_numeric(column_index)]
        if "measure" not in column_indices and self._has_a_column_for_each_asset(numeric):
            return self._with_a_column_for_each_asset(numeric)
        if "unit" not in column_indices and "unit" not in self._layout.columns and (named := self._could_name_assets()):
            self._settle("unit", "the assets' names", named)
        if "measure" not in column_indices:
            self._settle(
                "measure",
                "the measure",
                [column_index for column_index in self.unused if self._is_numeric(column_index)],
            )
        self._note_the_rest()
        columns = by_role(table, column_indices, self._ignored)
        if "time" in column_indices and plain_word(table.headings[column_indices["time"]]) == "year":
            return replace(columns, headings=columns.headings | {"time": "time (years)"})
        return columns

    def with_a_column_for_each_date(self, surveys: dict[int, str]) -> Columns:
        table = self._table
        surveys = {
            column_index: moment for column_index, moment in surveys.items() if column_index not in self._ignored
        }
        for role in ("time", "date"):  # such a column can't be the clock here
            self.column_indices.pop(role, None)
        before = [column_index for column_index in self.unused if column_index < min(surveys)]
        if "unit" not in self.column_indices:
            distinct = [
                column_index for column_index in before if len(set(table.columns[column_index])) == len(table.rows)
            ]
            self._settle("unit", "the assets' names", (distinct or before)[:1])
        self._notes.append("Each row was read as an asset, and each column as the day or time of a survey.")
        clock = "date" if all(map(dates.is_date, surveys.values())) else "time"
        return self._made_long(surveys, clock, "reading")

    def _has_a_column_for_each_asset(self, numeric: list[int]) -> bool:
        """Say whether several columns hold one measure, with one row for each time, and all move the same way."""
        table = self._table
        if self._layout.columns.get("measure") == EVERY_OTHER:
            return bool(numeric)
        clock = table.columns[self.column_indices.get("date", self.column_indices.get("time", 0))]
        if (
            len(numeric) < 2
            or "unit" in self.column_indices
            or len(set(clock)) < len(clock)
            or self._could_name_assets()
        ):
            return False
        said = [read_heading(table.headings[column_index]) for column_index in numeric]
        if any(one.role_in(READINGS) == "label" or one.role.startswith(("time", "count")) for one in said):
            return False
        trends = {
            np.sign(np.nansum(np.diff(_filled(read_numbers(table.columns[column_index]))))) for column_index in numeric
        }
        return len(trends - {0.0}) == 1

    def _with_a_column_for_each_asset(self, numeric: list[int]) -> Columns:
        headings = self._table.headings
        self._notes.append(f"Each of these columns was read as an asset: {', '.join(headings[p] for p in numeric)}.")
        return self._made_long(
            {column_index: split_heading(headings[column_index])[0] for column_index in numeric}, "unit", "reading"
        )

    def _made_long(self, said: dict[int, str], role: str, measure: str) -> Columns:
        """Return a record for each cell of some columns. `said` is what their headings give for one `role`."""
        table = self._table
        self._ignored |= said.keys()
        self._note_the_rest()
        units = {column_index: self._unit_of(column_index) for column_index in said}
        shared = set(units.values()).pop() if len(set(units.values())) == 1 else ""
        wide = by_role(
            table,
            {name: column_index for name, column_index in self.column_indices.items() if name != role},
            self._ignored,
        )
        indices = range(len(table.rows))
        columns = wide.only([index for _ in said for index in indices])
        cells: dict[str, list[Any]] = {role: [], "measure": []}
        origins: dict[str, list[Address]] = {role: [], "measure": []}
        for column_index, text in said.items():
            refuse_unreadable(table, column_index)
            cells[role] += [text] * len(indices)
            origins[role] += [table.heading_address(column_index)] * len(indices)
            cells["measure"] += [
                _with_unit(cell, "" if shared else units[column_index]) for cell in table.columns[column_index]
            ]
            origins["measure"] += [table.address(index, column_index) for index in indices]
        headings = {
            role: "asset" if role == "unit" else role,
            "measure": f"{measure} ({shared})" if shared else measure,
        }
        column_indices = dict.fromkeys(cells, min(said))
        return replace(
            columns,
            cells=columns.cells | cells,
            headings=columns.headings | headings,
            column_indices=columns.column_indices | column_indices,
            origins=origins,
        )

    def _unit_of(self, column_index: int) -> str:
        unit = split_heading(self._table.headings[column_index])[1]
        return unit if is_known(read_unit(unit, in_heading=True)) else ""

    def _could_name_assets(self) -> list[int]:
        """Names come again and again. With one asset, each of the other columns would be a reading of its own."""
        table = self._table
        rows = len(self._table.rows)
        clock = table.columns[self.column_indices.get("date", self.column_indices.get("time", 0))]
        repeated = [
            column_index for column_index in self.unused if 1 < len(set(table.columns[column_index])) <= rows / 2
        ]
        if not repeated and "measure" in self.column_indices and len(set(clock)) < rows:  # it is one round
            return [index for index in self.unused if len(set(table.columns[index]) - {""}) == rows][:1]
        named = [
            column_index for column_index in repeated if "" not in table.columns[column_index] or len(set(clock)) < rows
        ]
        return [column_index for column_index in named if not self._is_numeric(column_index) or len(set(clock)) < rows]

    def _is_numeric(self, column_index: int) -> bool:
        cells = [cell for cell in self._table.columns[column_index][:200] if cell != ""]
        return 2 * int(np.isfinite(read_numbers(cells)).sum()) > len(cells)

    def _settle(self, role: str, what: str, candidates: list[int]) -> None:
        table = self._table
        if len(candidates) != 1:
            named = words.series(
                [table.name_of(column_index) for column_index in candidates or self.unused] or ["none"]
            )
            remedies = [naming(role)]
            if role == "measure" and candidates and "unit" not in self.column_indices:
                remedies.append(Remedy("columns", EVERY_OTHER, role, "take each of them as an asset"))
            raise at_row(table.header_row, offering(f"which column holds {what} ({named})?", *remedies))
        self.column_indices[role] = candidates[0]
        self._notes.append(f"'{table.name_of(candidates[0])}' was taken as {what}.")

    def _note_the_rest(self) -> None:
        if rest := [
            self._table.name_of(column_index)
            for column_index in self.unused
            if column_index != self._table.section_column
        ]:
            self._notes.append(f"Columns not used: {', '.join(rest)}.")


def _filled(numbers: np.ndarray) -> np.ndarray:
    return numbers[np.isfinite(numbers)]


def _with_unit(cell: Any, unit: str) -> Any:
    """Give a plain number the unit of its heading."""
    if not unit or cell == "" or not is_value(cell):
        return cell
    if isinstance(cell, str):
        return f"{cell} {unit}" if cell[-1].isdecimal() else cell
    if isinstance(cell, Formatted) and cell.unit:
        return cell
    return Formatted.of(cell, cell, read_unit(unit, in_heading=True), f"{cell:g} {unit}")
