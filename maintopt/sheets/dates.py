"""Read dates as days. The whole column decides the order of day, month and year, never one cell."""

import datetime as dt
import math
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from dateutil import parser
from dateutil.relativedelta import relativedelta

from maintopt.errors import InputError, gathered
from maintopt.schema.fields import shown
from maintopt.sheets.cells import MOST_FAULTS, From1904, stands_for_no_value, text_of
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.numbers import Column
from maintopt.support.remedies import Remedy, offering

_ORIGIN = dt.datetime(1899, 12, 30)  # day 0 of a spreadsheet's date numbers
_NUMERIC = re.compile(r"(\d{1,4}) ?([./ -]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{1,2})\.?(?:[,T ]+(.+))?", re.ASCII)
_SERIAL = re.compile(r"\d{5}([.,]\d+)?", re.ASCII)
_YEAR = r"(?P<year>(18|19|20)\d\d)"
_MONTH = r"(?P<month>\d\d?|[^\W\d]+)"
_YEAR_AND_MONTH = re.compile(rf"{_YEAR}[-/ ]{_MONTH}")
_MONTH_AND_YEAR = re.compile(rf"{_MONTH}[-/., ]+{_YEAR}")
_HAS_A_YEAR = re.compile(rf"(?<![\d.]){_YEAR}(?!\d)|^[1-5]\d{{4}}$")
"""Or it is a spreadsheet's day number."""
_YEARS_AS_DAYS = 1900, 2100
_DAY_OF_1904 = 1_462
_DAY_OF_1930 = 10_959
_NO_DATE = ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "1753-01-01", "1800-01-01")
_OTHER_MONTHS = (
    "januar jän janv janvier ene enero gen gennaio januari janeiro",
    "februar févr février febrero febbraio februari fev fevereiro",
    "mär märz mrz mars marzo mrt maart março",
    "avr avril abr abril aprile",
    "mai mayo mag maggio mei maio",
    "juni juin junio giu giugno junho",
    "juli juil juillet julio lug luglio julho",
    "août ago agosto augustus",
    "septembre septiembre set settembre setembro",
    "okt oktober octobre octubre ott ottobre out outubro",
    "novembre noviembre novembro",
    "dez dezember déc décembre dic diciembre dicembre dezembro",
)
_FIRST_YEAR_OF_THE_1900S = 69
"""As POSIX reads a year of two digits."""


class _Words(parser.parserinfo):
    MONTHS = [(*english, *others.split()) for english, others in zip(parser.parserinfo.MONTHS, _OTHER_MONTHS)]
    JUMP = [*parser.parserinfo.JUMP, "de"]


_PARSER = parser.parser(_Words())


def read_dates(column: Column, order: str | None, notes: list[str], *, in_the_past: bool = False) -> np.ndarray:
    """Read a column of dates as days. `order` is that of day, month and year, if the user has given it.

    For dates that lie `in_the_past`, a two-digit year is never taken as one still to come.
    """
    heading, cells, address = column
    distinct = list(dict.fromkeys(cells))
    open_cells = {
        cell: match
        for cell in distinct
        if type(cell) is str and (match := _NUMERIC.fullmatch(cell)) and len(match[1]) < 4
    }
    days = {cell: _plain_date(cell, order) for cell in distinct if cell not in open_cells}

    orders = [order] if order else ["dmy", "mdy", "ymd"]
    readings = {each: {cell: _numeric_date(match, each) for cell, match in open_cells.items()} for each in orders}
    faults = {each: sum(map(math.isnan, read.values())) for each, read in readings.items()}
    possible = [each for each in orders if faults[each] == min(faults.values())]
    differing = [cell for cell in open_cells if len({readings[each][cell] for each in possible}) > 1]
    if differing and not faults[possible[0]]:
        cell = differing[0]
        separator = open_cells[differing[0]][2]
        others = [
            Remedy("date_order", each, purpose=f"read it as {spelled(readings[each][cell])}") for each in possible
        ]
        # By custom, dots mean that the day comes first, and only hyphens follow a two-digit year.
        if not ((separator == "." and possible[0] == "dmy") or (separator == "/" and possible[1:] == ["ymd"])):
            fault = f"{heading} {cell} is ambiguous, and no other date settles which part is the day."
            raise address(cells.index(cell)).error(offering(fault, *others))
        notes.append(
            offering(f"Dates such as {cell} were read as {spelled(readings[possible[0]][cell])}.", *others[1:])
        )
    days |= readings[possible[0]]

    values = np.fromiter(map(days.__getitem__, cells), float, len(cells))
    faults_of_cells = []
    for index in np.flatnonzero(np.isnan(values))[:MOST_FAULTS].tolist():
        fault = "is empty" if cells[index] == "" else f"{shown(cells[index])} is not a date"
        if isinstance(cells[index], dt.time):
            fault = f"holds the time {cells[index]:%H:%M} but no day, as a date of 0 does"
        if cells[index] in open_cells:
            fault += f" in the order {possible[0]}"
        remedy = "Write it as the other dates are written, or as 2024-03-31."
        faults_of_cells.append(address(index).error(f"{heading} {fault}. {remedy}"))
    if faults_of_cells:
        raise gathered(faults_of_cells)
    if in_the_past:
        today = _days(dt.datetime.now())
        for index in np.flatnonzero(values > today + 366).tolist():
            if isinstance(cells[index], str) and not re.search(r"\d{4}", cells[index]):
                values[index] = _days(_ORIGIN + dt.timedelta(values[index]) - relativedelta(years=100))
    return values


