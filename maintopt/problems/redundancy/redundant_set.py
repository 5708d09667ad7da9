"""The life of a set of redundant units between two overhauls."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.ageing.system_life import k_out_of_n, time_when

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Panels are cut at these cumulative hazards of a unit, so they follow the life at any time scale.
_HAZARDS = np.concatenate([np.geomspace(1e-14, 1e-3, 44, endpoint=False), np.geomspace(1e-3, 600, 220)])
_MANY_UNITS = 30


class RedundantSet:
    """New units of which `required` must work. A share `common_cause` of failures takes them all."""

    def __init__(self, lives: Sequence[Lifetime], required: int, common_cause: float) -> None:
        self._lives = lives
        self._required = required
        self._common_cause = common_cause
        self._kinds = list(dict.fromkeys(lives))
        self._failure_times: dict[float, float] = {}

    def probabilities(self, time: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the chances of having failed by `time`, and of still working."""
        if len(self._kinds) > 1:
            return self._poisson_binomial(np.asarray(time, float))
        hazard = self._lives[0].cumulative_hazard(time)
        common = self._common_cause
        failed, working = k_out_of_n(len(self._lives), self._required, hazard)
        return (1 - common) * failed - common * np.expm1(-hazard), (1 - common) * working + common * np.exp(-hazard)

    def usage(self, time: ArrayLike) -> np.ndarray:
        """Return the expected running time up to `time`: the integral of the survival probability."""
        time = np.minimum(time, self.grid[-1])
        panel = np.maximum(np.searchsorted(self.grid, time, side="right") - 1, 0)
        rest = self._integral(self.grid[panel], np.maximum(time, self.grid[0]))
        return np.where(time < self.grid[0], time, self._usage_on_grid[panel] + rest)

    @cached_property
    def mean_life(self) -> float:
        return float(self._usage_on_grid[-1])

    def time_to(self, failure_probability: float) -> float:
        if failure_probability not in self._failure_times:
            found = time_when(lambda time: self.probabilities(time)[0], failure_probability)
            self._failure_times[failure_probability] = found
        return self._failure_times[failure_probability]

    @cached_property
    def grid(self) -> np.ndarray:
        """Times between which the survival probability is smooth."""
        times = np.concatenate([life.age_at(_HAZARDS) for life in self._kinds])
        times = np.unique(np.clip(times, 1e-280, 1e280))
        if len(self._lives) > _MANY_UNITS:  # many units fail within a narrow span
            steps = np.arange(0, len(times) - 1, 30 / len(self._lives))
            times = np.exp(np.interp(steps, np.arange(len(times)), np.log(times)))
        return times

    @cached_property
    def _usage_on_grid(self) -> np.ndarray:
        return np.cumsum([self.grid[0], *self._integral(self.grid[:-1], self.grid[1:])])

    def _integral(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        # Gauss-Legendre in the logarithm of time, which tames both heavy tails and early failures.
        half = np.log(end / start)[..., None] / 2
        times = start[..., None] * np.exp(half * (_NODES + 1))
        return (self.probabilities(times)[1] * times * half * _WEIGHTS).sum(axis=-1)

    def _poisson_binomial(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        exactly = np.zeros((len(self._lives) - self._required + 1, *time.shape))
        exactly[0] = 1
        failed = np.zeros(time.shape)
        for life in self._lives:
            hazard = life.cumulative_hazard(time)
            moving = exactly * -np.expm1(-hazard)
            exactly *= np.exp(-hazard)
            exactly[1:] += moving[:-1]
            failed += moving[-1]
        return np.minimum(failed, 1), exactly.sum(axis=0)
