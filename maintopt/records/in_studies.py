"""The lives and the wear that a study takes from records."""

import json
import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, MissingKeyError, suggest, under
from maintopt.problems import fields, words
from maintopt.problems.quantities.converting import StudyUnits
from maintopt.records.fitting import Fit, fit, life_line, wear_line
from maintopt.records.layout import Layout

_log = logging.getLogger("maintopt")


def life_from_records(table: Mapping[str, Any], folder: Path, study: StudyUnits, mode: str | None) -> dict[str, Any]:
    """Return the life that `life = { records = … }` stands for, as a study spells it.

    For the life of a `mode`, records that name modes give the fit of the one with that name.
    """
    path, options = _path_and_options(table, ("distribution", "mode"), folder, study)
    named = options.pop("mode", None)
    found = fit(path, **options)
    if named is not None or (mode and found.spells.modes):
        with under("mode"):
            found = _of_a_mode(found, fields.text(mode if named is None else named))
    _log.info("Fitted to %s: %s", found.source, life_line(found))
    return found.life.as_dict()


def _of_a_mode(whole: Fit, mode: str) -> Fit:
    for name, own in whole.modes.items():
        if fields.plain_word(name) == fields.plain_word(mode):
            return replace(own, notes=[*whole.spells.notes, *own.notes])
    if not whole.spells.modes:
        remedy = 'Name it with columns = { mode = "HEADING" }.'
        raise InputError(f"{whole.source} has no column that gives failures their modes. {remedy}")
    if any(fields.plain_word(name) == fields.plain_word(mode) for name in whole.spells.modes):
        raise InputError(f"{whole.source} has too few failures of '{mode}' to fit. Type its life instead.")
    raise InputError(f"{whole.source} has no failure of '{mode}'. Say which it is. {suggest(mode, whole.modes)}")


def wear_from_records(table: Mapping[str, Any], folder: Path, study: StudyUnits, *, is_new: bool) -> dict[str, Any]:
    """Return the wear that `wear = { records = … }` stands for. A group `is_new` if it gives no initial wear."""
    path, options = _path_and_options(table, ("limit",), folder, study)
    if "limit" not in options:
        raise MissingKeyError("is missing. Give the wear at which a unit fails.", "limit")
    limit = options.pop("limit")
    found = fit(path, wear=True, **options)
    _log.info("Fitted to %s: %s", path.name, wear_line(found, json.dumps(limit, default=str, ensure_ascii=False)))
    asset, worn = found.worn_already(study.start_date)
    if is_new and worn > 0:
        amount = f"{words.figure(worn, 2)} {found.paths.unit}".strip()
        found.notes.append(
            f"The readings show about {amount} gone already (at {asset}), but the plan is for new units. "
            f"If it is for these, give the group initial_wear = {worn:.3g}. If not, initial_wear = 0."
        )
    return found.wear(limit).as_dict()


def _path_and_options(
    table: Mapping[str, Any], extra: tuple[str, ...], folder: Path, study: StudyUnits
) -> tuple[Path, Any]:
    options = dict(fields.table(table, ("records", *extra, "time_unit", *Layout.model_fields)))
    with under("records"):
        path = folder / fields.text(options.pop("records")).replace("\\", "/")
    unit = options.get("time_unit", study.time)  # its own says what plain numbers are in
    return path, options | {"time_unit": unit if isinstance(unit, str) else ""}
