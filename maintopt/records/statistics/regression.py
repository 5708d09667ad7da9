"""Lives that depend on the asset: its scale is exp(intercept + Σ bx), and its shape is common.

This is the accelerated failure time model. For a Weibull it is that of proportional hazards too. The intervals are
Wald's, from the observed information.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, special

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.records.statistics.ages import Spells, Trait
from maintopt.records.statistics.design import Design
from maintopt.records.statistics.likelihood import normal_draws, parameters_of

INTERCEPT = "intercept"
_STEP = 1e-4
_Z = float(special.ndtri(0.975))
_LARGEST_LOG_SCALE = 200
_LEAST_CURVATURE = 1e-4
_AT_THE_PEAK = 1e-6
"""Twice the log-likelihood that one more Newton step may still gain."""


@dataclass(frozen=True)
class Regression:
    kind: type[Lifetime]
    spells: Spells
    design: Design
    estimates: np.ndarray
    """The intercept, the other coefficients, and last the logarithm of the shape, if there is one."""
    covariance: np.ndarray
    log_likelihood: float

    @property
    def coefficients(self) -> dict[str, float]:
        return dict(zip([INTERCEPT, *self.design.names], self.estimates.tolist()))

    @property
    def shape(self) -> float:
        """A lognormal's is its sigma, and an exponential's 1."""
        return math.exp(self.estimates[-1]) if _has_a_shape(self.kind) else 1.0

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        ends = self.estimates[:, None] + np.outer(np.sqrt(self.covariance.diagonal()), [-_Z, _Z])
        found = {name: (low, high) for name, (low, high) in zip(self.coefficients, ends.tolist())}
        return found | {"shape": tuple(np.exp(ends[-1]).tolist())} if _has_a_shape(self.kind) else found

    def parameters(self, traits: Mapping[str, Trait]) -> dict[str, float]:
        return self._parameters(self.estimates[None], traits)[0]

    def draws(self, traits: Mapping[str, Trait], count: int) -> list[tuple[float, ...]]:
        """Return parameter sets as likely as the records make them. Every asset's sets go together, one by one."""
        found = self._parameters(self._drawn[:count], traits)
        return [tuple(float(f"{value:.6g}") for value in one.values()) for one in found]

    def hazards(self, spells: Spells, ages: np.ndarray) -> np.ndarray:
        """Return the cumulative hazard of each spell's asset at an age, for one unit of any exposure."""
        log_scales = self.estimates[0] + self.design.rows(spells) @ self.estimates[1 : 1 + len(self.design.terms)]
        life = self.kind.read(parameters_of(self.kind, self.estimates[-1], 0.0))
        return life.cumulative_hazard(ages * np.exp(-log_scales))

    def evened(self) -> tuple[Spells, Lifetime]:
        """Return the spells as if each were of the average asset, and that one's life."""
        log_scales = self.estimates[0] + self.design.matrix @ self.estimates[1 : 1 + len(self.design.terms)]
        factors = np.exp(log_scales.mean() - log_scales)
        ages: dict = {name: getattr(self.spells, name) * factors for name in ("entry", "lower", "time")}
        life = self.kind.read(parameters_of(self.kind, self.estimates[-1], float(log_scales.mean())))
        return replace(self.spells, **ages), life

    @cached_property
    def _drawn(self) -> np.ndarray:
        return normal_draws(self.estimates, self.covariance)

    def _parameters(self, estimates: np.ndarray, traits: Mapping[str, Trait]) -> list[dict[str, float]]:
        row = np.append(1.0, self.design.row(traits))
        log_scales = estimates[:, : len(row)] @ row
        log_shapes = estimates[:, -1]
        if np.abs(log_scales).max() > _LARGEST_LOG_SCALE:
            raise InputError("lies so far outside the records that it has no life. Check its values.")
        return [parameters_of(self.kind, u, v) for u, v in zip(log_shapes.tolist(), log_scales.tolist())]