def holds_dates(cells: list[Any]) -> bool:
    filled = [cell for cell in cells[:50] if cell != ""]
    return 2 * sum(map(is_date, filled)) > len(filled)


def read_dates_or_years(column: Column, order: str | None, notes: list[str]) -> list[float | None]:
    """Read when things were installed, as days. An empty cell gives None."""
    years = {index: f"{text_of(cell)}-01-01" for index, cell in enumerate(column.cells) if is_year(cell)}
    if years:
        notes.append(f"A year alone under '{column.heading}' was taken as its first day.")
    months = {index: day for index, cell in enumerate(column.cells) if (day := _first_of_a_month(cell))}
    if months:
        notes.append(f"A month alone under '{column.heading}' was taken as its first day.")
    filled = [index for index, cell in enumerate(column.cells) if cell != ""]
    cells = [years.get(index) or months.get(index) or column.cells[index] for index in filled]
    own = Column(column.heading, cells, lambda position: column.address(filled[position]))
    days = dict(zip(filled, read_dates(own, order, notes, in_the_past=True).tolist()))
    _doubt_the_earliest(column, {index: day for index, day in days.items() if index not in years}, notes)
    return [days.get(index) for index in range(len(column.cells))]


def _doubt_the_earliest(column: Column, days: dict[int, float], notes: list[str]) -> None:
    """A system writes its first day where it has no date, and a year in a cell for dates shows as a day of 1905."""
    mistaken = [index for index, day in days.items() if _YEARS_AS_DAYS[0] <= day <= _YEARS_AS_DAYS[1]]
    if mistaken and not any(_YEARS_AS_DAYS[1] < day < _DAY_OF_1930 for day in days.values()):
        day = days[mistaken[0]]
        raise column.address(mistaken[0]).error(
            f"{column.heading} {spelled(day)} is how a spreadsheet shows the year {day:.0f} in a cell for dates. "
            "Format the column as numbers. If the date is right, write its year alone."
        )
    if stand_ins := [index for index, day in days.items() if day < _DAY_OF_1930 and spelled(day) in _NO_DATE]:
        rows = listed_rows([column.address(index).row for index in stand_ins])
        notes.append(
            f"{spelled(days[stand_ins[0]])} under '{column.heading}' often stands for an unknown date, but was taken "
            f"as true. If it is unknown, correct it or leave the asset out: {rows}."
        )


def _first_of_a_month(cell: Any) -> str:
    """Return the first day of a month such as `1978-03`, `03/1998` or `Mar 1998`, or nothing for another cell."""
    if type(cell) is not str:
        return ""
    found = _YEAR_AND_MONTH.fullmatch(cell) or _MONTH_AND_YEAR.fullmatch(cell)
    if not found:
        return ""
    month = int(found["month"]) if found["month"].isdecimal() else _PARSER.info.month(found["month"])
    return f"{found['year']}-{month:02d}-01" if month and month <= 12 else ""


