"""Fit lifetimes to failure records."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np

from maintopt import limits
from maintopt.errors import InputError, under
from maintopt.problems import words
from maintopt.problems.fitted import FitOrigin
from maintopt.problems.lifetimes import DISTRIBUTIONS, Lifetime, distribution_name
from maintopt.records.columns import asset_key
from maintopt.records.failures.ages import Spells
from maintopt.records.failures.design import FEW_FAILURES, design_of
from maintopt.records.failures.differences import differences
from maintopt.records.failures.likelihood import DRAWS, Likelihood, Maximum
from maintopt.records.failures.register import read_register
from maintopt.records.failures.regression import Regression, regress
from maintopt.records.failures.spells import read_spells
from maintopt.records.layout import Layout, option
from maintopt.records.units import conversion
from maintopt.records.wear_fitting import WearFit, fit_wear

_FEWEST_FAILURES = 3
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
        if not (regression := own.regression):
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
        if self.modes:
            rest["modes"] = {name: own.as_dict() for name, own in self.modes.items()}
        if self.by:
            rest |= {"by": self.by, "classes": {name: own.as_dict() for name, own in self.classes.items()}}
        if regression := self.regression:
            rest |= {"coefficients": regression.coefficients, "shape": regression.shape}
            rest["intervals"] = {name: {"low": low, "high": high} for name, (low, high) in regression.intervals.items()}
        return {"life": self.with_unit(self.chosen).as_dict(), "candidates": candidates, **rest}


class FitOptions(TypedDict, total=False):
    """The arguments of `fit` that don't decide what it returns."""

    distribution: str | None
    time_unit: str | None
    columns: Mapping[str, str] | None
    events: Mapping[str, str | Sequence[str]] | None
    ignore: str | Sequence[str] | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    hidden_rows: str | None
    times: str | None
    installed: str | date | None
    records_began: str | date | None
    records_ended: str | date | None
    replaces: str | None
    by: str | None
    covariates: str | Sequence[str] | None
    register: str | Path | None
    renewals: str | None
    repeats: str | None


