"""The `inspection` model: a plant, up to a horizon or for ever, and the policies by which it is maintained.

Its core is after V. Babishin, "Inspection and Maintenance Optimisation of Multicomponent Systems" (2017).
"""

import math
from array import array
from collections.abc import Hashable, Mapping
from functools import cached_property
from hashlib import blake2b
from itertools import chain
from typing import Any

from maintopt.errors import InputError
from maintopt.problems.ageing.system_life import SystemLife
from maintopt.problems.clauses import Clause
from maintopt.problems.inspection import cycles, reacting
from maintopt.problems.inspection.auto import auto_policy
from maintopt.problems.inspection.facets.accounts import InspectionAccounts
from maintopt.problems.inspection.facets.clauses import RENEWAL, clauses
from maintopt.problems.inspection.facets.drawings import InspectionDrawings
from maintopt.problems.inspection.facets.routines import routines
from maintopt.problems.inspection.facets.service import InspectionService
from maintopt.problems.inspection.facets.wording import InspectionWording
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.policy_checks import PolicyChecks, failure_bounds
from maintopt.problems.inspection.rule import TIMES_OF_A_RULE
from maintopt.problems.inspection.schedules import INTERVAL, TIMES, is_regular
from maintopt.problems.inspection.spellings import Place
from maintopt.problems.inspection.warnings import InspectionWarnings
from maintopt.problems.outlines import Routine
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

