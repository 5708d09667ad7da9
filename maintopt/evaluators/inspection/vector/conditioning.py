"""Histories in which the system never fails, which give the chance that it does.

In the basic model each inspection leaves every unit working, and groups are independent until the first system
failure. So a group's chance of failing before the next inspection follows exactly from its units' ages: it is a
Poisson-binomial tail. A history adds up those chances, and goes on given that the group got through.

The first failure is credited to the first group, in the problem's order, that would fail in its interval. The plain
kernel takes just that off its own counts, so the two together are unbiased for every cost.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.packing import DONE, Batch
from maintopt.evaluators.inspection.vector.draws import ages_at, hazards_at, subkey, uniform
from maintopt.evaluators.inspection.vector.layout import GroupRow, System
from maintopt.jit import elementary
from maintopt.jit.lanes import WIDTH, Vector, bits, gather, lane, load, positions, rows, spread, store, where
from maintopt.jit.references import by_reference
from maintopt.jit.subroutines import inlined
from maintopt.problems.inspection.rule import Rule

# Each unit's rows. It fails when its chances of failing, interval by interval, have used up its luck.
_AGE, _HAZARD, _DUE_AT, _REPAIRS_LEFT, _LUCK, _LATER_HAZARD, _CHANCE, _UNIT_ROWS = range(8)
_LAST_FAILURE = 2**32 - 1
_SLIGHT_DISCOUNT = 0.03
_SELDOM = 0.25


class Workspace(NamedTuple):
    units: np.ndarray
    keys: np.ndarray  # the histories', and then each unit's own and that of its coming failure
    tails: np.ndarray  # [unit, 1 + k]: the chance that more than k of the units from this one on fail
    chances: np.ndarray  # [group, interval, (plain, discounted)]: of failing in it, given no failure before
    scratch: np.ndarray
    outcome: np.ndarray  # the chance of no failure, and then each stopping group's first failure, plain and discounted
    profile: np.ndarray  # [(1, 2), each of the batch's times]: the sums of chances times a group's spares to that power

    @classmethod
    def sized_for(cls, system: System, batch: Batch) -> "Workspace":
        required = system.groups["required"]
        units = (batch.rules["units"].max(axis=0) * (required > 0)).astype(int)
        tails = rows(int(((units + 1) * (units - required + 2)).max()))
        chances = rows(2 * int((required > 0).sum() * np.diff(batch.first_time).max()))
        return cls(
            rows(_UNIT_ROWS * units.max()),
            rows(1 + 2 * units.max(), np.uint64),
            tails,
            chances,
            rows(1),
            rows(1 + 2 * int((required > 0).sum())),
            np.zeros((2, len(batch.times))),
        )


def simulate(
    system: System,
    batch: Batch,
    weights: np.ndarray,
    work: Workspace,
    stream: np.uint64,
    first: int,
    last: int,
    block: int,
    out: np.ndarray,
) -> int:
    """Run replications `first` to `last`. Each block's totals and squared deviations go to `out`.

    `weights` are [row of `work.outcome`, column]: what each of the first adds to each of the second.
    """
    system = by_reference(system)
    batch = by_reference(batch)
    work = by_reference(work)
    # Lanes share some draws, so a replication must always have the same neighbours.
    for start in range(first - first % WIDTH, last, WIDTH):
        for position in range(WIDTH):
            work.keys[0, position] = start + position
        store(work.keys, 0, subkey(stream, load(work.keys, 0)))
        for policy in range(len(batch.rules)):
            times = batch.times[batch.first_time[policy] : batch.first_time[policy + 1]]
            factors = batch.discounted_times[batch.first_time[policy] : batch.first_time[policy + 1]]
            stopping = 0
            for index in range(len(system.groups)):
                if system.groups[index].required:
                    if not batch.repeats[policy, index]:
                        _follow_group(
                            system, batch.rules[policy, index], work, index, times, factors, stopping * len(times)
                        )
                    if start <= first:
                        spares = batch.rules[policy, index].units - system.groups[index].required
                        _add_to_profile(work, spares, stopping * len(times), batch.first_time[policy], len(times))
                    stopping += 1
            _join_groups(work, stopping, len(times))
            for replication in range(max(start, first), min(start + WIDTH, last)):
                number, before = divmod(replication - first, block)
                _add_to_block(work, weights, replication - start, before, out[number], policy)
    return DONE


@inlined
def _follow_group(
    system: System, rule: Rule, work: Workspace, index: int, times: np.ndarray, clocks: np.ndarray, first_row: int
) -> None:
    group = system.groups[index]
    rate = system.rate
    for unit in range(rule.units):
        row = _UNIT_ROWS * unit
        key = subkey(load(work.keys, 0), uint64(index << 32 | unit))
        store(work.units, row + _AGE, group.initial_age)
        store(work.units, row + _HAZARD, group.initial_hazard)
        store(
            work.units, row + _DUE_AT, -np.inf if rule.repair_limit == 0 else rule.replacement_age - group.initial_age
        )
        store(work.units, row + _REPAIRS_LEFT, rule.repair_limit)
        store(work.units, row + _LUCK, uniform(subkey(key, uint64(0))))
        store(work.keys, 1 + 2 * unit, key)
        store(work.keys, 2 + 2 * unit, 0)
    start = 0.0
    before = 1.0
    for interval in range(len(times)):
        length = times[interval] - start
        after = 1 - rate * clocks[interval]
        earlier = spread(0.0)
        if rate > 0:
            # By parts, the discounted chance is `after` times the whole, plus an integral that one point estimates.
            # Where the integral is slight, it is taken only now and then.
            keys = subkey(load(work.keys, 0), uint64(1 << 62 | interval))
            often = 1.0 if before - after > _SLIGHT_DISCOUNT * before else _SELDOM
            if before > max(after, 1e-200) and lane(uniform(subkey(keys, uint64(0))), 0) < often:
                part = elementary.log(1.0 - uniform(keys) * (1 - max(after, 0.0) / before)) * (-1 / rate)
                earlier = _chance_of_failing(group, rule.units, work, part) * ((before - after) / often)
        chance = _chance_of_failing(group, rule.units, work, spread(length))
        store(work.chances, 2 * (first_row + interval), chance)
        store(work.chances, 2 * (first_row + interval) + 1, chance * after + earlier)
        start = times[interval]
        before = after
        if interval + 1 < len(times):
            _get_through(group, rule, work, start, length)


@inlined
def _chance_of_failing(group: GroupRow, units: int, work: Workspace, within: Vector) -> Vector:
    """The tail itself is summed, so that a small one keeps its digits."""
    stride = units - group.required + 2
    for k in range(stride):
        store(work.tails, units * stride + k, 0.0 if k else 1.0)
    for unit in range(units):
        row = _UNIT_ROWS * unit
        later = hazards_at(group, load(work.units, row + _AGE) + within, work.scratch, 0)
        store(work.units, row + _LATER_HAZARD, later)
        store(
            work.units, row + _CHANCE, 0.0 - elementary.expm1(np.minimum(load(work.units, row + _HAZARD) - later, 0.0))
        )
    for unit in range(units - 1, -1, -1):
        chance = load(work.units, _UNIT_ROWS * unit + _CHANCE)
        here = unit * stride
        store(work.tails, here, 1.0)
        for k in range(1, stride):
            one_more = load(work.tails, here + stride + k - 1)
            as_many = load(work.tails, here + stride + k)
            store(work.tails, here + k, as_many + chance * (one_more - as_many))
    return load(work.tails, stride - 1)


@inlined
def _get_through(group: GroupRow, rule: Rule, work: Workspace, now: float, length: float) -> None:
    """Draw which units failed, given that the group didn't, and then inspect them."""
    stride = rule.units - group.required + 2
    allowed = positions() + (stride - 1) * WIDTH  # each lane's place in `tails`, for the failures still allowed
    for unit in range(rule.units):
        row = _UNIT_ROWS * unit
        chance = load(work.units, row + _CHANCE)
        luck = load(work.units, row + _LUCK)
        given = spread(0.0)
        if stride > 2:
            if_failed = 1.0 - gather(work.tails, allowed + ((unit + 1) * stride - 1) * WIDTH)
            given = chance * if_failed / np.maximum(1.0 - gather(work.tails, allowed + unit * stride * WIDTH), 1e-300)
        failed = luck < given
        due = load(work.units, row + _DUE_AT) < now
        replaced = due if rule.preventive else due & failed
        age = load(work.units, row + _AGE) + length
        hazard = load(work.units, row + _LATER_HAZARD)
        left_over = (luck - given) / np.maximum(1.0 - given, 1e-300)
        if bits(failed | replaced):
            allowed = where(failed, allowed - WIDTH, allowed)
            repaired = failed ^ (failed & replaced)
            if bits(repaired):  # a unit's age stops where it failed
                reached = np.minimum(where(repaired, luck / given * chance, 0.5), 1 - 2.0**-53)
                stopped = np.maximum(load(work.units, row + _HAZARD) - elementary.log(1.0 - reached), 1e-300)
                age = where(repaired, np.minimum(ages_at(group, stopped, work.scratch, 0), age), age)
                hazard = where(repaired, stopped, hazard)
            age = where(replaced, 0.0, age)
            hazard = where(replaced, 0.0, hazard)
            repairs = load(work.units, row + _REPAIRS_LEFT)
            repairs = where(replaced, float(rule.repair_limit), where(repaired, repairs - 1.0, repairs))
            due_at = where(replaced, now + rule.replacement_age, load(work.units, row + _DUE_AT))
            store(work.units, row + _REPAIRS_LEFT, repairs)
            store(work.units, row + _DUE_AT, where(repairs == 0.0, -np.inf, due_at))
            failure_number = load(work.keys, 2 + 2 * unit)
            failure_number = where(replaced, failure_number | _LAST_FAILURE, failure_number)
            failure_number = where(failed | replaced, failure_number + 1, failure_number)
            store(work.keys, 2 + 2 * unit, failure_number)
            left_over = where(
                failed | replaced, uniform(subkey(load(work.keys, 1 + 2 * unit), failure_number)), left_over
            )
        store(work.units, row + _AGE, age)
        store(work.units, row + _HAZARD, hazard)
        store(work.units, row + _LUCK, left_over)


