"""matplotlib figures of results."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.errors import InputError, suggest
from maintopt.results import scales
from maintopt.results.comparing import ComparedRuns
from maintopt.results.convergence import trace, worthwhile_range
from maintopt.results.inside.explaining import Inside
from maintopt.results.plans import Estimate, Plan
from maintopt.results.record import RunRecord
from maintopt.results.sweeping import SweptRuns
from maintopt.schema import policies, words
from maintopt.studies.goals import metric_name
from maintopt.views import formats
from maintopt.views.decision.phrases import Measure
from maintopt.views.graphics import charts, drawing, explorers, fronts, inside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plane = list[tuple[str, charts.Axis]]
"""The metrics on x and y, each with how it is drawn."""
_MOST_EDGES = 12
_FEW_GENERATIONS = 15


def front(run: RunRecord, *, x: str | None = None, y: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw the front with its 95% intervals, in any two metrics or decisions. A third objective is shown as colour."""
    named = [name for name in (x, y) if name and not _is_a_metric(run, name)]
    if not named:
        return fronts.draw(front_chart(run, x, y), drawing.axes(ax))
    run.require_front()
    seen = Inside(run)
    plans = [*run.front, *run.start]
    first = run.study.goals.names[0]
    scales_and_ends = [_on_an_axis(run, seen, plans, name or first) for name in (x, y)]
    (across, _), (up, _) = scales_and_ends
    places = np.array([ends for _, ends in scales_and_ends])
    marks = {}
    for mark in fronts.MARKERS:
        rows = [row for row, plan in enumerate(plans) if mark in plan.marks]
        if mark == "start":
            rows = list(range(len(run.front), len(plans)))
        if np.isfinite(places[:, 0, rows]).all(axis=0).any():
            marks[mark] = fronts.Points(places[:, :, rows], False), ""
    frame = fronts.Frame(run.study.title, (across.label, up.label), (across.log, up.log), (), False)
    points = fronts.Points(places[:, :, : len(run.front)], bool(run.front[0].replications))
    ax = fronts.draw(fronts.FrontChart(frame, points, np.zeros((2, 0)), None, marks), drawing.axes(ax))
    explorers.name_the_ticks(ax.xaxis, across)
    explorers.name_the_ticks(ax.yaxis, up)
    return ax


def _is_a_metric(run: RunRecord, name: str) -> bool:
    try:
        metric_name(run.study.problem, name)
    except InputError:
        return False
    return True


def _on_an_axis(run: RunRecord, seen: Inside, plans: list[Plan], name: str) -> tuple[inside.Scale, np.ndarray]:
    """Return the scale of a metric or a decision, and [(the mean, the lower end, the upper end), plan]."""
    problem = run.study.problem
    decision = None if _is_a_metric(run, name) else inside.decision_named(seen, name)
    if decision:
        (scale,) = inside.of_decisions(run, plans, [decision])
        return scale, np.tile(np.array(scale.values, float), (3, 1))
    try:
        name = metric_name(problem, name)
    except InputError as error:
        decisions = words.some_of([one.key for one in seen.all_decisions] or ["none"], 8)
        raise InputError(f"{error.message} Or name a decision: {decisions}.") from None
    axis = charts.axis_of(problem, run.front, name)
    return inside.of_a_metric(run, plans, name), np.transpose([axis.ends(plan.metrics[name]) for plan in plans])


def front_chart(run: RunRecord, x: str | None = None, y: str | None = None) -> fronts.FrontChart:
    """Return all that the figure of a run's front shows."""
    problem = run.study.problem
    names = charts.default_axes(run)
    x, y = (metric_name(problem, given or name) for given, name in zip((x, y), names))
    axes = [(name, charts.axis_of(problem, run.front, name)) for name in (x, y)]
    tried = charts.runners_up(run)
    others = np.array([axis.place(tried[:, run.study.goals.column[name]]) for name, axis in axes])
    shades = None
    if len(names) > 2:
        third = next(name for name in names[::-1] if name not in (x, y))
        shades = problem.wording.shown(third).label, _means(run.front, third)
    marks = {}
    for mark in fronts.MARKERS:
        if plans := run.start if mark == "start" else [plan for plan in run.front if mark in plan.marks]:
            marks[mark] = _points(plans, axes), _total(run, plans[0], (x, y))
    return fronts.FrontChart(_frame(run, axes), _points(run.front, axes) if run.front else None, others, shades, marks)


