"""The discounted numbers of failures and renewals in all of an asset's future, for each of its choices.

This is age replacement with discounting (Fox, 1966), or periodic replacement for an asset that is repaired minimally.

With the survival function S and the discount rate r, a cycle that ends at the age a has φ = ∫₀ᵃ e^(−rt) dF(t) failures
and ψ = e^(−ra) S(a) renewals. An endless chain of such cycles has each of those over 1 − φ − ψ.
"""

import math
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.fleet.batches import Batch

_NEGLIGIBLE = 16.0
"""The future is followed until survival or the discount factor falls to e to the minus this."""
_MOST_YEARS = 1_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_A_GAIN = 1 + 1e-6


class WholeLife(NamedTuple):
    """The counts are [asset, choice]. Choice k renews at the time k, and the last at the best time after the plan."""

    failures: np.ndarray
    renewals: np.ndarray
    best_ages: np.ndarray
    """At which each asset's successors are renewed. It may be infinite."""
    later: np.ndarray
    """The time of each asset's last choice. It may be infinite too."""


class _Spell(NamedTuple):
    """One asset's service, as [asset, the year in which it is to end]. In the last column it never is."""

    failures: np.ndarray
    renewals: np.ndarray
    successors: np.ndarray


def whole_life(
    batch: Batch, years: int, rate: float, failing: np.ndarray, renewing: np.ndarray, windows: np.ndarray
) -> WholeLife:
    """`failing` and `renewing` are each asset's prices, and `windows` its earliest and latest years."""
    longest = math.inf if batch.repairable else float(batch.age_at(np.array([[_NEGLIGIBLE]])).max())
    span = years + 1 + math.ceil(min(_NEGLIGIBLE / rate, longest, _MOST_YEARS))
    each = np.arange(len(batch.rows))
    times = np.append(np.arange(span + 1.0), math.inf)

    def cheapest(failures: np.ndarray, renewals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        costs = np.where(allowed, failing[:, None] * failures + renewing[:, None] * renewals, np.inf)
        return np.where(costs[:, -1] <= _A_GAIN * costs.min(axis=1), costs.shape[1] - 1, costs.argmin(axis=1))

    new = _spell(batch, np.zeros(len(each)), span, rate)
    cycles = 1 / np.maximum(1 - new.successors, 1e-12)
    best = cheapest(new.failures * cycles, new.renewals * cycles, times > 0)
    own = _spell(batch, batch.ages, span, rate)
    failures = own.failures + own.successors * (new.failures * cycles)[each, best, None]
    renewals = own.renewals + own.successors * (new.renewals * cycles)[each, best, None]

    first = np.maximum(windows[:, :1] - 1, years)
    last = np.maximum(windows[:, 1:] - 1, years)
    later = cheapest(failures, renewals, (times >= np.minimum(first, span)) & (times <= last))
    choices = np.column_stack([np.tile(np.arange(years), (len(each), 1)), later])
    return WholeLife(failures[each[:, None], choices], renewals[each[:, None], choices], times[best], times[later])


def _spell(batch: Batch, ages: np.ndarray, span: int, rate: float) -> _Spell:
    def failures_by(hazard: np.ndarray) -> np.ndarray:
        return hazard if batch.repairable else -np.expm1(-hazard)

    panels = max(batch.steps // 16, 1)
    ends = np.arange(span + 1.0)
    times = ((np.arange(span * panels)[:, None] + (_NODES + 1) / 2) / panels).ravel()
    weights = np.tile(_WEIGHTS / 2 / panels, span * panels) * np.exp(-rate * times)
    by_year = (failures_by(batch.hazard_from(ages, times)) * weights).reshape(len(ages), span, -1).sum(axis=2)
    hazard = batch.hazard_from(ages, ends)
    discount = np.exp(-rate * ends)
    # By parts, so that no density is needed, which may be infinite at the age of 0.
    failures = discount * failures_by(hazard)
    failures[:, 1:] += rate * by_year.cumsum(axis=1)
    renewals = discount * (np.ones_like(hazard) if batch.repairable else np.exp(-hazard))

    last_rate = hazard[:, -1] - hazard[:, -2]  # it is taken to hold from there on
    beyond = renewals[:, -1] * last_rate / (rate if batch.repairable else rate + last_rate)
    failures = np.column_stack([failures, failures[:, -1] + beyond])
    renewals = np.column_stack([renewals, np.zeros(len(ages))])
    return _Spell(failures, renewals, renewals if batch.repairable else renewals + failures)
