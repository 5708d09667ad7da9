"""Read columns of numbers, with a decimal point or a decimal comma. The whole file decides which, never one cell."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maintopt.schema import words
from maintopt.schema.fields import shown
from maintopt.schema.quantities import currencies
from maintopt.schema.quantities.spelling import number_in, split
from maintopt.schema.quantities.units import NO_UNIT, Unit
from maintopt.sheets.cells import Address, Formatted
from maintopt.support.remedies import Remedy, offering

_HOURS = Unit(noun="hour")


class Column(NamedTuple):
    heading: str
    cells: list[Any]
    address: Callable[[int], Address]


class Numbers(NamedTuple):
    """A column's numbers as they are shown, with NaN where there is none, and the unit of each cell that has one."""

    numbers: np.ndarray
    units: dict[int, Unit]


def read_column(cells: list[Any], decimal: str) -> Numbers:
    numbers = np.empty(len(cells))
    units = {}
    for index, cell in enumerate(cells):
        number = number_in(cell, decimal)
        if number != number or type(cell) is Formatted:
            number, unit = _with_its_unit(cell, decimal)
            if unit is not NO_UNIT and unit:
                units[index] = unit
        numbers[index] = number
    return Numbers(numbers, units)


def read_numbers(cells: list[Any]) -> np.ndarray:
    """Read a column by itself, to see what it holds. Its values count only once `read_together` has read them."""
    mark = min(".,", key=lambda mark: np.isnan(read_column(cells[:200], mark).numbers).sum())
    return read_column(cells, mark).numbers


def unit_in(cell: Any) -> Unit:
    return _with_its_unit(cell, ".")[1]


def _with_its_unit(cell: Any, decimal: str) -> tuple[float, Unit]:
    if isinstance(cell, Formatted):
        return cell.shown, cell.unit
    if isinstance(cell, dt.timedelta):
        return cell / dt.timedelta(hours=1), _HOURS
    if isinstance(cell, dt.time):  # a duration under a day, as a spreadsheet shows it
        return cell.hour + cell.minute / 60 + cell.second / 3600, _HOURS
    if type(cell) is str and cell and (parts := split(cell)):
        return number_in(parts[0], decimal), parts[1]
    return math.nan, NO_UNIT


def read_together(
    columns: Sequence[Column], delimiter: str, decimal: str | None, notes: list[str]
) -> tuple[str, list[Numbers]]:
    """Read some columns with the decimal mark that suits most of their cells. Return that mark and the numbers."""
    readings = {mark: [read_column(column.cells, mark) for column in columns] for mark in decimal or ".,"}
    faults = {mark: sum(int(np.isnan(one.numbers).sum()) for one in read) for mark, read in readings.items()}
    mark = min(faults, key=faults.__getitem__)
    if not decimal and faults["."] == faults[","]:
        mark = _settled(columns, readings["."], readings[","], delimiter, notes)
    return mark, readings[mark]


def mark_hint(cell: Any, mark: str) -> str:
    """Return the words for a cell that could be read with the other decimal mark than the file's, if it is one."""
    other = "," if mark == "." else "."
    if math.isnan(read_column([cell], mark).numbers[0]) and not math.isnan(read_column([cell], other).numbers[0]):
        return f", with a decimal {'point' if mark == '.' else 'comma'} as in the other rows"
    return ""


def under_heading(own: Unit, heading: Unit) -> Unit:
    """Return the unit of a cell under a heading. What the cell says holds, and the heading supplies the rest."""
    if not own:
        return heading
    if is_bare_currency(own):
        return replace(heading, noun=own.noun)
    noun = own.noun or ("" if own.percent else heading.noun)
    is_running = own.is_running or (heading.is_running and words.days_in(noun) == words.days_in(heading.noun))
    return Unit(own.multiple, own.percent, noun, own.per or heading.per, is_running)


def is_bare_currency(unit: Unit) -> bool:
    return unit == Unit(noun=unit.noun) and unit.is_money


def _settled(
    columns: Sequence[Column], point: list[Numbers], comma: list[Numbers], delimiter: str, notes: list[str]
) -> str:
    """Choose the mark where both are possible. They may differ only in cells such as 1.234 and 1,234."""
    for column, with_point, with_comma in zip(columns, point, comma):
        differs = (with_point.numbers != with_comma.numbers) & ~np.isnan(with_point.numbers + with_comma.numbers)
        if not differs.any():
            continue
        index = int(differs.argmax())
        cell = column.cells[index]
        address = column.address(index)
        values = {".": with_point.numbers[index], ",": with_comma.numbers[index]}
        mark = _customary_mark(delimiter, cell, everywhere=bool(differs.all()))
        if not mark:
            fault = f"{column.heading} {shown(cell)} is ambiguous: it could be {values['.']:g} or {values[',']:g}."
            raise address.error(offering(fault, *(_reading_as(values[own], own) for own in values)))
        other = "," if mark == "." else "."
        said = f"{cell} in row {address.row} was read as {values[mark]:g}."
        notes.append(offering(said, _reading_as(values[other], other)))
        return mark
    return "."


def _customary_mark(delimiter: str, cell: str, *, everywhere: bool) -> str:
    """Commas between cells go with decimal points, and semicolons with decimal commas. So do dollars and euros."""
    codes = currencies.codes_of(unit_in(cell).noun)
    if codes & {"USD", "GBP"} and ("," in cell or delimiter != ";"):
        return "."
    if codes and "." in cell and unit_in(cell).multiple == 1:  # no price has three decimals
        return "," if delimiter == ";" else ""
    if delimiter == ";":
        return "," if "," in cell else ""
    return "." if delimiter == "," or ("." in cell and everywhere) else ""


def _reading_as(number: float, mark: str) -> Remedy:
    return Remedy("decimal", "point" if mark == "." else "comma", purpose=f"read it as {number:g}")
