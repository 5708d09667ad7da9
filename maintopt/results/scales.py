"""Scales on which equal steps matter equally: nines for a chance, and ratios for a cost that spans decades."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from maintopt.problems.base import Problem
from maintopt.problems.metrics import Metric
from maintopt.studies.goals import Goals

Values = TypeVar("Values", float, np.ndarray)
_NEGLIGIBLE = 1e-10
_STEP = 0.002


def spans_decades(values: Sequence[float] | np.ndarray, ratio: float = 50) -> bool:
    return len(values) > 2 and bool(0 < ratio * np.min(values) < np.max(values))


def stands_as_it_is(problem: Problem, name: str) -> bool:
    """Say whether a metric never takes a log scale. A formula's plain numbers are measured as in the literature."""
    return not problem.features.has_planners_figures and problem.metrics[name].kind == "number"


def risk(metric: Metric, values: Values) -> Values:
    """Return how far a chance is from its better end."""
    return 1 - values if metric.better == "higher" else values


def evened(goals: Goals, objectives: np.ndarray, by: np.ndarray | None = None) -> np.ndarray:
    """Signed objectives, each on the scale that suits its values in `by`."""
    by = objectives if by is None else by
    columns = []
    for name, values, known in zip(goals.names, objectives.T, by.T):
        metric = goals.problem.metrics[name]
        if metric.is_chance:
            values, known = (np.maximum(risk(metric, metric.sign * part), 0) for part in (values, known))
        elif metric.is_risk:  # as the failures within the horizon, which don't depend on the time unit
            values, known = (part * (goals.problem.period or 1.0) for part in (values, known))
        if metric.is_risk or (metric.kind == "count" and metric.better == "lower" and known.min(initial=0) >= 0):
            # A risk of 0 is one that was too small to see. It stands a step beyond the smallest that was seen.
            least = max(known[known > 0].min(initial=1.0) / 2, _NEGLIGIBLE)
            values = np.log(np.where(values > 0, np.hypot(values, _NEGLIGIBLE), least))
        elif not stands_as_it_is(goals.problem, name) and spans_decades(known, 3 if metric.is_money else 50):
            values = np.log(np.maximum(values, 1e-300))
        columns.append(values)
    return np.column_stack(columns)


def cost_and_chance(goals: Goals, objectives: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return, for a front of a positive cost against a risk, the logarithms of the cost and of the risk."""
    chances = [goals.problem.metrics[name].is_risk for name in goals.names]
    if (
        sorted(chances) != [False, True]
        or not len(objectives)
        or (cost := objectives[:, chances.index(False)]).min() <= 0
    ):
        return None
    return np.log(cost), evened(goals, objectives)[:, chances.index(True)]


def without_tail(goals: Goals, objectives: np.ndarray) -> np.ndarray:
    """Return the positions of a front, but for the end at which a tenth more money cuts the risk by under 1%."""
    logs = cost_and_chance(goals, objectives)
    if not logs or np.ptp(logs[1]) < 1:
        return np.arange(len(objectives))
    return np.flatnonzero(logs[0] <= logs[0][np.argmin(logs[1] + 0.1 * logs[0])])


def staircase(cost: np.ndarray, risk: np.ndarray, most: int, step: float = _STEP) -> np.ndarray:
    """Positions of a front such that, at any level of risk, one of them is within a small step of the cheapest.

    Both are logarithms. Each is the safest plan of its step, and steps are wider where failure is likely anyway.
    """
    order = np.argsort(cost, kind="stable")
    cost = cost[order]
    width = 1 + 12 * np.exp(2 * np.minimum(risk[order], 0))
    while True:
        chosen = [0]
        while (next_one := chosen[-1] + 1) < len(cost):
            chosen.append(int(np.searchsorted(cost, cost[next_one] + step * width[next_one], side="right")) - 1)
        if len(chosen) <= most:
            return order[chosen]
        step *= 1.1


def points_of(goals: Goals, means: np.ndarray) -> np.ndarray:
    return evened(goals, goals.objectives(means))
