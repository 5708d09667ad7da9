"""The gene of an order, such as that in which jobs are done."""

import math
from collections.abc import Iterable, Iterator
from itertools import permutations
from typing import Any

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, under
from maintopt.operators import arrays
from maintopt.operators.genes import Gene, Operator
from maintopt.schema import fields
from maintopt.support import limits

_SWAP = 0.25
"""One uniform draw chooses a move. Below this, the ends of a stretch are swapped."""
_ROLL_FORWARD = 0.425
_ROLL = 0.6


class Permutation(Gene):
    """An array that holds each of the whole numbers from 0 to `n` − 1 once.

    Args:
        n: How many things are put in order.
        crossover: A function to use in place of the order crossover (Davis, 1985).
        mutation: A function to use in place of swapping two things, moving one, or reversing a stretch.

    Raises:
        InputError: `n` isn't a whole number of at least 1.
    """

    def __init__(self, n: int, *, crossover: Operator = None, mutation: Operator = None) -> None:
        with under("n"):
            super().__init__(fields.count_within(1, limits.SLOTS, "values")(n), crossover, mutation)
        self.low, self.high = 0, self.width - 1

    @property
    def size(self) -> float:
        return math.factorial(self.width)

    def every_row(self) -> Iterator[tuple[float, ...]]:
        return permutations(range(self.width))

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        return rng.random((count, self.width)).argsort(axis=1).astype(float)

    def cross(self, first: np.ndarray, second: np.ndarray, rng: Generator) -> np.ndarray:
        """Keep a stretch of the first parent in its place, and fill the rest in the second's order."""
        kept = arrays.stretches(len(first), self.width, rng)
        is_placed = np.zeros_like(kept)
        np.put_along_axis(is_placed, first.astype(int), kept, axis=1)
        children = first.copy()
        children[~kept] = second[~np.take_along_axis(is_placed, second.astype(int), axis=1)]
        return children

    def mutate(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        changed = rows.copy()
        if self.width == 1:
            return changed
        indices = rng.integers(self.width, size=len(rows))
        ends = np.sort([indices, arrays.partners(indices, self.width, rng)], axis=0)
        for row, start, end, move in zip(changed, *ends.tolist(), rng.random(len(rows)).tolist()):
            stretch = row[start : end + 1]
            if move < _SWAP:
                stretch[[0, -1]] = stretch[[-1, 0]]
            elif move < _ROLL:  # the thing at one end moves to the other
                stretch[:] = np.roll(stretch, 1 if move < _ROLL_FORWARD else -1)
            else:
                stretch[:] = stretch[::-1].copy()
        return changed

    def neighbours(self, row: np.ndarray) -> Iterable[np.ndarray]:
        for index in range(self.width - 1):
            changed = row.copy()
            changed[[index, index + 1]] = row[[index + 1, index]]
            yield changed

    def from_numbers(self, numbers: Any) -> np.ndarray:
        """Return the rank of each number. An order stays as it is."""
        return np.asarray(numbers, float).reshape(self.width).argsort(kind="stable").argsort().astype(float)

    def row(self, value: Any) -> np.ndarray:
        row = super().row(value)
        if len(set(row.tolist())) < self.width:
            raise InputError(f"must hold each number from 0 to {self.width - 1} once.")
        return row

    def item(self, number: float) -> int:
        return int(number)
