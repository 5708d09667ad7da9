"""Find what each step from today's practice saves."""

from itertools import pairwise

import numpy as np

from maintopt.errors import InputError
from maintopt.results.decision.recommending import Recommendation
from maintopt.results.decision.steps import StepEffect, after_steps, steps_between
from maintopt.results.plans import Plan
from maintopt.runs.advice.trials import Trials
from maintopt.runs.validation import on_fresh_draws


def step_effects(trials: Trials, today: Plan, chosen: Recommendation) -> list[StepEffect]:
    """Take the steps one after another, with the one that gains most by itself first.

    The plans on the way meet the same luck as the two at its ends, so the effects add up to the whole difference.
    A user's simulator is not given these mixed plans, since it may not be made for them.
    """
    study, problem, plan = trials.study, trials.study.problem, chosen.plan
    steps = steps_between(problem, today.policy, plan.policy)
    if len(steps) > 1 and problem.plugin_keys:
        return []
    between: list[Plan] = []
    if len(steps) > 1:
        try:
            alone = trials.rough([after_steps(problem, today.policy, [step]) for step in steps])
            steps = [steps[row] for row in np.argsort(chosen.goals.objectives(alone.mean)[:, 0], kind="stable")]
            policies = [after_steps(problem, today.policy, steps[:taken]) for taken in range(1, len(steps))]
            between = on_fresh_draws(study, policies, trials.workers, plan.replications)
        except InputError:  # a mix of the two plans is past one of the limits
            return []
    return [
        StepEffect(step.topics, after.minus(before))
        for step, (before, after) in zip(steps, pairwise([today, *between, plan]))
    ]
