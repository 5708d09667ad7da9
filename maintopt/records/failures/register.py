"""A register of all the assets. It gives their ages, and so adds to failure records the assets that never failed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maintopt.errors import InputError, under
from maintopt.records.assets import headings
from maintopt.records.assets.matching import AssetLayout
from maintopt.schema import words
from maintopt.schema.fields import shown
from maintopt.sheets import dates
from maintopt.sheets.amounts import conversion
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import asset_key, column_at, column_named, find_column
from maintopt.sheets.finding import Sought, limit_of_records
from maintopt.sheets.headings import read_heading, split_heading
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.numbers import read_numbers, read_together
from maintopt.sheets.tables import Table, read_table
from maintopt.sheets.vocabulary import ASSET_LIST, GUESS, REGISTER, role_of
from maintopt.support.remedies import DATE, HEADING, Remedy, framed, offering

_LAST_RANK = 99


class Service(NamedTuple):
    """When each of a register's assets was new, and from and until when it was watched, on the records' own clock."""

    born: np.ndarray
    began: float
    ended: np.ndarray


@dataclass(frozen=True)
class Register:
    path: Path
    table: Table
    asset_indices: dict[str, int]
    """Each asset's index, by its `asset_key`."""
    installed: np.ndarray
    """In days. This and `ages` are NaN where a row gives the other."""
    ages: np.ndarray
    age_unit: str
    units: np.ndarray
    used_columns: tuple[int, ...] = ()
    """Those of the names, the ages and the units."""
    undated: tuple[str, ...] = ()
    """The assets that are to be left out, as they have no age."""

    def on_the_calendar(self, began: float, ended: float, notes: list[str]) -> Service:
        """An age is that at the end of the records."""
        if not self.age_unit and (self.ages > 0).any():
            notes.append(
                f"The ages in {self.path.name} were taken as years. If they aren't, give their heading a unit."
            )
        ages = self.ages * conversion(self.age_unit or "year", "day", False, notes)
        born = np.where(np.isnan(self.installed), ended - ages, self.installed)
        return Service(born, began, np.full(len(born), ended))

    def ages_in(self, unit: str, notes: list[str]) -> np.ndarray:
        """Return the ages for records that have no dates."""
        if np.isnan(self.ages).any():
            fault = "gives dates of installation, but the failure records have no dates to go with them."
            raise InputError(f"{fault} Give it a column 'age'.", file=self.path)
        return self.ages * conversion(self.age_unit, unit, False, notes)


def read_register(given: Any, layout: Layout, time_unit: str | None, notes: list[str]) -> Register:
    """Read a file, or a table with the options of an asset list. Plain ages are in `time_unit`, if that is given."""
    shared = {key: getattr(layout, key) for key in ("date_order", "decimal", "encoding")}
    with under("register"):
        if not isinstance(given, str | Path | Mapping):
            raise InputError("must be a file. Save the data as CSV, and give the path.")
        own = AssetLayout.read(shared | (dict(given) if isinstance(given, Mapping) else {"file": str(given)}))
    own = own.model_copy(update={"columns": {**own.columns, **layout.register_columns}})
    path = Path(own.file)

    def rank(heading: str) -> int | None:
        if "name" in own.columns:
            return -1 if own.columns["name"] in (heading, split_heading(heading)[0]) else None
        if heading == layout.columns.get("unit"):
            return -1
        found = headings.name_rank(heading)
        if found is None and read_heading(heading).role == "unit":
            return _LAST_RANK
        return found

    def header_score(cells: list[str]) -> int:
        named = sum(rank(cell) is not None for cell in cells)
        return bool(named) + sum(_gives_an_age(cell) or cell in own.columns.values() for cell in cells)

    own_notes: list[str] = []
    with under(file=path):
        sought = Sought(header_score, "a column 'name', and 'installed' or 'age'", _naming("name"), limit_of_records())
        table = read_table(path, own, sought, own_notes)
        table = _without_the_unknown(table, layout, own_notes) if layout.unlisted else table
        ranks = [(rank(heading), index) for index, heading in enumerate(table.headings) if rank(heading) is not None]
        if "name" in own.columns:
            column_of_names = column_named(table, own.columns["name"])
        else:
            column_of_names = min(ranks)[1] if ranks else _column_of_unique_names(table, own_notes)
        register = _with_ages(path, table, _asset_indices(table, column_of_names), own, own_notes)
        register = replace(register, used_columns=(column_of_names, *_roles_of_columns(table, own).values()))
        register = _with_the_undated(register, layout, own_notes)
    notes += [framed(f"In {path.name}: ", note) for note in own_notes]
    return replace(register, age_unit=register.age_unit or time_unit or "")


def _without_the_unknown(table: Table, layout: Layout, notes: list[str]) -> Table:
    """Leave out the assets that lack a size or a class on which lives are to depend."""
    lacking = np.zeros(len(table.rows), bool)
    for name in layout.traits:
        if (column_index := find_column(table, name)) is not None:
            cells = table.columns[column_index]
            lacking |= np.array([cell == "" for cell in cells])
            if name == layout.exposure:
                lacking |= read_numbers(cells) <= 0
    if not lacking.any() or lacking.all():
        return table
    rows = np.array(table.rows)
    notes.append(f"Assets with no {words.series(layout.traits)} were left out: {listed_rows(rows[lacking].tolist())}.")
    columns = [list(compress(cells, ~lacking)) for cells in table.columns]
    return replace(table, columns=columns, rows=rows[~lacking].tolist())


def _naming(role: str) -> Remedy:
    return Remedy("register_columns", HEADING, role, f"say which of the register's columns is '{role}'")


