"""Find what each step from today's practice saves."""

import math
from itertools import pairwise

import numpy as np

from maintopt.advice.trials import Trials
from maintopt.errors import InputError
from maintopt.results.decision.recommending import Recommendation, gains_on
from maintopt.results.decision.steps import Step, StepEffect, after_steps, steps_between
from maintopt.results.plans import Plan, means_of
from maintopt.schema.policies import Policy
from maintopt.studies.goals import Goals
from maintopt.validation.fresh_draws import on_fresh_draws

_ROUNDING = 1e-9


def step_effects(trials: Trials, today: Plan, chosen: Recommendation) -> list[StepEffect]:
    """Take the steps one after another, each time the one that gains most. Those that pay only together are joined.

    The plans on the way meet the same luck as the two at its ends, so the effects add up to the whole difference.
    A user's simulator is not given these mixed plans, since it may not be made for them.
    """
    study = trials.study
    problem = trials.study.problem
    plan = chosen.plan
    steps = steps_between(problem, today.policy, plan.policy)
    if not steps or (len(steps) > 1 and problem.features.users_code):
        return []
    try:
        steps = _best_first(trials, today.policy, steps, chosen.goals)
        policies = [after_steps(problem, today.policy, steps[:taken]) for taken in range(1, len(steps))]
        between = on_fresh_draws(study, policies, trials.workers, plan.replications) if policies else []
    except InputError:  # a mix of the two plans is past one of the limits
        return []
    plans = [today, *between, plan]
    return [
        StepEffect([topic for step in steps[first:end] for topic in step.topics], plans[end].minus(plans[first]))
        for first, end in pairwise(_places_to_stop(plans, chosen.goals))
    ]


def _best_first(trials: Trials, today: Policy, steps: list[Step], goals: Goals) -> list[Step]:
    """A step that another has left without any effect follows that one at once, so that the two are told together."""
    taken: list[Step] = []
    left = list(steps)
    reached = math.nan
    while len(left) > 1:
        scores = trials.rough([after_steps(trials.study.problem, today, [*taken, step]) for step in left])
        values = goals.objectives(scores.mean)[:, 0]
        is_idle = np.isclose(values, reached, rtol=_ROUNDING, atol=0)
        best = int(is_idle.argmax() if is_idle.any() else values.argmin())
        reached = values[best]
        taken.append(left.pop(best))
    return taken + left


def _places_to_stop(plans: list[Plan], goals: Goals) -> list[int]:
    """Return the indices of the plans on the way that each gain on the one before, with the first and the last."""

    def pays(first: int, end: int) -> bool:
        return any(gains_on(plans[end], plans[first], name) for name in goals.used)

    def is_idle(index: int) -> bool:
        before, after = means_of(plans[index : index + 2])
        return np.allclose(before, after, rtol=_ROUNDING, atol=0)

    indices = [0]
    last = len(plans) - 1
    for index in range(1, last):
        if pays(indices[-1], index) and not is_idle(index):
            indices.append(index)
    while len(indices) > 1 and not pays(indices[-1], last):
        indices.pop()
    return [*indices, last]
