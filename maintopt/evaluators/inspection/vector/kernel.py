"""The compiled simulator. The tests hold it to the general kernel, and to an oracle in plain Python.

`WIDTH` replications of one policy run side by side, each at its own clock. One step takes every lane to
its next inspection, scheduled or forced by a system failure. Every policy of a batch then replays the
same replications from the table in `draws.py`, so the steps hold no `log` or `pow`.

Discounting needs no `exp` either. Beside each time t runs its discounted time w = (1 - e^(-rt)) / r:
the discount factor is 1 - rw, and discounted downtime is a difference of two such times. In the long run a
window takes the discount's place, and is looked up where there is something to count.
"""

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.packing import DONE, TOO_MANY_EVENTS, Batch
from maintopt.evaluators.inspection.vector import layout as at
from maintopt.evaluators.inspection.vector.draws import DrawTable, fill_row, open_row, subkey
from maintopt.evaluators.inspection.vector.layout import System
from maintopt.evaluators.inspection.vector.maintenance import catch_up, install, maintain, replay, weigh
from maintopt.evaluators.inspection.vector.summing import add_to_sums, close_block, price_histories
from maintopt.evaluators.inspection.vector.workspace import (
    CLOCK,
    FAILS_AT,
    FAILS_AT_DISCOUNTED,
    IF_EARLY,
    LOG_STEPS,
    NOW,
    Workspace,
    tally,
)
from maintopt.jit.lanes import WIDTH, Vector, bits, gather, load, spread, store, where
from maintopt.jit.references import by_reference
from maintopt.jit.subroutines import inlined
from maintopt.support.limits import EVENTS


