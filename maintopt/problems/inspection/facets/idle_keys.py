"""The keys of an `inspection` study that can have no effect."""

import math
from collections.abc import Iterator
from functools import partial

from maintopt.errors import Key, spell_key
from maintopt.problems.diagram import diagram_warnings
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import REPAIR, REPLACE
from maintopt.problems.inspection.schedules import (
    SHUTDOWN_INTERVAL,
    SHUTDOWN_TIMES,
)
from maintopt.schema.ranges import Decisions

Idle = Iterator[tuple[Key, str]]
"""Keys, each with why it has no effect and the remedy."""
PLAN_SHUTDOWNS = f"Give policy.{SHUTDOWN_INTERVAL} or policy.{SHUTDOWN_TIMES}."


def idle_keys(plant: Plant, decisions: Decisions | None) -> list[str]:
    """Warn of keys that can have no effect. Without `decisions`, that must be so under any policy."""
    idle = list(_of_plant(plant))
    if decisions:
        idle += _of_crews(plant, decisions)
    for name, group in plant.groups.items():
        idle += _of_group(name, group, decisions)
    of_modes = []
    for mode in plant.modes:
        of_modes += [(mode, *one) for one in _of_mode(mode)]
        if decisions:
            of_modes += [(mode, *one) for one in _of_rule(mode, decisions)]
    idle += _idle_in_all_its_modes(of_modes)
    idle += _of_machines(plant, decisions)
    found = [f"{spell_key(key)} has no effect: {why}" for key, why in dict.fromkeys(idle)]
    return diagram_warnings(plant.diagram, plant.blocks, plant.required) + found


def _idle_in_all_its_modes(found: list[tuple[PlacedMode, Key, str]]) -> Idle:
    """A key that a group hands down to its modes has an effect if it has one in any of them."""
    modes_of: dict[Key, set[str | None]] = {}
    for mode, key, _ in found:
        modes_of.setdefault(key, set()).add(mode.name)
    for mode, key, why in found:
        if mode.name is None or mode.name in key[1:] or len(modes_of[key]) == len(mode.group.whole_modes):
            yield key, why


def _of_plant(plant: Plant) -> Idle:
    if plant.outage_cost and not plant.takes_time:
        yield ("problem", "outage_cost"), "no job takes time, so no outage does. Give a repair_time."
    if plant.outage_cost and not any(plant.required.values()) and not plant.shutdown_time:
        yield ("problem", "outage_cost"), "no group can stop the system. Give one a required above 0."


def _of_crews(plant: Plant, decisions: Decisions) -> Idle:
    in_policy = CREWS not in plant.groups and decisions.extremes((CREWS,))[0] is not None
    if plant.crew_cost and not (plant.crews or in_policy):
        yield ("problem", "crew_cost"), "there is no number of crews to pay for. Give crews."
    if (plant.crews or in_policy) and not any(any(mode.keys.job_times.values()) for mode in plant.modes):
        yield ("policy" if in_policy else "problem", CREWS), "no job takes time, so none waits. Give a repair_time."


def _of_group(name: str, group: Group, decisions: Decisions | None) -> Idle:
    own = "problem", "groups", name
    for key in ("idle_ageing", "start_failure"):
        if getattr(group, key) and not group.standby:
            yield (*own, key), "no unit is ever idle. Add standby = true."
    if group.most_out and not any(any(part.job_times.values()) or part.lead_time or part.store for part in group.parts):
        yield (*own, "most_out"), "no job takes time, so none waits. Give a preventive_time."
    if group.meter_reading is not None and not group.meter:
        yield (*own, "meter_reading"), "nothing says how fast the meter runs. Give a usage."
    if group.installed_units and not group.acquisition_cost:
        yield (*own, "installed_units"), "further units cost nothing. Give an acquisition_cost."
    if decisions:
        most_units = decisions.extremes((name, "units"), group.installed)[1]
        if group.standby and most_units <= group.on_duty:
            yield (*own, "standby"), "every unit is required to run. Raise units."
        if group.load_sharing and most_units < 2:
            yield (*own, "load_sharing"), "one unit has none to share with. Raise units."


def _in_problem(mode: PlacedMode, key: str) -> Key:
    return "problem", *mode.key_in_the_problem(key)


def _in_policy(mode: PlacedMode, decisions: Decisions, key: str) -> Key:
    return "policy", *mode.key_in(decisions, key)


