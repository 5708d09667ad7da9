"""What an inspection does to a group's units in the quick kernel."""

import numpy as np

from maintopt.evaluators.inspection.packing import TABLE_FULL
from maintopt.evaluators.inspection.vector import layout as at
from maintopt.evaluators.inspection.vector.draws import DrawTable, fill_row
from maintopt.evaluators.inspection.vector.layout import GroupRow, System
from maintopt.evaluators.inspection.vector.workspace import (
    CLOCK,
    DUE_AT,
    FAILS_AT,
    FAILS_AT_DISCOUNTED,
    IF_EARLY,
    NOW,
    REPAIRS_LEFT,
    SLOT_IF_REPAIRED,
    SLOT_IF_REPLACED,
    Workspace,
    tally,
)
from maintopt.jit.lanes import (
    WIDTH,
    Vector,
    bits,
    gather,
    lane,
    load,
    lowest_bit,
    spread,
    store,
    to_floats,
    where,
    whole_part,
)
from maintopt.jit.subroutines import inlined
from maintopt.problems.inspection.rule import Rule


@inlined
def weigh(system: System, time: Vector) -> tuple[Vector, Vector]:
    """Return the integral of a window's weight up to some times, and its weight at them."""
    pieces = len(system.window) - 1
    position = np.minimum(np.maximum(time, 0.0), system.horizon) * (pieces / system.horizon)
    piece = np.minimum(whole_part(position), pieces - 1)
    within = position - to_floats(piece)
    row = piece + piece
    first = gather(system.window, row)
    weight = first + within * (gather(system.window, row + 2) - first)
    return gather(system.window, row + 1) + within * (first + weight) * (0.5 * system.horizon / pieces), weight


@inlined
def install(group: GroupRow, rule: Rule, table: DrawTable, work: Workspace, first: int) -> None:
    due_at = -np.inf if rule.repair_limit == 0 else rule.replacement_age - group.initial_age
    for unit in range(first, first + rule.units):
        row = 3 * unit
        store(work.times, row + FAILS_AT, load(table.running, unit))
        store(work.times, row + FAILS_AT_DISCOUNTED, load(table.discounted, unit))
        store(work.times, row + DUE_AT, due_at)
        store(work.counters, row + REPAIRS_LEFT, rule.repair_limit)
        store(work.counters, row + SLOT_IF_REPAIRED, load(table.successor, unit))
        store(work.counters, row + SLOT_IF_REPLACED, load(table.successor, unit) + WIDTH)


@inlined
def replay(
    system: System,
    group: GroupRow,
    rule: Rule,
    table: DrawTable,
    work: Workspace,
    first: int,
    column: int,
    used: int,
    logged: int,
) -> int:
    """Take a soft group through each of the logged inspections. Its state stays in the nearest cache meanwhile."""
    for step in range(logged):
        now = load(work.log, 3 * step + NOW)
        clock = load(work.log, 3 * step + CLOCK)
        if_early = load(work.log, 3 * step + IF_EARLY)
        running = now < system.horizon
        units = (first, first + rule.units)
        used = maintain(system, group, rule, table, work, units, column, used, now, clock, if_early, running)
        if used < 0:
            break
    return used


@inlined
def catch_up(
    system: System,
    group: GroupRow,
    rule: Rule,
    table: DrawTable,
    work: Workspace,
    unit: int,
    column: int,
    used: int,
    logged: int,
) -> int:
    """Take a soft unit through the logged inspections. Nothing depends on it, so it can skip those
    that would find it working, and have its lanes' failures found together."""
    while used >= 0:
        fails_at = load(work.times, 3 * unit + FAILS_AT)
        now = clock = spread(-np.inf)
        for step in range(logged - 1, -1, -1):
            finds = load(work.log, 3 * step + NOW) > fails_at
            now = where(finds, load(work.log, 3 * step + NOW), now)
            clock = where(finds, load(work.log, 3 * step + CLOCK), clock)
        if not bits(now > fails_at):
            break
        clock = np.maximum(clock, 0.0)
        running = now < system.horizon
        never = spread(-np.inf)
        units = unit, unit + 1
        used = maintain(system, group, rule, table, work, units, column, used, now, clock, never, running)
    return used


