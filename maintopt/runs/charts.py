"""What the figures and the report both decide about a front: its axes, and the policies behind a best plan."""

from collections.abc import Sequence

import numpy as np

from maintopt import drawing
from maintopt.problems.base import Problem
from maintopt.runs.plans import Plan
from maintopt.runs.result import Result

_BACKGROUND = 400


def default_axes(result: Result) -> list[str]:
    """The metrics for x and y, and for colour if there are three objectives or more."""
    goals, problem = result.study._goals, result.study.problem
    likely = [*goals.names, *(constraint.metric for constraint in goals.constraints), problem.default_objectives[-1]]
    names = list(dict.fromkeys([*likely, *problem.metrics]))
    return (names * 2)[: 3 if len(goals.names) > 2 else 2]


def runners_up(result: Result) -> np.ndarray:
    """[policy, column] for a single objective: a sample of the better feasible policies, to set the best among."""
    archive = result._archive
    if len(result.study._goals.names) > 1 or not len(archive):
        return np.zeros((0, len(result.study.problem.metrics)))
    rows = np.flatnonzero(archive["violation"] == 0)
    rows = rows[np.argsort(archive["objectives"][rows, 0], kind="stable")][: max(int(0.8 * len(rows)), 50)]
    return archive["mean"][rows[:: len(rows) // _BACKGROUND + 1]]


def is_logarithmic(problem: Problem, plans: Sequence[Plan], name: str) -> bool:
    bounded = problem.metrics[name].kind in ("probability", "share")
    return not bounded and drawing.spans_decades([plan.metrics[name].mean for plan in plans])