@overload
def fit(records: str | Path, *, wear: Literal[False] = False, **options: Unpack[FitOptions]) -> Fit: ...
@overload
def fit(records: str | Path, *, wear: Literal[True], **options: Unpack[FitOptions]) -> WearFit: ...
@overload
def fit(records: str | Path, *, wear: bool, **options: Unpack[FitOptions]) -> Fit | WearFit: ...
def fit(
    records: str | Path,
    *,
    distribution: str | None = None,
    time_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    events: Mapping[str, str | Sequence[str]] | None = None,
    ignore: str | Sequence[str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    hidden_rows: str | None = None,
    times: str | None = None,
    installed: str | date | None = None,
    records_began: str | date | None = None,
    records_ended: str | date | None = None,
    replaces: str | None = None,
    by: str | None = None,
    covariates: str | Sequence[str] | None = None,
    register: str | Path | None = None,
    renewals: str | None = None,
    repeats: str | None = None,
    wear: bool = False,
) -> Fit | WearFit:
    """Fit lifetimes to failure records, or a process of wear to condition readings.

    Args:
        records: A CSV, TSV or xlsx file.
        distribution: The one distribution to fit. By default all four are fitted, and one is chosen.
        time_unit: What dates become, by default days; or what plain numbers are in.
        columns: The heading of each role, as in `{"time": "Hours"}`.
        events: Your words for each meaning, as in `{"repaired": ["fixed"]}`.
        ignore: The headings of columns to leave out.
        date_order: `dmy`, `mdy` or `ymd`, if the dates don't show it.
        decimal: `point` or `comma`, if the numbers don't show it.
        encoding: The code page of a text file that isn't UTF-8.
        sheet: The sheet to read, if several hold a table.
        hidden_rows: `read` to use a workbook's hidden rows, which are skipped by default.
        times: Whether a log's times are a `clock` or `lengths`; or whether counted failures happened at the `exact`
            time, or were found by inspecting units `once` or `repeated` times.
        installed: For a log with no installations: one date for all assets, or `first-renewal`.
        records_began: Failures before this are unknown, and not absent.
        records_ended: Assets with no last row were running until this.
        replaces: For a log with modes: whether a replacement renews only its `part`, or the whole `unit`.
        by: A column, each value of which gets a fit of its own.
        covariates: Columns that stretch or shorten a life. The distribution is then by default the Weibull.
        register: A list of all the assets. It gives their ages and columns, and adds those that never failed.
        renewals: For readings: whether `all` the jumps back toward new are renewals, or `none`.
        repeats: For readings: whether to take the `mean` or the `worst` of an asset's readings at one time.
        wear: Whether the file holds readings.

    Returns:
        A `Fit`, whose `life` is ready for a problem; or with `wear` a `WearFit`, whose `wear(limit)` is.

    Raises:
        InputError: The file can't be read, leaves open what it means, or holds too little to fit.
    """
    of_the_file = {"sheet": sheet, "hidden_rows": hidden_rows, "ignore": ignore or (), "columns": columns or {}}
    of_its_cells = {"date_order": date_order, "decimal": decimal, "encoding": encoding}
    of_failures = {
        "times": times,
        "installed": installed,
        "records_began": records_began,
        "records_ended": records_ended,
        "replaces": replaces,
    }
    of_readings = {"renewals": renewals, "repeats": repeats}
    of_assets = {"by": by, "covariates": covariates or (), "register": register}
    layout = Layout.read(
        {**of_the_file, **of_its_cells, **of_failures, **of_assets, **of_readings, "events": events or {}}
    )
    path = Path(records)
    if wear:
        for key, value in {"distribution": distribution, "events": events, "replaces": replaces, **of_assets}.items():
            if value:
                raise InputError("is for failure records. Wear is always a gamma process, so leave it out.", key)
        with under(file=path):
            return fit_wear(path, layout, time_unit)
    for key, value in of_readings.items():
        if value:
            raise InputError("is for readings of wear. Leave it out, or add --wear.", key)
    names = _distributions(distribution, layout)
    notes: list[str] = []
    listed = read_register(Path(register), layout, time_unit, notes) if register else None
    with under(file=path):
        spells = read_spells(path, layout, notes, listed)
        if time_unit is not None:
            factor = conversion(spells.time_unit, time_unit, spells.from_dates, notes)
            spells = spells.stretched(factor, time_unit or spells.time_unit)
        spells = replace(spells, notes=tuple(notes))
        return _with_its_modes(_fit_by_traits(spells, names, path.name, notes, layout), names, layout)


def refitted(found: Fit, later: np.ndarray, traits: list[dict[str, Any]], options: Mapping[str, Any]) -> Fit:
    """Fit again with more spells, whose rows are (from, to, failed), and which each have their `traits`."""
    old, (entry, time, failed) = found.spells, later.T
    known = len(next(iter(old.traits.values()), ()))
    added = entry, time, time, failed > 0, np.ones(len(later)), known + np.arange(len(later))
    fields = ("entry", "lower", "time", "failed", "count", "record")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(old, name), new]) for name, new in zip(fields, added)}
    columns = {column: [*values, *(own[column] for own in traits)] for column, values in old.traits.items()}
    layout = Layout.read({"by": options.get("by"), "covariates": options.get("covariates") or ()})
    names = _distributions(options.get("distribution"), layout)
    spells = replace(old, **arrays, traits=columns, labels={}, modes={})
    return _fit_by_traits(spells, names, found.source, list(old.notes), layout)


def _distributions(named: str | None, layout: Layout) -> list[str]:
    if not named:
        return ["weibull"] if layout.covariates else list(DISTRIBUTIONS)
    with under("distribution"):
        return [distribution_name(named)]


