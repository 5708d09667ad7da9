"""Test what the gamma process assumes: one steady rate of wear, for all assets."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from maintopt.records.classes import classes_of
from maintopt.records.readings.gamma_process import Steps
from maintopt.records.readings.paths import Paths

_PLAINLY = 0.005
"""The p-value below which the readings are said to contradict the model."""
_NOISE_RATIOS = (0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
"""The variances of a reading's noise that are tried, as multiples of the variance of a typical step."""


class _Regression(NamedTuple):
    """The steps' growth, explained by a rate for each asset and one trend with age."""

    unexplained: float
    by_the_trend: float
    by_the_assets: float
    trend: float
    log_likelihood: float


def doubts(steps: Steps, paths: Paths) -> list[str]:
    """Return a warning for each way in which the readings plainly contradict the model."""
    assets = int(steps.asset.max()) + 1
    freedom = len(steps.length) - assets - 1
    if freedom < 2:
        return []
    ratios = _NOISE_RATIOS[:1] if steps.all_grow else _NOISE_RATIOS
    fit = max((_regression(steps, ratio, freedom) for ratio in ratios), key=lambda fit: fit.log_likelihood)
    rates = np.bincount(steps.asset, steps.growth) / np.bincount(steps.asset, steps.length)
    found = []
    if _is_plain(fit.by_the_trend, 1, fit.unexplained, freedom):
        effect = "slows with age, so old units will last longer"
        if fit.trend > 0:
            effect = "speeds up with age, so old units will fail sooner"
        found.append(f"The wear plainly {effect} than the model says: it has one steady rate.")
    if assets > 1 and _is_plain(fit.by_the_assets, assets - 1, fit.unexplained, freedom):
        found.append(
            f"The rate of wear plainly differs between assets (from {rates.min():.3g} to {rates.max():.3g}), and the "
            "model has one for all. Fit the fast ones apart, as a group of their own."
        )
    if _surveys_shift_together(steps, rates):
        found.append(
            "Each survey shifts all its readings together, as another gauge or inspector would. That counts as "
            "scatter in the wear, and the intervals are too narrow."
        )
    return found + _differences_by_label(steps, paths, rates, fit.unexplained / freedom, freedom)


def _is_plain(explained: float, terms: int, unexplained: float, freedom: int) -> bool:
    """Make an F test."""
    ratio = max(explained, 0) / terms / max(unexplained / freedom, 1e-300)
    return bool(special.fdtrc(terms, freedom, ratio) < _PLAINLY)


def _regression(steps: Steps, noise_ratio: float, freedom: int) -> _Regression:
    """Fit by generalised least squares. A reading's noise enters two steps, with opposite signs."""
    noise = noise_ratio * float(np.median(steps.length))
    length = steps.length
    asset = steps.asset
    neighbours = np.append(np.where(np.diff(steps.path) == 0, -noise, 0.0), 0.0)
    factor = linalg.cholesky_banded(np.array([length + 2 * noise, neighbours]), lower=True)
    columns = np.column_stack([steps.growth, length, length * steps.middle])
    growth, length, age = linalg.solve_banded((1, 0), factor, columns).T
    weights = np.bincount(asset, length**2)

    def about_each_asset(values: np.ndarray) -> np.ndarray:
        return values - length * (np.bincount(asset, length * values) / weights)[asset]

    def about_all(values: np.ndarray) -> np.ndarray:
        return values - length * (length @ values) / weights.sum()

    def without_trend(values: np.ndarray, ages: np.ndarray) -> tuple[float, float]:
        trend = float(ages @ values / max(ages @ ages, 1e-300))
        return float(((values - trend * ages) ** 2).sum()), trend

    own = about_each_asset(growth)
    own_age = about_each_asset(age)
    within, trend = without_trend(own, own_age)
    pooled, _ = without_trend(about_all(growth), about_all(age))
    # The restricted likelihood, which allows for the rates that were fitted.
    fitted = np.log(weights).sum() + np.log(max(own_age @ own_age, 1e-300))
    likelihood = -freedom * np.log(max(within, 1e-300)) - 2 * np.log(factor[0]).sum() - fitted
    return _Regression(within, float(own @ own) - within, pooled - within, trend, float(likelihood) / 2)


def _surveys_shift_together(steps: Steps, rates: np.ndarray) -> bool:
    """Test whether the steps that end at one time are alike in how they depart from their assets' rates."""
    _, survey, sizes = np.unique(steps.end, return_inverse=True, return_counts=True)
    freedom = len(survey) - len(sizes) - len(rates) + 1
    if steps.all_grow or len(sizes) < 3 or len(rates) < 3 or freedom < 2:
        return False
    departure = (steps.growth - rates[steps.asset] * steps.length) / np.sqrt(steps.length)
    between = float((np.bincount(survey, departure) ** 2 / sizes).sum())
    return _is_plain(between, len(sizes) - 1, float(departure @ departure) - between, freedom)


def _differences_by_label(steps: Steps, paths: Paths, rates: np.ndarray, variance: float, freedom: int) -> list[str]:
    """Compare the classes of each other column, against the scatter of the steps and of the assets within a class."""
    found = []
    for heading, cells in list(paths.labels.items())[:20]:
        masks = {name: mask[steps.path] for name, mask in classes_of(cells).items() if mask.any()}
        assets = [np.unique(steps.asset[mask]) for mask in masks.values()]
        if not 1 < len(masks) < sum(map(len, assets)):
            continue
        times = np.array([steps.length[mask].sum() for mask in masks.values()])
        own = np.array([steps.growth[mask].sum() for mask in masks.values()]) / times
        between = float(times @ (own - np.average(own, weights=times)) ** 2)
        lengths = np.bincount(steps.asset, steps.length)
        among = sum(float(lengths[some] @ (rates[some] - rate) ** 2) for some, rate in zip(assets, own))
        among_freedom = sum(map(len, assets)) - len(masks)
        if _is_plain(between, len(masks) - 1, max(variance, among / among_freedom) * freedom, freedom):
            each = ", ".join(f"{rate:.3g} for {name}" for name, rate in zip(masks, own))
            found.append(
                f"The rate of wear plainly differs by '{heading}': it is {each}. Fit each from a file of its own."
            )
    return found