@inlined
def maintain(
    system: System,
    group: GroupRow,
    rule: Rule,
    table: DrawTable,
    work: Workspace,
    units: tuple[int, int],
    column: int,
    used: int,
    now: Vector,
    clock: Vector,
    if_early: Vector,
    running: Vector,
) -> int:
    """Inspect some units of one group at `now`. `if_early` holds it for scheduled inspections before the horizon."""
    times = work.times
    counters = work.counters
    rate = system.rate
    is_weighted = len(system.window) > 0
    preventive_now = if_early if rule.preventive else spread(-np.inf)
    repairs = replacements = preventive = downtime = discounted_downtime = spread(0.0)
    factor = 1.0 - clock * rate
    busy = False
    for unit in range(units[0], units[1]):
        row = 3 * unit
        fails_at = load(times, row + FAILS_AT)
        due_at = load(times, row + DUE_AT)
        failed = fails_at <= now
        served = failed | (preventive_now > due_at)
        if not bits(served):
            continue
        if is_weighted and not busy:
            clock, factor = weigh(system, now)
        busy = True
        replaced = served & (now > due_at)
        repaired = served ^ replaced
        repairs = where(repaired, repairs + 1.0, repairs)
        replacements = where(replaced & failed, replacements + 1.0, replacements)
        preventive = where(served ^ failed, preventive + 1.0, preventive)
        if not is_weighted:
            downtime = where(failed, downtime + (now - fails_at), downtime)
        elif bits(failed):
            downtime = where(failed, downtime + (clock - weigh(system, fails_at)[0]), downtime)

        left = load(counters, row + REPAIRS_LEFT)
        left = where(replaced, rule.repair_limit, where(repaired, left - 1, left))
        store(counters, row + REPAIRS_LEFT, left)
        due_at = where(replaced, now + rule.replacement_age, due_at)
        store(times, row + DUE_AT, where(left == 0, -np.inf, due_at))

        if_repaired = load(counters, row + SLOT_IF_REPAIRED)
        if_replaced = load(counters, row + SLOT_IF_REPLACED)
        slot = where(replaced, if_replaced, if_repaired)
        running_time = gather(table.running, slot)
        undrawn = bits(served & running & (running_time < 0.0))
        while undrawn:
            if used + 2 > len(table.running):
                return TABLE_FULL
            wanted = lane(slot, lowest_bit(undrawn)) // WIDTH
            used = fill_row(table, wanted, used, work.unit_keys, unit, group, rate)
            running_time = gather(table.running, slot)
            undrawn &= bits(running_time < 0.0)
        renewed = served & running
        successor = gather(table.successor, slot)
        store(times, row + FAILS_AT, where(renewed, now + running_time, where(served, np.inf, fails_at)))
        store(counters, row + SLOT_IF_REPAIRED, where(renewed, successor, if_repaired))
        store(counters, row + SLOT_IF_REPLACED, where(renewed & replaced, successor + WIDTH, if_replaced))
        if rate > 0:
            since = load(times, row + FAILS_AT_DISCOUNTED)
            discounted_downtime = where(failed, discounted_downtime + (clock - since), discounted_downtime)
            until = clock + factor * gather(table.discounted, slot)
            store(times, row + FAILS_AT_DISCOUNTED, where(renewed, until, since))
    if busy:
        if system.goes_on:  # its last inspection only ends the downtime, and its jobs are not done
            counts = where(running, factor if is_weighted else spread(1.0), 0.0)
            repairs = repairs * counts
            replacements = replacements * counts
            preventive = preventive * counts
        tally(work, column + at.REPAIRS, repairs)
        tally(work, column + at.REPLACEMENTS, replacements)
        tally(work, column + at.PREVENTIVE, preventive)
        tally(work, column + at.DOWNTIME, downtime)
        if rate > 0:
            tally(work, column + at.DISCOUNTED + at.REPAIRS, repairs * factor)
            tally(work, column + at.DISCOUNTED + at.REPLACEMENTS, replacements * factor)
            tally(work, column + at.DISCOUNTED + at.PREVENTIVE, preventive * factor)
            tally(work, column + at.DISCOUNTED + at.DOWNTIME, discounted_downtime)
    return used
