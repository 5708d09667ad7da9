"""95% intervals for simulated means."""

import math
from functools import cache

import numpy as np
from scipy import special

Z = float(special.ndtri(0.975))
UNSEEN = -math.log(0.025)
"""The expected number of events at which seeing none stops being plausible."""
_FEWEST_BATCHES = 5
_RARE = 100
"""Fewer events than this get Garwood's limit."""


@cache
def _student(freedom: int) -> float:
    return float(special.stdtrit(max(freedom, 1), 0.975))


def half_width(stderr: float, freedom: int) -> float:
    return _student(freedom) * stderr


def interval(mean: float, stderr: float, replications: int, kind: str) -> tuple[float, float]:
    """Return the 95% interval of a mean of n histories. No event seen never reads as certainty.

    A probability p gets Wilson's (1927): (p + z²/2n ± z √(p (1 − p) / n + z²/4n²)) / (1 + z²/n). All else gets
    Student's, mean ± t · stderr. A count of k rare events reaches at least up to Garwood's (1936) limit, which is
    χ²(0.975; 2k + 2) / 2n.
    """
    if not replications:
        return mean, mean
    if kind == "probability":
        pull = Z * Z / replications
        centre = mean + pull / 2
        half = math.sqrt(pull * mean * (1 - mean) + pull * pull / 4)
        return min(max((centre - half) / (1 + pull), 0.0), mean), max(min((centre + half) / (1 + pull), 1.0), mean)
    half = half_width(stderr, replications - 1)
    low, high = mean - half, mean + half
    if kind == "count":
        seen = mean * replications
        if seen < _RARE and (stderr or not seen):
            high = max(high, float(special.gammaincinv(seen + 1, 0.975)) / replications)
        return max(low, min(mean, 0.0)), high
    if kind == "amount":
        return max(low, 0.0), high
    return (max(low, min(mean, 0.0)), min(high, max(mean, 1.0))) if kind == "share" else (low, high)


def paired_errors(first: np.ndarray | None, second: np.ndarray | None) -> tuple[np.ndarray, int] | None:
    """Return the standard errors of some differences, and their degrees of freedom, by the method of batch means.

    With b batches of sizes nᵢ and mean differences dᵢ, the variance is Σ nᵢ (dᵢ − d̄)² / ((b − 1) Σ nᵢ).
    """
    if first is None or second is None or first.shape != second.shape or len(first) < _FEWEST_BATCHES:
        return None
    sizes = first[:, :1]
    if not np.array_equal(sizes, second[:, :1]):
        return None
    differences = np.ascontiguousarray(first[:, 1:] - second[:, 1:])  # so that its sums have one order
    deviations = differences - (sizes * differences).sum(axis=0) / sizes.sum()
    return np.sqrt((sizes * deviations**2).sum(axis=0) / (len(sizes) - 1) / sizes.sum()), len(sizes) - 1


def deviations(batches: np.ndarray) -> np.ndarray:
    """Return [batch, metric], such that the length of the difference of two plans' columns is its `paired_errors`."""
    shares = batches[:, :1] / batches[:, 0].sum()
    means = batches[:, 1:]
    return (means - (shares * means).sum(axis=0)) * np.sqrt(shares / (len(batches) - 1))


def relative_interval(mean: float, stderr: float, freedom: int) -> tuple[float, float]:
    """Return the interval of a chance whose error is a share of its distance from 0 or 1.

    It is even on the scale of the log odds: logit p ± t · stderr / (p (1 − p)), by the delta method.
    """
    if stderr >= min(mean, 1 - mean):
        return max(mean - Z * stderr, 0.0), min(mean + Z * stderr, 1.0)
    middle = special.logit(mean)
    half = half_width(stderr, freedom) / (mean * (1 - mean))
    return min(float(special.expit(middle - half)), mean), max(float(special.expit(middle + half)), mean)


def upward_reach(total: float, stderr: float, event: float) -> float:
    """Return how far above a sum of rare events its truth may lie, if one more event would add `event`.

    This is the gamma limit of Fay and Feuer (1997). For events of one size it is Garwood's.
    """
    mean = max(total, 0.0) + event
    variance = stderr**2 + event**2
    if not variance or not mean:
        return 0.0
    shape = min(mean**2 / variance, 1e6)
    return event + float(special.gammaincinv(shape, 0.975) - shape) * math.sqrt(variance / shape)
