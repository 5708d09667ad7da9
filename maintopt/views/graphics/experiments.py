"""matplotlib figures of an experiment. Each setting has its own colour and line, so that they also print in grey."""

from typing import TYPE_CHECKING, Any

import moocore
import numpy as np

from maintopt.errors import InputError
from maintopt.results.experiments.record import ExperimentRecord
from maintopt.studies.goals import metric_name
from maintopt.views.experiments import measure_name, setting_name
from maintopt.views.graphics import charts, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_BAND: dict[str, Any] = {"alpha": 0.18, "linewidth": 0, "step": "post"}


def convergence(record: ExperimentRecord, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each setting's median against the evaluations, in a band from the lower to the upper quartile."""
    ax = drawing.axes(ax)
    late = []
    for index in range(len(record.values)):
        counts, (first, median, third) = record.curve(index)
        style = _style(record, index)
        ax.step(counts, median, where="post", marker="o" if len(counts) == 1 else "", **style)
        ax.fill_between(counts, first, third, color=style["color"], **_BAND)
        late += [*first[counts >= counts[-1] / 5], *third[counts >= counts[-1] / 5]]
    # The first generations are far off, and would leave no room for the differences at the end.
    seen = np.array(late)[np.isfinite(late)]
    if len(seen) and (span := np.ptp(seen)) > 1e-9 * np.abs(seen).max():
        measure = next(iter(record.signs))
        low, high = ax.get_ylim()
        below, above = (0.05, 0.5) if record.signs[measure] > 0 else (0.5, 0.05)
        ax.set_ylim(max(low, seen.min() - below * span), min(high, seen.max() + above * span))
    drawing.number_ticks(ax.xaxis)
    drawing.number_ticks(ax.yaxis)
    label = f"{measure_name(record, next(iter(record.signs)))}: median and quartiles"
    return _finish(ax, record, "policies evaluated", label)


def attainment(
    record: ExperimentRecord, *, x: str | None = None, y: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw what half of each setting's runs attain in two objectives. With one, draw how many attain each value."""
    goals = record.study.goals
    problem = record.study.problem
    chosen = [metric_name(problem, name) if name else None for name in (x, y)]
    if any(name and name not in goals.names for name in chosen) or (x and chosen[0] == chosen[1]):
        raise InputError(f"the axes must be different objectives. Use two of: {', '.join(goals.names)}.")
    if len(goals.names) == 1:
        return _shares(record, drawing.axes(ax))
    others = (name for name in goals.names if name not in chosen)
    return _surfaces(record, [goals.names.index(name or next(others)) for name in chosen], drawing.axes(ax))


def _shares(record: ExperimentRecord, ax: "Axes") -> "Axes":
    reached = record.reached["best"]
    sign = record.signs["best"]
    worst = reached[np.isfinite(reached)].max(initial=-np.inf)
    for index, values in enumerate(reached):
        found = np.sort(values[np.isfinite(values)])
        shares = np.arange(len(found) + 1) / len(values)
        ends = sign * np.array([*found[:1], *found, worst] if len(found) else [])
        ax.step(ends, [*shares, shares[-1]][: len(ends)], where="post", **_style(record, index))
    ax.set_ylim(-0.02, 1.02)
    ax.locator_params(axis="x", nbins=6)
    drawing.number_ticks(ax.xaxis)
    ax.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    return _finish(ax, record, measure_name(record, "best"), "runs that do at least so well")


def _surfaces(record: ExperimentRecord, columns: list[int], ax: "Axes") -> "Axes":
    """The line is what half of the runs attain. Its band runs from what any run attains to what all of them do."""
    goals = record.study.goals
    signs = goals.signs[columns]
    joint = record.joint_front[:, columns]
    across, up = (
        charts.axis_for(goals.problem, goals.names[column], sign * values)
        for column, sign, values in zip(columns, signs, joint.T)
    )
    fronts = [[run.objectives(goals)[:, columns] for run in runs] for runs in record.repeats]
    far = np.vstack([front for own in fronts for front in own]).max(axis=0, initial=-np.inf)
    for place, own in enumerate(fronts):
        steps, (best, median, worst) = _attained(own, far)
        style = _style(record, place)
        xs = across.place(signs[0] * steps)
        ax.step(xs, up.place(signs[1] * median), where="post", **style)
        band = (up.place(signs[1] * edge) for edge in (best, np.fmin(worst, far[1])))
        ax.fill_between(xs, *band, color=style["color"], **_BAND)
    drawing.scale_axes(ax, across.log, up.log)
    return _finish(ax, record, across.label, f"{up.label}: median, best and worst run")


def _attained(fronts: list[np.ndarray], far: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return values of the first objective, and the second that one, half and all of the runs attain by each."""
    found = [front for front in fronts if len(front)]
    if not found:
        return np.zeros(0), np.zeros((3, 0))
    points = np.vstack(found)
    steps = np.unique([*points[:, 0], far[0]])
    heights = []
    for runs in (1, -(-len(fronts) // 2), len(fronts)):
        surface = np.zeros((0, 2))
        if runs <= len(found):
            sets = np.repeat(np.arange(1, len(found) + 1), list(map(len, found)))
            surface = moocore.eaf(points, sets, percentiles=[100 * (runs - 0.5) / len(found)])
            surface = surface[np.argsort(surface[:, 0])]
        heights.append(np.append(np.nan, surface[:, 1])[np.searchsorted(surface[:, 0], steps, side="right")])
    return steps, np.array(heights)


def _style(record: ExperimentRecord, place: int) -> dict[str, Any]:
    colour = drawing.COLOURS[place % len(drawing.COLOURS)]
    line = _LINES[place % len(_LINES)]
    return {"color": colour, "linestyle": line, "label": drawing.legend_label(setting_name(record, place))}


def _finish(ax: "Axes", record: ExperimentRecord, x: str, y: str) -> "Axes":
    drawing.finish(ax, record.study.title, x, y, legend="best" if record.key else None)
    if legend := ax.get_legend():
        legend.set_title(record.key or "")
        legend.get_title().set(fontsize=9, parse_math=False)
    return ax
