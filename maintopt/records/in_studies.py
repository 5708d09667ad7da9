"""The lives and the wear that a study takes from records."""

import hashlib
import json
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.errors import InputError, MissingKeyError, suggest, under
from maintopt.problems.ageing.grades import GRADES, is_in_grades
from maintopt.problems.ageing.wear import LATEST
from maintopt.records.fitting import fit, grades_line, life_line, refitted, wear_line
from maintopt.records.grade_fitting import GradeFit
from maintopt.records.statistics import checking
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.fits import Fit
from maintopt.records.statistics.likelihood import DRAWS
from maintopt.records.wear_fitting import WearFit
from maintopt.schema import fields, words
from maintopt.schema.quantities.converting import StudyUnits, time_factor
from maintopt.schema.quantities.kinds import declarations
from maintopt.sheets.columns import asset_key
from maintopt.sheets.headings import split_heading
from maintopt.sheets.layout import Layout
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import naming
from maintopt.support import limits, textfile
from maintopt.support.remedies import (
    Given,
    offering,
)

LATER = "later"
_log = logging.getLogger("maintopt")
_DRAWS_IN_ALL = 10_000
"""Each draw means scoring the plans again, so a long list of assets has fewer of them."""
_FEWEST_DRAWS = 20
_MOST_FITS_KEPT = 16
_FITS: dict[tuple, Fit | GradeFit] = {}


def life_from_records(table: Mapping[str, Any], folder: Path, study: StudyUnits, mode: str | None) -> dict[str, Any]:
    """Return the life that `life = { records = … }` stands for, as a study spells it.

    For the life of a `mode`, records that name modes give the fit of the one with that name.
    """
    if is_in_grades(table):
        graded = fitted_grades(table, folder, study)
        _log.info("Fitted to %s: %s", graded.source, grades_line(graded))
        return graded.life.as_dict()
    found = with_later_spells(fit_of(table, folder, study, mode), table, study, {})
    _log.info("Fitted to %s: %s", found.source, life_line(found))
    return found.life.as_dict()


def fitted_grades(table: Mapping[str, Any], folder: Path, study: StudyUnits) -> GradeFit:
    path, options = _path_and_options(table, ("distribution", GRADES), folder, study)
    if options.get("distribution") == GRADES:
        del options["distribution"]
    return _fitted(path, options | {GRADES: True})