_OF_THE_PAST = ("initial_age", "running_age", "last_inspected")
_RENEWAL_BY_AGE = {
    **dict.fromkeys(("replacement_age", "preventive_age", "shutdown_age", "opportunity_age"), math.inf),
    "preventive_interval": math.inf,
    "preventive": False,
}
"""The policy keys that renew a part for its age, each with the value at which it never does."""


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
    def warnings(self) -> InspectionWarnings:
        return InspectionWarnings(self)

    @cached_property
    def service(self) -> InspectionService:
        return InspectionService(self)

    @cached_property
    def _checks(self) -> PolicyChecks:
        return PolicyChecks(self)

    def until_first_repair(self, policy: Policy | None = None) -> SystemLife:
        """Return the system's life if nothing is ever repaired: its reliability, hazard and longest horizon."""
        refusal = "until_first_repair holds only for groups in series whose units have a life, and all run alike."
        remedy = "Remove this key, or simulate with evaluate."
        for path in self.plant_keys:
            if path[-1] in ("blocks", "standby", "load_sharing", "wear", "modes", "common_cause", *_OF_THE_PAST):
                raise InputError(f"{refusal} {remedy}", "problem", *path)
        rules = self.rules(self.read_policy(policy or {}))
        for name, rule in zip(self.groups, rules):
            if rule.has_own_rule:
                raise InputError(f"until_first_repair knows no replacement. {remedy}", "policy", name, reacting.RULE)
            for key in ("preventive_age", "preventive_interval"):
                if getattr(rule, key) < math.inf:
                    raise InputError(f"until_first_repair knows no replacement. {remedy}", "policy", name, key)
        groups = zip(self.groups.values(), rules)
        return SystemLife(
            [(group.life, rule.units, group.required, group.oldest) for group, rule in groups if group.life]
        )

    def read_policy(self, policy: Any) -> Policy:
        return self._checks.read_policy(self.spread(policy))

    def read_decisions(self, table: Any) -> Decisions:
        return self._checks.read_decisions(table)

    def auto_policy(self, given: Decisions, today: Policy | None) -> Policy:
        return auto_policy(self, given, today)

    def fingerprint(self, policy: Policy) -> Hashable:
        shared = self.crews_under(policy), *self.stocks_under(policy).values()
        if self.modes_out_of_step:
            shared += (policy.get(INTERVAL, math.inf),)
        if self.long_run:
            calendars = (
                self.calendar.rule_for_ever(policy),
                self.shutdown_calendar.rule_for_ever(self.shutdown_keys(policy)),
            )
            times = [number for rule in calendars for number in _as_numbers(rule)]
        else:
            times = [*self.schedule(policy), *self.shutdowns(policy)]
        rules = self.rules(policy)
        digest = blake2b(array("d", chain(*rules, shared, times)), digest_size=16)
        for mode, rule in zip(self.modes, rules):
            if rule.has_own_rule and (own := mode.own_rule_in(policy)):
                genes = [(name, list(map(float, fields.as_a_list(value)))) for name, value in sorted(own.genes.items())]
                digest.update(repr((own.reference, genes)).encode())
        return digest.digest()

    def overlay(self, base: Mapping[str, Any], top: Mapping[str, Any]) -> Policy:
        """A rhythm that is laid over a rule of the user's own takes its place."""
        return super().overlay(self._without_rules(base, top, only_for_a_rhythm=True), top)

    def start_plan(self, fixed: Policy, given: Mapping[str, Any]) -> Policy:
        """Today's practice follows the user's rule only if it names the rule or its genes."""
        return super().overlay(self._without_rules(fixed, given, only_for_a_rhythm=False), given)

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        spelled: Policy = {CREWS: self.crews_under(policy)}
        spelled |= self.calendar.in_both_ways(policy, none=math.inf if self.long_run else self.horizon)
        spelled |= self.shutdown_calendar.in_both_ways(self.shutdown_keys(policy), none=math.inf)
        spelled |= {name: {"spares": stock} for name, stock in self.stocks_under(policy).items()}
        groups: Policy = {}
        for mode, rule in zip(self.modes, self.rules(policy)):
            own = rule.as_policy() | dict(mode.settings_in(policy))
            # A key that is searched for a whole group takes the value of its first mode.
            of_the_group = groups.setdefault(mode.group_name, dict(own))
            if mode.name is not None:
                of_the_group[mode.name] = own
        return spelled | groups

    def routines(self, policy: Policy) -> list[Routine]:
        return list(routines(self, self.wording, policy))

    def as_written(self, policy: Policy) -> Policy:
        written = policies.copied(policy)
        for path, value in policies.leaves(policy):
            if path[-1] in TIMES_OF_A_RULE and reacting.GENES not in path[1:]:
                group, mode, *_ = *map(str, path[:-1]), None, None
                policies.put(written, path, self.spellings.as_written(Place(group, mode, str(path[-1])), value))
        return written

    def clauses(self, policy: Policy) -> list[Clause]:
        return clauses(self, policy)

    def without_needless_renewals(self, policy: Policy, decisions: Decisions, *, even_if_hidden: bool) -> Policy:
        found = policies.copied(policy)
        for mode, rule in zip(self.modes, self.rules(policy)):
            if mode.renews_what_wears or (self.can_hide(mode, rule.units) and not even_if_hidden):
                continue
            for key, never in _RENEWAL_BY_AGE.items():
                is_fixed = policies.get(decisions.fixed, mode.key_in(decisions, key)) is not None
                if getattr(rule, key) != never and not is_fixed:
                    policies.put(found, (*self.parts_of_a_policy[mode.label], key), never)
        return found

    def for_a_trial_of_the_long_run(self) -> "InspectionProblem | None":
        return self.model_copy(update={"long_run": True}) if self.long_run is None else None

    def as_followed(self, policy: Policy, today: Policy | None) -> Policy:
        """An age that is never reached within the horizon is never told. A list of inspections ends with the last."""
        told = [clause for clause in self.clauses(policy) if clause.topic in (RENEWAL, *_RENEWAL_BY_AGE)]
        if today is not None:  # no step ends a rule of today's that first acts after the horizon
            unchanged = self.clauses(today)
            for_ever = {clause.key: clause for clause in self.model_copy(update={"long_run": True}).clauses(today)}
            told = [for_ever[clause.key] if clause in unchanged else clause for clause in told]
        followed = self.overlay(policy, self.policy_of(told))
        if policy.get(INTERVAL, math.inf) > self.horizon:
            followed = self.overlay(followed, {TIMES: self.schedule(policy)})
        return self.read_policy(followed)

    def rises_without_end(self, policy: Policy) -> bool:
        never_renewed = cycles.never_renewed(self, policy, self.rules(policy))
        return any(mode.keys.wears_out and not mode.own_rule_in(policy) for mode in never_renewed)

    def regular_schedules(self, policy: Policy, decisions: Decisions) -> list[Policy]:
        times = self.schedule(policy)
        is_even = is_regular(times)
        if self.long_run:
            is_even = not self.calendar.rule_for_ever(policy).get(TIMES)
        if is_even or INTERVAL in policy:
            return []
        return self.calendar.even_schedules_like(times, decisions.ranges.get((TIMES,)))

    def failure_bounds(self, group: str) -> tuple[int, int]:
        """Return the thesis's 90% limits of a unit's failures within the horizon, for a group without modes."""
        if self.groups[group].modes:
            raise InputError("has modes, each of which fails at a rate of its own.", "problem", "groups", group)
        return failure_bounds(self.groups[group], self.horizon)

    def _without_rules(self, base: Mapping[str, Any], top: Any, *, only_for_a_rhythm: bool) -> Mapping[str, Any]:
        """Return `base` without each user's rule for which `top` gives neither a rule nor genes.

        With `only_for_a_rhythm`, a rule is dropped only where `top` says in another way when to inspect.
        """
        ruled = [path for path in self.parts_of_a_policy.values() if _has_a_rule(policies.get(base, path))]
        if not ruled:
            return base
        top = self.spread(top)
        kept = policies.copied(dict(base))
        for path in ruled:
            given = policies.get(top, path)
            if not isinstance(given, Mapping):
                given = {}
            keys = {str(key) for own, _ in policies.leaves(given) for key in own}
            is_replaced = not given.keys().isdisjoint(reacting.RHYTHMS) or not only_for_a_rhythm
            if is_replaced and keys.isdisjoint(reacting.OF_AN_OWN_RULE):
                for key in reacting.OF_AN_OWN_RULE:
                    policies.get(kept, path).pop(key, None)
        return kept


def _has_a_rule(table: Any) -> bool:
    """Say whether a table names a user's rule. A table under the key `rule` belongs to a mode of that name."""
    return isinstance(table, Mapping) and not isinstance(table.get(reacting.RULE, {}), Mapping)


def _as_numbers(rule: Policy) -> list[float]:
    """Return an interval as -1 and its length, and a list as its length and its times, so that no two look alike."""
    (value,) = rule.values()
    return [len(value), *value] if isinstance(value, list) else [-1, value]
