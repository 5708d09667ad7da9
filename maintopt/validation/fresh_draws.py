"""Score the finalists on fresh draws, and keep those that still form a front."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.scores import impossible
from maintopt.parallel.workers import Workers
from maintopt.results import digits, intervals, pareto, scales
from maintopt.results.archive import Archive
from maintopt.results.decision.recommending import has_a_plan_in_force, is_still_as_good
from maintopt.results.estimating import plans_from
from maintopt.results.origins import Origins
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import Outcome
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.studies.goals import Goals
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support.progress import Progress
from maintopt.validation.fit_ranges import with_fit_ranges
from maintopt.validation.shortages import too_few_events

_AS_IF_COUNTED = 50_000
_SURE = 3.0
"""Standard errors by which a plan must clear a constraint. The cheapest of many is taken, so two would be too few."""
_RETRIALS = 2
_MOST_RETRIED = 12
_DEARER = 1.03
_SLIGHT = 0.01


def validate(
    study: ResolvedStudy, finalists: list[Policy], stop_reason: str, workers: Workers, bar: Progress
) -> Outcome:
    distinct = list({study.problem.fingerprint(policy): policy for policy in finalists}.values())

    def scored(policies: list[Policy], times: int = 1) -> list[Plan]:
        return on_fresh_draws(
            study, policies, workers, times * (study.simulation.validation_replications or 0), bar.show
        )

    bar.begin("Validating on fresh draws")
    plans = scored([*distinct, *study.start])
    start = plans[len(distinct) :]
    plans = plans[: len(distinct)]
    for trial in range(1, _RETRIALS + 1):
        rows = _open_contenders(study, plans)
        # With one objective the winner may be among these, and is to be paired with today's practice.
        also = start if len(study.goals.names) == 1 else []
        histories = (len(rows) + len(also)) * 4**trial * (study.simulation.validation_replications or 0)
        if not rows or histories > workers.allowance.left - study.shares.advice:
            break
        bar.begin("Settling plans near a constraint")
        again = scored([plan.policy for plan in (*(plans[row] for row in rows), *also)], 4**trial)
        plans = [again[rows.index(row)] if row in rows else plan for row, plan in enumerate(plans)]
        if len(study.goals.names) == 1 and any(
            plan is _front_of(study, plans)[0] for plan in again if _front_of(study, plans)
        ):
            start = again[len(rows) :]

    possible = [plan for plan in start if not impossible(means_of([plan]))[0]]
    warnings = list(study.warnings)
    if len(possible) < len(start):
        warnings.append("The simulator calls a start plan impossible, so it is left out.")
    late = int(impossible(means_of(plans)).sum())
    front = _worth_their_cost(study, _front_of(study, plans))
    nearest = [] if front else [plans[int(study.limits.violation(distinct, means_of(plans)).argmin())]]
    reported = [*front, *nearest, *possible]
    ranging = partial(with_fit_ranges, study, reported, workers, bar)
    ranged = workers.allowance.if_affordable("the ranges from the fitted lives", ranging, reported)
    # The runners-up of a search of whole numbers are other plans. With real numbers they are the same one again.
    has_runners_up = len(study.goals.names) == 1 and not study.decisions.has_real_ranges
    ranged = digits.told_apart(ranged, [*ranged, *plans] if has_runners_up else ranged)
    found = ranged[: len(ranged) - len(possible)]
    start = ranged[len(ranged) - len(possible) :]
    if not front:
        return Outcome(stop_reason, [], start, found, warnings, impossible_finalists=late)
    warnings += _open_questions(study, found) + too_few_events(study, found)
    if has_a_plan_in_force(study) and is_still_as_good(study, found, start[0]):
        found = _with_the_plan_in_force(study, found, start[0])
    return Outcome(stop_reason, _marked(study, found), start, [], warnings, impossible_finalists=late)


def _with_the_plan_in_force(study: ResolvedStudy, front: list[Plan], plan: Plan) -> list[Plan]:
    same = study.problem.fingerprint(plan.policy)
    plans = [other for other in front if study.problem.fingerprint(other.policy) != same]
    plans.append(replace(plan, marks=("in_force",)))
    return [plans[row] for row in _in_order(study, np.arange(len(plans)), means_of(plans))]


def on_fresh_draws(
    study: ResolvedStudy,
    policies: list[Policy],
    workers: Workers,
    replications: int,
    advance: Callable[[float], None] = lambda share: None,
    purpose: int = scoring.VALIDATION,
) -> list[Plan]:
    stream = scoring.stream_key(study.seed, purpose)
    counted = max(replications, _AS_IF_COUNTED)
    scores = scoring.score(
        study.evaluator,
        policies,
        workers,
        stream,
        replications,
        batches=True,
        advance=advance,
        as_if_counted=min(5 * replications, counted),
    )
    return plans_from(study.evaluator, policies, scores)


def _violation(study: ResolvedStudy, plans: list[Plan]) -> np.ndarray:
    return study.goals.violation([plan.policy for plan in plans], means_of(plans))


def standing(goals: Goals, plans: list[Plan]) -> np.ndarray:
    """Return 1 for a plan that surely meets the constraints, -1 for one that surely doesn't, and else 0."""
    found = np.where(goals.breach([plan.policy for plan in plans], means_of(plans)) > 0, -1, 1)
    for constraint in goals.constraints:
        mean, low, high = np.array([astuple(plan.metrics[constraint.metric]) for plan in plans])[:, [0, 2, 3]].T
        ends = np.array([constraint.slack(mean + (end - mean) * _SURE / intervals.Z) for end in (low, high)])
        found = np.minimum(found, (ends >= 0).all(axis=0).astype(int) - (ends < 0).all(axis=0))
    return found


