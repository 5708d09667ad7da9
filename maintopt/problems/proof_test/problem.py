"""The `proof_test` model: when to test and renew a protective system, in the low-demand mode of IEC 61508."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from maintopt import limits
from maintopt.errors import InputError, under
from maintopt.problems import fields, words
from maintopt.problems.fields import Check
from maintopt.problems.outlines import Sketch, Task, Timeline
from maintopt.problems.policies import Policy
from maintopt.problems.proof_test.calendar import Calendar, calendar_of, distinct, tasks_of
from maintopt.problems.proof_test.cautions import cautions
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.problems.ranges import Decisions


def own_column(group: str, metric: str) -> str:
    """The result column of a group's own maintenance cost, or of its own PFD."""
    return f"{group}: {metric}"


class ProofTestProblem(ProtectiveSystem):
    """Groups of like channels, whose dangerous failures stay hidden until a test finds them."""

    rules_in_words = (
        "Staggered units are tested in turn, spread over the interval. Partial tests lie evenly between full ones."
    )
    has_tasks = True
    caveat = (
        "The SIL band follows from the PFD alone. Architectural constraints, systematic capability, high demand and "
        "spurious trips are not judged."
    )

    def read_policy(self, policy: Any) -> Policy:
        checked = fields.checked_table(self.spread(policy), self._checks, "group")
        for name in self.groups:
            self._check_whole(name, self.rule(checked, name))
        return checked

    def read_decisions(self, table: Any) -> Decisions:
        decisions = Decisions(separable=True)
        for name, own in fields.table(table, self.groups, "group").items():
            checks = self._group_checks(self.groups[name])
            with under(name):
                fields.table(own, checks)
            for key, value in own.items():
                decisions.read_declared((name, key), value, checks[key], self.rule_keys[key], self.units)
            # Units that the table leaves out may still come from an encoding.
            fewest = max(self.groups[name].installed, self.required[name])
            busiest = Rule(
                decisions.extremes((name, "units"), fewest)[1],
                decisions.extremes((name, "test_interval"), math.inf)[0],
                decisions.extremes((name, "staggered"), False)[1],
                decisions.extremes((name, "partial_tests"), 0)[1],
            )
            self._check_whole(name, busiest)
        return decisions

    def calendar(self, policy: Policy, name: str) -> Calendar:
        return calendar_of(self.groups[name], self.rule(policy, name), self.horizon)

    def in_effect(self, policy: Policy, group: str) -> dict[str, Any]:
        return {key: value for key, value in self.rule(policy, group)._asdict().items() if key in policy.get(group, {})}

    def fingerprint(self, policy: Policy) -> Hashable:
        return tuple(self.rule(policy, name) for name in self.groups)

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        return {name: self.rule(policy, name)._asdict() for name in self.groups}

    def describe(self, policy: Policy) -> list[str]:
        return [f"{name}: {'; '.join(self._clauses(name, self.rule(policy, name)))}." for name in self.groups]

    def metric_notes(self, policy: Policy) -> list[str]:
        return [self.caveat]

    def timeline(self, policy: Policy) -> Timeline:
        rows, none = dict[str, list[float]](), np.zeros(0)
        for name in self.groups:
            full, partial_tests, renewals, _ = self.calendar(policy, name)
            shown = slice(None if self.rule(policy, name).staggered else 1)
            kinds = {"tests": full[shown], "partial tests": partial_tests[shown], "renewals": [renewals]}
            times = {kind: distinct([none, *each], self.horizon).tolist() for kind, each in kinds.items()}
            rows |= {f"{name}: {kind}": own for kind, own in times.items() if own or kind == "tests"}
        return Timeline(self.horizon, rows)

    def tasks(self, policy: Policy) -> list[Task]:
        calendars = {name: self.calendar(policy, name) for name in self.groups}
        stops = distinct([calendar.shutdowns for calendar in calendars.values()], self.horizon).tolist()
        own = [task for name, calendar in calendars.items() for task in tasks_of(name, self.groups[name], calendar)]
        return [Task(time, None, "Shut down for tests", self.shutdown_cost) for time in stops] + own

    def units_under(self, policy: Policy) -> dict[str, int]:
        return {name: self.rule(policy, name).units for name in self.groups}

    def sketch(self, policy: Policy) -> Sketch:
        votes = {name: f"{needed}oo{self.rule(policy, name).units}" for name, needed in self.required.items()}
        return Sketch(self.diagram, votes)

    def credit(self, metric: str) -> dict[str, dict[str, float]]:
        weights = {"maintenance_cost": 1.0, "pfd": self.price_of_pfd} if metric == "cost" else {metric: 1.0}
        return {name: {own_column(name, part): weight for part, weight in weights.items()} for name in self.groups}

    def cautions(self, decisions: Decisions | None) -> list[str]:
        return super().cautions(decisions) + cautions(self, decisions)

    def _clauses(self, name: str, rule: Rule) -> Iterator[str]:
        if not rule.units:
            yield "install none"
            return
        if rule.units > 1:
            yield f"install {rule.units} units, voting {self.required[name]}oo{rule.units}"
        if rule.test_interval == math.inf:
            yield "never test"
        else:
            yield f"proof test {self._every(rule.test_interval)}" + ", staggered" * rule.staggered
        if count := rule.partial_tests:
            between = f"{count} partial test{'s' * (count > 1)} between full ones"
            yield f"do {between}, {self._every(rule.test_interval / (count + 1))}"
        if rule.replacement_interval < math.inf:
            yield f"renew {self._every(rule.replacement_interval)}"

    def _every(self, interval: float) -> str:
        """Hours also as months or years, where they are whole ones of 8,760 hours to the year."""
        said, months = f"every {words.duration(interval, self.time_unit)}", interval / 730
        if words.days_in(self.time_unit) != words.days_in("hour") or months % 1:
            return said
        return f"{said} ({words.duration(months, 'month') if months % 12 else words.duration(months / 12, 'year')})"

    @cached_property
    def _checks(self) -> dict[str, Check]:
        checks = {name: self._group_checks(group) for name, group in self.groups.items()}
        return {name: partial(fields.checked_table, checks=own) for name, own in checks.items()}

    def _group_checks(self, group: ProtectiveGroup) -> dict[str, Check]:
        own: dict[str, Check] = {
            "units": group.check_units,
            "test_interval": partial(self._check_interval, "tests", group.test_time),
            "replacement_interval": partial(self._check_interval, "renewals", 0.0),
        }
        return {key: declaration.reader(self.units, own.get(key)) for key, declaration in self.rule_keys.items()}

    def _check_interval(self, what: str, test_time: float, value: Any) -> float:
        interval = fields.positive(value)
        if interval <= test_time:
            fault = f"is {interval:g}, but a test takes {test_time:g} (test_time), so it would never end."
            raise InputError(f"{fault} Lengthen the interval, or give both times their units.")
        limits.refuse_above(self.horizon / interval, limits.SLOTS, what, limits.MIXED_UNITS)
        return interval

    def _check_whole(self, name: str, rule: Rule) -> None:
        group, tests = self.groups[name], self.horizon / rule.test_interval * (rule.partial_tests + 1)
        if rule.units < group.required:
            raise InputError(group.too_few(rule.units), name, "units")
        limits.refuse_above(tests, limits.SLOTS, "tests of a unit", "Test less often.", name, "partial_tests")
        spans = 3 * tests * rule.units ** (2 if rule.staggered or group.test_time else 1)
        limits.refuse_above(spans, limits.UNIT_SPANS, "spans between tests", "Use fewer units or tests.", name)
