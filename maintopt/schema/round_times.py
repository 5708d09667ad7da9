"""Times as a planner would choose them, such as 6 weeks, 18 months or 2,500 hours."""

import math
import re

from maintopt.schema import ranges, words

Time = float | str
"""A number in a study's unit, or a count with a unit of its own, as in `"6 weeks"`."""

_DIGITS = (1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9)
"""Neighbours differ by a sixth at most, which near an optimum costs about half a per cent at most."""
_SHORT = {
    "hour": (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 21, 30, 36, 42, 60, 84),
    "day": (1, 2, 3, 4, 5, 6, 8, 10, 12, 18, 25),
}
_IN_WEEKS = _SHORT | {"week": (*range(1, 15), 16, 18, 20, 23, 26)}
_IN_MONTHS = _SHORT | {
    "week": (1, 2, 3, 5, 6, 7, 10, 11, 15, 20),
    "month": (*range(1, 12), 14, 16, 18, 21, 27, 30, 33, 42, 54, 66),
    "year": range(1, 10),
}
_FOR_TESTS = {"week": (1, 2), "month": (1, 2, 3, 4, 6, 9, 18, 30, 42, 54, 90), "year": range(1, 10)}
_FORTNIGHT = 14
_RHYTHMS = {
    "daily": "1 day",
    "weekly": "1 week",
    "fortnightly": "2 weeks",
    "monthly": "1 month",
    "quarterly": "3 months",
    "twice a year": "6 months",
    "half-yearly": "6 months",
    "semi-annual": "6 months",
    "semiannual": "6 months",
    "yearly": "1 year",
    "annually": "1 year",
    "annual": "1 year",
}
_COUNTED_RHYTHMS = {"daily": "days", "weekly": "weeks", "monthly": "months", "yearly": "years", "M": "months"}
"""They follow a number, as in `6 monthly`. A small m could be minutes."""


def between(low: float, high: float, unit: str, *, by_the_calendar: bool = False) -> dict[float, Time]:
    """Return the round times from about `low` to `high`, each by its value in the study's unit.

    Hours are counted in round numbers, as on a meter, unless the times are to go `by_the_calendar`.
    """
    days = words.days_in(unit) or 0.0
    if not days or (days < 1 and not by_the_calendar):
        found: dict[float, Time] = {value: value for value in _decimal(low / 2, 2 * high)}
    elif by_the_calendar or days > _FORTNIGHT:
        found = _of_the_calendar(_FOR_TESTS if by_the_calendar else _IN_MONTHS, days)
        found |= dict(_spelled(years, "year", days) for years in _decimal(10, 2 * high * days / 365.25))
    else:
        found = _of_the_calendar(_IN_WEEKS, days)
        found |= {value: value for value in _decimal(1.05 * max(found), 2 * high)}
    values = sorted(found)
    first = max((value for value in values if value <= low), default=0.0)
    last = min((value for value in values if value >= high), default=math.inf)
    return {value: found[value] for value in values if first <= value <= last}


def as_a_quantity(text: str) -> str:
    """Return a time without the words around it: `3 months` for `every 3 months`, and for `quarterly`."""
    text = _RHYTHMS.get(text.casefold(), text)
    counted = re.fullmatch(r"(\d+)[ -]?(\w+)", text)
    if counted and (unit := _COUNTED_RHYTHMS.get(counted[2]) or _COUNTED_RHYTHMS.get(counted[2].casefold())):
        return f"{counted[1]} {unit}"
    text = re.sub(r"^(once )?(every|each|at|after|about) |\s+(ago|old)$", "", text, flags=re.IGNORECASE)
    lone = re.sub(r"^(once a|an?|one) ", "", text, flags=re.IGNORECASE)
    return f"1 {lone}" if lone.isalpha() and words.days_in(lone) else text


def counts_up_to(most: float) -> list[int]:
    """Return round counts from 1, the last of which is at least `most`."""
    counts = [1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 36, 48]
    return [count for before, count in zip([0, *counts], counts) if before < most]


def _decimal(low: float, high: float) -> list[float]:
    if not 0 < low <= high:
        return []
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    values = [ranges.tidy(digits * 10.0**decade) for decade in decades for digits in _DIGITS]
    return [_plain(value) for value in values if low <= value <= high]


def _of_the_calendar(counts: dict, days: float) -> dict[float, Time]:
    return dict(_spelled(count, unit, days) for unit, own in counts.items() for count in own)


def _spelled(count: float, unit: str, days: float) -> tuple[float, Time]:
    """Return a time's value in a unit of so many days, and how to write it: as a plain number if that is short."""
    value = ranges.tidy(count * (words.days_in(unit) or 0.0) / days)
    if value % 0.5 == 0:
        return value, _plain(value)
    return value, f"{count:g} {unit if count == 1 else words.plural(unit)}"


def _plain(value: float) -> float:
    return int(value) if value % 1 == 0 and value < 1e15 else value
