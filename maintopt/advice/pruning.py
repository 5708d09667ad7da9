"""Take back each change of a plan that gains nothing beyond the noise.

A search keeps whatever was lucky on its draws, so its best plan has more changes than pay.
"""

import math
from collections.abc import Sequence

import numpy as np

from maintopt.advice.trials import Trials
from maintopt.errors import InputError
from maintopt.evaluators import scoring
from maintopt.problems.clauses import Clause
from maintopt.results import intervals
from maintopt.results.decision.recommending import gains_on
from maintopt.results.decision.steps import Step, steps_between
from maintopt.results.plans import Plan, means_of
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy
from maintopt.searching.credits import Credits
from maintopt.searching.own_figures import own_figures
from maintopt.studies import own_rules
from maintopt.studies.goals import Goals
from maintopt.studies.resolved import ResolvedStudy
from maintopt.studies.separable import SEPARATE
from maintopt.validation.fresh_draws import standing

_NEGLIGIBLE = 0.001
"""The share of the cost that may be given up, in all, to spare many groups a change."""


def pruned(trials: Trials, plan: Plan, goals: Goals, today: Policy | None) -> Policy:
    """Return a plan's policy with today's rule wherever its own is no better. With no today, that is to do nothing."""
    study = trials.study
    pruner = _Pruner(trials, goals, plan.replications)
    policy = pruner.without_needless_renewals(plan.policy)
    if today is None:
        fallback = _doing_nothing(study, policy)
    else:
        fallback = study.problem.without_needless_renewals(today, study.decisions, even_if_hidden=False)
    if study.algorithm != SEPARATE:  # that has set each group against today, and with more histories
        policy = pruner.without_idle_groups(policy, fallback)
    policy = pruner.without_idle_steps(policy, fallback)
    return _with_never_written_out(study, policy)


