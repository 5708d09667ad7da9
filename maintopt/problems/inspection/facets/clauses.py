"""An inspection policy's rules as data, without the settings that can never take effect."""

import math
from collections.abc import Iterator

from maintopt.problems.clauses import Clause
from maintopt.problems.in_service import greatest
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule
from maintopt.problems.inspection.schedules import Calendar, is_regular
from maintopt.schema import policies
from maintopt.schema.policies import Policy

SCHEDULE, SHUTDOWNS, VISITS, DEFECTS, RENEWAL = "schedule", "shutdowns", "inspect_every", "defects", "renewal"
"""The topics that aren't the name of their one key."""


def clauses(plant: Plant, policy: Policy) -> list[Clause]:
    crews = plant.crews_under(policy)
    rules = plant.rules(policy)
    followers = [rule for mode, rule in zip(plant.modes, rules) if follows_the_plan(mode, rule)]
    schedule = policy if followers else {}
    counts_on = bool(followers) and bool(plant.last_inspected or plant.modes_out_of_step)
    is_worth_saying = plant.calendar.has_any(schedule) or len(followers) == len(rules)
    if plant.long_run and not plant.calendar.has_any(schedule):
        is_worth_saying = is_worth_saying and any(map(plant.inspection_can_show, plant.modes, rules))
    found = [Clause(None, SCHEDULE, _settings_of(plant.calendar, schedule, counts_on), is_worth_saying)]
    last_shutdown = None
    if plant.has_shutdowns(policy):
        settings = _settings_of(plant.shutdown_calendar, plant.shutdown_keys(policy), bool(plant.last_shutdown))
        found.append(Clause(None, SHUTDOWNS, settings))
        last_shutdown = math.inf if plant.long_run else plant.shutdowns(policy)[-1]
    inspections = plant.calendar.times(schedule)
    found.append(Clause(None, CREWS, {CREWS: crews} if crews != (plant.crews or math.inf) else {}, crews < math.inf))
    is_always_paid = not plant.inspection_cost or any(rule.inspect_every == 1 for rule in followers)
    counted = set()
    for number, (mode, given) in enumerate(zip(plant.modes, rules)):
        if mode.group_name not in counted:
            counted.add(mode.group_name)
            found.append(Clause(mode.group_name, "units", {"units": given.units}, given.units != 1))
        if not given.units:
            continue
        interval = plant.own_interval(number, given, policy)
        if mode.keys.needs_shutdown:
            last_visit = last_shutdown
        elif given.reacts:
            last_visit = math.inf if plant.long_run else plant.horizon
        elif plant.long_run:
            is_visited = plant.calendar.has_any(schedule) if interval == NO_RHYTHM else interval < math.inf
            last_visit = math.inf if is_visited else None
        else:
            last_visit = _last_visit(plant, mode, interval, inspections[given.inspect_every - 1 :: given.inspect_every])
        rule = _with_one_rhythm(mode, given, is_visited=last_visit is not None)
        rule = _in_effect(plant, mode, rule, last_visit, last_shutdown)
        rule = _without_idle_limits(mode, rule)
        if (
            is_always_paid
            and not (mode.keys.inspection_cost or mode.keys.counts_inspected_units or plant.modes_out_of_step)
            and not plant.inspection_can_show(mode, rule)
        ):
            rule = rule._replace(inspect_every=1)
        found += _of_a_mode(mode, rule, policy, is_visited=last_visit is not None)
    stocks = plant.stocks_under(policy).items()
    return found + [Clause(name, "spares", {"spares": stock}, stock < math.inf) for name, stock in stocks]


def follows_the_plan(mode: PlacedMode, rule: Rule) -> bool:
    """Say whether a mode takes part in the plan's inspections before the horizon."""
    return rule.inspection_interval == NO_RHYTHM and not mode.keys.needs_shutdown


def _settings_of(calendar: Calendar, policy: Policy, counts_on: bool) -> Policy:
    """A rhythm that `counts_on` from before the start is not the same as a list of its times."""
    if calendar.goes_on:
        return calendar.rule_for_ever(policy)
    times = calendar.times(policy)
    if counts_on and calendar.interval_key in policy:
        return {calendar.interval_key: policy[calendar.interval_key]}
    if not counts_on and len(times) > 1 and is_regular([*times, calendar.horizon]):
        return {calendar.interval_key: times[0]}
    return {calendar.times_key: times}


def _last_visit(plant: Plant, mode: PlacedMode, interval: float, of_the_plan: list[float]) -> float | None:
    """Return the time of a mode's last inspection before the horizon, if it has any."""
    visits = of_the_plan
    if interval != NO_RHYTHM:
        visits = plant.calendar.rhythm(interval, plant.time_since_inspected(mode))
    return visits[-1] if visits else None


def _with_one_rhythm(mode: PlacedMode, rule: Rule, *, is_visited: bool) -> Rule:
    """Return the rule with only the rhythm that holds."""
    if follows_the_plan(mode, rule):
        return rule
    if mode.keys.needs_shutdown:
        return rule._replace(inspect_every=1, inspection_interval=NO_RHYTHM)
    return rule._replace(inspect_every=1, inspection_interval=rule.inspection_interval if is_visited else math.inf)


