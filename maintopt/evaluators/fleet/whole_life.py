"""The discounted numbers of failures and renewals in all of an asset's future, for each of its choices.

This is age replacement with discounting (Fox, 1966), or periodic replacement for an asset that is repaired minimally.

With the survival function S and the discount rate r, a cycle that ends at the age a has φ = ∫₀ᵃ e^(−rt) dF(t) failures
and ψ = e^(−ra) S(a) renewals. An endless chain of such cycles has each of those over 1 − φ − ψ.
The same holds for the running cost ∫₀ᵃ e^(−rt) S(t) c(t) dt, and for the resale, which is ψ times the value at a.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.fleet.batches import Batch, Lives

_NEGLIGIBLE = 16.0
"""The future is followed until survival or the discount factor falls to e to the minus this."""
_MOST_YEARS = 1_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_A_GAIN = 1e-6


class Terms(NamedTuple):
    """What each asset of a batch costs to run, and what it sells for, by its age in years."""

    running_cost: np.ndarray
    running_cost_growth: np.ndarray
    resale_value: np.ndarray
    resale_decline: np.ndarray


class Prices(NamedTuple):
    """Each holds a value for each asset of a batch."""

    failing: np.ndarray
    renewing: np.ndarray
    own: Terms
    new: Terms
    ages: np.ndarray
    """Those of the assets in service."""


class Amounts(NamedTuple):
    """Each is discounted, and is [asset, the year in which its service is to end]."""

    failures: np.ndarray
    renewals: np.ndarray
    running: np.ndarray
    resale: np.ndarray


class WholeLife(NamedTuple):
    amounts: Amounts
    """By choice. Choice k renews at the time k, and the last at the best time after the plan."""
    best_ages: np.ndarray
    """At which each asset's successors are renewed. It may be infinite."""
    later: np.ndarray
    """The time of each asset's last choice. It may be infinite too."""


def whole_life(batch: Batch, years: int, rate: float, prices: Prices, windows: np.ndarray) -> WholeLife:
    """`windows` are each asset's earliest and latest years."""
    longest = max(float(lives.age_at(np.array([[_NEGLIGIBLE]])).max()) for lives in (batch.own, batch.new))
    span = years + 1 + math.ceil(min(_NEGLIGIBLE / rate, math.inf if batch.repairable else longest, _MOST_YEARS))
    each = np.arange(len(batch.rows))
    times = np.append(np.arange(span + 1.0), math.inf)

    def cheapest(amounts: Amounts, allowed: np.ndarray) -> np.ndarray:
        costs = prices.failing[:, None] * amounts.failures + prices.renewing[:, None] * amounts.renewals
        costs = np.where(allowed, costs + amounts.running - amounts.resale, np.inf)
        least = costs.min(axis=1)
        return np.where(costs[:, -1] <= least + _A_GAIN * np.abs(least), costs.shape[1] - 1, costs.argmin(axis=1))

    def successors(amounts: Amounts) -> np.ndarray:
        return amounts.renewals if batch.repairable else amounts.renewals + amounts.failures

    service = _Service(batch, span, rate)
    new = service.of(batch.new, np.zeros(len(each)), prices.new, np.zeros(len(each)))
    cycles = 1 / np.maximum(1 - successors(new), 1e-12)
    chain = Amounts(*(amount * cycles for amount in new))
    best = cheapest(chain, times > 0)
    own = service.of(batch.own, batch.ages, prices.own, prices.ages)
    starts = successors(own)
    whole = Amounts(*(first + starts * rest[each, best, None] for first, rest in zip(own, chain)))

    first = np.maximum(windows[:, :1] - 1, years)
    last = np.maximum(windows[:, 1:] - 1, years)
    later = cheapest(whole, (times >= np.minimum(first, span)) & (times <= last))
    choices = np.column_stack([np.tile(np.arange(years), (len(each), 1)), later])
    return WholeLife(Amounts(*(amount[each[:, None], choices] for amount in whole)), times[best], times[later])


class _Service:
    """One asset's time in service, to the end of each year of a span. In the last column it is never renewed."""

    def __init__(self, batch: Batch, span: int, rate: float) -> None:
        self._is_repaired = batch.repairable
        self._rate = rate
        panels = max(batch.steps // 16, 1)
        self._ends = np.arange(span + 1.0)
        self._times = ((np.arange(span * panels)[:, None] + (_NODES + 1) / 2) / panels).ravel()
        self._weights = np.tile(_WEIGHTS / 2 / panels, span * panels) * np.exp(-rate * self._times)

    def of(self, lives: Lives, lived: np.ndarray, terms: Terms, ages: np.ndarray) -> Amounts:
        """The assets have `lived` so much of their lives, which for one in grades is not its age."""
        rate = self._rate
        if self._is_repaired:
            lost = np.zeros(1)
            so_far = lives.sums_of_hazard(lived, self._times, self._integral)
        else:
            lost = self._failures_by(lives.hazard_from(lived, self._times))
            so_far = self._integral(lost)
        hazard = lives.hazard_from(lived, self._ends)
        discount = np.exp(-rate * self._ends)
        # By parts, so that no density is needed, which may be infinite at the age of 0.
        failures = discount * self._failures_by(hazard) + rate * so_far
        renewals = discount * (np.ones_like(hazard) if self._is_repaired else np.exp(-hazard))

        last_rate = hazard[:, -1] - hazard[:, -2]  # it is taken to hold from there on
        fading = rate if self._is_repaired else rate + last_rate
        failures = np.column_stack([failures, failures[:, -1] + renewals[:, -1] * last_rate / fading])
        running, resale = np.zeros((2, *failures.shape))
        if terms.running_cost.any() or terms.running_cost_growth.any():
            growth = terms.running_cost_growth
            today = terms.running_cost + growth * ages
            running[:, :-1] = self._integral((1 - lost) * (today[:, None] + growth[:, None] * self._times))
            beyond = (today + growth * self._ends[-1] + growth / fading) / fading
            running[:, -1] = running[:, -2] + renewals[:, -1] * beyond
        if terms.resale_value.any():
            decline = np.exp(-terms.resale_decline[:, None] * (ages[:, None] + self._ends))
            resale[:, :-1] = renewals * terms.resale_value[:, None] * decline
        return Amounts(failures, np.column_stack([renewals, np.zeros(len(ages))]), running, resale)

    def _failures_by(self, hazard: np.ndarray) -> np.ndarray:
        return hazard if self._is_repaired else -np.expm1(-hazard)

    def _integral(self, values: np.ndarray) -> np.ndarray:
        """Return the discounted integral up to each year's end, from 0."""
        years = len(self._ends) - 1
        by_year = np.einsum("ayn,yn->ay", values.reshape(len(values), years, -1), self._weights.reshape(years, -1))
        return np.column_stack([np.zeros(len(values)), by_year.cumsum(axis=1)])
