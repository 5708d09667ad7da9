"""A study, and a list of plans, as a notebook shows them."""

import math
from collections.abc import Sequence

from maintopt.errors import Key
from maintopt.operators.descriptions import plain
from maintopt.results.plans import Plan
from maintopt.schema import policies, words
from maintopt.studies import toml_text
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import plugins
from maintopt.views import formats, text
from maintopt.views.blocks import Grid, View

_MOST_ROWS = 40
_LONGEST_LIST = 8


def plans_view(plans: Sequence[Plan]) -> View:
    if not plans:
        return ["No plans."]
    problem = plans[0].problem
    positions = range(0, len(plans), math.ceil(len(plans) / _MOST_ROWS))
    shown = {position: plans[position] for position in (*positions, len(plans) - 1)}
    metrics = [name for name in problem.metrics if any(name in text.meaningful(plan) for plan in shown.values())]
    metrics = [name for name in metrics if problem.metrics[name].complement not in metrics]
    genes = list(dict.fromkeys(name for plan in shown.values() for name in plan.origin.genes))
    paths = formats.decisions([plan.policy for plan in shown.values()])
    rows = [
        [
            str(position),
            *(text.metric_cell(plan, name) for name in metrics),
            *(formats.setting(plain(plan.origin.genes.get(name))) for name in genes),
            formats.summary(problem, plan.policy, paths, longest=_LONGEST_LIST),
        ]
        for position, plan in shown.items()
    ]
    header = ["index", *(problem.wording.shown(name).label for name in metrics), *genes, "decisions"]
    view: View = [Grid(header, rows, prose=(len(header) - 1,))]
    if len(shown) < len(plans):
        view.append(f"{len(shown)} of {len(plans)} plans are shown.")
    return view


def study_view(study: ResolvedStudy) -> View:
    problem = study.problem
    goals = study.goals
    settings = {
        "model": problem.model,
        "groups": words.some_of(problem.member_names, _LONGEST_LIST) if problem.member_names else "",
        "horizon": words.duration(problem.period, problem.time_unit) if problem.period else "",
        "objectives": ", ".join(f"{name} ({problem.metrics[name].better} is better)" for name in goals.names),
        "constraints": ", ".join(map(str, study.limits.constraints)),
        "algorithm": study.algorithm,
        "encoding": plugins.reference_to(study.search.encoding) if study.search.encoding else "",
        "start plans": str(len(study.start) or ""),
        "histories of a validated plan": f"{histories:,}"
        if (histories := study.simulation.validation_replications)
        else "",
        "seed": str(study.seed),
    }
    view: View = [study.title] if study.title else []
    view.append(Grid(["setting", "value"], [[key, value] for key, value in settings.items() if value], prose=(0, 1)))
    decisions = [[policies.label(path), _range(study, path)] for path in study.decisions.ranges]
    for path, value in policies.leaves(study.decisions.fixed):
        if path not in study.decisions.ranges and value is not None and (*path, 0) not in study.decisions.ranges:
            decisions.append([policies.label(path), f"fixed at {formats.setting(value)}"])
    if decisions:
        view.append(Grid(["decision", "what it may be"], decisions[:_MOST_ROWS], prose=(0, 1)))
    if len(decisions) > _MOST_ROWS:
        view.append(f"{_MOST_ROWS} of {len(decisions):,} decisions are shown.")
    return view


def _range(study: ResolvedStudy, path: Key) -> str:
    """Return a range as the study wrote it, if it did."""
    written = policies.get(study.definition.policy, path)
    return toml_text.inline(written) if isinstance(written, dict) else "searched"
