"""Breed children from parents, the same way on either engine."""

import numpy as np
from numpy.random import Generator

from maintopt.operators.segment import Segment
from maintopt.operators.space import Space

_CROSSED = 0.6
_CROSSED_IF_REAL = 0.8
_DIFFERENTIAL = 0.5


def breed(space: Space, parents: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a child for each pair of [pair, 2, column]."""
    first, second = parents[:, 0], parents[:, 1]
    children = first.copy()
    crossed = rng.random(len(first)) < _CROSSED + (_CROSSED_IF_REAL - _CROSSED) * _real_share(space)
    for segment in space.segments:
        _cross(segment, children, second, np.flatnonzero(crossed), rng)
    stepped = _step_differentially(space, children, first, second, crossed, rng)

    # A child that is still a copy always mutates; a new one sometimes.
    genes = [(segment, name) for segment in space.segments for name in segment.genes]
    weights = np.array([segment.genes[name].weight * (segment.genes[name].size > 1) for segment, name in genes])
    if not weights.any():
        return children
    copies = (children == first).all(axis=1) | (children == second).all(axis=1)
    mutants = copies | (~stepped & (rng.random(len(first)) < 0.5))
    changes = mutants * rng.geometric(0.7, len(first))
    chosen = dict(zip(genes, (rng.multinomial(changes, weights / weights.sum()) > 0).T))
    for segment in space.segments:
        _mutate(segment, children, {name: chosen[segment, name] for name in segment.genes}, rng)
    return children


def _real_share(space: Space) -> float:
    of_reals = sum(gene.weight for gene, _ in space.genes if not gene.whole)
    return of_reals / max(sum(gene.weight for gene, _ in space.genes), 1)


def _cross(segment: Segment, children: np.ndarray, second: np.ndarray, rows: np.ndarray, rng: Generator) -> None:
    if segment.has("crossover"):
        for row in rows:
            segment.rewrite(children[row], "crossover", [children[row], second[row]], rng)
        return
    for name, gene in segment.genes.items():
        columns = segment.columns[name]
        if gene.crossover:
            for row in rows:
                children[row, columns] = segment.apply(name, gene.crossover, [children[row], second[row]], rng)
        else:
            children[rows, columns] = gene.cross(children[rows, columns], second[rows, columns], rng)


def _step_differentially(
    space: Space, children: np.ndarray, first: np.ndarray, second: np.ndarray, crossed: np.ndarray, rng: Generator
) -> np.ndarray:
    """Move some children's reals along the difference between two other genomes (Storn and Price, 1997).

    Such steps shrink as the population closes in, and follow its valleys. Returns which children moved.
    """
    third = first[rng.permutation(len(first))]
    chosen = space.real_columns(children) & space.real_columns(second) & space.real_columns(third)
    for segment in space.segments:
        chosen[:, segment.start : segment.end] &= segment.varies_freely
    chosen &= (~crossed & (rng.random(len(first)) < _DIFFERENTIAL * _real_share(space)))[:, None]
    stepped = chosen.any(axis=1)
    if stepped.any():
        step = rng.uniform(0.3, 0.9, (len(first), 1)) * (space.to_unit(second) - space.to_unit(third))
        children[:] = space.with_unit(children, chosen & (step != 0), space.to_unit(children) + step)
    return stepped


def _mutate(segment: Segment, children: np.ndarray, chosen: dict[str, np.ndarray], rng: Generator) -> None:
    if segment.has("mutate"):
        for row in np.flatnonzero(np.any(list(chosen.values()), axis=0)):
            segment.rewrite(children[row], "mutate", [children[row]], rng)
        return
    for name, gene in segment.genes.items():
        rows, columns = np.flatnonzero(chosen[name]), segment.columns[name]
        if gene.mutation:
            for row in rows:
                children[row, columns] = segment.apply(name, gene.mutation, [children[row]], rng)
        elif len(rows):
            children[rows, columns] = gene.mutate(children[rows, columns], rng)
