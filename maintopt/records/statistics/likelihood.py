"""The likelihood of censored, late-entry spells, and its maximum.

General optimisers lose their way under heavy censoring, and can't say that a maximum doesn't exist. So the
search is nested in one dimension: for each shape the best scale, and over that profile the best shape. Each
peak is bracketed before it is refined, and the same profiles give the intervals.

With the survival function S and the density f, a spell that enters at the age e counts f(t) / S(e) if it fails at t,
S(t) / S(e) if it is still running, and (S(l) − S(t)) / S(e) if it failed between l and t (Meeker and Escobar, 1998).
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import optimize, special

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, Exponential, Lifetime, Weibull
from maintopt.records.statistics.ages import Spells

Curve = Callable[[float], float]
_SHAPES = {"weibull": (1e-2, 1e5), "gamma": (1e-3, 1e7), "lognormal": (1e-6, 1e2), "exponential": (1.0, 1.0)}
_LOG_SCALES = -180.0, 180.0
_IMPOSSIBLE = -1e30
_BINS = 400
DRAWS = 144, 89
"""The lattice of a fit's parameter sets."""


def lattice(size: int, step: int) -> np.ndarray:
    """Return points that cover the unit square evenly, for two neighbouring Fibonacci numbers."""
    return (np.outer(np.arange(size), [1, step]) % size + 0.5) / size


