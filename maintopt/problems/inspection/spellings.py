"""The times of a policy that were written by a meter, or as the first of several.

A policy holds plain numbers, so that plans can be compared and searched. But a crew goes by the words: "500 running
hours or 6 months" is another instruction than "2 months". So the checks of a policy note here what they have read.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from maintopt.problems.inspection.group import Group
from maintopt.schema import fields, words
from maintopt.schema.fields import Check
from maintopt.schema.quantities import meters
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import FIRST_OF, TIME, first_of


class Place(NamedTuple):
    """A key of a mode, of a group, or of the whole plan."""

    group: str | None
    mode: str | None
    key: str


class Spellings:
    def __init__(self, units: StudyUnits, groups: Mapping[str, Group]) -> None:
        self._units = units
        self._groups = groups
        self._written: dict[Place, dict[float, list[Any]]] = {}
        self.unmetered: dict[str, None] = {}
        """The groups, or keys of the whole plan, whose running hours were taken round the clock."""

    def units_of(self, group: str | None) -> StudyUnits:
        return replace(self._units, usage=self._groups[group].meter if group else None, unmetered=[])

    def read(self, place: Place, check: Check, value: Any) -> float:
        """Return a time, or never, as a plain number that has passed a check."""
        if isinstance(value, int | float):
            return check(value)
        units = self.units_of(place.group)
        time = check(fields.or_never(TIME.reader(fields.non_negative, units))(value))
        if units.unmetered:
            self.unmetered[place.group or place.key] = None
        times = first_of(value) or [value]
        if time < math.inf and (len(times) > 1 or (units.usage and _is_by_a_meter(value))):
            self._written.setdefault(place, {})[time] = times
        return time

    def in_words(self, place: Place, time: float) -> str:
        """Return a time as it was written, or nothing if it is one of the calendar."""
        times = self._times(place, time)
        said = " or ".join(one if isinstance(one, str) else words.duration(one, self._units.time) for one in times)
        return f"{said} (whichever comes first)" if len(times) > 1 else said

    def as_written(self, place: Place, time: float) -> Any:
        times = self._times(place, time, digits=12)
        if len(times) > 1:
            return {FIRST_OF: times}
        return times[0] if times else time

    def is_by_the_meter(self, place: Place, time: float) -> bool:
        """Say whether a meter has a say in when a time is over."""
        has_a_meter = place.group and self._groups[place.group].meter
        return bool(has_a_meter) and any(map(_is_by_a_meter, self._times(place, time)))

    def _times(self, place: Place, time: float, digits: int = 4) -> list[Any]:
        """A value that a search has found in a range of a meter's is said in that unit too."""
        written = self._written.get(place) or self._written.get(place._replace(mode=None), {})
        if time in written:
            return written[time]
        usage = self._groups[place.group].meter if place.group else None
        if usage and time < math.inf and any(len(times) == 1 for times in written.values()):
            amount = float(f"{time * usage.per(self._units.time):.{digits}g}")
            return [f"{amount:.15g} {words.plural(usage.unit)}"]
        return []


def _is_by_a_meter(time: Any) -> bool:
    if isinstance(time, int | float) or first_of(time):
        return False
    unit = TIME.quantity(time).unit
    return bool(meters.meter_of(unit.as_counted(unit.noun)))
