"""Between a study's times and the calendar."""

import math
from collections.abc import Iterable
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from maintopt.errors import InputError
from maintopt.problems import words

_MONTH = 365.25 / 12


def time_between(first: date, last: date, unit: str) -> float:
    """Return the time from one date to a later one. In months and longer units, whole calendar months are whole."""
    days = words.days_in(unit) or math.nan
    if days < _MONTH:
        return (last - first).days / days
    span = relativedelta(last, first)
    months = 12 * span.years + span.months
    before, after = (first + relativedelta(months=months + more) for more in (0, 1))
    return (months + (last - before) / (after - before)) * _MONTH / days


def years_within(horizon: float, unit: str) -> int:
    """Return how many years a horizon reaches into. Five years of 365 days are five."""
    return max(math.ceil(horizon * (words.days_in(unit) or math.nan) / 365.25 - 0.01), 1)


def new_years(horizon: float, unit: str, start: date | None) -> list[float]:
    """Return the time at which each year but the first begins."""
    later = range(1, years_within(horizon, unit))
    if start:
        return [time_between(start, start + relativedelta(years=number), unit) for number in later]
    return [number * 365.25 / (words.days_in(unit) or math.nan) for number in later]


def date_at(start: date, time: float, unit: str) -> date:
    """Return the date of one time by itself."""
    return dates_of_a_series(start, [time], unit)[time]


def dates_of_a_series(start: date, times: Iterable[float], unit: str) -> dict[float, date]:
    """Give dates to the times of one recurring task, so that weeks keep their weekday and months their day.

    Whole months are calendar ones, counted from the start and held to the month's end. Some times, such as 16 months,
    are whole in both days and months, so the series decides together which it counts in.
    """
    length = words.days_in(unit) or math.nan
    days = {time: time * length for time in times}
    ways = (_MONTH, 1.0) if length >= _MONTH else (1.0, _MONTH)

    def way_of(some: Iterable[float]) -> float | None:
        return next((way for way in ways if all(_is_whole(day / way) for day in some)), None)

    shared = way_of(days.values())
    try:
        return {time: _after(start, day, shared or way_of([day]) or ways[0]) for time, day in days.items()}
    except (OverflowError, ValueError):
        raise InputError(
            f"the plan runs past the year 9999. Check that its times are in {words.plural(unit)}."
        ) from None


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6


def _after(start: date, days: float, way: float) -> date:
    if way != _MONTH:
        return start + timedelta(math.floor(round(days, 6)))
    months, part = divmod(round(days / _MONTH, 6), 1)
    first, following = (start + relativedelta(months=int(months) + more) for more in (0, 1))
    return first + timedelta(round(part * (following - first).days))
