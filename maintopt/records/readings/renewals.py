"""Tell a renewal in an asset's readings from noise, and from a slip of the pen."""

import re
from enum import Enum
from typing import NamedTuple

import numpy as np

from maintopt.records.failures.events import YES, event_word
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import Columns

_RENEWED = re.compile(r"((?!not |to )\w+ )?(renewed|replaced)|renewal|replacement|new", re.IGNORECASE)


class Jump(Enum):
    """What a large step back toward new is taken for."""

    RENEWAL = "renewal"
    NOISE = "noise"
    SLIP = "slip"


class Usual(NamedTuple):
    """What the steps of a file's readings are like. Wear counts upward here, also for a measure that falls."""

    rate: float
    step: float
    scatter: float
    new: float
    """The level of a new asset, as far as the file shows it."""


def usual_steps(clocks: list[np.ndarray], levels: list[np.ndarray], *, falls: bool) -> Usual:
    """Use medians, which the renewals themselves don't move."""
    lengths, growth = (np.concatenate([np.diff(one) for one in some]) for some in (clocks, levels))
    rate = float(np.median(growth[lengths > 0] / lengths[lengths > 0])) if (lengths > 0).any() else 0.0
    step = float(np.median(np.abs(growth)))
    scatter = max(1.4826 * float(np.median(np.abs(growth - rate * lengths))), 0.05 * step)
    return Usual(rate, step, scatter, min(one[0] for one in levels) if falls else 0.0)


def jumps(clock: np.ndarray, level: np.ndarray, usual: Usual) -> dict[int, Jump]:
    """Return the readings of one asset that jump back toward new, by their position, each with its likely cause."""
    growth = np.diff(level)
    expected = usual.rate * np.diff(clock)
    surprise = (growth - expected) / max(usual.scatter, 1e-300)
    is_far = -growth > 2.5 * usual.step
    is_odd = (-growth > 0.75 * usual.step) & (surprise < -5)
    found = {}
    start = level[0]
    for step in np.flatnonzero(is_far | is_odd).tolist():
        back = -growth[step]
        worn = level[step] - start
        after = level[step + 1]
        if back <= 0.5 * worn:
            continue
        has_next = step + 1 < len(growth)
        comes_back = has_next and surprise[step + 1] > 3 and growth[step + 1] - expected[step + 1] > 0.75 * back
        was_a_spike = step > 0 and surprise[step - 1] > 3 and growth[step - 1] - expected[step - 1] > 0.75 * back
        slack = 2 * usual.scatter + 0.1 * abs(worn)
        is_near_new = any(-slack <= after - new <= expected[step] + slack for new in (start, usual.new))
        if comes_back or (was_a_spike and after > level[step - 1] - slack and not (is_near_new and step > 1)):
            found[step + 1 if comes_back else step] = Jump.SLIP if is_far[step] else Jump.NOISE
        elif is_near_new or after < usual.new < 0 or (has_next and abs(surprise[step + 1]) < 3 and expected[step]):
            found[step + 1] = Jump.RENEWAL
            start = min(start, after)
        else:
            found[step + 1] = Jump.NOISE
    return found


def stated_renewals(columns: Columns) -> list[int]:
    """Return the records that say in words that the asset was renewed, or flag it under such a heading."""
    stated = {index for index, cell in enumerate(columns.cells["measure"]) if says_renewed(cell)}
    for heading, cells in columns.labels.items():
        is_a_flag = says_renewed(heading.rstrip("?"))
        marks = {cell for cell in set(cells) if says_renewed(cell) or (is_a_flag and event_word(cell) in {*YES, "x"})}
        stated |= {index for index, cell in enumerate(cells) if cell in marks}
    return sorted(stated)


def says_renewed(cell: object) -> bool:
    return isinstance(cell, str) and bool(_RENEWED.fullmatch(text_of(cell).strip(" .!")))


def first_reading_after(moment: float, clock: np.ndarray, level: np.ndarray) -> int | None:
    """Return the position of the first reading of a unit that was renewed at some moment, if one came before it.

    A reading at that very moment may be of the old unit or of the new one. The step back tells which.
    """
    steps = np.flatnonzero((clock[:-1] <= moment) & (moment <= clock[1:]))
    if not len(steps):
        return None
    step = int(steps[np.diff(level)[steps].argmin()])
    is_at_an_end = moment in (clock[0], clock[-1])
    return None if is_at_an_end and level[step + 1] >= level[step] else step + 1