def thinned(life: Lifetime, most: int) -> Lifetime:
    """Return a fitted life with at most so many of its parameter sets, spread evenly over them."""
    if not life.fit or len(draws := life.fit.draws) <= most:
        return life
    kept = [draws[int((place + 0.5) * len(draws) / most)] for place in range(most)]
    return life.model_copy(update={"fit": life.fit.model_copy(update={"draws": kept})})


def _fit_by_traits(spells: Spells, names: list[str], source: str, notes: list[str], layout: Layout) -> Fit:
    whole = _with_covariates(spells, names, source, notes, layout.covariates)
    if not layout.by:
        return whole
    values, classes = np.array(spells.traits[layout.by])[spells.record], {}
    limits.refuse_above(len(set(values.tolist())), limits.CLASSES, "classes", "Sort them into fewer.", "by")
    for name in dict.fromkeys(values.tolist()):
        own, said = spells.only(values == name), list[str]()
        try:
            if own.failures < _FEWEST_FAILURES:
                raise InputError(f"it has too few failures ({own.failures:.0f}).")
            classes[name] = _with_covariates(own, names, f"{source} ({name})", said, layout.covariates)
        except InputError as error:
            said.append(f"It gets the fit of all classes together, since {error.message}")
        notes += [f"{layout.by} '{name}': {note}" for note in said]
    return replace(whole, by=layout.by, classes=classes)


def _with_covariates(
    spells: Spells, names: list[str], source: str, notes: list[str], covariates: tuple[str, ...]
) -> Fit:
    if not covariates:
        return _fit_spells(spells, names, source, notes)
    whole = _fit_spells(spells, names, source, [])
    watched = spells.only((spells.count > 0) & (spells.failed | (spells.time > spells.entry)))
    regression = regress(watched, design_of(watched, covariates, notes), whole.chosen.life)
    if spells.failures < FEW_FAILURES * (len(regression.coefficients) - 1):
        notes.append(f"With so few failures ({spells.failures:.0f}), the coefficients are loose. Each wants about ten.")
    wear_out = names == ["weibull"] and regression.intervals["shape"][0] > 1
    return replace(
        whole, regression=regression, notes=notes, wear_out=wear_out or (names != ["weibull"] and whole.wear_out)
    )


def _with_its_modes(whole: Fit, names: list[str], layout: Layout) -> Fit:
    modes = {}
    for mode, spells in sorted(whole.spells.modes.items(), key=lambda pair: -pair[1].failures):
        try:
            modes[mode] = _fit_by_traits(spells, names, f"{whole.source} ({mode})", [], layout)
        except InputError as error:
            whole.notes.append(f"The mode '{mode}' has no fit of its own: {error.message}")
    return replace(whole, modes=modes)


def wear_line(found: WearFit, limit: str) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in found.parameters.items())
    return f"wear = {{ {values}, limit = {limit}{_unit_key(found.time_unit)} }}"


def life_line(found: Fit) -> str:
    best = found.chosen
    values = ", ".join(f"{name} = {value:.6g}" for name, value in best.parameters.items())
    return f'life = {{ distribution = "{best.distribution}", {values}{_unit_key(found.time_unit)} }}'


def _unit_key(unit: str) -> str:
    return f", time_unit = {json.dumps(unit, ensure_ascii=False)}" if unit else ""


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
    notes += (differing := differences(spells, {} if spells.traits else spells.labels))
    if not wear_out and not differing:
        span = f" (the Weibull shape lies between {shapes[0]:.3g} and {shapes[1]:.3g})" if shapes else ""
        notes.append(f"The records can't show wear-out{span}. Without wear-out, preventive replacement doesn't pay.")
    if spells.failures < FEW_FAILURES:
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
    if best.distribution == "exponential" and failures >= FEW_FAILURES:
        return best
    return next((one for one in ranked if one.distribution == "weibull" and one.aic <= best.aic + CLOSE), best)
