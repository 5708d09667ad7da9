"""Keys of modes, stores, shutdowns and output that can have no effect, each with why and the remedy."""

import math
from collections.abc import Iterator

from maintopt.errors import Key, spell_key
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import SHUTDOWN_INTERVAL, SHUTDOWN_TIMES
from maintopt.schema.ranges import Decisions

Idle = Iterator[tuple[Key, str]]
PLAN_SHUTDOWNS = f"Give policy.{SHUTDOWN_INTERVAL} or policy.{SHUTDOWN_TIMES}."


def idle_keys(plant: Plant, decisions: Decisions | None) -> Idle:
    yield from _of_output(plant)
    yield from _of_stores(plant, decisions)
    for name, group in plant.groups.items():
        if group.renews_unit and not group.modes:
            yield ("problem", "groups", name, "renews_unit"), "a unit without modes has no other parts. Remove it."
    if decisions and not has_shutdowns(plant, decisions):
        yield from _without_shutdowns(plant, decisions)


def has_shutdowns(plant: Plant, decisions: Decisions) -> bool:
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
            yield ("policy", *mode.key_in(decisions, "shutdown_age")), why
