"""Tune the tests of protective modes, which a front of money spent against lost output would leave untested.

Testing a trip costs money, and saves neither output nor system failures. Its gain shows in the total cost alone.
"""

import numpy as np

from maintopt.advice.trials import Trials
from maintopt.schema import policies, ranges
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Range, Span

MOST_PROTECTED = 4
_MOST_VALUES = 12


def best_protected(trials: Trials, finalists: list[Policy]) -> list[Policy]:
    """Return the finalists of lowest total cost again, with each protective mode at its own lowest cost."""
    study = trials.study
    goals = trials.study.goals
    if not finalists or not (unrewarded := study.unrewarded):
        return []
    means = trials.rough(finalists).mean
    order = np.lexsort([means[:, goals.column[study.problem.total_cost or ""]], goals.violation(finalists, means)])
    tuned = [policies.copied(finalists[row]) for row in order[:MOST_PROTECTED]]
    # Such modes hardly affect one another, so one key is tried for all of them in the same histories.
    for key in dict.fromkeys(path[-1] for path in unrewarded):
        values = {path: _values_of(study.decisions.ranges[path]) for path in unrewarded if path[-1] == key}
        tried = [policies.copied(tuned[0]) for _ in range(max(map(len, values.values())))]
        for path, own in values.items():
            for policy, value in zip(tried, own):
                policies.put(policy, path, value)
        costs = trials.rough(tried).mean
        for path, own in values.items():
            best = own[int(costs[: len(own), study.evaluator.columns.index(unrewarded[path])].argmin())]
            for policy in tuned:
                policies.put(policy, path, best)
    return list(map(study.problem.read_policy, tuned))


def _values_of(domain: Range) -> list:
    if isinstance(domain, Span):
        spread = np.geomspace(max(domain.low, domain.high / 1000), domain.high, _MOST_VALUES)
        return [min(max(float(f"{value:.2g}"), domain.low), domain.high) for value in spread]
    values = ranges.options(domain) or []
    if len(values) <= _MOST_VALUES:
        return values
    return [values[index - 1] for index in np.unique(np.geomspace(1, len(values), _MOST_VALUES).round().astype(int))]
