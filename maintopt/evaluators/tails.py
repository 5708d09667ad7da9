"""Estimate percentiles, and the means beyond them, from the figures of single histories.

Each standard error is made so wide that ± 1.96 of it reaches the further end of a lopsided 95% interval.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from maintopt.evaluators.scores import Scores
from maintopt.problems.base import Problem
from maintopt.problems.metrics import Tail

_Z = float(special.ndtri(0.975))


class TailEstimate(NamedTuple):
    value: float
    stderr: float
    influence: np.ndarray
    """What each history adds to the estimate, to first order. Paired intervals are made from their batch means."""


def fill_in(scores: Scores, values: np.ndarray, problem: Problem) -> None:
    """Put each tail's figures in its column. `values` are [policy, tail, history]."""
    for index, (name, tail) in enumerate(problem.tail_metrics.items()):
        column = list(problem.metrics).index(name)
        for row, own in enumerate(values[:, index]):
            found = estimate(own, tail, problem.metrics[name].better)
            scores.mean[row, column] = found.value
            scores.stderr[row, column] = found.stderr
            if scores.batches is not None:
                sizes = scores.batches[row, :, 0].astype(int)
                sums = np.add.reduceat(found.influence, np.cumsum(sizes) - sizes)
                scores.batches[row, :, 1 + column] = found.value + sums / sizes


def estimate(values: np.ndarray, tail: Tail, better: str) -> TailEstimate:
    if not np.isfinite(values).all():
        return TailEstimate(math.nan, math.nan, np.zeros(len(values)))
    if not tail.is_a_mean:
        return _percentile(values, tail.percent)
    if better == "lower":
        return _mean_above(values, tail.percent)
    turned = _mean_above(-values, 100 - tail.percent)
    return TailEstimate(-turned.value, turned.stderr, -turned.influence)


def _rank(count: int, percent: int) -> int:
    """Return the position, from 0, of the least value that at least `percent` of the values don't exceed."""
    return -(-count * percent // 100) - 1


def _percentile(values: np.ndarray, percent: int) -> TailEstimate:
    """The interval lies between two order statistics, so it holds for any distribution, also one with jumps."""
    count = len(values)
    lowest, highest = (math.ceil(special.bdtrik(chance, count, percent / 100)) for chance in (0.025, 0.975))
    ranks = np.clip([lowest - 1, _rank(count, percent), highest], 0, count - 1)
    low, value, high = np.partition(values, ranks)[ranks]
    stderr = max(high - value, value - low) / _Z
    side = (values > value).astype(float) if high > value else -(values < value).astype(float)
    spread = side.std() / math.sqrt(count)
    return TailEstimate(value, stderr, (side - side.mean()) * (stderr / spread if spread else 0.0))


def _mean_above(values: np.ndarray, percent: int) -> TailEstimate:
    """This is q + E(X − q)⁺ / (1 − p), for the percentile q (Rockafellar and Uryasev, 2002).

    The excesses are skewed, by γ. So the interval reaches further, by γ (2z² + 1) / (6 √n) errors (Hall, 1992).
    """
    count = len(values)
    rank = _rank(count, percent)
    threshold = np.partition(values, rank)[rank]
    excess = np.maximum(values - threshold, 0) * 100 / (100 - percent)
    influence = excess - excess.mean()
    deviation = influence.std()
    if not deviation:
        return TailEstimate(threshold + excess.mean(), 0.0, influence)
    skew = abs(np.mean((influence / deviation) ** 3))
    widening = 1 + skew * (2 * _Z**2 + 1) / (6 * math.sqrt(count) * _Z)
    return TailEstimate(threshold + excess.mean(), widening * deviation / math.sqrt(count - 1), widening * influence)