@inlined
def _add_to_profile(work: Workspace, spares: int, first_row: int, first_time: int, intervals: int) -> None:
    for interval in range(intervals):
        for position in range(WIDTH):
            chance = work.chances[2 * (first_row + interval), position]
            work.profile[0, first_time + interval] += spares * chance
            work.profile[1, first_time + interval] += spares * spares * chance


@inlined
def _join_groups(work: Workspace, groups: int, intervals: int) -> None:
    out = work.outcome
    unfailed = spread(1.0)
    for row in range(len(out)):
        store(out, row, 0.0)
    for interval in range(intervals):
        for group in range(groups):
            row = 2 * (group * intervals + interval)
            chance = load(work.chances, row)
            store(out, 1 + 2 * group, load(out, 1 + 2 * group) + unfailed * chance)
            store(out, 2 + 2 * group, load(out, 2 + 2 * group) + unfailed * load(work.chances, row + 1))
            unfailed = unfailed * (1.0 - chance)
    store(out, 0, unfailed)


@inlined
def _add_to_block(
    work: Workspace, weights: np.ndarray, position: int, before: int, sums: np.ndarray, policy: int
) -> None:
    """Add one lane's history to the sums of the `before` earlier ones, by Youngs and Cramer's formula (1971)."""
    for column in range(weights.shape[1]):
        value = 0.0
        for row in range(len(weights)):
            value += weights[row, column] * work.outcome[row, position]
        if before:
            gap = before * value - sums[0, policy, column]
            sums[1, policy, column] += gap * gap / (before * (before + 1))
        sums[0, policy, column] += value
