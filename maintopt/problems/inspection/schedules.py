"""The times of the scheduled inspections and of the shutdowns, however a policy gives them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.schema import fields, ranges
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import TIME
from maintopt.schema.ranges import Range, Slots, Span
from maintopt.support import limits

ROUNDING = 1e-9
"""Times closer than this share of the horizon are the same time."""

INTERVAL = "inspection_interval"
TIMES = "inspection_times"
SHUTDOWN_INTERVAL = "shutdown_interval"
SHUTDOWN_TIMES = "shutdown_times"


@dataclass(frozen=True)
class Calendar:
    horizon: float
    unit: str
    since: float = 0.0
    """How long before the start the last one was."""
    interval_key: str = INTERVAL
    times_key: str = TIMES
    events: str = "inspections"
    goes_on: bool = False
    """Whether it goes on for ever. Listed times then repeat, with the horizon as their period."""
    may_fall_at_the_start: bool = True

    def times(self, policy: Policy) -> list[float]:
        """Return those that a policy gives before the horizon."""
        if self.interval_key in policy:
            return self.rhythm(policy[self.interval_key], self.since)
        first = 0.0 if self.may_fall_at_the_start else self.horizon * ROUNDING
        last = self.horizon * (1 - ROUNDING)
        return [time for time in policy.get(self.times_key, ()) if first <= time < last]

    def times_until(self, policy: Policy, end: float) -> np.ndarray:
        """Return those that a policy gives before some time, if it goes on past the horizon."""
        if self.interval_key in policy:
            return self.rhythm_until(policy[self.interval_key], self.since, end)
        periods = self.horizon * np.arange(math.ceil(end / self.horizon))
        times = np.add.outer(periods, self._repeated(policy)).ravel()
        if self.times(policy)[:1] == [0.0]:
            times = np.append(0.0, times)
        return times[times < end * (1 - ROUNDING)]

    def rule_for_ever(self, policy: Policy) -> Policy:
        """Return the one way to write a policy's rule that goes on: as an interval where it is one."""
        if policy.get(self.interval_key, math.inf) < math.inf:
            return {self.interval_key: policy[self.interval_key]}
        times = self._repeated(policy)
        if self.times(policy)[:1] == [0.0]:
            return {self.times_key: [0.0, *times]}
        is_even = all(math.isclose(time, self.horizon * number / len(times)) for number, time in enumerate(times, 1))
        if times and is_even and not self.since:
            return {self.interval_key: times[0]}
        return {self.times_key: times}

    def in_both_ways(self, policy: Policy, *, none: float) -> Policy:
        """Return a policy's times as a list, and as the nearest interval. `none` is the interval of an empty list."""
        times = self.times(policy)
        if self.goes_on:
            times = list(map(ranges.tidy, self.times_until(policy, self.horizon * (1 + 2 * ROUNDING)).tolist()))
        interval = (times[0] if times else none) + self.since
        if self.since or self.goes_on:
            interval = policy.get(self.interval_key, interval)
        return {self.times_key: times, self.interval_key: interval}

    def has_any(self, policy: Policy) -> bool:
        """Say whether a policy ever plans one."""
        if self.goes_on:
            return self.rule_for_ever(policy) != {self.times_key: []}
        return bool(self.times(policy))

    def _repeated(self, policy: Policy) -> list[float]:
        """Return the listed times of one period, after its start and up to its end. One at 0 comes again there."""
        close = self.horizon * ROUNDING
        listed = [time for time in policy.get(self.times_key, ()) if time <= self.horizon + close]
        inner = [time for time in listed if close < time < self.horizon - close]
        return inner if inner == listed else [*inner, self.horizon]

    def check_interval(self, value: Any) -> float:
        interval = fields.or_never(self._timed(fields.positive))(value)
        limits.refuse_above(self.horizon / interval, limits.SLOTS, self.events, limits.MIXED_UNITS)
        return interval

    def check_times(self, value: Any) -> list[float]:
        times = sorted(fields.listed(self._timed(fields.non_negative), value))
        limits.refuse_above(len(times), limits.SLOTS, self.events, "List fewer.")
        close = self.horizon * ROUNDING
        return [time for time, before in zip(times, [-math.inf, *times]) if time - before > close]

    def read_open_times(self, value: Mapping[str, Any]) -> Range:
        fields.table(value, ("step", "max_count", "min_count", "min", "max", "scale", "choices"))
        if "step" not in value:
            return ranges.read_span_list(value, Span(0, self.horizon), 0, limits.SLOTS, ascending=True, unit=self.unit)
        end = self._timed(fields.non_negative)
        keys = fields.checked_table(value, {"step": self._timed(fields.positive), "min": end, "max": end})
        remedy = f"Use a larger step. {limits.MIXED_UNITS}"
        limits.refuse_above(self.horizon / keys["step"], limits.SLOTS, "slots", remedy, "step")
        low, high = keys.get("min", 0), keys.get("max", math.inf)
        slots = [0.0, *self.multiples(keys["step"])] if self.since else self.multiples(keys["step"])
        if self.goes_on and math.isclose(len(self.multiples(keys["step"])) + 1, self.horizon / keys["step"]):
            slots.append(self.horizon)
        times = tuple(time for time in slots if low <= time <= high)
        if not times:
            raise InputError(f"leaves no slot before the horizon ({self.horizon:g}). Make it smaller.", "step")
        return Slots(times)

    def even_schedules_like(self, times: list[float], domain: Range | None) -> list[Policy]:
        """Return schedules with round intervals, from a third of a schedule's mean gap to three times it.

        With slots they keep to those. If the first slot is late, they also begin there or soon after.
        """
        wanted = np.geomspace(1 / 3, 3, 25) * self.horizon / len(times)
        if not isinstance(domain, Slots) or len(domain.times) < 2:
            digits = ".0f" if all(time % 1 == 0 for time in times[:-1]) else ".2g"
            intervals = sorted({float(f"{interval:{digits}}") for interval in wanted})
            return [{INTERVAL: interval} for interval in intervals if interval * limits.SLOTS > self.horizon]
        step = domain.times[1] - domain.times[0]
        strides = sorted({max(round(interval / step), 1) for interval in wanted.tolist()})
        found: list[Policy] = [{INTERVAL: ranges.tidy(step * stride)} for stride in strides]
        if domain.times[0] > 1.5 * step or domain.times[-1] < self.horizon - 1.5 * step:
            starts = [(stride, first) for stride in strides for first in {0, stride // 2}]
            found += [{TIMES: list(domain.times[first::stride])} for stride, first in starts]
        return found

    def _timed(self, check: fields.Check) -> fields.Check:
        return TIME.reader(check, StudyUnits(self.unit))

    def rhythm(self, interval: float, since: float) -> list[float]:
        """Return the times before the horizon of something that was last done so long ago. If late, it is at 0."""
        if not since or interval == math.inf:
            return self.multiples(interval)
        first = self.next_time(interval, since)
        count = math.ceil((self.horizon * (1 - ROUNDING) - first) / interval)
        return [ranges.tidy(first + index * interval) for index in range(count)]

    def rhythm_until(self, interval: float, since: float, end: float) -> np.ndarray:
        """Return the same up to another time. These may be very many, and no one reads them, so they aren't tidied."""
        if interval == math.inf:
            return np.zeros(0)
        first = self.next_time(interval, since)
        return first + interval * np.arange(math.ceil((end * (1 - ROUNDING) - first) / interval))

    def next_time(self, interval: float, since: float) -> float:
        """Return when something is next due that was last done so long ago."""
        return interval - since if interval - since > ROUNDING * self.horizon else 0.0

    def multiples(self, step: float) -> list[float]:
        """Return those that lie after the start and before the horizon."""
        count = math.ceil(self.horizon * (1 - ROUNDING) / step)
        if step % 1 == 0:
            return [float(index * step) for index in range(1, count)]
        return [ranges.tidy(index * step) for index in range(1, count)]


def is_regular(schedule: list[float]) -> bool:
    """Say whether it is the multiples of its first time, and the horizon."""
    *before, horizon = schedule
    even = all(math.isclose(time, schedule[0] * index) for index, time in enumerate(before, 1))
    return even and horizon <= schedule[0] * len(schedule) * (1 + ROUNDING)
