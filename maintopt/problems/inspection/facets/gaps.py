"""Inspection by the remaining life as a table that a technician can use: at this reading, come back in so long."""

import math

from maintopt.problems.ageing.wear import Wear
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.outlines import GapTable
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import tidy

_MOST_ROWS = 12
_ROUND_STEPS = (1, 2, 2.5, 5, 10)


def gap_tables(plant: Plant, policy: Policy) -> list[GapTable]:
    """Return a table for each mode that is inspected by its remaining life."""
    tables = []
    for mode, rule in zip(plant.modes, plant.rules(policy)):
        if mode.keys.wear and rule.units and rule.goes_by_remaining_life:
            tables.append(_table(plant, mode, mode.keys.wear, rule))
    return tables


def _table(plant: Plant, mode: PlacedMode, wear: Wear, rule: Rule) -> GapTable:
    """Of readings that have one gap, only the highest is listed."""
    last = min(rule.wear_threshold, wear.limit)
    step = _round_step(last / _MOST_ROWS) if last else 1.0
    readings = [tidy(step * number) for number in range(math.ceil(last / step - 1e-9))]
    rows: list[tuple[float, float]] = []
    for reading in (*readings, last):
        gap = max(rule.gap_after(wear, reading), plant.shortest_gap)
        if rows and math.isclose(rows[-1][1], gap):
            rows.pop()
        rows.append((reading, gap))
    threshold = rule.wear_threshold if rule.wear_threshold < wear.limit else None
    return GapTable(mode.group_name, mode.name, rows, threshold, wear.unit or "", wear.limit, rule.units > 1)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in _ROUND_STEPS if power * step >= least)
