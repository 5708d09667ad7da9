"""The binary gene. Its bits are read as slots in time, so its variation moves and respaces the set ones."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from maintopt.operators.genes import Gene, Operator, stratified

# One uniform draw chooses among the kinds in each list below. A kind is taken if the draw is below its number.
_PERIODIC = 0.35
_EVEN = 0.7

_ALL_OR_NONE = 0.01
_ADD_OR_REMOVE = 0.3
_RESPACE = 0.55
_EVEN_OUT = 0.6
_SHIFT_ONE = 0.85
_SHIFT_THE_LATER = 0.925

_SLIDE = 0.25
_ONE_FEWER = 0.6
_ONE_MORE = 0.9
_ROOM_FOR_THE_ENDS = 8
"""A sample of so many holds the empty and the full schedule."""


class Binary(Gene):
    """An array of `length` truth values; with no length, a single one."""

    low, high = 0, 1

    def __init__(self, length: int | None = None, *, crossover: Operator = None, mutation: Operator = None) -> None:
        super().__init__(length, crossover, mutation)

    @property
    def weight(self) -> float:
        return 1 + math.log2(self.width)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Return periodic, evenly spread and scattered schedules, of every density.

        Fair coins would all be half full.
        """
        slots = np.arange(1, self.width + 1)
        rows = np.zeros((count, self.width))
        for row, (density, style) in zip(rows, stratified(count, 2, rng)):
            sparse = (self.width + 2) ** density - 1
            wanted = int(sparse if style * 10 % 1 < 0.5 else density * (self.width + 1))
            if style < _PERIODIC:
                row[:] = slots % round((self.width + 1) / (wanted + 1)) == 0
            elif style < _EVEN:
                row[self._respaced(np.array([], int), wanted)] = 1
            else:
                row[rng.choice(self.width, wanted, replace=False)] = 1
        if count >= _ROOM_FOR_THE_ENDS:
            rows[rng.choice(count, 2, replace=False)] = [[0], [1]]
        return rows

    def cross(self, first: np.ndarray, second: np.ndarray, rng: Generator) -> np.ndarray:
        """Take one parent up to a point in time, then the other."""
        before = np.arange(self.width) < rng.integers(self.width + 1, size=(len(first), 1))
        return np.where(before ^ (rng.random((len(first), 1)) < 0.5), first, second)

    def mutate(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        if self.width == 1:
            return 1 - rows
        changed = np.zeros_like(rows)
        for row, before, draws in zip(changed, rows, rng.random((len(rows), 4)).tolist()):
            row[self._moved(before, *draws)] = 1
        return changed

    def nudged(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """Put one more or one fewer in some stretch, which is spread evenly again; or one moved by a slot."""
        changed = self.mutate(rows, rng) if self.width == 1 else np.zeros_like(rows)
        draws = rng.random((len(rows), 3)).tolist()
        if self.width > 1:
            for row, before, (move, which, size) in zip(changed, rows, draws):
                row[self._nudged(before, move, which, size)] = 1
        return changed

    def _nudged(self, row: np.ndarray, move: float, which: float, size: float) -> list[int]:
        """Return the set slots after one nudge, which three uniform draws decide."""
        knots = [-1, *np.flatnonzero(row).tolist(), self.width]
        inner = min(1 + int(size**2 * 6), len(knots) - 2)
        first = int(which * (len(knots) - 1 - inner))
        last = first + inner + 1
        start, end = knots[first], knots[last]
        if move < _SLIDE and inner:
            step = 1 if move < _SLIDE / 2 else -1
            between = [time + step for time in knots[first + 1 : last]]
        else:
            count = inner
            if move < _ONE_FEWER:
                count -= 1
            elif move < _ONE_MORE:
                count += 1
            count = min(max(count, 0), end - start - 1)
            between = [round(start + (end - start) * (index + 1) / (count + 1) + 0.01) for index in range(count)]
        times = [*knots[: first + 1], *between, *knots[last:]]
        return [time for time in times if 0 <= time < self.width]

    def item(self, number: float) -> bool:
        return bool(number)

    def value(self, row: np.ndarray) -> Any:
        return row > 0 if self.length else bool(row[0])

    def _moved(self, row: np.ndarray, move: float, which: float, sign: float, size: float) -> np.ndarray:
        """Return the set slots after one move, which four uniform draws decide."""
        times = np.flatnonzero(row)
        count = len(times)
        direction = 1 if sign < 0.5 else -1
        if count in (0, self.width):
            direction = -1 if count else 1
            move = _EVEN_OUT * move
        index = int(which * count)
        if move < _ALL_OR_NONE:  # the ends of a front are often every slot, or none
            return np.arange(self.width if direction > 0 else 0)
        if move < _ADD_OR_REMOVE:
            if direction < 0:
                return np.delete(times, index)
            free = np.flatnonzero(row == 0)
            return np.append(times, free[int(which * len(free))])
        if move < _RESPACE:  # a few more or fewer, with the same pattern of density
            step = int(max(count / 3, 1.5) ** size**2)
            return self._respaced(times, min(max(count + direction * step, 0), self.width))
        if move < _EVEN_OUT:
            return self._respaced(times[:0], count + direction * (which < 0.5))
        step = direction * int(max(self.width / count / 2, 1.5) ** size**2)
        if move < _SHIFT_ONE:
            times[index] += step
        elif move < _SHIFT_THE_LATER:
            times[index:] += step
        else:
            times[: index + 1] += step
        return np.clip(times, 0, self.width - 1)

    def _respaced(self, times: np.ndarray, count: int) -> np.ndarray:
        knots = np.concatenate([[-1], times, [self.width]])
        places = np.interp(np.arange(1, count + 1) * (len(knots) - 1) / (count + 1), np.arange(len(knots)), knots)
        return crowded_apart(places, self.width)


def crowded_apart(places: np.ndarray, width: int) -> np.ndarray:
    """Return the slots nearest to some rising places. Crowded ones are pushed apart, so that each has a slot."""
    order = np.arange(len(places))
    spare = np.maximum.accumulate(np.minimum(np.maximum(np.rint(places) - order, 0), width - len(places)))
    return (spare + order).astype(int)
