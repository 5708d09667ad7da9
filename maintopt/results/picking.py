"""Choose one plan from a front."""

from collections.abc import Sequence

import numpy as np

from maintopt.errors import InputError, under
from maintopt.problems import fields
from maintopt.results import pareto
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import RunRecord, infeasible
from maintopt.studies.goals import Goals, metric_name, read_constraint


def pick(run: RunRecord, where: str | Sequence[str] = (), *, best: str | None = None, knee: bool = False) -> Plan:
    """Of the plans that meet `where`: the best in a metric, or the knee. By default, the lowest total cost."""
    problem = run.study.problem
    with under("where"):
        constraints = [read_constraint(problem, text) for text in fields.one_or_more(fields.text)(where)]
    with under("best"):
        if best and knee:
            raise InputError("can't stand beside knee. Choose one of the two.")
        target = metric_name(problem, best) if best else problem.total_cost or run.study.goals.names[0]
    run.require_front()
    goals, means = Goals(problem, [target], constraints), means_of(run.front)
    violation = goals.violation([plan.policy for plan in run.front], means)
    if not len(rows := np.flatnonzero(violation == 0)):
        raise infeasible("on the front", goals, run.front[int(violation.argmin())])
    if knee:
        return run.front[rows[pareto.knee(run.study.goals.objectives(means[rows]))]]
    return run.front[rows[goals.objectives(means[rows]).argmin()]]
