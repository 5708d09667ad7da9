"""What a fit to failure records has found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from maintopt.problems.ageing.fitted import FitOrigin
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.likelihood import DRAWS, Maximum
from maintopt.records.statistics.regression import Regression
from maintopt.schema import words
from maintopt.sheets.columns import asset_key

CLOSE = 2.0
"""AICs that differ by no more than this are as good as each other."""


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
            asset: Its value in the column `by` and in each covariate, by their names.
            draws: How many parameter sets carry the fit's uncertainty into the plans.

        Raises:
            InputError: A covariate is missing, or holds a word that the records don't.
        """
        own = self.class_of(asset) or self
        regression = own.regression
        if not regression:
            return thinned(own.life, draws)
        origin = FitOrigin(source=own.source, draws=regression.draws(asset, draws), family=own.source)
        return regression.kind.read(regression.parameters(asset) | {"time_unit": own.time_unit or None, "fit": origin})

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
        return self.with_unit(self.chosen).model_copy(update={"fit": origin})

    def with_unit(self, candidate: Candidate) -> Lifetime:
        return candidate.life.model_copy(update={"time_unit": self.time_unit or None})

    @property
    def reading(self) -> list[str]:
        """How the file was read, in plain words."""
        spells = self.spells
        later = int(spells.count[spells.found_later].sum())
        survived = int(spells.count[~spells.failed].sum())
        unit = (
            f"Times are in {words.plural(self.time_unit)}." if self.time_unit else "The file doesn't say its time unit."
        )
        counts = (
            f"{self.failures - later:,} failed at a known age, {later:,} within an interval, and {survived:,} survived."
        )
        return [*spells.reading, unit, counts]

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
        if self.modes:
            rest["modes"] = {name: own.as_dict() for name, own in self.modes.items()}
        if self.by:
            rest |= {"by": self.by, "classes": {name: own.as_dict() for name, own in self.classes.items()}}
        if regression := self.regression:
            rest |= {"coefficients": regression.coefficients, "shape": regression.shape}
            rest["intervals"] = {name: {"low": low, "high": high} for name, (low, high) in regression.intervals.items()}
        return {"life": self.with_unit(self.chosen).as_dict(), "candidates": candidates, **rest}


def thinned(life: Lifetime, most: int) -> Lifetime:
    """Return a fitted life with at most so many of its parameter sets, spread evenly over them."""
    if not life.fit or len(draws := life.fit.draws) <= most:
        return life
    kept = [draws[int((index + 0.5) * len(draws) / most)] for index in range(most)]
    return life.model_copy(update={"fit": life.fit.model_copy(update={"draws": kept})})
