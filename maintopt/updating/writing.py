"""Write a later state, the lives that were learned and the plan in force into a study's values."""

from pathlib import Path
from typing import Any

import numpy as np

from maintopt.errors import Key
from maintopt.problems import members
from maintopt.problems.ageing.lifetimes import USUAL_EVIDENCE, Exponential, Lifetime, Weibull, read_lifetime
from maintopt.problems.base import Problem
from maintopt.problems.facets.service import Condition, Keys, Usual, rounded
from maintopt.records.in_studies import LATER
from maintopt.schema import policies, words
from maintopt.studies import own_rules
from maintopt.studies.study_file import UPDATES
from maintopt.studies.toml_text import Document
from maintopt.support import plugins
from maintopt.updating.replay import Course, Spell
from maintopt.updating.source import Source, has_a_sheet


def put_keys(document: Document, keys: Keys) -> None:
    for key, value in keys.items():
        *path, name = _place(document, key)
        if isinstance(value, Usual):
            value = value.value if _may_come_from_elsewhere(document, key) else None
        if value is not None:
            policies.put(document, (*path, name), plain(value))
        elif isinstance(table := policies.get(document, tuple(path)), dict):
            table.pop(name, None)


def _may_come_from_elsewhere(document: Document, key: Key) -> bool:
    problem = document["problem"]
    if has_a_sheet(document) or key[-1] in problem.get(members.DEFAULTS, ()):
        return True
    return "modes" in key[2:-1] and key[-1] in problem["groups"][key[1]]


def put_lives(source: Source, courses: list[Course], ran: list[Condition], logs: list[Path], notes: list[str]) -> None:
    """`ran` holds the conditions as the run knew them, whose lives show whether a file of records has grown since."""
    document = source.document
    kept = []
    in_their_records = []
    for course, then in zip(courses, ran):
        own = course.condition
        if not own.life or own.grades or not course.spells:
            continue
        table = table_of(document, own, "life")
        if own.life.fit and table and "records" in table:
            is_a_log = any((source.folder / table["records"]).resolve() == log.resolve() for log in logs)
            if is_a_log or (then.life and then.life.parameters != own.life.parameters):
                in_their_records.append(own.label)
            else:
                spells = [[rounded(since), rounded(until), int(failed)] for since, until, failed in course.spells]
                table.setdefault(LATER, {}).setdefault(own.label, []).extend(plain(spells))
        elif life := learned(own.life, course.spells):
            put_keys(document, {(*own.path, "life"): life})
        else:
            kept.append(own.label)
    if in_their_records:
        notes.append(
            f"The records behind the life of {words.some_of(in_their_records)} were taken to hold the new rows too."
        )
    if kept:
        notes.append(
            f"Only a Weibull or exponential life learns, so that of {words.some_of(kept)} stays as it was typed."
        )


def table_of(document: Document, own: Condition, key: str) -> dict[str, Any] | None:
    """Return the table that gives a part its `life` or `wear`, unless that stands in a sheet."""
    for path in (_place(document, (*own.path, key)), ("problem", members.DEFAULTS, key)):
        table = policies.get(document, path)
        if isinstance(table, dict):
            return table
    return None


def move_the_budget_on(document: Document, years: int, notes: list[str]) -> None:
    budget = document["problem"].get("budget")
    if isinstance(budget, list) and years:
        document["problem"]["budget"] = [*budget, *budget[-1:] * years][years:]
        notes.append("The budget's list was moved on, and its last amount holds for the years that are new. Check it.")


def _place(document: Document, key: Key) -> Key:
    return ("problem", UPDATES, *key[1:]) if key[0] == "groups" and has_a_sheet(document) else ("problem", *key)


def plain(value: Any) -> Any:
    """Write 12.0 as 12."""
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def learned(life: Lifetime, spells: list[Spell]) -> dict[str, Any] | None:
    """Return the new life as a study spells it, in its author's time unit, or None if its kind can't learn.

    The estimate counts as so many failures, each with a whole scale of running. That is the conjugate gamma prior.

    With k such failures, n new ones and the new cumulative hazard H, the scale grows by ((k + H) / (k + n))^(1 / shape)
    (Soland, 1968).
    """
    if not isinstance(life, Weibull | Exponential):
        return None
    shape = life.parameters.get("shape", 1.0)
    evidence = life.evidence or _evidence_in_its_fit(life)
    since, until, failed = np.array(spells, float).T
    running = float((life.cumulative_hazard(until) - life.cumulative_hazard(since)).sum())
    factor = ((evidence + running) / (evidence + failed.sum())) ** (1 / shape)
    spelled = read_lifetime(life.as_dict()).slowed(float(factor)).as_dict()
    key = "scale" if isinstance(life, Weibull) else "mean"
    return spelled | {key: float(f"{spelled[key]:.10g}"), "evidence": float(f"{evidence + failed.sum():.10g}")}


def _evidence_in_its_fit(life: Lifetime) -> float:
    """A scale from k failures, raised to the shape, has a logarithm whose variance is about 1 / k."""
    if not life.fit or len(life.fit.draws) < 2:
        return USUAL_EVIDENCE
    scales = np.array(life.fit.draws)[:, -1]
    return float(np.clip(round(1 / max(np.var(life.parameters.get("shape", 1.0) * np.log(scales)), 1e-6)), 1, None))


def name_rules_from(folder: Path, kind: type[Problem], plans: Any) -> None:
    """Let some plans name a user's rule as the study does, so that the two can be moved together."""
    for table, key, reference in own_rules.rules_in(kind, plans):
        if file := plugins.file_of(reference):
            found = plugins.source_of(file)
            is_beside_it = found.is_relative_to(folder.resolve())
            table[key] = plugins.relocate(
                reference, found.relative_to(folder.resolve()).as_posix() if is_beside_it else found
            )
