"""What is shown of plans and results, as lines and grids of plain text."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from maintopt.problems import words
from maintopt.results import pareto
from maintopt.results.break_even import PriceRange
from maintopt.results.plans import MARKS, Plan, means_of
from maintopt.views import formats

if TYPE_CHECKING:
    from maintopt.api.result import Result


@dataclass(frozen=True)
class Grid:
    """A table. The columns named in `prose` are words, which may wrap; the others are figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    prose: Sequence[int] = (0,)
    marked: Sequence[int] = ()


View = list[str | Grid]


def plan_view(plan: Plan, *, costs: bool = True) -> View:
    view: View = ["\n".join(plan.description), metrics_grid(plan), *metric_notes(plan)]
    return view + [grid for grid in [breakdown_grid(plan)] * costs + detail_grids(plan) if grid.rows]


def metrics_grid(plan: Plan) -> Grid:
    header = ["metric", "mean", "95% interval"] if plan.replications else ["metric", "value (exact)"]
    rows = []
    for name, estimate in plan.metrics.items():
        row = [formats.metric_label(plan._problem, name), formats.mean(estimate), formats.interval(estimate)]
        rows.append(row[: len(header)])
        if ends := plan.parameter_uncertainty.get(name):
            rows[-1].append(formats.span(*ends, (ends[1] - ends[0]) / 2))
    return Grid(header + ["95% range from the fit"] * bool(plan.parameter_uncertainty), rows)


def metric_notes(plan: Plan) -> list[str]:
    notes = [f"The interval is simulation noise, from {plan.replications:,} histories."] * bool(plan.replications)
    if plan.parameter_uncertainty:
        notes.append("The range from the fit comes from the uncertain lifetimes: only more records narrow it.")
    return [" ".join(notes)] if notes else []


def breakdown_grid(plan: Plan) -> Grid:
    shares = [share for share in plan.breakdown if share.cost.mean or (share.quantity and share.quantity.stderr)]
    counted = any(share.quantity for share in shares)
    header = [
        "cost item",
        f"cost ({plan._problem.currency})".removesuffix(" ()"),
        *["expected number or time"] * counted,
    ]
    rows = [[formats.share_label(s), *(formats.compact(e) for e in (s.cost, s.quantity) if e)] for s in shares]
    return Grid(header, rows)


def detail_grids(plan: Plan) -> list[Grid]:
    def grid(rows: list[dict[str, Any]]) -> Grid:
        cells = [[words.setting(value, "run to failure") for value in row.values()] for row in rows]
        return Grid([re.sub(r"(.*) (\d+)$", r"\2% \1", name.replace("_", " ")) for name in rows[0]], cells, prose=())

    return [grid(rows) for rows in plan.details.values()]


def difference_grid(plan: Plan, other: Plan) -> Grid:
    rows = []
    for name, change in plan.minus(other).items():
        better = change.mean * plan._problem.metrics[name].sign < 0
        verdict = "better" if better else "worse"
        if change.is_noise:
            verdict = "within noise" if change.low < change.high else "the same"
        figures = formats.mean(change, signed=True), formats.interval(change, signed=True)
        rows.append([formats.metric_label(plan._problem, name), *figures, verdict])
    return Grid(["metric", "difference", "95% interval", "verdict"], rows, prose=(0, 3))


def plan_title(name: str, plan: Plan) -> str:
    if name.startswith("start"):
        return f"today's practice ({name})"
    return f"plan {name}" + (f" ({', '.join(MARKS[mark] for mark in plan.marks)})" if plan.marks else "")


def shown_metrics(result: "Result") -> list[str]:
    goals, total = result.study._goals, result.study.problem.total_cost
    return list(dict.fromkeys([*goals.names, *(c.metric for c in goals.constraints), *([total] if total else [])]))


