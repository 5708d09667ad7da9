"""The `proof_test` model: when to test and renew a protective system, in the low-demand mode of IEC 61508."""

import math
from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any

from maintopt.errors import InputError, under
from maintopt.problems.clauses import Clause
from maintopt.problems.proof_test.auto import auto_policy
from maintopt.problems.proof_test.facets import (
    TESTS,
    ProofTestAccounts,
    ProofTestDrawings,
    ProofTestWording,
)
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule
from maintopt.problems.proof_test.service import ProofTestService
from maintopt.problems.proof_test.system import ProtectiveSystem
from maintopt.problems.proof_test.warnings import ProofTestWarnings
from maintopt.schema import fields
from maintopt.schema.fields import Check
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions
from maintopt.support import limits


class ProofTestProblem(ProtectiveSystem):
    """Groups of like channels, whose dangerous failures stay hidden until a test finds them."""

    @cached_property
    def accounts(self) -> ProofTestAccounts:
        return ProofTestAccounts(self)

    @cached_property
    def wording(self) -> ProofTestWording:
        return ProofTestWording(self)

    @cached_property
    def drawings(self) -> ProofTestDrawings:
        return ProofTestDrawings(self)

    @cached_property
    def warnings(self) -> ProofTestWarnings:
        return ProofTestWarnings(self)

    @cached_property
    def service(self) -> ProofTestService:
        return ProofTestService(self)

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

    def auto_policy(self, given: Decisions, today: Policy | None) -> Policy:
        return auto_policy(self, given, today)

    def fingerprint(self, policy: Policy) -> Hashable:
        return tuple(self.rule(policy, name) for name in self.groups)

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        return {name: self.rule(policy, name)._asdict() for name in self.groups}

    def clauses(self, policy: Policy) -> list[Clause]:
        found = []
        for name in self.groups:
            rule = self.rule(policy, name)
            found.append(Clause(name, "units", {"units": rule.units}, rule.units != 1))
            if rule.units:
                tests = {key: getattr(rule, key) for key in ("test_interval", "staggered", "partial_tests")}
                renewal = {"replacement_interval": rule.replacement_interval}
                is_renewed = rule.replacement_interval < math.inf
                found += [Clause(name, TESTS, tests), Clause(name, "replacement_interval", renewal, is_renewed)]
        return found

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
        group = self.groups[name]
        tests = self.horizon / rule.test_interval * (rule.partial_tests + 1)
        if rule.units < group.required:
            raise InputError(group.too_few(rule.units), name, "units")
        limits.refuse_above(tests, limits.SLOTS, "tests of a unit", "Test less often.", name, "partial_tests")
        spans = 3 * tests * rule.units ** (2 if rule.staggered or group.test_time else 1)
        limits.refuse_above(spans, limits.UNIT_SPANS, "spans between tests", "Use fewer units or tests.", name)
