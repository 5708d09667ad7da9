"""Score policies, and turn the scores into plans."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from maintopt.errors import InfeasibleError, InputError, under
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Simulator
from maintopt.evaluators.execution import Execution
from maintopt.evaluators.scores import impossible
from maintopt.results.digits import told_apart
from maintopt.results.estimating import plans_from
from maintopt.results.plans import Plan
from maintopt.schema import fields
from maintopt.schema.policies import Policy, get
from maintopt.schema.ranges import Decisions
from maintopt.studies.resolved import ResolvedStudy, check_enough_for_tails
from maintopt.validation.fit_ranges import with_fit_ranges

_log = logging.getLogger("maintopt")
_MOST_HISTORIES = 10_000_000


def evaluate(study: ResolvedStudy, given: Iterable[Mapping[str, Any]] | None, execution: Execution) -> list[Plan]:
    policies = [_own_policy(study)] if given is None else _checked(study, given)
    sized = study.for_policies(policies)
    evaluator = sized.evaluator
    replications = sized.simulation.replications or 0
    with under("simulation", "replications"):
        check_enough_for_tails(study.problem, replications)
    study.warn_once(study.problem.warnings.of_the_study(Decisions.spanning(policies)))
    study.warn_once([caveat for policy in policies for caveat in evaluator.caveats(policy)])
    stream = scoring.stream_key(study.seed, scoring.SEARCH)
    with execution.open(evaluator) as (workers, bar):
        bar.begin("Evaluating")
        scores = scoring.score(evaluator, policies, workers, stream, replications, batches=True, advance=bar.show)
        for row in np.flatnonzero(impossible(scores.mean)).tolist():
            (plan,) = plans_from(evaluator, [policies[row]], scores.subset([row]))
            raise InfeasibleError(f"the simulator calls this policy impossible: {plan.policy}", plan)
        plans = with_fit_ranges(sized, plans_from(evaluator, policies, scores), workers, bar)
    if given is None:
        for line in study.limits.shortfalls(plans[0].policy, plans[0].means):
            _log.warning("This policy is not feasible: %s.", line)
    return told_apart(plans, plans)


def histories(study: ResolvedStudy, given: Any, count: int | None, execution: Execution) -> dict[str, np.ndarray]:
    """Return each metric's figure in each of some histories, which meet the draws that `evaluate` does."""
    problem = study.problem
    with under("policy"):
        policy = _own_policy(study) if given is None else problem.read_policy(getattr(given, "policy", given))
    sized = study.for_policies([policy])
    evaluator = sized.evaluator
    if not isinstance(evaluator, Simulator):
        raise InputError("this study is exact, and has no histories. Use evaluate.")
    with under("count"):
        count = sized.simulation.replications if count is None else count
        count = fields.count_within(1, _MOST_HISTORIES, "histories")(count)
    names = [name for name in problem.metrics if not (problem.why_not_in_a_history(name) or problem.metrics[name].tail)]
    stream = scoring.stream_key(study.seed, scoring.SEARCH)
    with execution.open(evaluator) as (workers, _):
        (values,) = scoring.plain_histories(evaluator, [policy], workers, stream, count, names).values
    if np.isnan(values).any():
        raise InputError(f"the simulator calls this policy impossible: {policy}")
    return dict(zip(names, values))


def _own_policy(study: ResolvedStudy) -> Policy:
    remedy = "Give it one value (`maintopt pick --write` writes such a study), or search it with `maintopt run`."
    for path in study.problem.ranges_written(study.decisions):
        raise InputError(f"is a range, and evaluate needs values. {remedy}", "policy", *path)
    if study.search.encoding:
        raise InputError(
            "is searched, and evaluate needs values. Remove it, or use `maintopt run`.", "search", "encoding"
        )
    with under("policy"):
        return study.problem.read_policy(study.decisions.fixed)


def _checked(study: ResolvedStudy, given: Iterable[Any]) -> list[Policy]:
    def check(item: Any) -> Policy:
        policy = getattr(item, "policy", item)
        try:
            return study.problem.read_policy(policy)
        except InputError as error:
            if isinstance(get(policy, error.key), Mapping) and "must be" in error.message:
                error.message += " A range is for `run`; evaluate needs values."
            raise

    if isinstance(given, Mapping):
        raise InputError("evaluate takes a list of policies. Put this one in square brackets.")
    with under("policies"):
        return fields.listed(check, list(given))
