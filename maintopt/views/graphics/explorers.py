"""matplotlib figures of what lies inside a front: its decisions along it, and its plans in parallel coordinates."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.errors import InputError
from maintopt.results.inside.decisions import Decision
from maintopt.results.inside.explaining import Inside
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.views import text
from maintopt.views.graphics import drawing, fronts, inside
from maintopt.views.graphics.inside import Scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 12
_IN_ONE_COLUMN = 5
_MOST_AXES = 14
_MANY_DOTS = 400
_MOST_LEVELS = 12


def decisions(run: RunRecord, names: Sequence[str], ax: "Axes", *, resize: bool) -> "Axes":
    """Draw a panel for each decision, in the place of `ax`. Return the first of them."""
    run.require_front()
    seen = Inside(run)
    shown = _chosen(seen, names, inside.drawn_decisions(seen), _MOST_PANELS)
    across = inside.of_a_metric(run, run.front, seen.along)
    columns = 1 if len(shown) <= _IN_ONE_COLUMN else 2
    rows = math.ceil(len(shown) / columns)
    figure: Any = ax.figure
    place = ax.get_subplotspec()
    if place is None:
        raise InputError("must be a subplot, since it is divided into a panel for each decision.", "ax")
    ax.remove()
    grid = place.subgridspec(rows, columns)
    panels: list[Axes] = []
    colours = _colours(seen, len(run.front))
    for number, (scale, plans) in enumerate(inside.rasters(run, shown)):
        panel = figure.add_subplot(grid[number], sharex=panels[0] if panels else None)
        size = 3 if len(plans) > _MANY_DOTS else 12
        panel.scatter([across.values[row] for row in plans], scale.values, size, [colours[row] for row in plans])
        is_at_the_foot = number >= len(shown) - columns
        drawing.finish(panel, "", across.label if is_at_the_foot else "", "", legend=None)
        panel.set_title(drawing.wrapped(scale.label, 90 // columns), loc="left", fontsize=9, parse_math=False)
        drawing.scale_axes(panel, across.log, scale.log)
        name_the_ticks(panel.yaxis, scale)
        panel.tick_params(labelbottom=is_at_the_foot, labelsize=8)
        panels.append(panel)
    if resize:
        figure.set_size_inches(7 + 2.5 * (columns - 1), 1 + 1.4 * rows)
        figure.suptitle(drawing.wrapped(run.study.title, 70), fontsize=11, parse_math=False)
    return panels[0]


def parallel(run: RunRecord, names: Sequence[str], ax: "Axes", *, resize: bool) -> "Axes":
    """Draw each plan as a line across an axis for each metric and each decision."""
    run.require_front()
    seen = Inside(run)
    plans = [*run.front, *run.start]
    scales = [inside.of_a_metric(run, plans, name) for name in text.shown_metrics(run)]
    scales += inside.of_decisions(run, plans, _chosen(seen, names, seen.decisions, _MOST_AXES - len(scales)))
    heights = np.array([_draw_axis(ax, number, scale) for number, scale in enumerate(scales)]).T
    for own, colour in zip(heights, _colours(seen, len(run.front))):
        ax.plot(own, color=colour, linewidth=0.8, alpha=min(0.25 + 8 / len(plans), 0.9))
    followed = next((row for row, plan in enumerate(plans) if plan is run.plan_to_follow), None)
    if followed is not None:
        ax.plot(heights[followed], color="black", linewidth=1.8, label=run.title_of(plans[followed]))
    if run.start:
        ax.plot(heights[len(run.front)], "k--", linewidth=1.2, label=fronts.MARKERS["start"].label)
    labels = ["\n".join(drawing.wrapped(part, 14) for part in scale.label.split(": ")) for scale in scales]
    ax.set_xticks(range(len(scales)), labels, fontsize=8, parse_math=False)
    ax.set(xlim=(-0.4, len(scales) - 0.6), ylim=(-0.05, 1.14), yticks=[])
    drawing.finish(ax, run.study.title, "", "", legend=None)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", ncols=2, fontsize=8, frameon=False, borderaxespad=0)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if resize:
        ax.figure.set_figwidth(max(7, 1.05 * len(scales)))  # type: ignore[union-attr]
    return ax


def name_the_ticks(axis: Any, scale: Scale) -> None:
    """Give a decision's axis its words, its whole numbers, or its mark for never."""
    from matplotlib.ticker import MaxNLocator

    if scale.levels:
        step = math.ceil(len(scale.levels) / _MOST_LEVELS)
        labels = [drawing.wrapped(level, 20) for level in scale.levels[::step]]
        axis.set_ticks(range(0, len(scale.levels), step), labels, parse_math=False)
        return
    if scale.is_whole and not scale.log:
        axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if scale.never is not None:
        values = [value for value in scale.values if value is not None and value != scale.never]
        ticks = [tick for tick in axis.get_majorticklocs() if min(values) <= tick <= max(values)] or [max(values)]
        axis.set_ticks([*ticks, scale.never], [*map(words.figure, ticks), "never"])


def _chosen(seen: Inside, names: Sequence[str], usual: list[Decision], most: int) -> list[Decision]:
    """Unless some are named, those that set the stretches apart go before the rest."""
    if names:
        return inside.decisions_named(seen, names)
    telling = [fact.decision for stretch in seen.stretches for fact in stretch.facts]
    kept = list(dict.fromkeys([*telling, *usual]))[:most]
    found = [one for one in usual if one in kept] or seen.all_decisions[:most]
    if not found:
        raise InputError("this run's plans hold no decision to draw. Give [policy] a range.")
    return found


def _colours(seen: Inside, count: int) -> list[str]:
    colours = [drawing.BLUE] * count
    for stretch, colour in zip(seen.stretches, drawing.COLOURS):
        for row in stretch.rows:
            colours[row] = colour
    return colours


def _draw_axis(ax: "Axes", position: int, scale: Scale) -> np.ndarray:
    """Draw one upright axis, and return each plan's height on it, from 0 to 1."""
    values = np.array(scale.values, float)
    low, high = np.nanmin(values), np.nanmax(values)

    def height(value: Any) -> Any:
        if low == high:
            return 0.5 + 0 * value
        return np.log(value / low) / np.log(high / low) if scale.log else (value - low) / (high - low)

    ticks = {float(value): words.figure(value, 3) for value in (low, high)}
    if scale.log:  # its middle shows that it isn't even
        ticks[math.sqrt(low * high)] = words.figure(math.sqrt(low * high), 2)
    distinct = np.unique(values[np.isfinite(values)])
    if scale.levels or len(distinct) <= _IN_ONE_COLUMN:
        ticks = {value: words.figure(value, 3) for value in distinct[:: math.ceil(len(distinct) / _MOST_LEVELS)]}
    ax.plot([position, position], [0, 1], color=drawing.GREY, linewidth=1, zorder=3)
    for value, label in ticks.items():
        if scale.levels:
            label = drawing.wrapped(scale.levels[int(value)], 14)
        elif value == scale.never:
            label = "never"
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        ax.text(position - 0.03, height(value), label, ha="right", va="center", size=8, bbox=box, parse_math=False)
    return height(values)
