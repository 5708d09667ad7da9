"""The variable-length gene. Its row is the count, then the items, then padding."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, under
from maintopt.operators.genes import Choice, Gene, Operator, Real, stratified
from maintopt.schema import fields
from maintopt.support import limits

_RESPACE = 0.2
"""One uniform draw chooses a move. Below this, the list is spaced anew with one item more or fewer."""
_ADD_OR_REMOVE = 0.4
_CHANGE_ONE = 0.85


class ListOf(Gene):
    """From `min_count` to `max_count` values of a single gene. `ascending` lists are points in time."""

    def __init__(
        self,
        item: Gene,
        *,
        max_count: int,
        min_count: int = 0,
        ascending: bool = False,
        crossover: Operator = None,
        mutation: Operator = None,
    ) -> None:
        if not isinstance(item, Gene) or item.length:
            raise InputError("ListOf needs a gene of one value, as in ListOf(Real(0, 12), max_count=8).")
        with under("max_count"):
            self.max_count = fields.count_within(0, limits.SLOTS - 1, "values")(max_count)
        with under("min_count"):
            self.min_count = fields.count(min_count)
            if self.min_count > self.max_count:
                raise InputError("is above max_count. Swap them.")
        super().__init__(self.max_count + 1, crossover, mutation)
        self.each = item
        self.ascending = ascending
        self.low = item.low
        self.high = item.high
        self.whole = item.whole

    @property
    def size(self) -> float:
        values = self.each.size
        if values == math.inf:
            return values if self.max_count else 1
        lengths = range(self.min_count, self.max_count + 1)
        return sum(math.comb(int(values) + n - 1, n) if self.ascending else values**n for n in lengths)

    @property
    def weight(self) -> float:
        return 1 + math.log2(self.width)

    def every_row(self) -> Iterator[tuple[float, ...]]:
        values = range(int(self.low), int(self.high) + 1)
        for count in range(self.min_count, self.max_count + 1):
            lists = combinations_with_replacement(values, count) if self.ascending else product(values, repeat=count)
            yield from (tuple(self._packed(items)) for items in lists)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        rows = np.empty((count, self.width))
        for row, (length, style) in zip(rows, stratified(count, 2, rng)):
            size = self.min_count + int(length * (self.max_count - self.min_count + 1))
            items = self.each.sample(size, rng).ravel()
            if style < 0.5 and size:  # regular: evenly spread in time, or all alike
                items = self._respaced(items[:0], size) if self.ascending else np.full(size, items[0])
            row[:] = self._packed(items)
        return rows

    def cross(self, first: np.ndarray, second: np.ndarray, rng: Generator) -> np.ndarray:
        children = first.copy()
        for child, row, other_row, cut in zip(children, first, second, rng.random(len(first))):
            one = self._items(row)
            other = self._items(other_row)
            if self.ascending:  # at a point in time
                time = self.low + cut * (self.high - self.low)
                items = np.concatenate([one[one < time], other[other >= time]])
            else:
                index = int(cut * (min(len(one), len(other)) + 1))
                items = np.concatenate([one[:index], other[index:]])
            if self.min_count <= len(items) <= self.max_count:
                child[:] = self._packed(items)
        return children

    def mutate(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        return np.array([self._packed(self._moved(self._items(row), rng)) for row in rows])

    def neighbours(self, row: np.ndarray) -> Iterable[np.ndarray]:
        items = self._items(row)
        for count in (len(items) - 1, len(items) + 1):
            if self.min_count <= count <= self.max_count:
                yield self._packed(self._respaced(items, count))

    def real_columns(self, rows: np.ndarray) -> np.ndarray:
        columns = np.arange(self.width)
        return (columns > 0) & (columns <= rows[:, :1]) & (not self.whole)

    def tidied(self, rows: np.ndarray) -> np.ndarray:
        return np.array([self._packed(self._items(row)) for row in rows]) if self.ascending else rows

    def numbers(self, row: np.ndarray) -> np.ndarray:
        return super().numbers(self._items(row))

    def from_numbers(self, numbers: Any) -> np.ndarray:
        items = np.array([self.each.from_numbers(number)[0] for number in numbers[: self.max_count]])
        return self._packed(items if len(items) >= self.min_count else self._respaced(items, self.min_count))

    def value(self, row: np.ndarray) -> Any:
        items = [self.item(number) for number in self._items(row).tolist()]
        return items if isinstance(self.each, Choice) else np.array(items, type(self.item(self.low)))

    def row(self, value: Any) -> np.ndarray:
        items = fields.listed(self.each.number, value)
        if not self.min_count <= len(items) <= self.max_count:
            raise InputError(f"must hold {self.min_count} to {self.max_count} values, not {len(items)}.")
        return self._packed(items)

    def item(self, number: float) -> Any:
        return self.each.item(number)

    def _items(self, row: np.ndarray) -> np.ndarray:
        return row[1 : 1 + int(row[0])]

    def _packed(self, items: Any) -> np.ndarray:
        row = np.full(self.width, float(self.low))
        row[0] = len(items)
        row[1 : 1 + len(items)] = np.sort(items) if self.ascending else items
        return row

    def _moved(self, items: np.ndarray, rng: Generator) -> np.ndarray:
        move = rng.random()
        count = len(items)
        lengths = [n for n in (count - 1, count + 1) if self.min_count <= n <= self.max_count]
        if lengths and (move < _ADD_OR_REMOVE or not count):
            length = lengths[rng.integers(len(lengths))]
            if move < _RESPACE:
                return self._respaced(items, length)
            if length < count:
                return np.delete(items, rng.integers(count))
            return np.insert(items, rng.integers(count + 1), self.each.sample(1, rng)[0])
        if not count:
            return items
        changed = self.each.changed(items, rng)
        index = rng.integers(count)
        if move > _CHANGE_ONE and isinstance(self.each, Real):  # all by the same step
            unit = self.each.to_unit(items)
            return self.each.from_unit(unit + (self.each.to_unit(changed) - unit)[index])
        return np.where(np.arange(count) == index, changed, items)

    def _respaced(self, items: np.ndarray, count: int) -> np.ndarray:
        """Return another length with the same pattern: in time, the same density; else the same start."""
        if self.ascending or not len(items):
            knots = np.concatenate([[self.low], items, [self.high]])
            places = np.arange(1, count + 1) * (len(knots) - 1) / (count + 1)
            spread = np.clip(np.interp(places, np.arange(len(knots)), knots), self.low, self.high)
            return np.rint(spread) if self.whole else spread
        return items[np.minimum(np.arange(count), len(items) - 1)]
