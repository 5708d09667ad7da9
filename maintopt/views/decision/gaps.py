"""The tables by which a technician sets the next inspection from a reading."""

import math
from typing import Any

from maintopt.problems.members import label_of
from maintopt.problems.outlines import GapTable
from maintopt.results.plans import Plan
from maintopt.schema import words
from maintopt.schema.quantities.converting import time_factor
from maintopt.schema.ranges import tidy
from maintopt.views.blocks import Grid

_MOST_SHOWN = 6
_UNITS = ("year", "month", "week", "day", "hour")
_FEWEST_OF_A_UNIT = 2


def gap_grids(plan: Plan) -> list[Grid]:
    """Return a grid for each part. Parts that have the same table share one."""
    alike: dict[tuple, list[str]] = {}
    for table in plan.problem.wording.gap_tables(plan.policy):
        heading = "the highest wear that is read on any unit" if table.has_several_units else "the wear that is read"
        rows = tuple(_in_words(table, plan.problem.time_unit))
        alike.setdefault((heading, rows), []).append(label_of(table.group, table.mode))
    grids = [
        Grid([f"{words.some_of(labels)}: {heading}", "next inspection in"], list(map(list, rows)), (0, 1))
        for (heading, rows), labels in alike.items()
    ]
    if len(grids) > _MOST_SHOWN:
        more = [[f"{len(grids) - _MOST_SHOWN:,} more, which the workbook has"]]
        grids[_MOST_SHOWN:] = [Grid(["other tables of readings"], more)]
    return grids


def gap_rows(plan: Plan) -> list[dict[str, Any]]:
    """Return all the tables as flat rows. `wear` is the highest reading of a row, and the times are the study's."""
    found = []
    for table in plan.problem.wording.gap_tables(plan.policy):
        figures = [(reading, gap, False) for reading, gap in table.rows]
        if table.threshold is not None:
            figures.append((table.limit, table.rows[0][1], True))
        for (wear, gap, renew), (reading, advice) in zip(figures, _in_words(table, plan.problem.time_unit)):
            owner = {"group": table.group, "mode": table.mode or ""}
            found.append(
                owner | {"reading": reading, "in_words": advice, "wear": wear, "time": tidy(gap), "renew": renew}
            )
    return found


def _in_words(table: GapTable, time_unit: str) -> list[tuple[str, str]]:
    def amount(wear: float) -> str:
        return f"{words.figure(wear)} {table.unit}".strip()

    rows = []
    for reading, gap in table.rows:
        rows.append((f"up to {amount(reading)}" if reading else "none, as when new", _rounded_down(gap, time_unit)))
    if table.threshold is not None:
        then = "go by the highest of the others" if table.has_several_units else rows[0][1]
        rows.append((f"above {amount(table.threshold)}", f"renew it; then {then}"))
    return rows


def _rounded_down(time: float, unit: str) -> str:
    """Return a time to two digits, in a unit that suits its size. An inspection is better early than late."""
    if words.days_in(unit):
        counts = {name: tidy(time * time_factor(unit, name)) for name in _UNITS}
        unit = next((name for name in _UNITS if counts[name] >= _FEWEST_OF_A_UNIT), _UNITS[-1])
        time = counts[unit]
    step = 10.0 ** (math.floor(math.log10(time)) - 1)
    return words.duration(tidy(math.floor(time / step + 1e-9) * step), unit)
