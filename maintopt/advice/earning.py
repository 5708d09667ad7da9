"""Make the recommended plan earn its place: against today's practice as a whole, and then change by change."""

from dataclasses import replace

import numpy as np

from maintopt.advice.pruning import pruned
from maintopt.advice.trials import Trials
from maintopt.evaluators.scores import impossible
from maintopt.results import digits, pareto
from maintopt.results.decision.recommending import Recommendation, gains_on, recommend
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import Outcome
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support.progress import Progress
from maintopt.validation.fit_ranges import with_fit_ranges
from maintopt.validation.fresh_draws import as_a_front, on_fresh_draws

_ROUNDS = 3
"""A knee may move when a plan is replaced, and the new one is then tried in its turn."""


def earned(trials: Trials, outcome: Outcome) -> Outcome:
    """Return the outcome with a front whose recommended plan has no change that doesn't pay."""
    study = trials.study
    if (
        not study.problem.features.weighs_cost_against_risk and len(study.goals.names) > 1
    ):  # its start plans only seed the search
        return outcome
    if not outcome.front:
        if outcome.start and _can_be_kept(study, outcome.start[0]):
            return replace(outcome, front=as_a_front(study, outcome.start[:1]), nearest=[])
        return outcome
    settled = None
    for _ in range(_ROUNDS):
        chosen = recommend(study, outcome.front, outcome.start)
        if chosen.reason == "in_force" or chosen.plan.policy == settled:
            break
        if outcome.start and outcome.start[0].replications != chosen.plan.replications:  # so that the two are paired
            today = _validated(trials, outcome.start[0].policy, chosen.plan)
            outcome = replace(outcome, start=[today, *outcome.start[1:]])
        plan = _plainest(trials, chosen, outcome.start[0] if outcome.start else None)
        if plan is chosen.plan:
            break
        settled = plan.policy
        outcome = replace(outcome, front=_in_place_of(study, outcome.front, chosen, plan))
    return outcome


def _plainest(trials: Trials, chosen: Recommendation, today: Plan | None) -> Plan:
    study = trials.study
    problem = trials.study.problem
    plan = chosen.plan
    is_another_plan = today and problem.clauses(today.policy) != problem.clauses(plan.policy)
    if today and is_another_plan and _can_be_kept(study, today) and not _beats(chosen, today):
        plan = today
    if problem.features.users_code or study.search.encoding:  # a user's code may not be made for a mix of two plans
        return plan
    if not (today or plan.replications):  # with no noise, each change of the best plan gains
        return plan
    policy = pruned(trials, plan, chosen.goals, today.policy if today else None)
    if policy == plan.policy:
        return plan
    if today and problem.clauses(today.policy) == problem.clauses(policy):
        return today
    plainer = _validated(trials, policy, plan)
    return plan if study.limits.shortfalls(plainer.policy, plainer.means) else plainer


def _can_be_kept(study: ResolvedStudy, today: Plan) -> bool:
    if impossible(means_of([today]))[0] or study.limits.shortfalls(today.policy, today.means):
        return False
    return not study.problem.accounts.unlimited(today.policy, study.decisions)


def _beats(chosen: Recommendation, today: Plan) -> bool:
    """A knee is recommended beside today's practice only where no plan is as safe as that."""
    return chosen.reason != "knee" and gains_on(chosen.plan, today, chosen.goals.names[0])


def _validated(trials: Trials, policy: Policy, like: Plan) -> Plan:
    plans = on_fresh_draws(trials.study, [policy], trials.workers, like.replications)
    with Progress(False) as bar:
        (plan,) = with_fit_ranges(trials.study, plans, trials.workers, bar)
    return digits.told_apart([plan], [plan, like])[0]


def _in_place_of(study: ResolvedStudy, front: list[Plan], chosen: Recommendation, plan: Plan) -> list[Plan]:
    """Return the front with a plainer plan as its best. Those that only noise puts ahead of it are left out."""
    if len(study.goals.names) == 1:
        return as_a_front(study, [plan])
    means = means_of(front)
    own = means_of([plan])
    points = study.goals.objectives(means)
    point = study.goals.objectives(own)
    is_ahead = chosen.goals.objectives(means)[:, 0] <= chosen.goals.objectives(own)[0, 0]
    is_ahead &= (chosen.goals.shortfall(means) == 0) & (chosen.reason != "knee")
    is_left_out = is_ahead | pareto.beaten(points, point) | np.all(points <= point, axis=1)
    others = [other for other, goes in zip(front, is_left_out) if not goes]
    if chosen.reason == "knee" and not study.start:
        others = [other for other in others if other is not chosen.plan]
    return as_a_front(study, [*others, plan])
