"""Each year's spending with its interval, from histories that were summed by year."""

import math

import numpy as np

from maintopt.evaluators.base import Spending
from maintopt.results import intervals
from maintopt.results.plans import Estimate, Plan


def yearly_spending(plan: Plan, spending: Spending, lengths: np.ndarray) -> list[tuple[Estimate, float]]:
    """Return each year's spend, and the same discounted. `lengths` are those of the years.

    The discounted years add up to the plan's own maintenance cost. What these histories differ from that is shared
    out by regression, so a year in which nothing is left to chance stays exact.
    """
    amounts, count = spending.amounts, len(spending.amounts)
    means = amounts.mean(axis=0)
    if count == 1:
        return [(Estimate(spend, 0.0, spend, spend), discounted) for spend, discounted in means.T.tolist()]
    whole, totals = plan.metrics["maintenance_cost"], amounts[:, 1].sum(axis=1)
    spread = totals - totals.mean()
    if np.abs(spread).max() > 1e-9 * abs(totals.mean()):
        slopes = np.tensordot(spread, amounts - means, 1) / (spread @ spread)
    else:
        slopes = np.tile(lengths / lengths.sum(), (2, 1))
    adjusted = means + slopes * (whole.mean - totals.mean())
    if (adjusted < 0).any() and totals.mean():
        adjusted = means * whole.mean / totals.mean()
    errors = (amounts[:, 0] - np.outer(spread, slopes[0])).std(axis=0, ddof=1) / math.sqrt(count)
    errors[errors < 1e-9 * means[0]] = 0
    # An event that none of the histories met could fall in any year.
    event, shares = spending.dearest_event / count, np.maximum(np.abs(slopes[0]), lengths / lengths.sum())
    years = []
    for spend, discounted, error, slope, share in zip(*adjusted.tolist(), errors, np.abs(slopes[0]), shares):
        half = intervals.half_width(error, count - 1)
        reach = max(intervals.upward_reach(error**2 / event, error, event), half) if event else half
        low = max(spend - math.hypot(half, slope * (whole.mean - whole.low)), 0.0)
        high = spend + math.hypot(reach, share * (whole.high - whole.mean))
        years.append((Estimate(spend, math.hypot(error, slope * whole.stderr), low, high), discounted))
    return years
