"""Set the failures that a fit expects in its own records beside those that happened: by class, by size and by age.

A spell is expected to have as many as its cumulative hazard grows. Some assets fail far more often than their like, so
the spread of a sum is taken from the assets' own differences where that is more than a Poisson count's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maintopt.records.classes import classes_of
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.differences import is_an_outcome
from maintopt.records.statistics.fits import AGE, Check, Fit
from maintopt.schema import words
from maintopt.schema.agreement import disagree
from maintopt.sheets.headings import read_heading
from maintopt.sheets.vocabulary import is_a_price
from maintopt.support.remedies import Remedy, offering

_PARTS = 4
_MOST_WARNINGS = 2
_IN_PROPORTION = 0.6, 1.5
"""The powers of a size with which failures may go, for it to be offered as the exposure."""


def checks_of(fit: Fit) -> list[Check]:
    """Return a row for each class of each column, and for each span of age. Failures in intervals give none."""
    spells = fit.spells
    if spells.found_later.any() or not spells.failures:
        return []
    owners = _owners(spells)
    happened = spells.count * spells.failed
    expected = fit.expected_by_class(spells)
    found = []
    for heading, classes, middles in _classes(spells, owners):
        known = np.any(list(classes.values()), axis=0)
        if not expected[known].sum():
            continue
        own = expected * happened[known].sum() / expected[known].sum()  # a blank cell may itself tell of a failure
        for (name, mask), middle in zip(classes.items(), middles):
            found.append(_check(heading, name, happened * mask, own * mask, owners, spells)._replace(middle=middle))
    edges = _round(np.quantile(spells.time[spells.failed], np.linspace(0, 1, _PARTS + 1)[1:-1]))
    for low, high in pairwise([0.0, *edges, math.inf]):
        part = replace(spells, entry=np.clip(spells.entry, low, high), time=np.clip(spells.time, low, high))
        within = (spells.time > low) & (spells.time <= high)
        found.append(_check(AGE, _span(low, high), happened * within, fit.expected_by_class(part), owners, spells))
    return found


def by_asset(fit: Fit) -> dict[str, tuple[float, float]]:
    """Return the failures that each named asset had, and those that the fit expects of it."""
    spells = fit.spells
    if not spells.assets or spells.found_later.any():
        return {}
    owners = _owners(spells)
    sums = [np.bincount(owners, counts) for counts in (spells.count * spells.failed, fit.expected_by_class(spells))]
    named = (spells.record >= 0) & (spells.record < len(spells.assets))
    pairs = zip(spells.record[named].tolist(), owners[named].tolist())
    return {spells.assets[record]: (float(sums[0][owner]), float(sums[1][owner])) for record, owner in pairs}


def warnings_of(checks: list[Check], spells: Spells) -> list[str]:
    """A price mostly goes with a size, so it is named only if nothing else is."""
    columns = list(dict.fromkeys(check.column for check in checks if check.disagrees))
    columns = [column for column in columns if not is_a_price(column)] or columns
    found: list[str] = []
    for column in columns[:_MOST_WARNINGS]:
        own = [check for check in checks if check.column == column]
        worst = sorted((check for check in own if check.disagrees), key=lambda check: check.happened / check.expected)
        said = [
            f"{check.name} had {check.happened:,.0f} where it expects {words.figure(check.expected, 2)}"
            for check in dict.fromkeys([worst[0], worst[-1]])
        ]
        by = "age" if column == AGE else f"'{column}'"
        message = f"The fit disagrees with its own records. In failures by {by}, {words.series(said)}."
        found.append(offering(message, *_remedies(column, own, spells)))
    return found


def _remedies(column: str, checks: list[Check], spells: Spells) -> list[Remedy]:
    if column in (AGE, spells.exposure):
        return []
    if math.isnan(checks[0].middle):
        return [] if column in spells.traits else [Remedy("by", column, purpose="give each class its own life")]
    if not spells.exposure and not is_a_price(column) and (column in spells.traits or _is_a_size(checks)):
        instead = " in place of the covariate" if column in spells.traits else ""
        return [Remedy("exposure", column, purpose=f"let failures go with that size{instead}")]
    return [] if column in spells.traits else [Remedy("covariates", column, purpose="let lives depend on it")]


def _is_a_size(checks: list[Check]) -> bool:
    if len(checks) < 2 or min(check.middle for check in checks) <= 0:
        return False
    ratios = np.log([(check.happened + 0.5) / (check.expected + 0.5) for check in checks])
    power = np.polyfit(np.log([check.middle for check in checks]), ratios, 1)[0]
    return bool(_IN_PROPORTION[0] < power < _IN_PROPORTION[1])


def _owners(spells: Spells) -> np.ndarray:
    """Return a number for each spell's asset. Where none is named, each spell has its own."""
    numbers: dict[str | int, int] = {}
    names = spells.assets
    keys = (names[record] if 0 <= record < len(names) else index for index, record in enumerate(spells.record.tolist()))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _classes(spells: Spells, owners: np.ndarray) -> Iterator[tuple[str, dict[str, np.ndarray], list[float]]]:
    """Yield each column that says what an asset is, with a mask for each class, and the mean of each that has one."""
    columns = {**spells.traits}
    known = {read_heading(heading).name for heading in columns}
    columns |= {
        heading: cells
        for heading, cells in (spells.measures | spells.labels).items()
        if read_heading(heading).name not in known
    }
    is_recorded = spells.record >= 0
    for heading, cells in columns.items():
        if len(cells) <= spells.record.max():  # an update has added spells that the column doesn't cover
            continue
        if (heading in spells.measures or heading in spells.traits) and isinstance(cells[0], float):
            values = np.where(is_recorded, np.array(cells, float)[spells.record], np.nan)
            edges = _round(np.nanquantile(values, np.linspace(0, 1, _PARTS + 1)[1:-1]))
            spans = pairwise([-math.inf, *edges, math.inf])
            classes = {_span(low, high): (values > low) & (values <= high) for low, high in spans}
            classes = {name: mask for name, mask in classes.items() if mask.any()}
            middles = [float(values[mask].mean()) for mask in classes.values()]
        else:
            classes = classes_of([cells[record] if record >= 0 else "" for record in spells.record.tolist()])
            middles = [math.nan] * len(classes)
            if _splits_assets(classes, owners) or (not spells.registered and is_an_outcome(spells, classes)):
                continue
        if len(classes) > 1:
            yield heading, classes, middles


def _splits_assets(classes: dict[str, np.ndarray], owners: np.ndarray) -> bool:
    """Say whether a column changes from one of an asset's rows to the next, as the crew does."""
    return bool((np.sum([np.bincount(owners, mask) > 0 for mask in classes.values()], axis=0) > 1).any())


def _check(
    column: str, name: str, happened: np.ndarray, expected: np.ndarray, owners: np.ndarray, spells: Spells
) -> Check:
    differences = np.bincount(owners, happened - expected)
    units = np.ones(len(differences))
    np.maximum.at(units, owners, spells.count)
    sums = float(happened.sum()), float(expected.sum())
    return Check(column, name, *sums, disagree(*sums, float((differences**2 / units).sum())))


def _round(edges: np.ndarray) -> list[float]:
    return sorted({float(f"{edge:.2g}") for edge in edges.tolist()})


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return f"above {words.figure(low)}"
    return f"{words.figure(low)} to {words.figure(high)}" if low > 0 else f"up to {words.figure(high)}"
