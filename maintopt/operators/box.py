"""A study's genomes as points in a box of real numbers, which is the one form that every pymoo algorithm takes."""

from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.operators.genes import Gene, Real
from maintopt.operators.lists import ListOf
from maintopt.operators.space import Space


class Box:
    """Each value of a genome that can vary is one variable. A value on a log scale stands as its logarithm."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._low = np.zeros(space.width)
        self._high = np.zeros(space.width)
        self._is_log = np.zeros(space.width, bool)
        for gene, columns in space.genes:
            each = gene.each if isinstance(gene, ListOf) else gene
            self._low[columns] = gene.low
            self._high[columns] = gene.high
            self._is_log[columns] = isinstance(each, Real) and each.log
            if isinstance(gene, ListOf):  # its first column is its length
                first = columns.start
                self._low[first] = gene.min_count
                self._high[first] = gene.max_count
                self._is_log[first] = False
        self._varies = self._low < self._high
        ends = np.array([self._low, self._high])
        ends[:, self._is_log] = np.log10(ends[:, self._is_log])
        self.low, self.high = ends[:, self._varies]

    def genomes(self, points: Any) -> list[np.ndarray]:
        """Return the genome that is nearest to each point."""
        try:
            given = np.atleast_2d(np.asarray(points, float))
        except (TypeError, ValueError):
            given = np.zeros((0, 0))
        if given.ndim != 2 or given.shape[1] != len(self.low) or not given.size or not np.isfinite(given).all():
            raise InputError(f"must be rows of {len(self.low)} finite numbers, one for each variable.", "X")
        rows = np.tile(self._low, (len(given), 1))
        rows[:, self._varies] = given
        rows[:, self._is_log] = 10 ** np.minimum(rows[:, self._is_log], 300)
        for row in rows:
            for gene, columns in self._space.genes:
                row[columns] = _nearest(gene, row[columns])
        return list(rows)


def _nearest(gene: Gene, numbers: np.ndarray) -> np.ndarray:
    if isinstance(gene, ListOf):
        numbers = numbers[1 : 1 + int(np.clip(np.rint(numbers[0]), gene.min_count, gene.max_count))]
    return gene.from_numbers(numbers)