def headline(result: "Result") -> str:
    plans, count = len(result.front), result.evaluations
    found = f"{plans:,} plans on the front" if plans != 1 else "The best plan"
    text = f"{found if plans else 'No feasible plan'}, from {count:,} evaluated. The search {result.stop_message}."
    if result.study._algorithm in result.study._evaluator.algorithms and plans:
        text = f"The best plan by the {result.study._algorithm} method."
    if plans and result.front[0].replications and result.stop_reason != "interrupted":
        text += f" Figures are from {result.front[0].replications:,} fresh histories, with 95% intervals."
    return text


def result_view(result: "Result", most: int | None = None) -> View:
    """The front as a table, thinned to `most` plans; or the best plan, if there is only one."""
    view: View = ["\n".join(filter(None, [result.study.title, headline(result)]))]
    named = result._named_plans()
    if len(result.front) == 1:
        return view + plan_view(result.front[0], costs=most is None) + against_start(result, result.front[0])
    if not result.front:
        return view
    marked = [row for row, plan in enumerate(result.front) if plan.marks]
    rows = pareto.spread_out(result.study._goals.objectives(means_of(result.front)), most or len(named), marked)
    names = [*(str(row + 1) for row in rows), *result._named_starts()]
    metrics, paths = shown_metrics(result), formats.decisions([plan.policy for plan in named.values()])
    signs = {"lowest_cost": "*", "knee": "^"}
    cells = [
        [
            "".join(signs[mark] for mark in plan.marks) + name,
            *(formats.compact(plan.metrics[m]) for m in metrics),
            formats.summary(plan.policy, paths),
        ]
        for name, plan in ((name, named[name]) for name in names)
    ]
    header = ["plan", *(formats.metric_label(result.study.problem, name) for name in metrics), "decisions"]
    cheapest = [row for row, name in enumerate(names) if "lowest_cost" in named[name].marks]
    key = [f"{sign} {MARKS[mark]}" for mark, sign in signs.items() if any(mark in plan.marks for plan in result.front)]
    key += ["start: today's practice"] * bool(result.start)
    key += [f"{len(rows)} of {len(result.front)} plans shown"] * (len(rows) < len(result.front))
    return [*view, Grid(header, cells, prose=(len(header) - 1,), marked=cheapest), "    ".join(key)]


def choice_view(result: "Result", plan: Plan) -> View:
    name = next(name for name, other in result._named_plans().items() if other is plan)
    return [f"{plan_title(name, plan).capitalize()}:", *plan_view(plan), *against_start(result, plan)]


def against_start(result: "Result", plan: Plan) -> View:
    pairs = (
        (f"Against {plan_title(name, start)}:", difference_grid(plan, start))
        for name, start in result._named_starts().items()
        if start is not plan
    )
    return [block for pair in pairs for block in pair]


def break_even_view(key: str, ranges: Sequence[PriceRange]) -> View:
    def edge(found: PriceRange) -> str:
        return formats.number(
            found.low, found.low_margin
        ) + f" ± {formats.number(found.low_margin, found.low_margin)}" * bool(found.low_margin)

    paths = formats.decisions([found.policy for found in ranges])
    ends = [formats.number(found.low, found.low_margin) for found in ranges[1:]] + ["any"]
    rows = [[edge(r), end, words.figure(r.quantity), formats.summary(r.policy, paths)] for r, end in zip(ranges, ends)]
    intro = f"Break-even ranges of {key}, among the plans evaluated, from their stored counts:"
    return [intro, Grid(["from", "to", "times paid", "cheapest plan"], rows, prose=(3,))]


def as_html(view: View) -> str:
    def line(tag: str, cells: Sequence[str], grid: Grid) -> str:
        aligned = (
            ("left" if column in grid.prose else "right", html.escape(cell)) for column, cell in enumerate(cells)
        )
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in aligned) + "</tr>"

    def block(item: str | Grid) -> str:
        if isinstance(item, str):
            return "<p>" + html.escape(item).replace("\n", "<br>") + "</p>"
        return f"<table>{line('th', item.header, item)}{''.join(line('td', row, item) for row in item.rows)}</table>"

    # The classes keep a notebook from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(block, view))}</div>'
