"""Moves for local search: one small step, or a change to every group at once."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from maintopt.operators.genes import Gene

Placed = tuple[Gene, slice]


def _is_coarse(gene: Gene) -> bool:
    """Whether it is a choice among few, such as a number of units, after which a plan needs tuning anew."""
    return gene.size <= 4


def nudged(genes: Sequence[Placed], rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Each row, with one small step in one of the genes."""
    weights = np.array([gene.weight for gene, _ in genes], float)
    chosen, moved = rng.choice(len(genes), len(rows), p=weights / weights.sum()), rows.copy()
    for number in np.unique(chosen):
        gene, columns = genes[number]
        moved[chosen == number, columns] = gene.nudged(rows[chosen == number, columns], rng)
    return moved


def probed(groups: Sequence[Sequence[Placed]], rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Each row, with a change in every group: a step in a gene or two; or a leap, which keeps most coarse choices."""
    moved = rows.copy()
    for genes in groups:
        chosen = rng.random((len(rows), len(genes))) < 0.25
        chosen[np.arange(len(rows)), rng.integers(len(genes), size=len(rows))] = True
        leaps = rng.random((len(rows), 1)) < 0.5
        for (gene, columns), changes in zip(genes, chosen.T[..., None]):
            mutated = np.where(changes & ~leaps, gene.mutate(rows[:, columns], rng), rows[:, columns])
            anew = leaps & (rng.random((len(rows), 1)) < (0.3 if _is_coarse(gene) else 0.9))
            moved[:, columns] = np.where(anew, gene.sample(len(rows), rng), mutated)
    return moved
