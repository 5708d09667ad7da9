"""A matplotlib figure of one simulated history."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

from maintopt.errors import under
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Event
from maintopt.problems.base import Problem
from maintopt.problems.members import label_of
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy
from maintopt.views.graphics import drawing
from maintopt.views.graphics.timelines import name_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Who = tuple[str, int, str | None]
"""A group, the number of one of its units, and a mode or none."""

_ACTIONS = {
    "repair": ("repair", "o", drawing.BLUE),
    "replacement": ("replacement", "s", drawing.ORANGE),
    "preventive": ("preventive replacement", "D", drawing.GREEN),
    "renewed_with_its_unit": ("renewed with its unit", "d", drawing.GREY),
    "failure_to_start": ("failure to start", "X", "black"),
}
_STATES = {
    "running": (None, "#C5CBD0", 2),
    "idle": ("idle", "#CDE7F6", 6),
    "down": ("stopped with its unit", "#F3C1B0", 2),
    "defect": ("working, with a defect", "#F2D13C", 6),
    "unnoticed": ("down, unnoticed", drawing.RED, 6),
    "waiting": ("waiting for a crew or a spare", "#CC79A7", 6),
    "in_work": ("in work", "#1D2A35", 6),
}
_MANY_PARTS = 10


def history(study: ResolvedStudy, policy: Policy, *, replication: int = 0, ax: "Axes | None" = None) -> "Axes":
    """Draw one simulated history under a policy: each unit's states and jobs, and the system's outages."""
    with under("replication"):
        replication = fields.count(replication)
    events: dict[str, list[Event]] = defaultdict(list)
    for event in study.evaluator.history(policy, scoring.stream_key(study.seed, scoring.SEARCH), replication):
        events[event.kind].append(event)
    parts, rows = _rows_of(study.problem, events)
    ax = drawing.axes(ax)
    end = study.problem.period or 0.0
    _draw_the_plant(ax, events, parts)
    for state, (label, colour, width) in _STATES.items():
        if spans := [(event, row) for event in events[state] if event.duration for row in rows[_who(event)]]:
            ends = [event.time - event.duration for event, _ in spans], [event.time for event, _ in spans]
            ax.hlines([row for _, row in spans], *ends, colour, linewidth=width, label=label or "")
    levels = study.problem.drawings.wear_levels(policy)
    _draw_wear(ax, events["wear"], {who: row for row, who in enumerate(parts)}, levels, end)
    # A marker would hide a short job, so where jobs take time it stands above the row.
    lift = (
        min(0.035 * len(parts), 0.22 if len(parts) < _MANY_PARTS else 0.3)
        if any(event.duration for event in events["in_work"])
        else 0.0
    )
    for kind, (label, marker, colour) in _ACTIONS.items():
        if done := events[kind]:
            places = [event.time for event in done], [rows[_who(event)][0] - lift for event in done]
            ax.plot(
                *places,
                marker,
                color=colour,
                ms=6.5 if len(parts) < _MANY_PARTS else 5,
                mec="white",
                mew=0.6,
                label=label,
            )
    several = {group for group, unit, _ in parts if unit}
    names = [f"{group} {unit + 1}" if group in several else group for group, unit, _ in parts]
    name_rows(ax, [f"{name}: {who[2]}" if who[2] else name for name, who in zip(names, parts)], end)
    if events["wear"]:
        ax.set_ylim(len(parts) - 0.85, -0.95)
    title = f"{study.title}: one simulated history" if study.title else "One simulated history"
    drawing.finish(ax, title, words.time_axis(study.problem.time_unit), "", legend="below")
    ax.grid(False)
    return ax


def _who(event: Event) -> Who:
    return event.group or "", event.unit or 0, event.mode


def _rows_of(problem: Problem, events: dict[str, list[Event]]) -> tuple[list[Who], dict[Who, list[int]]]:
    """Return the part of each row, and the rows of each part and unit. A unit with modes has those of its parts."""
    modes: dict[str, list[str | None]] = defaultdict(list)
    for group, *mode in problem.parts_of_a_policy.values():
        modes[str(group)] += map(str, mode)
    parts: list[Who] = []
    rows: dict[Who, list[int]] = {}
    for group, unit, _ in map(_who, events["acquisition"]):
        first = len(parts)
        parts += [(group, unit, name) for name in modes[group] or [None]]
        rows |= {parts[row]: [row] for row in range(first, len(parts))}
        rows[group, unit, None] = list(range(first, len(parts)))
    return parts, rows


def _draw_the_plant(ax: "Axes", events: dict[str, list[Event]], parts: list[Who]) -> None:
    """Draw what holds for all rows: inspections, outages, shutdowns and lost output."""
    top, bottom = -1, len(parts) - 0.4
    if any(mode for _, _, mode in parts):  # modes have rhythms of their own
        times = defaultdict[tuple, list[float]](list)
        for event in events["group_inspection"]:
            times[event.group, event.mode].append(event.time)
        marks = [(time, row + 0.3) for row, (group, _, mode) in enumerate(parts) for time in times[group, mode]]
        if marks:
            ax.plot(*zip(*marks), "|", color=drawing.GREY, ms=3, mew=0.6, label="inspection")
    elif events["inspection"]:
        looks = [event.time for event in events["inspection"]]
        faint = min(1.0, 30 / len(looks)) ** 0.5
        ax.vlines(looks, top, bottom, drawing.GREY, ":", label="inspection", linewidth=1, alpha=faint, zorder=1)
    most = max((event.level for event in events["shortfall"]), default=0.0) if events["outage"] else math.inf
    bands = {
        ("part of the output lost", "#FBEBD0"): [event for event in events["shortfall"] if event.level < most],
        ("system down", "#F0C987"): [event for event in events["outage"] if event.group and event.duration],
        ("shutdown", "#C9B8E8"): [event for event in events["outage"] if not event.group],
    }
    for (label, colour), spans in bands.items():
        for number, span in enumerate(spans):
            name = None if number else label
            ax.axvspan(span.time - span.duration, span.time, color=colour, label=name, zorder=0, linewidth=1.5)
    if failures := [event.time for event in events["system_failure"]]:
        ax.vlines(failures, top, bottom, "black", label="system failure", linewidth=0.8, zorder=1)


def _draw_wear(
    ax: "Axes", events: list[Event], rows: dict[Who, int], levels: dict[str, tuple[float, float]], end: float
) -> None:
    """Each unit's wear rises from its row, on a scale from new to the limit."""
    paths: dict[tuple, list[Event]] = defaultdict(list)
    for event in events:
        paths[_who(event)].append(event)
    labelled: set[str] = set()

    def once(label: str) -> str:
        first = label not in labelled
        labelled.add(label)
        return label if first else ""

    for unit, path in paths.items():
        threshold, limit = levels[label_of(unit[0], unit[2])]
        row = rows[unit]
        heights = [row - 0.8 * event.level / limit for event in path]
        ax.step([event.time for event in path], heights, where="post", color="#1D2A35", lw=1, label=once("wear"))
        for name, level, colour in (("threshold", threshold, drawing.GREEN), ("limit", limit, drawing.RED)):
            if level <= limit:
                ax.hlines(row - 0.8 * level / limit, 0, end, colour, "--", linewidth=1, label=once(f"wear {name}"))
                if len(rows) <= 6:
                    ax.text(
                        1.025 * end,
                        row - 0.8 * level / limit,
                        words.figure(level, 3),
                        color=colour,
                        size=8,
                        va="center",
                    )
