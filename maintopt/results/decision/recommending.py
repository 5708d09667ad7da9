"""Which plan to recommend, and which others to set beside it."""

from typing import Literal, NamedTuple

import numpy as np

from maintopt.problems.budget import BUDGET_USED
from maintopt.problems.metrics import LABOUR_HOURS
from maintopt.results import pareto, scales
from maintopt.results.plans import Plan, means_of
from maintopt.studies.goals import Constraint, Goals, budget_limit
from maintopt.studies.resolved import ResolvedStudy

Reason = Literal["best", "lowest_cost", "as_safe", "knee", "in_force"]
_SHORTLIST = 5
_REAL_CUT = 0.1
"""The least share of the risk that a next step must take off."""
_NOT_WORTH_A_CHANGE = {True: 0.005, False: 0.001}
"""The share of the cost that a search's own noise amounts to, with simulated figures and with exact ones."""
_HOPELESS = 0.1
"""The reliability below which the number of failures says more."""
_DOOMED = 0.9
"""The risk above which a plan is no sensible option."""


class Recommendation(NamedTuple):
    plan: Plan
    reason: Reason
    goals: Goals
    """One objective and some constraints, by which no plan of the front is better."""

    @property
    def judges_others(self) -> bool:
        """False for a plan that was chosen for its place on the front. Other inputs would only move that place."""
        return self.reason not in ("as_safe", "knee")


def recommend(study: ResolvedStudy, front: list[Plan], start: list[Plan]) -> Recommendation:
    """Return the best plan, unless the plan in force is as good."""
    best = _best(study, front, start)
    for plan in front:
        if "in_force" in plan.marks:
            return Recommendation(plan, "in_force", best.goals)
    return best


def has_a_plan_in_force(study: ResolvedStudy) -> bool:
    return study.problem.earlier_calendar is not None and bool(study.start)


def is_still_as_good(study: ResolvedStudy, front: list[Plan], in_force: Plan) -> bool:
    """Say whether a plan keeps the study's limits, and loses nothing beyond the noise against the best."""
    best = _best(study, front, [in_force])
    is_beaten = gains_on(best.plan, in_force, best.goals.names[0], _NOT_WORTH_A_CHANGE[bool(in_force.replications)])
    return not is_beaten and not study.limits.shortfalls(in_force.policy, in_force.means)


def gains_on(plan: Plan, other: Plan, metric: str, least: float = 0.0) -> bool:
    """Say whether a plan is better than another beyond the noise, and by more than a share `least` of the other."""
    change = other.minus(plan)[metric]
    surely = min(plan.problem.metrics[metric].sign * end for end in (change.low, change.high))
    return surely > least * abs(other.means[metric])


def _best(study: ResolvedStudy, front: list[Plan], start: list[Plan]) -> Recommendation:
    """Return the lowest total cost. Where nothing prices or limits the risk, that would be the riskiest plan of all."""
    problem = study.problem
    goals = study.goals
    means = means_of(front)
    target = goals.names[0] if len(goals.names) == 1 else problem.total_cost or goals.names[0]
    risk_is_settled = problem.accounts.prices_failures or bool(study.search.constraints)
    if set(goals.names) == {
        problem.total_cost,
        LABOUR_HOURS,
    }:  # hours are no risk, and nothing says that they are short
        risk_is_settled = True
    if not problem.features.weighs_cost_against_risk:  # its cost and its constraints may have nothing to do with risk
        target = price_metric(study)
        risk_is_settled = False
    plain = Goals(problem, [target], study.limits.constraints)
    values = np.where(Goals(problem, [target], budget_limit(problem)).shortfall(means) > 0, np.inf, 0.0)
    values += plain.objectives(means)[:, 0]
    if len(goals.names) == 1 or len(front) < 3 or risk_is_settled:
        reason: Reason = "lowest_cost" if target == problem.total_cost else "best"
        return Recommendation(front[values.argmin()], reason, plain)

    def no_worse_than(plan: Plan) -> Goals:
        others = [name for name in goals.names if name != target and not problem.metrics[name].is_money]
        bounds = [Constraint(name, problem.metrics[name].sign < 0, plan.means[name]) for name in others]
        return Goals(problem, [target], bounds)

    if start and (safe := ((bounded := no_worse_than(start[0])).slack(means) >= 0).all(axis=1)).any():
        return Recommendation(front[np.where(safe, values, np.inf).argmin()], "as_safe", bounded)
    knee = front[pareto.knee(scales.points_of(goals, means))]
    return Recommendation(knee, "knee", no_worse_than(knee))