def normal_draws(estimates: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return [draw, parameter]. They come in opposite pairs, so that the first few are centred too."""
    half = np.random.default_rng(0).standard_normal((DRAWS[0] // 2, len(estimates)))
    half /= np.sqrt((half**2).mean(axis=0))
    pairs = np.stack([half, -half], axis=1).reshape(DRAWS[0], -1)
    return estimates + pairs @ np.linalg.cholesky(covariance).T


def parameters_of(kind: type[Lifetime], log_shape: float, log_scale: float) -> dict[str, float]:
    shape, scale = math.exp(log_shape), math.exp(log_scale)
    values = {"shape": shape, "sigma": shape, "scale": scale, "mean": scale, "mu": log_scale}
    return {name: values[name] for name in kind.parameter_names}


class Likelihood:
    """The sum of ln f at failures, less H at survivors' ends, plus H at late entries.

    A failure that was found later has the logarithm of its interval's probability in place of ln f. With an exposure,
    the hazard is so many times that of one unit.
    """

    def __init__(self, spells: Spells) -> None:
        self.spells = spells
        watched = (spells.count > 0) & (spells.failed | (spells.time > spells.entry))
        later = spells.found_later & watched
        sizes = spells.sizes
        found = np.column_stack([spells.lower, spells.time, sizes])[later]
        bounds, which = np.unique(found, axis=0, return_inverse=True)
        self._intervals = bounds.T, np.bincount(which.ravel(), spells.count[later])
        failed = watched & spells.failed & ~later
        entered = watched & (spells.entry > 0)
        ended = watched & ~spells.failed
        failures = spells.time[failed], spells.count[failed]
        entries = spells.entry[entered], (spells.count * sizes)[entered]
        if spells.exposure:  # a failure's own H is given back, and taken again for all its size
            ended |= failed
            entries = np.append(entries[0], failures[0]), np.append(entries[1], failures[1])
        self._exact = [failures, (spells.time[ended], (spells.count * sizes)[ended]), entries]
        self._of_the_sizes = float(failures[1] @ np.log(sizes[failed]))
        self._condensed = [_condensed(*part) for part in self._exact]
        self.size = float((spells.count * np.maximum(sizes, 1))[watched].sum())
        self.typical_age = float(np.average(spells.time[watched], weights=spells.count[watched]))
        self.only_the_oldest_failed = spells.time[watched & spells.failed].min() >= spells.lower[watched].max()

    def __call__(self, life: Lifetime, *, exact: bool = False) -> float:
        (failures, failed), (ends, survived), (entries, entered) = self._exact if exact else self._condensed
        with np.errstate(all="ignore"):
            total = float((failed * life.log_density(failures)).sum()) + self._of_the_sizes
            bounds, found = self._intervals
            if len(found):
                before, by = bounds[2] * life.cumulative_hazard(bounds[:2])
                total += float(found @ (np.log(-np.expm1(before - by)) - before))
            lost = float((survived * life.cumulative_hazard(ends)).sum()) if len(ends) else 0.0
            gained = float((entered * life.cumulative_hazard(entries)).sum()) if len(entries) else 0.0
        # Beyond this the sum is a difference of huge numbers, and nothing but rounding.
        return total - lost + gained if total - lost > _IMPOSSIBLE and gained < 1e9 * self.size else _IMPOSSIBLE

    def best_weibull_log_scale(self, shape: float) -> float | None:
        """Return the logarithm of a Weibull's best scale for a shape, if it has a closed form.

        It has one unless failures were found later: scale^shape is the exposure, Σ(end^shape − entry^shape), for each
        failure. Where the sum is lost in rounding, the answer is also None.
        """
        (failures, failed), (ends, survived), (entries, entered) = self._condensed
        if len(self._intervals[1]) or not len(failures):
            return None
        oldest = max(failures.max(), ends.max(initial=0.0))
        lived = failed @ (failures / oldest) ** shape + survived @ (ends / oldest) ** shape
        exposure = lived - entered @ (entries / oldest) ** shape
        if not exposure > 1e-6 * lived:
            return None
        return math.log(oldest) + math.log(exposure / failed.sum()) / shape


def _condensed(ages: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each narrow bin of ages as two points with its mean and variance, so that a search's cost has a bound."""
    if len(ages) <= 4 * _BINS:
        return ages, counts
    logs = np.log(ages)
    edges = np.union1d(np.quantile(logs, np.linspace(0, 1, _BINS)), np.linspace(logs.min(), logs.max(), _BINS))
    bins = np.searchsorted(edges, logs)
    weight = np.bincount(bins, counts)
    mean = np.bincount(bins, counts * logs) / np.maximum(weight, 1)
    spread = np.sqrt(np.bincount(bins, counts * (logs - mean[bins]) ** 2) / np.maximum(weight, 1))
    used = np.tile(weight > 0, 2)
    return np.exp(np.concatenate([mean - spread, mean + spread]))[used], np.tile(weight / 2, 2)[used]


class Maximum:
    """The best fit of one distribution. Inside, u is the logarithm of its shape and v of its scale."""

    def __init__(self, likelihood: Likelihood, distribution: str) -> None:
        self._likelihood = likelihood
        self._kind = DISTRIBUTIONS[distribution]
        self._shapes = math.log(_SHAPES[distribution][0]), math.log(_SHAPES[distribution][1])
        self._shaped = len(self._kind.parameter_names) > 1
        self._u = _peak(self._shape_profile, 0.0, 0.5, self._shapes) if self._shaped else 0.0
        self._v = self._best_scale(self._u)
        self._top = self._height(self._u, self._v)
        ends = [self._shape_profile(end) for end in self._shapes if self._shaped]
        if self._top <= max(ends, default=_IMPOSSIBLE) + 1e-6 or abs(self._v) > _LOG_SCALES[1] - 1:
            raise InputError("no finite estimate exists: the likelihood keeps rising as a parameter runs to its limit.")
        self.life = self._kind.read(self._parameters(self._u, self._v))
        self.log_likelihood = likelihood(self.life, exact=True)
        # Bartlett's correction, as for a normal mean. Without it, intervals from small samples are too short.
        self._stretch = math.sqrt(1 + 1.5 / likelihood.size * self._shaped)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% profile-likelihood intervals. An end that the records don't bound is 0 or infinite."""
        ends = []
        for z in special.ndtri([0.025, 0.975]):
            u = self._crossing(self._shape_profile, self._u, z, 0.3, self._shapes) if self._shaped else 0.0
            v = self._crossing(self._scale_profile, self._v, z, self._width(self._u), _LOG_SCALES)
            unbounded = math.copysign(math.inf, z)
            ends.append(self._parameters(unbounded if u in self._shapes else u, unbounded if v in _LOG_SCALES else v))
        return {name: (ends[0][name], ends[1][name]) for name in self._kind.parameter_names}

    def draws(self) -> list[tuple[float, ...]]:
        """Return parameter sets as likely as the records make them: a shape from its profile, and then its scale."""
        knots = np.linspace(-2.7, 2.7, 13)
        shapes = [
            self._crossing(self._shape_profile, self._u, z, 0.3, self._shapes) if self._shaped else 0.0 for z in knots
        ]
        draws = []
        for first, second in special.ndtri(lattice(*DRAWS)):
            u = float(np.interp(first, knots, shapes))
            v = self._crossing(partial(self._height, u), self._best_scale(u), second, self._width(u), _LOG_SCALES)
            draws.append(tuple(float(f"{value:.7g}") for value in self._parameters(u, v).values()))
        return draws

    def _parameters(self, u: float, v: float) -> dict[str, float]:
        return parameters_of(self._kind, u, v)

    def _life(self, u: float, v: float) -> Lifetime:
        return self._kind.model_construct(**self._parameters(u, v))  # type: ignore[arg-type]

    def _height(self, u: float, v: float) -> float:
        return self._likelihood(self._life(u, v))

    def _width(self, u: float) -> float:
        """Return the change in v over which the likelihood changes much."""
        young, old = self._life(u, 0.0).age_at([0.5, 1.0])
        return min(math.log(max(old, 1e-300) / max(young, 1e-300)), 1.0) or 1.0

    def _best_scale(self, u: float) -> float:
        likelihood = self._likelihood
        best = likelihood.best_weibull_log_scale(math.exp(u)) if self._kind in (Weibull, Exponential) else None
        if best is not None:
            return min(max(best, _LOG_SCALES[0]), _LOG_SCALES[1])
        age = float(self._life(u, 0.0).age_at(likelihood.spells.failures / likelihood.size))
        start = math.log(likelihood.typical_age) - math.log(min(max(age, 1e-70), 1e70))
        return _peak(lambda v: self._height(u, v), start, self._width(u), _LOG_SCALES)

    def _shape_profile(self, u: float) -> float:
        return self._height(u, self._best_scale(u))

    def _scale_profile(self, v: float) -> float:
        return self._height(_peak(lambda u: self._height(u, v), self._u, 0.3, self._shapes) if self._shaped else 0.0, v)

    def _crossing(self, curve: Curve, start: float, z: float, step: float, bounds: tuple[float, float]) -> float:
        """Return where a curve has fallen z²/2 below its peak at `start`, on the side of z's sign; else the bound."""
        top = curve(start)
        wanted = abs(z) * self._stretch

        def excess(x: float) -> float:
            return math.sqrt(2 * max(top - curve(x), 0.0)) - wanted

        near = start
        step = math.copysign(step, z) * min(1.0, 4 / math.sqrt(self._likelihood.spells.failures))
        while wanted > 1e-9:
            far = min(max(near + step, bounds[0]), bounds[1])
            if excess(far) > 0:
                return float(optimize.brentq(excess, near, far, xtol=abs(step) * 1e-6))
            if far in bounds:
                return far
            near = far
            step = 2 * step
        return start


def _peak(curve: Curve, start: float, step: float, bounds: tuple[float, float]) -> float:
    """Climb in growing steps until the curve falls on both sides, then close in."""

    def point(x: float) -> tuple[float, float]:
        x = min(max(x, bounds[0]), bounds[1])
        return x, curve(x)

    middle = point(start)
    left, right = point(middle[0] - step), point(middle[0] + step)
    # From a start so poor that the curve has no value, reach out both ways.
    while max(left[1], middle[1], right[1]) <= _IMPOSSIBLE and (left[0], right[0]) != bounds:
        step *= 2
        left, right = point(middle[0] - step), point(middle[0] + step)
    while max(left[1], right[1]) > middle[1]:
        step *= 2
        if right[1] > left[1]:
            left = middle
            middle = right
            right = point(right[0] + step)
        else:
            left, middle, right = point(left[0] - step), left, middle
    span = right[0] - left[0]
    centre = middle[0]
    found = optimize.minimize_scalar(
        lambda offset: -curve(centre + offset),
        bounds=(left[0] - centre, right[0] - centre),
        options={"xatol": span * 1e-8},
    )
    return centre + float(found.x) if -found.fun >= middle[1] else centre
