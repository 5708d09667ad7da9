"""The data of the explorer, which the report and the app both show."""

from typing import Any

import numpy as np

from maintopt.results import intervals
from maintopt.results.inside.decisions import Decision, Flat, decisions_among, flat_plan, marks_in
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats, text
from maintopt.views.explanation import Explanation, decision_label, value_in_words
from maintopt.views.graphics import charts, drawing, inside
from maintopt.views.report.front import finite

_STEPS = 10_000
"""Deviations are sent as whole numbers up to this, which keeps the page small."""
_MOST_ROWS_COMPARED = 80


def explorer_data(run: RunRecord, explanation: Explanation) -> dict[str, Any]:
    """Its plans are those of `front_data`, in the same order."""
    problem = run.study.problem
    plans = list(run.named_plans().values())
    flats = list(map(flat_plan, plans))
    seen = explanation.inside
    decisions = inside.drawn_decisions(seen)
    # Today's practice may differ from the front where the front's own plans don't.
    others = [one for one in decisions_among(flats, []) if one not in seen.varying and one not in decisions]
    others = [one for one in others if len({repr(plan.get(one.path)) for plan in flats}) > 1]
    listed = [*decisions, *others][:_MOST_ROWS_COMPARED]
    metrics = text.shown_metrics(run)
    scales = [inside.of_a_metric(run, plans, name) for name in metrics]
    scales += inside.of_decisions(run, plans, seen.decisions)
    compared = charts.offered_metrics(run)
    is_a_front = len(run.front) > 1
    return finite(
        {
            "axes": [scale._asdict() for scale in scales],
            "decisions": [_label(run, one) for one in listed],
            "cells": [[_cell(one, plan) for one in listed] for plan in flats],
            "leftOut": len(seen.varying) - len(seen.decisions) + len(decisions) + len(others) - len(listed),
            "stretches": [
                stretch._asdict() | {"colour": colour}
                for stretch, colour in zip(explanation.stretches if is_a_front else [], drawing.COLOURS)
            ],
            "shared": explanation.shared if is_a_front else "",
            "halvings": vars(explanation.halvings) if explanation.halvings else None,
            "compared": [
                {"metric": run.study.goals.column[name], "sign": problem.metrics[name].sign} for name in compared
            ],
        }
    ) | {"samples": [_sample(plan, compared) for plan in plans]}


def _label(run: RunRecord, decision: Decision) -> str:
    """A table has room for a schedule itself, where an axis has only the number of its times."""
    return decision_label(run.study.problem, Decision(decision.path) if decision.part == "count" else decision)


def _cell(decision: Decision, plan: Flat) -> dict[str, Any]:
    """Return a decision as the table shows it, with the key by which it is sorted."""
    value = decision.of(plan)
    if decision.part == "count" and value is not None:
        return {"key": value, "text": formats.setting(marks_in(plan[decision.path]))}
    return {"key": value, "text": "–" if value is None else value_in_words(value)}


def _sample(plan: Plan, names: list[str]) -> dict[str, Any]:
    """Return what the page needs to take any two plans' difference as `Plan.minus` does."""
    batches = plan.batches
    is_paired = intervals.paired_errors(batches, batches) is not None
    figures = []
    for name in names:
        factor = plan.problem.wording.shown(name).factor
        estimate = plan.metrics[name].times(factor)
        figure: dict[str, Any] = {"mean": estimate.mean, "stderr": estimate.stderr}
        figure = finite(figure | {"unseen": factor * plan.unseen.get(name, 0.0)})
        if is_paired and batches is not None:
            deviations = factor * intervals.deviations(batches)[:, list(plan.metrics).index(name)]
            unit = float(np.abs(deviations).max()) / _STEPS
            figure |= {"unit": unit, "deviations": np.rint(deviations / (unit or 1)).astype(int).tolist()}
        figures.append(figure if name in text.meaningful(plan) else None)
    return {
        "figures": figures,
        "histories": plan.replications,
        "student": intervals.half_width(1.0, plan.replications - 1),
        "pairedStudent": intervals.half_width(1.0, len(batches) - 1) if batches is not None else 0.0,
    }
