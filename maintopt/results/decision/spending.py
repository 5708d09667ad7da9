"""Each year's spending with its interval, from histories that were summed by year."""

import math

import numpy as np

from maintopt.evaluators.base import Spending
from maintopt.problems.budget import YEARS, Budget
from maintopt.results import intervals
from maintopt.results.plans import Estimate, Outlay, Plan


def yearly_spending(plan: Plan, spending: Spending, lengths: np.ndarray) -> list[Outlay]:
    """Return what is spent in each year. `lengths` are those of the years."""
    if len(spending.amounts) == 1:
        return [Outlay(Estimate(spend, 0.0, spend, spend), *rest) for spend, *rest in spending.amounts[0].T.tolist()]
    if YEARS in plan.details:
        return _as_validated(plan, spending)
    return _by_regression(plan, spending, lengths)


def chances_to_overrun(spending: Spending, budget: Budget) -> list[Estimate]:
    """Return, for each year, the chance that what is truly spent is more than its budget."""
    assert spending.futures is not None
    count = len(spending.futures)
    chances = (budget.used(budget.covered(*spending.futures.transpose(1, 0, 2))) > 1).mean(axis=0)
    errors = np.sqrt(chances * (1 - chances) / count)
    return [
        Estimate(chance, error, *intervals.interval(chance, error, count, "probability"))
        for chance, error in zip(chances.tolist(), errors.tolist())
    ]


def _as_validated(plan: Plan, spending: Spending) -> list[Outlay]:
    """Under a budget, the years are those by which the plan was judged. The further histories only discount them."""
    rows = plan.details[YEARS]
    paid, discounted, _ = spending.amounts.mean(axis=0)
    present = np.array([row["spend"].mean for row in rows]) * np.divide(discounted, paid, where=paid > 0, out=paid + 1)
    present *= plan.metrics["maintenance_cost"].mean / (present.sum() or 1)
    unseen = intervals.UNSEEN * spending.dearest_event / plan.replications
    return [
        Outlay(Estimate(own.mean, own.stderr, own.low, max(own.high, own.mean + unseen)), value, row["planned"].mean)
        for row, own, value in zip(rows, (row["spend"] for row in rows), present.tolist())
    ]


def _by_regression(plan: Plan, spending: Spending, lengths: np.ndarray) -> list[Outlay]:
    """The discounted years add up to the plan's own maintenance cost.

    What these histories differ from that is shared out by regression, so a year in which nothing is left to chance
    stays exact.
    """
    amounts = spending.amounts
    count = len(spending.amounts)
    means = amounts.mean(axis=0)
    whole = plan.metrics["maintenance_cost"]
    totals = amounts[:, 1].sum(axis=1)
    spread = totals - totals.mean()
    if np.abs(spread).max() > 1e-9 * abs(totals.mean()):
        slopes = np.tensordot(spread, amounts - means, 1) / (spread @ spread)
    else:
        slopes = np.outer([1, 1, 0], lengths / lengths.sum())
    adjusted = means + slopes * (whole.mean - totals.mean())
    if (adjusted[:2] < 0).any() and totals.mean():
        adjusted = means * whole.mean / totals.mean()
    adjusted[2] = np.clip(adjusted[2], 0, adjusted[0])
    errors = (amounts[:, 0] - np.outer(spread, slopes[0])).std(axis=0, ddof=1) / math.sqrt(count)
    errors[errors < 1e-9 * means[0]] = 0

    # An event that none of the histories met could fall in any year.
    event = spending.dearest_event / count
    shares = np.maximum(np.abs(slopes[0]), lengths / lengths.sum())
    years = []
    for spend, discounted, planned, error, slope, share in zip(*adjusted.tolist(), errors, np.abs(slopes[0]), shares):
        half = intervals.half_width(error, count - 1)
        reach = max(intervals.upward_reach(error**2 / event, error, event), half) if event else half
        low = max(spend - math.hypot(half, slope * (whole.mean - whole.low)), 0.0)
        high = spend + math.hypot(reach, share * (whole.high - whole.mean))
        years.append(Outlay(Estimate(spend, math.hypot(error, slope * whole.stderr), low, high), discounted, planned))
    return years