def _of_mode(mode: PlacedMode) -> Idle:
    keys = mode.keys
    if keys.detection < 1 and not (keys.hidden or mode.group.standby or keys.shows_defects):
        yield _in_problem(mode, "detection"), "every failure is seen at once. Remove it, or hidden = false."
    if keys.spares_owned and not keys.spare_price:
        yield _in_problem(mode, "spares_owned"), "further spares cost nothing. Give a spare_price."
    if keys.wear and keys.repair_restores:
        yield _in_problem(mode, "repair_restores"), "a worn unit is always replaced. Remove it."
    for key in ("lead_time", "holding_cost", "spare_price"):
        if keys.store and getattr(keys, key):
            yield _in_problem(mode, key), f"its spares come from {keys.store}. Give it to that store."


def _of_rule(mode: PlacedMode, decisions: Decisions) -> Idle:
    def least(key: str) -> float:
        return mode.extremes(decisions, key, math.inf)[0]

    in_policy = partial(_in_policy, mode, decisions)
    keys = mode.keys
    if keys.store and least("spares") < math.inf:
        why = f"its spares come from {keys.store}. Give {spell_key(('policy', keys.store, 'spares'))} instead."
        yield in_policy("spares"), why
    if not keys.store:
        for key in ("lead_time", "holding_cost", "spare_price"):
            if getattr(keys, key) and least("spares") == math.inf:
                yield _in_problem(mode, key), f"spares have no limit. Give {spell_key(in_policy('spares'))}."
        if least("spares") < math.inf and not (keys.lead_time or keys.holding_cost):
            yield in_policy("spares"), "a spare arrives at once. Give the group a lead_time."
    if keys.needs_shutdown:
        for key in ("inspection_interval", "inspect_every"):
            if least(key) < math.inf:
                yield in_policy(key), "with needs_shutdown, it is inspected in shutdowns alone. Remove one of the two."
    is_overruled = len(in_policy("inspect_every")) <= len(in_policy("inspection_interval"))
    if is_overruled and least("inspection_interval") < math.inf and least("inspect_every") < math.inf:
        yield in_policy("inspect_every"), "it has its own inspection_interval. Remove one of the two."
    if keys.wear and keys.wear.limit <= least("wear_threshold") < math.inf:
        yield in_policy("wear_threshold"), f"the unit fails first, at the limit of {keys.wear.limit:g}. Lower it."
    if keys.wear and keys.repair_time and not (keys.replacement_time or mode.group.start_failure):
        yield _in_problem(mode, "repair_time"), "a worn unit is always replaced. Give a replacement_time."
    yield from _of_reacting(mode, decisions)
    if not keys.shows_defects and not has_own_rule(mode, decisions):
        yield from _of_job_times(mode, decisions)


def has_own_rule(mode: PlacedMode, decisions: Decisions) -> bool:
    """Say whether a user's rule holds for a mode. A rhythm in the mode's own table wins over its group's rule."""
    if reacting.RULE in mode.group.whole_modes or not reacting.can_take(mode.keys, reacting.RULE):
        return False
    path = mode.key_in(decisions, reacting.RULE)
    rhythms = (mode.key_in(decisions, key) for key in reacting.RHYTHMS)
    return decisions.gives(path) and not any(len(rhythm) > len(path) for rhythm in rhythms)


def _of_reacting(mode: PlacedMode, decisions: Decisions) -> Idle:
    def is_set(key: str) -> bool:
        return key not in mode.group.whole_modes and mode.extremes(decisions, key, math.inf)[0] < math.inf

    in_policy = partial(_in_policy, mode, decisions)
    if has_own_rule(mode, decisions):
        for key in filter(is_set, (*reacting.RHYTHMS, reacting.SHORTEST)):
            yield in_policy(key), "its rule sets every inspection. Remove one of the two."
    elif is_set(reacting.SHORTEST) and mode.extremes(decisions, reacting.SHORTEST, 0)[1] and not is_set(reacting.SHARE):
        yield in_policy(reacting.SHORTEST), f"its inspections keep their rhythm. Give {reacting.SHARE} too."


