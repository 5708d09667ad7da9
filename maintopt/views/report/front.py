"""The data of the chart of a front, which the report and the app both draw."""

import math
from typing import Any

from maintopt.results.plans import Plan
from maintopt.results.record import OWN, RunRecord
from maintopt.views import text
from maintopt.views.graphics import charts, fronts


def front_data(run: RunRecord) -> dict[str, Any]:
    study = run.study
    problem = study.problem
    others = charts.runners_up(run)
    offered = charts.offered_metrics(run)
    axes = {name: charts.axis_of(problem, run.front, name) for name in problem.metrics}
    metrics = [
        {
            "label": problem.wording.shown(name).label,
            "axis": axes[name].label,
            "log": axes[name].log,
            "odds": axes[name].log and problem.metrics[name].is_chance and not axes[name].bands,
            "bands": [band._asdict() for band in axes[name].bands],
            "offered": name in offered,
            "others": axes[name].place(others[:, column]).tolist(),
        }
        for name, column in study.goals.column.items()
    ]
    plans = [
        {
            "name": name,
            "title": text.plan_title(name, plan),
            "marks": plan.marks or [mark for mark in ("start", "regular", OWN) if name.startswith(mark)],
            "metrics": [_metric(plan, key, axes[key]) for key in plan.metrics],
        }
        for name, plan in run.named_plans().items()
    ]
    return finite(
        {
            "markers": {mark: marker._asdict() for mark, marker in fronts.MARKERS.items()},
            "metrics": metrics,
            "axes": [study.goals.column[name] for name in charts.default_axes(run)],
            "totalAxis": _total_axis(run),
            "columns": [study.goals.column[name] for name in text.shown_metrics(run)],
            "plans": plans,
            "frontSize": len(run.front),
        }
    )


def _metric(plan: Plan, name: str, axis: charts.Axis) -> dict[str, Any]:
    mean, low, high = axis.ends(plan.metrics[name])
    return {"mean": mean, "low": low, "high": high, "text": text.metric_cell(plan, name)}


def _total_axis(run: RunRecord) -> int | None:
    """Beside today's practice the chart opens on total cost, or a plan that fails often would look cheap."""
    problem = run.study.problem
    total = run.study.problem.total_cost
    misleads = charts.default_axes(run)[0] == problem.money_spent and total not in charts.default_axes(run)
    return (
        run.study.goals.column[total] if total and run.start and problem.accounts.prices_failures and misleads else None
    )


def finite(value: Any) -> Any:
    """JSON has no infinity, and a chart leaves a gap at null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [item if type(item) is str else finite(item) for item in value]
    return {key: finite(item) for key, item in value.items()} if isinstance(value, dict) else value
