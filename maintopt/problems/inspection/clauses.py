"""An inspection policy's rules as data, without the settings that can never take effect."""

import math
from collections.abc import Iterator

from maintopt.problems.clauses import Clause
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, TIMES, is_regular
from maintopt.problems.policies import Policy

SCHEDULE, DEFECTS, RENEWAL = "schedule", "defects", "renewal"
"""The topics that aren't the name of their one key."""


def clauses(plant: Plant, policy: Policy) -> list[Clause]:
    schedule, crews, rules = plant.schedule(policy), plant.crews_under(policy), plant.rules(policy)
    is_even = len(schedule) > 2 and is_regular(schedule)
    found = [
        Clause(None, SCHEDULE, {INTERVAL: schedule[0]} if is_even else {TIMES: schedule[:-1]}),
        Clause(None, CREWS, {CREWS: crews} if crews != (plant.crews or math.inf) else {}, crews < math.inf),
    ]
    is_always_paid = not plant.inspection_cost or any(rule.inspect_every == 1 for rule in rules)
    for (name, group), rule in zip(plant.groups.items(), rules):
        # The group's last inspection before the horizon's, at which a working unit could still be replaced.
        visits = (len(schedule) - 1) // rule.inspect_every
        last_visit = schedule[visits * rule.inspect_every - 1] if visits else None
        rule = _in_effect(plant, group, rule, last_visit)
        if is_always_paid and not group.inspection_cost and not plant.inspection_can_show(group, rule):
            rule = rule._replace(inspect_every=1)
        finds_defects = last_visit is not None and bool(group.pf_interval and group.detection)
        found += _of_a_group(name, group, rule, finds_defects)
    return found


def _in_effect(plant: Plant, group: Group, rule: Rule, last_visit: float | None) -> Rule:
    """Return the rule with each setting that changes no history at its default."""
    oldest, never = plant.horizon + group.initial_age, math.inf
    limit, age, preventive = rule.repair_limit, rule.replacement_age, rule.preventive and last_visit is not None
    at_age = rule.preventive_age if rule.preventive_age < oldest else never
    is_renewed_before = group.initial_age < at_age <= age and not plant.takes_time
    if limit == 0 or age >= oldest or is_renewed_before:
        age = never
    is_never_repaired = rule.replace_on_failure or bool(group.wear and not group.start_failure)
    if is_never_repaired and limit > 0:
        limit = never
    if preventive and limit == never and last_visit is not None and age >= last_visit + group.initial_age:
        preventive = False
    replace_on_failure = rule.replace_on_failure and limit > 0
    if is_never_repaired and not preventive:  # these are all one rule: replace at every failure
        limit, age, replace_on_failure = 0, never, False
    can_see_wear = group.wear and group.detection and last_visit is not None and rule.wear_threshold < group.wear.limit
    return rule._replace(
        repair_limit=limit,
        replacement_age=age,
        preventive=preventive,
        replace_on_failure=replace_on_failure,
        preventive_age=at_age,
        wear_threshold=rule.wear_threshold if can_see_wear else never,
    )


def _of_a_group(name: str, group: Group, rule: Rule, finds_defects: bool) -> Iterator[Clause]:
    settings = rule.as_policy()

    def clause(topic: str, is_worth_saying: bool, *keys: str) -> Clause:
        return Clause(name, topic, {key: settings[key] for key in keys or [topic]}, is_worth_saying)

    yield clause("units", rule.units != 1)
    if not rule.units:
        return
    yield clause("inspect_every", rule.inspect_every > 1 or bool(group.inspection_task))
    yield Clause(name, DEFECTS, {}, finds_defects)
    yield clause("wear_threshold", rule.wear_threshold < math.inf)
    yield clause(RENEWAL, True, "repair_limit", "replacement_age", "preventive", "on_failure")
    yield clause("preventive_age", rule.preventive_age < math.inf)
    yield clause("spares", rule.spares < math.inf)
