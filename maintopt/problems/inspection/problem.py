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
from maintopt.problems import fields, ranges, words
from maintopt.problems.fields import Check
from maintopt.problems.inspection import accounts, slips, tasks, wording
from maintopt.problems.inspection.cautions import cautions
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.schedules import INTERVAL, TIMES, is_regular, visits
from maintopt.problems.outlines import CostItem, ReadingTables, Sketch, Task, Timeline
from maintopt.problems.policies import Policy
from maintopt.problems.quantities.converting import StudyUnits
from maintopt.problems.ranges import Decisions, Span, Steps
from maintopt.problems.system_life import SystemLife

_FEW_GROUPS = 8


class InspectionProblem(Plant):
    """Groups of like units that fail, are found, and are repaired or replaced."""

    rules_in_words = (
        "A unit is due once it has had its repair limit, or is older than its replacement age. A failed unit is "
        "replaced if it is due, and else repaired. With preventive, inspections also replace due units that work."
    )

    has_tasks = True
    decision_names = {
        "repair_limit": "repairs before replacement",
        "preventive": "replace while working",
        "preventive_age": "fixed replacement age",
        "inspect_every": "inspection rhythm",
    }

    @property
    def prices_failures(self) -> bool:
        return any(item.price and item.penalty for item in self.cost_items())

    def in_effect(self, policy: Policy, group: str) -> dict[str, Any]:
        own = dict(policy.get(group, {}))
        if own.get("repair_limit") == 0:
            own.pop("replacement_age", None)
        elif own.get("replacement_age", 0) >= self.horizon + self.groups[group].initial_age:
            own["replacement_age"] = math.inf
        return own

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
        spelled = {name: rule._asdict() for name, rule in zip(self.groups, self.rules(policy))}
        return {CREWS: self.crews_under(policy), **spelled, TIMES: times[:-1], INTERVAL: times[0]}

    def describe(self, policy: Policy) -> list[str]:
        lines = [wording.schedule(self.schedule(policy), self.time_unit), *wording.crews(self.crews_under(policy))]
        for (name, group), rule in zip(self.groups.items(), self.rules(policy)):
            lines.append(wording.group(name, group, rule, self.time_unit))
        return lines

    def meaningless(self, policy: Policy) -> set[str]:
        can_be_down = (
            group.hidden or group.standby or self.takes_time
            for group in map(self.groups.__getitem__, self._with_units_to_spare(policy))
        )
        found = set() if any(can_be_down) else {"availability"}
        if not any(self.required.values()):
            found |= {"reliability", "unreliability", "system_failures", "system_availability"}
        return found | {"load"} if self.crews_under(policy) == math.inf else found

    def metric_notes(self, policy: Policy) -> list[str]:
        if "availability" in self.meaningless(policy):
            return []
        names = self._with_units_to_spare(policy)
        which = words.series(names) if len(names) <= 4 else f"the {len(names)} groups with more units than required"
        return [f"Unit availability is the share of time that a unit of {which} is in working order."]

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        if is_regular(times := self.schedule(policy)):
            return []
        return [{INTERVAL: one} for one in self.calendar.intervals_like(times, decisions.ranges.get((TIMES,)))]

    def timeline(self, policy: Policy) -> Timeline:
        rows = {"inspections": (times := self.schedule(policy))}
        for name, rule in zip(self.groups, self.rules(policy)):
            rows |= {f"{name} takes part": visits(times, rule.inspect_every)} if rule.inspect_every > 1 else {}
            if len(self.groups) <= _FEW_GROUPS and (renewals := tasks.renewal_times(self, name, rule, times)):
                rows[f"{name} is replaced"] = renewals
        return Timeline(self.horizon, rows)

    def tasks(self, policy: Policy) -> list[Task]:
        return tasks.tasks(self, policy)

    def units_under(self, policy: Policy) -> dict[str, int]:
        return {name: rule.units for name, rule in zip(self.groups, self.rules(policy))}

    def sketch(self, policy: Policy) -> Sketch:
        pairs = zip(self.groups.items(), self.rules(policy))
        return Sketch(self.diagram, {name: wording.caption(group, rule) for (name, group), rule in pairs})

    def wear_levels(self, policy: Policy) -> dict[str, tuple[float, float]]:
        pairs = zip(self.groups.items(), self.rules(policy))
        return {name: (rule.wear_threshold, group.wear.limit) for (name, group), rule in pairs if group.wear}

    def cost_items(self) -> list[CostItem]:
        return accounts.cost_items(self)

    def event_sizes(self, policy: Policy) -> dict[str, float]:
        return accounts.event_sizes(self, policy)

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        return accounts.credit(self, metric)

    def stopping_groups(self) -> set[str]:
        return {name for name, units in self.required.items() if units}

    def readings(self) -> ReadingTables:
        return accounts.readings(self)

    def cautions(self, decisions: Decisions | None) -> list[str]:
        return super().cautions(decisions) + slips.slips(self, decisions) + cautions(self, decisions)

    def slips(self, policy: Policy) -> list[str]:
        return slips.late_inspections(self, policy)

    def failure_bounds(self, group: str) -> tuple[int, int]:
        """The thesis's 90% limits of a Poisson count with mean H(horizon): the count below its 5th
        percentile, and its 95th percentile."""
        mean = self.groups[group].failures_within(self.horizon, 0)
        limits.refuse_above(mean, limits.EVENTS, "expected failures", "Give a range instead of 'auto'.")
        at_most = special.pdtr(np.arange(int(mean + 10 * math.sqrt(mean) + 10)), mean)
        low, high = np.searchsorted(at_most, [0.05, 0.95])
        return max(int(low) - 1, 0), int(high)

    def _with_units_to_spare(self, policy: Policy) -> list[str]:
        pairs = zip(self.groups.items(), self.rules(policy))
        return [name for (name, group), rule in pairs if group.required < rule.units]

    @cached_property
    def _checks(self) -> dict[str, Check]:
        checks: dict[str, Check] = {INTERVAL: self.calendar.check_interval, TIMES: self.calendar.check_times}
        checks[CREWS] = self.plan_keys[CREWS].reader(self.units)
        for name, group in self.groups.items():
            checks[name] = partial(fields.checked_table, checks=self._group_checks(group))
        return checks

    def _group_checks(self, group: Group) -> dict[str, Check]:
        own = {
            "units": group.check_units,
            "preventive_age": self._check_preventive_age,
            "wear_threshold": group.check_threshold,
        }
        units = self._units_of(group)
        return {key: declaration.reader(units, own.get(key)) for key, declaration in self.rule_keys.items()}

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
