"""The work that an inspection policy plans: purchases, inspections, and replacements by age."""

import math
from bisect import bisect_right
from collections.abc import Iterator

from maintopt.problems import words
from maintopt.problems.inspection.group import Group, Rule
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import ROUNDING, visits
from maintopt.problems.lifetimes import Lifetime
from maintopt.problems.outlines import Task
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import tidy


def tasks(plant: Plant, policy: Policy) -> list[Task]:
    schedule, rules = plant.schedule(policy), dict(zip(plant.groups, plant.rules(policy)))
    found = [task for name, rule in rules.items() for task in _purchases(name, plant.groups[name], rule)]
    for number, time in enumerate(schedule, 1):
        if names := [name for name, rule in rules.items() if time == plant.horizon or number % rule.inspect_every == 0]:
            cost = plant.inspection_cost + sum(plant.groups[name].inspection_cost for name in names)
            which = "all groups" if len(names) == len(rules) > 4 else words.series(names)
            found.append(Task(time, None, f"Inspect {which}", cost))
    for name, rule in rules.items():
        doubtful = not _keeps_its_dates(plant, group := plant.groups[name], rule)
        times = renewal_times(plant, name, rule, schedule)
        found += [replacement(time, name, group, rule.units, expected=doubtful) for time in times]
    return found


def renewal_times(plant: Plant, name: str, rule: Rule, schedule: list[float]) -> list[float]:
    if not rule.units or is_renewed_by_luck(group := plant.groups[name], rule):
        return []
    return list(_renewals(group, rule, visits(schedule, rule.inspect_every)))


def replacement(time: float, name: str, group: Group, units: int, *, expected: bool) -> Task:
    return Task(time, name, f"Replace {words.counted(units, 'unit')}", units * group.prices[2], expected)


def is_renewed_by_luck(group: Group, rule: Rule) -> bool:
    """Whether its planned replacements follow repairs or defects, so that only a simulation can date them."""
    counts = rule.preventive and 0 < rule.repair_limit < math.inf
    return rule.preventive_age == math.inf and (counts or group.shows_defects)


def _purchases(name: str, group: Group, rule: Rule) -> Iterator[Task]:
    if (more := rule.units - group.installed_units) > 0 and (group.acquisition_cost or group.installed_units):
        verb, thing = ("Buy", "more unit") if group.installed_units else ("Install", "unit")
        yield Task(0.0, name, f"{verb} {words.counted(more, thing)}", more * group.acquisition_cost)
    if 0 < rule.spares < math.inf:
        yield Task(0.0, name, f"Stock {words.counted(int(rule.spares), 'spare')}", 0.0)


def _renewals(group: Group, rule: Rule, looks: list[float]) -> Iterator[float]:
    """As they come if no unit fails. The last look is at the horizon."""
    horizon, installed, now = looks[-1], -group.initial_age, -math.inf
    work = group.job_times["preventive"]
    while True:
        due = now if rule.repair_limit == 0 else max(now, installed + rule.replacement_age + ROUNDING * horizon)
        look = looks[min(bisect_right(looks, due), len(looks) - 1)] if rule.preventive else horizon
        now = min(look, max(tidy(installed + rule.preventive_age), 0.0))
        if now >= horizon * (1 - ROUNDING):
            return
        yield now
        installed = now + (work.typical if isinstance(work, Lifetime) else work)


def _keeps_its_dates(plant: Plant, group: Group, rule: Rule) -> bool:
    """Whether no failure can bring a replacement forward, and nothing can delay one."""
    if plant.takes_time or group.shows_defects:
        return False
    if rule.preventive_age < math.inf:
        return rule.repair_limit == rule.replacement_age == math.inf
    return rule.repair_limit == 0 and group.detection == 1
