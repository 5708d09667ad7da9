"""Write a plant into the general kernel's tables."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.layout import FlowRow, GroupRow, ModeRow, ShockRow, StartRow, System
from maintopt.evaluators.inspection.general.log import KINDS
from maintopt.evaluators.inspection.packing import NO_LIMIT, LawRow, law, record_type
from maintopt.problems.ageing.lifetimes import Gamma
from maintopt.problems.in_service import for_unit, time_unwatched
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.mode import PartKeys
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.problems.outlines import CostItem
from maintopt.support import limits

_OF_MACHINES = ("modes", "needs_shutdown", "found_in_outage", "common_cause", "demand")
_STEPS = 8
"""For each event that the limit allows up to the horizon."""
_STEPS_FOR_EVER = 200


def pack_system(plant: Plant, items: list[CostItem], believed: Plant) -> System:
    """`items` are the plant's costs, which give the prices. Plans reckon remaining lives as `believed` has them."""
    accounts = {owner: number for number, owner in enumerate(at.owners_of_accounts(plant))}
    prices = np.zeros((len(accounts), at.DISCOUNTED))
    for item in items:
        if item.group is not None and item.kind in KINDS[: at.DISCOUNTED]:
            prices[accounts[item.group, item.mode], KINDS.index(item.kind)] = item.price
    gates = plant.diagram.gates
    stores = plant.stores or {}
    parents: dict[str, list[int]] = {name: [] for name in (*plant.groups, *gates)}
    for node, gate in enumerate(gates.values(), len(plant.groups)):
        for part in gate.parts:
            parents[part].append(node)
    sections = plant.diagram.sections
    section_of = {name: number for number, names in enumerate(sections) for name in names}
    group_indices = {name: index for index, name in enumerate(plant.groups)}
    groups = [
        _group_row(group, accounts[name, None], first, bool(parents[name]), section_of.get(name, -1))
        for (name, group), first in zip(plant.groups.items(), plant.first_modes)
    ]
    modes, starts = _mode_rows(plant, believed)
    shocks = [
        ShockRow(number, mode.keys.common_cause / mode.keys.life.mean_life)
        for number, mode in enumerate(plant.modes)
        if mode.keys.life and mode.keys.common_cause
    ]
    has_a_past = any(start.unwatched for start in starts)
    has_readings = any(start.is_read for start in starts)
    return System(
        groups=_table(GroupRow, groups),
        modes=_table(ModeRow, modes),
        laws=np.array([_laws_of(mode.keys) for mode in plant.modes], record_type(LawRow)),
        starts=_table(StartRow, starts),
        shocks=_table(ShockRow, shocks),
        lead_times=_table(LawRow, (law(shelf.lead_time) for shelf in plant.shelves.values())),
        store_accounts=np.array([*range(len(modes)), *(accounts[name, None] for name in stores)]),
        spares_owned=np.array([shelf.spares_owned for shelf in plant.shelves.values()]),
        prices=prices,
        hours=np.reshape([[*mode.keys.job_hours.values()] for mode in plant.modes if plant.counts_hours], (-1, 3)),
        year=plant.year,
        includes=_inclusions(plant),
        spare_parts=np.array([0] * len(groups) + [len(gate.parts) - gate.needed for gate in gates.values()]),
        first_parent=np.cumsum([0, *map(len, parents.values())]),
        parents=np.array([node for nodes in parents.values() for node in nodes], np.int64),
        flows=_table(FlowRow, _flow_rows(plant)),
        sections=np.array([group_indices[name] for name in section_of], np.int64),
        first_of_section=np.cumsum([0, *map(len, sections)]),
        window=np.zeros((0, 2)),
        horizon=plant.horizon,
        duration=plant.horizon,
        goes_on=bool(plant.long_run),
        most_steps=limits.EVENTS * (_STEPS_FOR_EVER if plant.long_run else _STEPS),
        last_moment=plant.horizon * (1 - ROUNDING),
        tie=plant.horizon * ROUNDING,
        rate=plant.discount_rate,
        shortest_gap=plant.shortest_gap,
        round_cost=plant.inspection_cost,
        opportunistic_cost=plant.opportunistic_inspection_cost,
        outage_cost=plant.outage_cost,
        shutdown_time=plant.shutdown_time,
        demand=plant.demand or 1.0,
        shortfall_cost=plant.shortfall_cost if plant.demand else 0.0,
        has_a_past=has_a_past,
        has_readings=has_readings,
        has_machines=has_a_past or has_readings or any(path[-1] in _OF_MACHINES for path in plant.plant_keys),
    )


def _table(row: type, rows: Iterable[tuple]) -> np.ndarray:
    return np.array(list(rows), record_type(row))


def _group_row(group: Group, account: int, first_mode: int, is_in_the_diagram: bool, section: int) -> GroupRow:
    stopping = [mode.stops for mode in group.whole_modes.values()] or [True]
    return GroupRow(
        account=account,
        first_mode=first_mode,
        modes=len(stopping),
        starter=stopping.index(True) if any(stopping) else -1,
        required=group.required,
        standby=group.standby,
        on_duty=group.on_duty if group.standby else NO_LIMIT,
        most_out=int(min(group.most_units_out, NO_LIMIT)),
        idle_ageing=group.idle_ageing,
        start_failure=group.start_failure,
        load_sharing=group.load_sharing,
        installed_units=group.installed_units,
        capacity=group.capacity or math.inf,
        is_in_the_diagram=is_in_the_diagram,
        section=section,
    )


