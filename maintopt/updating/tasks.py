"""Match the tasks that a plan had due with the work that was done."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from maintopt.problems.facets.service import INSPECTED, PREVENTIVE, SHUTDOWN
from maintopt.problems.outlines import Task
from maintopt.results.reviewing import TaskReview
from maintopt.updating.period import Period
from maintopt.updating.replay import Course, Replay

_PLANT = "the plant"


def reviewed(tasks: list[Task], replay: Replay, period: Period, grace: float) -> list[TaskReview]:
    """Return a row for each task that was due by today, and for each group or mode that it covers."""
    series: dict[tuple[str, str], list[Task]] = defaultdict(list)
    for task in sorted(tasks, key=lambda task: task.time):
        if task.event and not task.follows_findings:
            labels = [_PLANT] if task.event == SHUTDOWN else task.labels
            for label in labels:
                series[label, task.event].append(task)
    courses = {course.condition.label: course for course in replay.courses}
    found = []
    for (label, event), own in series.items():
        done = replay.shutdowns if event == SHUTDOWN else courses[label].done[event]
        course = courses.get(label)
        matches = _matched(own, done, course, period, grace)
        if course and course.condition.gap_after and event == INSPECTED:
            matches = _by_the_readings(course, period, grace)
        for due, status, time in matches:
            found.append(
                TaskReview(period.date_at(due), label, event, status, None if time is None else period.date_at(time))
            )
    return sorted(found, key=lambda task: task.due)


def _by_the_readings(course: Course, period: Period, grace: float) -> Iterator[tuple[float, str, float | None]]:
    """Each inspection was due when the readings before it said so, whatever the calendar had expected."""
    for due, time in zip(course.dues, dict.fromkeys(course.done[INSPECTED])):
        yield max(due, 0.0), "done" if time <= max(due, 0.0) + grace else "late", time
    due = max(course.next_due, 0.0)
    if due <= period.length:
        yield due, "missed" if period.length >= due + grace else "due", None


def _matched(
    tasks: list[Task], done: list[float], course: Course | None, period: Period, grace: float
) -> Iterator[tuple[float, str, float | None]]:
    """Work counts for a task from shortly before its time until shortly before the next one's.

    Tasks that follow closely on one another, as when two units are renewed in turn, share their span.
    """
    today = period.length
    batches: list[list[Task]] = []
    for task in tasks:
        if batches and task.event == PREVENTIVE and task.time - batches[-1][0].time < min(grace, 7 * period.day):
            batches[-1].append(task)
        elif not batches or task.time > batches[-1][-1].time:
            batches.append([task])
    opens = -math.inf
    dues = [batch[0].time for batch in batches]
    for batch, due, following in zip(batches, dues, [*dues[1:], math.inf]):
        if due > today * (1 + 1e-9):
            return
        closes = following - min(grace, (following - due) / 4)
        if batch[0].meter_unit and batch[0].expected:  # a meter may get there long before its date
            closes = (due + following) / 2
        within = sorted(done[bisect_left(done, opens) : bisect_left(done, closes)], key=lambda time: abs(time - due))
        for task, time in zip_longest(batch, within[: len(batch)]):
            if time is not None:
                yield due, "done" if time <= due + grace else "late", time
            elif course and _was_renewed_by_failures(task, course, closes):
                yield due, "not needed", None
            else:
                yield due, "missed" if today >= min(due + grace, closes) else "due", None
        opens = closes


def _was_renewed_by_failures(task: Task, course: Course, before: float) -> bool:
    own = course.condition
    if task.event != PREVENTIVE or not (task.expected or own.is_renewed_as_a_whole):
        return False
    replaced = {unit + 1 for unit, times in course.replaced.items() if times[0] < before}
    if task.units:
        return replaced >= set(task.units)
    return len(replaced) == len(own.ages) if own.is_renewed_as_a_whole else bool(replaced)