def regress(spells: Spells, design: Design, start: Lifetime) -> Regression:
    """`start` is the fit with no covariates, and gives the distribution."""
    kind = type(start)
    values = design.matrix
    centres = values.mean(axis=0)
    spreads = values.std(axis=0)
    standard = np.column_stack([np.ones(len(values)), (values - centres) / spreads])
    surface = _Surface(spells, standard, kind)
    *shape, scale = (
        start.parameters.values() if "mu" not in start.parameters else (start.parameters["sigma"], start.typical)
    )
    first = np.array([math.log(scale), *np.zeros(len(centres)), *np.log(shape)])
    found = optimize.minimize(surface.depth, first, jac=surface.slope, hess=surface.curvature, method="trust-exact")
    information = surface.curvature(found.x)
    is_a_peak = np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > _LEAST_CURVATURE
    if not is_a_peak or (slope := surface.slope(found.x)) @ np.linalg.solve(information, slope) > _AT_THE_PEAK:
        remedy = "Use fewer covariates, or add records."
        raise InputError(f"these records give the covariates no finite estimate. {remedy}")
    back = np.eye(len(first))
    back[0, 1 : 1 + len(centres)] = -centres / spreads
    back[1 : 1 + len(centres)] /= spreads[:, None]
    return Regression(
        kind, spells, design, back @ found.x, back @ np.linalg.inv(information) @ back.T, -float(found.fun)
    )


def _has_a_shape(kind: type[Lifetime]) -> bool:
    return len(kind.parameter_names) > 1


class _Surface:
    """The negative log-likelihood. A spell feels the coefficients only through its own scale.

    So differences in that scale and in the shape give all derivatives, however many coefficients there are.
    """

    def __init__(self, spells: Spells, covariates: np.ndarray, kind: type[Lifetime]) -> None:
        self._spells = spells
        self._covariates = covariates
        self._kind = kind
        self._log_sizes = np.log(spells.sizes)

    def depth(self, point: np.ndarray) -> float:
        return float(np.nan_to_num(self._terms(point, 0, 0).sum(), nan=1e300, posinf=1e300))

    def slope(self, point: np.ndarray) -> np.ndarray:
        by_scale = (self._terms(point, 1, 0) - self._terms(point, -1, 0)) / (2 * _STEP)
        by_shape = (self._terms(point, 0, 1) - self._terms(point, 0, -1)).sum() / (2 * _STEP)
        return np.append(by_scale @ self._covariates, by_shape)[: len(point)]

    def curvature(self, point: np.ndarray) -> np.ndarray:
        near = {(scale, shape): self._terms(point, scale, shape) for scale in (-1, 0, 1) for shape in (-1, 0, 1)}
        by_scale = near[1, 0] - 2 * near[0, 0] + near[-1, 0]
        by_shape = (near[0, 1] - 2 * near[0, 0] + near[0, -1]).sum()
        mixed = (near[1, 1] - near[1, -1] - near[-1, 1] + near[-1, -1]) / 4 @ self._covariates
        whole = np.block([[self._covariates.T * by_scale @ self._covariates, mixed[:, None]], [mixed, by_shape]])
        return np.nan_to_num(whole[: len(point), : len(point)] / _STEP**2)

    def _terms(self, point: np.ndarray, scale_steps: int, shape_steps: int) -> np.ndarray:
        spells = self._spells
        log_shape = np.clip(point[-1] + shape_steps * _STEP, -10, 10)
        life = self._kind.model_construct(**parameters_of(self._kind, log_shape, 0.0))  # type: ignore[arg-type]
        log_scales = self._covariates @ point[: self._covariates.shape[1]] + scale_steps * _STEP
        log_scales -= self._log_sizes / life.parameters.get("shape", 1.0)  # only a Weibull or exponential has sizes
        with np.errstate(all="ignore"):
            entry, lower, time = (ages * np.exp(-log_scales) for ages in (spells.entry, spells.lower, spells.time))
            by_then = life.cumulative_hazard(time)
            later = spells.found_later
            terms = np.where(spells.failed, life.log_density(time) - log_scales, -by_then)
            before = life.cumulative_hazard(lower[later])
            terms[later] = np.log(-np.expm1(before - by_then[later])) - before
            return -spells.count * (terms + life.cumulative_hazard(entry))
