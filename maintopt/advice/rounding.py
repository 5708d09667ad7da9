"""Write searched ages and intervals as a person would, where that changes nothing beyond the noise."""

import math
from collections.abc import Callable

import numpy as np

from maintopt.advice.trials import Trials
from maintopt.errors import InputError
from maintopt.evaluators.scores import Scores
from maintopt.results import intervals, scales
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Repeated, Span, SpanList, tidy
from maintopt.studies.resolved import ResolvedStudy

Way = Callable[[float], int]
# An age is a threshold between two inspections. If the nearest value crosses one, that on the other side may not.
_ATTEMPTS = [(digits, way) for digits in (2, 3, 4, 5, 6) for way in (round, math.floor, math.ceil)]
_AT_AN_OPTIMUM = 1e-7
"""By what share rounding may worsen a smooth closed form, which has no noise."""
_ON_A_STAIR = 1e-4
"""The same for a closed form that moves in steps."""
_ALONG_A_FRONT = 5e-3
"""The same for a plan of a front."""


def rounded(trials: Trials, finalists: list[Policy]) -> list[Policy]:
    """Return the policies, each with the fewest digits that keep its figures.

    A user's encoding may rely on exact values.
    """
    study = trials.study
    goals = trials.study.goals
    result = list(finalists)
    real = study.decisions.has_real_ranges
    if not (real and study.problem.features.has_round_times and study.evolves and finalists) or study.search.encoding:
        return result
    before = trials.rough(finalists, batches=True)
    waiting = set(range(len(finalists)))
    judged = list(dict.fromkeys([*goals.used, *filter(None, [study.problem.total_cost])]))
    columns = [goals.column[name] for name in judged]
    signs = [study.problem.metrics[name].sign for name in judged]
    allowed = _allowance(study, before.mean, before.stderr, before.replications)[:, columns]
    violation = goals.violation(finalists, before.mean)
    tried = {(row, repr(policy)) for row, policy in enumerate(finalists)}
    for digits, way in _ATTEMPTS:
        found = {row: _round(study, finalists[row], digits, way) for row in sorted(waiting)}
        waiting -= {row for row, policy in found.items() if policy == finalists[row]}
        new = {row: policy for row, policy in found.items() if policy and (row, repr(policy)) not in tried}
        if not new:
            continue
        tried |= {(row, repr(policy)) for row, policy in new.items()}
        rows = list(new)
        scores = trials.rough([*new.values()], batches=True)
        after = scores.mean
        luck = _paired_errors(before.subset(rows), scores)[:, columns]
        kept = ((after - before.mean[rows])[:, columns] * signs <= allowed[rows] + 1.5 * luck).all(axis=1)
        for row in np.compress(kept & (goals.violation([*new.values()], after) <= violation[rows]), rows).tolist():
            result[row] = new[row]
            waiting.remove(row)
    return result


def _paired_errors(first: Scores, second: Scores) -> np.ndarray:
    if first.batches is None or second.batches is None:
        return np.zeros_like(first.mean)
    found = map(intervals.paired_errors, first.batches, second.batches)
    return np.array([pair[0] if pair else np.zeros(first.batches.shape[2] - 1) for pair in found])


def _allowance(study: ResolvedStudy, means: np.ndarray, stderr: np.ndarray, replications: np.ndarray) -> np.ndarray:
    """Return [policy, metric]: by how much each may get worse. With noise, that is the ± which is to be reported."""
    metrics = study.problem.metrics.values()
    total = study.problem.total_cost
    sizes = np.abs([scales.risk(one, own) if one.is_chance else own for one, own in zip(metrics, means.T)]).T
    if replications.any():
        noise = intervals.Z * stderr * math.sqrt(replications[0] / (study.simulation.validation_replications or 1))
        return np.maximum(noise[:, : len(metrics)], _AT_AN_OPTIMUM * sizes)
    least = _AT_AN_OPTIMUM if study.evaluator.smooth else _ON_A_STAIR
    share = np.full((len(means), 1), least if len(study.goals.names) == 1 else _ALONG_A_FRONT)
    if total:
        costs = means[:, study.goals.column[total]]
        share[costs <= costs.min() + 1e-5 * abs(costs.min())] = least
    return share * sizes


def _round(study: ResolvedStudy, policy: Policy, digits: int, way: Way) -> Policy | None:
    def number(value: float, span: Span) -> float:
        if not 0 < value < math.inf:
            return value
        unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
        return min(max(tidy(way(tidy(value / unit)) * unit), span.low), span.high)

    policy = policies.copied(policy)
    for path, domain in study.decisions.ranges.items():
        value = policies.get(policy, path)
        if value is not None and isinstance(domain, Span):
            policies.put(policy, path, number(value, domain))
        elif value and isinstance(domain, Repeated) and isinstance(domain.each, Span):
            policies.put(policy, path, [number(item, domain.each) for item in value])
        elif value and isinstance(domain, SpanList):
            policies.put(policy, path, [number(item, domain.span) for item in value])
    try:
        return study.problem.read_policy(policy)
    except InputError:
        return None
