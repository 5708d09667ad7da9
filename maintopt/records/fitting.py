"""Fit lifetimes to failure records."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np

from maintopt.errors import InputError, under
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, distribution_name
from maintopt.records.failures.register import read_register
from maintopt.records.failures.spells import read_spells
from maintopt.records.grade_fitting import GradeFit, fit_grades
from maintopt.records.statistics.choosing import fit_by_traits, with_its_modes
from maintopt.records.statistics.fits import Fit
from maintopt.records.wear_fitting import WearFit, fit_wear
from maintopt.sheets.amounts import conversion
from maintopt.sheets.in_memory import place_of
from maintopt.sheets.layout import Layout, options_among

_ONLY_FOR_FAILURES = ("events", "replaces", "by", "covariates", "register", "exposure")
_ONLY_WITH_A_REGISTER = ("register_columns", "undated", "unlisted")
_ONLY_FOR_READINGS = ("renewals", "repeats")


@overload
def fit(records: Any, *, wear: Literal[False] = False, grades: Literal[False] = False, **options: Any) -> Fit: ...
@overload
def fit(records: Any, *, wear: Literal[True], **options: Any) -> WearFit: ...
@overload
def fit(records: Any, *, grades: Literal[True], **options: Any) -> GradeFit: ...
@overload
def fit(records: Any, *, wear: bool, grades: bool = False, **options: Any) -> Fit | WearFit | GradeFit: ...
def fit(  # type: ignore[misc]  # the overloads only say what `wear` and `grades` make it return
    records: Any,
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
    header_row: int | None = None,
    headings: Mapping[str, str] | None = None,
    leave_out: Sequence[Mapping[str, Any]] | None = None,
    corrections: Sequence[Mapping[str, Any]] | None = None,
    times: str | None = None,
    installed: str | date | None = None,
    records_began: str | date | None = None,
    records_ended: str | date | None = None,
    replaces: str | None = None,
    by: str | None = None,
    covariates: str | Sequence[str] | None = None,
    register: str | Path | Mapping[str, Any] | None = None,
    register_columns: Mapping[str, str] | None = None,
    undated: str | date | None = None,
    unlisted: str | None = None,
    renewals: str | None = None,
    repeats: str | None = None,
    exposure: str | None = None,
    failed_at: str | float | None = None,
    wear: bool = False,
    grades: bool = False,
) -> Fit | WearFit | GradeFit:
    """Fit lifetimes to failure records, a process of wear to condition readings, or stays to condition grades.

    Args:
        records: A CSV, TSV or xlsx file; a data frame, or a dictionary of columns, that is laid out like one; or a
            list or an array of the times to failure.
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
        header_row: The row with the headings, if the wrong one is found.
        headings: Headings to read in other words, as in `{"Age": "Age (years)"}`.
        leave_out: Rows to leave out, by what their cells hold, as in `[{"Status": "scrapped"}]`.
        corrections: Cells to read otherwise, each with its `row`, its `column`, what it `was` and what it is `now`.
        times: Whether a log's times are a `clock` or `lengths`; or whether counted failures happened at the `exact`
            time, or were found by inspecting units `once` or `repeated` times.
        installed: For a log with no installations: one date for all assets, or `first-renewal`.
        records_began: Failures before this are unknown, and not absent.
        records_ended: Assets with no last row were running until this.
        replaces: For a log with modes: whether a replacement renews only its `part`, or the whole `unit`.
        by: A column, each value of which gets a fit of its own.
        covariates: Columns that stretch or shorten a life. The distribution is then by default the Weibull.
        register: A list of all the assets. It gives their ages and columns, and adds those that never failed.
            In place of a file, it may be a dictionary with the `file` and the other options of an asset list.
        register_columns: The register's own headings, as in `{"name": "PIPE_NO", "installed": "LAID"}`.
        undated: For a register's assets with no age: one date for them all, or `skip`.
        unlisted: With `skip`, assets that the register lacks, or gives no size or class, are left out.
        renewals: For readings: whether `all` the jumps back toward new are renewals, or `none`.
        repeats: For readings: whether to take the `mean` or the `worst` of an asset's readings at one time.
        exposure: A column such as a length, to which an asset's hazard is in proportion. The fitted life is then
            that of one unit of it, and by default a Weibull.
        failed_at: For grades: the one that counts as failed. By default it is the worst that was seen.
        wear: Whether the file holds readings.
        grades: Whether it holds the condition grades of repeated inspections.

    Returns:
        A `Fit`, whose `life` is ready for a problem. With `wear` it is a `WearFit`, whose `wear(limit)` is, and
        with `grades` a `GradeFit`, whose `life` is.

    Raises:
        InputError: The records can't be read, leave open what they mean, or hold too little to fit.
    """
    options = options_among(locals())
    layout = Layout.read(options)
    with under("records"):
        path = place_of(records, "time")
    for key in _ONLY_WITH_A_REGISTER:
        if options.get(key) and not register:
            raise InputError("is for a register of the assets. Leave it out, or name one.", key)
    if grades:
        for key in (*_ONLY_FOR_FAILURES, *_ONLY_FOR_READINGS):
            if options.get(key):
                raise InputError("doesn't go with grades, which give one life to all the assets. Leave it out.", key)
        if wear or distribution:
            raise InputError("doesn't go with grades. Leave one of them out.", "wear" if wear else "distribution")
        with under(file=path):
            return fit_grades(path, layout, time_unit)
    if layout.failed_at:
        raise InputError("is for condition grades. Leave it out, or add --grades.", "failed_at")
    if wear:
        unsuited = ["distribution"] if distribution else [key for key in _ONLY_FOR_FAILURES if options.get(key)]
        if unsuited:
            raise InputError("is for failure records. Wear is always a gamma process, so leave it out.", unsuited[0])
        with under(file=path):
            return fit_wear(path, layout, time_unit)
    for key in _ONLY_FOR_READINGS:
        if options.get(key):
            raise InputError("is for readings of wear. Leave it out, or add --wear.", key)
    names = _distributions(distribution, layout)
    notes: list[str] = []
    listed = read_register(register, layout, time_unit, notes) if register else None
    with under(file=path):
        spells = read_spells(path, layout, notes, listed)
        if time_unit is not None:
            factor = conversion(spells.time_unit, time_unit, spells.from_dates, notes)
            spells = spells.stretched(factor, time_unit or spells.time_unit)
        spells = replace(spells, notes=tuple(notes))
        return with_its_modes(fit_by_traits(spells, names, path.name, notes, layout), names, layout)


def refitted(found: Fit, later: np.ndarray, traits: list[dict[str, Any]], options: Mapping[str, Any]) -> Fit:
    """Fit again with more spells, whose rows are (from, to, failed), and which each have their `traits`."""
    old = found.spells
    entry, time, failed = later.T
    known = len(next(iter(old.traits.values()), ()))
    added = entry, time, time, failed > 0, np.ones(len(later)), known + np.arange(len(later))
    fields = ("entry", "lower", "time", "failed", "count", "record")
    arrays: dict[str, Any] = {name: np.concatenate([getattr(old, name), new]) for name, new in zip(fields, added)}
    columns = {column: [*values, *(own[column] for own in traits)] for column, values in old.traits.items()}
    layout = Layout.read({"by": options.get("by"), "covariates": options.get("covariates") or ()})
    layout = layout.model_copy(update={"exposure": old.exposure or None})
    names = _distributions(options.get("distribution"), layout)
    spells = replace(old, **arrays, traits=columns, labels={}, modes={})
    return fit_by_traits(spells, names, found.source, list(old.notes), layout)


def _distributions(named: str | None, layout: Layout) -> list[str]:
    if not named:
        return ["weibull"] if layout.covariates or layout.exposure else list(DISTRIBUTIONS)
    with under("distribution"):
        if layout.exposure and distribution_name(named) not in ("weibull", "exponential"):
            raise InputError("must be weibull or exponential with an exposure, as no other keeps its form at any size.")
        return [distribution_name(named)]


def wear_line(found: WearFit, limit: str) -> str:
    values = ", ".join(f"{name} = {value:.6g}" for name, value in found.parameters.items())
    return f"wear = {{ {values}, limit = {limit}{_unit_key(found.time_unit)} }}"


def grades_line(found: GradeFit) -> str:
    grades = json.dumps(found.gradings.grades, ensure_ascii=False)
    stays = ", ".join(f"{stay:.6g}" for stay in found.stays.values())
    return f'life = {{ distribution = "grades", grades = {grades}, stays = [{stays}]{_unit_key(found.time_unit)} }}'


def life_line(found: Fit) -> str:
    best = found.chosen
    values = ", ".join(f"{name} = {value:.6g}" for name, value in best.parameters.items())
    return f'life = {{ distribution = "{best.distribution}", {values}{_unit_key(found.time_unit)} }}'


def _unit_key(unit: str) -> str:
    return f", time_unit = {json.dumps(unit, ensure_ascii=False)}" if unit else ""
