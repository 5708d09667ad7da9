"""Each asset's choices, with what each costs and spends. A plan's figures are sums over one choice for each asset."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from maintopt.evaluators.fleet.batches import batches_of
from maintopt.evaluators.fleet.whole_life import Amounts, Prices, Terms, whole_life
from maintopt.evaluators.fleet.yearly import yearly_counts
from maintopt.problems.ageing.grades import Grades
from maintopt.problems.fleet.asset import Asset, Successor
from maintopt.problems.fleet.fleet import YEAR
from maintopt.problems.fleet.problem import FleetProblem
from maintopt.schema.policies import Policy


class ChoiceTable:
    """Choice k renews an asset at the start of year k + 1, and the last choice leaves it until after the plan."""

    def __init__(self, fleet: FleetProblem) -> None:
        self.fleet = fleet
        self.batches = list(batches_of(fleet))
        assets = list(fleet.groups.values())
        years = fleet.years
        self.each = np.arange(len(assets))
        self.units = np.array([asset.units for asset in assets])
        self.ages = np.array([asset.initial_age for asset in assets]) / fleet.year
        self.windows = np.array([asset.window for asset in assets], float)
        self.renewing, self.mending, self.penalty = np.array(
            [(asset.preventive_cost, asset.mending_cost, asset.failure_cost) for asset in assets]
        ).T
        """The prices for one unit."""

        self.best_ages = np.empty(len(assets))
        self.later = np.empty(len(assets))
        """When an asset that is left until after the plan is taken to be renewed."""
        self.whole = Amounts(*np.empty((4, len(assets), years + 1)))
        """[asset, choice], for all its units and all its future."""
        self.failures, self.planned = np.empty((2, len(assets), years + 1, years))
        """[asset, choice, year], for all its units."""
        own = _terms_of(assets, fleet.year)
        new = _terms_of([asset.when_renewed for asset in assets], fleet.year)
        for batch in self.batches:
            rows = batch.rows
            units = self.units[batch.rows, None]
            failing = self.mending[rows] + self.penalty[rows]
            prices = Prices(failing, self.renewing[rows], Terms(*own[:, rows]), Terms(*new[:, rows]), self.ages[rows])
            future = whole_life(batch, years, self._rate, prices, self.windows[rows])
            self.best_ages[rows] = future.best_ages
            self.later[rows] = future.later
            for table, amounts in zip(self.whole, future.amounts):
                table[rows] = units * amounts
            counts = yearly_counts(batch, future.best_ages, years)
            self.failures[rows] = units[..., None] * counts.failures
            self.planned[rows] = (units * self.renewing[rows, None])[..., None] * counts.renewals

    @cached_property
    def costs(self) -> np.ndarray:
        """[asset, choice]."""
        whole = self.whole
        work = (self.mending + self.penalty)[:, None] * whole.failures + self.renewing[:, None] * whole.renewals
        return work + whole.running - whole.resale

    @cached_property
    def due(self) -> np.ndarray:
        """When each asset in service reaches its best age. One that is unlike its successors has its own best year."""
        assets = self.fleet.groups.values()
        is_unlike = np.array([bool(asset.successor) or isinstance(asset.life, Grades) for asset in assets])
        best = self.costs.argmin(axis=1)
        return np.where(is_unlike, np.where(best < self.fleet.years, best, self.later), self.best_ages - self.ages)

    @cached_property
    def spend(self) -> np.ndarray:
        """[asset, choice, year]."""
        return self.planned + self.mending[:, None, None] * self.failures

    @property
    def covered(self) -> np.ndarray:
        """The spending that a budget limits."""
        return self.fleet.plan_years.covered(self.spend, self.planned)

    def choices_of(self, years: Iterable[float]) -> np.ndarray:
        return np.minimum(np.fromiter(years, float) - 1, self.fleet.years).astype(int)

    def choices_in(self, policy: Policy) -> np.ndarray:
        return self.choices_of(self.fleet.years_under(policy))

    def policy_of(self, choices: np.ndarray) -> Policy:
        years = [*range(1, self.fleet.years + 1), math.inf]
        return {name: {YEAR: years[choice]} for name, choice in zip(self.fleet.groups, choices.tolist())}

    def total(self, table: np.ndarray, choices: np.ndarray) -> np.ndarray:
        """Return the sum of one of the tables over the assets, for a plan's `choices`."""
        return table[self.each, choices].sum(axis=0)

    def discounted_spend(self, choices: np.ndarray) -> np.ndarray:
        spend = np.zeros(self.fleet.years)
        for batch in self.batches:
            rows = batch.rows
            counts = yearly_counts(batch, self.best_ages[batch.rows], self.fleet.years, self._rate)
            for prices, count in zip((self.mending, self.renewing), counts):
                spend += (self.units * prices)[rows] @ count[np.arange(len(rows)), choices[rows]]
        return spend

    @property
    def _rate(self) -> float:
        return self.fleet.discount_rate * self.fleet.year


def _terms_of(assets: Sequence[Asset | Successor], year: float) -> np.ndarray:
    """Return [term, asset]. `year` is the length of one in the study's unit."""
    terms = np.array([[getattr(asset, key) for asset in assets] for key in Terms._fields])
    terms[-1] *= year
    return terms