def simulate(
    system: System,
    batch: Batch,
    table: DrawTable,
    work: Workspace,
    stream: np.uint64,
    first: int,
    last: int,
    block: int,
    out: np.ndarray,
) -> int:
    """Run replications `first` to `last`. Each block's totals and squared deviations go to `out`."""
    system = by_reference(system)
    batch = by_reference(batch)
    table = by_reference(table)
    work = by_reference(work)
    for start in range(first, last, block):
        end = min(start + block, last)
        for replication in range(start, end, WIDTH):
            used = _draw_first_failures(system, batch, table, work, stream, replication)
            for policy in range(len(batch.rules)):
                used = _run_histories(system, batch, table, work, policy, used)
                if used < 0:
                    return used
                price_histories(system, batch, work, policy)
                add_to_sums(work, policy, replication == start, end - replication)
        close_block(work, end - start, out[(start - first) // block])
    return DONE


@inlined
def _draw_first_failures(
    system: System, batch: Batch, table: DrawTable, work: Workspace, stream: np.uint64, replication: int
) -> int:
    used = len(work.unit_keys)
    if not used:
        return used
    for position in range(WIDTH):
        work.unit_keys[0, position] = replication + position
    keys = subkey(stream, load(work.unit_keys, 0))
    for index in range(len(system.groups)):
        group = system.groups[index]
        first = batch.first_unit[index]
        for unit in range(first, batch.first_unit[index + 1]):
            store(work.unit_keys, unit, subkey(keys, uint64(index << 32 | (unit - first))))
            open_row(table, unit, group.initial_hazard, group.initial_age, 0)
            used = fill_row(table, unit, used, work.unit_keys, unit, group, system.rate)
    return used


@inlined
def _run_histories(system: System, batch: Batch, table: DrawTable, work: Workspace, policy: int, used: int) -> int:
    rules = batch.rules[policy]
    rate = system.rate
    group_columns = 2 * at.DISCOUNTED if rate > 0 else at.DISCOUNTED
    # A soft group that meets the inspections of the policy before, under the same rule, keeps that one's tallies.
    same_inspections = True
    for index in range(len(rules)):
        same_inspections &= batch.repeats[policy, index] or system.groups[index].required == 0
    for index in range(len(rules)):
        work.wanted[index] = not (
            same_inspections and batch.repeats[policy, index] and system.groups[index].required == 0
        )
        if work.wanted[index]:
            for column in range(group_columns):
                store(work.history, at.FIRST_GROUP + index * group_columns + column, 0.0)
            install(system.groups[index], rules[index], table, work, batch.first_unit[index])

    cursor = spread(batch.first_time[policy])
    final = batch.first_time[policy + 1] - 1
    running = cursor <= final
    unfailed = cursor <= (final if system.conditioned else -1)
    logged = 0
    for _ in range(EVENTS + final - batch.first_time[policy] + 1):
        planned = gather(batch.times, cursor)
        now = planned
        for index in system.stopping:
            first = batch.first_unit[index]
            required = system.groups[index].required
            stop = _group_failure_time(work, first, rules[index].units, required, planned)
            store(work.stops, index, stop)
            now = np.minimum(now, stop)
        forced = running & (now < planned)
        scheduled = running ^ forced
        early = scheduled & (cursor < final)
        now = where(running, now, -np.inf)
        running = forced | early

        clock = gather(batch.discounted_times, cursor) if rate > 0 else now
        if bits(forced):
            clock = _fail_system(system, batch, work, rules, forced, now, clock)
            if bits(forced & unfailed):
                _leave_out_first_failure(system, batch, work, rules, forced & unfailed, planned)
                unfailed = unfailed ^ (forced & unfailed)
        if_early = where(early, now, -np.inf)
        for index in system.stopping:
            group = system.groups[index]
            rule = rules[index]
            first = batch.first_unit[index]
            column = at.FIRST_GROUP + index * group_columns
            units = (first, first + rule.units)
            used = maintain(system, group, rule, table, work, units, column, used, now, clock, if_early, running)
            if used < 0:
                return used
        store(work.log, 3 * logged + NOW, now)
        store(work.log, 3 * logged + CLOCK, clock)
        store(work.log, 3 * logged + IF_EARLY, if_early)
        logged += 1
        if logged == LOG_STEPS or not bits(running):
            for index in range(len(rules)):
                group = system.groups[index]
                rule = rules[index]
                first = batch.first_unit[index]
                if group.required > 0 or not work.wanted[index]:
                    continue
                column = at.FIRST_GROUP + index * group_columns
                if rule.preventive:
                    used = replay(system, group, rule, table, work, first, column, used, logged)
                else:
                    for unit in range(first, first + rule.units):
                        used = catch_up(system, group, rule, table, work, unit, column, used, logged)
                if used < 0:
                    return used
            logged = 0
        if not bits(running):
            return used
        cursor = where(early, cursor + 1, cursor)
    return TOO_MANY_EVENTS


@inlined
def _group_failure_time(work: Workspace, first: int, units: int, required: int, planned: Vector) -> Vector:
    """When fewer than `required` units will work: the failure time that comes after all the spares'."""
    if units == 1:
        return load(work.times, 3 * first + FAILS_AT)
    spares = units - required
    if spares <= 3:
        soonest = second = third = fourth = spread(np.inf)
        for unit in range(first, first + units):
            time = load(work.times, 3 * unit + FAILS_AT)
            fourth = np.minimum(fourth, np.maximum(third, time))
            third = np.minimum(third, np.maximum(second, time))
            second = np.minimum(second, np.maximum(soonest, time))
            soonest = np.minimum(soonest, time)
        if spares == 0:
            return soonest
        if spares == 1:
            return second
        return third if spares == 2 else fourth
    # Ranking a large group is dear, and needless while its spares outlast the next inspection.
    failing = spread(0)
    for unit in range(first, first + units):
        failing = where(load(work.times, 3 * unit + FAILS_AT) < planned, failing + 1, failing)
    if not bits(failing > spares):
        return planned
    kept, sign = (spares + 1, 1.0) if spares < required else (required, -1.0)
    for rank in range(kept):
        store(work.ranked, rank, np.inf)
    for unit in range(first, first + units):
        time = load(work.times, 3 * unit + FAILS_AT) * sign
        for rank in range(kept):
            held = load(work.ranked, rank)
            store(work.ranked, rank, np.minimum(held, time))
            time = np.maximum(held, time)
    return load(work.ranked, kept - 1) * sign


@inlined
def _fail_system(
    system: System, batch: Batch, work: Workspace, rules: np.ndarray, forced: Vector, now: Vector, clock: Vector
) -> Vector:
    """Count the system failures at `now`, and return the discounted time in every lane."""
    rate = system.rate
    counts = weigh(system, now)[1] if len(system.window) else spread(1.0)
    for index in range(len(rules)):
        if system.groups[index].required > 0:
            failed = forced & (load(work.stops, index) == now)
            column = at.FIRST_GROUP + at.GROUP_FAILURES + index * at.DISCOUNTED * (2 if rate > 0 else 1)
            if rate > 0:
                clock = _clock_at(work, batch.first_unit[index], rules[index].units, failed, now, clock)
                tally(work, column + at.DISCOUNTED, where(failed, 1.0 - clock * rate, 0.0))
            tally(work, column, where(failed, counts, 0.0))
    return clock


@inlined
def _leave_out_first_failure(
    system: System, batch: Batch, work: Workspace, rules: np.ndarray, first: Vector, planned: Vector
) -> None:
    """Take off the counts what `conditioning.py` estimates more precisely."""
    rate = system.rate
    for index in range(len(rules)):
        if system.groups[index].required > 0:
            stop = load(work.stops, index)
            credited = first & (stop < planned)
            first = first ^ credited
            column = at.FIRST_GROUP + at.GROUP_FAILURES + index * at.DISCOUNTED * (2 if rate > 0 else 1)
            tally(work, column, where(credited, -1.0, 0.0))
            if rate > 0:
                clock = _clock_at(work, batch.first_unit[index], rules[index].units, credited, stop, stop)
                tally(work, column + at.DISCOUNTED, where(credited, clock * rate - 1.0, 0.0))


@inlined
def _clock_at(work: Workspace, first: int, units: int, wanted: Vector, time: Vector, clock: Vector) -> Vector:
    """Return `clock`, with the discounted time of the unit that fails at `time` in the wanted lanes."""
    for unit in range(first, first + units):
        cause = wanted & (load(work.times, 3 * unit + FAILS_AT) == time)
        clock = where(cause, load(work.times, 3 * unit + FAILS_AT_DISCOUNTED), clock)
    return clock
