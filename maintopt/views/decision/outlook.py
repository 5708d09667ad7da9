"""What is shown of a plan's future: wrong inputs, the calendar, and the spending by year."""

import math
import textwrap
from typing import Any, NamedTuple

from maintopt.problems.base import Problem
from maintopt.problems.members import label_of
from maintopt.results.decision.agenda import Agenda, tasks_in_order
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Estimate, Plan
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.views import formats
from maintopt.views.blocks import Grid
from maintopt.views.decision.phrases import Measure

_MOST_TASKS = 300
_MOST_LATE = 3
NO_TASKS = "The plan has no work that can be given a date: nothing is inspected, bought or replaced before it fails."
_NEGLIGIBLE_CHANCE = 0.01


class Tornado(NamedTuple):
    """For each input, the widest swing first: the measure with that input lower, and with it higher."""

    label: str
    base: float
    names: list[str]
    sides: dict[str, list[float]]


def tornado(measure: Measure, plan: Plan, cases: list[WhatIf]) -> Tornado:
    """Inputs that leave the measure as it is are left out."""
    base = measure.of(plan).mean
    metric = measure.problem.metrics[measure.key]
    moves = list(dict.fromkeys(case.move for case in cases))
    values: dict[str, dict[str, float]] = {}
    for case in cases:
        values.setdefault(case.name, dict.fromkeys(moves, base))[case.move] = measure.turned(
            case.metrics[measure.key]
        ).mean
    swings = {name: max(base, *own.values()) - min(base, *own.values()) for name, own in values.items()}
    names = sorted((name for name in values if swings[name] > 1e-9 * abs(base)), key=lambda name: -swings[name])
    label = measure.name if metric.is_chance else measure.problem.wording.shown(measure.key).label
    return Tornado(label, base, names, {move: [values[name][move] for name in names] for move in moves})


def what_if_grid(measures: list[Measure], cases: list[WhatIf], *, judged: bool) -> Grid:
    def verdict(case: WhatIf) -> str:
        missed = f"misses {words.series(case.misses)}; " if case.misses else ""
        if case.gain:
            return (
                f"{missed}plan {case.better_plan}, for {measures[0].more_or_less(case.gain.times(measures[0].factor))}"
            )
        return missed + "none" if judged else missed.removesuffix("; ")

    rows = [
        [f"{case.name} {case.move}", *(one.said(one.turned(case.metrics[one.key])) for one in measures), verdict(case)]
        for case in cases
    ]
    header = ["if", *(one.name for one in measures), "a clearly better plan" if judged else "remark"]
    width = len(header) - (not any(row[-1] for row in rows))
    return Grid(header[:width], [row[:width] for row in rows], prose=(0, len(header) - 1))


def task_in_words(row: dict[str, Any], time_unit: str) -> str:
    """Return a row of the agenda's tasks as in `pump.seal: Replace 1 part`."""
    late = f" (overdue by {words.short_duration(row['overdue'], time_unit)})" if row.get("overdue") else ""
    if not row["group"]:
        return row["task"] + late
    in_a_shutdown = f", in shutdown {row['shutdown']}" if row.get("shutdown") else ""
    reading = f", at {words.figure(row['meter'], 5)} {row['meter_unit']}" if row.get("meter_unit") else ""
    return f"{label_of(row['group'], row.get('mode') or None)}: {row['task']}{reading}{in_a_shutdown}{late}"


def working_days_in_words(problem: Problem) -> str:
    if not problem.days_of_work:
        return ""
    return (
        "A task that falls on a day off is on the nearest working day of its year. "
        "The costs and risks are those of the exact times."
    )


def calendar_grid(problem: Problem, agenda: Agenda) -> Grid:
    is_in_years = words.days_in(problem.time_unit) == words.days_in("year")  # the time 0 lies in year 1
    header = ["date", "years from the start" if is_in_years else words.singular(problem.time_unit), "task", "cost"]
    rows = [
        [
            row["date"],
            formats.time(row["time"]),
            textwrap.shorten(task_in_words(row, problem.time_unit), 300, placeholder=" …"),
            formats.money(row["cost"], problem.currency),
        ]
        for row in agenda.task_rows()[:_MOST_TASKS]
    ]
    if more := len(agenda.tasks) - len(rows):
        rows.append(["", "", f"and {more:,} more, which the workbook lists", ""])
    if agenda.dates:
        return Grid([header[0], *header[2:]], [[row[0], *row[2:]] for row in rows], prose=(0, 1))
    return Grid(header[1:], [row[1:] for row in rows], prose=(0, 1))


def spending_grid(problem: Problem, agenda: Agenda) -> Grid:
    def money(value: float, error: float = 0.0) -> str:
        return formats.money(value, problem.currency, error)

    def with_its_interval(spend: Estimate) -> str:
        said = money(spend.mean, error := formats.reach(spend))
        if error and spend.high - spend.low < 1.5 * error:
            return f"{said} ({formats.span(spend.low, spend.high, error)})"
        return f"{said} ± {formats.number(error, error)}" if error else said

    def amounts(values: list[float]) -> list[str]:
        return [*(money(value, formats.reach(year.spend)) for value, year in zip(values, years)), money(sum(values))]

    years = agenda.years
    spent = [year.spend.mean for year in years]
    discounted = [year.maintenance_cost for year in years]
    names = [f"{year.number}, from {year.first_day}" if year.first_day else str(year.number) for year in years]
    columns = {
        "year": [*names, "in all"],
        "spend": [*(with_its_interval(one.spend) for one in years), money(sum(spent))],
    }
    if problem.yearly_budget:
        columns["planned"] = amounts([year.planned for year in years])
        columns["unplanned"] = amounts([year.spend.mean - year.planned for year in years])
    elif not math.isclose(sum(spent), sum(discounted), rel_tol=1e-6):
        columns["discounted"] = amounts(discounted)
    if any(year.overrun for year in years):
        columns["budget"] = [*("" if year.budget is None else money(year.budget) for year in years), ""]
        columns["chance to overrun"] = [*(_chance(year.overrun) for year in years), ""]
    return Grid(list(columns), [list(row) for row in zip(*columns.values())])


def _chance(chance: Estimate | None) -> str:
    if not chance or chance.high < _NEGLIGIBLE_CHANCE:
        return "under 1%"
    return f"{chance.mean:.0%} ± {max(100 * formats.reach(chance), 1):.0f}"


def overdue_in_words(run: RunRecord, plan: Plan) -> str:
    """Return the work that is late already at the start, the latest first."""
    problem = plan.problem
    if not (problem.service and problem.service.can_be_overdue):
        return ""
    late = Agenda([task for task in tasks_in_order(run.study, plan) if task.overdue], {}, []).task_rows()
    said = [textwrap.shorten(task_in_words(row, problem.time_unit), 120, placeholder=" …") for row in late[:_MOST_LATE]]
    if len(late) > _MOST_LATE:
        said.append(f"and {len(late) - _MOST_LATE:,} more, which head the calendar")
    return f"Do first what is overdue under this plan: {'; '.join(said)}." if said else ""
