"""The study that an update starts from: the user's own file if that is at hand, and else the run's copy."""

import copy
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.errors import InputError, spell_key, under
from maintopt.problems.base import Problem
from maintopt.results.record import RunRecord
from maintopt.runs.storage.folder import Folder
from maintopt.studies import study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.overrides import set_key, split_key
from maintopt.studies.resolved import resolve
from maintopt.studies.toml_text import Document


@dataclass(frozen=True)
class Source:
    text: str
    document: Document
    """Its values as they are written, with those that were set for the run."""
    folder: Path
    problem: Problem


def source_of(run: RunRecord, given: Path | None, notes: list[str]) -> Source:
    known = Folder(run.folder).meta().get("source", {}) if run.folder else run.study.source
    overrides = toml_text.parse(f"all = {known.get('overrides', '{}')}")["all"]
    if given:
        with under(file=given):
            return _checked(run, given, overrides, notes)
    faults = []
    for path in _candidates(run, known):
        try:
            return _checked(run, path, overrides, notes)
        except InputError as error:
            faults.append(f" {path} could not be used: {error}")
    notes.append(
        "The study's own file is not at hand, so the new one is written from the run's copy, without comments. "
        f"Give it with --study.{''.join(faults[:1])}"
    )
    document = study_file.storable(run.study.definition)
    return Source("", document, Path(), run.study.problem)


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back what loading a study says, since the next run will say it."""

    def refuse(_: logging.LogRecord) -> bool:
        return False

    (log := logging.getLogger("maintopt")).addFilter(refuse)
    try:
        yield
    finally:
        log.removeFilter(refuse)


def _candidates(run: RunRecord, known: dict[str, Any]) -> list[Path]:
    """A run's folder may have moved together with its study. An old one doesn't know its study at all."""
    paths = [Path(known["path"])] if known else []
    if run.folder:
        folder = run.folder.resolve()
        name = paths[0].name if paths else f"{re.sub(r'-run(-[0-9]+)?$', '', folder.name)}.toml"
        paths.append(folder.parent / name)
    return [path for path in dict.fromkeys(paths) if path.is_file()]


def _checked(run: RunRecord, path: Path, overrides: dict[str, Any], notes: list[str]) -> Source:
    text = study_file.read_text(path)
    document = toml_text.parse(text)
    for key, value in overrides.items():
        set_key(document, _in_the_file(document, key), value)
    with quietly():
        problem = resolve(study_file.from_document(copy.deepcopy(document), path.parent, {}, Definition)).problem
    ran = run.study.problem
    for what in ("model", "time_unit", "start_date", "parts_of_a_policy"):
        if getattr(problem, what) != getattr(ran, what) and getattr(ran, what):
            differs = "groups and modes" if what == "parts_of_a_policy" else what
            raise InputError(
                f"is not the study that was run: it differs in its {differs}. Undo that, and update first."
            )
    if problem.as_dict() != ran.as_dict():
        notes.append(f"{path.name}, or a file that it names, has changed since the run. The new study keeps that.")
    return Source(text, document, path.parent, problem)


def has_a_sheet(document: Document) -> bool:
    groups = document.get("problem", {}).get("groups")
    return isinstance(groups, str) or (isinstance(groups, dict) and isinstance(groups.get("file"), str))


def _in_the_file(document: Document, key: str) -> str:
    """A key of a group that comes from a sheet is set among the updates."""
    path = split_key(key)
    if has_a_sheet(document) and path[:2] == ("problem", "groups") and len(path) > 3:
        return spell_key(("problem", study_file.UPDATES, *path[2:]))
    return key