def risk_metric(study: ResolvedStudy, plan: Plan) -> str | None:
    """Return the metric that stands for risk: the study's own choice, or else the model's."""
    problem = study.problem
    hidden = study.problem.accounts.meaningless(plan.policy)
    if not problem.features.weighs_cost_against_risk:
        return next((name for name in study.goals.names if name != price_metric(study)), None)
    for used in study.goals.used:
        if problem.metrics[used].tail and used != price_metric(study):
            return used
    likely = (*study.goals.used, problem.default_objectives[-1], *problem.metrics)
    found = (
        name for name in likely if not problem.metrics[name].is_money and name not in (problem.total_cost, BUDGET_USED)
    )
    name = next((name for name in found if name not in hidden), None)
    # Where some failure is all but certain, their number says more.
    hopeless = name == "reliability" and name not in study.goals.used and plan.means[name] < _HOPELESS
    return "system_failures" if hopeless and "system_failures" in problem.metrics else name


def price_metric(study: ResolvedStudy) -> str:
    """Return the metric by which the front's plans are cheap or dear."""
    problem = study.problem
    names = study.goals.names
    total = problem.total_cost
    if total not in names and not problem.features.weighs_cost_against_risk:
        total = None
    prices = (name for name in names if problem.metrics[name].is_money and not problem.metrics[name].tail)
    return next(prices, total or names[0])


def next_step(study: ResolvedStudy, front: list[Plan], plan: Plan) -> Plan | None:
    """Return the cheapest plan in the next band, or with half the risk; failing those, the safest, if it cuts the
    risk.
    """
    name = risk_metric(study, plan)
    if not name:
        return None
    metric = study.problem.metrics[name]
    price = price_metric(study)
    if study.unrewarded and study.problem.total_cost:  # the cheapest by its spending would leave a trip untested
        price = study.problem.total_cost

    def risk(one: Plan) -> float:
        return scales.risk(metric, one.means[name]) if metric.is_chance else metric.sign * one.means[name]

    clearly_safer = [other for other in front if gains_on(other, plan, name)]
    edges = [band.high for band in metric.bands if band.high <= risk(plan)][:1]
    for level in (*edges, risk(plan) - abs(risk(plan)) / 2):
        if safer := [other for other in clearly_safer if risk(other) < level]:
            return min(safer, key=lambda other: study.problem.metrics[price].sign * other.means[price])
    worthwhile = risk(plan) - _REAL_CUT * abs(risk(plan))
    return min((other for other in clearly_safer if risk(other) <= worthwhile), key=risk, default=None)


def shortlist(study: ResolvedStudy, front: list[Plan], plan: Plan) -> list[Plan]:
    """Return a few plans that lie far apart, with this one and the next step among them, and none that nobody would
    take.
    """
    problem = study.problem
    step = next_step(study, front, plan)
    risk = risk_metric(study, plan)

    def is_sensible(other: Plan) -> bool:
        metric = problem.metrics[risk] if risk else None
        total = problem.total_cost
        doomed = risk and metric and metric.is_chance and scales.risk(metric, other.means[risk]) > _DOOMED
        dear = (
            total
            and problem.accounts.prices_failures
            and other.means[total] > plan.means[total] + abs(plan.means[total])
        )
        return other is plan or other is step or not (doomed or dear)

    sensible = list(filter(is_sensible, front))
    among = sensible if len(sensible) >= _SHORTLIST else front
    kept = [row for row, other in enumerate(among) if other is plan or other is step]
    return [among[row] for row in pareto.spread_out(scales.points_of(study.goals, means_of(among)), _SHORTLIST, kept)]
