"""matplotlib figures of one plan in time: its schedule and its PFD."""

from typing import TYPE_CHECKING

from maintopt.errors import InputError
from maintopt.evaluators.base import Evaluator
from maintopt.results.decision.agenda import NOT_YET_KEPT, timeline_of
from maintopt.results.plans import Plan
from maintopt.schema import words
from maintopt.studies import models
from maintopt.studies.resolved import ResolvedStudy
from maintopt.views.graphics import charts, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 24
_CROWDED = 60


def schedule(plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw what a plan does when.

    Args:
        plan: The plan.
        ax: The matplotlib axes to draw on. By default, new ones.

    Raises:
        InputError: The plan's model has no schedule.
    """
    return schedule_by(models.evaluator_for(plan.problem, None), plan, ax)


def schedule_by(evaluator: Evaluator, plan: Plan, ax: "Axes | None") -> "Axes":
    problem = plan.problem
    timeline = timeline_of(evaluator, plan)
    if not timeline and not evaluator.can_simulate(plan.policy):
        raise InputError(NOT_YET_KEPT)
    if not timeline:
        raise InputError(f"a plan of the {problem.model} model has no schedule to draw.")
    ax = drawing.axes(ax)
    for row, times in enumerate(timeline.rows.values()):
        ax.hlines(row, 0, timeline.end, color="#C5CBD0", linewidth=2)
        ax.plot(times, [row] * len(times), "o", color=drawing.BLUE, ms=7 if len(times) < _CROWDED else 3)
        if len(times) <= _MOST_LABELS and len(timeline.rows) == 1:
            for time in times:
                ax.annotate(
                    words.figure(time, 3), (time, row), (0, 9), textcoords="offset points", ha="center", fontsize=8
                )
    name_rows(ax, list(timeline.rows), timeline.end)
    return drawing.finish(ax, timeline.caption or "Schedule", words.time_axis(problem.time_unit), "")


def pfd(study: ResolvedStudy, plan: Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw a protective system's chance of being down over time, against the SIL bands."""
    course = charts.course_of(study, plan, 6_000)
    if not course:
        raise InputError(f"a plan of the {study.problem.model} model has no PFD to draw; one of proof_test has.")
    ax = drawing.axes(ax)
    ax.plot(course.times, course.values, color=drawing.BLUE, linewidth=1, label="PFD")
    ax.axhline(course.average, color=drawing.RED, linestyle="--", label=f"PFDavg, {course.average:.3g}")
    ax.set(yscale="log", ylim=(course.low, course.high), xlim=(0, course.times[-1]))
    drawing.shade_bands(ax, study.problem.metrics[study.problem.drawings.metric_over_time].bands)
    drawing.number_ticks(ax.xaxis)
    time = words.time_axis(study.problem.time_unit)
    return drawing.finish(ax, study.title, time, "probability of failure on demand", legend="below")


def name_rows(ax: "Axes", names: list[str], end: float) -> None:
    """Label the rows of a figure whose other axis is time, up to `end`."""
    places = range(0, len(names), len(names) // 25 + 1)
    ax.set_yticks(places, [drawing.wrapped(names[place], 22) for place in places], parse_math=False)
    ax.set(xlim=(-0.02 * end, 1.02 * end), ylim=(max(len(names), 1) - 0.4, -0.6))
