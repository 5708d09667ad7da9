"""Fit lifetimes to failure records."""

import json
import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, under
from maintopt.problems import fields, words
from maintopt.problems.fitted import FitOrigin
from maintopt.problems.lifetimes import DISTRIBUTIONS, Lifetime, distribution_name
from maintopt.records.failures.ages import Spells
from maintopt.records.failures.likelihood import Likelihood, Maximum
from maintopt.records.failures.spells import read_spells
from maintopt.records.layout import Layout, option
from maintopt.records.units import conversion
from maintopt.records.wear_fitting import WearFit, fit_wear

_FEW_FAILURES = 10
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
        later, survived = int(spells.count[spells.found_later].sum()), int(spells.count[~spells.failed].sum())
        unit = (
            f"Times are in {words.plural(self.time_unit)}." if self.time_unit else "The file doesn't say its time unit."
        )
        counts = (
            f"{self.failures - later:,} failed at a known age, {later:,} within an interval, and {survived:,} survived."
        )
        return [*spells.reading, unit, counts]

    def as_dict(self) -> dict[str, Any]:
        """What `maintopt fit --json` prints."""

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
        return {"life": self.with_unit(self.chosen).as_dict(), "candidates": candidates, **rest}


def fit(
    records: str | Path,
    *,
    distribution: str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    events: Mapping[str, str | Sequence[str]] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    times: str | None = None,
    installed: str | date | None = None,
    records_began: str | date | None = None,
    records_ended: str | date | None = None,
    wear: bool = False,
) -> Any:
    """A `Fit` of lifetimes or a work-order log; with `wear`, a `WearFit` of readings.

    Dates become `time_unit`: by default, days.
    """
    given = {"date_order": date_order, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    moments = {"installed": installed, "records_began": records_began, "records_ended": records_ended}
    layout = Layout.read({"columns": columns or {}, "events": events or {}, "times": times, **given, **moments})
    if wear:
        for key in ("distribution",) * bool(distribution) + ("events",) * bool(events):
            raise InputError("is for failure records. Wear is always a gamma process, so leave it out.", key)
        with under(file=Path(records)):
            return fit_wear(Path(records), layout, time_unit)
    with under("distribution"):
        names = [distribution_name(distribution)] if distribution else list(DISTRIBUTIONS)
    path, notes = Path(records), []  # type: ignore[var-annotated]
    with under(file=path):
        spells = read_spells(path, layout, notes)
        if time_unit is not None:
            factor = conversion(spells.time_unit, time_unit, spells.from_dates, notes)
            spells = spells.stretched(factor, time_unit or spells.time_unit)
        return _fit_spells(spells, names, path.name, notes)


def from_records(table: Mapping[str, Any], folder: Path, time_unit: Any, *, wear: bool) -> dict[str, Any]:
    """What `life = { records = … }` or its like stands for, as a study spells it."""
    keys = dict(
        fields.table(table, ("records", "limit" if wear else "distribution", "time_unit", *Layout.model_fields))
    )
    with under("records"):
        path = folder / fields.text(keys.pop("records")).replace("\\", "/")
    if wear and "limit" not in keys:
        raise InputError("is missing. Give the wear at which a unit fails.", "limit")
    limit = keys.pop("limit", None)
    unit = keys.pop("time_unit", time_unit)  # its own says what plain numbers are in
    found = fit(path, time_unit=unit if isinstance(unit, str) else "", wear=wear, **keys)
    line = wear_line(found, str(limit)) if wear else life_line(found)
    logging.getLogger("maintopt").info("Fitted to %s: %s", path.name, line)
    return (found.wear(limit) if wear else found.life).as_dict()


def wear_line(found: WearFit, limit: str) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in found.parameters.items())
    return f"wear = {{ {values}, limit = {limit}{_unit_key(found.time_unit)} }}"


def life_line(found: Fit) -> str:
    best = found.chosen
    values = ", ".join(f"{name} = {value:.6g}" for name, value in best.parameters.items())
    return f'life = {{ distribution = "{best.distribution}", {values}{_unit_key(found.time_unit)} }}'


def _unit_key(unit: str) -> str:
    return f", time_unit = {json.dumps(unit, ensure_ascii=False)}" * bool(unit)


def _fit_spells(spells: Spells, names: list[str], source: str, notes: list[str]) -> Fit:
    if not spells.failures:
        raise InputError(
            "holds no failure, so no finite estimate of a lifetime exists. Add records in which a unit failed."
        )
    if not (spells.count * (spells.time - spells.entry)).any():
        raise InputError("holds no running time: each time equals its entry. Give both as ages since new.")
    likelihood = Likelihood(spells)
    if likelihood.only_the_oldest_failed and names != ["exponential"]:
        raise InputError(
            "these records cannot determine a shape: every failure is at the greatest age seen, so the likelihood "
            "rises without end as the shape grows, and has no finite maximum. Add more failures, or assume no wear "
            f"with {option('distribution', 'exponential')}."
        )
    found, unfitted = {}, {}
    for name in dict.fromkeys([*names, "weibull"]):
        try:
            maximum = Maximum(likelihood, name)
        except InputError as error:
            unfitted[name] = error.message
            continue
        parameters = maximum.life.parameters
        found[name] = Candidate(
            name, parameters, maximum.log_likelihood, 2 * (len(parameters) - maximum.log_likelihood), maximum
        )
    candidates = sorted((found[name] for name in names if name in found), key=lambda candidate: candidate.aic)
    if not candidates:
        raise InputError(
            f"for the {names[0]} distribution, {unfitted[names[0]]} Try another distribution, or add records."
        )

    shapes = found["weibull"].intervals["shape"] if "weibull" in found else None
    wear_out = bool(shapes and shapes[0] > 1)
    if not wear_out:
        span = f" (the Weibull shape lies between {shapes[0]:.3g} and {shapes[1]:.3g})" if shapes else ""
        notes.append(f"The records can't show wear-out{span}. Without wear-out, preventive replacement doesn't pay.")
    if spells.failures < _FEW_FAILURES:
        notes.append(
            f"With so few failures ({spells.failures:.0f}), the fit is loose, and so is the choice of distribution."
        )
    chosen = _choice(candidates, spells.failures)
    unfitted = {name: why for name, why in unfitted.items() if name in names}
    return Fit(source, spells.time_unit, int(spells.failures), candidates, chosen, unfitted, wear_out, notes, spells)


def _choice(ranked: list[Candidate], failures: float) -> Candidate:
    """The first by AIC. But a small lead is no evidence, and then the customary Weibull stands.

    The exponential is a Weibull that can never lead by much. It stands if it leads on enough failures.
    """
    best = ranked[0]
    if best.distribution == "exponential" and failures >= _FEW_FAILURES:
        return best
    return next((one for one in ranked if one.distribution == "weibull" and one.aic <= best.aic + CLOSE), best)
