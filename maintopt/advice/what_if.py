"""Move the inputs, and see what becomes of a plan."""

import logging
import math
from dataclasses import astuple

import numpy as np

from maintopt.advice.inputs import inputs_of
from maintopt.advice.trials import Trials
from maintopt.errors import InputError
from maintopt.evaluators.base import Evaluator, Simulator
from maintopt.results import pareto, scales
from maintopt.results.decision.recommending import gains_on
from maintopt.results.decision.what_if import WhatIf
from maintopt.results.plans import Estimate, Plan, means_of, within_bounds
from maintopt.schema.policies import Policy
from maintopt.studies.goals import Goals

FACTORS = 0.8, 1.2
_RIVALS = 8
_SHARE_OF_A_RACE = 8
_FEWEST_IN_A_RACE = 32
_MOST_CONTENDERS = 2
_CLEARLY = 0.01
"""The share by which another plan must be better, beyond being so outside the noise."""
_PRECISE = 0.03
"""Cases get more histories until the cost's standard error is this share of it."""
_MOST_SECONDS = 5.0
"""What all cases may take together."""
_MOST_TIMES = 50
"""A case gets at most so many times the plan's own histories, so that a quick trial stays quick."""


def what_if(trials: Trials, front: list[Plan], plan: Plan, goals: Goals | None) -> list[WhatIf]:
    """Return a case for each input and factor. `goals` say which plan is better; with none, no other is judged."""
    study = trials.study
    problem = trials.study.problem
    if problem.features.users_code or not (inputs := inputs_of(problem, plan)):  # a simulator's parameters are its own
        return []
    rivals = _rivals(goals, front, plan, study.goals) if goals else []
    policies = [plan.policy, *(front[row].policy for row in rivals)]
    histories = _histories(trials, plan, policies, len(inputs) * len(FACTORS))
    (base,) = trials.paired([plan.policy], histories=histories)
    cases = []
    for one in inputs:
        for factor in FACTORS:
            try:
                varied = study.evaluator.varied(one.scaled_in(problem, factor))
                rows = _contenders(trials, goals, policies, varied, histories) if goals else [0]
                plans = trials.paired([policies[row] for row in rows], varied, histories)
            except InputError as error:  # past one of the limits
                logging.getLogger("maintopt").warning(
                    "%s can't be tried at %g times its value: %s", one.name, factor, error
                )
                continue
            metrics = plans[0].metrics if histories > plan.replications else _moved(plan, plans[0], base)
            misses = [str(limit) for limit in study.limits.constraints if limit.slack(metrics[limit.metric].mean) < 0]
            row, gain = _better(goals, plans, must=bool(misses)) if goals else (0, None)
            better = rivals[rows[row] - 1] + 1 if row else None
            cases.append(WhatIf(one.key, one.name, factor, metrics, misses, better, gain, len(one.paths) > 1))
    return cases


def _contenders(trials: Trials, goals: Goals, policies: list[Policy], varied: Evaluator, histories: int) -> list[int]:
    """Return the position of the plan, which is first, and of the rivals that a few histories leave in the race."""
    few = histories // _SHARE_OF_A_RACE
    if few < _FEWEST_IN_A_RACE or len(policies) <= 2 or goals.constraints:  # a few don't show who keeps those
        return list(range(len(policies)))
    plans = trials.paired(policies, varied, few)
    values = goals.objectives(means_of(plans))[:, 0]
    (target,) = goals.names
    best = 1 + np.argsort(values[1:], kind="stable")[:_MOST_CONTENDERS]
    return [0, *(row for row in best.tolist() if not gains_on(plans[0], plans[row], target))]


def _histories(trials: Trials, plan: Plan, policies: list[Policy], cases: int) -> int:
    """Return how many histories each case gets. Where rare, dear events make the cost, a few say nothing."""
    evaluator: Evaluator = trials.study.evaluator
    usual = trials.paired_histories
    cost = plan.metrics.get(plan.problem.total_cost or "")
    if not isinstance(evaluator, Simulator) or not cost or not cost.mean:
        return usual
    doubt = max(cost.stderr, (cost.high - cost.mean) / 2) / abs(cost.mean)
    wanted = plan.replications * (doubt / _PRECISE) ** 2
    affordable = _MOST_SECONDS / (cases * len(policies) * evaluator.seconds_per_history(policies))
    affordable = min(affordable, trials.workers.allowance.left / (2 * cases * len(policies)))
    return int(max(usual, min(wanted, affordable, _MOST_TIMES * plan.replications)))


def _rivals(goals: Goals, front: list[Plan], plan: Plan, searched: Goals) -> list[int]:
    """Return rows that are spread along the front, among those near enough in the objective to overtake the plan."""
    means = means_of(front)
    values = goals.objectives(means)[:, 0]
    own = goals.objectives(means_of([plan]))[0, 0]
    near = np.flatnonzero((values < own + 0.35 * abs(own)) & [other is not plan for other in front])
    if not len(near):
        return []
    cheapest = int(values[near].argmin())
    return near[pareto.spread_out(scales.points_of(searched, means[near]), _RIVALS, [cheapest])].tolist()


def _moved(plan: Plan, varied: Plan, base: Plan) -> dict[str, Estimate]:
    """Return the plan's reported figures, each moved by its change on common draws.

    Where that change is so noisy that the sum could be below zero, the varied plan's own figure stands instead.
    """
    moved = []
    for (name, own), change in zip(plan.metrics.items(), varied.minus(base).values()):
        mean = own.mean + change.mean
        doubt = change.high - change.mean
        ends = mean - math.hypot(own.mean - own.low, doubt), mean + math.hypot(own.high - own.mean, doubt)
        is_too_noisy = plan.problem.metrics[name].is_money and ends[0] < 0 <= varied.metrics[name].mean
        moved.append(
            astuple(varied.metrics[name]) if is_too_noisy else (mean, math.hypot(own.stderr, change.stderr), *ends)
        )
    return dict(zip(plan.metrics, map(Estimate, *within_bounds(plan.problem, np.transpose(moved)).tolist())))


def _better(goals: Goals, plans: list[Plan], *, must: bool) -> tuple[int, Estimate | None]:
    """Return the row that is clearly better than the first, or 0. If one `must` be found, any feasible one will do."""
    means = means_of(plans)
    (target,) = goals.names
    values = np.where(
        goals.violation([plan.policy for plan in plans], means) > 0, np.inf, goals.objectives(means)[:, 0]
    )
    if len(values) < 2 or not np.isfinite(values[row := 1 + int(values[1:].argmin())]):
        return 0, None
    gain = plans[row].minus(plans[0])[target]
    sign = goals.problem.metrics[target].sign
    clear = not gain.is_noise and -sign * gain.mean > _CLEARLY * abs(plans[0].means[target])
    return (row, gain) if clear or must else (0, None)
