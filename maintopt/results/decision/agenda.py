"""A plan's tasks in order, with their dates, and its spending year by year."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from dateutil.relativedelta import relativedelta

from maintopt.errors import InputError
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Evaluator
from maintopt.problems.base import Problem
from maintopt.problems.outlines import Task, Timeline
from maintopt.results.decision.spending import chances_to_overrun, yearly_spending
from maintopt.results.plans import Estimate, Outlay, Plan
from maintopt.schema import words
from maintopt.schema.dates import dates_of_a_series, new_years, time_between, years_within
from maintopt.schema.working_days import WorkingDays
from maintopt.studies.resolved import ResolvedStudy

_MOST_YEARS = 500
_MOST_ANCHORS = 30
_SELDOM = ("mode", "shutdown", "overdue", "units", "meter_unit")
NOT_YET_KEPT = (
    "the run is unfinished, so it has kept no dates of this plan, and showing a run never runs its rule. "
    "Go on with it first, by `maintopt resume`."
)


class Year(NamedTuple):
    """A year of the plan. It runs from its first day up to `until`, which belongs to the next year if there is one."""

    number: int
    first_day: date | None
    until: date | None
    spend: Estimate
    maintenance_cost: float
    """The spend, discounted."""
    planned: float
    budget: float | None = None
    overrun: Estimate | None = None
    """The chance that what is truly spent is more than the budget."""


@dataclass(frozen=True)
class Agenda:
    tasks: list[Task]
    dates: dict[float, date]
    """The date of each task's time. It is empty for a plan with no start, or with no calendar unit."""
    years: list[Year]

    def task_rows(self) -> list[dict[str, Any]]:
        """Return a row for each task. A column that most plans have no use for is there only if some task has one."""
        unused = {key for key in _SELDOM if not any(getattr(task, key) for task in self.tasks)}
        if "meter_unit" in unused:
            unused.add("meter")
        rows = (
            {
                "date": _spelled(self.dates.get(task.time)),
                "time": float(f"{task.time:.10g}"),
                "group": task.group or "",
                "mode": task.mode or "",
                "task": f"{task.task} (expected)" if task.expected else task.task,
                "cost": task.cost,
                "expected": task.expected,
                "shutdown": task.shutdown or None,
                "overdue": float(f"{task.overdue:.10g}") or None,
                "units": words.numbers(task.units) or None,
                "meter": task.meter,
                "meter_unit": task.meter_unit or None,
            }
            for task in self.tasks
        )
        return [{key: cell for key, cell in row.items() if key not in unused} for row in rows]

    def spending_rows(self) -> list[dict[str, Any]]:
        rows = []
        for year in self.years:
            row: dict[str, Any] = {"year": year.number, "from": _spelled(year.first_day), "to": _spelled(year.until)}
            row |= {"spend": year.spend.mean, "spend_low": year.spend.low, "spend_high": year.spend.high}
            row |= {"maintenance_cost": year.maintenance_cost, "planned": year.planned}
            if chance := year.overrun:
                row |= {"budget": year.budget, "overrun_chance": chance.mean}
                row |= {"overrun_chance_low": chance.low, "overrun_chance_high": chance.high}
            rows.append(row)
        return rows


def tasks_in_order(study: ResolvedStudy, plan: Plan) -> list[Task]:
    """Return a plan's tasks by time. There are none if they were not stored and the user's rule may not be run."""
    if plan.outlook:
        return plan.outlook.tasks
    if not study.evaluator.can_simulate(plan.policy):
        return []
    tasks = study.evaluator.tasks(plan.policy, scoring.stream_key(study.seed, scoring.VALIDATION))
    return sorted(tasks, key=lambda task: (round(task.time, 9), -task.overdue))


def timeline_of(evaluator: Evaluator, plan: Plan) -> Timeline | None:
    if plan.outlook:
        return plan.outlook.timeline
    return evaluator.timeline(plan.policy) if evaluator.can_simulate(plan.policy) else None


