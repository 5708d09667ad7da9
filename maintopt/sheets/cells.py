"""What a cell can hold beside plain text, numbers and dates, and how a cell is named in a message."""

import datetime as dt
import re
from typing import Any, NamedTuple

from maintopt.errors import InputError
from maintopt.schema.quantities.spelling import split
from maintopt.schema.quantities.units import Unit
from maintopt.support.remedies import framed

MOST_FAULTS = 1000
"""So many bad cells of one column of records are gathered."""
_ERROR_VALUE = re.compile(r"#+$|#(N/?[AVD]|[A-ZÄÖÜÍ¡¿_/0]{3,}[!?])$|Err:\d{3}$", re.IGNORECASE)
_NO_VALUE = re.compile(r"n/?\.?[ad]\.?|nan|null|none|nil|tb[acd]|unknown|missing|[-–—?x*.]+", re.IGNORECASE)


class Formatted(float):
    """A number whose format shows more than its digits: a unit, as in `10%`, or padding, as in `0007`."""

    shown: float
    """The number that goes with `unit`: 10 for a cell that holds 0.1 and shows 10%."""
    unit: Unit
    text: str

    @classmethod
    def of(cls, value: float, shown: float, unit: Unit, text: str) -> "Formatted":
        cell = cls(value)
        cell.shown = shown
        cell.unit = unit
        cell.text = text
        return cell

    def __repr__(self) -> str:
        return repr(self.text)

    def __str__(self) -> str:
        return self.text


class From1904(Formatted):
    """A number in a workbook that counts its days from 1904, in case it is a date."""


class Unreadable(str):
    """A cell whose value can't be trusted. Its text is what the cell shows, and `fault` says what to do about it."""

    fault: str

    @classmethod
    def of(cls, text: str, fault: str) -> "Unreadable":
        cell = cls(text)
        cell.fault = fault
        return cell


class Address(NamedTuple):
    """Where a cell stands. `row` counts from 1 and `column_index`, its column, from 0."""

    row: int
    column_index: int
    sheet: str = ""

    def __str__(self) -> str:
        cell = f"cell {column_letters(self.column_index)}{self.row}"
        return f"{cell} of the sheet '{self.sheet}'" if self.sheet else cell

    def error(self, message: str) -> InputError:
        return InputError(framed(f"row {self.row}: ", message, f" See {self}."), cell=self)


def column_letters(column_index: int) -> str:
    letters = ""
    while column_index >= 0:
        column_index, letter = divmod(column_index, 26)
        letters = chr(ord("A") + letter) + letters
        column_index = column_index - 1
    return letters


def index_of_a_column(letters: str) -> int:
    column_index = 0
    for letter in letters:
        column_index = column_index * 26 + ord(letter) - ord("A") + 1
    return column_index - 1


def text_of(cell: Any) -> str:
    """Return a cell as text, the way that it is shown."""
    if type(cell) is float and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date().isoformat()
    return str(cell)


def fault_of(cell: Any) -> str:
    """Say why no value can be taken from a cell, if that is so. An error value stays one in a CSV file."""
    if isinstance(cell, Unreadable):
        return cell.fault
    if type(cell) is str and cell.startswith(("#", "Err:")) and _ERROR_VALUE.match(cell):
        return f"is '{cell}', which is a spreadsheet's error. Mend its formula, or type the value."
    return ""


def is_value(cell: Any) -> bool:
    """Say whether a cell holds a number or a date, and not words."""
    if not isinstance(cell, str):
        return not isinstance(cell, bool)
    return cell[:1].isdecimal() or split(cell) is not None


def stands_for_no_value(cell: Any) -> bool:
    """Say whether a cell is one of the usual stand-ins for a missing value, such as `n/a`."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell) or fault_of(cell))
