"""People's hours, month by month."""

import math
from datetime import date
from typing import Any

import numpy as np
from dateutil.relativedelta import relativedelta

from maintopt.evaluators import scoring
from maintopt.results import intervals
from maintopt.results.plans import Plan
from maintopt.schema.quantities.converting import time_factor
from maintopt.studies.resolved import ResolvedStudy

_MOST_MONTHS = 120


def hours_by_month(study: ResolvedStudy, plan: Plan, start: date | None) -> list[dict[str, Any]]:
    """Return a row for each of the plan's months. As with years, a job on a month's first day belongs to it."""
    rows = plan.outlook.hours if plan.outlook else _simulated(study, plan)
    if not start:
        return rows
    return [row | {"from": (start + relativedelta(months=row["month"] - 1)).isoformat()} for row in rows]


def _simulated(study: ResolvedStudy, plan: Plan) -> list[dict[str, Any]]:
    problem = study.problem
    if not (problem.features.counts_hours and problem.period and study.evaluator.can_simulate(plan.policy)):
        return []
    month = time_factor("month", problem.time_unit)
    count = min(math.ceil(problem.period / month - 1e-6), _MOST_MONTHS)
    ends = month * np.arange(1, count + 1) * (1 - 1e-9)
    if count < _MOST_MONTHS:  # the last month also has the work at the very end
        ends[-1] = math.inf
    hours = study.evaluator.workload(plan.policy, ends, scoring.stream_key(study.seed, scoring.VALIDATION))
    assert hours is not None
    totals, planned = hours[:, :, :count].mean(axis=0).tolist()
    halves = intervals.half_width(1.0, len(hours) - 1) * hours[:, 0, :count].std(axis=0, ddof=1) / math.sqrt(len(hours))
    return [
        {
            "month": number + 1,
            "from": None,
            "hours": total,
            "hours_low": max(total - half, 0.0),
            "hours_high": total + half,
            "planned_hours": own,
            "unplanned_hours": total - own,
        }
        for number, (total, own, half) in enumerate(zip(totals, planned, halves.tolist()))
    ]
