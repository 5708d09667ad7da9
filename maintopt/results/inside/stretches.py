"""Cut a row of plans into a few stretches, in each of which the decisions keep still or move evenly.

This is segmented regression by dynamic programming (Bellman, 1961), with a price for each cut.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maintopt.results.inside.decisions import as_kinds, as_numbers

_MOST_STRETCHES = 6
_FEW_LEVELS = 6
"""A decision with no more values than this keeps still in a stretch. Others may move evenly."""
_MOST_EDGES = 400
_LEAST_GAIN = 0.06
"""A cut must explain this share of one decision's variance, beyond what luck would."""
_LEAST_OF_ALL = 0.02
_SHORTEST = 0.03
_HARDLY_MOVING = 0.05
"""A decision whose deviation is under this share of the range that was tried counts for less."""


class Track(NamedTuple):
    """One decision along a row of plans."""

    columns: np.ndarray
    """[plan, column]. Their variance is 1 in all, unless the decision hardly moves."""
    may_slope: bool

    @classmethod
    def of(cls, values: Sequence[Any], tried: Sequence[Any]) -> "Track":
        """`tried` are its values all over the search space."""
        numbers = as_numbers([*values, *tried])
        if numbers is None:
            numbers = as_numbers(values)
        has_few_levels = len(set(values)) <= _FEW_LEVELS and len(set(values)) < len(values)
        is_real = numbers is not None and any(value % 1 for value in values if value < math.inf)
        if numbers is None or (has_few_levels and not is_real):
            columns = as_kinds(values)
            return cls((columns - columns.mean(axis=0)) / (math.sqrt(columns.var(axis=0).sum()) or 1.0), False)
        own = numbers[: len(values), None]
        unit = max(own.std(), _HARDLY_MOVING * np.ptp(numbers)) or 1.0
        return cls((own - own.mean()) / unit, not has_few_levels)

    @property
    def jitter(self) -> float:
        """The part of its variance that has no order, by the squares of its successive differences."""
        if len(self.columns) < 2:
            return 0.0
        return min(float((np.diff(self.columns, axis=0) ** 2).mean(axis=0).sum() / 2), self.variance)

    @property
    def variance(self) -> float:
        return float(self.columns.var(axis=0).sum())

    @property
    def order(self) -> float:
        """The rest of its variance, which is from 0 to 1."""
        return self.variance - self.jitter


def cut(tracks: Sequence[Track], places: np.ndarray) -> tuple[list[int], float]:
    """Return the edges of the stretches, from 0 to the number of plans, and the variance that they leave unexplained.

    `places` are the plans' distances along the front.
    """
    count = len(places)
    edges = np.unique(np.linspace(0, count, min(count, _MOST_EDGES) + 1).round().astype(int))
    weights = np.array([track.order for track in tracks])
    misfit = np.zeros((len(edges), len(edges)))
    for track, weight in zip(tracks, weights):
        if weight:
            misfit += weight * _misfits(track, places, edges)
    misfit[edges - edges[:, None] < max(round(_SHORTEST * count), 2 if count >= 2 * _FEW_LEVELS else 1)] = np.inf
    luck = weights * np.array([track.jitter for track in tracks])
    least = max(_LEAST_GAIN * weights.max(initial=0), _LEAST_OF_ALL * weights.sum())
    price = least * count + 2 * luck.sum() + 2 * math.log(count) * float(np.linalg.norm(luck)) + 1e-9

    totals = misfit[0]
    before = []
    best = (totals[-1], 0)
    for cuts in range(1, _MOST_STRETCHES):
        options = totals[:, None] + misfit
        before.append(options.argmin(axis=0))
        totals = options.min(axis=0)
        best = min(best, (totals[-1] + cuts * price, cuts))
    found = [len(edges) - 1]
    for earlier in reversed(before[: best[1]]):
        found.append(earlier[found[-1]])
    unexplained = best[0] / count + sum(track.variance * (1 - track.order) for track in tracks)
    return [0, *edges[found[::-1]].tolist()], unexplained


def _misfits(track: Track, places: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return [first edge, last edge]: the sum of squares that a level, or a straight line, leaves between them."""

    def between(values: np.ndarray) -> np.ndarray:
        sums = np.append(0, np.cumsum(values))[edges]
        return sums - sums[:, None]

    count = np.maximum(edges - edges[:, None], 1)
    found = between((track.columns**2).sum(axis=1))
    for column in track.columns.T:
        found -= between(column) ** 2 / count
    if track.may_slope:
        column = track.columns[:, 0]
        across = between(places)
        spread = between(places**2) - across**2 / count
        together = between(places * column) - across * between(column) / count
        found -= np.divide(together**2, spread, out=np.zeros_like(spread), where=spread > 1e-12)
    return np.maximum(found, 0)
