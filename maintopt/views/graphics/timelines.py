"""matplotlib figures of one plan in time: its schedule, its PFD, and one simulated history."""

from collections import defaultdict
from typing import TYPE_CHECKING

from maintopt.errors import InputError, under
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Event
from maintopt.problems import fields, words
from maintopt.problems.policies import Policy
from maintopt.results.plans import Plan
from maintopt.studies import models
from maintopt.studies.resolved import ResolvedStudy
from maintopt.views.graphics import charts, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACTIONS = {
    "repair": ("repair", "o", drawing.BLUE),
    "replacement": ("replacement", "s", drawing.ORANGE),
    "preventive": ("preventive replacement", "D", drawing.GREEN),
    "failure_to_start": ("failure to start", "X", "black"),
}
_STATES = {
    "running": (None, "#C5CBD0", 2),
    "idle": ("idle", "#CDE7F6", 6),
    "defect": ("working, with a defect", "#F2D13C", 6),
    "unnoticed": ("down, unnoticed", drawing.RED, 6),
    "waiting": ("waiting for a crew or a spare", "#CC79A7", 6),
    "in_work": ("in work", "#1D2A35", 6),
}


def schedule(plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw what a plan does when.

    Args:
        plan: The plan.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The plan's model has no schedule.
    """
    problem = plan.problem
    if not (timeline := models.evaluator_for(problem, None).timeline(plan.policy)):
        raise InputError(f"a plan of the {problem.model} model has no schedule to draw.")
    ax = drawing.axes(ax)
    for row, times in enumerate(timeline.rows.values()):
        ax.hlines(row, 0, timeline.end, color="#C5CBD0", linewidth=2)
        ax.plot(times, [row] * len(times), "o", color=drawing.BLUE, ms=7 if len(times) < 60 else 3)
        for time in times if len(times) <= 24 and len(timeline.rows) == 1 else ():
            ax.annotate(words.figure(time, 3), (time, row), (0, 9), textcoords="offset points", ha="center", fontsize=8)
    _name_rows(ax, list(timeline.rows), timeline.end)
    return drawing.finish(ax, timeline.caption or "Schedule", words.time_axis(problem.time_unit), "")


def pfd(study: ResolvedStudy, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """A protective system's chance of being down over time, against the SIL bands."""
    if not (course := charts.course_of(study, plan, 6_000)):
        raise InputError(f"a plan of the {study.problem.model} model has no PFD to draw; one of proof_test has.")
    ax = drawing.axes(ax)
    ax.plot(course.times, course.values, color=drawing.BLUE, linewidth=1, label="PFD")
    ax.axhline(course.average, color=drawing.RED, linestyle="--", label=f"PFDavg, {course.average:.3g}")
    ax.set(yscale="log", ylim=(course.low, course.high), xlim=(0, course.times[-1]))
    drawing.shade_bands(ax, study.problem.metrics["pfd"].bands)
    drawing.number_ticks(ax.xaxis)
    time = words.time_axis(study.problem.time_unit)
    return drawing.finish(ax, study.title, time, "probability of failure on demand", legend="below")


def history(study: ResolvedStudy, policy: Policy, *, replication: int = 0, ax: "Axes | None" = None) -> "Axes":
    """One simulated history under a policy: each unit's states and jobs, and the system's outages."""
    with under("replication"):
        replication = fields.count(replication)
    events: dict[str, list[Event]] = defaultdict(list)
    for event in study.evaluator.history(policy, scoring.stream_key(study.seed, scoring.SEARCH), replication):
        events[event.kind].append(event)
    units = [(event.group or "", event.unit or 0) for event in events["acquisition"]]
    rows: dict[tuple, int] = {unit: row for row, unit in enumerate(units)}
    ax, end = drawing.axes(ax), events["inspection"][-1].time
    top, bottom = -1, len(units) - 0.4

    looks = [event.time for event in events["inspection"]]
    faint = min(1.0, 30 / len(looks)) ** 0.5
    ax.vlines(looks, top, bottom, drawing.GREY, ":", label="inspection", linewidth=1, alpha=faint, zorder=1)
    for number, outage in enumerate(event for event in events["outage"] if event.duration):
        label = None if number else "system down"
        ax.axvspan(outage.time - outage.duration, outage.time, color="#F0C987", label=label, zorder=0, linewidth=1.5)
    if times := [event.time for event in events["system_failure"]]:
        ax.vlines(times, top, bottom, "black", label="system failure", linewidth=0.8, zorder=1)
    for state, (label, colour, width) in _STATES.items():
        if spans := [event for event in events[state] if event.duration]:
            ends = [event.time - event.duration for event in spans], [event.time for event in spans]
            ax.hlines([rows[e.group, e.unit] for e in spans], *ends, colour, linewidth=width, label=label or "")
    _draw_wear(ax, events["wear"], rows, study.problem.drawings.wear_levels(policy), end)
    # A marker would hide a short job, so where jobs take time it stands above the row.
    lift = min(0.035 * len(units), 0.22) if any(event.duration for event in events["in_work"]) else 0.0
    for kind, (label, marker, colour) in _ACTIONS.items():
        if done := events[kind]:
            places = [event.time for event in done], [rows[event.group, event.unit] - lift for event in done]
            ax.plot(*places, marker, color=colour, ms=6.5, mec="white", mew=0.6, label=label)
    several = {group for group, unit in units if unit}
    _name_rows(ax, [f"{group} {unit + 1}" if group in several else group for group, unit in units], end)
    if events["wear"]:
        ax.set_ylim(len(units) - 0.85, -0.95)
    title = f"{study.title}: one simulated history" if study.title else "One simulated history"
    drawing.finish(ax, title, words.time_axis(study.problem.time_unit), "", legend="below")
    ax.grid(False)
    return ax


def _draw_wear(
    ax: "Axes", events: list[Event], rows: dict[tuple, int], levels: dict[str, tuple[float, float]], end: float
) -> None:
    """Each unit's wear rises from its row, on a scale from new to the limit."""
    paths: dict[tuple, list[Event]] = defaultdict(list)
    for event in events:
        paths[event.group, event.unit].append(event)
    labelled: set[str] = set()

    def once(label: str) -> str:
        first = label not in labelled
        labelled.add(label)
        return label if first else ""

    for unit, path in paths.items():
        (threshold, limit), row = levels[unit[0]], rows[unit]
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


def _name_rows(ax: "Axes", names: list[str], end: float) -> None:
    places = range(0, len(names), len(names) // 25 + 1)
    ax.set_yticks(places, [drawing.wrapped(names[place], 22) for place in places], parse_math=False)
    ax.set(xlim=(-0.02 * end, 1.02 * end), ylim=(max(len(names), 1) - 0.4, -0.6))
