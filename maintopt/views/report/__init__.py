"""`report.html`: one file that works offline.

All wording and rounding is done here. The page's script only lays it out, and sets users' text as text.
"""

import html
import json
import math
import re
from importlib import resources
from typing import Any

from maintopt.problems.outlines import Timeline
from maintopt.results.convergence import trace, worthwhile_range
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.schema import policies, words
from maintopt.studies import study_file, toml_text
from maintopt.views import formats, text
from maintopt.views.blocks import Grid
from maintopt.views.graphics import charts, diagrams
from maintopt.views.report.decision import decision
from maintopt.views.report.front import finite, front_data

_SCRIPTS = "dom", "plotting", "front", "brief", "data", "charts", "decision", "page"
"""The app loads some of these as modules. In the report they stand in one file, each after those that it needs."""
_IMPORTS_AND_EXPORTS = re.compile(r"^import [^;]*;\n|^export ", re.MULTILINE)
_MOST_DECISIONS = 30
_MOST_COSTS = 10
_MOST_DOTS = 8_000
_MOST_LINES = 3_000


def page(run: RunRecord, plan: Plan | None) -> str:
    """Return the report with one plan's brief. A run with no feasible plan has none."""
    from plotly.offline import get_plotlyjs

    here = resources.files(__name__)
    scripts = [_IMPORTS_AND_EXPORTS.sub("", (here / f"{name}.js").read_text("utf-8")) for name in _SCRIPTS]
    parts = {
        "title": html.escape(run.study.title or "Maintenance study"),
        "style": (here / "style.css").read_text("utf-8"),
        "data": json.dumps(finite(_data(run, plan)), separators=(",", ":")).replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "script": "\n".join(['"use strict";', *scripts]),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (here / "page.html").read_text("utf-8"))


def _data(run: RunRecord, shown: Plan | None) -> dict[str, Any]:
    study = run.study
    named = run.named_plans()
    problem = study.problem
    progress = trace(run.archive)
    paths = []
    along_the_front = []
    if not problem.wording.sums_up_rules:
        paths = formats.decisions([plan.policy for plan in (*run.front, *run.start)])
        along_the_front = formats.decisions([plan.policy for plan in run.front])
    references = [*run.named_starts().items(), *(item for item in named.items() if item[1].marks)]
    offered = charts.offered_metrics(run)
    layouts: dict[str, tuple[int, diagrams.Layout]] = {}
    engine = {"engine": study.search.engine} if study.evolves else {}
    settings = {"seed": study.seed, "algorithm": study.algorithm, **engine, **run.versions}
    chart = front_data(run)
    return chart | {
        "decision": decision(run, shown) if shown else None,
        "terms": [
            {"term": problem.wording.name_of(name), "meaning": problem.metrics[name].meaning} for name in offered
        ],
        "headline": " ".join([text.headline(run), *text.unfinished_business(run)]),
        "warnings": run.warnings_for(shown)
        if shown
        else [*run.outcome.warnings, *map(str, filter(None, [run.shortfall()]))],
        "timeAxis": words.time_axis(problem.time_unit),
        "plans": [
            point
            | _plan(run, plan, paths, references)
            | {"diagram": _diagram(plan, layouts), "course": _course(run, plan)}
            for point, plan in zip(chart["plans"], named.values())
        ],
        "diagrams": [layout.as_dict() for _, layout in layouts.values()],
        "references": [text.plan_title(*item) for item in references],
        "decisionNames": [problem.wording.decision_label(path) for path in paths[:_MOST_DECISIONS]],
        "decisions": [_decision(run.front, path) for path in along_the_front[:_MOST_DECISIONS]],
        "decisionsLeftOut": max(len(paths) - _MOST_DECISIONS, 0),
        "convergence": vars(progress) | {"range": worthwhile_range(progress)},
        "settings": vars(Grid(["setting", "value"], [[key, str(value)] for key, value in settings.items()], (0, 1))),
        "study": _cut(
            toml_text.dumps(_without_draws(study_file.storable(study.definition))), "study.toml holds it all."
        ),
    }


