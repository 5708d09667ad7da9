"""The share of a fleet's graded assets that is in each grade, year by year."""

from collections import defaultdict
from typing import Any

import numpy as np

from maintopt.evaluators.fleet.batches import Batch
from maintopt.evaluators.fleet.choices import ChoiceTable
from maintopt.evaluators.fleet.yearly import yearly_counts
from maintopt.problems.ageing.grades import Grades

_IN_A_YEAR = (np.arange(4) + 0.5) / 4
"""Failures, and the renewals that follow from them, are taken to be spread evenly over these parts of their year."""


def shares_by_grade(table: ChoiceTable, choices: np.ndarray) -> list[dict[str, Any]]:
    """Return a row for today and for the end of each year, under a plan and with no renewal of today's assets."""
    planned = _counts(table, choices)
    if not planned:
        return []
    unplanned = _counts(table, np.full_like(choices, table.fleet.years))
    totals = [np.sum(list(counts.values()), axis=0) for counts in (planned, unplanned)]
    return [
        {
            "year": year,
            "grade": grade,
            "share_with_the_plan": float(planned[grade][year] / totals[0][year]),
            "share_without_it": float(unplanned[grade][year] / totals[1][year]),
        }
        for year in range(table.fleet.years + 1)
        for grade in planned
    ]


def _counts(table: ChoiceTable, choices: np.ndarray) -> dict[str, np.ndarray]:
    """Return the number of units to expect in each grade, the best first, at each of those times."""
    years = table.fleet.years
    assets = list(table.fleet.groups.values())
    found = defaultdict[str, np.ndarray](lambda: np.zeros(years + 1))
    times = np.arange(years + 1.0)
    for batch in table.batches:
        own = batch.own.first
        new = batch.new.first
        if not (isinstance(own, Grades) and isinstance(new, Grades)):
            continue
        rows = batch.rows
        units = table.units[rows]
        serving = units @ (times <= choices[rows, None])
        counts = yearly_counts(batch, table.best_ages[rows], years)
        failures, renewals = (units[:, None] * count[np.arange(len(rows)), choices[rows]] for count in counts)
        dated = units[:, None] * _renewals_on_time(batch, choices[rows], table.best_ages[rows], years)
        scattered = failures + renewals - dated
        successors = np.zeros((years + 1, len(new.grades)))
        at_a_years_start = new.chances((times + 1) * table.fleet.year)
        within_a_year = np.mean([new.chances((times + part) * table.fleet.year) for part in _IN_A_YEAR], axis=0)
        for since in range(years):
            is_kept = table.best_ages[rows] > since
            for born, chances in ((dated, at_a_years_start), (scattered, within_a_year)):
                successors[since + 1 :] += np.outer(born[is_kept, : years - since].sum(axis=0), chances[since])
        for grade, expected in zip(new.grades, successors.T):
            found[str(grade)] += expected
        for grade, chances in zip(own.grades, own.chances(times * table.fleet.year).T):
            found[str(grade)] += serving * chances
    order = max((one.life.grades for one in assets if isinstance(one.life, Grades)), key=len, default=())
    return {grade: found[grade] for grade in dict.fromkeys([*map(str, order), *found]) if grade in found}


def _renewals_on_time(batch: Batch, choices: np.ndarray, best_ages: np.ndarray, years: int) -> np.ndarray:
    """Return the chance of each renewal that no failure has moved, as [asset, year]."""
    cycle = np.minimum(best_ages, years)[:, None]
    cycles, rest = np.divmod(np.arange(years) - choices[:, None], cycle)
    hazard = batch.own.hazard(choices[:, None].astype(float)) + np.maximum(cycles, 0) * batch.new.hazard(cycle)
    return np.where((cycles >= 0) & (rest == 0), np.exp(-hazard), 0.0)
