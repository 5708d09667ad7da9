"""Read failure records, in whichever layout they are kept."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from maintopt.errors import InputError
from maintopt.problems import words
from maintopt.records.columns import Columns
from maintopt.records.failures.ages import Spells
from maintopt.records.failures.events import event_word, meanings
from maintopt.records.failures.lives import from_lives
from maintopt.records.failures.logs import from_log, histories_of
from maintopt.records.failures.roles import read_columns
from maintopt.records.layout import Layout, listed_rows
from maintopt.records.questions import Questions, flags

_ROLES_IN_WORDS = {
    "time": "the time",
    "event": "what happened",
    "count": "the number of like units",
    "entry": "the age at which records began",
    "unit": "the asset",
    "date": "the date",
    "lower": "when last seen working",
    "upper": "when found failed",
    "inspected": "the number inspected",
    "failures": "the number failed",
    "survivors": "the number still working",
    "installed": "the date of installation",
    "removed": "the date of removal",
}


def read_spells(path: Path, layout: Layout, notes: list[str]) -> Spells:
    questions = Questions()
    columns = read_columns(path, layout, notes, questions)
    if "event" in columns.cells:
        events = meanings(columns.headings["event"], columns.cells["event"], columns.rows, layout, questions)
    else:
        events = ["running" if cell == "" else "failed" for cell in columns.cells.get("removed", columns.rows)]
    if ignored := [row for row, event in zip(columns.rows, events) if event == "ignored"]:
        notes.append(f"Ignored, as asked: {listed_rows(ignored)}.")
        kept = [index for index, event in enumerate(events) if event != "ignored"]
        cells = {role: [values[index] for index in kept] for role, values in columns.cells.items()}
        columns = replace(columns, cells=cells, rows=[columns.rows[index] for index in kept])
        if not (events := [events[index] for index in kept]):
            raise InputError("holds no failure, since every row is ignored. Ignore fewer.")
    if is_log := _is_a_log(columns, set(events), layout):
        spells = from_log(columns, events, layout, notes, questions)
    else:
        _refuse_idle_options(columns, layout)
        spells = from_lives(columns, events, layout, notes, questions)
        if "unit" in columns.cells and "time" in columns.cells and not layout.times:
            _question_a_clock(columns, spells, questions)
    kind = "a log, with a row for each event" if is_log else "a row for each life, or set of like lives"
    roles = [
        f"'{heading}' is {_ROLES_IN_WORDS[role]}"
        for role, heading in columns.headings.items()
        if role in _ROLES_IN_WORDS
    ]
    reading = [f"Read as {kind}: {words.series(roles)}.", *spells.reading]
    if not is_log and not columns.cells.keys() & {"event", "upper", "failures", "removed"}:
        reading.append("With no column of events, every row is a failure.")
    return replace(spells, reading=tuple(reading))


def _is_a_log(columns: Columns, events: set[str], layout: Layout) -> bool:
    roles = columns.cells.keys()
    if roles & {"lower", "upper", "failures", "removed"} or (
        "time" in roles and not events & {"installed", "repaired", "began", "replaced"}
    ):
        return False
    # With no asset and no installation, times are lives, unless they are said to be a clock's.
    return "date" in roles or "unit" in roles or layout.times == "clock" or bool(events & {"installed", "repaired"})


def _refuse_idle_options(columns: Columns, layout: Layout) -> None:
    for key in ("installed", "records_began", "records_ended"):
        if getattr(layout, key) and (key == "installed" or "installed" not in columns.cells):
            raise InputError(
                "is for a log or for dates, and these are ages. Give a late start as a column 'entry'.", key
            )


def _question_a_clock(columns: Columns, spells: Spells, questions: Questions) -> None:
    """Lives of one asset come in no order, but readings of its clock only rise."""
    if "" in columns.cells["unit"] or spells.entry.any() or spells.found_later.any():
        return
    histories = histories_of(columns)
    by_chance = math.exp(-sum(math.lgamma(len(indices) + 1) for indices in histories))
    in_one_order = (np.diff(spells.time[: len(columns.rows)]) >= 0).all()
    if (
        by_chance < 0.01
        and not in_one_order
        and all((np.diff(spells.time[indices]) > 0).all() for indices in histories)
    ):
        word = event_word(columns.cells["event"][spells.failed.argmax()]) if "event" in columns.cells else "failed"
        clock = flags(("times", "", "clock"), ("event", "MEANING", word))
        question = f"each asset's times only rise. If they are readings of its clock, use {clock},"
        question += " with repaired or replaced as the MEANING."
        questions.ask(
            columns.rows[0], f"{question} If each is a life of its own, use the line below.", ("times", "", "lengths")
        )
        questions.settle()
