"""Try the advice of a study that ends at its horizon in the long run, and warn where it doesn't hold there."""

import logging
from dataclasses import dataclass

import numpy as np

from maintopt.advice.trials import Trials
from maintopt.errors import InputError, PluginError
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Evaluator, Sampled
from maintopt.operators.space import Space
from maintopt.results import pareto, scales
from maintopt.results.decision.recommending import Recommendation, gains_on
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import Outcome
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.searching.credits import Credits
from maintopt.studies import models
from maintopt.studies.goals import Goals

_SAMPLED = 8
"""The rivals that are drawn at random. Each rival gets a quarter of the histories that the plan does."""
_FROM_THE_FRONT = 4
_SHARE_OF_THE_SEARCH = 0.05
_LEAST_SECONDS = 0.02
_FEWEST_HISTORIES = 16
_MOST_HISTORIES = 8_000
_KEPT_OF_A_SAVING = 0.75
"""A saving doesn't hold if it surely falls below this share of itself."""
_LOST_OF_THE_COST = 0.01
"""It must also fall by more than this share of the cost."""
_CLEARLY_CHEAPER = 0.03
_REMEDY = "If the plant goes on, set problem.long_run = true. If all ends at the horizon, set it to false."


def long_run_warnings(
    trials: Trials, space: Space, outcome: Outcome, chosen: Recommendation, searched: int
) -> list[str]:
    """`searched` is how many histories the search took, which sets how much work the trial may be."""
    study = trials.study
    problem = trials.study.problem
    if chosen.goals.names != (problem.total_cost,) or not (for_ever := problem.for_a_trial_of_the_long_run()):
        return []
    today = outcome.start[0] if outcome.start else None
    own = problem.as_followed(chosen.plan.policy, today.policy if today else None)
    if today and problem.clauses(today.policy) == problem.clauses(chosen.plan.policy):
        own = today.policy
        today = None
    compared = [own, today.policy] if today else [own]
    evaluator = models.evaluator_for(for_ever, study.simulation.estimator)
    evaluator = evaluator.for_search(compared).also_for(study.decisions.extreme_policies())
    goals = Goals(for_ever, [for_ever.total_cost or ""], study.limits.constraints)
    trial = _Trial(trials, evaluator, goals, _histories(trials, evaluator, own, searched))
    try:
        rivals = trial.best_rivals(own, space, outcome.front) if chosen.judges_others else []
        plan, *others = trials.paired([*compared, *rivals], evaluator, trial.histories)
    except (InputError, PluginError) as error:  # past one of the limits, or a rule that was written for the horizon
        logging.getLogger("maintopt").warning("The advice can't be tried in the long run: %s", error)
        return []
    fault = _of_the_saving(chosen.plan, today, plan, others.pop(0)) if today else ""
    fault = fault or _of_the_plan(plan, others, goals)
    if not fault:
        return []
    horizon = words.long_duration(problem.period or 0.0, problem.time_unit)
    return [f"This advice rests on the plant's ending after {horizon}. In the long run, {fault}. {_REMEDY}"]


def _of_the_saving(plan: Plan, today: Plan, plan_for_ever: Plan, today_for_ever: Plan) -> str:
    total = str(plan.problem.total_cost)
    rate = str(plan_for_ever.problem.total_cost)
    if not (gains_on(plan, today, total) and today_for_ever.means[rate] > 0):
        return ""
    promised = 1 - plan.means[total] / today.means[total]
    saving = today_for_ever.minus(plan_for_ever)[rate].times(1 / today_for_ever.means[rate])
    if saving.high >= min(_KEPT_OF_A_SAVING * promised, promised - _LOST_OF_THE_COST):
        return ""
    if saving.is_noise:
        return "the recommended plan saves nothing that can be told from noise"
    if saving.mean > 0:
        return f"the recommended plan saves about {_percent(saving.mean)}, and not {_percent(promised)}"
    if plan_for_ever.problem.rises_without_end(plan_for_ever.policy):
        return "the recommended plan costs more than today's practice, and ever more, as it lets a worn unit age on"
    return f"the recommended plan costs about {_percent(-saving.mean)} more than today's practice"


