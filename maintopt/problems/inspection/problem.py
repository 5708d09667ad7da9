"""The `inspection` model: a plant over a finite horizon, and the policies by which it is maintained.

Its core is after V. Babishin, "Inspection and Maintenance Optimisation of Multicomponent Systems" (2017).
"""

import math
from array import array
from collections.abc import Hashable
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.clauses import Clause
from maintopt.problems.inspection.accounts import InspectionAccounts
from maintopt.problems.inspection.clauses import clauses
from maintopt.problems.inspection.drawings import InspectionDrawings
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.policy_checks import PolicyChecks, failure_bounds
from maintopt.problems.inspection.review import InspectionReview
from maintopt.problems.inspection.schedules import INTERVAL, SHUTDOWN_INTERVAL, SHUTDOWN_TIMES, TIMES, is_regular
from maintopt.problems.inspection.service import InspectionService
from maintopt.problems.inspection.wording import InspectionWording
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Decisions
from maintopt.problems.system_life import SystemLife

_OF_THE_PAST = ("initial_age", "running_age", "last_inspected")


class InspectionProblem(Plant):
    """Groups of like units that fail, are found, and are repaired or replaced."""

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

    @cached_property
    def service(self) -> InspectionService:
        return InspectionService(self)

    @cached_property
    def _checks(self) -> PolicyChecks:
        return PolicyChecks(self)

    def until_first_repair(self, policy: Policy | None = None) -> SystemLife:
        """The system's life if nothing is ever repaired: its reliability, hazard and longest horizon."""
        refusal = "until_first_repair holds only for groups in series whose units have a life, and all run alike."
        remedy = "Remove this key, or simulate with evaluate."
        for path in self.plant_keys:
            if path[-1] in ("blocks", "standby", "load_sharing", "wear", "modes", "common_cause", *_OF_THE_PAST):
                raise InputError(f"{refusal} {remedy}", "problem", *path)
        rules = self.rules(self.read_policy(policy or {}))
        for name, rule in zip(self.groups, rules):
            if rule.preventive_age < math.inf:
                raise InputError(f"until_first_repair knows no replacement. {remedy}", "policy", name, "preventive_age")
        groups = zip(self.groups.values(), rules)
        return SystemLife(
            [(group.life, rule.units, group.required, group.oldest) for group, rule in groups if group.life]
        )

    def read_policy(self, policy: Any) -> Policy:
        return self._checks.read_policy(self.spread(policy))

    def read_decisions(self, table: Any) -> Decisions:
        return self._checks.read_decisions(table)

    def fingerprint(self, policy: Policy) -> Hashable:
        shared = self.crews_under(policy), *self.stocks_under(policy).values()
        if self.modes_out_of_step:
            shared += (policy.get(INTERVAL, math.inf),)
        numbers = array("d", chain(*self.rules(policy), shared, self.schedule(policy), self.shutdowns(policy)))
        return blake2b(numbers, digest_size=16).digest()

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        times, shutdowns = self.schedule(policy), self.shutdowns(policy)
        spelled: Policy = {CREWS: self.crews_under(policy), TIMES: times[:-1], INTERVAL: times[0]}
        spelled |= {SHUTDOWN_TIMES: shutdowns, SHUTDOWN_INTERVAL: shutdowns[0] if shutdowns else math.inf}
        for calendar in (self.calendar, self.shutdown_calendar):
            if calendar.since:
                interval = spelled[calendar.interval_key] + calendar.since
                spelled[calendar.interval_key] = policy.get(calendar.interval_key, interval)
        spelled |= {name: {"spares": stock} for name, stock in self.stocks_under(policy).items()}
        groups: Policy = {}
        for mode, rule in zip(self.modes, self.rules(policy)):
            own = rule.as_policy() | dict(mode.settings_in(policy))
            # A key that is searched for a whole group takes the value of its first mode.
            of_the_group = groups.setdefault(mode.group_name, dict(own))
            if mode.name is not None:
                of_the_group[mode.name] = own
        return spelled | groups

    def clauses(self, policy: Policy) -> list[Clause]:
        return clauses(self, policy)

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        if is_regular(times := self.schedule(policy)) or INTERVAL in policy:
            return []
        return self.calendar.even_schedules_like(times, decisions.ranges.get((TIMES,)))

    def failure_bounds(self, group: str) -> tuple[int, int]:
        """Return the thesis's 90% limits of a unit's failures within the horizon, for a group without modes."""
        if self.groups[group].modes:
            raise InputError("has modes, each of which fails at a rate of its own.", "problem", "groups", group)
        return failure_bounds(self.groups[group], self.horizon)
