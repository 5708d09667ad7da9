"""Moves for local search: one small step, or a change to every group at once."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from maintopt.operators.genes import Gene

Placed = tuple[Gene, slice]
_FEW_VALUES = 4
_ALSO_CHANGED = 0.25
"""The chance that each further gene of a group changes too."""


def _is_coarse(gene: Gene) -> bool:
    """Say whether it is a choice among few, such as a number of units, after which a plan needs tuning anew."""
    return gene.size <= _FEW_VALUES


def nudged(genes: Sequence[Placed], rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Return each row, with one small step in one of the genes."""
    weights = np.array([gene.weight for gene, _ in genes], float)
    chosen = rng.choice(len(genes), len(rows), p=weights / weights.sum())
    moved = rows.copy()
    for number in np.unique(chosen):
        gene, columns = genes[number]
        moved[chosen == number, columns] = gene.nudged(rows[chosen == number, columns], rng)
    return moved


def probed(groups: Sequence[Sequence[Placed]], rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Return each row, with a change in every group: a step in a gene or two; or a leap, which keeps most coarse
    choices.
    """
    alike: dict[tuple[Gene, ...], list[Sequence[Placed]]] = {}
    for group in groups:
        alike.setdefault(tuple(gene for gene, _ in group), []).append(group)
    moved = rows.copy()
    for genes, members in alike.items():
        count = len(rows) * len(members)
        chosen = rng.random((count, len(genes))) < _ALSO_CHANGED
        chosen[np.arange(count), rng.integers(len(genes), size=count)] = True
        leaps = rng.random((count, 1)) < 0.5
        for index, gene in enumerate(genes):
            columns = np.add.outer([group[index][1].start for group in members], np.arange(gene.width)).ravel()
            values = rows[:, columns].reshape(count, gene.width)
            mutated = np.where(chosen[:, [index]] & ~leaps, gene.mutate(values, rng), values)
            anew = leaps & (rng.random((count, 1)) < (0.3 if _is_coarse(gene) else 0.9))
            moved[:, columns] = np.where(anew, gene.sample(count, rng), mutated).reshape(len(rows), -1)
    return moved
