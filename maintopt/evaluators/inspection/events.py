"""The rules of the `inspection` model in plain Python: the events of one history, from the kernel's draws."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from maintopt import limits
from maintopt.evaluators.base import Event
from maintopt.evaluators.inspection import keys
from maintopt.problems.inspection.problem import ROUNDING, Group, InspectionProblem, Rule
from maintopt.problems.policies import Policy


@dataclass
class _Unit:
    name: str
    number: int
    group: Group
    rule: Rule
    key: int
    installed_at: float
    age: float
    hazard: float
    life: int = 0
    repairs: int = 0
    fails_at: float = 0.0

    def start(self, now: float) -> None:
        """Run on to the next failure. A unit ages only while it runs."""
        self.hazard += keys.exponential(self.key, self.life, self.repairs)
        age = float(self.group.life.age_at(self.hazard))
        self.fails_at, self.age = now + max(age - self.age, 0.0), age

    def repair(self, now: float) -> None:
        self.repairs += 1
        self.start(now)

    def replace(self, now: float) -> None:
        self.installed_at, self.age, self.hazard, self.life, self.repairs = now, 0.0, 0.0, self.life + 1, 0
        self.start(now)

    def is_due(self, now: float, rounding: float) -> bool:
        too_old = now - self.installed_at > self.rule.replacement_age + rounding
        return too_old or self.repairs >= self.rule.repair_limit


def history(problem: InspectionProblem, policy: Policy, stream: int, replication: int) -> Iterator[Event]:
    """The events of one replication, in order of time.

    An event's `kind` is `failure`, or a kind of cost: `acquisition`, `inspection`, `opportunistic_inspection`,
    `system_failure`, `downtime` (which ended at `time`), `repair`, `replacement` or `preventive`.
    """
    groups: dict[str, list[_Unit]] = {}
    for index, ((name, group), rule) in enumerate(zip(problem.groups.items(), problem.rules(policy))):
        groups[name] = []
        age = group.initial_age
        for number in range(rule.units):
            key = keys.unit_key(stream, replication, index, number)
            unit = _Unit(name, number, group, rule, key, -age, age, float(group.life.cumulative_hazard(age)))
            unit.start(0.0)
            groups[name].append(unit)
            yield Event(0.0, "acquisition", name, number, group.acquisition_cost)
    units = [unit for members in groups.values() for unit in members]

    system_failures = 0
    for planned in problem.schedule(policy):
        while True:
            # A group fails the system when its last spare is gone and one more unit fails.
            stops = {
                name: sorted(unit.fails_at for unit in groups[name])[-group.required]
                for name, group in problem.groups.items()
                if group.required
            }
            now = min([planned, *stops.values()])
            for unit in sorted(units, key=lambda unit: unit.fails_at):
                if unit.fails_at <= now:
                    yield Event(unit.fails_at, "failure", unit.name, unit.number)
            factor = math.exp(-problem.discount_rate * now)
            if now == planned:
                yield Event(now, "inspection", cost=problem.inspection_cost * factor)
                yield from _inspect(problem, units, now, preventive=now < problem.horizon)
                break
            for name in (name for name, stop in stops.items() if stop == now):
                yield Event(now, "system_failure", name, cost=problem.groups[name].system_failure_cost * factor)
                yield Event(now, "opportunistic_inspection", cost=problem.opportunistic_inspection_cost * factor)
            yield from _inspect(problem, units, now, preventive=False)
            system_failures += 1
            limits.refuse_above(system_failures, limits.EVENTS, "system failures in one history", limits.MIXED_UNITS)


def _inspect(problem: InspectionProblem, units: list[_Unit], now: float, *, preventive: bool) -> Iterator[Event]:
    rate = problem.discount_rate
    factor = math.exp(-rate * now)
    for unit in units:
        repair, replacement, preventive_replacement, downtime, _ = unit.group.prices
        who = unit.name, unit.number
        due = unit.is_due(now, ROUNDING * problem.horizon)
        if unit.fails_at <= now:
            down = now - unit.fails_at
            charged = math.exp(-rate * unit.fails_at) * -math.expm1(-rate * down) / rate if rate else down
            yield Event(now, "downtime", *who, downtime * charged, down)
            if due:
                unit.replace(now)
                yield Event(now, "replacement", *who, replacement * factor)
            else:
                unit.repair(now)
                yield Event(now, "repair", *who, repair * factor)
        elif due and preventive and unit.rule.preventive:
            unit.replace(now)
            yield Event(now, "preventive", *who, preventive_replacement * factor)
