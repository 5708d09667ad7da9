"""Choose one plan from a front."""

import logging
from collections.abc import Sequence

import numpy as np

from maintopt.errors import InputError, under
from maintopt.results import pareto, scales
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import RunRecord, infeasible
from maintopt.schema import fields
from maintopt.studies.goals import Goals, budget_limit, metric_name, missing_percent, read_constraint


def pick(run: RunRecord, where: str | Sequence[str] = (), *, best: str | None = None, knee: bool = False) -> Plan:
    """Return, of the plans that meet `where`, the best in a metric, or the knee. By default, the lowest total cost."""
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
    run.require_front()
    goals = Goals(problem, [target], [*constraints, *budget_limit(problem)])
    means = means_of(run.front)
    violation = goals.violation([plan.policy for plan in run.front], means)
    rows = np.flatnonzero(violation == 0)
    if not len(rows):
        raise infeasible("on the front", goals, run.front[int(violation.argmin())])
    if knee:
        chosen = rows[pareto.knee(scales.points_of(run.study.goals, means[rows]))]
    else:
        chosen = rows[goals.objectives(means[rows]).argmin()]
    _warn_if_open(run, goals, rows, chosen)
    return run.front[chosen]


def _warn_if_open(run: RunRecord, goals: Goals, rows: np.ndarray, chosen: int) -> None:
    def doubtful(row: int) -> list[str]:
        ends = {name: [estimate.low, estimate.high] for name, estimate in run.front[row].metrics.items()}
        return [str(one) for one in goals.constraints if one.slack(np.array(ends[one.metric])).min() < 0]

    if doubts := doubtful(chosen):
        sure = [row for row in rows if not doubtful(row)]
        other = f" Plan {min(sure, key=lambda row: abs(row - chosen)) + 1} clears it." if sure else ""
        logging.getLogger("maintopt").warning("Plan %d meets %s only within the noise.%s", chosen + 1, doubts[0], other)
