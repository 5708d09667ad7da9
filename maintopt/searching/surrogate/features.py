"""Genomes as numbers from 0 to 1, such that genomes which lie close together are like plans."""

import numbers

import numpy as np

from maintopt.operators.binary import Binary
from maintopt.operators.genes import Choice, Gene, Real
from maintopt.operators.lists import ListOf
from maintopt.operators.permutation import Permutation
from maintopt.operators.space import Space

_STRETCHES = 6
"""A schedule is described by how much of it falls in each of so many stretches of time."""
_MOST_WITH_OWN_SCALES = 16
"""The values of a longer array share one length scale."""


class Features:
    def __init__(self, space: Space) -> None:
        self._genes = [(gene, columns) for gene, columns in space.genes if gene.size > 1]
        one = np.zeros((1, space.width))
        for gene, columns in space.genes:
            one[:, columns] = gene.sample(1, np.random.default_rng(0))
        widths = [block.shape[1] for block in self._blocks(one)]
        self.kinds = np.repeat(np.arange(len(widths)), widths)
        """For each feature, the number of the length scale that it has."""

    def of(self, genomes: np.ndarray) -> np.ndarray:
        return np.hstack(self._blocks(genomes))

    def _blocks(self, genomes: np.ndarray) -> list[np.ndarray]:
        return [block for gene, columns in self._genes for block in _blocks_of(gene, genomes[:, columns])]


def _blocks_of(gene: Gene, rows: np.ndarray) -> list[np.ndarray]:
    """Return [genome, feature] for each set of features that share a length scale."""
    if isinstance(gene, ListOf):
        return _of_a_list(gene, rows)
    if isinstance(gene, Binary) and gene.width > _MOST_WITH_OWN_SCALES:
        return _of_a_schedule(rows)
    if isinstance(gene, Permutation):  # where each thing stands
        rows = rows.argsort(axis=1) / (gene.width - 1)
        blocks = np.hsplit(rows, gene.width)
    else:
        blocks = [_of_one_value(gene, column) for column in rows.T]
    return blocks if len(blocks) <= _MOST_WITH_OWN_SCALES else [np.hstack(blocks)]


def _of_one_value(gene: Gene, values: np.ndarray) -> np.ndarray:
    if isinstance(gene, Real):
        if gene.low > 0:  # an age or an interval mostly acts by its ratios
            return np.log(np.maximum(values, gene.low) / gene.low)[:, None] / np.log(gene.high / gene.low)
        return gene.to_unit(values)[:, None]
    if isinstance(gene, Choice):
        indices = values.astype(int)
        if not all(isinstance(value, numbers.Real) for value in gene.values):
            return np.eye(len(gene.values))[indices] / 2**0.5
        ranks = np.argsort(np.argsort(gene.values))
        return ranks[indices, None] / max(len(ranks) - 1, 1)
    # A step from 1 to 2 mostly matters more than one from 25 to 26.
    roots = np.sqrt(np.array([1, gene.high - gene.low + 1]))
    return (np.sqrt(values[:, None] - gene.low + 1) - roots[0]) / (np.ptp(roots) or 1.0)


def _of_a_schedule(bits: np.ndarray) -> list[np.ndarray]:
    density = np.sqrt(bits.mean(axis=1, keepdims=True))
    stretches = [stretch.mean(axis=1) for stretch in np.array_split(bits, _STRETCHES, axis=1)]
    return [density, np.sqrt(np.column_stack(stretches)), bits]


def _of_a_list(gene: ListOf, rows: np.ndarray) -> list[np.ndarray]:
    counts = rows[:, :1]
    items = [_of_one_value(gene.each, column) for column in rows[:, 1:].T]
    if gene.ascending:  # a point in time that is missing is one that never comes
        items = [np.where(place < counts, item, 1.0) for place, item in enumerate(items)]
    return [np.sqrt(counts / gene.max_count), np.hstack(items)]
