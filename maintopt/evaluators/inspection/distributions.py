"""The lifetimes' cumulative hazards and their inverses, for compiled code."""

import math

from maintopt.evaluators.inspection.packing import EXPONENTIAL, LOGNORMAL, WEIBULL
from maintopt.jit.foreign import allow_in_kernels, special_function
from maintopt.jit.subroutines import outlined
from maintopt.problems.ageing.lifetimes import GAMMA_TAIL, gamma_tail_hazard

_STEP = 1e-5


_ndtri_exp = special_function("ndtri_exp", 1)
_gammainc = special_function("gammainc", 2)
_gammaincc = special_function("gammaincc", 2)
_gammaincinv = special_function("gammaincinv", 2)
_gammainccinv = special_function("gammainccinv", 2)
allow_in_kernels(gamma_tail_hazard)
_FAR_TAIL = 35
"""In standard deviations."""
_NEARLY_ALL = 0.99
"""Beyond this, the chance of survival has more digits than that of failure."""


@outlined
def age_at(distribution: int, first: float, second: float, hazard: float) -> float:
    """Return `Lifetime.age_at`, with the parameters in the order of `parameter_names`."""
    if distribution == WEIBULL:
        return second * hazard ** (1 / first)
    if distribution == EXPONENTIAL:
        return first * hazard
    if distribution == LOGNORMAL:
        return math.exp(first - second * _ndtri_exp(-hazard, 0))
    if hazard < 1:
        return second * _gammaincinv(first, -math.expm1(-hazard), 0)
    x = _gammainccinv(first, math.exp(-min(hazard, GAMMA_TAIL)), 0)
    if hazard > GAMMA_TAIL:
        for _ in range(30):
            x -= (gamma_tail_hazard(first, x) - hazard) / (1 - (first - 1) / x)
    return second * x


@outlined
def cumulative_hazard(distribution: int, first: float, second: float, age: float) -> float:
    if distribution == WEIBULL:
        return (age / second) ** first
    if distribution == EXPONENTIAL:
        return age / first
    if distribution == LOGNORMAL:
        z = (math.log(age) - first) / second
        if z > _FAR_TAIL:  # where erfc underflows: the asymptotic series of Mills's ratio
            w = 1 / (z * z)
            return z * z / 2 + math.log(z * math.sqrt(2 * math.pi)) - math.log1p(w * (-1 + w * (3 - 15 * w)))
        tail = math.erfc(abs(z) / math.sqrt(2)) / 2
        return -math.log(tail) if z > 0 else -math.log1p(-tail)
    failed = _gammainc(first, age / second, 0)
    hazard = -math.log1p(-failed) if failed < _NEARLY_ALL else -math.log(_gammaincc(first, age / second, 0))
    return hazard if hazard <= GAMMA_TAIL else gamma_tail_hazard(first, age / second)


@outlined
def hazard_rate(distribution: int, first: float, second: float, age: float) -> float:
    if distribution == EXPONENTIAL:
        return 1 / first
    age = max(age, 1e-100 * second)
    if distribution == WEIBULL:
        return first / second * (age / second) ** (first - 1)
    earlier = cumulative_hazard(distribution, first, second, age * (1 - _STEP))
    later = cumulative_hazard(distribution, first, second, age * (1 + _STEP))
    return (later - earlier) / (2 * _STEP * age)
