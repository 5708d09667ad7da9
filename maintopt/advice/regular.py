"""The best plan with an even schedule, to set beside one with an uneven schedule."""

import numpy as np

from maintopt.advice.rounding import rounded
from maintopt.advice.trials import Trials
from maintopt.operators import moves
from maintopt.operators.space import Space
from maintopt.results import pareto, scales
from maintopt.results.decision.recommending import Recommendation
from maintopt.results.plans import Plan, means_of
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy
from maintopt.validation.fresh_draws import on_fresh_draws

_NEAR_TIE = 0.06
_DESIGNS = 7
_ROUNDS = 3
_STEPS = 40
_PARENTS = 4
_VALIDATED = 4


def best_regular(trials: Trials, space: Space, front: list[Plan], chosen: Recommendation) -> list[Plan]:
    """Return one plan that the user's ranges and encoding allow, or none.

    The plan's other decisions are tuned anew for each of the best schedules.
    """
    study = trials.study
    problem = trials.study.problem
    goals = chosen.goals
    schedules = problem.regular_schedules(chosen.plan.policy, study.decisions)
    tried: dict[object, tuple[float, float, Policy, Policy]] = {}

    def judge(pairs: list[tuple[Policy, Policy]]) -> list[tuple[Policy, Policy]]:
        """Return all (policy, schedule) pairs so far, the best first."""
        whole = [(problem.read_policy(problem.overlay(policy, schedule)), schedule) for policy, schedule in pairs]
        new = {key: pair for pair in whole if (key := problem.fingerprint(pair[0])) not in tried}
        policies = [policy for policy, _ in new.values()]
        means = trials.rough(policies).mean
        for key, *rank in zip(new, goals.violation(policies, means), goals.objectives(means)[:, 0]):
            tried[key] = rank[0], rank[1], *new[key]
        return [entry[2:] for entry in sorted(tried.values(), key=lambda entry: entry[:2])]

    def is_allowed(policy: Policy, schedule: Policy) -> bool:
        return space.allows(problem.read_policy(problem.overlay(policy, schedule)), schedule, rng)

    rng = np.random.default_rng(study.seed)
    designs = _near_ties(study, front, chosen) if schedules else []
    if not study.search.encoding:  # the ranges allow a schedule whatever the other decisions are
        schedules = [schedule for schedule in schedules if is_allowed(chosen.plan.policy, schedule)]
    pairs = [(plan.policy, schedule) for plan in designs for schedule in schedules]
    pairs = [pair for pair in pairs if not study.search.encoding or is_allowed(*pair)]
    if not pairs:
        return []
    best = judge(pairs)
    genes = [gene[1:] for gene in space.ranged_genes if gene[0]]
    for _ in range(_ROUNDS if genes and not study.search.encoding else 0):
        leaders = {repr(schedule): (policy, schedule) for policy, schedule in best[::-1]}
        parents = [pair for pair in best if leaders[repr(pair[1])][0] is pair[0]][:_PARENTS]
        rows = np.repeat([space.encode(policy, rng) for policy, _ in parents], _STEPS // _PARENTS, axis=0)
        children = space.decode_all(list(moves.nudged(genes, rows, rng)))
        best = judge([(child, parents[row // (_STEPS // _PARENTS)][1]) for row, child in enumerate(children)])
    finalists = [policy for policy, _ in best[:_VALIDATED]]
    plans = on_fresh_draws(study, rounded(trials, finalists), trials.workers, chosen.plan.replications)
    means = means_of(plans)
    order = np.lexsort([goals.objectives(means)[:, 0], goals.violation([plan.policy for plan in plans], means)])
    return [plans[order[0]]]


def _near_ties(study: ResolvedStudy, front: list[Plan], chosen: Recommendation) -> list[Plan]:
    """Another design that is nearly as good may take to an even schedule far better."""
    values = chosen.goals.objectives(means_of(front))[:, 0]
    own = next(value for plan, value in zip(front, values) if plan is chosen.plan)
    near = [plan for plan, value in zip(front, values) if abs(value - own) <= _NEAR_TIE * abs(own)]
    rows = pareto.spread_out(scales.points_of(study.goals, means_of(near)), _DESIGNS)
    return [chosen.plan, *(near[row] for row in rows)]
