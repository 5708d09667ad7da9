"""A matplotlib figure of what happened, against the ranges that a plan had forecast."""

from typing import TYPE_CHECKING

import numpy as np

from maintopt.results.reviewing import AS_FORECAST, CONTRADICTED, LUCK, UpdateRecord
from maintopt.views.graphics import drawing
from maintopt.views.update_text import most_telling

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKS = {
    AS_FORECAST: ("happened", "o", drawing.BLUE),
    LUCK: ("happened, and unusual", "D", drawing.ORANGE),
    CONTRADICTED: ("contradicts the model", "X", drawing.RED),
}


def review(record: UpdateRecord, *, ax: "Axes | None" = None) -> "Axes":
    """The axes are split in two, for the failures and for the spending."""
    ax = drawing.axes(ax)
    currency = record.problem.currency
    ax.set_axis_off()
    title = f"{record.title or 'The plan'}: {record.start} to {record.today}"
    ax.set_title(drawing.wrapped(title, 70), fontsize=11, parse_math=False)
    groups = [*most_telling(record), record.whole]
    left = ax.inset_axes((0, 0, 0.47, 1))
    right = ax.inset_axes((0.53, 0, 0.47, 1))
    places = np.arange(len(groups))
    verdicts = [one.verdict for one in groups], [AS_FORECAST if one.spending.is_within else LUCK for one in groups]
    sides = [one.failures for one in groups], [one.spending for one in groups]
    for side, observed, judged in zip((left, right), sides, verdicts):
        actual, expected, low, high = np.array(observed).T
        side.hlines(places, low, high, color="#CFD6DC", linewidth=9, label="95% of the forecast")
        side.scatter(expected, places, 90, drawing.GREY, marker="|", zorder=3, label="expected")
        for verdict, (label, marker, colour) in _MARKS.items():
            own = np.array(judged) == verdict
            if own.any():
                side.scatter(actual[own], places[own], 45, colour, marker=marker, zorder=4, label=label, clip_on=False)
        side.set_ylim(len(groups) - 0.5, -0.5)
        side.set_xlim(0, 1.08 * max(high.max(), actual.max(), 1))
        side.locator_params("x", nbins=4, integer=True)
        drawing.number_ticks(side.xaxis)
    names = [drawing.wrapped(one.group or "the whole plant", 25) for one in groups]
    left.set_yticks(places, names, parse_math=False)
    right.set_yticks(places, [""] * len(groups))
    drawing.finish(left, "", "failures", "", legend=None)
    drawing.finish(right, "", f"spent ({currency})" if currency else "spent", "", legend=None)
    keys = {label: handle for side in (left, right) for handle, label in zip(*side.get_legend_handles_labels())}
    ax.legend(keys.values(), keys, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False, fontsize=9)
    return ax
