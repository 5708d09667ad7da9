"""The `inspection` model: a plant over a finite horizon, and the policies by which it is maintained.

Its core is after V. Babishin, "Inspection and Maintenance Optimisation of Multicomponent Systems" (2017).
"""

import math
from array import array
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from hashlib import blake2b
from itertools import chain
from typing import Any

import numpy as np
from scipy import special

from maintopt import limits
from maintopt.errors import InputError, under
from maintopt.problems import fields, ranges
from maintopt.problems.clauses import Clause
from maintopt.problems.fields import Check
from maintopt.problems.inspection.accounts import InspectionAccounts
from maintopt.problems.inspection.clauses import clauses
from maintopt.problems.inspection.drawings import InspectionDrawings
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.review import InspectionReview
from maintopt.problems.inspection.schedules import INTERVAL, TIMES, is_regular
from maintopt.problems.inspection.wording import InspectionWording
from maintopt.problems.policies import Policy
from maintopt.problems.quantities.converting import StudyUnits
from maintopt.problems.ranges import Decisions, Span, Steps
from maintopt.problems.system_life import SystemLife


class InspectionProblem(Plant):
    """Groups of like units that fail, are found, and are repaired or replaced."""

    has_tasks = True

    @cached_property
    def accounts(self) -> InspectionAccounts:
        return InspectionAccounts(self)

    @cached_property
    def wording(self) -> InspectionWording:
        return InspectionWording(self)

    @cached_property
    def drawings(self) -> InspectionDrawings:
        return InspectionDrawings(self)

    @cached_property
    def review(self) -> InspectionReview:
        return InspectionReview(self)

    def until_first_repair(self, policy: Policy | None = None) -> SystemLife:
        """The system's life if nothing is ever repaired: its reliability, hazard and longest horizon."""
        refusal = "until_first_repair holds only for groups in series whose units have a life, and all run alike."
        remedy = "Remove this key, or simulate with evaluate."
        for path in self.plant_keys:
            if path[-1] in ("blocks", "standby", "load_sharing", "wear"):
                raise InputError(f"{refusal} {remedy}", "problem", *path)
        rules = self.rules(self.read_policy(policy or {}))
        for name, rule in zip(self.groups, rules):
            if rule.preventive_age < math.inf:
                raise InputError(f"until_first_repair knows no replacement. {remedy}", "policy", name, "preventive_age")
        groups = zip(self.groups.values(), rules)
        return SystemLife(
            [(group.life, rule.units, group.required, group.initial_age) for group, rule in groups if group.life]
        )

    def read_policy(self, policy: Any) -> Policy:
        checked = fields.checked_table(self.spread(policy), self._checks, "key or group")
        units = {name: checked.get(name, {}).get("units", group.installed) for name, group in self.groups.items()}
        self._check_whole(checked, units)
        return checked

    def read_decisions(self, table: Any) -> Decisions:
        decisions = Decisions(separable=True)
        for key, value in fields.table(table, self._checks, "key or group").items():
            if key in self.groups:
                self._read_group(decisions, key, value)
            elif key == TIMES and isinstance(value, Mapping) and "choices" not in value:
                with under(key):
                    decisions.ranges[(key,)] = self.calendar.read_open_times(value)
                decisions.checks[key,] = self.calendar.check_times
            else:
                decisions.read_declared((key,), value, self._checks[key], self.plan_keys[key], self.units)
        # Units that the table leaves out may still come from an encoding, or with each policy that is evaluated.
        fewest = {name: max(group.installed, group.required) for name, group in self.groups.items()}
        self._check_whole(table, {name: decisions.extremes((name, "units"), fewest[name])[1] for name in fewest})
        return decisions

    def fingerprint(self, policy: Policy) -> Hashable:
        numbers = array("d", chain(*self.rules(policy), [self.crews_under(policy)], self.schedule(policy)))
        return blake2b(numbers, digest_size=16).digest()

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        times = self.schedule(policy)
        spelled = {name: rule.as_policy() | policy.get(name, {}) for name, rule in zip(self.groups, self.rules(policy))}
        return {CREWS: self.crews_under(policy), **spelled, TIMES: times[:-1], INTERVAL: times[0]}

    def clauses(self, policy: Policy) -> list[Clause]:
        return clauses(self, policy)

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        if is_regular(times := self.schedule(policy)):
            return []
        return self.calendar.even_schedules_like(times, decisions.ranges.get((TIMES,)))

    def failure_bounds(self, group: str) -> tuple[int, int]:
        """The thesis's 90% limits of a Poisson count with mean H(horizon): the count below its 5th
        percentile, and its 95th percentile."""
        mean = self.groups[group].failures_within(self.horizon, 0)
        limits.refuse_above(mean, limits.EVENTS, "expected failures", "Give a range instead of 'auto'.")
        at_most = special.pdtr(np.arange(int(mean + 10 * math.sqrt(mean) + 10)), mean)
        low, high = np.searchsorted(at_most, [0.05, 0.95])
        return max(int(low) - 1, 0), int(high)

    @cached_property
    def _checks(self) -> dict[str, Check]:
        checks: dict[str, Check] = {INTERVAL: self.calendar.check_interval, TIMES: self.calendar.check_times}
        checks[CREWS] = self.plan_keys[CREWS].reader(self.units)
        for name, group in self.groups.items():
            checks[name] = partial(fields.checked_table, checks=self._group_checks(group))
        return checks

    def _group_checks(self, group: Group) -> dict[str, Check]:
        keys, units = self.rule_keys, self._units_of(group)
        return self._shared_checks | {
            "units": keys["units"].reader(units, group.check_units),
            "wear_threshold": keys["wear_threshold"].reader(units, group.check_threshold),
        }

    @cached_property
    def _shared_checks(self) -> dict[str, Check]:
        """The checks of a group's policy keys, as far as they are the same for all groups."""
        own = {"preventive_age": self._check_preventive_age}
        return {key: declaration.reader(self.units, own.get(key)) for key, declaration in self.rule_keys.items()}

    def _units_of(self, group: Group) -> StudyUnits:
        return replace(self.units, wear=group.wear.units.wear) if group.wear else self.units

    def _check_preventive_age(self, value: Any) -> float:
        age = fields.positive(value)
        limits.refuse_above(self.horizon / age, limits.SLOTS, "replacements", limits.MIXED_UNITS)
        return age

    def _check_whole(self, policy: Mapping[str, Any], units: dict[str, int]) -> None:
        if INTERVAL in policy and TIMES in policy:
            raise InputError(f"can't stand beside {TIMES}. Keep one of the two.", INTERVAL)
        limits.refuse_above(sum(units.values()), limits.UNITS, "units", "Use fewer.")
        for name, group in self.groups.items():
            if units[name] < group.required:
                raise InputError(group.too_few(units[name]), name, "units")

    def _read_group(self, decisions: Decisions, name: str, table: Any) -> None:
        checks, units = self._group_checks(self.groups[name]), self._units_of(self.groups[name])
        with under(name):
            fields.table(table, checks)
        for key, value in table.items():
            if key == "repair_limit" and ranges.is_auto(value):
                with under(name, key):
                    decisions.ranges[name, key] = Steps(0, 1, self.failure_bounds(name)[1] + 1)
            elif key == "replacement_age" and ranges.is_auto(value):
                decisions.ranges[name, key] = Span(self.horizon * 1e-6, 1.5 * self.horizon)
            else:
                decisions.read_declared((name, key), value, checks[key], self.rule_keys[key], units)