def _column_of_unique_names(table: Table, notes: list[str]) -> int:
    """With no known heading, it is the one column that has another tag or whole number in each row.

    A number for the row, or a description, counts only if there is nothing else.
    """
    likely: list[int] = []
    others: list[int] = []
    for column_index, cells in enumerate(table.columns):
        numbers = read_numbers(cells)
        is_a_measure = dates.holds_dates(cells) or (numbers[~np.isnan(numbers)] % 1).any()
        if not is_a_measure and len(set(map(asset_key, cells)) - {""}) == len(cells):
            counts_rows = (np.diff(numbers) == 1).all()
            (others if counts_rows or " " in text_of(cells[0]) else likely).append(column_index)
    found = likely or others
    if len(found) != 1:
        which = words.series([f"'{table.headings[index]}'" for index in found] or ["no column"])
        raise table.heading_address(0).error(offering(f"{which} could name the assets.", _naming("name")))
    notes.append(offering(f"'{table.headings[found[0]]}' was taken to name the assets.", _naming("name")))
    return found[0]


def _gives_an_age(heading: str) -> bool:
    return _speaks_of_installation(heading) or _is_the_age(heading)


def _speaks_of_installation(heading: str) -> bool:
    return headings.speaks_of_installation(heading) or read_heading(heading).role_in(GUESS) == "installed"


def _is_the_age(heading: str) -> bool:
    return read_heading(heading).role_in(REGISTER) == "initial_age"


def _asset_indices(table: Table, column_index: int) -> dict[str, int]:
    asset_indices: dict[str, int] = {}
    for index, cell in enumerate(column_at(table, column_index).cells):
        if cell == "":
            raise table.address(index, column_index).error(
                f"{table.headings[column_index]} is empty. Name each row, or remove it."
            )
        first = asset_indices.setdefault(asset_key(cell), index)
        if first != index:
            fault = f"{text_of(cell)} is also in row {table.rows[first]}."
            raise table.address(index, column_index).error(f"{fault} Give each asset one row.")
    return asset_indices


def _roles_of_columns(table: Table, layout: AssetLayout) -> dict[str, int]:
    """Return the columns of the ages, the dates of installation and the numbers of units, as far as there are any."""
    found = {}
    for column_index, heading in enumerate(table.headings):
        if table.written[column_index] in layout.ignore:
            continue
        if _is_the_age(heading):
            found["initial_age"] = column_index
        elif _speaks_of_installation(heading) and dates.holds_beginnings(table.columns[column_index]):
            found.setdefault("installed", column_index)
        elif role_of(headings.word_of(heading), ASSET_LIST) in ("units", "units?"):
            found["units"] = column_index
    for role in ("initial_age", "installed", "units"):
        if layout.columns.get(role):
            found[role] = column_named(table, layout.columns[role])
        elif role in layout.columns:
            found.pop(role, None)
    return found


def _with_ages(
    path: Path, table: Table, asset_indices: dict[str, int], layout: AssetLayout, notes: list[str]
) -> Register:
    def numbers(column_index: int, usual: float) -> np.ndarray:
        column = column_at(table, column_index)
        _, (read,) = read_together([column], table.source.delimiter, layout.decimal, notes)
        for index, (cell, number) in enumerate(zip(column.cells, read.numbers.tolist())):
            if cell != "" and (not number >= 0 or index in read.units):
                fault = f"{column.heading} must be a plain number from 0 up, not {shown(text_of(cell))}."
                raise column.address(index).error(f"{fault} Correct it, with any unit in the heading.")
        return np.nan_to_num(read.numbers, nan=usual)

    installed, ages = np.full((2, len(asset_indices)), np.nan)
    units = np.ones(len(asset_indices))
    unit = ""
    for role, column_index in _roles_of_columns(table, layout).items():
        if role == "initial_age":
            ages = numbers(column_index, np.nan)
            unit = read_heading(table.headings[column_index]).unit
        elif role == "installed":
            days = dates.read_dates_or_years(column_at(table, column_index), layout.date_order, notes)
            installed = np.array(days, float)
        else:
            units = numbers(column_index, 1.0)
            heading = table.headings[column_index]
            if (units % 1).any():
                one_each = Remedy("register_columns", "", "units", "count one asset in each row")
                raise table.heading_address(column_index).error(
                    offering(f"'{heading}' is no count of assets.", one_each)
                )
            if heading.casefold() != "units":
                notes.append(f"Each row stands for as many assets as '{heading}' says.")
    return Register(path, table, asset_indices, installed, ages, words.singular(unit) if unit else "", units)


def _with_the_undated(register: Register, layout: Layout, notes: list[str]) -> Register:
    unknown = np.isnan(register.installed) & np.isnan(register.ages)
    if not unknown.any():
        return register
    rows = listed_rows(np.array(register.table.rows)[unknown].tolist())
    if not layout.undated:
        remedies = [Remedy("undated", DATE, purpose="give them one date")]
        if unknown.all():
            remedies += [_naming("installed"), _naming("initial_age")]
        else:
            remedies.append(Remedy("undated", "skip", purpose="leave those assets out of the fit"))
        raise InputError(offering(f"has no date of installation and no age in {rows}.", *remedies))
    if layout.undated.casefold() != "skip":
        with under("undated"):
            day = dates.read_date(layout.undated, layout.date_order)
        notes.append(f"Assets with no age were taken as installed on {dates.spelled(day)}: {rows}.")
        return replace(register, installed=np.where(unknown, day, register.installed))
    notes.append(f"Assets with no age were left out of the fit, with their failures: {rows}.")
    undated = tuple(name for name, index in register.asset_indices.items() if unknown[index])
    ages = np.where(unknown, 0.0, register.ages)  # so that they have no time in service
    return replace(register, ages=ages, undated=undated)
