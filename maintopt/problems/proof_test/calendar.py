"""When a group's units are tested and renewed. Nothing happens at time 0 or at the horizon."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.problems import words
from maintopt.problems.outlines import Task
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule

ROUNDING = 1e-9
"""Times closer than this share of the horizon are the same time."""


class Calendar(NamedTuple):
    full_tests: list[np.ndarray]
    """For each unit."""
    partial_tests: list[np.ndarray]
    renewals: np.ndarray
    shutdowns: np.ndarray


def calendar_of(group: ProtectiveGroup, rule: Rule, horizon: float) -> Calendar:
    def within(times: np.ndarray) -> np.ndarray:
        return (times > horizon * ROUNDING) & (times < horizon * (1 - ROUNDING))

    full, partial, none = [], [], np.zeros(0)
    interval, beats = rule.test_interval, rule.partial_tests + 1
    for unit in range(rule.units):
        if interval == math.inf:
            full.append(none)
            partial.append(none)
            continue
        first = (unit + 1) * interval / rule.units if rule.staggered else interval + unit * group.test_time
        steps = np.arange(-math.ceil(first / interval * beats), math.ceil(horizon / interval * beats))
        times = first + steps * interval / beats
        full.append(times[within(times) & (steps % beats == 0) & (steps >= 0)])
        partial.append(times[within(times) & (steps % beats != 0)])
    renewals = np.arange(1, math.ceil(horizon / rule.replacement_interval)) * rule.replacement_interval
    # Units that are tested one after another share the first one's shutdown.
    stopping = (full if rule.staggered else full[:1]) if group.needs_shutdown else []
    return Calendar(full, partial, renewals[within(renewals)], np.concatenate([none, *stopping]))


def tasks_of(name: str, group: ProtectiveGroup, calendar: Calendar) -> Iterator[Task]:
    if not (units := len(calendar.full_tests)):
        return
    every = words.counted(units, "unit")
    if group.acquisition_cost:
        yield Task(0.0, name, f"Install {every}", units * group.acquisition_cost, "purchase")
    tests = {
        "Proof test": (calendar.full_tests, group.test_cost),
        "Partial test": (calendar.partial_tests, group.partial_test_cost),
    }
    for work, (each, price) in tests.items():
        if all(np.array_equal(times, each[0]) for times in each):
            yield from (Task(time, name, f"{work} of {every}", units * price, work) for time in each[0].tolist())
        else:
            for unit, times in enumerate(each, 1):
                yield from (
                    Task(time, name, f"{work} of unit {unit}", price, f"{work} {unit}") for time in times.tolist()
                )
    for time in calendar.renewals.tolist():
        yield Task(time, name, f"Replace {every}", units * group.replacement_cost, "renewal")


def distinct(times: list[np.ndarray], horizon: float) -> np.ndarray:
    """In order, with times that differ only by rounding as one."""
    merged = np.sort(np.concatenate(times))
    keep = np.ones(len(merged), bool)
    keep[1:] = merged[1:] - merged[:-1] > horizon * 1e-13
    return merged[keep]