def _of_the_plan(plan: Plan, rivals: list[Plan], goals: Goals) -> str:
    (rate,) = goals.names
    better = [
        rival.means[rate]
        for rival in rivals
        if gains_on(rival, plan, rate, _CLEARLY_CHEAPER) and not goals.shortfalls(rival.policy, rival.means)
    ]
    if not better:
        return ""
    if plan.problem.rises_without_end(plan.policy):
        return "the recommended plan costs ever more, as it lets a worn unit age on, and another plan is cheaper"
    return f"another plan costs about {_percent(1 - min(better) / plan.means[rate])} less than the recommended one"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "1%"


def _histories(trials: Trials, evaluator: Evaluator, policy: Policy, searched: int) -> int:
    study = trials.study
    assert isinstance(evaluator, Sampled)
    assert isinstance(study.evaluator, Sampled)
    seconds = max(_SHARE_OF_THE_SEARCH * searched * study.evaluator.seconds_per_history([policy]), _LEAST_SECONDS)
    plans = 4 + (2 * _SAMPLED + _FROM_THE_FRONT) / 4
    histories = seconds / plans / evaluator.seconds_per_history([policy])
    return int(min(max(histories, _FEWEST_HISTORIES), _MOST_HISTORIES))


@dataclass(frozen=True)
class _Trial:
    trials: Trials
    evaluator: Evaluator
    goals: Goals
    histories: int

    def best_rivals(self, policy: Policy, space: Space, front: list[Plan]) -> list[Policy]:
        """Return the best of some other plans, and a plan that is made of their best parts."""
        study = self.trials.study
        problem = self.trials.study.problem
        rows = pareto.spread_out(scales.points_of(study.goals, means_of(front)), _FROM_THE_FRONT)
        others = [front[row].policy for row in rows] if len(front) > 1 else []
        sampled = space.decode_all(list(space.sample(_SAMPLED, np.random.default_rng(study.seed))))
        if study.search.encoding:  # it may tie any keys together
            return self._best_of([*others, *sampled])
        groups = set(problem.member_names)
        own_rules = {name: rules for name, rules in policy.items() if name in groups}
        own_schedule = {key: value for key, value in policy.items() if key not in groups}
        with_other_rules = [policy]
        with_other_schedules = [policy]
        for one in sampled:
            with_other_rules.append(own_schedule | {name: one[name] for name in one.keys() & groups})
            with_other_schedules.append({key: one[key] for key in one.keys() - groups} | own_rules)
        credits = Credits(self.goals, problem.member_names, self.evaluator.columns)
        best_rows = credits.of(self._means(with_other_rules))[:, :, 0].argmin(axis=1)
        merged = dict(own_schedule)
        for name, row in zip(problem.member_names, best_rows):
            if name in with_other_rules[row]:
                merged[name] = with_other_rules[row][name]
        return [merged, *self._best_of([*others, *with_other_schedules])]

    def _best_of(self, policies: list[Policy]) -> list[Policy]:
        means = self._means(policies)
        order = np.lexsort([self.goals.objectives(means)[:, 0], self.goals.violation(policies, means)])
        return [policies[order[0]]]

    def _means(self, policies: list[Policy]) -> np.ndarray:
        """Return rough figures from other draws than those that judge the winner. Like plans are run once."""
        marks = [self.evaluator.problem.fingerprint(policy) for policy in policies]
        distinct = dict(zip(marks, policies))
        stream = scoring.stream_key(self.trials.study.seed, scoring.SEARCH)
        scores = scoring.score(self.evaluator, [*distinct.values()], self.trials.workers, stream, self.histories // 4)
        return scores.mean[[list(distinct).index(mark) for mark in marks]]
