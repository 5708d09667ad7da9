"""What a fit to failure records has found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maintopt.errors import InputError
from maintopt.problems.ageing.fitted import FitOrigin
from maintopt.problems.ageing.lifetimes import Lifetime, read_lifetime
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.likelihood import DRAWS, Maximum
from maintopt.records.statistics.regression import Regression
from maintopt.schema import words
from maintopt.sheets.columns import asset_key

AGE = "age"
CLOSE = 2.0
"""AICs that differ by no more than this are as good as each other."""


class Check(NamedTuple):
    """The failures of one class of the records, or of one span of age."""

    column: str
    name: str
    happened: float
    expected: float
    disagrees: bool
    middle: float = math.nan
    """The mean of a class of numbers."""

    def as_dict(self) -> dict[str, Any]:
        return dict(zip(("column", "class", "happened", "expected", "disagrees"), self))


@dataclass(frozen=True)
class Candidate:
    """One distribution's maximum-likelihood fit."""

    distribution: str
    parameters: dict[str, float]
    log_likelihood: float
    aic: float
    _maximum: Maximum = field(repr=False)

    @property
    def life(self) -> Lifetime:
        return self._maximum.life

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each parameter's 95% profile-likelihood interval."""
        return self._maximum.intervals

    def origin(self, source: str, notes: list[str]) -> FitOrigin:
        return FitOrigin(source=source, draws=self._maximum.draws(), notes=tuple(notes))


