"""Numbers, times and lists as a person would write them."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

_DAYS = {
    "second": 1 / 86400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
_OTHER_SPELLINGS = {
    "second": "s sec secs sekunde sekunden",
    "minute": "min mins minuten",
    "hour": "h hs hr hrs std stunde stunden heure heures hora horas ore uur",
    "day": "d ds tag tage jour jours día días dia dias giorni dag dagen",
    "week": "w wk wks woche wochen semaine semaines semana semanas",
    "month": "mo mos mth mths mon monat monate mois mes meses mesi maand maanden",
    "quarter": "qtr qtrs quartal trimestre",
    "year": "y ys yr yrs a annum jahr jahre an ans année années año años ano anos anni jaar",
}
_NAMES = {spelling: name for name, spellings in _OTHER_SPELLINGS.items() for spelling in spellings.split()}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
CALENDAR_UNITS = tuple(_DAYS)


def days_in(unit: str) -> float | None:
    """Return the length of a calendar unit in days, and None for a label such as `cycle`."""
    name = unit.strip().casefold()
    if several := re.fullmatch(r"(10+|\d+\.\d+) (\w+)", name):  # hundreds of hours, or miles at a known rate of use
        days = days_in(several[2])
        return days and days * float(several[1])
    if name in ("fortnight", "fortnights"):
        return 14.0
    return _DAYS.get(_NAMES.get(name) or name.removesuffix("s"))


def in_english(unit: str) -> str:
    """Return the English name of a calendar unit that is abbreviated or foreign. Other units stay as they are."""
    return _NAMES.get(unit.casefold(), unit)


def figure(value: float, digits: int = 4) -> str:
    """Return `value` to some significant digits, without an exponent where it reads well."""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def plural(unit: str) -> str:
    unit = unit or "time unit"
    return unit if unit.endswith("s") or len(unit) <= 2 or not unit[-1].islower() else unit + "s"


def singular(unit: str) -> str:
    return (unit.removesuffix("s") if len(unit) > 3 else unit) or "time unit"


def duration(value: float, unit: str) -> str:
    value, unit = in_a_whole_unit(value, unit)
    return f"{figure(value)} {singular(unit) if value == 1 else plural(unit)}"


def every(interval: float, unit: str) -> str:
    """Return `every month` or `every 2 weeks`."""
    value, own = in_a_whole_unit(interval, unit)
    return f"every {singular(own) if value == 1 else duration(interval, unit)}"


def in_a_whole_unit(value: float, unit: str) -> tuple[float, str]:
    """A time that was given in another unit, such as two weeks in a study of months, goes back to that one."""
    days = days_in(unit)
    if not days or not math.isfinite(value):
        return value, unit
    months = value * days / _DAYS["month"]
    is_months_in_hours = days < 1 <= months and math.isclose(months, round(months))
    if math.isclose(value, float(f"{value:.4g}")) and not is_months_in_hours:
        return value, unit
    for name in ("year", "month", "week", "day", "hour"):
        count = value * days / _DAYS[name]
        if count >= 0.5 and math.isclose(count, round(count)):
            # A whole number of the study's own unit stays, unless it is whole months or years.
            return (round(count), name) if value % 1 or name in ("year", "month") else (value, unit)
    return value, unit


def short_duration(value: float, unit: str) -> str:
    """Return a rough length of time, in days or hours if it is less than two of a longer unit."""
    days = value * (days_in(unit) or 0)
    if days and value < 2 and days < 60:
        value, unit = (days, "day") if days >= 1 else (24 * days, "hour")
    return duration(float(f"{value:.2g}") if value < 100 else round(value), unit)


def long_duration(value: float, unit: str) -> str:
    """Return a time in years, if it is whole ones and the unit is short."""
    years = value * (days := days_in(unit) or math.inf) / _DAYS["year"]
    whole = days < _DAYS["month"] and math.isclose(years, round(years), rel_tol=1e-3)
    return duration(round(years), "year") if whole else duration(value, unit)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def lowered(text: str) -> str:
    """Return text to stand inside a sentence. An abbreviation such as `UT survey` keeps its capitals."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def series(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def some_of(items: Sequence[str], most: int = 3) -> str:
    """Return a series that names only the first few, if there are many."""
    return series(items if len(items) <= most + 1 else [*items[:most], f"{len(items) - most:,} more"])


def numbers(ascending: Sequence[int]) -> str:
    """Return whole numbers with their runs shortened, as in `1 to 40, 42`."""
    said = []
    for _, pairs in groupby(enumerate(ascending), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        said += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return ", ".join(said)


def ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def setting(value: Any, never: str = "never") -> str:
    """Return a policy's value, short enough for a table cell."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(setting(item, "run to failure").replace(",", "") for item in value) or "none"
    if isinstance(value, int | float):
        return never if value == math.inf else figure(value)
    return "" if value is None else str(value)


def time_axis(unit: str) -> str:
    return f"time ({plural(unit)})" if unit else "time"


def odds(risk: float) -> str:
    """Return a small chance as people say it: 1 in 48,000."""
    return f"1 in {float(f'{1 / risk:.2g}'):,.0f}" if 1e-15 < risk <= 0.1 else ""