def keys_from_records(
    table: Mapping[str, Any], folder: Path, study: StudyUnits, groups: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return a life for each group, whose columns are in the register or among its labels, and any grade it lacks."""
    draws = min(max(_DRAWS_IN_ALL // max(len(groups), 1), _FEWEST_DRAWS), DRAWS[0])
    if is_in_grades(table):
        return _keys_from_grades(fitted_grades(table, folder, study), groups, draws)
    labels = {name: own if isinstance(own := group.get("labels"), dict) else {} for name, group in groups.items()}
    found = with_later_spells(fit_of(table, folder, study, None), table, study, labels)
    records = checking.by_asset(found)
    lives = {}
    doubts: dict[str, list[str]] = {}
    for name, own in labels.items():
        traits = _traits_of(name, own, found.spells)
        if missing := [column for column, value in traits.items() if value == ""]:
            raise InputError(f"{name} has no {missing[0]}, on which its life depends. Give it that column or label.")
        try:
            lives[name] = found.keys_of_a_life(traits, draws)
        except InputError as error:
            raise InputError(f"for {name}, {error.message}") from None
        if record := records.get(asset_key(name)):
            lives[name]["fit"]["record"] = (record[0], float(f"{record[1]:.4g}"))
        for doubt in _doubts_about(traits, found):
            doubts.setdefault(doubt, []).append(name)
    notes = [*found.notes, *(doubt.format(words.some_of(names)) for doubt, names in doubts.items())]
    for index, life in enumerate(lives.values()):  # one life carries them for all
        life["fit"] |= {"source": found.source, "notes": [] if index else notes}
        life["fit"]["disagrees"] = not index and not found.is_borne_out
    _log.info("Fitted %s to %s.", "a life" if len(lives) == 1 else f"{len(lives):,} lives", found.source)
    return {name: {"life": life} for name, life in lives.items()}


def _keys_from_grades(
    found: GradeFit, groups: Mapping[str, Mapping[str, Any]], draws: int
) -> dict[str, dict[str, Any]]:
    _log.info("Fitted to %s: %s", found.source, grades_line(found))
    life = found.life.as_dict()
    origin = life["fit"] | {"draws": life["fit"]["draws"][: draws // 2 * 2]}
    keys: dict[str, dict[str, Any]] = {}
    for name, own in groups.items():
        keys[name] = {"life": life | {"fit": origin | {"notes": [] if keys else found.notes}}}
        if "grade" not in own and (latest := found.gradings.latest.get(asset_key(name))) is not None:
            keys[name]["grade"] = latest
    if count := sum("grade" in own for own in keys.values()):
        _log.info("The grade of %s is that of the last inspection in %s.", words.counted(count, "asset"), found.source)
    return keys


def _traits_of(name: str, labels: Mapping[str, str], spells: Spells) -> dict[str, Any]:
    record = spells.registered.get(asset_key(name))
    if record is not None:
        return {column: values[record] for column, values in spells.traits.items()}
    own = {
        fields.plain_word(spelling): text
        for heading, text in labels.items()
        for spelling in (heading, split_heading(heading)[0])
    }
    traits: dict[str, Any] = {column: own.get(fields.plain_word(column), "") for column in spells.traits}
    for column, text in traits.items():
        if isinstance(spells.traits[column][0], float) and math.isfinite(number := read_numbers([text])[0]):
            traits[column] = float(number)
    return traits


def _doubts_about(traits: Mapping[str, Any], found: Fit) -> Iterator[str]:
    """Yield warnings, each with a place for the names of the assets."""
    own = found.class_of(traits)
    if found.by and not own and traits[found.by] not in found.stretches:
        yield "The class of {} has no fit of its own, so that of all classes together stands in."
    if regression := (own or found).regression:
        for column in regression.design.outside(traits):
            low, high = map(words.figure, regression.design.spans[column])
            column = column.replace("{", "(").replace("}", ")")
            yield f"The {column} of {{}} is outside what the records cover ({low} to {high}), so its life is a guess."


def fit_of(table: Mapping[str, Any], folder: Path, study: StudyUnits, mode: str | None) -> Fit:
    path, options = _path_and_options(table, ("distribution", "mode", LATER), folder, study)
    options.pop(LATER, None)
    named = options.pop("mode", None)
    found = _fitted(path, options)
    if named is None and not (mode and found.spells.modes):
        return found
    with under("mode"):
        return _of_a_mode(found, fields.text(mode if named is None else named))


def _fitted(path: Path, options: dict[str, Any]) -> Any:
    """Fit records only once while they and their options stay the same, since the app reads a study at each change."""
    files = [path, Path(options["register"]["file"])] if "register" in options else [path]
    contents = []
    for file in files:
        with under(file=file):
            contents.append(hashlib.sha256(textfile.read_bytes(file, limits.RECORD_BYTES)).digest())
    key = (path, *contents, repr(options))
    found = _FITS.get(key) or fit(path, **options)
    if len(_FITS) >= _MOST_FITS_KEPT:
        _FITS.clear()
    _FITS[key] = found
    return found


def with_later_spells(
    found: Fit, table: Mapping[str, Any], study: StudyUnits, labels: Mapping[str, Mapping[str, str]]
) -> Fit:
    """Add the spells that updates have written into a life, by the groups that ran them."""
    given = table.get(LATER)
    if not given:
        return found
    with under(LATER):
        later = fields.checked_table(given, dict.fromkeys(given, partial(fields.listed, _spell)))
    rows = []
    traits = []
    for name, spells in later.items():
        own = _traits_of(name, labels.get(name, {}), found.spells)
        if "" not in own.values():  # else the asset has left the study
            rows += spells
            traits += [own] * len(spells)
    factor = time_factor(study.time, found.time_unit) if study.time and found.time_unit else 1.0
    return refitted(found, np.array(rows) * [factor, factor, 1], traits, table) if rows else found


def _spell(value: Any) -> list[float]:
    spell = fields.listed(fields.non_negative, value)
    if len(spell) != 3 or spell[0] > spell[1] or spell[2] not in (0, 1):
        raise InputError("must be [from, to, failed]: two ages, and then 1 for a failure or 0.")
    return spell


def _of_a_mode(whole: Fit, mode: str) -> Fit:
    for name, own in whole.modes.items():
        if fields.plain_word(name) == fields.plain_word(mode):
            return replace(own, notes=[*whole.spells.notes, *own.notes])
    if not whole.spells.modes:
        remedy = naming("mode")._replace(given=Given.IN_A_STUDY)
        raise InputError(offering(f"{whole.source} has no column that gives failures their modes.", remedy))
    if any(fields.plain_word(name) == fields.plain_word(mode) for name in whole.spells.modes):
        raise InputError(f"{whole.source} has too few failures of '{mode}' to fit. Type its life instead.")
    raise InputError(f"{whole.source} has no failure of '{mode}'. Say which it is. {suggest(mode, whole.modes)}")


def wear_from_records(table: Mapping[str, Any], folder: Path, study: StudyUnits, initial_wear: Any) -> dict[str, Any]:
    """Return the keys that `wear = { records = … }` and its group's `initial_wear`, if it has one, stand for."""
    found = fitted_wear(table, folder, study)
    limit = table["limit"]
    _log.info("Fitted to %s: %s", found.source, wear_line(found, json.dumps(limit, default=str, ensure_ascii=False)))
    asset, worn = found.worn_already(study.start_date)
    amount = f"{words.figure(worn, 2)} {found.paths.unit}".strip()
    if initial_wear == LATEST:
        _log.info("The wear at the start is %s, from the last reading of %s.", amount, asset)
        return {"wear": found.wear(limit).as_dict(), "initial_wear": max(worn, 0.0)}
    if initial_wear is None and worn > 0:
        found.notes.append(
            f"The readings show about {amount} gone already (at {asset}), but the plan is for new units. "
            f'If it is for these, give the group initial_wear = {worn:.3g}, or "{LATEST}". If not, initial_wear = 0.'
        )
    return {"wear": found.wear(limit).as_dict()}


def fitted_wear(table: Mapping[str, Any], folder: Path, study: StudyUnits) -> WearFit:
    path, options = _path_and_options(table, ("limit",), folder, study)
    if options.pop("limit", None) is None:
        raise MissingKeyError("is missing. Give the wear at which a unit fails.", "limit")
    return fit(path, wear=True, **options)


def _path_and_options(
    table: Mapping[str, Any], extra: tuple[str, ...], folder: Path, study: StudyUnits
) -> tuple[Path, Any]:
    options = dict(fields.table(table, ("records", *extra, "time_unit", *declarations(Layout))))
    with under("records"):
        path = folder / fields.text(options.pop("records")).replace("\\", "/")
    if "register" in options:
        with under("register"):
            given = options["register"]
            register = dict(given) if isinstance(given, Mapping) else {"file": given}
            file = folder / fields.text(register.get("file")).replace("\\", "/")
            options["register"] = register | {"file": str(file)}
    unit = options.get("time_unit", study.time)  # its own says what plain numbers are in
    return path, options | {"time_unit": unit if isinstance(unit, str) else ""}
