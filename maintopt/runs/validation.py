"""Score the finalists on fresh draws, and keep those that still form a front."""

import math
from dataclasses import replace

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.scores import impossible
from maintopt.evaluators.workers import Workers
from maintopt.problems import words
from maintopt.problems.policies import Policy
from maintopt.results import pareto
from maintopt.results.archive import Archive
from maintopt.results.estimating import plans_from
from maintopt.results.plans import Plan, means_of
from maintopt.results.record import Outcome
from maintopt.runs.fit_ranges import with_fit_ranges
from maintopt.runs.progress import Progress
from maintopt.studies.resolved import ResolvedStudy

_ENOUGH_EVENTS = 10


def validate(
    study: ResolvedStudy, finalists: list[Policy], stop_reason: str, workers: Workers, bar: Progress
) -> Outcome:
    evaluator, starts = study.evaluator, study.start
    distinct = {study.problem.fingerprint(policy): policy for policy in finalists}
    policies = [*distinct.values(), *starts]
    bar.begin("Validating on fresh draws")
    stream, replications = (
        scoring.stream_key(study.seed, scoring.VALIDATION),
        study.simulation.validation_replications,
    )
    scores = scoring.score(evaluator, policies, workers, stream, replications or 0, batches=True, advance=bar.show)

    means = scores.mean[: len(distinct)]
    violation = study.goals.violation(policies[: len(distinct)], means)
    feasible = np.flatnonzero(violation == 0)
    rows = feasible[pareto.nondominated(study.goals.objectives(means[feasible]))]
    chosen = _in_order(study, rows, means) if len(rows) else [int(violation.argmin())]
    ruled_out = impossible(scores.mean)
    begun = [row for row in range(len(distinct), len(policies)) if not ruled_out[row]]
    warnings = study.cautions + ["The simulator calls a start plan impossible, so it is left out."] * (
        len(begun) < len(starts)
    )
    chosen += begun
    plans = plans_from(evaluator, [policies[row] for row in chosen], scores.subset(chosen))
    plans = with_fit_ranges(study, plans, workers, bar)
    found, start = plans[: len(plans) - len(begun)], plans[len(plans) - len(begun) :]
    late = int(ruled_out[: len(distinct)].sum())
    if not len(rows):
        return Outcome(stop_reason, [], start, found, warnings, impossible_finalists=late)
    warnings += _too_few_events(study, found)
    return Outcome(stop_reason, _marked(study, found), start, [], warnings, impossible_finalists=late)


def front_so_far(study: ResolvedStudy, archive: Archive) -> Outcome:
    """The front of an unfinished search, with the search's own figures."""
    warning = "The run is unfinished: these figures are the search's own, and lean to the hopeful side."
    if not len(archive.front):
        return Outcome("interrupted", [], warnings=[warning])
    rows = archive.front[pareto.spread_out(archive.objectives[archive.front], 2_000)]
    order = _in_order(study, rows, archive.mean)
    plans = plans_from(study.evaluator, list(archive.policies(order)), archive.scores(np.array(order)))
    return Outcome("interrupted", _marked(study, plans), warnings=[warning])


def _in_order(study: ResolvedStudy, rows: np.ndarray, means: np.ndarray) -> list[int]:
    return rows[np.lexsort(study.goals.objectives(means[rows]).T[::-1])].tolist()


def _marked(study: ResolvedStudy, front: list[Plan]) -> list[Plan]:
    means = means_of(front)
    places = {}
    if total := study.problem.total_cost:
        places["lowest_cost"] = int(means[:, study.goals.column[total]].argmin())
    if len(front) > 2:
        places["knee"] = pareto.knee(study.goals.objectives(means))
    return [
        replace(plan, marks=tuple(mark for mark, place in places.items() if place == row))
        for row, plan in enumerate(front)
    ]


def _too_few_events(study: ResolvedStudy, front: list[Plan]) -> list[str]:
    """Say when the search saw too few failures to tell the best plans apart, and how many replications would do."""
    problem, goals, replications = study.problem, study.goals, study.simulation.replications
    if not front[0].replications or not replications:
        return []
    used = dict.fromkeys([*goals.names, *(constraint.metric for constraint in goals.constraints)])
    rates: dict[str, list[float]] = {}
    warnings = []
    for name in used:
        metric, means = problem.metrics[name], [plan.metrics[name].mean for plan in front]
        if metric.kind in ("probability", "count") and (metric.kind == "probability" or metric.better == "lower"):
            rates[name] = means if metric.better == "lower" else [1 - mean for mean in means]
        if metric.kind == "probability" and (1 - min(rates[name])) * replications < _ENOUGH_EVENTS <= replications / 10:
            warnings.append(
                f"Nearly every history fails under every plan, so {name} can't rank them. "
                "Use a metric that counts the failures instead, or a shorter horizon."
            )
    if not rates and problem.total_cost in used:
        rates[problem.total_cost] = _costly_rare_failures(study, front, replications)
    for name, each in rates.items():
        if rare := [rate for rate in each if rate * replications < _ENOUGH_EVENTS]:
            rarest = max(min(rare), 1 / front[0].replications)
            needed = float(f"{1.5 * _ENOUGH_EVENTS / rarest:.1g}")
            which = "the best plan" if len(front) == 1 else f"{len(rare)} of the {len(front)} plans"
            warnings.append(
                f"Too few failures were seen to rank plans by {name}: {which} had fewer than {_ENOUGH_EVENTS} in the "
                f"search's {replications:,} replications. Set simulation.replications to "
                f"{'at least ' * (min(rare) == 0)}{words.figure(math.ceil(needed), 1)}."
            )
    return warnings


def _costly_rare_failures(study: ResolvedStudy, front: list[Plan], replications: int) -> list[float]:
    """Each plan's rate of the system failures of which a handful would move its total cost by 1%."""
    rates = []
    for plan in front:
        total = abs(plan.metrics[study.problem.total_cost or ""].mean)
        pairs = zip(study.problem.cost_items(), plan.breakdown)
        weighty = [
            share
            for item, share in pairs
            if item.kind == "system_failure" and 3 * item.price / replications > total / 100
        ]
        rates.append(sum(share.quantity.mean for share in weighty if share.quantity) if weighty else math.inf)
    return rates
