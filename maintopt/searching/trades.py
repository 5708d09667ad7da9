"""Make two changes to a plan at once, where the figures of each change alone say that together they should pay.

At a constraint's edge no single change helps: one gains and breaks the limit, and another keeps it and loses. The plans
that were scored near a good one show what many such changes do. Where two of them touch different genes, their
effects are taken to add up. That is only a guess at what is worth trying, for each trade is then scored like any plan.
"""

import numpy as np
from numpy.random import Generator

from maintopt.results import pareto
from maintopt.results.archive import Archive
from maintopt.searching.penalty import Penalty

_RECENT = 2_000
"""How many of the latest plans are looked through."""
_RECENT_VALUES = 1_000_000
"""How many values of their genomes that may be at most."""
_REACH = 6
"""A change touches at most so many values."""
_CHANGES = 150
"""So many of the smallest changes are paired."""


class Trades:
    def __init__(self, archive: Archive, width: int) -> None:
        self._archive = archive
        self._most = min(_RECENT, _RECENT_VALUES // max(width, 1))
        self._genomes = np.zeros((0, width))
        self._end = 0

    def around(self, base: int, penalty: Penalty, count: int, rng: Generator) -> np.ndarray:
        """Return up to `count` genomes near a row of the archive, the most promising first."""
        archive = self._archive
        goals = self._archive.goals
        (genome,) = archive.genomes([base])
        rows, genomes = self._recent()
        touched = genomes != genome
        sizes = touched.sum(axis=1)
        near = np.flatnonzero((sizes > 0) & (sizes <= _REACH))
        near = near[
            np.isin(rows[near], archive.in_full(rows[near])) & np.isfinite(archive.mean[rows[near]]).all(axis=1)
        ]
        near = near[np.argsort(sizes[near], kind="stable")[:_CHANGES]]
        if len(near) < 2 or not np.isfinite(archive.mean[base]).all():
            return genomes[:0]

        marks = touched[near].astype(np.float32)
        means = archive.mean[rows[near]]
        first, second = np.divmod(np.flatnonzero(np.triu(marks @ marks.T == 0)), len(near))
        points, violation = penalty.of_means(means.take(first, 0) + (means - archive.mean[base]).take(second, 0))
        if len(goals.names) == 1:
            chosen = _best(points[:, 0], violation, count)
        else:
            allowed = np.flatnonzero(violation == 0)
            ahead = pareto.nondominated(np.vstack([penalty.front, points[allowed]])) - len(penalty.front)
            chosen = rng.permutation(allowed[ahead[ahead >= 0]])[:count]
        first, second = near[first[chosen]], near[second[chosen]]
        return np.where(touched[first], genomes[first], genomes[second])

    def _recent(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the latest rows of the archive and their genomes, which are kept here to save reading them again."""
        end = len(self._archive)
        if new := range(max(self._end, end - self._most), end):
            self._genomes = np.vstack([self._genomes, self._archive.genomes(new)])[-self._most :]
            self._end = end
        return np.arange(end - len(self._genomes), end), self._genomes


def _best(values: np.ndarray, violation: np.ndarray, count: int) -> np.ndarray:
    """Return the positions of the `count` lowest values in order, the feasible first. Only those are sorted."""
    among = np.arange(len(values))
    if np.count_nonzero(violation == 0) > count:
        feasible = np.where(violation == 0, values, np.inf)
        # All that tie with the last are kept, since which of them a partition takes depends on the processor.
        among = np.flatnonzero(feasible <= np.partition(feasible, count)[count])
    return among[np.lexsort([among, values[among], violation[among]])[:count]]
