"""The kernel's table of running times, drawn once for a replication and shared by all policies.

A unit doesn't age while down, so the running time before "failure j of life i" is the same under
every policy. Each such time has a slot in the table, filled when the first policy reaches it. A
filled slot points at the slots that can follow: the next failure of that life and, from a life's
first slot, the first failure of the next life.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding
from numba import types, uint64
from numba.extending import get_cython_function_address, register_jitable

from maintopt.evaluators.inspection.compiling import inlined, outlined
from maintopt.evaluators.inspection.keys import GOLDEN, MIXERS
from maintopt.problems.lifetimes import DISTRIBUTIONS, GAMMA_TAIL, gamma_tail_hazard

UNDRAWN = -1.0
_WEIBULL, _EXPONENTIAL, _LOGNORMAL = map(list(DISTRIBUTIONS).index, ("weibull", "exponential", "lognormal"))
_ORIGIN = np.dtype([("hazard", "f8"), ("age", "f8"), ("life", "u4"), ("failure", "u4")])


class DrawTable(NamedTuple):
    running: np.ndarray  # the running time, or UNDRAWN
    discounted: np.ndarray  # the integral of the discount factor over that time
    successor: np.ndarray  # the slot after a repair; the one beside it follows a replacement
    origin: np.ndarray  # the unit's state when the slot begins

    @classmethod
    def empty(cls, size: int) -> "DrawTable":
        return cls(np.empty(size), np.empty(size), np.empty(size, np.int32), np.empty(size, _ORIGIN))


def _from_scipy(name: str, arguments: int) -> Any:
    # Linked by name rather than by address, which numba could not cache.
    binding.add_symbol(f"maintopt_{name}", get_cython_function_address("scipy.special.cython_special", name))
    return types.ExternalFunction(f"maintopt_{name}", types.float64(*[types.float64] * arguments, types.intc))


_ndtri_exp = _from_scipy("ndtri_exp", 1)
_gammaincinv = _from_scipy("gammaincinv", 2)
_gammainccinv = _from_scipy("gammainccinv", 2)
register_jitable(gamma_tail_hazard)


@inlined
def subkey(key: Any, index: Any) -> Any:
    """`keys.subkey`, on machine integers."""
    key = uint64(key) + uint64(GOLDEN) * (uint64(index) + uint64(1))
    key = (key ^ (key >> uint64(30))) * uint64(MIXERS[0])
    key = (key ^ (key >> uint64(27))) * uint64(MIXERS[1])
    return key ^ (key >> uint64(31))


@outlined
def _age_at(distribution: int, first: float, second: float, hazard: float) -> float:
    """`Lifetime.age_at`, with the parameters in the order of `parameter_names`."""
    if distribution == _WEIBULL:
        return second * hazard ** (1 / first)
    if distribution == _EXPONENTIAL:
        return first * hazard
    if distribution == _LOGNORMAL:
        return math.exp(first - second * _ndtri_exp(-hazard, 0))
    if hazard < 1:
        return second * _gammaincinv(first, -math.expm1(-hazard), 0)
    x = _gammainccinv(first, math.exp(-min(hazard, GAMMA_TAIL)), 0)
    if hazard > GAMMA_TAIL:
        for _ in range(30):
            x -= (gamma_tail_hazard(first, x) - hazard) / (1 - (first - 1) / x)
    return second * x


@inlined
def open_slot(table: Any, slot: int, hazard: float, age: float, life: int, failure: int) -> None:
    table.running[slot] = UNDRAWN
    origin = table.origin[slot]
    origin.hazard, origin.age, origin.life, origin.failure = hazard, age, life, failure


@inlined
def fill_slot(table: Any, slot: int, used: int, unit_key: Any, group: Any, rate: float) -> int:
    """Draw a slot's running time and open its successors. Returns the number of slots then used."""
    origin = table.origin[slot]
    key = subkey(unit_key, (uint64(origin.life) << uint64(32)) | uint64(origin.failure))
    hazard = origin.hazard - math.log((np.int64(key >> uint64(12)) + 0.5) * 2.0**-52)
    age = min(_age_at(group.distribution, group.first, group.second, hazard), 1e300)
    running = max(age - origin.age, 0.0)
    table.running[slot] = running
    if rate > 0:
        table.discounted[slot] = -math.expm1(-rate * running) / rate
    table.successor[slot] = used
    open_slot(table, used, hazard, age, origin.life, origin.failure + 1)
    if origin.failure > 0:
        return used + 1
    open_slot(table, used + 1, 0.0, 0.0, origin.life + 1, 0)
    return used + 2
