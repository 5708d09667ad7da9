"""What is shown of plans and results, as lines and grids of plain text."""

import math
import re
from collections import Counter
from dataclasses import astuple
from typing import Any

from maintopt.problems.ageing.grades import GRADES
from maintopt.results import pareto, scales
from maintopt.results.comparing import incomparable
from maintopt.results.plans import MARKS, CostShare, Estimate, Plan, means_of
from maintopt.results.record import RunRecord, title_in_words
from maintopt.schema import words
from maintopt.studies.separable import SEPARATE
from maintopt.support import shell
from maintopt.views import formats
from maintopt.views.blocks import Grid, View
from maintopt.views.decision.brief import Brief
from maintopt.views.decision.gaps import gap_grids
from maintopt.views.decision.steps import MANY_GROUPS, has_many_rules

_MONEY = ("own_cost", "spend", "planned", "budget", "cost_to_renew_them", "planned_outage_cost")
"""The columns of a plan's details that hold money."""


def plan_view(plan: Plan, *, costs: bool = True) -> View:
    view: View = [*instructions(plan), *gap_grids(plan), metrics_grid(plan), *metric_notes(plan)]
    grids = [breakdown_grid(plan), *detail_grids(plan)] if costs else detail_grids(plan)
    return view + [grid for grid in grids if grid.rows]


def instructions(plan: Plan) -> View:
    """Return the plan in words; with many groups, their rules as a table in which like rules stand once."""
    problem = plan.problem
    if not has_many_rules(problem):
        return ["\n".join(plan.description)]
    shared = [clause for clause in problem.clauses(plan.policy) if clause.group is None]
    alike: dict[tuple, list[str]] = {}
    rules = problem.settings_by_group(plan.policy)
    keys = list(dict.fromkeys(key for rule in rules.values() for key in rule))
    costs: Counter[str | None] = Counter()
    for share in plan.breakdown:
        if math.isfinite(share.cost.mean):
            costs[share.owner] += round(share.cost.mean)
    with_modes = {path[0] for path in problem.parts_of_a_policy.values() if len(path) > 1}
    for name in sorted(
        (name for name in rules if rules[name] or name not in with_modes), key=lambda name: -costs[name]
    ):
        alike.setdefault(tuple(formats.setting(rules[name].get(key)) for key in keys), []).append(name)
    rows = [[*rule, ", ".join(own)] for rule, own in alike.items()]
    header = [*(plan.problem.wording.decision_label((key,)) for key in keys), "groups, the dearest first"]
    return [
        "\n".join([*problem.wording.sentences(shared, plan.policy), problem.wording.rules_in_words]).strip(),
        Grid(header, rows, prose=(len(keys),)),
    ]


def meaningful(plan: Plan) -> dict[str, Estimate]:
    hidden = plan.problem.accounts.meaningless(plan.policy)
    return {name: formats.shown(plan, name) for name in plan.metrics if name not in hidden}


def metrics_grid(plan: Plan) -> Grid:
    header = ["metric", "mean", "95% interval"] if plan.replications else ["metric", "value (exact)"]
    rows = []
    for name, estimate in meaningful(plan).items():
        value = formats.metric(plan, name, with_interval=False) + _odds(plan, name)
        label, factor, _ = plan.problem.wording.shown(name)
        row = [label, value, formats.interval(estimate)]
        rows.append(row[: len(header)])
        if ends := plan.parameter_uncertainty.get(name):
            low, high = (end * factor for end in ends)
            rows[-1].append(formats.span(low, high, (high - low) / 2))
    return Grid([*header, "95% range from the fit"] if plan.parameter_uncertainty else header, rows)


def metric_cell(plan: Plan, name: str) -> str:
    return formats.metric(plan, name) + _odds(plan, name) if name in meaningful(plan) else "–"


