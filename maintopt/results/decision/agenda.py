"""A plan's tasks in order, and its spending year by year."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.base import Outlook
from maintopt.problems import words
from maintopt.problems.dates import date_at
from maintopt.problems.outlines import Task
from maintopt.results import intervals
from maintopt.results.plans import Estimate, Plan
from maintopt.studies.resolved import ResolvedStudy

_MOST_YEARS = 500


class Year(NamedTuple):
    """A year of the plan, which includes its end. The last may be shorter."""

    number: int
    begins: float
    ends: float
    spend: Estimate
    maintenance_cost: float
    """The spend, discounted."""


@dataclass(frozen=True)
class Agenda:
    tasks: list[Task]
    years: list[Year]
    start: date | None
    time_unit: str

    def date_of(self, time: float) -> str | None:
        dated = words.days_in(self.time_unit)
        return date_at(self.start, time, self.time_unit).isoformat() if self.start and dated else None

    def task_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "date": self.date_of(time),
                "time": float(f"{time:.10g}"),
                "group": group or "",
                "task": task + " (expected)" * expected,
                "cost": cost,
                "expected": expected,
            }
            for time, group, task, cost, expected in self.tasks
        ]

    def spending_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "year": year.number,
                "from": self.date_of(year.begins),
                "to": self.date_of(year.ends),
                "spend": year.spend.mean,
                "spend_low": year.spend.low,
                "spend_high": year.spend.high,
                "maintenance_cost": year.maintenance_cost,
            }
            for year in self.years
        ]


def agenda(study: ResolvedStudy, plan: Plan, start: date | None, time_unit: str, *, patient: bool) -> Agenda:
    """Without a calendar unit there are no years. Unless `patient`, what would take long is left out."""
    problem, tasks, years = study.problem, study.problem.tasks(plan.policy), list[Year]()
    if horizon := problem.period:
        year = 365.25 / days if (days := words.days_in(time_unit)) else math.inf
        count = math.ceil(horizon / year - 0.01)  # five years of 365 days are five years
        edges = np.append(np.arange(max(count, 1)) * min(year, horizon) if count <= _MOST_YEARS else 0, horizon)
        stream = scoring.stream_key(study.seed, scoring.VALIDATION)
        if outlook := study.evaluator.outlook(plan.policy, edges, stream, patient=patient):
            tasks += outlook.tasks
            years = _years(plan, outlook, edges) if days and count <= _MOST_YEARS else []
    return Agenda(sorted(tasks, key=lambda task: round(task.time, 9)), years, start, time_unit)


def _years(plan: Plan, outlook: Outlook, edges: np.ndarray) -> list[Year]:
    """Each simulated cost has its total from the plan's many histories. The outlook's few only share it out."""
    means, deviations, errors = np.zeros((2, len(edges) - 1)), np.zeros((1, len(edges) - 1)), np.zeros(len(edges) - 1)
    shares = {
        (item.group, item.kind): (item.price, share) for item, share in zip(plan.problem.cost_items(), plan.breakdown)
    }
    for key, amounts in outlook.spending.items():
        seen = amounts.mean(axis=0)
        if key is None:
            means += seen
            continue
        price, share = shares[key]
        paid = share.quantity or share.cost
        totals = np.array([[price * paid.mean], [share.cost.mean]])
        seen = seen if seen.sum(axis=1).all() else np.tile(np.diff(edges), (2, 1))
        parts = seen / seen.sum(axis=1, keepdims=True)
        means += totals * parts
        # The ratio estimator's residuals, by history.
        residuals = amounts[:, 0] - amounts[:, 0].sum(axis=1, keepdims=True) * parts[0]
        deviations = deviations + residuals * totals[0] / seen[0].sum()
        errors = np.hypot(errors, price * paid.stderr * parts[0])
    count = len(deviations)
    errors = np.hypot(errors, np.sqrt((deviations**2).sum(axis=0) / max(count * (count - 1), 1)))
    errors[errors < 1e-9 * means[0]] = 0
    return [
        Year(number, float(edges[number - 1]), float(edges[number]), _estimate(spend, error, count), discounted)
        for number, (spend, discounted, error) in enumerate(zip(*means.tolist(), errors.tolist()), 1)
    ]


def _estimate(mean: float, stderr: float, histories: int) -> Estimate:
    return Estimate(mean, stderr, *intervals.interval(mean, stderr, histories, "amount"))
