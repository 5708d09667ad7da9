"""Geometry of fronts. Points are [plan, objective], lower is better, and each scale is an even one."""

from collections.abc import Sequence

import moocore
import numpy as np

_MOST_EXACT_OBJECTIVES = 5
"""With more, the hypervolume is approximated."""
_REFERENCE_POINT = 1.1


def nondominated(points: np.ndarray) -> np.ndarray:
    """Return the positions of the points that no other beats. Of equal points, the first."""
    if len(points) < 2:
        return np.arange(len(points))
    if points.shape[1] == 1:
        return points.argmin(axis=0)
    if points.shape[1] == 2:
        order = np.lexsort(points.T[::-1])
        least = np.minimum.accumulate(points[order, 1])
        return np.sort(order[np.concatenate([[True], least[1:] < least[:-1]])])
    first = np.sort(np.unique(points, axis=0, return_index=True)[1])
    return first[moocore.is_nondominated(points[first])]


def beaten(points: np.ndarray, front: np.ndarray) -> np.ndarray:
    """Say whether some point of `front` is better in every objective."""
    return np.any(np.all(front < points[:, None], axis=2), axis=1)


def scaled(points: np.ndarray, by: np.ndarray) -> np.ndarray:
    """Return the points on the scale where the best of `by` is 0 in each objective, and the worst 1."""
    low = by.min(axis=0)
    spread = np.ptp(by, axis=0)
    return (points - low) / np.where(spread > 0, spread, np.maximum(np.abs(low), 1e-300))


def hypervolume(points: np.ndarray, by: np.ndarray) -> float:
    """Return the share that the points dominate of the box from the best of `by` to 10% beyond its worst.

    This is the hypervolume of Zitzler and Thiele (1999), as moocore computes it.
    """
    if not len(points):
        return 0.0
    unit = scaled(points, by) / _REFERENCE_POINT
    corner = np.ones(points.shape[1])
    if points.shape[1] == 1:
        return max(1 - float(unit.min()), 0.0)
    if points.shape[1] <= _MOST_EXACT_OBJECTIVES:
        return float(moocore.hypervolume(unit, ref=corner))
    # The method is named because it draws nothing at random, so that a stop rule repeats.
    return float(moocore.hv_approx(unit, ref=corner, method="DZ2019-HW"))


def knee(points: np.ndarray) -> int:
    """Return the point that bulges farthest from the line (or plane) between the front's ends.

    A hollow front has no such point. Its knee is the most even compromise.
    """
    unit = scaled(points, points)
    farthest = int(unit.sum(axis=1).argmin())
    return farthest if unit[farthest].max() < 1 else int(unit.max(axis=1).argmin())


def spread_out(points: np.ndarray, count: int, keep: Sequence[int] = ()) -> np.ndarray:
    """Return the positions of `count` points far from one another, the extremes and `keep` among them."""
    if len(points) <= count:
        return np.arange(len(points))
    unit = scaled(points, points)
    distance = np.full(len(points), np.inf)
    wanted = list(dict.fromkeys([*keep, *points.argmin(axis=0).tolist()]))
    chosen = []
    for step in range(max(count, len(wanted))):
        chosen.append(wanted[step] if step < len(wanted) else int(distance.argmax()))
        distance = np.minimum(distance, np.abs(unit - unit[chosen[-1]]).sum(axis=1))
        distance[chosen[-1]] = -1
    return np.sort(chosen)
