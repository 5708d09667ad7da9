"""The compiled simulator. The tests hold it to the general kernel, and to an oracle in plain Python.

`WIDTH` replications of one policy run side by side, each at its own clock. One step takes every lane to
its next inspection, scheduled or forced by a system failure. Every policy of a batch then replays the
same replications from the table in `draws.py`, so the steps hold no `log` or `pow`.

Discounting needs no `exp` either. Beside each time t runs its discounted time w = (1 - e^(-rt)) / r:
the discount factor is 1 - rw, and discounted downtime is a difference of two such times.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.packing import DONE, TABLE_FULL, TOO_MANY_EVENTS, Batch
from maintopt.evaluators.inspection.references import by_reference
from maintopt.evaluators.inspection.subroutines import inlined
from maintopt.evaluators.inspection.vector import layout as at
from maintopt.evaluators.inspection.vector.draws import DrawTable, fill_row, open_row, subkey
from maintopt.evaluators.inspection.vector.lanes import (
    WIDTH,
    Vector,
    bits,
    gather,
    lane,
    load,
    lowest_bit,
    rows,
    spread,
    store,
    where,
)
from maintopt.evaluators.inspection.vector.layout import GroupRow, System
from maintopt.limits import EVENTS
from maintopt.problems.inspection.rule import Rule

# Each unit has three rows of times and three of integers.
_FAILS_AT, _FAILS_AT_DISCOUNTED, _DUE_AT = range(3)
_REPAIRS_LEFT, _SLOT_IF_REPAIRED, _SLOT_IF_REPLACED = range(3)
_LOG_STEPS = 32
_NOW, _CLOCK, _IF_EARLY = range(3)


class Workspace(NamedTuple):
    times: np.ndarray
    counters: np.ndarray
    unit_keys: np.ndarray
    ranked: np.ndarray  # scratch for order statistics
    stops: np.ndarray  # when each group will next fail the system
    log: np.ndarray  # the times, plain and discounted, of the latest steps
    history: np.ndarray  # the columns of the histories under way
    sums: np.ndarray  # for each policy and column: the sum and the sum of squares, less `shift`
    shift: np.ndarray  # a block's first value, taken off so that the variance keeps its digits
    wanted: np.ndarray  # which groups are simulated for the policy under way

    @classmethod
    def sized_for(cls, batch: Batch, columns: int) -> "Workspace":
        units, (policies, groups) = int(batch.first_unit[-1]), batch.rules.shape
        state = rows(3 * units), rows(3 * units, np.int32), rows(units, np.uint64), rows(units), rows(groups)
        sums = rows(2 * policies * columns), np.zeros((policies, columns))
        return cls(*state, rows(3 * _LOG_STEPS), rows(columns), *sums, np.zeros(groups, bool))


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
    system, batch = by_reference(system), by_reference(batch)
    table, work = by_reference(table), by_reference(work)
    for start in range(first, last, block):
        end = min(start + block, last)
        for replication in range(start, end, WIDTH):
            used = _draw_first_failures(system, batch, table, work, stream, replication)
            for policy in range(len(batch.rules)):
                used = _run_histories(system, batch, table, work, policy, used)
                if used < 0:
                    return used
                _price_histories(system, batch, work, policy)
                _add_to_sums(work, policy, replication == start, end - replication)
        _close_block(work, end - start, out[(start - first) // block])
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
        group, first = system.groups[index], batch.first_unit[index]
        for unit in range(first, batch.first_unit[index + 1]):
            store(work.unit_keys, unit, subkey(keys, uint64(index << 32 | (unit - first))))
            open_row(table, unit, group.initial_hazard, group.initial_age, 0)
            used = fill_row(table, unit, used, work.unit_keys, unit, group, system.rate)
    return used


@inlined
def _run_histories(system: System, batch: Batch, table: DrawTable, work: Workspace, policy: int, used: int) -> int:
    rules, rate = batch.rules[policy], system.rate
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
            _install(system.groups[index], rules[index], table, work, batch.first_unit[index])

    cursor, final = spread(batch.first_time[policy]), batch.first_time[policy + 1] - 1
    running = cursor <= final
    unfailed = cursor <= (final if system.conditioned else -1)
    logged = 0
    for _ in range(EVENTS + final - batch.first_time[policy] + 1):
        planned = gather(batch.times, cursor)
        now = planned
        for index in system.stopping:
            first, required = batch.first_unit[index], system.groups[index].required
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
            group, rule, first = system.groups[index], rules[index], batch.first_unit[index]
            column, units = at.FIRST_GROUP + index * group_columns, (first, first + rule.units)
            used = _maintain(group, rule, table, work, units, column, used, now, clock, rate, if_early, running)
            if used < 0:
                return used
        store(work.log, 3 * logged + _NOW, now)
        store(work.log, 3 * logged + _CLOCK, clock)
        store(work.log, 3 * logged + _IF_EARLY, if_early)
        logged += 1
        if logged == _LOG_STEPS or not bits(running):
            for index in range(len(rules)):
                group, rule, first = system.groups[index], rules[index], batch.first_unit[index]
                if group.required > 0 or not work.wanted[index]:
                    continue
                column = at.FIRST_GROUP + index * group_columns
                if rule.preventive:
                    used = _replay(system, group, rule, table, work, first, column, used, logged)
                else:
                    for unit in range(first, first + rule.units):
                        used = _catch_up(system, group, rule, table, work, unit, column, used, logged)
                if used < 0:
                    return used
            logged = 0
        if not bits(running):
            return used
        cursor = where(early, cursor + 1, cursor)
    return TOO_MANY_EVENTS


@inlined
def _install(group: GroupRow, rule: Rule, table: DrawTable, work: Workspace, first: int) -> None:
    due_at = -np.inf if rule.repair_limit == 0 else rule.replacement_age - group.initial_age
    for unit in range(first, first + rule.units):
        row = 3 * unit
        store(work.times, row + _FAILS_AT, load(table.running, unit))
        store(work.times, row + _FAILS_AT_DISCOUNTED, load(table.discounted, unit))
        store(work.times, row + _DUE_AT, due_at)
        store(work.counters, row + _REPAIRS_LEFT, rule.repair_limit)
        store(work.counters, row + _SLOT_IF_REPAIRED, load(table.successor, unit))
        store(work.counters, row + _SLOT_IF_REPLACED, load(table.successor, unit) + WIDTH)


@inlined
def _group_failure_time(work: Workspace, first: int, units: int, required: int, planned: Vector) -> Vector:
    """When fewer than `required` units will work: the failure time that comes after all the spares'."""
    if units == 1:
        return load(work.times, 3 * first + _FAILS_AT)
    spares = units - required
    if spares <= 3:
        soonest = second = third = fourth = spread(np.inf)
        for unit in range(first, first + units):
            time = load(work.times, 3 * unit + _FAILS_AT)
            fourth = np.minimum(fourth, np.maximum(third, time))
            third = np.minimum(third, np.maximum(second, time))
            second = np.minimum(second, np.maximum(soonest, time))
            soonest = np.minimum(soonest, time)
        return soonest if spares == 0 else second if spares == 1 else third if spares == 2 else fourth
    # Ranking a large group is dear, and needless while its spares outlast the next inspection.
    failing = spread(0)
    for unit in range(first, first + units):
        failing = where(load(work.times, 3 * unit + _FAILS_AT) < planned, failing + 1, failing)
    if not bits(failing > spares):
        return planned
    kept, sign = (spares + 1, 1.0) if spares < required else (required, -1.0)
    for rank in range(kept):
        store(work.ranked, rank, np.inf)
    for unit in range(first, first + units):
        time = load(work.times, 3 * unit + _FAILS_AT) * sign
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
    for index in range(len(rules)):
        if system.groups[index].required > 0:
            failed = forced & (load(work.stops, index) == now)
            column = at.FIRST_GROUP + at.GROUP_FAILURES + index * at.DISCOUNTED * (2 if rate > 0 else 1)
            if rate > 0:
                clock = _clock_at(work, batch.first_unit[index], rules[index].units, failed, now, clock)
                _tally(work, column + at.DISCOUNTED, where(failed, 1.0 - clock * rate, 0.0))
            _tally(work, column, where(failed, 1.0, 0.0))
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
            _tally(work, column, where(credited, -1.0, 0.0))
            if rate > 0:
                clock = _clock_at(work, batch.first_unit[index], rules[index].units, credited, stop, stop)
                _tally(work, column + at.DISCOUNTED, where(credited, clock * rate - 1.0, 0.0))