def convergence(run: RunRecord, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best and the mean objective, or the hypervolume, and the population's diversity."""
    ax = drawing.axes(ax)
    progress = trace(run.archive)
    marker = "o" if len(progress.evaluations) < _FEW_GENERATIONS else ""
    for (name, values), colour in zip(progress.series.items(), drawing.COLOURS):
        ax.plot(progress.evaluations, values, color=colour, marker=marker, label=name)
    if limits := worthwhile_range(progress):
        ax.set_ylim(*limits)
    if progress.diversity:
        style: dict[str, Any] = {"color": drawing.GREY, "linestyle": ":"}
        twin = ax.twinx()
        twin.plot(progress.evaluations, progress.diversity, **style)
        twin.set(ylabel="diversity", ylim=(0, None))
        twin.spines["top"].set_visible(False)
        ax.plot([], [], label="diversity (right)", **style)
    drawing.number_ticks(ax.xaxis)
    drawing.number_ticks(ax.yaxis)
    return drawing.finish(ax, run.study.title, "policies evaluated", progress.label, legend="below")


def surface(
    run: RunRecord, *, x: str | None = None, y: str | None = None, metric: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw a metric over two decisions of an exhaustive run, at the best of the others. A list counts as its length."""
    study = run.study
    archive = run.archive
    tried = list(archive.policies()) if study.algorithm == "exhaustive" else []
    paths = {policies.label(path): path for path in formats.decisions(tried)}
    if len(paths) < 2:
        raise InputError('a surface needs a run with algorithm = "exhaustive" and two ranges in [policy].')
    x = x or next(name for name in paths if name != y)
    y = y or next(name for name in paths if name != x)
    for name in (x, y):
        if name not in paths:
            raise InputError(f"'{name}' is not a decision of this run. {suggest(name, paths)}")
    metric = metric_name(study.problem, metric or study.problem.total_cost or study.goals.names[0])
    sign = study.problem.metrics[metric].sign

    (xs, columns, x_label), (ys, rows, y_label) = (
        _levels(tried, study.problem.wording.decision_label(paths[name]), paths[name]) for name in (x, y)
    )
    grid = np.full((len(ys), len(xs)), np.inf)
    label, factor, _ = study.problem.wording.shown(metric)
    values = np.where(archive.violation == 0, sign * factor * archive.mean[:, study.goals.column[metric]], np.inf)
    np.minimum.at(grid, (rows, columns), values)
    ax = drawing.axes(ax)
    finite = np.sort(grid[np.isfinite(grid)])
    # A few very poor cells would leave all the good ones one colour.
    worst = finite[int(0.85 * len(finite))] if len(finite) else 0
    clipped = len(finite) and finite[-1] - finite[0] > 2 * (worst - finite[0]) > 0
    bounds: dict[str, Any] = {"vmax" if sign > 0 else "vmin": sign * worst} if clipped else {}
    cells = ax.pcolormesh(np.ma.masked_invalid(sign * grid), cmap="viridis_r" if sign > 0 else "viridis", **bounds)
    clipped_end = "max" if sign > 0 else "min"
    bar = ax.figure.colorbar(cells, ax=ax, extend=clipped_end if clipped else "neither")
    bar.set_label(label, parse_math=False)
    row, column = np.unravel_index(grid.argmin(), grid.shape)
    ax.scatter(column + 0.5, row + 0.5, 230, drawing.RED, marker="*", edgecolor="white", label="best")
    for axis, levels in ((ax.xaxis, xs), (ax.yaxis, ys)):
        places = np.arange(len(levels))[:: len(levels) // 14 + 1]
        axis.set_ticks(places + 0.5, [words.setting(levels[place]) for place in places], parse_math=False)
    return drawing.finish(ax, study.title, x_label, y_label, legend="below")


def comparison(compared: ComparedRuns, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the fronts of several runs, overlaid."""
    ax = drawing.axes(ax)
    first = compared.runs[0]
    x, y, *_ = charts.default_axes(first)
    if any(y not in run.study.problem.metrics for run in compared.runs):
        y = x
    everything = [plan for run in compared.runs for plan in run.front]
    axes = [(name, charts.axis_of(first.study.problem, everything, name)) for name in (x, y)]
    for index, (name, run, volume) in enumerate(zip(compared.names, compared.runs, compared.hypervolumes)):
        label = name if len(first.study.goals.names) == 1 else f"{name} (hypervolume {volume:.4f})"
        colour = drawing.COLOURS[index % 6]
        marker = "os^Dv"[index % 5]
        fronts.draw_points(ax, _points(run.front, axes), colour, drawing.legend_label(label), marker)
    return fronts.finish(ax, _frame(first, axes))


def sweep(swept: SweptRuns, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best plan's figure against the swept input. Where few plans win, each has its own colour."""
    ax = drawing.axes(ax)
    problem = swept.study.problem
    found = [(index, plan) for index, plan in enumerate(swept.plans) if plan]
    numeric = all(type(value) in (int, float) and np.isfinite(value) for value in swept.values)
    where = swept.values if numeric else list(range(len(swept.values)))
    found.sort(key=lambda pair: where[pair[0]])
    ax.plot([where[index] for index, _ in found], _means([plan for _, plan in found], swept.metric), color="#C5CBD0")
    paths = formats.decisions([plan.policy for _, plan in found])
    labels = [formats.summary(problem, plan.policy, paths) for _, plan in found]
    if len(set(labels)) > 6 or max(map(len, labels), default=0) > 90:
        labels = ["best plan at each value"] * len(found)
    for label, colour in zip(dict.fromkeys(labels), drawing.COLOURS):
        members = [pair for pair, own in zip(found, labels) if own == label]
        estimates = [formats.shown(plan, swept.metric) for _, plan in members]
        places = [where[index] for index, _ in members]
        means = [estimate.mean for estimate in estimates]
        ax.errorbar(
            places, means, _errors(estimates), fmt="o", color=colour, label=drawing.legend_label(label), zorder=3
        )
    edges = [edge.low for edge in swept.break_even if min(where) < edge.low < max(where)]
    if len(edges) <= _MOST_EDGES:
        for edge in edges:
            ax.axvline(
                edge, color=drawing.GREY, linestyle=":", linewidth=1, label="break-even" if edge == edges[0] else None
            )
    if numeric:
        ax.set_xscale("log" if scales.spans_decades(where) else "linear")
        drawing.number_ticks(ax.xaxis)
    else:
        ax.set_xticks(where, [drawing.wrapped(words.setting(value), 18) for value in swept.values], parse_math=False)
    drawing.number_ticks(ax.yaxis)
    return drawing.finish(ax, swept.study.title, swept.key, problem.wording.shown(swept.metric).label)


def _total(run: RunRecord, plan: Plan, shown: tuple[str, str]) -> str:
    """Where the axes leave failures out, a marked plan would look cheaper than it is."""
    problem = run.study.problem
    total = problem.total_cost
    if not total or total in shown or not problem.accounts.prices_failures:
        return ""
    measure = Measure(problem, total)
    return f": {measure.said(measure.of(plan))} in all"


def _means(plans: Sequence[Plan], name: str) -> list[float]:
    return [formats.shown(plan, name).mean for plan in plans]


def _errors(estimates: Sequence[Estimate]) -> list[list[float]]:
    return [[e.mean - e.low for e in estimates], [e.high - e.mean for e in estimates]]


def _points(plans: Sequence[Plan], axes: Plane) -> fronts.Points:
    places = [np.transpose([axis.ends(plan.metrics[name]) for plan in plans]) for name, axis in axes]
    return fronts.Points(np.array(places), bool(plans[0].replications))


def _frame(run: RunRecord, axes: Plane) -> fronts.Frame:
    (_, x), (metric, y) = axes
    is_a_chance = run.study.problem.metrics[metric].is_chance
    return fronts.Frame(run.study.title, (x.label, y.label), (x.log, y.log), y.bands, is_a_chance)


def _levels(among: Sequence[policies.Policy], name: str, path: tuple) -> tuple[list[Any], list[int], str]:
    """Return a decision's distinct values, each policy's place among them, and the axis label."""
    values = [policies.get(policy, path) for policy in among]
    if any(isinstance(value, list) for value in values):
        values = [len(value or ()) for value in values]
        name = f"{name}: how many"
    levels = sorted(set(values), key=lambda value: (0, value) if isinstance(value, int | float) else (1, str(value)))
    places = {level: index for index, level in enumerate(levels)}
    return levels, [places[value] for value in values], name
