"""Read numbers with a decimal point or a decimal comma. The whole file decides which, never one cell."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintopt import limits
from maintopt.problems.fields import shown
from maintopt.problems.quantities.spelling import number_in
from maintopt.records.columns import Columns
from maintopt.records.layout import at_row, listed_rows, option

_COUNTS = ("count", "inspected", "failures", "survivors")
_BLANKS = {"entry": 0.0, "lower": 0.0, "upper": math.inf, "failures": 0.0, "survivors": 0.0}


def read_numbers(
    columns: Columns, roles: Sequence[str], decimal: str | None, notes: list[str]
) -> dict[str, np.ndarray]:
    """The columns of some roles, as numbers from 0 up. An empty `entry` or `lower` is 0, and `upper` infinite."""
    mark, read = _best_reading(columns, roles, decimal, notes)
    for role, values in read.items():
        for index in np.flatnonzero(
            ~(
                ((values >= 0) | (role == "measure"))
                & ((np.abs(values) <= limits.MAGNITUDE) | (values == _BLANKS.get(role)))
            )
        )[:1]:
            cell, kind = columns.cells[role][index], "whole number" if role in _COUNTS else "number"
            fault = "is empty" if cell == "" else f"is {shown(cell)}"
            style = f", with a decimal {'point' if mark == '.' else 'comma'} as in the other rows"
            mixed = (
                isinstance(cell, str)
                and not math.isnan(number_in(cell, "," if mark == "." else "."))
                and math.isnan(number_in(cell, mark))
            )
            kind += " from 0 up" * (role != "measure")
            remedy = f"It must be a finite {kind}{style * mixed}. Correct it, or remove the row."
            raise at_row(columns.rows[index], f"{columns.headings[role]} {fault}. {remedy}")
    if empty := [
        row for row, cell in zip(columns.rows, columns.cells["entry"] if "entry" in roles else ()) if cell == ""
    ]:
        notes.append(f"An empty entry was taken as 0, watched from new: {listed_rows(empty)}.")
    return read


def decimal_mark(columns: Columns, roles: Sequence[str], decimal: str | None, notes: list[str]) -> str:
    return _best_reading(columns, roles, decimal, notes)[0]


def _best_reading(
    columns: Columns, roles: Sequence[str], decimal: str | None, notes: list[str]
) -> tuple[str, dict[str, np.ndarray]]:
    readings = {mark: {role: _column(columns.cells[role], role, mark) for role in roles} for mark in decimal or ".,"}
    faults = {mark: sum(int(np.isnan(values).sum()) for values in read.values()) for mark, read in readings.items()}
    mark = min(faults, key=faults.__getitem__)
    if not decimal and faults["."] == faults[","]:
        mark = _settled(columns, readings["."], readings[","], notes)
    return mark, readings[mark]


def is_blank(cell: Any, role: str) -> bool:
    return cell == "" or (
        role in ("lower", "upper") and str(cell).casefold() in ("na", "n/a", "-", "*", "inf", "infinity", "∞")
    )


def _column(cells: list[Any], role: str, decimal: str) -> np.ndarray:
    """NaN where a cell can't be read."""
    values = np.fromiter(
        (_BLANKS[role] if role in _BLANKS and is_blank(cell, role) else number_in(cell, decimal) for cell in cells),
        float,
        len(cells),
    )
    return np.where(values != np.floor(values), np.nan, values) if role in _COUNTS else values


def _settled(columns: Columns, point: dict[str, np.ndarray], comma: dict[str, np.ndarray], notes: list[str]) -> str:
    """Both readings are possible. They may differ only in cells such as 1.234 and 1,234."""
    for role, values in point.items():
        differs = (values != comma[role]) & ~np.isnan(values + comma[role])
        for index in np.flatnonzero(differs)[:1]:
            cell = columns.cells[role][index]
            if mark := _customary_mark(columns.delimiter, cell, everywhere=bool(differs.all())):
                read, other = (values, "comma") if mark == "." else (comma[role], "point")
                note = f"{cell} in row {columns.rows[index]} was read as {read[index]:g}."
                notes.append(f"{note} Otherwise use {option('decimal', other)}.")
                return mark
            raise at_row(
                columns.rows[index],
                f"{columns.headings[role]} {cell} is ambiguous: "
                f"it could be {values[index]:g} or {comma[role][index]:g}. "
                f"Name the decimal mark with --decimal point or {option('decimal', 'comma')}.",
            )
    return "."


def _customary_mark(delimiter: str, cell: str, *, everywhere: bool) -> str:
    """Commas between cells go with decimal points, and semicolons with decimal commas."""
    if delimiter == ";":
        return "," if "," in cell else ""
    return "." if delimiter == "," or ("." in cell and everywhere) else ""