@inlined
def _clock_at(work: Workspace, first: int, units: int, wanted: Vector, time: Vector, clock: Vector) -> Vector:
    """`clock`, with the discounted time of the unit that fails at `time` in the wanted lanes."""
    for unit in range(first, first + units):
        cause = wanted & (load(work.times, 3 * unit + _FAILS_AT) == time)
        clock = where(cause, load(work.times, 3 * unit + _FAILS_AT_DISCOUNTED), clock)
    return clock


@inlined
def _replay(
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
        now, clock = load(work.log, 3 * step + _NOW), load(work.log, 3 * step + _CLOCK)
        if_early, running, units = (
            load(work.log, 3 * step + _IF_EARLY),
            now < system.horizon,
            (first, first + rule.units),
        )
        used = _maintain(group, rule, table, work, units, column, used, now, clock, system.rate, if_early, running)
        if used < 0:
            break
    return used


@inlined
def _catch_up(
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
        fails_at = load(work.times, 3 * unit + _FAILS_AT)
        now = clock = spread(-np.inf)
        for step in range(logged - 1, -1, -1):
            finds = load(work.log, 3 * step + _NOW) > fails_at
            now = where(finds, load(work.log, 3 * step + _NOW), now)
            clock = where(finds, load(work.log, 3 * step + _CLOCK), clock)
        if not bits(now > fails_at):
            break
        clock, running, never = np.maximum(clock, 0.0), now < system.horizon, spread(-np.inf)
        units = unit, unit + 1
        used = _maintain(group, rule, table, work, units, column, used, now, clock, system.rate, never, running)
    return used


@inlined
def _maintain(
    group: GroupRow,
    rule: Rule,
    table: DrawTable,
    work: Workspace,
    units: tuple[int, int],
    column: int,
    used: int,
    now: Vector,
    clock: Vector,
    rate: float,
    if_early: Vector,
    running: Vector,
) -> int:
    """Inspect some units of one group at `now`. `if_early` holds it for scheduled inspections before the horizon."""
    times, counters = work.times, work.counters
    preventive_now = if_early if rule.preventive else spread(-np.inf)
    repairs = replacements = preventive = downtime = discounted_downtime = spread(0.0)
    factor = 1.0 - clock * rate
    busy = False
    for unit in range(units[0], units[1]):
        row = 3 * unit
        fails_at, due_at = load(times, row + _FAILS_AT), load(times, row + _DUE_AT)
        failed = fails_at <= now
        served = failed | (preventive_now > due_at)
        if not bits(served):
            continue
        busy = True
        replaced = served & (now > due_at)
        repaired = served ^ replaced
        repairs = where(repaired, repairs + 1.0, repairs)
        replacements = where(replaced & failed, replacements + 1.0, replacements)
        preventive = where(served ^ failed, preventive + 1.0, preventive)
        downtime = where(failed, downtime + (now - fails_at), downtime)

        left = load(counters, row + _REPAIRS_LEFT)
        left = where(replaced, rule.repair_limit, where(repaired, left - 1, left))
        store(counters, row + _REPAIRS_LEFT, left)
        due_at = where(replaced, now + rule.replacement_age, due_at)
        store(times, row + _DUE_AT, where(left == 0, -np.inf, due_at))

        if_repaired, if_replaced = (load(counters, row + _SLOT_IF_REPAIRED), load(counters, row + _SLOT_IF_REPLACED))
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
        renewed, successor = served & running, gather(table.successor, slot)
        store(times, row + _FAILS_AT, where(renewed, now + running_time, where(served, np.inf, fails_at)))
        store(counters, row + _SLOT_IF_REPAIRED, where(renewed, successor, if_repaired))
        store(counters, row + _SLOT_IF_REPLACED, where(renewed & replaced, successor + WIDTH, if_replaced))
        if rate > 0:
            since = load(times, row + _FAILS_AT_DISCOUNTED)
            discounted_downtime = where(failed, discounted_downtime + (clock - since), discounted_downtime)
            until = clock + factor * gather(table.discounted, slot)
            store(times, row + _FAILS_AT_DISCOUNTED, where(renewed, until, since))
    if busy:
        _tally(work, column + at.REPAIRS, repairs)
        _tally(work, column + at.REPLACEMENTS, replacements)
        _tally(work, column + at.PREVENTIVE, preventive)
        _tally(work, column + at.DOWNTIME, downtime)
        if rate > 0:
            _tally(work, column + at.DISCOUNTED + at.REPAIRS, repairs * factor)
            _tally(work, column + at.DISCOUNTED + at.REPLACEMENTS, replacements * factor)
            _tally(work, column + at.DISCOUNTED + at.PREVENTIVE, preventive * factor)
            _tally(work, column + at.DISCOUNTED + at.DOWNTIME, discounted_downtime)
    return used


@inlined
def _tally(work: Workspace, column: int, amount: Vector) -> None:
    store(work.history, column, load(work.history, column) + amount)


@inlined
def _price_histories(system: System, batch: Batch, work: Workspace, policy: int) -> None:
    """Turn the groups' tallies into the metrics."""
    history, rules = work.history, batch.rules[policy]
    offset = at.DISCOUNTED if system.rate > 0 else 0
    spent = spread(batch.fixed_cost[policy])
    penalties = failures = discounted_failures = downtime = spread(0.0)
    hidden_units = 0
    for index in range(len(rules)):
        group, plain = system.groups[index], at.FIRST_GROUP + index * (at.DISCOUNTED + offset)
        charged = plain + offset
        spent = spent + load(history, charged + at.REPAIRS) * group.repairs
        spent = spent + load(history, charged + at.REPLACEMENTS) * group.replacements
        spent = spent + load(history, charged + at.PREVENTIVE) * group.preventive_replacements
        penalties = penalties + load(history, charged + at.DOWNTIME) * group.downtime
        penalties = penalties + load(history, charged + at.GROUP_FAILURES) * group.system_failures
        failures = failures + load(history, plain + at.GROUP_FAILURES)
        discounted_failures = discounted_failures + load(history, charged + at.GROUP_FAILURES)
        if group.required < rules[index].units:
            hidden_units += rules[index].units
            downtime = downtime + load(history, plain + at.DOWNTIME)
    spent = spent + discounted_failures * system.opportunistic_cost
    store(history, at.COST, spent + penalties)
    store(history, at.MAINTENANCE_COST, spent)
    counted = 0.0 if system.conditioned else 1.0
    store(history, at.RELIABILITY, where(failures == 0.0, counted, 0.0))
    store(history, at.UNRELIABILITY, where(failures == 0.0, 0.0, counted))
    store(history, at.FAILURES, failures)
    store(history, at.DISCOUNTED_FAILURES, discounted_failures)
    store(history, at.AVAILABILITY, 1.0 - downtime * (1 / (max(hidden_units, 1) * system.horizon)))


@inlined
def _add_to_sums(work: Workspace, policy: int, opens_block: bool, wanted: int) -> None:
    columns = len(work.history)
    for column in range(columns):
        row = 2 * (policy * columns + column)
        if opens_block:
            work.shift[policy, column] = work.history[column, 0]
            store(work.sums, row, 0.0)
            store(work.sums, row + 1, 0.0)
        for position in range(wanted, WIDTH):  # lanes past the block's end add nothing
            work.history[column, position] = work.shift[policy, column]
        deviation = load(work.history, column) - work.shift[policy, column]
        store(work.sums, row, load(work.sums, row) + deviation)
        store(work.sums, row + 1, load(work.sums, row + 1) + deviation * deviation)


@inlined
def _close_block(work: Workspace, size: int, out: np.ndarray) -> None:
    policies, columns = work.shift.shape
    for policy in range(policies):
        for column in range(columns):
            row = 2 * (policy * columns + column)
            total = squares = 0.0
            for position in range(WIDTH):
                total += work.sums[row, position]
                squares += work.sums[row + 1, position]
            out[0, policy, column] = total + size * work.shift[policy, column]
            out[1, policy, column] = max(squares - total * total / size, 0.0)
