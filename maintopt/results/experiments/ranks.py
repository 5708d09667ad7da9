"""Quartiles and rank tests of what runs reached. Lower is better, and a run that reached nothing has infinity."""

from collections.abc import Sequence

import numpy as np

_BEYOND = 1e300


def quartiles(values: np.ndarray) -> np.ndarray:
    """Return the lower quartile, the median and the upper quartile along the first axis."""
    found = np.quantile(np.minimum(values, _BEYOND), [0.25, 0.5, 0.75], axis=0)
    return np.where(found < _BEYOND / 10, found, np.inf)


def rank_test(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Return the two-sided p of Mann and Whitney's test, and how often a run of the first beats one of the second.

    The latter is Vargha and Delaney's A, in which a tie counts as half.
    """
    from scipy import stats

    if len(np.unique([*first, *second])) == 1:
        return 1.0, 0.5
    test = stats.mannwhitneyu(np.minimum(first, _BEYOND), np.minimum(second, _BEYOND))
    return float(test.pvalue), 1 - float(test.statistic) / (len(first) * len(second))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values that are corrected for there being several, by Holm's (1979) method."""
    order, corrected = np.argsort(p_values, kind="stable"), np.zeros(len(p_values))
    corrected[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1).tolist()
