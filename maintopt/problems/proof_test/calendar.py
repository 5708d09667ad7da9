"""When a group's units are tested and renewed. Nothing happens at the horizon, and at time 0 only what is due."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt.problems.in_service import for_unit, greatest
from maintopt.problems.outlines import Task
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule
from maintopt.schema import words

ROUNDING = 1e-9
"""Times closer than this share of the horizon are the same time."""


class Calendar(NamedTuple):
    full_tests: list[np.ndarray]
    """For each unit."""
    partial_tests: list[np.ndarray]
    renewals: np.ndarray
    shutdowns: np.ndarray


def calendar_of(group: ProtectiveGroup, rule: Rule, horizon: float) -> Calendar:
    close = horizon * ROUNDING
    none = np.zeros(0)
    interval = rule.test_interval
    beats = rule.partial_tests + 1
    full = [none] * rule.units
    partial = [none] * rule.units
    for unit, first in enumerate(_first_tests(group, rule) if interval < math.inf else ()):
        steps = np.arange(-math.ceil(first / interval * beats), math.ceil((horizon - first) / interval * beats) + 1)
        times = first + steps * interval / beats
        within = (times > (-close if for_unit(group.last_tested, unit) else close)) & (times < horizon - close)
        times[times < close] = 0.0
        full[unit] = times[within & (steps % beats == 0) & (steps >= 0)]
        partial[unit] = times[within & (steps % beats != 0)]
        if first < -close:  # its turn has passed
            full[unit] = np.union1d([0.0], full[unit])
            partial[unit] = partial[unit][partial[unit] > 0]
    renewals = none
    if rule.replacement_interval < math.inf:
        first = max(rule.replacement_interval - greatest(group.initial_age), 0.0)
        count = math.ceil((horizon - close - first) / rule.replacement_interval)
        renewals = first + np.arange(count) * rule.replacement_interval
    # Units that are tested one after another share the first one's shutdown.
    if not group.needs_shutdown:
        stopping = []
    elif rule.staggered or not _are_tested_together(group, rule):
        stopping = full
    else:
        stopping = full[:1]
    return Calendar(full, partial, renewals, np.concatenate([none, *stopping]))


def _times_since_tested(group: ProtectiveGroup, rule: Rule) -> np.ndarray:
    return np.array([for_unit(group.last_tested, unit) for unit in range(rule.units)])


def _are_tested_together(group: ProtectiveGroup, rule: Rule) -> bool:
    return len(set(_times_since_tested(group, rule).tolist())) < 2


def _first_tests(group: ProtectiveGroup, rule: Rule) -> list[float]:
    """Return the time of each unit's first full test. A staggered unit's turn may lie before the start."""
    since = _times_since_tested(group, rule)
    interval = rule.test_interval
    turns = np.arange(rule.units)
    if not rule.staggered:
        in_turn = turns * group.test_time if _are_tested_together(group, rule) else 0.0
        return (np.maximum(interval - since, 0.0) + in_turn).tolist()
    # The longest untested goes first, and all are as late as they can be without any unit passing its interval.
    turns[np.argsort(-since, kind="stable")] = np.arange(1, rule.units + 1)
    offsets = turns * interval / rule.units
    return (offsets + (interval - offsets - since).min()).tolist()


def tasks_of(name: str, group: ProtectiveGroup, rule: Rule, calendar: Calendar) -> Iterator[Task]:
    units = rule.units
    if not units:
        return
    every = words.counted(units, "unit")
    bought = units - group.installed_units
    if group.acquisition_cost and bought > 0:
        work = f"Buy {words.counted(bought, 'more unit')}" if group.installed_units else f"Install {every}"
        yield Task(0.0, name, work, bought * group.acquisition_cost, "purchase")
    late = (_times_since_tested(group, rule) - rule.test_interval).tolist()
    tests = {
        "Proof test": (calendar.full_tests, group.test_cost, "inspected", late),
        "Partial test": (calendar.partial_tests, group.partial_test_cost, "partial", [0.0] * units),
    }
    for work, (each, price, event, lateness) in tests.items():
        series = [(each[0], every, units, work, max(lateness))]
        if not all(np.array_equal(times, each[0]) for times in each):
            series = [
                (each[unit], f"unit {unit + 1}", 1, f"{work} {unit + 1}", lateness[unit]) for unit in range(units)
            ]
        for times, which, count, kind, by in series:
            tasks = [
                Task(time, name, f"{work} of {which}", count * price, kind, event=event) for time in times.tolist()
            ]
            yield from _first_overdue(tasks, by)
    cost = units * group.replacement_cost
    tasks = [
        Task(time, name, f"Replace {every}", cost, "renewal", event="preventive") for time in calendar.renewals.tolist()
    ]
    yield from _first_overdue(tasks, greatest(group.initial_age) - rule.replacement_interval)


def _first_overdue(tasks: list[Task], by: float) -> list[Task]:
    return [tasks[0]._replace(overdue=by), *tasks[1:]] if tasks and by > 0 else tasks


def distinct(times: list[np.ndarray], horizon: float) -> np.ndarray:
    """Return the times in order, with times that differ only by rounding as one."""
    merged = np.sort(np.concatenate(times))
    keep = np.ones(len(merged), bool)
    keep[1:] = merged[1:] - merged[:-1] > horizon * 1e-13
    return merged[keep]
