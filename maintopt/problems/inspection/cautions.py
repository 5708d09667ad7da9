"""Keys of an `inspection` study that are allowed, but can have no effect."""

import math
from collections.abc import Iterator

from maintopt.errors import Key, spell_key
from maintopt.problems.diagram import diagram_cautions
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import REPAIR, REPLACE
from maintopt.problems.ranges import Decisions

Idle = Iterator[tuple[Key, str]]
"""Keys, each with why it has no effect and the remedy."""


def cautions(plant: Plant, decisions: Decisions | None) -> list[str]:
    """Without `decisions`, only those that hold under any policy."""
    idle = [*_of_plant(plant), *(_of_crews(plant, decisions) if decisions else ())]
    for name, group in plant.groups.items():
        idle += _of_group(name, group)
        idle += _of_rule(name, group, decisions) if decisions else ()
    found = [f"{spell_key(key)} has no effect: {why}" for key, why in idle]
    return diagram_cautions(plant.diagram, plant.blocks, plant.required) + found


def _of_plant(plant: Plant) -> Idle:
    if plant.outage_cost and not plant.takes_time:
        yield ("problem", "outage_cost"), "no job takes time, so no outage does. Give a repair_time."
    if plant.outage_cost and not any(plant.required.values()):
        yield ("problem", "outage_cost"), "no group can stop the system. Give one a required above 0."


def _of_crews(plant: Plant, decisions: Decisions) -> Idle:
    in_policy = CREWS not in plant.groups and decisions.extremes((CREWS,))[0] is not None
    if plant.crew_cost and not (plant.crews or in_policy):
        yield ("problem", "crew_cost"), "there is no number of crews to pay for. Give crews."
    if (plant.crews or in_policy) and not any(any(group.job_times.values()) for group in plant.groups.values()):
        yield ("policy" if in_policy else "problem", CREWS), "no job takes time, so none waits. Give a repair_time."


def _own(name: str, key: str) -> Key:
    return "problem", "groups", name, key


def _of_group(name: str, group: Group) -> Idle:
    for key in ("idle_ageing", "start_failure"):
        if getattr(group, key) and not group.standby:
            yield _own(name, key), "no unit is ever idle. Add standby = true."
    if group.detection < 1 and not (group.hidden or group.standby or group.shows_defects):
        yield _own(name, "detection"), "every failure is seen at once. Remove it, or hidden = false."
    if group.wear and group.repair_restores:
        yield _own(name, "repair_restores"), "a worn unit is always replaced. Remove it."
    if group.installed_units and not group.acquisition_cost:
        yield _own(name, "installed_units"), "further units cost nothing. Give an acquisition_cost."


def _of_rule(name: str, group: Group, decisions: Decisions) -> Idle:
    def least(key: str) -> float:
        return decisions.extremes((name, key), math.inf)[0]

    most_units = decisions.extremes((name, "units"), group.installed)[1]
    if group.standby and most_units <= group.required:
        yield _own(name, "standby"), "every unit is required to run. Raise units."
    if group.load_sharing and most_units < 2:
        yield _own(name, "load_sharing"), "one unit has none to share with. Raise units."
    for key in ("lead_time", "holding_cost"):
        if getattr(group, key) and least("spares") == math.inf:
            yield _own(name, key), f"spares have no limit. Give {spell_key(('policy', name, 'spares'))}."
    if least("spares") < math.inf and not (group.lead_time or group.holding_cost):
        yield ("policy", name, "spares"), "a spare arrives at once. Give the group a lead_time."
    if group.wear and group.wear.limit <= least("wear_threshold") < math.inf:
        why = f"the unit fails first, at the limit of {group.wear.limit:g}. Lower it."
        yield ("policy", name, "wear_threshold"), why
    if group.wear and group.repair_time and not (group.replacement_time or group.start_failure):
        yield _own(name, "repair_time"), "a worn unit is always replaced. Give a replacement_time."
    if group.shows_defects:
        return
    on_failure = decisions.extremes((name, "on_failure"), REPAIR)
    always_replaced = decisions.extremes((name, "repair_limit"), math.inf)[1] == 0 or REPAIR not in on_failure
    if always_replaced and group.repair_time and not group.replacement_time:
        yield _own(name, "repair_time"), "every failed unit is replaced. Give a replacement_time."
    ages_and_limits = {least("preventive_age"), least("repair_limit"), least("replacement_age")}
    if ages_and_limits == {math.inf} and REPLACE not in on_failure:
        if group.replacement_time and not group.repair_time:
            yield (
                _own(name, "replacement_time"),
                "no unit is ever replaced. Give a repair_time, or the policy a repair_limit.",
            )
        if group.lead_time and least("spares") < math.inf:
            yield _own(name, "lead_time"), "no unit is ever replaced, and a repair needs no spare. Give a repair_limit."
    planned = least("preventive_age") < math.inf or decisions.extremes((name, "preventive"), False)[1]
    if group.preventive_time and not (planned or group.repair_time or group.replacement_time):
        yield _own(name, "preventive_time"), "no working unit is ever replaced. Give the policy a preventive_age."