def _odds(plan: Plan, name: str) -> str:
    """Beside a probability: its band; or near its better end, how often it goes wrong."""
    metric = plan.problem.metrics[name]
    if metric.bands:
        return f" ({formats.band(metric, plan.metrics[name].mean)})"
    estimate = plan.metrics[name]
    if metric.is_chance and formats.is_unseen(plan, name) and not scales.risk(metric, estimate.mean):
        bound = words.odds(formats.reach(estimate))
        return f" ({'risk ' if metric.better == 'higher' else ''}under {bound})" if bound else ""
    said = metric.kind == "probability" and words.odds(scales.risk(metric, estimate.mean))
    if not said:
        return ""
    return f" ({said} fails)" if metric.better == "higher" else f" ({said})"


def metric_notes(plan: Plan) -> list[str]:
    notes = [f"The interval is simulation noise, from {plan.replications:,} histories."] if plan.replications else []
    if plan.parameter_uncertainty:
        notes.append("The range from the fit comes from the limited records: only more of them narrow it.")
    notes += plan.problem.wording.metric_notes(plan.policy)
    return [" ".join(notes)] if notes else []


def breakdown_grid(plan: Plan) -> Grid:
    shares = [
        share for share in formats.shown_costs(plan) if share.cost.mean or (share.quantity and share.quantity.stderr)
    ]
    if len({share.owner for share in shares}) > MANY_GROUPS:
        return _costs_by_group(plan, shares)
    shares.sort(key=lambda share: -abs(share.cost.mean))
    counted = any(share.quantity for share in shares)
    header = ["cost item", _cost_heading(plan)]
    if counted:
        header.append(f"expected number or time{formats.per_period(plan.problem)}")
    rows = [[formats.share_label(s), *(formats.compact(e) for e in (s.cost, s.quantity) if e)] for s in shares]
    return Grid(header, rows)


def _cost_heading(plan: Plan) -> str:
    unit = f"{plan.problem.currency}{formats.per_period(plan.problem)}".strip()
    return f"cost ({unit})" if unit else "cost"


def _costs_by_group(plan: Plan, shares: list[CostShare]) -> Grid:
    """Return a row for each group, the dearest first. A total's interval errs on the wide side."""
    groups: dict[str, dict[str, Estimate]] = {}
    for share in (share for share in shares if share.cost.mean):
        own = groups.setdefault(share.owner or formats.share_label(share), {})
        own[share.kind if share.group else ""] = share.cost
    kinds = list(dict.fromkeys(kind for costs in groups.values() for kind in costs if kind))
    totals = {name: Estimate(*map(sum, zip(*map(astuple, costs.values())))) for name, costs in groups.items()}
    rows = [
        [
            name,
            formats.compact(totals[name]),
            *(formats.mean(groups[name][kind]) if kind in groups[name] else "" for kind in kinds),
        ]
        for name in sorted(groups, key=lambda name: -totals[name].mean)
    ]
    return Grid(["group", _cost_heading(plan), *(kind.replace("_", " ") for kind in kinds)], rows)


def detail_grids(plan: Plan) -> list[Grid]:
    def heading(key: str) -> str:
        name = re.sub(r"(.*) (\d+)$", r"\2% \1", key.replace("_", " ").replace("share of it", "of which"))
        name = re.sub(r"\b(pfd|sil)\b", lambda match: match[0].upper(), name)
        if key in _MONEY and plan.problem.currency:
            return f"{name} ({plan.problem.currency})"
        timed = plan.problem.time_unit and key.startswith(("outage_time", "time_", "waiting_"))
        return f"{name} ({words.plural(plan.problem.time_unit)})" if timed else name

    def cell(key: str, value: Any) -> str:
        if key.startswith("share_") and isinstance(value, float):
            return f"{value:.1%}"
        if key in _MONEY and isinstance(value, float):
            return formats.number(value, 10 if value >= 1000 else 0)
        if not isinstance(value, Estimate):
            return words.setting(value, "run to failure")
        return formats.percent(value) if key.startswith(("share_", "load")) else formats.compact(value)

    def grid(table: str, rows: list[dict[str, Any]]) -> Grid:
        rates = plan.problem.accounts.rates_in(table)
        factor = formats.factor_of_its_tables(plan)
        per = formats.per_period(plan.problem)
        cells = [[cell(key, own.times(factor) if key in rates else own) for key, own in row.items()] for row in rows]
        names = tuple(index for index, key in enumerate(rows[0]) if key in ("group", "mode"))
        return Grid([heading(key) + (per if key in rates else "") for key in rows[0]], cells, prose=names)

    return [grid(table, rows) for table, rows in plan.details.items() if table != GRADES]  # that one is drawn


