"""The `exact` algorithm of the fleet model: the cheapest plan within the budget, and within a range of others."""

import math

import numpy as np

from maintopt.evaluators.base import Request, Solution
from maintopt.evaluators.fleet.choices import ChoiceTable
from maintopt.evaluators.fleet.knapsack import Effort, Knapsack
from maintopt.problems.budget import A_TENTH_LESS, A_TENTH_MORE, PEAK_SPEND
from maintopt.problems.fleet.fleet import YEAR
from maintopt.schema import policies, ranges
from maintopt.schema.ranges import Decisions

_AT_THE_BUDGET = Effort(8e-4, (100, 400, 1_600))
_BESIDE_IT = Effort(1e-3, (100, 400))
_ALONG_THE_FRONT = Effort(3e-3, (100, 400))
_AT_ITS_END = Effort(2e-2, (100,))
_LEVELS = 10
"""The front has about so many levels of spending."""
_WIDEST = 30
"""Its highest level is at most so many times its lowest."""


def exact(table: ChoiceTable, request: Request) -> Solution:
    limits = _Limits(table, request)
    chosen = limits.knapsack.cheapest(limits.at(limits.budget), _AT_THE_BUDGET)
    plans = [chosen.choices]
    if chosen.choices is None:  # this shows the least budget that would do, or may even fit after all
        plans.append(limits.leanest(_ALONG_THE_FRONT))
    elif len(request.objectives) > 1:
        plans += _along_the_front(limits)
    finalists = [table.policy_of(choices) for choices in plans if choices is not None]
    return Solution(finalists, chosen.bound if chosen.bound < math.inf else None)


def _along_the_front(limits: "_Limits") -> list[np.ndarray | None]:
    leanest = limits.leanest(_AT_ITS_END)
    lowest = limits.level_of(leanest)
    highest = limits.level_of(limits.knapsack.unlimited)
    levels = {math.inf: _ALONG_THE_FRONT}
    if highest > 1.01 * lowest:
        spread = np.geomspace(max(lowest, highest / _WIDEST), highest, _LEVELS + 1)[1:-1]
        levels |= dict.fromkeys(spread.tolist(), _ALONG_THE_FRONT)
    if limits.budget < math.inf:
        levels = {level: one for level, one in levels.items() if abs(level - limits.budget) > 0.15 * limits.budget}
        levels |= dict.fromkeys([A_TENTH_LESS * limits.budget, A_TENTH_MORE * limits.budget], _BESIDE_IT)
    return [leanest, *(limits.knapsack.cheapest(limits.at(level), levels[level]).choices for level in sorted(levels))]


class _Limits:
    """The study's limits at any level of spending. A budget that differs by year is scaled as a whole."""

    def __init__(self, table: ChoiceTable, request: Request) -> None:
        years = table.fleet.plan_years
        self.budget = float(years.amounts[0]) if years.is_level else 1.0
        self._table = table
        self._shape = np.ones(len(years.amounts)) if years.is_level else years.amounts
        self._allowed = _allowed(table, request.decisions)
        self._most = np.full(len(self._shape), request.ceilings.get(PEAK_SPEND, math.inf))
        uses = table.covered
        if "failures" in request.ceilings:
            uses = np.concatenate([uses, table.failures.sum(axis=2, keepdims=True)], axis=2)
            self._most = np.append(self._most, request.ceilings["failures"])
        self._greatest = uses.max(axis=1).sum(axis=0) + 1
        self.knapsack = Knapsack(table.costs, uses, self._allowed, np.maximum(uses.mean(axis=1).sum(axis=0), 1e-9))

    def at(self, level: float) -> np.ndarray:
        """Return the limits of the knapsack. Where there is none, one stands that no plan can reach."""
        limits = np.minimum(self._most, self._greatest)
        if level < math.inf:
            years = np.flatnonzero(np.isfinite(self._shape))
            limits[years] = np.minimum(limits[years], level * self._shape[years])
        return limits

    def level_of(self, choices: np.ndarray) -> float:
        spend = self._table.total(self._table.covered, choices)
        years = self._table.fleet.plan_years
        return float(spend.max() if years.is_level else years.used(spend).max())

    def leanest(self, effort: Effort) -> np.ndarray:
        """Return the plan that needs the lowest level. It doesn't depend on the level of the study's own budget."""
        table = self._table
        years = self._table.fleet.plan_years
        limited = np.isfinite(self._shape)
        limits = years.amounts[limited]
        scales = years.scales[limited]
        if years.is_level:
            limits = scales = np.full(len(self._shape), table.covered.mean(axis=1).sum(axis=0).mean() or 1.0)
        return Knapsack(table.costs, table.covered[..., limited], self._allowed, scales).leanest(limits, effort)


def _allowed(table: ChoiceTable, decisions: Decisions) -> np.ndarray:
    allowed = np.zeros(table.costs.shape, bool)
    for row, name in enumerate(table.fleet.groups):
        domain = decisions.ranges.get((name, YEAR))
        years = ranges.options(domain) if domain else None
        allowed[row, table.choices_of(years or [policies.get(decisions.fixed, (name, YEAR))])] = True
    return allowed