class _Pruner:
    def __init__(self, trials: Trials, goals: Goals, histories: int) -> None:
        self._trials = trials
        self._goals = goals
        self._histories = histories
        self._study = trials.study
        self._problem = trials.study.problem

    def without_needless_renewals(self, policy: Policy) -> Policy:
        """Renewing a part that doesn't age can only cost, unless that is how its hidden failure gets found."""
        decisions = self._study.decisions
        policy = self._problem.without_needless_renewals(policy, decisions, even_if_hidden=False)
        further = self._problem.without_needless_renewals(policy, decisions, even_if_hidden=True)
        return further if further != policy and self._no_worse(policy, [further]) else policy

    def without_idle_steps(self, policy: Policy, fallback: Policy) -> Policy:
        """Two steps may each be idle only because of the other, so they go one at a time unless all can go."""
        steps = self._steps(policy, fallback)
        for _ in range(len(steps)):
            idle = self._no_worse(policy, [self._taken_back(policy, step.old) for step in steps])
            if not idle:
                break
            old = [clause for index in idle for clause in steps[index].old]
            at_once = self._taken_back(policy, old)
            if len(idle) == 1 or self._no_worse(policy, [at_once]):
                policy = at_once or policy
            else:
                policy = self._taken_back(policy, steps[idle[0]].old) or policy
            steps = self._steps(policy, fallback)
        return policy

    def without_idle_groups(self, policy: Policy, fallback: Policy) -> Policy:
        """In a step of many groups, one simulation tries them all, and each group's own figures judge it."""
        for step in self._steps(policy, fallback):
            groups = list(dict.fromkeys(str(clause.group) for clause in step.new))
            reverted = self._taken_back(policy, step.old)
            if len(groups) < 2 or not (self._histories and reverted):
                continue
            gains, errors = self._own_gains(policy, reverted, groups)
            for least in (intervals.Z * errors, 0.0):
                idle = {group for group, is_idle in zip(groups, gains <= least) if is_idle}
                simpler = self._taken_back(policy, [clause for clause in step.old if clause and clause.group in idle])
                if idle and simpler and self._no_worse(policy, [simpler], _NEGLIGIBLE):
                    policy = simpler
                    break
        return policy

    def _steps(self, policy: Policy, fallback: Policy) -> list[Step]:
        """Return the steps from the fallback, each with the rules that would undo it."""
        steps = steps_between(self._problem, fallback, policy)
        return [
            Step(step.new, [old or new._replace(settings={}) for new, old in zip(step.new, step.old)]) for step in steps
        ]

    def _taken_back(self, policy: Policy, old: Sequence[Clause | None]) -> Policy | None:
        """Return a policy with some old rules in place of its own, or None if that is no plan to follow."""
        problem = self._problem
        clauses = [clause for clause in old if clause]
        try:
            changed = problem.read_policy(problem.overlay(policy, problem.policy_of(clauses)))
            if ended := {clause.key for clause in clauses if not clause.settings}:
                kept = [clause for clause in problem.clauses(changed) if clause.key not in ended]
                changed = problem.read_policy(problem.policy_of(kept))
        except InputError:  # a mix of two plans may be past one of the limits
            return None
        if problem.accounts.unlimited(changed, self._study.decisions):
            return None
        if len([*own_rules.rules_in(type(problem), changed)]) < len([*own_rules.rules_in(type(problem), policy)]):
            return None  # `[policy]` says that its plans follow the rule
        return _spelled_like(self._study, changed, policy)

    def _no_worse(self, policy: Policy, others: list[Policy | None], allowed: float = 0.0) -> list[int]:
        """Return the indices of the other policies on which this one gains nothing clear, the best of them first."""
        fingerprint = self._problem.fingerprint
        goals = self._goals
        tried = {index: one for index, one in enumerate(others) if one and fingerprint(one) != fingerprint(policy)}
        if not tried:
            return []
        own, *plans = self._trials.paired([policy, *tried.values()], histories=self._histories)
        is_no_tighter = (goals.slack(means_of(plans)) >= goals.slack(means_of([own]))).all(axis=1)
        is_allowed = is_no_tighter | (standing(goals, plans) > 0)
        is_allowed &= goals.breach(tried.values(), means_of(plans)) == 0
        values = goals.objectives(means_of(plans))[:, 0]
        found = [
            (value, index)
            for index, plan, value, keeps_the_limits in zip(tried, plans, values, is_allowed)
            if keeps_the_limits and not gains_on(own, plan, goals.names[0], allowed)
        ]
        return [index for _, index in sorted(found)]

    def _own_gains(self, policy: Policy, reverted: Policy, groups: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return what each group gains by its change, and the standard error of that."""
        study = self._study
        credits = Credits(self._goals, groups, study.evaluator.columns)
        stream = scoring.stream_key(study.seed, scoring.COMPARISON)
        found = own_figures(study.evaluator, credits, [reverted, policy], self._trials.workers, stream, self._histories)
        gains, errors = found.gains(0, 1)
        return gains[:, 0], errors[:, 0]


def _doing_nothing(study: ResolvedStudy, policy: Policy) -> Policy:
    """Return a policy with each searched key at its default, where its range allows that."""
    defaults = study.problem.respell({}, study.decisions)
    found = policies.copied(policy)
    for path, domain in study.decisions.ranges.items():
        default = policies.get(defaults, path)
        if default is not None and ranges.holds(domain, default):
            policies.put(found, path, default)
    return found


def _with_never_written_out(study: ResolvedStudy, policy: Policy) -> Policy:
    """Write an age that is never reached as never, so that a plan's keys say the same as its steps."""
    problem = study.problem
    clauses = problem.clauses(policy)
    in_effect = problem.policy_of(clauses)
    found = policies.copied(policy)
    for path, domain in study.decisions.ranges.items():
        if policies.get(in_effect, path) == math.inf and ranges.holds(domain, math.inf):
            policies.put(found, path, math.inf)
    return found if problem.clauses(found) == clauses else policy


def _spelled_like(study: ResolvedStudy, policy: Policy, model: Policy) -> Policy:
    """Return a policy with the same keys as another, if it can be written so. Programs look for the searched keys."""
    problem = study.problem
    spelled = problem.respell(policy, study.decisions)
    alike: Policy = {}
    for path, _ in policies.leaves(model):
        policies.put(alike, path, policies.get(spelled, path))
    try:
        alike = problem.read_policy(alike)
    except InputError:
        return policy
    return alike if problem.clauses(alike) == problem.clauses(policy) else policy
