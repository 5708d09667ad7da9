"""`report.html`: one file that works offline.

All wording and rounding is done here. The page's script only lays it out, and sets users' text as text.
"""

import html
import json
import re
from importlib import resources
from itertools import islice
from typing import Any

from maintopt.operators.descriptions import plain
from maintopt.problems.outlines import Timeline
from maintopt.results.convergence import trace, worthwhile_range
from maintopt.results.decision.agenda import timeline_of
from maintopt.results.inside.explaining import Inside
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.studies import study_file, toml_text
from maintopt.views import formats, text
from maintopt.views.blocks import Grid
from maintopt.views.decision.gaps import gap_grids
from maintopt.views.explanation import Explanation
from maintopt.views.graphics import charts, diagrams, inside
from maintopt.views.report.decision import decision
from maintopt.views.report.explorer import explorer_data
from maintopt.views.report.front import finite, front_data

_SCRIPTS = (
    *("dom", "plotting", "front", "brief"),
    *("limits", "parallel", "listing", "differences", "explorer"),
    *("data", "charts", "decision", "page"),
)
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
        "style": "".join((here / name).read_text("utf-8") for name in ("style.css", "explorer.css")),
        "data": json.dumps(_data(run, plan), separators=(",", ":")).replace("<", "\\u003c"),
        "plotly": get_plotlyjs(),
        "script": "\n".join(['"use strict";', *scripts]),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (here / "page.html").read_text("utf-8"))


def _data(run: RunRecord, shown: Plan | None) -> dict[str, Any]:
    study = run.study
    named = run.named_plans()
    problem = study.problem
    progress = trace(run.archive)
    explanation = Explanation(run) if run.front else None
    offered = charts.offered_metrics(run)
    layouts: dict[str, tuple[int, diagrams.Layout]] = {}
    engine = {"engine": study.search.engine} if study.evolves else {}
    settings = {"seed": study.seed, "algorithm": study.algorithm, **engine, **run.versions}
    chart = front_data(run)
    found = chart | {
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
            point | _plan(run, plan) | {"diagram": _diagram(plan, layouts), "course": _course(run, plan)}
            for point, plan in zip(chart["plans"], named.values())
        ],
        "diagrams": [layout.as_dict() for _, layout in layouts.values()],
        "along": _along(run, explanation.inside) if explanation and len(run.front) > 1 else None,
        "convergence": vars(progress) | {"range": worthwhile_range(progress)},
        "settings": vars(Grid(["setting", "value"], [[key, str(value)] for key, value in settings.items()], (0, 1))),
        "study": _start_of_the_study(run),
    }
    return finite(found) | {"explorer": explorer_data(run, explanation) if explanation else None}


def _plan(run: RunRecord, plan: Plan) -> dict[str, Any]:
    said, *rules = text.instructions(plan)
    timeline = timeline_of(run.study.evaluator, plan)
    shares = sorted(
        (share for share in formats.shown_costs(plan) if share.cost.mean), key=lambda share: -abs(share.cost.mean)
    )
    return {
        "words": str(said).split("\n") if rules else plan.description,
        "rules": [vars(grid) for grid in (*rules, *gap_grids(plan))],
        "grid": vars(text.metrics_grid(plan)),
        "note": " ".join(text.metric_notes(plan)),
        "timeline": _timeline(timeline) if timeline else None,
        "costs": [{"name": formats.share_label(share), "cost": share.cost.mean} for share in shares[:_MOST_COSTS]],
        "tables": [vars(grid) for grid in (text.breakdown_grid(plan), *text.detail_grids(plan)) if grid.rows],
        "genes": _genes(plan),
        "toml": _cut(toml_text.dumps({"policy": plan.policy}), "maintopt pick --write gives a whole plan."),
    }


def _timeline(timeline: Timeline) -> dict[str, Any]:
    rows = [{"name": name, "times": times} for name, times in timeline.rows.items()]
    return {"end": timeline.end, "rows": rows, "caption": timeline.caption}


def _genes(plan: Plan) -> str:
    genes = [f"{name} = {formats.setting(plain(value))}" for name, value in plan.origin.genes.items()]
    return f"Genome: {'; '.join(genes)}." if genes else ""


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


def _along(run: RunRecord, seen: Inside) -> dict[str, Any]:
    decisions = inside.drawn_decisions(seen)
    rasters = inside.rasters(run, decisions[:_MOST_DECISIONS])
    return {
        "metric": run.study.goals.column[seen.along],
        "rasters": [scale._asdict() | {"rows": rows} for scale, rows in rasters],
        "leftOut": len(seen.varying) - len(seen.decisions) + len(decisions) - len(rasters),
    }


def _start_of_the_study(run: RunRecord) -> str:
    document = study_file.storable(run.study.definition)
    problem = document["problem"]
    if "groups" in problem:  # further ones would only be cut off
        problem["groups"] = dict(islice(problem["groups"].items(), _MOST_LINES // 2))
    return _cut(toml_text.dumps(_without_draws(document)), "study.toml holds it all.")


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
