"""Learn from a log's meter readings how much each group is used, and what its meters show today."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from maintopt.errors import InputError, under
from maintopt.problems.facets.service import Condition, Keys
from maintopt.problems.usage import read_usage, spelled
from maintopt.records.work_orders import Log, WorkOrder
from maintopt.schema import words
from maintopt.schema.quantities import converting, meters
from maintopt.schema.quantities.meters import Usage
from maintopt.schema.quantities.spelling import Quantity
from maintopt.updating.naming import Place
from maintopt.updating.period import Period

_FEWEST_DAYS = 28
"""Readings that span less say little of a year's use."""
_DIGITS = 3
_UNEVEN = 1.5


class MeterReading(NamedTuple):
    time: float
    place: Place
    order: WorkOrder
    log: Log

    def refusal(self, message: str) -> InputError:
        error = self.order.address.error(message)
        error.file = self.log.path
        return error


Course = list[tuple[float, float]]
"""The times and the readings of one unit's meter."""


def keys_of_the_meters(
    conditions: Iterable[Condition], readings: list[MeterReading], period: Period, notes: list[str]
) -> Keys:
    """Return the `usage` and the `meter_reading` of each group that has a meter."""
    of_group = defaultdict(list)
    for reading in sorted(readings, key=lambda reading: reading.time):
        of_group[reading.place.group].append(reading)
    keys: Keys = {}
    for name, own in {own.group: own for own in conditions if own.usage and own.ages}.items():
        assert own.usage
        courses = _courses(own, own.usage, of_group[name])
        usage = _learned(own.usage, courses, period)
        if usage != own.usage:
            with under(name, "usage"):
                keys["groups", name, "usage"] = read_usage(spelled(usage, _DIGITS))
            notes.append(f"By its meter, {name} runs {spelled(usage, _DIGITS)}. It was {spelled(own.usage, _DIGITS)}.")
        elif of_group[name]:
            notes.append(f"The meter readings of {name} don't change its usage, or span under {_FEWEST_DAYS} days.")
        paces = [_learned(usage, [course], period) for course in courses]
        if max(paces).per_day > _UNEVEN * min(paces).per_day:
            span = f"from {spelled(min(paces), 2)} to {spelled(max(paces), 2)}"
            notes.append(f"The units of {name} run {span}, but share one usage. Give each a group of its own.")
        if any(courses):
            latest = [course[-1] if course else (0.0, 0.0) for course in courses]
            today = [round(shown + (period.length - time) * usage.per(period.unit)) for time, shown in latest]
            keys["groups", name, "meter_reading"] = today if len(today) > 1 else today[0]
        if unread := [str(unit) for unit, course in enumerate(courses, 1) if any(courses) and not course]:
            notes.append(f"No. {words.some_of(unread)} of {name} has no reading, so its meter counts from the start.")
    return keys


def _courses(own: Condition, usage: Usage, readings: list[MeterReading]) -> list[Course]:
    courses: list[Course] = [[(0.0, shown)] for shown in own.readings] if own.readings else [[] for _ in own.ages]
    for reading in readings:
        if reading.place.unit is None and len(courses) > 1:
            raise reading.refusal(f"holds a meter's reading, but names no unit. Write it as in '{own.group} 2'.")
        course = courses[reading.place.unit or 0]
        shown = _amount(reading, usage)
        if course and shown < course[-1][1]:
            fall = f"from {words.figure(course[-1][1], 7)} to {words.figure(shown, 7)}"
            remedy = "Correct it. For a meter that was changed, add the old one's last reading."
            raise reading.refusal(f"the meter of {own.group} goes back {fall}. {remedy}")
        course.append((reading.time, shown))
    return courses


def _amount(reading: MeterReading, usage: Usage) -> float:
    """Return a reading in the unit of the group's usage."""
    shown = reading.order.meter
    assert shown is not None
    if not isinstance(shown, Quantity):
        return shown
    meter = meters.meter_of(converting.meter_in(shown.unit))
    days = usage.days_for(meter) if meter else None
    if days is None:
        counted = words.plural(usage.unit)
        raise reading.refusal(
            f"the meter is in {shown.unit.noun}, but the usage counts {counted}. Correct one of them."
        )
    return shown.number * shown.unit.multiple * days * usage.per_day


def _learned(usage: Usage, courses: list[Course], period: Period) -> Usage:
    """It is all that the meters ran, over all the time in which they were read. A group that stood keeps its own."""
    spans = [course[-1][0] - course[0][0] for course in courses if course]
    run = sum(course[-1][1] - course[0][1] for course in courses if course)
    if not run or max(spans) < _FEWEST_DAYS * period.day:
        return usage
    learned = usage._replace(per_day=run / sum(spans) * period.day)
    return usage if spelled(learned, _DIGITS) == spelled(usage, _DIGITS) else learned


def follow_the_new_usage(conditions: Iterable[Condition], anew: Iterable[Condition]) -> None:
    """Where a life goes by the meter, the use that a part has had now stands for another time."""
    for own, new in zip(conditions, anew):
        if own.life and new.life and own.life.typical != new.life.typical:
            factor = new.life.typical / own.life.typical
            for times in (own.ages, own.running_ages, own.since_done):
                times[:] = [factor * time for time in times]
        own.life = new.life
        own.wear = new.wear