def _of_job_times(mode: PlacedMode, decisions: Decisions) -> Idle:
    def is_ever_set(*names: str) -> bool:
        return any(mode.extremes(decisions, name, math.inf)[0] < math.inf for name in names)

    keys = mode.keys
    on_failure = mode.extremes(decisions, "on_failure", REPAIR)
    always_replaced = mode.extremes(decisions, "repair_limit", math.inf)[1] == 0 or REPAIR not in on_failure
    if always_replaced and keys.repair_time and not keys.replacement_time:
        yield _in_problem(mode, "repair_time"), "every failed unit is replaced. Give a replacement_time."
    has_an_age = is_ever_set("preventive_age", "preventive_interval", "shutdown_age", "opportunity_age")
    if not has_an_age and not is_ever_set("repair_limit", "replacement_age") and REPLACE not in on_failure:
        if keys.replacement_time and not keys.repair_time:
            why = "no unit is ever replaced. Give a repair_time, or the policy a repair_limit."
            yield _in_problem(mode, "replacement_time"), why
        why = "no unit is ever replaced, and a repair needs no spare. Give a repair_limit."
        if keys.lead_time and is_ever_set("spares"):
            yield _in_problem(mode, "lead_time"), why
        if keys.store:
            yield _in_problem(mode, "store"), why
    planned = has_an_age or mode.extremes(decisions, "preventive", False)[1]
    if keys.preventive_time and not (planned or keys.repair_time or keys.replacement_time):
        why = "no working unit is ever replaced. Give the policy a preventive_age."
        yield _in_problem(mode, "preventive_time"), why


def _of_machines(plant: Plant, decisions: Decisions | None) -> Idle:
    yield from _of_output(plant)
    yield from _of_stores(plant, decisions)
    for name, group in plant.groups.items():
        if group.renews_unit and not group.modes:
            yield ("problem", "groups", name, "renews_unit"), "a unit without modes has no other parts. Remove it."
    if decisions and not may_shut_down(plant, decisions):
        yield from _without_shutdowns(plant, decisions)


def may_shut_down(plant: Plant, decisions: Decisions) -> bool:
    """Say whether any plan of a `[policy]` table has a shutdown."""
    if SHUTDOWN_INTERVAL not in plant.groups and (SHUTDOWN_INTERVAL,) in decisions.ranges:
        return decisions.extremes((SHUTDOWN_INTERVAL,))[0] < (math.inf if plant.long_run else plant.horizon)
    return (SHUTDOWN_TIMES,) in decisions.ranges or plant.has_shutdowns(decisions.fixed)


def _of_output(plant: Plant) -> Idle:
    with_capacity = [name for name, group in plant.groups.items() if group.capacity]
    if not plant.demand:
        why = "no output is asked for. Give problem.demand, and its price as problem.shortfall_cost."
        if with_capacity:
            yield ("problem", "groups", with_capacity[0], "capacity"), why
        if plant.shortfall_cost:
            yield ("problem", "shortfall_cost"), "no output is asked for. Give problem.demand."
        return
    in_the_diagram = plant.diagram.used
    for name in with_capacity:
        if name not in in_the_diagram:
            why = "the system's output doesn't pass through it. Give it required = 1, or name it in a block."
            yield ("problem", "groups", name, "capacity"), why


def _of_stores(plant: Plant, decisions: Decisions | None) -> Idle:
    used = {mode.keys.store for mode in plant.modes}
    for name, store in (plant.stores or {}).items():
        if name not in used:
            yield ("problem", "stores", name), f'nothing takes its spares. Give a group or a mode store = "{name}".'
        elif decisions:
            is_limited = decisions.extremes((name, "spares"), math.inf)[0] < math.inf
            spares = "policy", name, "spares"
            if not is_limited and (store.lead_time or store.holding_cost or store.spare_price):
                yield ("problem", "stores", name), f"its spares have no limit. Give {spell_key(spares)}."
            if is_limited and not (store.lead_time or store.holding_cost):
                yield spares, "a spare arrives at once. Give the store a lead_time."


def _without_shutdowns(plant: Plant, decisions: Decisions) -> Idle:
    why = f"the plan has no shutdown. {PLAN_SHUTDOWNS}"
    for key in ("shutdown_cost", "shutdown_time"):
        if getattr(plant, key):
            yield ("problem", key), why
    for mode in plant.modes:
        if mode.extremes(decisions, "shutdown_age", math.inf)[0] < math.inf:
            yield _in_policy(mode, decisions, "shutdown_age"), why