@dataclass(frozen=True)
class Fit:
    """`candidates` are ranked by AIC, best first. `unfitted` says why any other distribution has no fit."""

    source: str
    time_unit: str
    failures: int
    candidates: list[Candidate]
    chosen: Candidate
    unfitted: dict[str, str]
    wear_out: bool
    """Whether the Weibull shape is above 1 beyond doubt."""
    notes: list[str]
    spells: Spells = field(repr=False)
    """The records, as they were read."""
    modes: dict[str, "Fit"] = field(default_factory=dict)
    """A fit for each mode of failure, if a column names them. The fit above is of all failures, whatever their mode."""
    by: str = ""
    classes: dict[str, "Fit"] = field(default_factory=dict)
    """A fit for each value of the column `by`. One with too few failures has none."""
    regression: Regression | None = field(default=None, repr=False)
    """How the life depends on the covariates, if any were given. The `candidates` leave them out."""
    stretches: dict[str, float] = field(default_factory=dict, repr=False)
    """For a class with no fit of its own: how much longer its survivors show its life to be than the common one."""
    differing: tuple[str, ...] = field(default=(), repr=False)
    """The columns by which lives plainly differ."""
    checks: list[Check] = field(default_factory=list, repr=False)
    """The failures that it expects in its own records, beside those that happened."""

    @property
    def is_borne_out(self) -> bool:
        """Whether the records agree with the fit in every class, size and age."""
        return not self.differing and not any(check.disagrees for check in self.checks)

    def expected_in(self, spells: Spells) -> np.ndarray:
        """Return the failures to expect in each of some spells, by the fit of all classes together."""
        if self.regression:
            before, after = (self.regression.hazards(spells, ages) for ages in (spells.entry, spells.time))
        else:
            before, after = map(self.chosen.life.cumulative_hazard, (spells.entry, spells.time))
        return spells.count * spells.sizes * (after - before)

    def expected_by_class(self, spells: Spells) -> np.ndarray:
        """Return the same, with each class's own life."""
        expected = self.expected_in(spells)
        values = np.array(spells.traits[self.by])[spells.record] if self.by else np.zeros(0)
        for name, own in self.classes.items():
            expected[values == name] = own.expected_in(spells.only(values == name))
        for name, factor in self.stretches.items():
            expected[values == name] = self.expected_in(spells.only(values == name).stretched(1 / factor, ""))
        return expected

    @property
    def coefficients(self) -> dict[str, float]:
        """Those of the logarithm of the scale, the `intercept` first. It is empty without covariates."""
        return self.regression.coefficients if self.regression else {}

    @property
    def shape(self) -> float | None:
        """The shape that all assets have in common, with covariates."""
        return self.regression.shape if self.regression else None

    def life_of(self, asset: Mapping[str, Any], draws: int = DRAWS[0]) -> Lifetime:
        """Return the life of one asset, ready for a problem.

        Args:
            asset: Its value in the column `by`, in each covariate and in the exposure, by their names.
            draws: How many parameter sets carry the fit's uncertainty into the plans.

        Raises:
            InputError: A covariate is missing, or holds a word that the records don't.
        """
        return read_lifetime(self.keys_of_a_life(asset, draws))

    def keys_of_a_life(self, asset: Mapping[str, Any], draws: int) -> dict[str, Any]:
        """Return that life as a study spells it, which is much quicker for a long list."""
        own = self.class_of(asset) or self
        if regression := own.regression:
            kind = regression.kind
            parameters = regression.parameters(asset)
            origin: dict[str, Any] = {
                "source": own.source,
                "draws": regression.draws(asset, draws),
                "family": own.source,
            }
        else:
            kind = type(own.life)
            parameters = own.life.parameters
            origin = own.origin_with(draws)
        names = ("shape", "scale") if "distribution" in origin else kind.parameter_names
        wanted = asset_key(asset.get(self.by) or "")
        stretch = next((factor for name, factor in self.stretches.items() if asset_key(name) == wanted), 1.0)
        size = self._size_of(asset)
        if (stretch, size) != (1, 1):
            life = own.chosen.life
            parameters = _resized(life, parameters, stretch, size)
            resized = (_resized(life, dict(zip(names, draw)), stretch, size).values() for draw in origin["draws"])
            origin |= {
                "draws": [tuple(float(f"{value:.6g}") for value in draw) for draw in resized],
                "family": own.source,
            }
        unit = {"time_unit": own.time_unit} if own.time_unit else {}
        return {"distribution": own.chosen.distribution, **parameters, **unit, "fit": origin}

    def origin_with(self, most: int) -> dict[str, Any]:
        """Return the keys of its life's `fit`, with at most so many parameter sets, spread evenly over them."""
        origin = self.life.fit
        assert origin
        count = min(most, len(origin.draws))
        draws = [origin.draws[int((index + 0.5) * len(origin.draws) / count)] for index in range(count)]
        wider = {"distribution": origin.distribution} if origin.distribution else {}
        return {"source": origin.source, "draws": draws, "notes": origin.notes, "disagrees": origin.disagrees, **wider}

    def _size_of(self, asset: Mapping[str, Any]) -> float:
        column = self.spells.exposure
        if column and not (isinstance(asset.get(column), int | float) and asset[column] > 0):
            raise InputError(f"needs a number above 0 for {column}, since its failures go with that.")
        return asset[column] if column else 1.0

    def class_of(self, asset: Mapping[str, Any]) -> "Fit | None":
        wanted = asset_key(asset.get(self.by) or "")
        return next((own for name, own in self.classes.items() if asset_key(name) == wanted), None)

    @cached_property
    def life(self) -> Lifetime:
        """The chosen candidate, ready for a problem. It carries its uncertainty into the plans."""
        weibull = next((one for one in self.candidates if one.distribution == "weibull"), None)
        if weibull and self.chosen.distribution == "exponential":  # to choose it is not to know that the shape is 1
            origin = weibull.origin(self.source, self.notes).model_copy(update={"distribution": "weibull"})
        else:
            origin = self.chosen.origin(self.source, self.notes)
        origin = origin.model_copy(update={"disagrees": not self.is_borne_out})
        return self.with_unit(self.chosen).model_copy(update={"fit": origin})

    def with_unit(self, candidate: Candidate) -> Lifetime:
        return candidate.life.model_copy(update={"time_unit": self.time_unit or None})

    @property
    def reading(self) -> list[str]:
        """How the file was read, in plain words."""
        spells = self.spells
        later = int(spells.count[spells.found_later].sum())
        survived = int(spells.count[~spells.failed].sum() - spells.carried_on)
        unit = (
            f"Times are in {words.plural(self.time_unit)}." if self.time_unit else "The file doesn't say its time unit."
        )
        counts = (
            f"{self.failures - later:,} failed at a known age, {later:,} within an interval, and {survived:,} survived."
        )
        size = [f"The life is that of one unit of {spells.exposure}."] if spells.exposure else []
        return [*spells.reading, unit, counts, *size]

    def as_dict(self) -> dict[str, Any]:
        """Return what `maintopt fit --json` prints."""

        def spelled(candidate: Candidate) -> dict[str, Any]:
            ends = {
                name: [end if math.isfinite(end) else str(end) for end in pair]
                for name, pair in candidate.intervals.items()
            }
            parameters = {
                name: {"estimate": value, "low": ends[name][0], "high": ends[name][1]}
                for name, value in candidate.parameters.items()
            }
            figures = {"log_likelihood": candidate.log_likelihood, "aic": candidate.aic}
            return {
                "distribution": candidate.distribution,
                "life": self.with_unit(candidate).as_dict(),
                "parameters": parameters,
                **figures,
            }

        candidates = [spelled(candidate) for candidate in self.candidates]
        rest = {
            name: getattr(self, name) for name in ("reading", "time_unit", "failures", "wear_out", "unfitted", "notes")
        }
        rest["checks"] = [check.as_dict() for check in self.checks]
        if self.spells.exposure:
            rest["exposure"] = self.spells.exposure
        if self.modes:
            rest["modes"] = {name: own.as_dict() for name, own in self.modes.items()}
        if self.by:
            rest |= {"by": self.by, "classes": {name: own.as_dict() for name, own in self.classes.items()}}
        if regression := self.regression:
            rest |= {"coefficients": regression.coefficients, "shape": regression.shape}
            rest["intervals"] = {name: {"low": low, "high": high} for name, (low, high) in regression.intervals.items()}
        return {"life": self.with_unit(self.chosen).as_dict(), "candidates": candidates, **rest}


def _resized(life: Lifetime, parameters: dict[str, float], stretch: float, size: float) -> dict[str, float]:
    """Return the parameters of a life that is `stretch` times as long, for an asset of some `size`.

    A Weibull's hazard is `size` times as high if its scale is divided by that to the power of 1 / shape.
    """
    factor = stretch * size ** (-1 / parameters.get("shape", 1.0))
    return {name: life.stretched(name, value, factor) for name, value in parameters.items()}
