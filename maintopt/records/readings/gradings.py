"""Read repeated inspections that gave each asset a condition grade."""

from collections import Counter
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from maintopt.errors import InputError, under
from maintopt.problems.ageing.grades import MOST_GRADES, Grade, read_grade
from maintopt.records.failures.logs import read_clock
from maintopt.records.readings.paths import without_blanks
from maintopt.records.readings.roles import read_columns
from maintopt.schema import words
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.questions import naming
from maintopt.support.remedies import offering

_PLAINLY = 1.5
"""So many times as many steps must go one way as the other."""


@dataclass(frozen=True)
class Gradings:
    """Each step leads from one inspection of an asset to its next. Grades are given by their places, the best first."""

    grades: list[Grade]
    """Those in which an asset still serves. The place after them is that of a failure."""
    failed_at: Grade
    before: np.ndarray
    after: np.ndarray
    gaps: np.ndarray
    latest: dict[str, Grade]
    """Each asset's last grade, by its `asset_key`."""
    readings: int
    time_unit: str
    from_dates: bool


def read_gradings(path: Place, layout: Layout, notes: list[str]) -> Gradings:
    columns = without_blanks(read_columns(path, layout, notes, of_grades=True), notes)
    clock, unit = read_clock(columns, layout, notes)
    grades = _grades_in(columns)
    histories = [sorted(indices, key=clock.__getitem__) for indices in columns.histories()]
    steps = [step for history in histories for step in pairwise(history)]
    if twice := [
        later for earlier, later in steps if clock[earlier] == clock[later] and grades[earlier] != grades[later]
    ]:
        fault = f"{columns.asset_at(twice[0])} has two grades at one time. Keep one, or name each part apart."
        raise columns.error("measure", twice[0], offering(fault, naming("unit", "another column of assets")))
    order = _from_best_to_worst(grades, Counter((grades[earlier], grades[later]) for earlier, later in steps))
    failed = _place_of_failure(order, layout.failed_at)
    places = np.minimum([order.index(grade) for grade in grades], failed)
    earlier, later = np.array(steps).T
    if (renewed := places[later] < places[earlier]).any():
        rows = listed_rows([columns.rows[index] for index in later[renewed]])
        notes.append(f"Steps to a better grade were taken as renewals, and don't count: {rows}.")
    kept = ~renewed & (places[earlier] < failed) & (clock[later] > clock[earlier])
    if not kept.any():
        raise InputError("has no asset that was inspected twice before it failed. Add earlier inspections.")
    first = places[earlier][kept].min()
    if first:
        notes.append(f"No asset was seen twice in {words.series(list(map(str, order[:first])))}, so it has no stay.")
    return Gradings(
        order[first:failed],
        order[failed],
        places[earlier][kept] - first,
        places[later][kept] - first,
        (clock[later] - clock[earlier])[kept],
        {asset_key(columns.asset_at(history[0])): grades[history[-1]] for history in histories},
        len(grades),
        "day" if unit is None else unit,
        unit is None,
    )


def _grades_in(columns: Columns) -> list[Grade]:
    spellings: dict[str, Grade] = {}
    cells = columns.cells["measure"]
    known = {cell: spellings.setdefault(asset_key(cell), read_grade(text_of(cell))) for cell in dict.fromkeys(cells)}
    heading = columns.headings["measure"]
    found = set(known.values())
    if len(found) > MOST_GRADES + 1:
        raise InputError(
            f"'{heading}' holds {len(found):,} different values, too many for grades. Sort them into a few."
        )
    words_among = [cell for cell, grade in known.items() if isinstance(grade, str)]
    if 0 < len(words_among) < len(known):
        fault = f"{heading} holds numbers, but '{words_among[0]}' is none. Correct it, or leave such rows out."
        raise columns.error("measure", cells.index(words_among[0]), fault)
    return [known[cell] for cell in cells]


def _from_best_to_worst(grades: list[Grade], steps: Counter[tuple[Grade, Grade]]) -> list[Grade]:
    """Assets get worse in many small steps, and better in a few large ones."""
    changes = {(before, after): count for (before, after), count in steps.items() if before != after}
    if not changes:
        raise InputError("shows no asset changing its grade. Add inspections from further apart.")
    found = list(dict.fromkeys(grades))
    if not isinstance(found[0], str):
        rising = sum(count for (before, after), count in changes.items() if float(after) > float(before))
        falling = sum(changes.values()) - rising
        if max(rising, falling) < _PLAINLY * min(rising, falling):
            fault = (
                f"has grades that rise {rising:,} times and fall {falling:,}, so it doesn't show which way is worse."
            )
            raise InputError(f"{fault} Check that one column names the assets, and that all use one scale.")
        return sorted(found, key=float, reverse=falling > rising)
    taken: list[tuple[Grade, Grade]] = []
    for step in sorted(changes, key=lambda step: -changes[step]):
        try:
            _in_order([*taken, step])
        except CycleError:  # it is a renewal
            continue
        taken.append(step)
    order = _in_order(taken)
    if len(order) < len(found) or not set(pairwise(order)) <= set(taken):
        raise InputError("doesn't show in which order its grades come. Write them as numbers.")
    return order


def _in_order(steps: list[tuple[Grade, Grade]]) -> list[Grade]:
    sorter: TopologicalSorter[Grade] = TopologicalSorter()
    for before, after in steps:
        sorter.add(after, before)
    return list(sorter.static_order())


def _place_of_failure(order: list[Grade], named: str | None) -> int:
    if named is None:
        return len(order) - 1
    with under("failed_at"):
        known = list(map(asset_key, order))
        wanted = asset_key(read_grade(named))
        if wanted not in known[1:]:
            raise InputError(f"is {named}, but must be a grade that was seen: {', '.join(map(str, order[1:]))}.")
        return known.index(wanted)
