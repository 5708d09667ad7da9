"""The failures and the planned renewals to expect in each year, for each of an asset's choices.

They follow from the renewal equation. A year is cut into steps, within which failures are taken to be spread evenly.
Renewals at a year's start are kept apart from those, and so are exact.

For a life with the distribution F, the renewal equation is M(t) = F(t) + ∫ M(t − s) dF(s) (Cox, 1962).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from maintopt.evaluators.fleet.batches import Batch

_ALIASING = 1e-11


class Counts(NamedTuple):
    failures: np.ndarray
    renewals: np.ndarray


def yearly_counts(batch: Batch, best_ages: np.ndarray, years: int, rate: float = 0.0) -> Counts:
    """Return each as [asset, choice, year]. With a `rate`, they are discounted to the start."""
    steps = batch.steps
    count = len(batch.rows)
    edges = np.arange(years * steps + 1) / steps
    whole_years = np.arange(years)
    in_steps = np.exp(-rate * (edges[:-1] + 0.5 / steps))
    at_new_years = np.exp(-rate * whole_years)
    cycle = np.minimum(best_ages, years).astype(int)[:, None]  # one that is longer ends after the plan, as this does
    own = batch.own.hazard_from(batch.ages, edges)
    new = batch.new.hazard(edges)
    cycles_done, index = np.divmod(np.arange(years * steps), cycle * steps)
    is_due = (whole_years % cycle == 0) * at_new_years

    if batch.repairable:
        lasting = np.tile(at_new_years, (count, 1))
        own_failures = _by_year(np.diff(own) * in_steps, years)[:, None] * np.eye(years)
        before = Counts(own_failures, np.zeros_like(own_failures))
        after = Counts(_by_year(np.take_along_axis(np.diff(new), index, 1) * in_steps, years), is_due)
    else:
        lasting = np.exp(-own[:, :-1:steps]) * at_new_years
        survival = np.exp(-np.take_along_axis(new, cycle * steps, 1))
        sequel = _after_a_failure(batch, cycle, survival, years, rate)
        before = Counts(*(_followed(np.diff(-np.expm1(-own)) * in_steps, one, years) for one in sequel))
        first_failures = np.take_along_axis(np.diff(-np.expm1(-new)), index, 1) * survival**cycles_done * in_steps
        failures, renewals = (_followed(first_failures, one, years).sum(axis=1) for one in sequel)
        after = Counts(failures, renewals + is_due * survival ** (whole_years // cycle))
    return Counts(*(_by_choice(one, other, lasting) for one, other in zip(before, after)))


def _by_year(by_step: np.ndarray, years: int) -> np.ndarray:
    return by_step.reshape(len(by_step), years, -1).sum(axis=2)


def _after_a_failure(batch: Batch, cycle: np.ndarray, survival: np.ndarray, years: int, rate: float) -> Counts:
    """Return what a failure in the first step leads to, itself included, as [asset, step]."""
    steps = batch.steps
    count = years * batch.steps
    failed = -np.expm1(-batch.new.hazard(np.minimum(np.arange(2 * count + 1) / (2 * steps), cycle)))
    within = (failed[:, :-1:2] + 4 * failed[:, 1::2] + failed[:, 2::2]) / 6  # Simpson's mean over each step
    lags = np.arange(count)
    next_start = np.diff(within, prepend=0.0) + survival * (lags == cycle * steps)
    # The starts of all successors are the series 1 / (1 − next_start). Damping keeps its tail out of the transform.
    size = fft.next_fast_len(4 * count, real=True)
    damping = _ALIASING ** (lags / size)
    starts = fft.irfft(1 / (1 - fft.rfft(next_start * damping, size)), size)[:, :count] / damping
    earlier = lags - cycle * steps
    renewals = np.where(earlier >= 0, survival * np.take_along_axis(starts, np.maximum(earlier, 0), 1), 0.0)
    discount = np.exp(-rate * lags / steps)
    return Counts(np.maximum(starts - renewals, 0) * discount, np.maximum(renewals, 0) * discount)


def _followed(failures: np.ndarray, sequel: np.ndarray, years: int) -> np.ndarray:
    """Return [asset, the year of some `failures`, the year in which their `sequel` falls]. Both are given by step."""
    count = len(failures)
    steps = failures.shape[1] // years
    so_far = np.column_stack([np.zeros(count), sequel.cumsum(axis=1)])
    year_ends = np.maximum(np.arange(years + 1) * steps - np.arange(steps)[:, None], 0)
    years_later = failures.reshape(count, years, steps) @ np.diff(so_far[:, year_ends])
    found = np.zeros_like(years_later)
    for year in range(years):
        found[:, year, year:] = years_later[:, year, : years - year]
    return found


def _by_choice(before: np.ndarray, after: np.ndarray, lasting: np.ndarray) -> np.ndarray:
    """Add what failures before each choice's year lead to, and what its renewal does if the asset lasts until then."""
    count, years = after.shape
    found = np.concatenate([np.zeros((count, 1, years)), before.cumsum(axis=1)], axis=1)
    for year in range(years):
        found[:, year, year:] += lasting[:, year, None] * after[:, : years - year]
    return found
