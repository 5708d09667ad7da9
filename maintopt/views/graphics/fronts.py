"""The figure of a front, drawn from plain numbers. It imports little, so that a new process can draw it quickly."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintopt.problems.metrics import Band
from maintopt.schema import words
from maintopt.views.graphics import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MANY_PLANS = 40


class Marker(NamedTuple):
    """How a plan of note is marked, in the figures and in the report alike."""

    label: str
    colour: str
    shape: str
    """By Plotly's name for it."""
    size: int
    sign: str = ""
    """What follows the plan's number in a table."""


MARKERS = {
    "start": Marker("today's practice", drawing.RED, "square", 13),
    "regular": Marker("best regular plan", drawing.PINK, "cross", 12),
    "own": Marker("changed by hand", drawing.PINK, "diamond", 13),
    "knee": Marker("knee", drawing.GREEN, "diamond", 15, "◆"),
    "lowest_cost": Marker("lowest total cost", drawing.ORANGE, "star", 16, "★"),
    "within_budget": Marker("best within the budget", drawing.RED, "cross", 15, "✚"),
    "in_force": Marker("the plan in force", drawing.GREEN, "square", 13, "■"),
}
_IN_MATPLOTLIB = {"square": ("s", 75), "diamond": ("D", 75), "star": ("*", 230), "cross": ("P", 130)}
"""Each shape's code, and the area at which it looks as large as the others."""


class Frame(NamedTuple):
    title: str
    labels: tuple[str, str]
    logs: tuple[bool, bool]
    """Whether x and y have a log scale."""
    bands: tuple[Band, ...]
    y_is_a_chance: bool


class Points(NamedTuple):
    places: np.ndarray
    """[(x, y), (the mean, the interval's lower end, its upper end), plan]."""
    have_intervals: bool

    @property
    def means(self) -> tuple[np.ndarray, np.ndarray]:
        return self.places[0, 0], self.places[1, 0]


class FrontChart(NamedTuple):
    frame: Frame
    front: Points | None
    others: np.ndarray
    """[(x, y), policy]: other policies that were tried."""
    shades: tuple[str, list[float]] | None
    """The label of a third objective, and its value for each plan."""
    marks: dict[str, tuple[Points, str]]
    """By their keys in `MARKERS`, each with a note for the legend."""


def draw(chart: FrontChart, ax: "Axes") -> "Axes":
    if chart.others.shape[1] > 1:
        ax.scatter(chart.others[0], chart.others[1], s=7, color="#C5CBD0", label="other policies tried")
    if chart.front:
        draw_points(ax, chart.front, drawing.BLUE, "front" if chart.front.places.shape[2] > 1 else "best plan")
    else:
        ax.text(0.5, 0.5, "No feasible plan", ha="center", transform=ax.transAxes)
    if chart.front and chart.shades:
        label, values = chart.shades
        dots = ax.scatter(*chart.front.means, s=24, c=values, zorder=3)
        ax.figure.colorbar(dots, ax=ax).set_label(label, parse_math=False)
    for mark, (points, note) in chart.marks.items():
        marker = MARKERS[mark]
        code, area = _IN_MATPLOTLIB[marker.shape]
        style: dict[str, Any] = {"marker": code, "color": marker.colour, "edgecolor": "white", "linewidth": 0.8}
        ax.scatter(*points.means, s=area, label=marker.label + note, zorder=4, **style)
    return finish(ax, chart.frame)


def picture(chart: FrontChart) -> bytes:
    """Return the figure as a PNG file."""
    return drawing.picture(draw(chart, drawing.canvas()))


def draw_points(ax: "Axes", points: Points, colour: str, label: str, marker: str = "o") -> None:
    across, up = points.places
    wide, tall = (np.abs(ends[1:] - ends[0]) if points.have_intervals else None for ends in (across, up))
    size = 3.5 if len(up[0]) > _MANY_PLANS else 5.5
    ax.errorbar(across[0], up[0], tall, wide, fmt=marker, ms=size, color=colour, elinewidth=0.8, label=label)


def finish(ax: "Axes", frame: Frame) -> "Axes":
    drawing.scale_axes(ax, *frame.logs)
    if frame.bands:
        drawing.shade_bands(ax, frame.bands)
    elif frame.y_is_a_chance and frame.logs[1]:
        ax.yaxis.set_major_formatter(lambda risk, _: words.odds(risk) or f"{risk:g}")
    return drawing.finish(ax, frame.title, *frame.labels)
