"""A table's columns, by role."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from maintopt.errors import InputError, gathered
from maintopt.schema.fields import plain_word
from maintopt.sheets.cells import MOST_FAULTS, Address, fault_of, text_of
from maintopt.sheets.headings import read_heading, split_heading, unit_name
from maintopt.sheets.layout import Layout, at_row
from maintopt.sheets.numbers import Column, unit_in
from maintopt.sheets.tables import Table

EVERY_OTHER = "*"
"""As the measure's heading, it says that each column without a role holds the readings of one asset."""


@dataclass(frozen=True)
class Columns:
    """The columns that have a role, and the others as labels. Each holds a cell for every record."""

    table: Table
    column_indices: dict[str, int]
    cells: dict[str, list[Any]]
    rows: list[int]
    """Each record's row in the file."""
    headings: dict[str, str]
    labels: dict[str, list[Any]]
    """The columns with no role, by their headings."""
    origins: dict[str, list[Address]] = field(default_factory=dict)
    """For a role whose cells don't stand in one column of the file: where each of them does."""

    def address(self, role: str, index: int) -> Address:
        if role in self.origins:
            return self.origins[role][index]
        return Address(self.rows[index], self.column_indices[role], self.table.source.sheet)

    def error(self, role: str, index: int, message: str) -> InputError:
        return self.address(role, int(index)).error(message)

    def refuse_where(self, faulty: np.ndarray, role: str, message: str) -> None:
        """Refuse the records that are `faulty`, if any is, and name their cells of that role."""
        if faulty.any():
            raise gathered([self.error(role, index, message) for index in np.flatnonzero(faulty)[:MOST_FAULTS]])

    def column(self, role: str) -> Column:
        return Column(self.headings[role], self.cells[role], lambda index: self.address(role, int(index)))

    def unit_of(self, role: str) -> str:
        """Return the unit in a heading such as `time (hours)` or `miles`, or else that of the column's first cell."""
        if unit := read_heading(self.headings[role]).unit:
            return unit
        return unit_name(unit_in(next((cell for cell in self.cells[role] if cell != ""), "")))

    def names_its_unit(self, role: str) -> bool:
        return bool(read_heading(self.headings[role]).unit)

    def only(self, kept: list[int]) -> "Columns":
        """Return the columns with only some of their records."""

        def some(columns: dict[str, list]) -> dict[str, list]:
            return {name: [cells[index] for index in kept] for name, cells in columns.items()}

        rows = [self.rows[index] for index in kept]
        return replace(self, cells=some(self.cells), rows=rows, labels=some(self.labels), origins=some(self.origins))

    def histories(self) -> list[list[int]]:
        """Return each asset's records, in the file's order. With no column of assets, there is one."""
        found: dict[str, list[int]] = {}
        for index, name in enumerate(self.cells.get("unit", ["one"] * len(self.rows))):
            if name == "":
                raise self.error("unit", index, f"{self.headings['unit']} is empty. Name the asset in every row.")
            found.setdefault(asset_key(name), []).append(index)
        return list(found.values())

    def asset_at(self, index: int) -> str:
        return text_of(self.cells["unit"][index]) if "unit" in self.cells else "the asset"


def asset_key(cell: Any) -> str:
    """Return what all spellings of one asset's name have in common."""
    return " ".join(text_of(cell).casefold().split())


def by_role(table: Table, column_indices: dict[str, int], ignored: set[int]) -> Columns:
    """Gather the columns, and refuse any cell of those with a role that holds an error or the like."""
    for column_index in column_indices.values():
        refuse_unreadable(table, column_index)
    cells = {role: table.columns[column_index] for role, column_index in column_indices.items()}
    headings = {role: table.headings[column_index] for role, column_index in column_indices.items()}
    rest = [
        column_index
        for column_index in range(len(table.headings))
        if column_index not in {*column_indices.values(), *ignored}
    ]
    labels = {
        table.name_of(column_index): table.columns[column_index]
        for column_index in rest
        if table.is_filled(column_index)
    }
    return Columns(table, column_indices, cells, table.rows, headings, labels)


def column_at(table: Table, column_index: int) -> Column:
    refuse_unreadable(table, column_index)
    return Column(
        table.headings[column_index], table.columns[column_index], lambda index: table.address(index, column_index)
    )


def refuse_unreadable(table: Table, column_index: int) -> None:
    if faults := list(islice(unreadable_cells(table, column_index), MOST_FAULTS)):
        raise gathered(faults)


def unreadable_cells(table: Table, column_index: int) -> Iterator[InputError]:
    for index, cell in enumerate(table.columns[column_index]):
        if isinstance(cell, str) and (fault := fault_of(cell)):
            yield table.address(index, column_index).error(f"{table.headings[column_index]} {fault}")


def column_named(table: Table, name: str) -> int:
    column_index = find_column(table, name)
    if column_index is None:
        raise at_row(table.header_row, f"has no column '{name}'. Its columns are: {', '.join(table.headings)}.")
    return column_index


def find_column(table: Table, name: str) -> int | None:
    """Return the index of the column that a user names, with or without the unit in its heading."""
    spellings = (
        (name.strip(), table.written),
        (name.strip(), table.headings),
        (plain_word(name), [plain_word(heading) for heading in table.headings]),
        (plain_word(name), [plain_word(split_heading(heading)[0]) for heading in table.headings]),
    )
    for wanted, headings in spellings:
        if wanted and wanted in headings:
            return headings.index(wanted)
    return None


def named_columns(table: Table, layout: Layout) -> dict[str, int]:
    """Return the index of each column that the user has given a role."""
    return {role: column_named(table, name) for role, name in layout.columns.items() if name not in ("", EVERY_OTHER)}


def ignored_columns(table: Table, names: Iterable[str]) -> set[int]:
    """A heading stands for all the columns that have it, unless it is numbered, as in `Cost #2`."""
    ignored = set()
    for name in names:
        first = column_named(table, name)
        heading = table.headings[first]
        ignored.add(first)
        if table.headings.index(heading) == first and heading:
            ignored |= {column_index for column_index, own in enumerate(table.headings) if own == heading}
    return ignored