def _mode_rows(plant: Plant, believed: Plant) -> tuple[list[ModeRow], list[StartRow]]:
    groups = {name: number for number, name in enumerate(plant.groups)}
    stores = {name: number for number, name in enumerate(plant.stores or (), len(plant.modes))}
    rows: list[ModeRow] = []
    starts: list[StartRow] = []
    for number, mode in enumerate(plant.modes):
        keys = mode.keys
        believed_wear = believed.modes[number].keys.wear
        first_start = len(starts)
        starts += _start_rows(plant, mode)
        own = {
            "group": groups[mode.group_name],
            "store": stores[keys.store] if keys.store else number,
            "wear_limit": keys.wear.limit if keys.wear else 0.0,
            "wear_step": at.LIVES_IN_A_STEP * keys.wear.typical_life if keys.wear else 0.0,
            "wear_rate": believed_wear.mean_rate if believed_wear else 0.0,
            "since_inspected": plant.time_since_inspected(mode),
            "oldest": math.inf,
            "first_start": first_start,
            "last_start": len(starts) - 1,
            "includes_others": bool(mode.included),
            "is_included": mode.is_included,
            "since_done": keys.last_done or 0.0,
            "own_hazard": 1 - keys.common_cause,
            "can_be_forced": keys.stops and not keys.shows_defects and keys.common_cause < 1,
        }
        rows.append(ModeRow._make(own[key] if key in own else getattr(keys, key) for key in ModeRow._fields))
    return rows, starts


def _inclusions(plant: Plant) -> np.ndarray:
    including = [(number, mode) for number, mode in enumerate(plant.modes) if mode.included]
    table = np.zeros((len(plant.modes), max((len(mode.group.parts) for _, mode in including), default=0)), bool)
    for number, mode in including:
        table[number, : len(mode.group.parts)] = [name in mode.included for name in mode.group.whole_modes]
    return table


def _start_rows(plant: Plant, mode: PlacedMode) -> Iterator[StartRow]:
    """Yield a row for each unit that differs from the next."""
    since = plant.time_since_inspected(mode)
    keys = mode.keys
    group = mode.group
    running_ages = keys.initial_age if keys.running_age is None else keys.running_age
    given = (
        keys.initial_age,
        0.0 if keys.wear else running_ages,
        keys.initial_wear,
        keys.initial_repairs,
        keys.known_wear,
    )
    listed = [len(one) for one in given if isinstance(one, tuple)]
    for unit in range(max([*listed, group.on_duty if group.standby else 0]) + 1):
        age, running_age, wear, repairs, reading = (for_unit(one, unit) for one in given)
        pace = float(keys.hidden)
        if group.standby:  # a unit that is on duty has shown that it works
            pace = group.idle_ageing if unit >= group.on_duty else float(keys.hidden and not keys.stops)
        unwatched = pace * time_unwatched(keys.initial_age, since, unit) if keys.life else 0.0
        seen_age = max(running_age - unwatched, 0.0)
        hazard = (1 - keys.common_cause) * keys.failures_within(unwatched, seen_age) if unwatched else 0.0
        chance = -math.expm1(-hazard)
        is_read = keys.last_wear_reading is not None and reading > 0
        since_read = plant.time_since_read(mode, unit)
        yield StartRow(age, running_age, wear, int(repairs), unwatched, seen_age, chance, reading, is_read, since_read)


def _laws_of(keys: PartKeys) -> list[LawRow]:
    life = keys.life or 0.0
    if wear := keys.wear:
        life = Gamma(shape=wear.shape_rate * (at.LIVES_IN_A_STEP * wear.typical_life), scale=wear.scale)
    return [law(time) for time in (*keys.job_times.values(), keys.pf_interval or 0.0, life)]


def _flow_rows(plant: Plant) -> list[FlowRow]:
    """Join each block's parts two by two, so that a change in one group touches few rows, however many there are."""
    if not (plant.demand and plant.has_capacities and plant.diagram.used):
        return []
    rows = [FlowRow(-1, -1, -1, False, -1) for _ in plant.groups]
    row_of = {name: number for number, name in enumerate(plant.groups)}
    for node, (name, gate) in enumerate(plant.diagram.gates.items(), len(plant.groups)):
        is_series = plant.blocks is None or plant.blocks[name].all is not None
        waiting = [row_of[part] for part in gate.parts]
        if len(waiting) == 1:  # a block of one part still gets its own row, so that the top is the last
            waiting = 2 * waiting
            is_series = True
        for first in range(0, 2 * len(waiting) - 2, 2):
            for child in waiting[first : first + 2]:
                rows[child] = rows[child]._replace(parent=len(rows))
            waiting.append(len(rows))
            rows.append(FlowRow(-1, waiting[first], waiting[first + 1], is_series, -1))
        row_of[name] = len(rows) - 1
        rows[-1] = rows[-1]._replace(block=node)
    return rows
