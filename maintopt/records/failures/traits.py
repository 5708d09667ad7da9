"""What each record's asset is like, in the columns on which its life is to depend."""

import math
from pathlib import Path

from maintopt.errors import InputError, under
from maintopt.records.failures.register import Register
from maintopt.records.statistics.ages import Trait
from maintopt.schema.fields import shown
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import Columns, asset_key, column_at, find_column
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.numbers import read_together
from maintopt.sheets.tables import Table
from maintopt.support.remedies import Remedy, offering

_SKIPPING = Remedy("unlisted", "skip", purpose="leave all such assets out of the fit")


def traits_of(columns: Columns, register: Register | None, layout: Layout, notes: list[str]) -> dict[str, list[Trait]]:
    """Return, for each column that was asked for, a value for each record and then for each asset of the register."""
    assets = list(map(asset_key, columns.cells.get("unit", columns.rows)))
    found = {}
    for name in layout.traits:
        is_a_class = name == layout.by
        if register and (column_index := find_column(register.table, name)) is not None:
            listed = _read(register.table, column_index, register.path, layout, notes, as_words=is_a_class)
            own = [
                listed[register.asset_indices[asset]] if asset in register.asset_indices else None for asset in assets
            ]
        elif (column_index := find_column(columns.table, name)) is not None and not register:
            by_row = dict(
                zip(columns.table.rows, _read(columns.table, column_index, None, layout, notes, as_words=is_a_class))
            )
            listed = []
            own = [by_row[row] for row in columns.rows]
            said_once = {asset: value for asset, value in zip(assets, own) if value is not None}
            own = [said_once.get(asset) if value is None else value for asset, value in zip(assets, own)]
        else:
            table = register.table if register else columns.table
            fault = f"has no column '{name}'. Its columns are: {', '.join(table.headings)}."
            raise InputError(fault, file=register and register.path)
        if None in listed and register:
            address = register.table.address(listed.index(None), column_index)
            with under(file=register.path):
                raise address.error(offering(f"{name} is empty. Fill it in, since its life depends on it.", _SKIPPING))
        if None in own:
            index = own.index(None)
            remedy = f"Add it to {register.path.name}." if register else "Fill it in."
            raise InputError(f"row {columns.rows[index]}: {columns.asset_at(index)} has no {name}. {remedy}")
        found[name] = own + listed
        if name == layout.exposure:
            _refuse_what_is_no_size(name, listed or own, columns, register)
    return found


def _refuse_what_is_no_size(name: str, values: list[Trait], columns: Columns, register: Register | None) -> None:
    rows = register.table.rows if register else columns.rows
    if faulty := [row for row, value in zip(rows, values) if not isinstance(value, float) or value <= 0]:
        fault = f"{name} must be a number above 0 to be the exposure, but isn't in {listed_rows(faulty)}. Correct it."
        raise InputError(offering(fault, _SKIPPING) if register else fault, file=register and register.path)


def _read(
    table: Table, column_index: int, path: Path | None, layout: Layout, notes: list[str], *, as_words: bool
) -> list[Trait]:
    """Read a column as numbers if most of its cells are, and else as words, each in its first spelling."""
    with under(file=path):
        column = column_at(table, column_index)
        _, (read,) = read_together([column], table.source.delimiter, layout.decimal, [] if as_words else notes)
        numbers = read.numbers.tolist()
        filled = [index for index, cell in enumerate(column.cells) if cell != ""]
        others = [index for index in filled if math.isnan(numbers[index])]
        if as_words or 2 * len(others) >= len(filled):
            spellings: dict[str, str] = {}
            return [spellings.setdefault(asset_key(cell), text_of(cell)) or None for cell in column.cells]
        for index in others or [index for index in filled if read.units.get(index) != read.units.get(filled[0])]:
            fault = f"{column.heading} holds numbers of one kind, but {shown(text_of(column.cells[index]))} is none."
            raise column.address(index).error(f"{fault} Correct it.")
        return [None if math.isnan(number) else number for number in numbers]
