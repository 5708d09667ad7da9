"""Advise a GA on a fleet: bring a plan within each year's money, and spend what is left where it saves most.

A GA does poorly on a knapsack of several limits without such a repair (Chu and Beasley, 1998).
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from maintopt.errors import Key
from maintopt.evaluators.base import Adviser
from maintopt.evaluators.fleet.choices import ChoiceTable
from maintopt.schema.policies import Policy

_MOST_MOVES = 40
_PRICES_OF_EXCESS = 0.01, 1.0
"""The range from which the first price of an excess is drawn. It is a share of the money that is overspent."""
_OTHER_LEVELS = 0.03
_AIMED_AT_THE_BUDGET = 0.7


class Leveller(Adviser):
    def __init__(self, table: ChoiceTable) -> None:
        self._table = table
        self._budget = table.fleet.plan_years
        self._spend = np.ascontiguousarray(table.covered)
        years = np.append(np.arange(1, table.fleet.years + 1), np.inf)
        is_open = (years >= table.windows[:, :1]) & (years <= table.windows[:, 1:])
        self._costs = np.where(is_open, table.costs, np.inf)

    def advises_on(self, path: Key) -> bool:
        return True

    def suggestions(self, policies: Sequence[Policy], rng: Generator) -> list[Policy]:
        table = self._table
        return [table.policy_of(self._levelled(table.choices_in(policy), rng)) for policy in policies]

    def _levelled(self, choices: np.ndarray, rng: Generator) -> np.ndarray:
        """Make the best move of one asset, again and again, while an excess gets dearer each time none pays."""
        table = self._table
        limits = self._limits(choices, rng)
        price = np.exp(rng.uniform(*np.log(_PRICES_OF_EXCESS)))
        for _ in range(_MOST_MOVES):
            own = self._spend[table.each, choices]
            excess = own.sum(axis=0) - limits
            excess_after = np.maximum(self._spend + (excess - own)[:, None], 0).sum(axis=2)
            change = self._costs - table.costs[table.each, choices, None]
            change += price * (excess_after - np.maximum(excess, 0).sum())
            asset, choice = np.unravel_index(change.argmin(), change.shape)
            if change[asset, choice] < -1e-6:
                choices[asset] = choice
            elif (excess > 0).any():
                price *= 3
            else:
                break
        return choices

    def _limits(self, choices: np.ndarray, rng: Generator) -> np.ndarray:
        """Aim at the budget, or at about the plan's own highest year, which may be a limit or an objective."""
        if self._budget.is_a_limit and rng.random() < _AIMED_AT_THE_BUDGET:
            return self._budget.amounts
        peak = self._table.total(self._spend, choices).max()
        return np.minimum(self._budget.amounts, peak * rng.lognormal(0, _OTHER_LEVELS))