def _plan(run: RunRecord, plan: Plan, paths: list, references: list[tuple[str, Plan]]) -> dict[str, Any]:
    said, *rules = text.instructions(plan)
    timeline = run.study.evaluator.timeline(plan.policy)
    shares = sorted(
        (share for share in formats.shown_costs(plan) if share.cost.mean), key=lambda share: -abs(share.cost.mean)
    )
    values = [policies.get(plan.policy, path) for path in paths[:_MOST_DECISIONS]]
    return {
        "words": str(said).split("\n") if rules else plan.description,
        "rules": [vars(grid) for grid in rules],
        "grid": vars(text.metrics_grid(plan)),
        "note": " ".join(text.metric_notes(plan)),
        "against": [None if other is plan else vars(text.difference_grid(plan, other)) for _, other in references],
        "timeline": _timeline(timeline) if timeline else None,
        "costs": [{"name": formats.share_label(share), "cost": share.cost.mean} for share in shares[:_MOST_COSTS]],
        "tables": [vars(grid) for grid in (text.breakdown_grid(plan), *text.detail_grids(plan)) if grid.rows],
        "cells": [_cell(value) for value in values],
        "toml": _cut(toml_text.dumps({"policy": plan.policy}), "maintopt pick --write gives a whole plan."),
    }


def _timeline(timeline: Timeline) -> dict[str, Any]:
    rows = [{"name": name, "times": times} for name, times in timeline.rows.items()]
    return {"end": timeline.end, "rows": rows, "caption": timeline.caption}


def _cell(value: Any) -> dict[str, Any]:
    """Return a decision as the table shows it, with the key by which it is sorted."""
    return {"key": len(value) if isinstance(value, list) else value, "text": formats.setting(value)}


def _course(run: RunRecord, plan: Plan) -> dict[str, Any] | None:
    course = charts.course_of(run.study, plan, _MOST_DOTS // (8 + len(run.front) // 25))
    if not course:
        return None
    times = [float(f"{time:.5g}") for time in course.times]
    values = [float(f"{one:.3g}") for one in course.values]
    return course._replace(times=times, values=values)._asdict()


def _diagram(plan: Plan, layouts: dict[str, tuple[int, diagrams.Layout]]) -> int | None:
    """Return the number of the plan's diagram among `layouts`, which plans with the same units share."""
    sketch = plan.problem.drawings.sketch(plan.policy)
    if not sketch:
        return None
    key = repr(sketch.captions)
    if key not in layouts:
        layouts[key] = len(layouts), diagrams.lay_out(sketch)
    return layouts[key][0]


def _decision(front: list[Plan], path: tuple) -> dict[str, Any]:
    """Return a decision's values along the front, as dots: the plan of each, and its height."""
    name = front[0].problem.wording.decision_label(path)
    values = [policies.get(plan.policy, path) for plan in front]
    lists = [value if isinstance(value, list) else [value] for value in values]
    if sum(map(len, lists)) > _MOST_DOTS:
        name = f"{name}: how many"
        lists = [[len(items)] for items in lists]
    dots = [(index, item) for index, items in enumerate(lists) for item in items if item is not None]
    numbers = [item for _, item in dots if type(item) in (int, float) and math.isfinite(item)]
    endless = [index for index, item in dots if item == math.inf]
    if len(numbers) + len(endless) < len(dots) or not numbers:
        labels = [words.setting(item) for _, item in dots]
        return {
            "name": name,
            "plans": [index for index, _ in dots],
            "values": labels,
            "type": "category",
            "endless": [],
        }
    kind = "log" if 0 < 1_000 * min(numbers) < max(numbers) else "linear"
    indices = [index for index, item in dots if item != math.inf]
    return {"name": name, "plans": indices, "values": numbers, "type": kind, "endless": endless}


def _cut(toml: str, remedy: str) -> str:
    """Return the start of a text that is so long that it would slow the page down."""
    *shown, rest = toml.split("\n", _MOST_LINES)
    return "\n".join([*shown, f"# … It is cut short here. {remedy}"]) if len(shown) == _MOST_LINES and rest else toml


def _without_draws(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_draws(item) for key, item in value.items() if key != "fit" or not _has_draws(item)}
    return [_without_draws(item) for item in value] if isinstance(value, list) else value


def _has_draws(value: Any) -> bool:
    return isinstance(value, dict) and "draws" in value
