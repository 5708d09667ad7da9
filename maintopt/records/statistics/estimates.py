"""Estimates of the cumulative hazard that assume no distribution."""

import numpy as np

from maintopt.records.statistics.ages import Spells

_SETTLED = 1e-8


def _at_risk(spells: Spells, ages: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return, of the units that `counts` holds, those watched at each age."""

    def before(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        order = np.argsort(values)
        return np.concatenate([[0], np.cumsum(weights[order])])[np.searchsorted(values[order], ages)]

    return before(spells.entry, spells.count * spells.sizes) - before(spells.time, counts * spells.sizes)


def nelson_aalen(spells: Spells) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the ages of failure, and at each the cumulative hazard and its standard error.

    This is the estimate of Nelson (1972) and Aalen (1978). With d failures among n units at risk at each age, it is
    H = Σ d / n, and its variance is Σ d / n².
    """
    failed = spells.failed & (spells.count > 0)
    ages, which = np.unique(spells.time[failed], return_inverse=True)
    failures = np.bincount(which, spells.count[failed])
    at_risk = np.maximum(_at_risk(spells, ages, spells.count), min(spells.sizes.min(), 1))
    return ages, np.cumsum(failures / at_risk), np.sqrt(np.cumsum(failures / at_risk**2))


def turnbull(spells: Spells) -> tuple[np.ndarray, np.ndarray]:
    """Return the ages by which failures were found, and the cumulative hazard at each, after Turnbull (1976).

    Each failure is shared among the ages that it may have had, in proportion to their present chances. The chances are
    then counted again from those shares, until they settle.
    """
    failed = spells.failed & (spells.count > 0)
    ages, last = np.unique(spells.time[failed], return_inverse=True)
    first = np.minimum(np.searchsorted(ages, spells.lower[failed], side="right"), last)
    count = spells.count[failed]
    unfailed = _at_risk(spells, ages, spells.count * ~spells.failed)
    chance = np.full(len(ages), 1 / (len(ages) + 1))
    for _ in range(max(2_000_000 // (len(count) + 400), 50)):
        survival = np.concatenate([[1], np.cumprod(1 - chance)])
        weight = count / np.maximum(survival[first] - survival[last + 1], 1e-300)
        covering = np.cumsum(np.bincount(first, weight, len(ages) + 1) - np.bincount(last + 1, weight, len(ages) + 1))
        failures = survival[:-1] * chance * covering[:-1]
        before = chance
        chance = np.clip(failures / np.maximum(unfailed - np.cumsum(failures) + failures, 1e-12), 0, 1 - 1e-9)
        if np.abs(chance - before).max() < _SETTLED:
            break
    return ages, -np.cumsum(np.log1p(-chance))
