"""Between a study's times and the calendar."""

import math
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


def date_at(start: date, time: float, unit: str) -> date:
    """Whole months and years are calendar ones, counted from the start and held to the month's end."""
    days = words.days_in(unit) or math.nan
    try:
        if days < _MONTH:
            return start + timedelta(math.floor(round(time * days, 6)))
        months, part = divmod(round(time * days / _MONTH, 6), 1)
        first, following = (start + relativedelta(months=int(months) + more) for more in (0, 1))
        return first + timedelta(round(part * (following - first).days))
    except (OverflowError, ValueError):
        raise InputError(
            f"the plan runs past the year 9999. Check that its times are in {words.plural(unit)}."
        ) from None
