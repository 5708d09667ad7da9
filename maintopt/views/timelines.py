"""matplotlib figures of one plan in time: its schedule, and one simulated history."""

from typing import TYPE_CHECKING

from maintopt.errors import InputError, under
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Event
from maintopt.problems import fields, words
from maintopt.problems.policies import Policy
from maintopt.results.plans import Plan
from maintopt.studies.resolved import ResolvedStudy
from maintopt.views import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACTIONS = {
    "repair": ("minimal repair", "o", drawing.BLUE),
    "replacement": ("replacement", "s", drawing.ORANGE),
    "preventive": ("preventive replacement", "D", drawing.GREEN),
}


def schedule(plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """What a plan does when."""
    problem = plan.problem
    if not (timeline := problem.timeline(plan.policy)):
        raise InputError(f"a plan of the {problem.model} model has no schedule to draw.")
    ax = drawing.axes(ax)
    for row, times in enumerate(timeline.rows.values()):
        ax.hlines(row, 0, timeline.end, color="#C5CBD0", linewidth=2)
        ax.plot(times, [row] * len(times), "o", color=drawing.BLUE, ms=7 if len(times) < 60 else 3)
        for time in times if len(times) <= 24 and len(timeline.rows) == 1 else ():
            ax.annotate(words.figure(time, 3), (time, row), (0, 9), textcoords="offset points", ha="center", fontsize=8)
    _name_rows(ax, list(timeline.rows), timeline.end)
    return drawing.finish(ax, timeline.caption or "Schedule", words.time_axis(problem.time_unit), "")


def history(study: ResolvedStudy, policy: Policy, *, replication: int = 0, ax: "Axes | None" = None) -> "Axes":
    """One simulated history under a policy: each unit's failures, downtime and maintenance."""
    with under("replication"):
        replication = fields.count(replication)
    events = list(study.evaluator.history(policy, scoring.stream_key(study.seed, scoring.SEARCH), replication))
    units = [(event.group or "", event.unit or 0) for event in events if event.kind == "acquisition"]
    rows: dict[tuple, int] = {unit: row for row, unit in enumerate(units)}
    ax = drawing.axes(ax)
    end = max(event.time for event in events)

    def of_kind(kind: str) -> list[Event]:
        return [event for event in events if event.kind == kind]

    ax.hlines(range(len(units)), 0, end, color="#C5CBD0", linewidth=2)
    for kind, colour, dashes in (("inspection", drawing.GREY, ":"), ("system_failure", "black", "-")):
        if times := [event.time for event in of_kind(kind)]:
            ax.vlines(times, -0.6, len(units) - 0.4, linewidth=1, label=kind.replace("_", " "), color=colour, ls=dashes)
    if down := [event for event in of_kind("downtime") if event.duration]:
        spans = [event.time - event.duration for event in down], [event.time for event in down]
        ax.hlines(
            [rows[e.group, e.unit] for e in down], *spans, color=drawing.RED, linewidth=5, label="down, unnoticed"
        )
    for kind, (label, marker, colour) in _ACTIONS.items():
        if done := of_kind(kind):
            places = [event.time for event in done], [rows[event.group, event.unit] for event in done]
            ax.plot(*places, marker, color=colour, ms=6.5, mec="white", mew=0.6, label=label)
    several = {group for group, unit in units if unit}
    _name_rows(ax, [f"{group} {unit + 1}" if group in several else group for group, unit in units], end)
    title = f"{study.title}: one simulated history" if study.title else "One simulated history"
    drawing.finish(ax, title, words.time_axis(study.problem.time_unit), "", legend="below")
    ax.grid(False)
    return ax


def _name_rows(ax: "Axes", names: list[str], end: float) -> None:
    places = range(0, len(names), len(names) // 25 + 1)
    ax.set_yticks(places, [drawing.wrapped(names[place], 22) for place in places], parse_math=False)
    ax.set(xlim=(-0.02 * end, 1.02 * end), ylim=(max(len(names), 1) - 0.4, -0.6))
