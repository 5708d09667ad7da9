"""Average a function over pieces of time, within each of which it rises smoothly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Lobatto's rule, with Simpson's on three of its nodes to judge it. Both ends are nodes, so no steep rise is missed.
_NODES = ((1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2)[:, None]
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_DOUBT = _WEIGHTS - np.array([1, 0, 4, 0, 1]) / 6
_TOLERANCE = 5e-5
_SPLIT = 4
_MOST_ROUNDS = 20


class Samples(NamedTuple):
    times: np.ndarray
    """[node, piece]."""
    weights: np.ndarray
    """They add up to 1."""
    values: np.ndarray
    """[row, node, piece]."""

    def mean(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape[:-2], -1) @ self.weights.ravel()


def sampled(function: Callable[[np.ndarray], np.ndarray], edges: np.ndarray) -> Samples:
    """Pieces are split until the mean of the function's first row is good to the tolerance."""
    starts = edges[:-1]
    widths = edges[1:] - edges[:-1]
    times = starts + _NODES * widths
    values = function(times)
    for _ in range(_MOST_ROUNDS):
        doubts = np.abs(_DOUBT @ values[0]) * widths
        allowed = _TOLERANCE * (_WEIGHTS @ values[0] @ widths)
        if not doubts.sum() > allowed:
            break
        order = np.argsort(doubts, kind="stable")
        kept, split = np.split(order, [doubts[order].cumsum().searchsorted(allowed / 2)])
        narrow = np.repeat(widths[split] / _SPLIT, _SPLIT)
        more = np.repeat(times[0, split], _SPLIT) + (np.tile(np.arange(_SPLIT), len(split)) + _NODES) * narrow
        times = np.hstack([times[:, kept], more])
        widths = np.append(widths[kept], narrow)
        values = np.concatenate([values[..., kept], function(more)], axis=2)
    return Samples(times, _WEIGHTS[:, None] * (widths / edges[-1]), values)
