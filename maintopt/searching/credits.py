"""Each group's own part in a plan's metrics, and the plans that the best parts would make together."""

from typing import NamedTuple

import numpy as np

from maintopt.results import pareto
from maintopt.studies.goals import Goals


class Credits:
    """For some groups, and for the metrics that a study's goals name."""

    def __init__(self, goals: Goals, groups: list[str], columns: list[str]) -> None:
        position = {name: index for index, name in enumerate(columns)}
        self._groups = len(groups)
        self._terms = []
        for metric in goals.used:
            credit = goals.problem.accounts.credit(metric)
            terms = [
                (group, position[name], weight)
                for group, own in enumerate(groups)
                for name, weight in credit.get(own, {}).items()
            ]
            group, column, weight = np.reshape(terms, (-1, 3)).T
            self._terms.append((group.astype(int), column.astype(int), weight))

    def of(self, means: np.ndarray) -> np.ndarray:
        """Return [group, plan, metric]; lower is better."""
        found = np.zeros((len(self._terms), self._groups, len(means)))
        for credit, (groups, columns, weights) in zip(found, self._terms):
            np.add.at(credit, groups, (means[:, columns] * weights).T)
        return found.transpose(1, 2, 0)


class Combinations(NamedTuple):
    donors: np.ndarray
    """[combination, group]: the plan whose genes each group takes."""
    change: np.ndarray
    """[combination, metric]: in the sum of the credits, from the first plan's."""


def best_combinations(credits: list[np.ndarray], most: int = 60) -> Combinations:
    """Return those that no other beats.

    Each group has [plan, metric], of which the first plan is the one to improve on.

    As groups are added one by one, at most so many partial plans are kept.
    """
    change = np.zeros((1, credits[0].shape[1]))
    steps = []
    for own in credits:
        options = pareto.nondominated(own)
        sums = (change[:, None] + (own[options] - own[0])).reshape(-1, change.shape[1])
        kept = pareto.nondominated(sums) if min(len(options), len(change)) > 1 else np.arange(len(sums))
        if len(kept) > most:
            order = kept[np.argsort(sums[kept, 0], kind="stable")]
            kept = order[np.linspace(0, len(order) - 1, most).round().astype(int)]
        change = sums[kept]
        steps.append((kept // len(options), options[kept % len(options)]))
    donors = np.empty((len(change), len(credits)), int)
    rows = np.arange(len(change))
    for group in reversed(range(len(credits))):
        donors[:, group] = steps[group][1][rows]
        rows = steps[group][0][rows]
    return Combinations(donors, change)


def foreseen(goals: Goals, means: np.ndarray, whole: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Return a plan's metrics after some changes in its credits, of which all groups together had `whole`."""
    found = np.tile(means, (len(change), 1))
    for name, before, step in zip(goals.used, whole, change.T):
        metric = goals.problem.metrics[name]
        column = goals.column[name]
        if metric.is_chance:  # its logarithm grows in step with the credits
            lost = np.clip(means[column] if metric.better == "lower" else 1 - means[column], 0, 1 - 1e-12)
            lost = -np.expm1(np.log1p(-lost) * np.maximum(1 + step / max(before, 1e-300), 0).clip(max=1e100))
            found[:, column] = lost if metric.better == "lower" else 1 - lost
        else:
            found[:, column] += step * metric.sign
    return found
