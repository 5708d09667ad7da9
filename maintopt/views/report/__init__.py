"""`report.html`: one file that works offline.

All wording and rounding is done here. The page's script only lays it out, and sets users' text as text.
"""

import html
import json
import math
import re
from importlib import resources
from typing import Any

from maintopt.api.result import Result
from maintopt.api.study import EVOLUTIONARY
from maintopt.problems import policies, words
from maintopt.results.convergence import trace, worthwhile_range
from maintopt.results.plans import Plan
from maintopt.studies import study_file
from maintopt.views import charts, formats
from maintopt.views import text as views

_MOST_DECISIONS = 30
_MOST_DOTS = 8_000


def page(result: Result) -> str:
    from plotly.offline import get_plotlyjs

    here = resources.files(__name__)
    parts = {
        "title": html.escape(result.study.title or "Maintenance study"),
        "style": (here / "style.css").read_text("utf-8"),
        "data": json.dumps(_finite(_data(result)), separators=(",", ":")).replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "script": (here / "charts.js").read_text("utf-8") + (here / "page.js").read_text("utf-8"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (here / "page.html").read_text("utf-8"))


def _data(result: Result) -> dict[str, Any]:
    study, named = result.study, result._named_plans()
    problem, progress = study.problem, trace(result._archive)
    paths = formats.decisions([plan.policy for plan in named.values()])
    references = [*result._named_starts().items(), *(item for item in named.items() if item[1].marks)]
    others = charts.runners_up(result)
    metrics = [
        {
            "label": formats.metric_label(problem, name),
            "log": charts.is_logarithmic(problem, result.front, name),
            "others": others[:, column].tolist(),
        }
        for name, column in study._goals.column.items()
    ]
    engine = {"engine": study.search.engine} if study._algorithm in EVOLUTIONARY else {}
    settings = {"seed": study.seed, "algorithm": study._algorithm, **engine, **result._versions}
    return {
        "headline": views.headline(result),
        "warnings": [*result.warnings, *map(str, filter(None, [result._shortfall()]))],
        "metrics": metrics,
        "axes": [study._goals.column[name] for name in charts.default_axes(result)],
        "columns": [study._goals.column[name] for name in views.shown_metrics(result)],
        "timeAxis": words.time_axis(problem.time_unit),
        "plans": [_plan(name, plan, paths, references) for name, plan in named.items()],
        "frontSize": len(result.front),
        "references": [views.plan_title(*item) for item in references],
        "decisionNames": [policies.label(path) for path in paths[:_MOST_DECISIONS]],
        "decisions": [
            _decision(result.front, path)
            for path in formats.decisions([p.policy for p in result.front])[:_MOST_DECISIONS]
        ],
        "decisionsLeftOut": max(len(paths) - _MOST_DECISIONS, 0),
        "convergence": vars(progress) | {"range": worthwhile_range(progress)},
        "settings": vars(
            views.Grid(["setting", "value"], [[key, str(value)] for key, value in settings.items()], (0, 1))
        ),
        "study": study_file.dumps(_without_draws(study_file.storable(study))),
    }


def _plan(name: str, plan: Plan, paths: list, references: list[tuple[str, Plan]]) -> dict[str, Any]:
    timeline = plan._problem.timeline(plan.policy)
    shares = sorted((share for share in plan.breakdown if share.cost.mean), key=lambda share: -abs(share.cost.mean))
    values = [policies.get(plan.policy, path) for path in paths[:_MOST_DECISIONS]]
    return {
        "name": name,
        "title": views.plan_title(name, plan),
        "marks": plan.marks or ["start"] * name.startswith("start"),
        "words": plan.description,
        "metrics": [[e.mean, e.low, e.high, formats.compact(e)] for e in plan.metrics.values()],
        "grid": vars(views.metrics_grid(plan)),
        "note": " ".join(views.metric_notes(plan)),
        "against": [None if other is plan else vars(views.difference_grid(plan, other)) for _, other in references],
        "timeline": timeline
        and {"end": timeline.end, "rows": list(timeline.rows.items()), "caption": timeline.caption},
        "costs": [[formats.share_label(share), share.cost.mean] for share in shares[:10]],
        "tables": [vars(grid) for grid in (views.breakdown_grid(plan), *views.detail_grids(plan)) if grid.rows],
        "cells": [[len(value) if isinstance(value, list) else value, formats.setting(value)] for value in values],
        "toml": study_file.dumps({"policy": plan.policy}),
    }


def _decision(front: list[Plan], path: tuple) -> dict[str, Any]:
    """A decision's values along the front, as dots: the plan of each, and its height."""
    name, values = policies.label(path), [policies.get(plan.policy, path) for plan in front]
    lists = [value if isinstance(value, list) else [value] for value in values]
    if sum(map(len, lists)) > _MOST_DOTS:
        name, lists = f"number of {name}", [[len(items)] for items in lists]
    dots = [(place, item) for place, items in enumerate(lists) for item in items if item is not None]
    numbers = [item for _, item in dots if type(item) in (int, float) and math.isfinite(item)]
    endless = [place for place, item in dots if item == math.inf]
    if len(numbers) + len(endless) < len(dots) or not numbers:
        labels = [words.setting(item) for _, item in dots]
        return {
            "name": name,
            "plans": [place for place, _ in dots],
            "values": labels,
            "type": "category",
            "endless": [],
        }
    kind = "log" if 0 < 1_000 * min(numbers) < max(numbers) else "linear"
    places = [place for place, item in dots if item != math.inf]
    return {"name": name, "plans": places, "values": numbers, "type": kind, "endless": endless}


def _without_draws(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_draws(item) for key, item in value.items() if key != "fit" or "distribution" not in value}
    return [_without_draws(item) for item in value] if isinstance(value, list) else value


def _finite(value: Any) -> Any:
    """JSON has no infinity, and a chart leaves a gap at null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [item if type(item) is str else _finite(item) for item in value]
    return {key: _finite(item) for key, item in value.items()} if isinstance(value, dict) else value
