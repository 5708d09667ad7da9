"""The kernel's table of running times, drawn once for a replication and shared by all policies.

A unit doesn't age while down, so the running time before "failure j of life i" is the same under
every policy. Each such time has a row in the table, with a slot for each lane's replication. A row is
filled when the first policy reaches it, and then points at the rows that can follow: the next failure
of that life and, from a life's first row, the first failure of the next life.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.distributions import age_at, cumulative_hazard
from maintopt.evaluators.inspection.packing import EXPONENTIAL, WEIBULL
from maintopt.evaluators.inspection.streams import GOLDEN, MIXERS
from maintopt.evaluators.inspection.vector.layout import GroupRow
from maintopt.jit import elementary
from maintopt.jit.lanes import WIDTH, Vector, as_floats, load, positions, rows, store
from maintopt.jit.subroutines import inlined

UNDRAWN = -1.0
_BITS_OF_ONE = 1023 << 52
_NEXT_LIFE = 1 << 32


class DrawTable(NamedTuple):
    running: np.ndarray  # the running time, or UNDRAWN
    discounted: np.ndarray  # the integral of the discount factor over that time
    successor: np.ndarray  # the slot after a repair; the one a row later follows a replacement
    hazard: np.ndarray  # the unit's cumulative hazard and age when the slot begins
    age: np.ndarray
    failure_number: np.ndarray  # for each row: which life, and which failure in it

    @classmethod
    def empty(cls, count: int) -> "DrawTable":
        times = rows(count), rows(count)
        return cls(*times, rows(count, np.int32), rows(count), rows(count), np.zeros(count, np.int64))


@inlined
def subkey(keys: Vector, index: Vector | np.uint64) -> Vector:
    """Return `keys.subkey`, in every lane."""
    keys = keys + (index + uint64(1)) * uint64(GOLDEN)
    keys = (keys ^ (keys >> 30)) * uint64(MIXERS[0])
    keys = (keys ^ (keys >> 27)) * uint64(MIXERS[1])
    return keys ^ (keys >> 31)


@inlined
def uniform(keys: Vector) -> Vector:
    """Return the top 52 bits of each key, as the middle of its step in (0, 1)."""
    return as_floats((keys >> 12) | _BITS_OF_ONE) - (1 - 2.0**-53)


@inlined
def ages_at(group: GroupRow, hazard: Vector, scratch: np.ndarray, row: int) -> Vector:
    if group.distribution == WEIBULL:
        age = elementary.exp(elementary.log(hazard) * (1 / group.first)) * group.second
    elif group.distribution == EXPONENTIAL:
        age = hazard * group.first
    else:
        store(scratch, row, hazard)
        for position in range(WIDTH):
            scratch[row, position] = age_at(group.distribution, group.first, group.second, scratch[row, position])
        age = load(scratch, row)
    return np.minimum(age, 1e300)


@inlined
def hazards_at(group: GroupRow, age: Vector, scratch: np.ndarray, row: int) -> Vector:
    if group.distribution == WEIBULL:
        return elementary.exp(elementary.log(np.maximum(age * (1 / group.second), 1e-300)) * group.first)
    if group.distribution == EXPONENTIAL:
        return age * (1 / group.first)
    store(scratch, row, age)
    before = hazard = -1.0
    for position in range(WIDTH):
        if scratch[row, position] != before:  # lanes in which nothing has failed have the same age
            before = scratch[row, position]
            hazard = cumulative_hazard(group.distribution, group.first, group.second, before)
        scratch[row, position] = hazard
    return load(scratch, row)


@inlined
def open_row(table: DrawTable, row: int, hazard: Vector | float, age: Vector | float, failure_number: int) -> None:
    store(table.running, row, UNDRAWN)
    store(table.hazard, row, hazard)
    store(table.age, row, age)
    table.failure_number[row] = failure_number


@inlined
def fill_row(
    table: DrawTable, row: int, used: int, unit_keys: np.ndarray, unit: int, group: GroupRow, rate: float
) -> int:
    """Draw a row's running times and open its successors. Returns the number of rows then used."""
    failure_number = table.failure_number[row]
    hazard = load(table.hazard, row) - elementary.log(uniform(subkey(load(unit_keys, unit), uint64(failure_number))))
    age = ages_at(group, hazard, table.running, row)
    running = np.maximum(age - load(table.age, row), 0.0)
    store(table.running, row, running)
    if rate > 0:
        store(table.discounted, row, elementary.expm1(running * -rate) / -rate)
    store(table.successor, row, positions() + used * WIDTH)
    open_row(table, used, hazard, age, failure_number + 1)
    if failure_number % _NEXT_LIFE:
        return used + 1
    open_row(table, used + 1, 0.0, 0.0, failure_number + _NEXT_LIFE)
    return used + 2