def difference_grid(plan: Plan, other: Plan) -> Grid:
    """Plans of different problems are not judged, since other prices or lives make neither of them better."""
    judged = plan.problem is other.problem or plan.problem.as_dict() == other.problem.as_dict()
    rows = []
    shared = meaningful(plan).keys() & meaningful(other).keys()
    for name, change in (pair for pair in plan.minus(other).items() if pair[0] in shared):
        label, factor, _ = plan.problem.wording.shown(name)
        change = change.times(factor)
        better = change.mean * plan.problem.metrics[name].sign < 0
        verdict = "better" if better else "worse"
        if reason := incomparable(plan.problem, other.problem):
            verdict = f"not comparable: {reason}"
        elif change.is_noise:
            verdict = "within noise" if change.low < change.high else "the same"
        elif not judged:
            verdict = "higher" if change.mean > 0 else "lower"
        figures = (
            formats.mean(change, signed=True),
            formats.interval(change, signed=True) if plan.replications else "exact",
        )
        rows.append([label, *figures, verdict])
    return Grid(["metric", "difference", "95% interval", "verdict"], rows, prose=(0, 3))


def plan_title(name: str, plan: Plan) -> str:
    if name.startswith("start"):
        return f"today's practice ({name})"
    marks = f" ({', '.join(MARKS[mark] for mark in plan.marks)})" if plan.marks else ""
    return title_in_words(name) + marks


def shown_metrics(run: RunRecord) -> list[str]:
    goals = run.study.goals
    total = run.study.problem.total_cost
    names = list(goals.used)
    if total:
        names.append(total)
    return list(dict.fromkeys(names))


def headline(run: RunRecord) -> str:
    plans = len(run.front)
    count = len(run.archive)
    found = f"{plans:,} plans that no other beats (the front)" if plans != 1 else "The best plan"
    text = f"{found if plans else 'No feasible plan'}, from {count:,} evaluated. The search {run.stop_message}."
    if run.study.algorithm == run.study.evaluator.own_algorithm and plans:
        text = f"{found}{',' if plans > 1 else ''} by the {run.study.algorithm} method."
    if run.study.algorithm == SEPARATE and plans:
        text = f"{found}, put together from a trial of every option of each group."
    if run.impossible_plans:
        code = run.study.problem.features.users_code or "simulator"
        text += f" The {code} called {run.impossible_plans:,} of them impossible."
    if plans and run.front[0].replications and run.outcome.stop_reason != "interrupted":
        text += f" Figures are from {run.front[0].replications:,} fresh histories, with 95% intervals."
    return text


def unfinished_business(run: RunRecord) -> list[str]:
    """Return what to do about a search that was still finding better plans."""
    if not run.outcome.still_improving:
        return []
    rule = run.outcome.stop_reason
    more = f"--{rule.replace('_', '-')} {math.ceil(2 * getattr(run.study.search, rule))}"
    how = f"To go on: maintopt resume {shell.quoted(run.folder)} {more}" if run.folder else f"Raise search.{rule}."
    return [f"The search was still finding better plans when it stopped. {how}"]