def agenda(study: ResolvedStudy, plan: Plan, start: date | None, time_unit: str) -> Agenda:
    """Without a calendar unit there are no dates and no years."""
    horizon = study.problem.period
    tasks = tasks_in_order(study, plan)
    if not words.days_in(time_unit):
        return Agenda(tasks, {}, [])
    dates = _dates(study.problem, tasks, start, time_unit) if start else {}
    if not horizon or (count := years_within(horizon, time_unit)) > _MOST_YEARS:
        return Agenda(tasks, dates, [])

    days: list[Any] = [None] * (count + 1)
    edges = new_years(horizon, time_unit, start)
    budget = study.problem.yearly_budget
    if start:
        days = [*(start + relativedelta(years=number) for number in range(count)), dates[horizon]]
        edges = [_between_the_tasks(time, day, dates) for time, day in zip(edges, days[1:-1])]
        if working := study.problem.days_of_work:
            dates = {time: _on_a_working_day(day, days, working) for time, day in dates.items()}
    outlays, chances = _spending(study, plan, edges, horizon)
    years = [Year(index + 1, days[index], days[index + 1], *outlay) for index, outlay in enumerate(outlays)]
    if budget and chances:
        limits = zip(years, budget.amounts.tolist(), chances)
        years = [
            year._replace(budget=most if most < math.inf else None, overrun=chance) for year, most, chance in limits
        ]
    return Agenda(tasks, dates, years)


def _spending(
    study: ResolvedStudy, plan: Plan, edges: list[float], horizon: float
) -> tuple[list[Outlay], list[Estimate]]:
    """Return what each year brings, and under a budget the chance that each overruns it."""
    if plan.outlook:
        return plan.outlook.outlays, plan.outlook.overruns
    if not study.evaluator.can_simulate(plan.policy):
        return [], []
    budget = study.problem.yearly_budget
    just_before = budget.edges if budget else np.array(edges) * (1 - 1e-9)
    spending = study.evaluator.spending(plan.policy, just_before, scoring.stream_key(study.seed, scoring.VALIDATION))
    if not spending:
        return [], []
    outlays = yearly_spending(plan, spending, np.diff([0, *edges, horizon]))
    return outlays, chances_to_overrun(spending, budget) if budget and budget.is_a_limit else []


def own_agenda(study: ResolvedStudy, plan: Plan) -> Agenda:
    """Return a plan's agenda from the study's own start, with dates if it can have them."""
    problem = study.problem
    start = date.fromisoformat(problem.start_date) if problem.start_date else None
    try:
        return agenda(study, plan, start, problem.time_unit)
    except InputError:  # dates past the calendar's end
        return agenda(study, plan, None, problem.time_unit)


def _dates(problem: Problem, tasks: list[Task], start: date, unit: str) -> dict[float, date]:
    """Date each series of tasks by its own rhythm. Tasks at one time share the date of the longest series."""
    horizon = problem.period
    origin = problem.origin(start)
    elapsed = time_between(origin, start, unit)

    def dated(times: list[float], past: list[float]) -> dict[float, date]:
        anchors = [elapsed - time for time in (*past[:_MOST_ANCHORS], 0.0)]
        days = dates_of_a_series(origin, [elapsed + time for time in times], unit, anchors)
        return {time: days[elapsed + time] for time in times}

    series: dict[tuple, list[float]] = defaultdict(list)
    for task in tasks:
        if task.time != horizon:  # the last inspection is off the rhythm
            series[task.group, task.mode, task.kind].append(task.time)
    dates = dated([horizon], []) if horizon else {}
    for (group, _, _), times in sorted(series.items(), key=lambda pair: len(pair[1]), reverse=True):
        if not dates.keys() >= set(times):
            past = problem.service.past_times(group) if problem.service else []
            dates = dated(times, past) | dates
    return dates


def _on_a_working_day(day: date, years: list[date], working: WorkingDays) -> date:
    """`years` holds the first day of each, and then the plan's last. A task stays in its year, and so in its budget."""
    year = min(bisect_right(years, day), len(years) - 1)
    last = years[year] if year == len(years) - 1 and day == years[year] else years[year] - timedelta(1)
    return working.nearest(day, years[year - 1], last)


def _between_the_tasks(time: float, day: date, dates: dict[float, date]) -> float:
    """Move the time of a year's first day, so that each task is paid for in the year of its date."""
    last_before = max((own for own, dated in dates.items() if dated < day), default=0.0)
    first_after = min((own for own, dated in dates.items() if dated >= day), default=math.inf)
    return min(max(time, last_before * (1 + 1e-8)), first_after)


def _spelled(day: date | None) -> str | None:
    return day.isoformat() if day else None
