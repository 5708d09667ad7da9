"""What the figures and the report both decide about a front: its axes, and the policies behind a best plan."""

from collections.abc import Sequence

import numpy as np

from maintopt.problems.base import Problem
from maintopt.results import scales
from maintopt.results.plans import Plan, means_of, within_bounds
from maintopt.results.record import RunRecord

_BACKGROUND = 400


def offered_metrics(run: RunRecord) -> list[str]:
    """All but those that mean nothing for any plan, unless the study asks for them."""
    problem, goals = run.study.problem, run.study.goals
    plans = run.named_plans().values()
    hidden = set.intersection(*(problem.meaningless(plan.policy) for plan in plans)) if plans else set()
    hidden -= set(goals.used)
    return [name for name in problem.metrics if name not in hidden]


def default_axes(run: RunRecord) -> list[str]:
    """The metrics for x and y, and for colour if there are three objectives or more."""
    goals, problem, others = run.study.goals, run.study.problem, runners_up(run)
    likely = [
        *(constraint.metric for constraint in goals.constraints),
        problem.default_objectives[-1],
        *problem.metrics,
    ]
    offered = offered_metrics(run)
    likely = [name for name in likely if name in offered]
    likely.sort(key=lambda name: len(others) > 1 and np.ptp(others[:, goals.column[name]]) == 0)
    return (list(dict.fromkeys([*goals.names, *likely])) * 2)[: 3 if len(goals.names) > 2 else 2]


def runners_up(run: RunRecord) -> np.ndarray:
    """[policy, metric] for a single objective: a sample of the better feasible policies, to set the best among."""
    archive, problem = run.archive, run.study.problem
    if len(run.study.goals.names) > 1 or not run.front:
        return np.zeros((0, len(problem.metrics)))
    rows = np.flatnonzero(archive.violation == 0)
    rows = rows[np.argsort(archive.objectives[rows, 0], kind="stable")][: max(int(0.9 * len(rows)), 50)]
    means = archive.mean[:, : len(problem.metrics)]
    # They were scored on the search's draws. Moved by the best plan's own change on fresh ones, they compare with it.
    best = archive.rows.get(problem.fingerprint(run.front[0].policy))
    others = means[rows[:: len(rows) // _BACKGROUND + 1]] + (0 if best is None else means_of(run.front) - means[best])
    return within_bounds(problem, others)


def is_logarithmic(problem: Problem, plans: Sequence[Plan], name: str) -> bool:
    bounded = problem.metrics[name].kind in ("probability", "share")
    return not bounded and scales.spans_decades([plan.metrics[name].mean for plan in plans], 8)
