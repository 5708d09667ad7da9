"""A tornado chart: how far a plan's cost or risk moves with each input."""

from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.errors import InputError
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Plan
from maintopt.views.decision import outlook
from maintopt.views.decision.phrases import Measure
from maintopt.views.graphics import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tornado(plan: Plan, cases: list[WhatIf], metric: str, *, ax: "Axes | None" = None) -> "Axes":
    if not cases:
        raise InputError("this study has no lifetime or price to move, so it has no tornado chart.")
    ax = drawing.axes(ax)
    chart = outlook.tornado(Measure(plan.problem, metric), plan, cases)
    rows = np.arange(len(chart.names))
    for (move, values), colour, shift in zip(chart.sides.items(), drawing.COLOURS, (-0.19, 0.19)):
        ax.barh(rows + shift, np.subtract(values, chart.base), 0.38, chart.base, color=colour, label=f"input {move}")
    ax.axvline(chart.base, color="#1D2A35", linewidth=1)
    ax.set_yticks(rows, [drawing.wrapped(name, 26) for name in chart.names], parse_math=False, size=9)
    ax.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.locator_params("x", nbins=4)
    drawing.number_ticks(ax.xaxis)
    return drawing.finish(ax, "If an input is off", chart.label, "", legend="below")


def cost_and_risk(plan: Plan, cases: list[WhatIf], metrics: list[str], canvas: "Axes") -> None:
    """Side by side, in place of the canvas."""
    figure: Any = canvas.figure
    canvas.set_visible(False)
    figure.set_figwidth(5.5 * len(metrics))
    for ax, metric in zip(figure.subplots(1, len(metrics), squeeze=False)[0], metrics):
        tornado(plan, cases, metric, ax=ax)