def _best_of(study: ResolvedStudy, plans: list[Plan], allowed: np.ndarray) -> list[int]:
    rows = np.flatnonzero(allowed)
    means = means_of(plans)
    return _in_order(study, rows[pareto.nondominated(study.goals.objectives(means[rows]))], means)


def _open_contenders(study: ResolvedStudy, plans: list[Plan]) -> list[int]:
    """Plans whose feasibility is open, and that no surely feasible plan beats."""
    sureness = standing(study.goals, plans)
    objectives = study.goals.objectives(means_of(plans))
    rows = np.flatnonzero(sureness == 0)
    rows = rows[~pareto.beaten(objectives[rows], objectives[sureness > 0])]
    errors = np.array([[estimate.stderr for estimate in plan.metrics.values()] for plan in plans])
    likeliest = np.argsort(-study.goals.margin(means_of(plans), errors)[rows], kind="stable")
    return rows[likeliest][:_MOST_RETRIED].tolist()


def _front_of(study: ResolvedStudy, plans: list[Plan]) -> list[Plan]:
    """Return the front of the plans that surely meet the constraints; if there is none, of those whose means do."""
    sure = standing(study.goals, plans) > 0
    allowed = sure if sure.any() else _violation(study, plans) == 0
    means = means_of(plans)
    rows = _best_of(study, plans, allowed)
    if study.unrewarded or study.reaches_past_the_budget:  # the objectives alone may pass over the plan to choose
        allowed = allowed & (study.limits.shortfall(means) == 0)
        if not allowed.any():
            return []
        cheapest = np.where(allowed, means[:, study.goals.column[study.problem.total_cost or ""]], np.inf).argmin()
        rows = _in_order(study, np.union1d(rows, [cheapest]), means)
    return [plans[row] for row in rows]


def _open_questions(study: ResolvedStudy, front: list[Plan]) -> list[str]:
    if standing(study.goals, front).min() > 0:
        return []
    constraints = words.series([str(constraint) for constraint in study.goals.constraints])
    return [
        f"No plan was shown to meet {constraints} beyond doubt, even with {max(plan.replications for plan in front):,} "
        "histories. The result meets it only within the noise. Ease it, or raise simulation.validation_replications."
    ]


def _worth_their_cost(study: ResolvedStudy, front: list[Plan]) -> list[Plan]:
    """Return the front without the plans that cost clearly more than another, for no gain that can be told from noise
    or matters.
    """
    metrics = study.problem.metrics
    price = next((name for name in study.goals.names if metrics[name].is_money), None)
    if not price or len(front) < 3 or not front[0].replications or metrics[price].better != "lower":
        return front

    def gains(plan: Plan, other: Plan) -> bool:
        for name, change in plan.minus(other).items():
            before = other.metrics[name].mean
            size = abs(before) if metrics[name].is_risk or metrics[name].kind == "count" else 0.0
            if metrics[name].is_chance:
                size = min(before, 1 - before)
            better = -metrics[name].sign * change.mean > _SLIGHT * size
            if name != price and name in study.goals.names and better and not change.is_noise:
                return True
        return False

    total = study.problem.total_cost
    cheapest = min(front, key=lambda plan: plan.metrics[total].mean) if total else None
    kept: list[Plan] = []
    for plan in sorted(front, key=lambda plan: plan.metrics[price].mean):
        cheaper = [other for other in kept if 0 < _DEARER * other.metrics[price].mean < plan.metrics[price].mean]
        if plan is cheapest or not cheaper or gains(plan, cheaper[-1]):
            kept.append(plan)
    return [plan for plan in front if any(plan is other for other in kept)]


def front_so_far(study: ResolvedStudy, archive: Archive) -> Outcome:
    """Return the front of an unfinished search, with the search's own figures."""
    warning = "The run is unfinished: these figures are the search's own, and lean to the hopeful side."
    if not len(archive.front):
        return Outcome("interrupted", [], warnings=[warning])
    rows = archive.front[pareto.spread_out(scales.points_of(study.goals, archive.mean[archive.front]), 2_000)]
    order = _in_order(study, rows, archive.mean)
    plans = plans_from(study.evaluator, list(archive.policies(order)), archive.scores(np.array(order)))
    plans = list(map(Origins(study, archive).traced, digits.told_apart(plans, plans)))
    return Outcome("interrupted", _marked(study, plans), warnings=[warning])


def _in_order(study: ResolvedStudy, rows: np.ndarray, means: np.ndarray) -> list[int]:
    return rows[np.lexsort(study.goals.objectives(means[rows]).T[::-1])].tolist()


def as_a_front(study: ResolvedStudy, plans: list[Plan]) -> list[Plan]:
    """Return some plans in order, and marked anew."""
    order = _in_order(study, np.arange(len(plans)), means_of(plans))
    return _marked(study, [replace(plans[row], marks=()) for row in order])


def _marked(study: ResolvedStudy, front: list[Plan]) -> list[Plan]:
    means = means_of(front)
    indices = {}
    if total := study.problem.total_cost:
        indices["lowest_cost"] = int(means[:, study.goals.column[total]].argmin())
    if total and study.reaches_past_the_budget:
        costs = np.where(study.limits.shortfall(means) == 0, means[:, study.goals.column[total]], np.inf)
        indices["within_budget"] = int(costs.argmin())
    if len(front) > 2:
        indices["knee"] = pareto.knee(scales.points_of(study.goals, means))
    return [
        replace(plan, marks=(*(mark for mark, index in indices.items() if index == row), *plan.marks))
        for row, plan in enumerate(front)
    ]
