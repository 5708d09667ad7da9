"""Find the assets, the times and the measure in a table of readings, whether it is long or wide."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities.spelling import quantity_in
from maintopt.schema.quantities.units import is_known, read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import Address, Formatted, is_value
from maintopt.sheets.columns import EVERY_OTHER, Columns, by_role, ignored_places, named_places, refuse_unreadable
from maintopt.sheets.headings import read_heading, split_heading
from maintopt.sheets.layout import Layout, at_row, pair_option
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.tables import Sought, Table, limit_of_records, read_table
from maintopt.sheets.vocabulary import READINGS

_ROLES = ("unit", "time", "date", "measure")
_SURVEY = re.compile(r"(?:([^\W\d]+) ?)?(\d.*?)")


def read_columns(path: Path, layout: Layout, notes: list[str]) -> Columns:
    """Return the readings with a row for each, under the roles `unit`, `time` or `date`, and `measure`."""
    named = {plain_word(name): role for role, name in layout.columns.items() if plain_word(name)}

    def role_of(heading: str) -> str:
        said = read_heading(heading)
        return named.get(plain_word(heading)) or ("measure" if said.role_in(READINGS) == "measure" else said.role)

    def merit(headings: list[str]) -> int:
        roles = {role.removesuffix("?") for role in map(role_of, headings)} & set(_ROLES)
        if _surveys(headings):
            return 1 + len(roles - {"time", "date"})
        has_a_clock = roles & {"time", "date"} or any(plain_word(heading) == "year" for heading in headings)
        return max(len(roles), 1) if has_a_clock and sum(map(bool, headings)) > 1 else 0

    remedy = f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    sought = Sought(merit, "a column 'time' or 'date', and a measure", remedy, limit_of_records())
    table = read_table(path, layout, sought, notes)
    finder = _RoleFinder(table, layout, notes)
    for role in (role for role in _ROLES if role not in layout.columns):
        found = [place for place in finder.unused if role_of(table.headings[place]) == role]
        if len(found) == 1:
            finder.places[role] = found[0]
    if "measure" not in finder.places and (surveys := _surveys(table.headings)):
        return finder.with_a_column_for_each_date(surveys)
    if not finder.places.keys() & {"time", "date"}:
        finder.find_the_clock(remedy)
    return finder.with_the_rest_found()


def _surveys(headings: list[str]) -> dict[int, str]:
    """Return the headings that are dates or times, by their places, if there are several and they come in order.

    A word before the number is its unit, as in `Year 3`, or only a name, as in `Wall 2019`.
    """
    surveys = {}
    for place, heading in enumerate(headings[:2000]):
        name = split_heading(heading)[0]
        if dates.is_date(name):
            surveys[place] = name
        elif match := _SURVEY.fullmatch(name):
            word = match[1] or ""
            rest = match[2]
            if dates.is_year(rest) or dates.is_date(rest):
                surveys[place] = f"{rest}-01-01" if dates.is_year(rest) else rest
            elif (not word or (len(word) > 1 and words.days_in(word))) and quantity_in(f"{rest} {word}"):
                surveys[place] = f"{rest} {word}".strip()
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
        self.places = named_places(table, layout)
        self._ignored = ignored_places(table, layout.ignore)

    @property
    def unused(self) -> list[int]:
        taken = {*self.places.values(), *self._ignored}
        return [
            place for place in range(len(self._table.headings)) if place not in taken and self._table.is_filled(place)
        ]

    def find_the_clock(self, remedy: str) -> None:
        """Take a column under a heading such as `survey date` or `year`, if only one can be the clock."""
        headings = self._table.headings
        roles = {place: read_heading(headings[place]).role for place in self.unused}
        clocks = [place for place, role in roles.items() if role in ("time", "date", "time?", "date?")]
        clocks = clocks or [place for place in roles if plain_word(headings[place]) == "year"]
        if len(clocks) != 1:
            raise at_row(self._table.header_row, f"several columns could be the time. {remedy}")
        self.places["date" if roles[clocks[0]].startswith("date") else "time"] = clocks[0]

    def with_the_rest_found(self) -> Columns:
        """Find the assets and the measure under headings of the user's own, where only one column can be each."""
        table = self._table
        places = self.places
        if "time" in places and "date" not in places and dates.holds_dates(table.columns[places["time"]]):
            places["date"] = places.pop("time")
        numeric = [place for place in self.unused if self._is_numeric(place)]
        if "measure" not in places and self._has_a_column_for_each_asset(numeric):
            return self._with_a_column_for_each_asset(numeric)
        if "unit" not in places and "unit" not in self._layout.columns and (named := self._could_name_assets()):
            self._settle("unit", "the assets' names", named)
        if "measure" not in places:
            self._settle("measure", "the measure", [place for place in self.unused if self._is_numeric(place)])
        self._note_the_rest()
        columns = by_role(table, places, self._ignored)
        if "time" in places and plain_word(table.headings[places["time"]]) == "year":
            return replace(columns, headings=columns.headings | {"time": "time (years)"})
        return columns

    def with_a_column_for_each_date(self, surveys: dict[int, str]) -> Columns:
        table = self._table
        surveys = {place: moment for place, moment in surveys.items() if place not in self._ignored}
        for role in ("time", "date"):  # such a column can't be the clock here
            self.places.pop(role, None)
        before = [place for place in self.unused if place < min(surveys)]
        if "unit" not in self.places:
            distinct = [place for place in before if len(set(table.columns[place])) == len(table.rows)]
            self._settle("unit", "the assets' names", (distinct or before)[:1])
        self._notes.append("Each row was read as an asset, and each column as the day or time of a survey.")
        clock = "date" if all(map(dates.is_date, surveys.values())) else "time"
        return self._made_long(surveys, clock, "reading")

    def _has_a_column_for_each_asset(self, numeric: list[int]) -> bool:
        """Say whether several columns hold one measure, with one row for each time, and all move the same way."""
        table = self._table
        if self._layout.columns.get("measure") == EVERY_OTHER:
            return bool(numeric)
        clock = table.columns[self.places.get("date", self.places.get("time", 0))]
        if len(numeric) < 2 or "unit" in self.places or len(set(clock)) < len(clock) or self._could_name_assets():
            return False
        said = [read_heading(table.headings[place]) for place in numeric]
        if any(one.role_in(READINGS) == "label" or one.role.startswith(("time", "count")) for one in said):
            return False
        trends = {np.sign(np.nansum(np.diff(_filled(read_numbers(table.columns[place]))))) for place in numeric}
        return len(trends - {0.0}) == 1

    def _with_a_column_for_each_asset(self, numeric: list[int]) -> Columns:
        headings = self._table.headings
        self._notes.append(f"Each of these columns was read as an asset: {', '.join(headings[p] for p in numeric)}.")
        return self._made_long({place: split_heading(headings[place])[0] for place in numeric}, "unit", "reading")

    def _made_long(self, said: dict[int, str], role: str, measure: str) -> Columns:
        """Return a record for each cell of some columns. `said` is what their headings give for one `role`."""
        table = self._table
        self._ignored |= said.keys()
        self._note_the_rest()
        units = {place: self._unit_of(place) for place in said}
        shared = set(units.values()).pop() if len(set(units.values())) == 1 else ""
        wide = by_role(table, {name: place for name, place in self.places.items() if name != role}, self._ignored)
        indices = range(len(table.rows))
        columns = wide.only([index for _ in said for index in indices])
        cells: dict[str, list[Any]] = {role: [], "measure": []}
        origins: dict[str, list[Address]] = {role: [], "measure": []}
        for place, text in said.items():
            refuse_unreadable(table, place)
            cells[role] += [text] * len(indices)
            origins[role] += [table.heading_address(place)] * len(indices)
            cells["measure"] += [_with_unit(cell, "" if shared else units[place]) for cell in table.columns[place]]
            origins["measure"] += [table.address(index, place) for index in indices]
        headings = {
            role: "asset" if role == "unit" else role,
            "measure": f"{measure} ({shared})" if shared else measure,
        }
        places = dict.fromkeys(cells, min(said))
        return replace(
            columns,
            cells=columns.cells | cells,
            headings=columns.headings | headings,
            places=columns.places | places,
            origins=origins,
        )

    def _unit_of(self, place: int) -> str:
        unit = split_heading(self._table.headings[place])[1]
        return unit if is_known(read_unit(unit, in_heading=True)) else ""

    def _could_name_assets(self) -> list[int]:
        """Names come again and again. With one asset, each of the other columns would be a reading of its own."""
        table = self._table
        rows = len(self._table.rows)
        clock = table.columns[self.places.get("date", self.places.get("time", 0))]
        repeated = [place for place in self.unused if 1 < len(set(table.columns[place])) <= rows / 2]
        named = [place for place in repeated if "" not in table.columns[place] or len(set(clock)) < rows]
        return [place for place in named if not self._is_numeric(place) or len(set(clock)) < rows]

    def _is_numeric(self, place: int) -> bool:
        cells = [cell for cell in self._table.columns[place][:200] if cell != ""]
        return 2 * int(np.isfinite(read_numbers(cells)).sum()) > len(cells)

    def _settle(self, role: str, what: str, candidates: list[int]) -> None:
        table = self._table
        if len(candidates) != 1:
            named = words.series([table.name_of(place) for place in candidates or self.unused] or ["none"])
            remedy = f"Name it with {pair_option('column', role, 'HEADING')}."
            if role == "measure" and candidates and "unit" not in self.places:
                remedy += f" If each of them is an asset, write {EVERY_OTHER} as the HEADING."
            raise at_row(table.header_row, f"which column holds {what} ({named})? {remedy}")
        self.places[role] = candidates[0]
        self._notes.append(f"'{table.name_of(candidates[0])}' was taken as {what}.")

    def _note_the_rest(self) -> None:
        if rest := [self._table.name_of(place) for place in self.unused if place != self._table.section_place]:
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
