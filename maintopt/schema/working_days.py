"""The days on which planned work can be done."""

import re
from datetime import date, timedelta
from typing import Any, NamedTuple

from maintopt.errors import InputError
from maintopt.schema import fields

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORTEST_NAME = 2
_EXAMPLE = '["Mon", "Tue", "Wed", "Thu", "Fri"], or "Mon-Fri"'


def read_weekdays(value: Any) -> tuple[str, ...]:
    """Return some weekdays in their order. An item may list several, or be a span such as `Sun-Thu`."""
    found = set()
    for item in fields.as_a_list(value):
        if not isinstance(item, str):
            raise InputError(f"takes the names of weekdays, as in {_EXAMPLE}.")
        for span in filter(str.strip, re.split(r"[,;]|\band\b", item)):
            ends = [_number_of(name) for name in re.split(r"[-–]|\bto\b", span, maxsplit=1)]
            found |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    if not found:
        raise InputError(f"is empty, so nothing could be done. Name the days, as in {_EXAMPLE}.")
    return tuple(WEEKDAYS[number] for number in sorted(found))


def _number_of(name: str) -> int:
    word = name.strip(" .").casefold()
    for number, day in enumerate(WEEKDAYS):
        if len(word) >= _SHORTEST_NAME and day.startswith(word):
            return number
    raise InputError(f"'{name.strip()}' is no weekday. Write them as in {_EXAMPLE}.")


class WorkingDays(NamedTuple):
    weekdays: frozenset[int]
    holidays: frozenset[date]

    @classmethod
    def of(cls, weekdays: tuple[str, ...], holidays: tuple[str, ...]) -> "WorkingDays":
        return cls(frozenset(map(WEEKDAYS.index, weekdays)), frozenset(map(date.fromisoformat, holidays)))

    def nearest(self, day: date, first: date, last: date) -> date:
        """Return the nearest working day from `first` to `last`, and the earlier of two. With none, the day stays."""
        for distance in range((last - first).days + 1):
            for other in (day - timedelta(distance), day + timedelta(distance)):
                if first <= other <= last and other.weekday() in self.weekdays and other not in self.holidays:
                    return other
        return day
