"""Split failure records by their column of modes. To one mode, another's failure only ends a time of watching."""

from dataclasses import replace

import numpy as np

from maintopt.records.failures.events import NO_MODE, event_word
from maintopt.records.statistics.ages import Spells
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.headings import read_heading
from maintopt.sheets.layout import listed_rows

MOST_MODES = 30
OF_ANOTHER_PART = "of another part"
"""In a log, the meaning of a row that neither ends nor renews the life of the part that is being followed."""
_FAILURES = ("failed", "left", "interval", "repaired", "replaced")


def modes_of_the_rows(columns: Columns, events: list[str], notes: list[str]) -> list[str]:
    """Return each row's mode, or "" if it has none. Return no rows at all if there is no column of modes."""
    named = {columns.headings[role]: columns.cells[role] for role in ("event", "mode") if role in columns.cells}
    candidates = [heading for heading in (*named, *columns.labels) if read_heading(heading).role == "mode"]
    heading = columns.headings.get("mode") or next(iter(candidates), None)
    if not heading:
        return []
    spellings: dict[str, str] = {}
    modes = [
        "" if event_word(cell) in NO_MODE else spellings.setdefault(asset_key(cell), text_of(cell))
        for cell in (named | columns.labels)[heading]
    ]
    failing = failing_modes(modes, events)
    if len(failing) > MOST_MODES:
        notes.append(f"'{heading}' names {len(failing)} modes, which is too many to fit each. Give like ones one name.")
        return []
    unknown = [row for row, mode, event in zip(columns.rows, modes, events) if event in _FAILURES and not mode]
    if failing and unknown:
        notes.append(f"Failures with no mode count for none, so the modes' lives look long: {listed_rows(unknown)}.")
    return modes


def failing_modes(modes: list[str], events: list[str]) -> list[str]:
    return list(dict.fromkeys(mode for mode, event in zip(modes, events) if mode and event in _FAILURES))


def lives_of_a_mode(spells: Spells, modes: list[str], mode: str) -> Spells:
    """Count a life that another mode ended as having survived for as long as it is known to have worked."""
    of_another = spells.failed & (np.array(modes)[spells.record] != mode)
    return replace(spells, failed=spells.failed & ~of_another, time=np.where(of_another, spells.lower, spells.time))


def events_of_a_mode(events: list[str], modes: list[str], mode: str, *, renews_unit: bool) -> list[str]:
    """Return what each row of a log means to one mode's part. A renewal that names no mode is of the whole unit."""

    def meaning(event: str, named: str) -> str:
        if named == mode or event not in ("repaired", "replaced", "preventive"):
            return event
        is_renewed = event != "repaired" and (renews_unit or not named)
        return "preventive" if is_renewed else OF_ANOTHER_PART

    return list(map(meaning, events, modes))
