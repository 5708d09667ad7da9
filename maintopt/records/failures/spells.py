"""Read failure records, in whichever layout they are kept."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.records.failures import orders
from maintopt.records.failures.events import ANY, ENDS_NO_LIFE, event_word, meanings
from maintopt.records.failures.joining import joined, left_out_with_their_assets, service_of
from maintopt.records.failures.lives import from_lives
from maintopt.records.failures.logs import from_log, read_clock
from maintopt.records.failures.modes import events_of_a_mode, failing_modes, lives_of_a_mode, modes_of_the_rows
from maintopt.records.failures.register import Register
from maintopt.records.failures.roles import read_columns
from maintopt.records.failures.traits import traits_of
from maintopt.records.statistics.ages import Spells
from maintopt.records.statistics.differences import labels_to_compare
from maintopt.schema import words
from maintopt.schema.fields import shown
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.questions import ANY_MENDING, Questions, kind_of_times
from maintopt.support.remedies import (
    Remedy,
    offering,
)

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
    "mode": "the mode of failure",
}
_UNLIKELY = 0.01


def read_spells(path: Place, layout: Layout, notes: list[str], register: Register | None = None) -> Spells:
    questions = Questions()
    columns, is_sure = read_columns(path, layout, notes, questions, set(register.asset_indices if register else ()))
    if "event" in columns.cells:
        events = meanings(columns.column("event"), layout, questions, is_sure=is_sure)
    elif mending := _mending_of_every_row(layout):
        events = [mending] * len(columns.rows)
    else:
        events = ["running" if cell == "" else "failed" for cell in columns.cells.get("removed", columns.rows)]
    if ignored := [row for row, event in zip(columns.rows, events) if event == "ignored"]:
        notes.append(f"Ignored, as asked: {listed_rows(ignored)}.")
    routine = [row for row, event in zip(columns.rows, events) if event in ENDS_NO_LIFE]
    if routine and _is_a_log(columns, set(events), layout):
        notes.append(f"Inspections, tests and shutdowns end no life, and were left out: {listed_rows(routine)}.")
        events = ["ignored" if event in ENDS_NO_LIFE else event for event in events]
    if _is_a_log(columns, set(events), layout):
        for index in _rows_that_are_no_job(columns, events, layout, notes, questions):
            events[index] = "ignored"
    if register:
        for index in left_out_with_their_assets(register, columns, events, layout, notes):
            events[index] = "ignored"
    idle = [] if register else _assets_only_in_ignored_rows(columns, events)
    if "ignored" in events:
        kept = [index for index, event in enumerate(events) if event != "ignored"]
        columns = columns.only(kept)
        events = [events[index] for index in kept]
        if not events:
            raise InputError("holds no failure, since every row is ignored. Ignore fewer.")
    is_log = _is_a_log(columns, set(events), layout)
    service = service_of(register, columns, layout, notes, is_log=is_log) if register else None
    known = (
        dict(zip(register.asset_indices, zip(service.born.tolist(), service.ended.tolist())))
        if register and service
        else None
    )
    if is_log:
        spells = from_log(columns, events, idle, layout, notes, questions, known=known)
    else:
        _refuse_idle_options(columns, layout)
        spells = from_lives(columns, events, layout, notes, questions)
        if "unit" in columns.cells and "time" in columns.cells and not layout.times:
            _question_a_clock(columns, spells, questions)
    _note_a_stated_unit(columns, spells, notes)
    modes = modes_of_the_rows(columns, events, notes)
    by_mode = {}
    for mode in failing_modes(modes, events):
        if is_log:
            own = events_of_a_mode(events, modes, mode, renews_unit=layout.replaces == "unit")
            by_mode[mode] = from_log(columns, own, idle, layout, [], Questions(), is_of_one_mode=True, known=known)
        else:
            by_mode[mode] = lives_of_a_mode(spells, modes, mode)
    if is_log and len(by_mode) > 1 and not layout.replaces:
        said = "For each mode's own life, a replacement that names a mode was taken to renew only that part."
        notes.append(offering(said, Remedy("replaces", "unit", purpose="let it renew the whole unit")))
    if layout.replaces and not (is_log and by_mode):
        raise InputError("is for a log with a column of modes. Leave it out.", "replaces")
    kind = "a log, with a row for each event" if is_log else "a row for each life, or set of like lives"
    roles = [
        f"'{heading}' is {_ROLES_IN_WORDS[role]}"
        for role, heading in columns.headings.items()
        if role in _ROLES_IN_WORDS
    ]
    reading = [f"Read as {kind}: {words.series(roles)}.", *spells.reading]
    if not is_log and not columns.cells.keys() & {"event", "upper", "failures", "removed"}:
        reading.append("With no column of events, every row is a failure.")
    traits = traits_of(columns, register, layout, notes)
    assets = list(map(asset_key, columns.cells.get("unit", ()))) if "" not in columns.cells.get("unit", ()) else []
    about: dict[str, Any] = {"traits": traits, "exposure": layout.exposure or "", "assets": assets}
    spells = replace(spells, reading=tuple(reading), labels=labels_to_compare(columns), **about)
    by_mode = {mode: replace(own, **about) for mode, own in by_mode.items()}
    if register and service:
        by_mode = {mode: joined(own, columns, register, service) for mode, own in by_mode.items()}
        spells = joined(spells, columns, register, service)
    return replace(spells, modes=by_mode)


def _rows_that_are_no_job(
    columns: Columns, events: list[str], layout: Layout, notes: list[str], questions: Questions
) -> set[int]:
    found = orders.never_done(columns, notes, questions)
    kept = [index for index, event in enumerate(events) if event != "ignored" and index not in found]
    if "date" in columns.cells and columns.labels and kept:
        done = columns.only(kept)
        lines = orders.further_lines(done, [events[index] for index in kept], read_clock(done, layout, [])[0], notes)
        found.update(kept[index] for index in lines)
    return found


def _mending_of_every_row(layout: Layout) -> str:
    """Return what was done about each failure of a list of breaks, which has no column of events, if that is said."""
    return next((meaning for meaning in ANY_MENDING.choices if ANY in layout.events.get(meaning, ())), "")


def _assets_only_in_ignored_rows(columns: Columns, events: list[str]) -> list[int]:
    """Return the first row of each such asset. Nothing that counts happened to it, but it has run."""
    if "ignored" not in events or "unit" not in columns.cells:
        return []
    names = list(map(asset_key, columns.cells["unit"]))
    seen = {"", *(name for name, event in zip(names, events) if event != "ignored")}
    first_rows = []
    for name, row in zip(names, columns.rows):
        if name not in seen:
            seen.add(name)
            first_rows.append(row)
    return first_rows


def _note_a_stated_unit(columns: Columns, spells: Spells, notes: list[str]) -> None:
    if not spells.time_unit:
        for remark in columns.table.remarks:
            if any(words.days_in(unit.noun) for unit in remark.units):
                notes.append(
                    f"{shown(remark.text)} in {remark.address} was not taken as the times' unit. "
                    "If it is theirs, put it in brackets in their heading."
                )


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
    histories = columns.histories()
    by_chance = math.exp(-sum(math.lgamma(len(indices) + 1) for indices in histories))
    in_one_order = (np.diff(spells.time[: len(columns.rows)]) >= 0).all()
    if (
        by_chance < _UNLIKELY
        and not in_one_order
        and all((np.diff(spells.time[indices]) > 0).all() for indices in histories)
    ):
        word = event_word(columns.cells["event"][spells.failed.argmax()]) if "event" in columns.cells else "failed"
        kinds = {"lengths": "each is a life of its own", "clock": "they are readings of its clock"}
        mending = Remedy("events", word, ANY_MENDING, "say what was done about a failure, which a clock needs")
        questions.ask(columns.rows[0], "each asset's times only rise.", kind_of_times(kinds), mending)
        questions.settle()
