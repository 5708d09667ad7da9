"""What is shown of a plan's future: wrong inputs, the calendar, and the spending by year."""

from typing import NamedTuple

from maintopt.problems import words
from maintopt.problems.base import Problem
from maintopt.results.decision.agenda import Agenda
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Plan
from maintopt.views import formats
from maintopt.views.blocks import Grid
from maintopt.views.decision.phrases import Measure

_MOST_TASKS = 300


class Tornado(NamedTuple):
    """For each input, the widest swing first: the measure with that input lower, and with it higher."""

    label: str
    base: float
    names: list[str]
    sides: dict[str, list[float]]


def tornado(measure: Measure, plan: Plan, cases: list[WhatIf]) -> Tornado:
    """Inputs that leave the measure as it is are left out."""
    base, metric = measure.of(plan).mean, measure.problem.metrics[measure.key]
    moves, values = list(dict.fromkeys(case.move for case in cases)), dict[str, dict[str, float]]()
    for case in cases:
        values.setdefault(case.name, dict.fromkeys(moves, base))[case.move] = measure.turned(
            case.metrics[measure.key]
        ).mean
    swings = {name: max(base, *own.values()) - min(base, *own.values()) for name, own in values.items()}
    names = sorted((name for name in values if swings[name] > 1e-9 * abs(base)), key=lambda name: -swings[name])
    label = measure.name if metric.is_chance else measure.problem.label(measure.key)
    return Tornado(label, base, names, {move: [values[name][move] for name in names] for move in moves})


def what_if_grid(measures: list[Measure], cases: list[WhatIf], *, judged: bool) -> Grid:
    def verdict(case: WhatIf) -> str:
        missed = f"misses {words.series(case.misses)}; " if case.misses else ""
        if case.gain:
            return f"{missed}plan {case.better_plan}, for {measures[0].more_or_less(case.gain)}"
        return missed + "none" if judged else missed.removesuffix("; ")

    rows = [
        [f"{case.name} {case.move}", *(one.said(one.turned(case.metrics[one.key])) for one in measures), verdict(case)]
        for case in cases
    ]
    header = ["if", *(one.name for one in measures), "a clearly better plan" if judged else "remark"]
    width = len(header) - (not any(row[-1] for row in rows))
    return Grid(header[:width], [row[:width] for row in rows], prose=(0, len(header) - 1))


def calendar_grid(problem: Problem, agenda: Agenda) -> Grid:
    dated = bool(agenda.date_of(0))
    rows = [
        [
            *[row["date"]] * dated,
            words.figure(row["time"], 5),
            ": ".join(filter(None, [row["group"], row["task"]])),
            formats.money(row["cost"], problem.currency),
        ]
        for row in agenda.task_rows()[:_MOST_TASKS]
    ]
    if more := len(agenda.tasks) - len(rows):
        rows.append([*[""] * dated, "", f"and {more:,} more, which maintopt export lists", ""])
    return Grid([*["date"] * dated, words.singular(problem.time_unit), "task", "cost"], rows, prose=(0, 1 + dated))


def spending_grid(problem: Problem, agenda: Agenda) -> Grid:
    def money(value: float, error: float) -> str:
        return formats.money(value, problem.currency, error)

    rows, discounted = (
        [],
        any(abs(year.maintenance_cost - year.spend.mean) > 1e-6 * year.spend.mean for year in agenda.years),
    )
    for year in agenda.years:
        error, first = formats.reach(year.spend), agenda.date_of(year.begins)
        spend = money(year.spend.mean, error) + f" ± {formats.number(error, error)}" * bool(error)
        rows.append([f"{year.number}" + f", from {first}" * bool(first), spend, money(year.maintenance_cost, error)])
    totals = sum(year.spend.mean for year in agenda.years), sum(year.maintenance_cost for year in agenda.years)
    rows.append(["in all", *(money(total, 0) for total in totals)])
    return Grid(["year", "spend", "discounted"][: 2 + discounted], [row[: 2 + discounted] for row in rows])
