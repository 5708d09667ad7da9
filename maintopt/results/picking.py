"""Choose one plan from a front."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maintopt.errors import InputError, under
from maintopt.problems.base import Problem
from maintopt.results import pareto, scales
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import RunRecord, infeasible
from maintopt.schema import fields
from maintopt.studies.goals import Goals, budget_limit, metric_name, missing_percent, read_constraint


def pick(
    run: RunRecord,
    where: str | Sequence[str] = (),
    *,
    best: str | None = None,
    knee: bool = False,
    weights: Mapping[str, float] | None = None,
) -> Plan:
    """Return one of the plans that meet `where`. With no other way of choosing, it is that of lowest total cost."""
    problem = run.study.problem
    with under("where"):
        constraints = [read_constraint(problem, text) for text in fields.one_or_more(fields.text)(where)]
        for constraint in (one for one in constraints if missing_percent(problem, one)):
            if constraint.at_least:
                raise InputError(missing_percent(problem, constraint))
            logging.getLogger("maintopt").warning("%s", missing_percent(problem, constraint))
    with under("best"):
        if best and knee:
            raise InputError("can't stand beside knee. Choose one of the two.")
        target = metric_name(problem, best) if best else problem.total_cost or run.study.goals.names[0]
    with under("weights"):
        if weights is not None and (best or knee):
            raise InputError("can't stand beside best or knee. Choose one way.")
        weighed = {} if weights is None else _read_weights(problem, weights)
    run.require_front()
    goals = Goals(problem, [target], [*constraints, *budget_limit(problem)])
    means = means_of(run.front)
    violation = goals.violation([plan.policy for plan in run.front], means)
    rows = np.flatnonzero(violation == 0)
    if not len(rows):
        raise infeasible("on the front", goals, run.front[int(violation.argmin())])
    if knee:
        chosen = rows[pareto.knee(scales.points_of(run.study.goals, means[rows]))]
    elif weighed:
        points = scales.points_of(Goals(problem, list(weighed), []), means)
        chosen = rows[_compromise(points[rows], np.array([*weighed.values()]))]
    else:
        chosen = rows[goals.objectives(means[rows]).argmin()]
    _warn_if_open(run, goals, rows, chosen)
    return run.front[chosen]


def _read_weights(problem: Problem, weights: Any) -> dict[str, float]:
    """Return the weights that are above 0, by their metrics."""
    if not isinstance(weights, Mapping):
        raise InputError(f"must give a number for each metric, as in {{'{problem.default_objectives[0]}': 2}}.")
    found: dict[str, float] = {}
    for name, weight in weights.items():
        with under(name):
            metric = metric_name(problem, fields.text(name))
            if metric in found:
                raise InputError(f"names {metric} again. Give it one weight.")
            found[metric] = fields.non_negative(weight)
    if not any(found.values()):
        raise InputError("needs a weight above 0 for at least one metric.")
    return {name: weight for name, weight in found.items() if weight}


def _compromise(points: np.ndarray, weights: np.ndarray) -> int:
    """Return the plan whose largest weighted distance from the best is least. Of equal ones, it is the best in sum.

    This is the achievement function of Wierzbicki (1980). Unlike a weighted sum, it can reach every plan of a front.
    """
    from pymoo.decomposition.asf import ASF

    scaled = pareto.scaled(points, points)
    shares = weights / weights.sum()
    return int(np.lexsort([scaled @ shares, ASF().do(scaled, 1 / shares).ravel()])[0])


def _warn_if_open(run: RunRecord, goals: Goals, rows: np.ndarray, chosen: int) -> None:
    def doubtful(row: int) -> list[str]:
        ends = {name: [estimate.low, estimate.high] for name, estimate in run.front[row].metrics.items()}
        return [str(one) for one in goals.constraints if one.slack(np.array(ends[one.metric])).min() < 0]

    if doubts := doubtful(chosen):
        sure = [row for row in rows if not doubtful(row)]
        other = f" Plan {min(sure, key=lambda row: abs(row - chosen)) + 1} clears it." if sure else ""
        logging.getLogger("maintopt").warning("Plan %d meets %s only within the noise.%s", chosen + 1, doubts[0], other)