def _without_idle_limits(mode: PlacedMode, rule: Rule) -> Rule:
    """Return a rule by the remaining life without a shortest or a longest interval that no reading can reach."""
    wear = mode.keys.wear
    if not wear or not rule.goes_by_remaining_life:
        return rule
    free = rule._replace(shortest_interval=0.0, inspection_interval=math.inf)
    highest = max(min(rule.wear_threshold, wear.limit), greatest(mode.keys.known_wear))
    if rule.shortest_interval <= free.gap_after(wear, highest):
        rule = rule._replace(shortest_interval=0.0)
    if rule.inspection_interval >= max(free.gap_after(wear, 0.0), rule.shortest_interval):
        rule = rule._replace(inspection_interval=math.inf)
    return rule


def _in_effect(
    plant: Plant, mode: PlacedMode, rule: Rule, last_visit: float | None, last_shutdown: float | None
) -> Rule:
    """Return the rule with each setting that changes no history at its default.

    In the long run, the last visit or shutdown of a rhythm that goes on is at infinity.
    """
    keys = mode.keys
    never = math.inf
    oldest = never if plant.long_run else plant.horizon + keys.oldest
    limit = rule.repair_limit
    age = rule.replacement_age
    preventive = rule.preventive and last_visit is not None
    at_age = rule.preventive_age if rule.preventive_age < oldest else never
    is_renewed_before = keys.oldest < at_age <= age and not plant.takes_time and not keys.needs_shutdown
    if limit == 0 or age >= oldest or is_renewed_before:
        age = never
    is_never_repaired = rule.replace_on_failure or bool(keys.wear and not mode.group.start_failure)
    if is_never_repaired and limit > 0:
        limit = never
    if preventive and limit == never and last_visit is not None and age >= last_visit + keys.oldest:
        preventive = False
    replace_on_failure = rule.replace_on_failure and limit > 0
    if is_never_repaired and not preventive:  # these are all one rule: replace at every failure
        limit = 0
        age = never
        replace_on_failure = False
    first_job = plant.calendar.next_time(rule.preventive_interval, keys.last_done or 0.0)
    can_see_wear = keys.wear and keys.detection and last_visit is not None and rule.wear_threshold < keys.wear.limit
    meets_a_shutdown = last_shutdown is not None and rule.shutdown_age < last_shutdown + keys.oldest
    return rule._replace(
        repair_limit=limit,
        replacement_age=age,
        preventive=preventive,
        replace_on_failure=replace_on_failure,
        preventive_age=at_age,
        preventive_interval=rule.preventive_interval
        if first_job < (never if plant.long_run else plant.horizon)
        else never,
        wear_threshold=rule.wear_threshold if can_see_wear else never,
        shutdown_age=rule.shutdown_age if meets_a_shutdown else never,
        opportunity_age=rule.opportunity_age if rule.opportunity_age < oldest else never,
        spares=never if keys.store else rule.spares,
    )


def keys_of_its_visits(mode: PlacedMode, rule: Rule, policy: Policy) -> Policy:
    """Return the keys that say when a mode is inspected. Merged into another policy, they replace its rhythm."""
    if rule.has_own_rule:
        settings = mode.settings_in(policy)
        return policies.copied({key: settings[key] for key in reacting.OF_AN_OWN_RULE if key in settings})
    names = ["inspect_every" if rule.inspection_interval == NO_RHYTHM else "inspection_interval"]
    if reacting.can_take(mode.keys, reacting.SHARE):
        names.append(reacting.SHARE)
    if rule.reacts:
        names.append(reacting.SHORTEST)
    return {name: getattr(rule, name) for name in names}


def _of_a_mode(mode: PlacedMode, rule: Rule, policy: Policy, *, is_visited: bool) -> Iterator[Clause]:
    settings = rule.as_policy()
    keys = mode.keys

    def clause(topic: str, is_worth_saying: bool, *names: str) -> Clause:
        own = {name: settings[name] for name in names or [topic]}
        return Clause(mode.group_name, topic, own, is_worth_saying, mode.name)

    is_worth_saying = rule.inspection_interval != NO_RHYTHM or rule.inspect_every > 1 or bool(keys.inspection_task)
    yield Clause(mode.group_name, VISITS, keys_of_its_visits(mode, rule, policy), is_worth_saying, mode.name)
    yield Clause(mode.group_name, DEFECTS, {}, is_visited and bool(keys.pf_interval and keys.detection), mode.name)
    yield clause("wear_threshold", rule.wear_threshold < math.inf)
    yield clause(RENEWAL, True, "repair_limit", "replacement_age", "preventive", "on_failure")
    for key in ("preventive_age", "preventive_interval", "shutdown_age", "opportunity_age", "spares"):
        yield clause(key, settings[key] < math.inf)
