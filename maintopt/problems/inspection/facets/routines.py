"""A policy as a list of recurring tasks: for each mode its preventive job, and its inspection."""

import math
from collections.abc import Iterator

from maintopt.problems.inspection import cycles, reacting
from maintopt.problems.inspection.facets.clauses import keys_of_its_visits
from maintopt.problems.inspection.facets.wording import InspectionWording, by_its_rule
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule
from maintopt.problems.inspection.schedules import INTERVAL
from maintopt.problems.outlines import Routine
from maintopt.schema.policies import Policy

_WHEN = {
    "preventive_interval": "every {}",
    "preventive_age": "at the age of {}",
    "replacement_age": "at an inspection, once older than {}",
    "shutdown_age": "in a shutdown, once older than {}",
    "opportunity_age": "at an opportunity, once older than {}",
}


def routines(plant: Plant, wording: InspectionWording, policy: Policy) -> Iterator[Routine]:
    rules = plant.rules(policy)
    is_even = INTERVAL in plant.calendar.rule_for_ever(policy) or not plant.calendar.has_any(policy)
    for mode, rule, visits in zip(plant.modes, rules, cycles.visits(plant, policy, rules)):
        yield _preventive_job(wording, mode, rule, policy)
        if mode.keys.needs_shutdown:
            continue
        if rule.reacts:
            routine = _reacting_inspection(plant, wording, mode, rule, visits.gap, policy)
        else:
            routine = _inspection(
                plant, wording, mode, rule, visits.gap, is_even or rule.inspection_interval != NO_RHYTHM
            )
        if rule.wear_threshold < math.inf and routine.interval < math.inf:  # its saving is that of the threshold too
            threshold = wording.wear_of(mode, rule.wear_threshold)
            routine = routine._replace(in_words=f"{routine.in_words}, with renewal above {threshold}")
        yield routine


def _preventive_job(wording: InspectionWording, mode: PlacedMode, rule: Rule, policy: Policy) -> Routine:
    times = {key: getattr(rule, key) for key in _WHEN}
    settings = times | {"preventive": rule.preventive}
    if not rule.preventive:
        del times["replacement_age"]
    given = mode.settings_in(policy)
    named = [key for key in times if key in given]
    fixed = [key for key in ("preventive_interval", "preventive_age") if times[key] < math.inf]
    key = min(fixed or named or ["preventive_age"], key=times.__getitem__)
    said = _WHEN[key].format(wording.time_of(mode, key, times[key])) if times[key] < math.inf else "never"
    name = mode.keys.preventive_task or "Preventive job"
    is_named = bool(named) or "preventive" in given
    return Routine(
        mode.group_name,
        mode.name,
        "preventive",
        name,
        key,
        times[key],
        said,
        settings,
        is_named,
        mode.renews_what_wears,
    )


def _inspection(
    plant: Plant, wording: InspectionWording, mode: PlacedMode, rule: Rule, interval: float, is_even: bool
) -> Routine:
    said = "never"
    if interval < math.inf:
        said = wording.every(mode, INTERVAL, interval)
        if not is_even:
            said = f"at listed times, on average {said}"
    is_named = rule.inspection_interval != NO_RHYTHM or (interval < math.inf and plant.inspection_matters(mode, rule))
    name = mode.keys.inspection_task or "Inspection"
    can_help = plant.inspection_can_show(mode, rule)
    settings = {INTERVAL: interval}
    if reacting.can_take(mode.keys, reacting.SHARE):
        settings[reacting.SHARE] = math.inf
    return Routine(
        mode.group_name, mode.name, "inspection", name, INTERVAL, interval, said, settings, is_named, can_help
    )


def _reacting_inspection(
    plant: Plant, wording: InspectionWording, mode: PlacedMode, rule: Rule, usual_gap: float, policy: Policy
) -> Routine:
    settings = keys_of_its_visits(mode, rule, policy)
    if rule.has_own_rule:
        key = reacting.RULE
        said = by_its_rule(settings)
    else:
        key = reacting.SHARE
        said = wording.by_its_remaining_life(mode, settings)
    name = mode.keys.inspection_task or "Inspection"
    can_help = plant.inspection_can_show(mode, rule)
    return Routine(mode.group_name, mode.name, "inspection", name, key, usual_gap, said, settings, True, can_help, True)