def holds_beginnings(cells: list[Any]) -> bool:
    """Say whether a column is meant to say when things were installed, and holds no count, flag or name.

    Its cells need not be readable: `1990s` must be refused, and not passed over.
    """
    filled = [cell for cell in cells if cell != "" and not stands_for_no_value(cell)][:200]
    dated = [cell for cell in filled if isinstance(cell, dt.time) or is_date(cell) or _HAS_A_YEAR.search(text_of(cell))]
    return 2 * len(dated) >= len(filled) > 0


def is_year(cell: Any) -> bool:
    return bool(re.fullmatch(r"(18|19|20)\d\d", text_of(cell)))


def is_date(cell: Any) -> bool:
    """Say whether a cell is a date in some order. A spreadsheet's day number doesn't count as one."""
    if isinstance(cell, dt.date):
        return True
    if not isinstance(cell, str) or re.fullmatch(r"\d{1,7}|\d+[.,]\d+", cell):
        return False
    if match := _NUMERIC.fullmatch(cell):
        return any(not math.isnan(_numeric_date(match, order)) for order in ("dmy", "mdy", "ymd"))
    return not math.isnan(_plain_date(cell, None))


def read_date(text: str, order: str | None) -> float:
    """Return one that is given as an option."""
    day = _plain_date(text, order)
    if math.isnan(day):
        raise InputError(f"{shown(text)} is not a date. Write it as 2024-03-31.")
    return day


def spelled(day: float) -> str:
    return (_ORIGIN + dt.timedelta(day)).date().isoformat()


def time_of_day(cell: Any) -> float:
    """Return a cell as a share of a day; NaN if the cell is no clock time."""
    if isinstance(cell, dt.time):
        cell = cell.isoformat()
    if type(cell) is not str or not re.search(r":|[ap]\.?m", cell, re.IGNORECASE):
        return math.nan
    with suppress(ValueError):
        return _days(dt.datetime.combine(_ORIGIN, dt.time.fromisoformat(cell)))
    share = _parsed(cell, _ORIGIN)
    return share if -1 < share < 2 else math.nan


def _numeric_date(match: re.Match, order: str) -> float:
    parts = dict(zip(order, (match[1], match[3], match[4])))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 1900 if year >= _FIRST_YEAR_OF_THE_1900S else 2000
    with suppress(ValueError):
        if year >= 1000:
            return _days(dt.datetime(year, int(parts["m"]), int(parts["d"]))) + (
                time_of_day(match[5]) if match[5] else 0
            )
    return math.nan


def _plain_date(cell: Any, order: str | None) -> float:
    """Return a date that can be read only one way."""
    if isinstance(cell, dt.date):
        return _days(cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time()))
    text = str(float(cell) if isinstance(cell, float) else cell).removesuffix(".0")
    if _SERIAL.fullmatch(text):
        return float(text.replace(",", ".")) + (_DAY_OF_1904 if isinstance(cell, From1904) else 0)
    if match := _NUMERIC.fullmatch(text.translate({ord("年"): "-", ord("月"): "-", ord("日"): None})):
        return _numeric_date(match, "ymd")
    with suppress(ValueError, OverflowError):
        if text.startswith(("18", "19", "20")):
            return _days(dt.datetime.fromisoformat(text))
    if not any(_PARSER.info.month(word) for word in re.findall(r"[^\W\d]+", text)):
        return math.nan
    # What the text leaves out would come from the default, so two defaults show a partial date.
    first, second = (
        _parsed(text, default, order == "ymd") for default in (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 3))
    )
    return first if first == second else math.nan


def _parsed(text: str, default: dt.datetime, year_first: bool = False) -> float:
    with suppress(ValueError, ArithmeticError), warnings.catch_warnings(action="ignore"):
        return _days(_PARSER.parse(text[:100], default, yearfirst=year_first))
    return math.nan


def _days(moment: dt.datetime) -> float:
    return (moment.replace(tzinfo=None) - _ORIGIN - (moment.utcoffset() or dt.timedelta())) / dt.timedelta(days=1)
