"""What the figures and the report both decide about a front: its axes, and the policies behind a best plan."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from maintopt.problems.base import Problem
from maintopt.problems.metrics import Band
from maintopt.results import scales
from maintopt.results.plans import Estimate, Plan, means_of, within_bounds
from maintopt.results.record import RunRecord
from maintopt.studies.resolved import ResolvedStudy

_BACKGROUND = 400


def offered_metrics(run: RunRecord) -> list[str]:
    """Return all but those that mean nothing for any plan, unless the study asks for them."""
    problem = run.study.problem
    goals = run.study.goals
    plans = run.named_plans().values()
    hidden = set.intersection(*(problem.accounts.meaningless(plan.policy) for plan in plans)) if plans else set()
    hidden -= set(goals.used)
    return [name for name in problem.metrics if name not in hidden]


def default_axes(run: RunRecord) -> list[str]:
    """Return the metrics for x and y, and for colour if there are three objectives or more."""
    goals = run.study.goals
    problem = run.study.problem
    others = runners_up(run)
    likely = [
        *(constraint.metric for constraint in goals.constraints),
        problem.default_objectives[-1],
        *problem.metrics,
    ]
    offered = offered_metrics(run)
    likely = [name for name in likely if name in offered]
    likely.sort(key=lambda name: len(others) > 1 and np.ptp(others[:, goals.column[name]]) == 0)
    names = list(dict.fromkeys([*goals.names, *likely]))
    if len(names) == 1:  # it then stands on both axes
        return [names[0], names[0]]
    return names[:3] if len(goals.names) > 2 else names[:2]


def runners_up(run: RunRecord) -> np.ndarray:
    """Return [policy, metric] for a single objective: a sample of the better feasible policies, beside the best."""
    archive = run.archive
    problem = run.study.problem
    if len(run.study.goals.names) > 1 or not run.front:
        return np.zeros((0, len(problem.metrics)))
    rows = np.flatnonzero(archive.violation == 0)
    rows = rows[np.argsort(archive.objectives[rows, 0], kind="stable")][: max(int(0.9 * len(rows)), 50)]
    means = archive.mean[:, : len(problem.metrics)]
    # They were scored on the search's draws. Moved by the best plan's own change on fresh ones, they compare with it.
    best = archive.rows.get(problem.fingerprint(run.front[0].policy))
    others = means[rows[:: len(rows) // _BACKGROUND + 1]] + (0 if best is None else means_of(run.front) - means[best])
    return within_bounds(problem, others)


class Axis(NamedTuple):
    """How a metric is drawn. A chance near 1 is drawn as its risk, so that a log scale shows each nine."""

    label: str
    log: bool
    as_risk: bool = False
    floor: float = 0.0
    """Where a risk too small to have been seen is drawn."""
    bands: tuple[Band, ...] = ()
    factor: float = 1.0

    def place(self, values: Any) -> Any:
        return np.maximum(1 - values if self.as_risk else self.factor * values, self.floor if self.log else -np.inf)

    def ends(self, estimate: Estimate) -> tuple[float, float, float]:
        """Return the places of the mean, and of the interval's lower and upper end."""
        mean, *ends = self.place(np.array([estimate.mean, estimate.low, estimate.high])).tolist()
        return mean, min(ends), max(ends)


def axis_of(problem: Problem, plans: Sequence[Plan], name: str) -> Axis:
    return axis_for(problem, name, np.array([plan.metrics[name].mean for plan in plans]))


def axis_for(problem: Problem, name: str, values: np.ndarray) -> Axis:
    metric = problem.metrics[name]
    if not metric.is_chance:
        label, factor, _ = problem.wording.shown(name)
        if name == problem.money_spent and problem.accounts.prices_failures:
            label += ", no penalties"
        if metric.is_risk and scales.spans_decades(seen := values[values > 0], 8):
            return Axis(label, True, floor=factor * seen.min() / 3, factor=factor)
        log = scales.spans_decades(values, 8) and not scales.stands_as_it_is(problem, name)
        return Axis(label, log, factor=factor)
    risks = scales.risk(metric, values)
    if metric.bands:
        return Axis(problem.wording.label(name), True, floor=risks[risks > 0].min(initial=1.0) / 3, bands=metric.bands)
    seen = risks[risks > 0]
    if not scales.spans_decades(seen, 30):
        return Axis(problem.wording.label(name), False)
    if metric.better == "lower":
        return Axis(problem.wording.label(name), True, floor=seen.min() / 3)
    return Axis(metric.risk_name or f"1 − {problem.wording.label(name)}", True, True, seen.min() / 3)


class Course(NamedTuple):
    """The PFD over time, for a log axis from `low` to `high`."""

    times: list[float]
    values: list[float]
    average: float
    low: float
    high: float


def course_of(study: ResolvedStudy, plan: Plan, most: int) -> Course | None:
    """Return the course, thinned to about `most` points, of which each stretch of time keeps its lowest and its
    highest.
    """
    found = study.evaluator.course(plan.policy)
    if not found:
        return None
    average = plan.metrics[study.problem.drawings.metric_over_time].mean
    if not average:
        return None
    times, values = found
    if len(times) > most:
        stretches = np.minimum((times / times[-1] * (most // 2)).astype(int), most // 2 - 1)
        order = np.lexsort([values, stretches])
        firsts = np.flatnonzero(np.diff(stretches[order], prepend=-1))
        kept = np.unique([*order[firsts], *order[firsts - 1]])
        times = times[kept]
        values = values[kept]
    low = 10 ** np.floor(np.log10(average / 5))
    return Course(times.tolist(), np.maximum(values, low).tolist(), average, float(low), 2 * float(values.max()))
