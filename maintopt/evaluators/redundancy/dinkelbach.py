"""The `exact` algorithm of the redundancy model.

By Dinkelbach (1967), the lowest rate cost / usage is the λ at which the least of cost - λ usage is 0.
That difference is a sum over periods, so each interval is found by a search in one dimension.
"""

import math

import numpy as np

from maintopt.errors import InputError
from maintopt.problems.redundancy.problem import RedundancyProblem
from maintopt.schema import ranges
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Choices, Decisions, Range, Span, SpanList


def exact(problem: RedundancyProblem, decisions: Decisions) -> list[Policy]:
    """Return the plan of lowest cost rate."""
    whole = decisions.ranges.get(("intervals",))
    if isinstance(whole, Choices):
        return [{"units": n, "intervals": one} for n in problem.unit_options(decisions) for one in whole.values]
    if isinstance(whole, SpanList):
        span = Span(0, whole.span.high) if ("intervals",) in decisions.defaulted else whole.span
        domains: list[Range] = [span] * whole.max_count
        fewest = whole.min_count
    else:
        fixed = enumerate(decisions.fixed["intervals"])
        domains = [decisions.ranges.get(("intervals", period)) or Choices((value,)) for period, value in fixed]
        fewest = len(domains)

    designs = [_Design(problem, units, domains) for units in problem.unit_options(decisions)]
    rate = None
    best = {}
    for _ in range(100):
        plans = [plan for design in designs for plan in design.plans(rate)[fewest - 1 :]]
        lowest = min(plan_rate for plan_rate, _ in plans)
        # Of plans that tie, the one with the fewest units and periods.
        best = next(policy for plan_rate, policy in plans if plan_rate <= lowest + 1e-12 * abs(lowest))
        if lowest == math.inf or (rate is not None and lowest >= rate - 1e-13 * abs(rate)):
            break
        rate = lowest
    if ("intervals",) in decisions.defaulted and max(best["intervals"]) <= problem.system(best["units"]).grid[1]:
        raise InputError(
            "the cost rate has no minimum: overhauls cost nothing, so ever shorter intervals look ever better. "
            "Give a preventive_cost, or a floor with min_interval_mtbf_fraction.",
            "problem",
        )
    decisions.finish(best)
    return [best]


class _Design:
    """One number of units, with the times that are worth trying in each period."""

    def __init__(self, problem: RedundancyProblem, units: int, domains: list[Range]) -> None:
        self.units = units
        self.system = problem.system(units)
        self.acquisition = problem.acquisition(units)
        periods = np.arange(len(domains))[:, None]
        self.left = problem.life_left(periods)
        self.overhaul, self.failure = problem.period_costs(units, periods)
        self.continuous = np.array([isinstance(domain, Span) for domain in domains])

        trials = []
        allowed = []
        for period, domain in enumerate(domains):
            floor = problem.floor(units, period)
            if isinstance(domain, Span):
                low = min(max(domain.low, floor, self.system.grid[0] * self.left[period, 0]), domain.high)
                inside = np.clip(self.system.grid[::2] * self.left[period], low, domain.high)
                times = np.unique([low, *inside, domain.high])
            else:
                times = np.sort(ranges.options(domain) or [])
            allowed.append(times[-1] >= floor)
            trials.append(times[times >= min(floor, times[-1])])
        self.allowed = np.logical_and.accumulate(allowed)
        width = max(map(len, trials))
        self.times = np.array([np.pad(times, (0, width - len(times)), "edge") for times in trials])
        self.on_grid = self._cost_and_usage(self.times)

    def plans(self, rate: float | None) -> list[tuple[float, Policy]]:
        """Return, for each number of periods, the rate and policy that minimise cost - rate * usage."""
        times = self.times
        cost, usage = self.on_grid
        rows = np.arange(len(times))
        best = np.argmin(-usage if rate is None else cost - rate * usage, axis=1)
        for _ in range(0 if rate is None else 9):
            centre = times[rows, best]
            ends = (times[rows, np.clip(best + side, 0, times.shape[1] - 1)] for side in (-1, 1))
            low, high = (np.where(self.continuous, end, 1.0) for end in ends)
            times = np.where(self.continuous[:, None], np.linspace(low, high, 13, axis=1), centre[:, None])
            cost, usage = self._cost_and_usage(times)
            best = np.argmin(cost - rate * usage, axis=1)
        rates = (self.acquisition + np.cumsum(cost[rows, best])) / np.cumsum(usage[rows, best])
        intervals = times[rows, best].tolist()
        return [
            (float(found) if allowed else math.inf, {"units": self.units, "intervals": intervals[:periods]})
            for periods, (found, allowed) in enumerate(zip(rates, self.allowed), 1)
        ]

    def _cost_and_usage(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        failed, working = self.system.probabilities(times / self.left)
        return self.overhaul * working + self.failure * failed, self.left * self.system.usage(times / self.left)
