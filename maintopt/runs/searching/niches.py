"""Keep a population with one objective from filling up with near copies of its best plan (Pétrowski, 1996)."""

import numpy as np

_WIDEST, _VALUES_FOR_EACH = 4, 12
_SHARE_FOR_REALS = 0.05


def spread(genomes: np.ndarray, whole: np.ndarray, ranked: np.ndarray, count: int) -> np.ndarray:
    """Return `count` of the `ranked` positions in `genomes`: the best of each niche first, and then the others.

    A niche is the plans whose `whole` columns differ in only a few values. It keeps one plan; or several, if it has
    real numbers to tune among them.
    """
    radius = min(whole.sum() // _VALUES_FOR_EACH, _WIDEST)
    if not whole.any() or (whole.all() and not radius):
        return ranked[:count]
    room = 1 if whole.all() else max(_SHARE_FOR_REALS * count, 2)
    designs, better_ones, kept = genomes[ranked][:, whole], np.zeros(len(ranked), int), 0
    for place in range(len(ranked)):
        if better_ones[place] < room and kept < count:
            better_ones[place + 1 :] += (designs[place + 1 :] != designs[place]).sum(axis=1) <= radius
            kept += 1
    return ranked[np.argsort(better_ones >= room, kind="stable")[:count]]