def decision_view(run: RunRecord, brief: Brief) -> str:
    """Return the report's first screen, in a few lines."""
    chosen = [brief.standing] if run.chosen else []
    lines = [*chosen, brief.verdict, *filter(None, [brief.overdue]), *unfinished_business(run)]
    if len(brief.shortlist) == 1:  # with nothing to compare, the plan itself follows
        return "\n".join(lines)
    lines.append(brief.why)
    lines += [f"  {label}: {value}. {detail}".rstrip() for label, value, detail, _ in brief.tiles if detail]
    lines += [f"{brief.steps_title}:", *(f"  {step.words} {step.effect}".rstrip() for step in brief.steps)]
    further = brief.about_the_work | brief.about_the_budget
    further |= {"The next step": brief.next_step, "The best regular plan": brief.regular}
    lines += [f"{heading}: {said}" for heading, said in further.items() if said]
    return "\n".join([*lines, brief.plan.problem.wording.caveat]).strip()


def result_view(run: RunRecord, most: int | None = None) -> View:
    """Return the decision, and then the front as a table of at most `most` plans, or the only plan in full."""
    if not run.front:
        return ["\n".join(filter(None, [run.study.title, headline(run), *unfinished_business(run)]))]
    brief = Brief(run, run.plan_to_follow)
    named = run.named_plans()
    view: View = ["\n".join(filter(None, [run.study.title, decision_view(run, brief)]))]
    if len(run.front) > 1:  # the only plan has them among its own
        view += gap_grids(brief.plan)
    view.append(headline(run))
    if len(run.front) == 1 and most and brief.review.tasks and has_many_rules(run.study.problem):
        return [*view, metrics_grid(brief.plan)]  # its review says more than a table of all its rules
    if len(run.front) == 1:
        return view + plan_view(brief.plan, costs=most is None) + against_start(run, brief.plan)
    marked = [row for row, plan in enumerate(run.front) if plan.marks or plan is brief.plan]
    rows = pareto.spread_out(scales.points_of(run.study.goals, means_of(run.front)), most or len(named), marked)
    names = [*(str(row + 1) for row in rows), *run.named_starts()]
    if brief.number not in names:
        names.append(brief.number)
    metrics = shown_metrics(run)
    paths = formats.decisions([plan.policy for plan in (*run.front, *run.start)])
    signs = {"lowest_cost": "*", "knee": "^", "within_budget": "+", "in_force": "="}
    cells = [
        [
            "".join(signs[mark] for mark in plan.marks) + name,
            *(metric_cell(plan, metric) for metric in metrics),
            formats.summary(plan.problem, plan.policy, paths, longest=8 if most else math.inf),
        ]
        for name, plan in ((name, named[name]) for name in names)
    ]
    header = ["plan", *(run.study.problem.wording.shown(name).label for name in metrics), "decisions"]
    recommended = [row for row, name in enumerate(names) if named[name] is brief.plan]
    key = [f"{sign} {MARKS[mark]}" for mark, sign in signs.items() if any(mark in plan.marks for plan in run.front)]
    if run.start:
        key.append("start: today's practice")
    if len(rows) < len(run.front):
        key.append(f"{len(rows)} of {len(run.front)} plans shown")
    return [*view, Grid(header, cells, prose=(len(header) - 1,), marked=recommended), "    ".join(key)]


def pick_note(run: RunRecord, plan: Plan) -> str:
    """Say that the plan of lowest total cost is not the recommended one."""
    brief = Brief(run, run.recommendation.plan)
    said = f"Plan {run.name_of(plan)} is the cheapest"
    if risk := brief.risk:
        said += f", with a {risk.name} of {risk.said(risk.of(plan))}"
    said += f". The recommended plan is plan {brief.number}"
    if risk:
        said += f", with {risk.said(risk.of(brief.plan))}"
    return f"{said}. To take that one, use --recommended."


def choice_view(run: RunRecord, plan: Plan) -> View:
    return [f"{plan_title(run.name_of(plan), plan).capitalize()}:", *plan_view(plan), *against_start(run, plan)]


def against_start(run: RunRecord, plan: Plan) -> View:
    pairs = (
        (f"Against {plan_title(name, start)}:", difference_grid(plan, start))
        for name, start in run.named_starts().items()
        if start is not plan
    )
    return [block for pair in pairs for block in pair]
