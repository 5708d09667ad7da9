"""The life of a system that is never repaired: the thesis's reliability, hazard and longest horizon."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from maintopt.errors import under
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.schema import fields


def k_out_of_n(units: int, required: int, unit_hazard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the probabilities of having failed and of working, each exact when it is small."""
    spares = units - required
    failed = special.betainc(spares + 1, required, -np.expm1(-unit_hazard))
    return failed, special.betainc(required, spares + 1, np.exp(-unit_hazard))


def time_when(rising: Callable[[float], ArrayLike], level: float) -> float:
    """Return the time at which a rising function reaches a level, whatever the time unit."""
    low, high = -690.0, 690.0
    if np.less(rising(np.exp(high)), level):
        return np.inf
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if np.less(rising(np.exp(middle)), level) else (low, middle)
    return float(np.exp(low))


class SystemLife:
    """k-out-of-n groups in series, from the start until the first repair."""

    def __init__(self, groups: Sequence[tuple[Lifetime, int, int, float]]) -> None:
        """Each group is its life, units, required units and initial age."""
        self._groups = [group for group in groups if group[2] > 0]

    def reliability(self, time: ArrayLike) -> np.ndarray:
        """Return the probability of no system failure by `time`."""
        return np.exp(-self._cumulative_hazard(time))

    def hazard(self, time: ArrayLike) -> np.ndarray:
        """Return the rate of system failure at `time`, given none so far."""
        total = np.zeros(np.shape(time))
        for life, units, required, age in self._groups:
            # The group fails at `required` times a unit's rate while exactly `required` units work.
            terms = _log_binomial_terms(life, units, required, age, time)
            critical = np.exp(terms[..., 0] - special.logsumexp(terms, axis=-1))
            total = total + required * life.hazard(np.add(time, age)) * critical
        return total

    def longest_horizon(self, failures: float = 1.0) -> float:
        """Return the time at which -ln(reliability) reaches `failures`."""
        with under("failures"):
            return time_when(self._cumulative_hazard, fields.positive(failures))

    def _cumulative_hazard(self, time: ArrayLike) -> np.ndarray:
        total = np.zeros(np.shape(time))
        for group in self._groups:
            total = total - special.logsumexp(_log_binomial_terms(*group, time), axis=-1)
        return total


def _log_binomial_terms(life: Lifetime, units: int, required: int, age: float, time: ArrayLike) -> np.ndarray:
    """ln P(exactly i units work) for i = required .. units, along a last axis."""
    hazard = life.cumulative_hazard(np.add(time, age)) - life.cumulative_hazard(age)
    hazard = np.minimum(hazard, 1e300)[..., None]
    working = np.arange(required, units + 1)
    ways = -special.betaln(working + 1, units - working + 1) - np.log(units + 1)
    return ways - working * hazard + special.xlogy(units - working, -np.expm1(-hazard))
