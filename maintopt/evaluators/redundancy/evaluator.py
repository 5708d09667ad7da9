"""Closed forms of the `redundancy` model, for a whole population at once."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from maintopt.evaluators.base import ClosedForm, Details, Request, Solution
from maintopt.evaluators.redundancy.dinkelbach import exact
from maintopt.problems.outlines import Task
from maintopt.problems.redundancy.problem import RedundancyProblem
from maintopt.schema import words
from maintopt.schema.policies import Policy


class RedundancyEvaluator(ClosedForm):
    problem: RedundancyProblem
    own_algorithm = "exact"

    def solve(self, request: Request) -> Solution:
        return Solution(exact(self.problem, request.decisions))

    def compute(self, policies: Sequence[Policy]) -> np.ndarray:
        values = np.empty((len(policies), len(self.columns)))
        units = np.array([policy["units"] for policy in policies])
        for count in np.unique(units).tolist():
            rows = np.flatnonzero(units == count)
            lists = [policies[row]["intervals"] for row in rows.tolist()]
            starts = np.cumsum([0, *map(len, lists[:-1])])
            periods = np.concatenate([np.arange(len(intervals)) for intervals in lists])
            failed, working, *sums = self._periods(count, periods, np.concatenate(lists))
            cost, usage, failures = (np.add.reduceat(column, starts) for column in (*sums, failed))
            cost += self.problem.acquisition(count)
            reliability = np.multiply.reduceat(working, starts)
            with np.errstate(divide="ignore"):
                risk = -np.expm1(np.add.reduceat(np.log1p(-np.minimum(failed, 1)), starts))
            values[rows] = np.column_stack([cost / usage, cost, usage, reliability, failures / usage, risk])
        return values

    def details(self, policy: Policy) -> Details:
        units = policy["units"]
        intervals = policy["intervals"]
        periods = np.arange(len(intervals))
        system = self.problem.system(units)
        failed, _, cost, usage = self._periods(units, periods, np.array(intervals))
        left = self.problem.life_left(periods)
        table = {
            "interval": np.array(intervals),
            "failure_probability": failed,
            "usage": usage,
            "cost": cost,
            "mean_time_to_failure": system.mean_life * left,
            "life_99": system.time_to(0.01) * left,
        }
        rows = zip(*(column.tolist() for column in table.values()))
        return {"periods": [{"period": number, **dict(zip(table, row))} for number, row in enumerate(rows, 1)]}

    def costs(self, policy: Policy) -> list[tuple[str | None, str, float]]:
        units = policy["units"]
        intervals = policy["intervals"]
        periods = np.arange(len(intervals))
        failed, working, *_ = self._periods(units, periods, np.array(intervals))
        overhaul, failure = self.problem.period_costs(units, periods)
        parts = {
            "acquisition": self.problem.acquisition(units),
            "overhaul": overhaul @ working,
            "failure": failure @ failed,
        }
        return [(None, kind, float(cost)) for kind, cost in parts.items()]

    def _periods(self, units: int, periods: np.ndarray, intervals: np.ndarray) -> tuple[np.ndarray, ...]:
        system = self.problem.system(units)
        left = self.problem.life_left(periods)
        failed, working = system.probabilities(intervals / left)
        overhaul, failure = self.problem.period_costs(units, periods)
        return failed, working, overhaul * working + failure * failed, left * system.usage(intervals / left)

    def tasks(self, policy: Policy, stream: int) -> list[Task]:
        """Return one cycle, up to any period that runs to failure. A failure would bring every later date forward."""
        problem = self.problem
        units = policy["units"]
        intervals = policy["intervals"]
        found = []
        change = units - problem.installed_units
        if change and (cost := problem.acquisition(units)):
            work = f"{'Buy' if change > 0 else 'Sell'} {words.counted(abs(change), 'unit')}"
            found.append(Task(0.0, None, work, cost, "purchase"))
        for period, end in enumerate(end for end in accumulate(intervals) if end < math.inf):
            work = f"{'Overhaul' if period + 1 < len(intervals) else 'Renew'} {words.counted(units, 'unit')}"
            found.append(Task(end, None, work, problem.period_costs(units, period)[0], "overhaul", expected=True))
        return found
