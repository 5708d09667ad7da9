"""Estimate a stationary gamma process from its steps.

Over a time t the wear grows by a gamma draw with the mean m t and the variance v t (van Noortwijk, 2009). The
likelihood is highest at m = Σ growth / Σ t, and at the a = m² / v for which Σ t (ln(growth · a / m) − ψ(a t)) = 0.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from maintopt.errors import InputError


class Steps(NamedTuple):
    """From each reading to the next."""

    asset: np.ndarray
    path: np.ndarray
    end: np.ndarray
    """When it ends, on the file's clock."""
    middle: np.ndarray
    """The age at its middle."""
    length: np.ndarray
    growth: np.ndarray

    @property
    def mean_rate(self) -> float:
        return float(self.growth.sum() / self.length.sum())

    @property
    def all_grow(self) -> bool:
        """If not, the likelihood is 0, and moments are used."""
        return bool((self.growth > 0).all())


def variance_rate(steps: Steps) -> float:
    mean = steps.mean_rate
    length = steps.length
    if mean <= 0:
        raise InputError("shows no wear: the measure ends where it began. Check its column, or add later readings.")
    moments = float(((steps.growth - mean * length) ** 2).sum() / (length.sum() - (length**2).sum() / length.sum()))
    if moments < 1e-12 * mean * steps.growth.mean():
        raise InputError("grows at exactly one rate, so it shows no scatter to fit. Give the readings as measured.")
    if not steps.all_grow:
        return moments

    def slope(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return float(length @ (np.log(steps.growth * shape / mean) - special.digamma(shape * length)))

    guess = math.log(mean**2 / moments)
    return mean**2 / math.exp(optimize.brentq(slope, guess - 15, guess + 4, xtol=1e-12))


def plausible_rates(steps: Steps, points: np.ndarray) -> np.ndarray:
    """Return [point, (mean rate, variance rate)] for points of the unit square: as likely as the readings make them.

    With flat priors on the logarithms, these give Student's and the chi-squared intervals where steps are near normal.
    """
    mean = steps.mean_rate
    variance = variance_rate(steps)
    length = steps.length
    time = length.sum()
    total = steps.growth.sum()
    if not steps.all_grow:
        kurtosis = 6 * variance / (mean**2 * length)
        freedom = max(2 * (time - (length**2).sum() / time) ** 2 / (length**2 @ (2 + kurtosis)), 2)
        variances = variance * freedom / special.chdtri(freedom, points[:, 0])
        spread = np.minimum(np.sqrt(variances / time) / mean, 1)
        return np.column_stack([mean * np.exp(spread * special.ndtri(points[:, 1])), variances])
    shapes = mean**2 / variance * np.exp(np.linspace(-16, 8, 1200) / math.sqrt(len(length)))
    lengths, counts = np.unique(length, return_counts=True)
    height = np.array([special.gammaln(shape * time) - counts @ special.gammaln(shape * lengths) for shape in shapes])
    height = height + shapes * (length @ np.log(steps.growth / total))
    weights = np.exp(height - height.max())
    shape = np.interp(points[:, 0], (np.cumsum(weights) - weights / 2) / weights.sum(), shapes)
    scale = total / np.maximum(special.gammaincinv(shape * time, points[:, 1]), 1e-3 * shape * time)
    return np.column_stack([shape * scale, shape * scale**2])
