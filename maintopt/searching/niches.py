"""Keep a population with one objective from filling up with near copies of its best plan (Pétrowski, 1996)."""

import numpy as np

_WIDEST = 6
_VALUES_FOR_EACH = 12
_SHARE_FOR_REALS = 0.05
_MOST_PLANS = 4_000
"""The distances between more would take too much memory."""


def spread(genomes: np.ndarray, whole: np.ndarray, ranked: np.ndarray, count: int) -> np.ndarray:
    """Return `count` of the `ranked` positions in `genomes`: the best of each niche first, and then the others.

    A niche is the plans whose `whole` columns differ in only a few values. It keeps one plan; or several, if it has
    real numbers to tune among them.
    """
    radius = min(whole.sum() // _VALUES_FOR_EACH, _WIDEST)
    if not whole.any() or (whole.all() and not radius) or len(ranked) > _MOST_PLANS:
        return ranked[:count]
    from scipy.spatial import distance

    designs = np.ascontiguousarray(genomes[np.ix_(ranked, whole)])
    near = np.triu(distance.squareform(distance.pdist(designs, "hamming") * whole.sum() < radius + 0.5))
    room = 1 if whole.all() else max(_SHARE_FOR_REALS * count, 2)
    better_ones = np.zeros(len(ranked), int)
    for index in np.flatnonzero(near.any(axis=1)).tolist():
        if better_ones[index] < room:
            better_ones += near[index]
    return ranked[np.argsort(better_ones >= room, kind="stable")[:count]]
