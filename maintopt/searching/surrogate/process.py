"""A Gaussian process for figures that were simulated on shared draws (Rasmussen and Williams, 2006).

The covariance of two observations a and b is

    s² M(a, b) + t² A(a, b) + σa σb (c + d M(a, b)) [same draws] + (n² + w σa²) [a = b].

M is the Matérn 5/2 kernel, with a length scale for each kind of feature. A is a sum of smooth curves, one for each
feature, since the costs of parts largely add up. σ is a figure's standard error. Of its square, all plans on the same
draws share the part c, like plans also share d (Pearce, Poloczek and Branke, 2022), and each has w to itself. n is what
the kernels miss.

scikit-learn's process has no such shared noise, and keeps an array of plans × plans × scales for each step of its fit.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import linalg, optimize
from scipy.linalg import lapack

_WAVES = np.arange(1, 5)
_JITTER = 1e-6
# The prior of the logarithms of s², t², c, d, w and n², which is normal. The values are standardised.
_CENTRES = np.log([1.0, 1.0, 0.3, 0.2, 0.4, 1e-3])
_SPREADS = np.array([2.0, 2.0, 1.0, 1.0, 1.0, 2.5])
_SPREAD_OF_A_SCALE = 1.0
_MOST_SPREADS = 4.0


class Sample(NamedTuple):
    features: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    draws: np.ndarray
    """Equal for observations that met the same luck."""

    def thinned(self, most: int) -> "Sample":
        rows = np.unique(np.linspace(0, len(self.values) - 1, most).round().astype(int))
        return Sample(*(part[rows] for part in self))


class Process:
    """`settings` are the logarithms of s², t², c, d, w and n², and then of the length scales."""

    def __init__(self, sample: Sample, kinds: np.ndarray, settings: np.ndarray) -> None:
        self._centre = sample.values.mean()
        self._unit = sample.values.std() or 1.0
        self._kinds = kinds
        self._joint, self._additive, common, self._shared, self._own, self._missed = np.exp(settings[: len(_CENTRES)])
        self._scales = np.exp(settings[len(_CENTRES) :])[kinds]
        self._points = sample.features / self._scales
        self._curves = _curves(sample.features)
        self._values = (sample.values - self._centre) / self._unit
        self._errors = sample.errors / self._unit
        self._luck = np.outer(self._errors, self._errors) * (sample.draws[:, None] == sample.draws)

        self._distances = _distances(self._points, self._points)
        self._matern = _matern(self._distances)
        self._sums = self._curves @ self._curves.T
        covariance = (self._joint + self._shared * self._luck) * self._matern + self._additive * self._sums
        self._common_luck = common * self._luck
        covariance += self._common_luck
        covariance[np.diag_indices_from(covariance)] += self._missed + self._own * self._errors**2 + _JITTER
        self._factor = linalg.cholesky(covariance, lower=True, check_finite=False)
        self._weights = linalg.cho_solve((self._factor, True), self._values, check_finite=False)

    def mean(self, features: np.ndarray) -> np.ndarray:
        joint = _matern(_distances(features / self._scales, self._points)) @ self._weights
        additive = _curves(features) @ (self._curves.T @ self._weights)
        return self._centre + self._unit * (self._joint * joint + self._additive * additive)

    def drawn(self, features: np.ndarray, count: int, boldness: float, rng: Generator) -> np.ndarray:
        """Return [draw, point]: values that the points may have together, with their doubt times `boldness`."""
        points = features / self._scales
        curves = _curves(features)
        cross = self._joint * _matern(_distances(points, self._points)) + self._additive * (curves @ self._curves.T)
        explained = linalg.solve_triangular(self._factor, cross.T, lower=True, check_finite=False)
        covariance = self._joint * _matern(_distances(points, points)) + self._additive * (curves @ curves.T)
        covariance -= explained.T @ explained
        covariance[np.diag_indices_from(covariance)] += self._missed + _JITTER
        factor = linalg.cholesky(covariance, lower=True, check_finite=False)
        deviations = boldness * rng.standard_normal((count, len(features))) @ factor.T
        return self._centre + self._unit * (cross @ self._weights + deviations)

    def misfit(self) -> tuple[float, np.ndarray]:
        """Return the negative logarithm of the marginal likelihood, and its gradient in the settings."""
        value = self._values @ self._weights / 2 + np.log(np.diag(self._factor)).sum()
        inverse = lapack.dpotri(self._factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        by_cell = (inverse - np.outer(self._weights, self._weights)) / 2
        on_matern = by_cell * self._matern
        of_the_sizes = [
            self._joint * on_matern.sum(),
            self._additive * (by_cell * self._sums).sum(),
            (by_cell * self._common_luck).sum(),
            self._shared * (on_matern * self._luck).sum(),
            self._own * np.diag(by_cell) @ self._errors**2,
            self._missed * np.trace(by_cell),
        ]
        slopes = 5 / 3 * (1 + self._distances) * np.exp(-self._distances)
        slopes *= by_cell * (self._joint + self._shared * self._luck)
        points = self._points
        by_feature = 2 * (slopes.sum(axis=1) @ points**2 - (points * (slopes @ points)).sum(axis=0))
        return float(value), np.concatenate([of_the_sizes, np.bincount(self._kinds, by_feature)])


def usual_settings(kinds: np.ndarray) -> np.ndarray:
    """Length scales grow with the root of the number of features (Hvarfner, Hellsten and Nardi, 2024)."""
    sizes = np.bincount(kinds)
    return np.concatenate([_CENTRES, np.log(0.5 * np.sqrt(len(sizes) * sizes))])


def fitted_settings(sample: Sample, kinds: np.ndarray, start: np.ndarray, steps: int) -> np.ndarray:
    """Return the settings after some steps toward those that are likeliest, given the sample and the prior."""
    centres = usual_settings(kinds)
    spreads = np.append(_SPREADS, np.full(len(centres) - len(_SPREADS), _SPREAD_OF_A_SCALE))

    def misfit(settings: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = Process(sample, kinds, settings).misfit()
        deviations = (settings - centres) / spreads
        return value + deviations @ deviations / 2, gradient + deviations / spreads

    bounds = optimize.Bounds(centres - _MOST_SPREADS * spreads, centres + _MOST_SPREADS * spreads)
    options = {"maxiter": steps, "maxfun": steps + 2}
    return optimize.minimize(misfit, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x


def _distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return them times √5, as the kernel takes them."""
    squares = first @ (-10 * second.T)  # these arrays are large, so the steps are taken in place
    squares += 5 * (first**2).sum(axis=1)[:, None]
    squares += 5 * (second**2).sum(axis=1)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distances: np.ndarray) -> np.ndarray:
    """Return (1 + r + r² / 3) exp(−r)."""
    found = distances / 3
    found += 1
    found *= distances
    found += 1
    found /= np.exp(distances)
    return found


def _curves(features: np.ndarray) -> np.ndarray:
    """Return a few waves over each feature's range, the shorter ones smaller."""
    first = np.exp(0.5j * np.pi * features)[:, :, None]
    waves = (np.cumprod(np.repeat(first, len(_WAVES), axis=2), axis=2) / _WAVES**1.5).view(float)
    return waves.reshape(len(features), -1) / np.sqrt(features.shape[1])
