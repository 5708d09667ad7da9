"""What is shown of comparisons, sweeps and break-even ranges."""

import textwrap
from collections.abc import Sequence
from typing import Any

from maintopt.errors import spell_key
from maintopt.problems.base import Problem
from maintopt.results.break_even import PriceRange
from maintopt.results.comparing import ComparedRuns
from maintopt.results.picking import pick
from maintopt.results.sweeping import SweptRuns
from maintopt.schema import words
from maintopt.studies import toml_text
from maintopt.views import formats
from maintopt.views.blocks import Grid, View
from maintopt.views.text import difference_grid

_MOST_DIFFERENCES = 20


def comparison_view(compared: ComparedRuns) -> View:
    """Begin with the inputs that differ, since only they say what the figures can be compared for."""
    view: View = []
    for name, run in zip(compared.names[1:], compared.runs[1:]):
        found = compared.differences_of(run)
        if not found:
            view.append(f"{name} has the same inputs as {compared.names[0]}.")
            continue
        rows = [[spell_key(key), _value(first), _value(second)] for key, first, second in found[:_MOST_DIFFERENCES]]
        if len(found) > len(rows):
            rows.append([f"and {len(found) - len(rows):,} more", "", ""])
        view += ["The inputs that differ:", Grid(["key", compared.names[0], name], rows, prose=(0, 1, 2))]
    return view + figures_side_by_side(compared)


def _value(value: Any) -> str:
    return "none" if value is None else textwrap.shorten(toml_text.inline(value), 60, placeholder=" …")


def figures_side_by_side(compared: ComparedRuns) -> View:
    first = compared.runs[0]
    study = compared.runs[0].study
    names = study.goals.names
    single = len(study.goals.names) == 1
    header = [
        "run",
        "date",
        "plans",
        "evaluations",
        *(f"best {study.problem.wording.shown(name).label}" for name in names),
    ]
    if not single:
        header.append("hypervolume")
    rows = []
    for name, run, volume in zip(compared.names, compared.runs, compared.hypervolumes):
        row = [name, run.finished[:10], f"{len(run.front):,}", f"{len(run.archive):,}"]
        row += [formats.metric(pick(run, best=metric), metric) for metric in names]
        if not single:
            row.append(f"{volume:.4f}")
        rows.append(row)
    view: View = [Grid(header, rows)]
    which = "best plan" if single or not study.problem.total_cost else "plan of lowest total cost"
    for name, run in zip(compared.names[1:], compared.runs[1:]):
        view += [
            f"The {which} of {name}, against that of {compared.names[0]}:",
            difference_grid(pick(run), pick(first)),
        ]
    return view


def sweep_view(swept: SweptRuns) -> View:
    problem = swept.study.problem
    found = [plan for plan in swept.plans if plan]
    metrics = list(dict.fromkeys([swept.metric, *swept.study.goals.names, problem.default_objectives[-1]]))
    paths = formats.decisions([plan.policy for plan in found])
    rows = [
        [
            words.setting(value),
            *(formats.metric(plan, name) if plan else "" for name in metrics),
            formats.summary(problem, plan.policy, paths) if plan else "no feasible plan",
        ]
        for value, plan in zip(swept.values, swept.plans)
    ]
    header = [swept.key.rpartition(".")[2], *(problem.wording.shown(name).label for name in metrics)]
    view: View = [Grid([*header, "best plan"], rows, prose=(len(header),))]
    return view + (break_even_view(problem, swept.key, swept.break_even) if swept.break_even else [])


def break_even_view(problem: Problem, key: str, ranges: Sequence[PriceRange]) -> View:
    def edge(found: PriceRange) -> str:
        price = formats.number(found.low, found.low_margin)
        return f"{price} ± {formats.number(found.low_margin, found.low_margin)}" if found.low_margin else price

    paths = formats.decisions([found.policy for found in ranges])
    ends = [formats.number(found.low, found.low_margin) for found in ranges[1:]] + ["any"]
    rows = [
        [edge(r), end, words.figure(r.quantity), formats.summary(problem, r.policy, paths)]
        for r, end in zip(ranges, ends)
    ]
    times_paid = (
        f"times paid per {words.singular(problem.time_unit)}" if problem.features.goes_on_for_ever else "times paid"
    )
    intro = f"Break-even ranges of {key}, among the plans evaluated, from their stored counts:"
    return [intro, Grid(["from", "to", times_paid, "cheapest plan"], rows, prose=(3,))]
