"""Read the numeric columns of failure records and readings, and bring them into the unit that is wanted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintopt.errors import InputError, gathered
from maintopt.schema import words
from maintopt.schema.fields import shown
from maintopt.schema.quantities import converting, kinds
from maintopt.schema.quantities.converting import StudyUnits, UnsuitableUnitError
from maintopt.schema.quantities.units import Unit, read_unit
from maintopt.sheets.cells import MOST_FAULTS
from maintopt.sheets.columns import Columns
from maintopt.sheets.headings import is_usage, split_heading
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.numbers import Numbers, mark_hint, read_together, under_heading
from maintopt.support import limits

_COUNTS = ("count", "inspected", "failures", "survivors")
_BLANKS = {"entry": 0.0, "lower": 0.0, "upper": math.inf, "failures": 0.0, "survivors": 0.0}


def read_amounts(
    columns: Columns, roles: Sequence[str], decimal: str | None, notes: list[str]
) -> dict[str, np.ndarray]:
    """Read the columns of some roles as numbers from 0 up. An empty `entry` or `lower` is 0, and `upper` infinite."""
    mark, read = read_together(list(map(columns.column, roles)), columns.table.source.delimiter, decimal, notes)
    amounts = {}
    for role, numbers in zip(roles, read):
        values = _in_one_unit(columns, role, numbers)
        if role in _BLANKS:
            for index in np.flatnonzero(np.isnan(values)):
                if is_blank(columns.cells[role][index], role):
                    values[index] = _BLANKS[role]
        _refuse_misfits(columns, role, values, mark)
        amounts[role] = values
    if "entry" in roles and (empty := [row for row, cell in zip(columns.rows, columns.cells["entry"]) if cell == ""]):
        notes.append(f"An empty entry was taken as 0, watched from new: {listed_rows(empty)}.")
    return amounts


def is_blank(cell: Any, role: str) -> bool:
    if role in ("lower", "upper"):
        return str(cell).casefold() in ("", "na", "n/a", "-", "*", "inf", "infinity", "∞")
    return cell == ""


def _in_one_unit(columns: Columns, role: str, read: Numbers) -> np.ndarray:
    """Convert the cells that carry a unit of their own to that of their column."""
    heading = columns.headings[role]
    of_heading = read_unit(split_heading(heading)[1], in_heading=True)
    try:
        values = read.numbers * _heading_factor(role, of_heading)
    except InputError as error:
        raise columns.table.heading_address(columns.column_indices[role]).error(
            f"'{heading}' {error.message}"
        ) from None
    if not read.units:
        return values
    wanted = columns.unit_of(role)
    factors: dict[Unit, float] = {}
    for index, own in read.units.items():
        try:
            if own not in factors:
                factors[own] = _cell_factor(role, under_heading(own, of_heading), wanted)
        except InputError as error:
            raise columns.error(role, index, f"{heading} is {shown(columns.cells[role][index])}, {error}") from None
        values[index] = read.numbers[index] * factors[own]
    if role not in _COUNTS and wanted and not columns.names_its_unit(role):
        for index in np.flatnonzero(np.isfinite(values) & (values != 0)).tolist():
            if index not in read.units:
                remedy = "Give it its unit too, or name that of the plain numbers in the heading."
                raise columns.error(role, index, f"{heading} has no unit here, but has in other rows. {remedy}")
    return values


def _heading_factor(role: str, unit: Unit) -> float:
    """Refuse a heading's unit that can't suit its role. Only a count's is applied, as the others' stay with them."""
    if role in _COUNTS:  # its brackets often hold a remark, such as what was counted
        return kinds.COUNT.factor(Unit(unit.multiple, unit.percent), StudyUnits())
    if role != "measure":
        kinds.TIME.factor(unit, StudyUnits("" if unit.is_money else unit.noun))
    return 1.0


def _cell_factor(role: str, unit: Unit, wanted: str) -> float:
    if role in _COUNTS:
        try:
            return converting.of_count(unit, StudyUnits())
        except UnsuitableUnitError:
            raise InputError("but it must be a whole number. Correct it.") from None
    own = read_unit(wanted, in_heading=True)
    try:
        if role == "measure":
            return converting.of_wear(unit, StudyUnits(wear=converting.wear_noun(own))) / own.multiple
        return converting.of_time(unit, StudyUnits(own.noun)) / own.multiple
    except (UnsuitableUnitError, InputError):
        remedy = f"Give it in {wanted}." if wanted else "Leave its unit out, or name the column's unit in its heading."
        raise InputError(f"whose unit doesn't go with the rest of its column. {remedy}") from None


def _refuse_misfits(columns: Columns, role: str, values: np.ndarray, mark: str) -> None:
    fits = (np.abs(values) <= limits.MAGNITUDE) | (values == _BLANKS.get(role))
    wanted = "a finite number"
    if role != "measure":
        fits &= values >= 0
        wanted += " from 0 up"
    if role in _COUNTS:
        fits &= values == np.floor(values)
        wanted = "a finite whole number from 0 up"
    faults = []
    for index in np.flatnonzero(~fits)[:MOST_FAULTS]:
        cell = columns.cells[role][index]
        fault = "is empty" if cell == "" else f"is {shown(cell)}"
        remedy = f"It must be {wanted}{mark_hint(cell, mark)}. Correct it, or remove the row."
        faults.append(columns.error(role, index, f"{columns.headings[role]} {fault}. {remedy}"))
    if faults:
        raise gathered(faults)


def conversion(given: str, wanted: str, from_dates: bool, notes: list[str]) -> float:
    """Return the factor from a file's unit to the wanted one. Either may be unknown."""
    days = words.days_in(given)
    wanted_days = words.days_in(wanted)
    if days and not wanted_days and (from_dates or wanted):
        why = f"'{wanted}' is not a calendar unit" if wanted else "the study has no problem.time_unit"
        raise InputError(
            f"its times are in {words.plural(given)}, but {why}. "
            f"Set time_unit to one of: {', '.join(words.CALENDAR_UNITS)}."
        )
    if given and not days and wanted and words.singular(wanted.casefold()) != words.singular(given.casefold()):
        if is_usage(given) and (wanted_days or is_usage(wanted)):
            remedy = f"Make the time_unit {words.singular(given)}, or convert the records by their rate of use."
            raise InputError(
                f"its ages are in {words.plural(given)}, which can't be taken as {words.plural(wanted)}. {remedy}"
            )
        notes.append(f"Its times are headed '{given}', and were taken as {words.plural(wanted)} unchanged.")
    return days / wanted_days if days and wanted_days else 1.0
