"""Between a study's times and the calendar."""

import math
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from itertools import product

from dateutil.relativedelta import relativedelta

from maintopt.errors import InputError
from maintopt.schema import words

_MONTH = 365.25 / 12
_NEARLY_WHOLE = 1e-6
_SAME_MOMENT = 1e-4
"""In days."""


@lru_cache(maxsize=4096)  # many assets of a long list share their dates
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


def nearest_years(time: float, unit: str) -> int:
    """Return by how many years a plan's years move on, when its start does by some time."""
    return math.floor(time * (words.days_in(unit) or math.nan) / 365.25 + 0.5)


def new_years(horizon: float, unit: str, start: date | None) -> list[float]:
    """Return the time at which each year but the first begins."""
    later = range(1, years_within(horizon, unit))
    if start:
        return [time_between(start, start + relativedelta(years=number), unit) for number in later]
    return [number * 365.25 / (words.days_in(unit) or math.nan) for number in later]


def date_at(start: date, time: float, unit: str) -> date:
    """Return the date of one time by itself."""
    return dates_of_a_series(start, [time], unit)[time]


def dates_of_a_series(
    start: date, times: Iterable[float], unit: str, anchors: Iterable[float] = ()
) -> dict[float, date]:
    """Give dates to the times of one recurring task, so that weeks keep their weekday and months their day.

    Whole months are calendar ones, counted from the start and held to the month's end. Some times, such as 16 months,
    are whole in both days and months, so the series decides together which it counts in. Times that are not whole
    may be counted from one of the `anchors`, such as the last time that the task was done.
    """
    length = words.days_in(unit) or math.nan
    times = list(times)
    ways = (_MONTH, 1.0) if length >= _MONTH else (1.0, _MONTH)
    bases = {0.0: start} | {time: day for time in anchors if time and (day := day_of(start, time, unit))}

    def counted_from(some: list[float]) -> tuple[float, float] | None:
        for base, way in product(bases, ways):
            if all(_is_whole((time - base) * length / way) for time in some):
                return base, way
        return None

    shared = counted_from(times)
    dates = {}
    try:
        for time in times:
            base, way = shared or counted_from([time]) or (0.0, ways[0])
            dates[time] = _after(bases[base], (time - base) * length, way)
    except (OverflowError, ValueError):
        raise InputError(
            f"the plan runs past the year 9999. Check that its times are in {words.plural(unit)}."
        ) from None
    return dates


def time_of(start: date, day: date, unit: str) -> float:
    """Return a day's time, which is negative before the start."""
    return time_between(start, day, unit) if day >= start else -time_between(day, start, unit)


def day_of(start: date, time: float, unit: str) -> date | None:
    """Return the day whose `time_of` this is, if there is one."""
    length = words.days_in(unit) or math.nan
    nearly = start.toordinal() + round(time * length)
    if 3 < nearly < date.max.toordinal() - 400:
        for shift in (0, -1, 1, -2, 2, -3, 3):
            day = date.fromordinal(nearly + shift)
            if abs(time_of(start, day, unit) - time) * length < _SAME_MOMENT:
                return day
    return None


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < _NEARLY_WHOLE


def _after(start: date, days: float, way: float) -> date:
    if way != _MONTH:
        return start + timedelta(math.floor(round(days, 6)))
    months, part = divmod(round(days / _MONTH, 6), 1)
    first, following = (start + relativedelta(months=int(months) + more) for more in (0, 1))
    return first + timedelta(round(part * (following - first).days))
