"""Genes: the kinds of value that a genome can hold, each with variation that suits it.

Inside a search a gene is `width` columns of a matrix of floats, with a row for each genome.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, under
from maintopt.operators import arrays
from maintopt.schema import fields
from maintopt.support import limits

Operator = Callable[..., Any] | None
_MOST_FOR_ALL_CORNERS = 4
_BY_STRETCH = 0.7
"""The share of an array's children that take a whole stretch from one parent."""
_CLOSENESS = 15
"""The distribution index of simulated binary crossover."""
_DRAWN_ANEW = 0.2
"""The share of an integer's changes that jump anywhere in its range."""


class Gene(ABC):
    """`crossover(first, second, rng)` and `mutation(value, rng)`, if given, replace the gene's own."""

    low: float
    high: float
    whole = True

    def __init__(self, length: int | None, crossover: Operator, mutation: Operator) -> None:
        with under("length"):
            self.length = None if length is None else fields.count_within(1, limits.SLOTS, "values")(length)
        self.width = self.length or 1
        for name, operator in (("crossover", crossover), ("mutation", mutation)):
            if operator is not None and not callable(operator):
                raise InputError("must be a function. Wrap others with from_deap or from_pymoo.", name)
        self.crossover = crossover
        self.mutation = mutation

    @property
    def size(self) -> float:
        """How many values the gene can take."""
        return int(self.high - self.low + 1) ** self.width

    @property
    def weight(self) -> float:
        """The gene's claim on mutations, against the other genes'."""
        return self.width

    def every_row(self) -> Iterator[tuple[float, ...]]:
        return product(range(int(self.low), int(self.high) + 1), repeat=self.width)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        unit = stratified(count, self.width, rng)
        if self.width > 1:
            # Evenly drawn arrays would all have about the same sum, so every other one leans to an end of the range.
            unit[1::2] **= 10 ** rng.uniform(-1, 1, (count // 2, 1))
        return np.minimum(np.floor(self.low + unit * (self.high - self.low + 1)), self.high)

    def cross(self, first: np.ndarray, second: np.ndarray, rng: Generator) -> np.ndarray:
        """Take each value from either parent. Most children of an array take a whole stretch from the second."""
        from_first = rng.random(first.shape) < 0.5
        if self.width > 1:
            by_stretch = rng.random(len(first)) < _BY_STRETCH
            from_first[by_stretch] = ~arrays.stretches(by_stretch.sum(), self.width, rng)
        return np.where(from_first, first, second)

    def mutate(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """Change one value, and now and then more. Half of the arrays of whole numbers change two together."""
        chosen = rng.random(rows.shape) < 0.5 / self.width
        chosen[np.arange(len(rows)), arrays.any_place(rows, rng)] = True
        changed = rows.copy()
        changed[chosen] = self.changed(rows[chosen], rng)
        if self.width > 1 and self.whole:
            in_pairs = rng.random(len(rows)) < 0.5
            changed[in_pairs] = self.changed_in_pairs(rows[in_pairs], rng)
        return changed

    def changed_in_pairs(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """Return the rows of an array, each with two values changed in opposite ways."""
        return arrays.swapped(rows, rng)

    def nudged(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """Change the rows as `mutate` does, by the smallest steps that the gene has."""
        return self.mutate(rows, rng)

    def changed(self, numbers: np.ndarray, rng: Generator) -> np.ndarray:
        """Return each number, turned into any other."""
        values = int(self.high - self.low + 1)
        return self.low + (numbers - self.low + rng.integers(1, max(values, 2), numbers.shape)) % values

    def neighbours(self, row: np.ndarray) -> Iterable[np.ndarray]:
        """Yield the rows that a local search should try beside this one."""
        for column, step in product(range(self.width), (-1, 1)):
            if self.low <= row[column] + step <= self.high:
                yield row + step * (np.arange(self.width) == column)

    def is_like(self, other: "Gene") -> bool:
        """Say whether the two can take each other's rows."""
        return False

    def real_columns(self, rows: np.ndarray) -> np.ndarray:
        """Say which entries are real numbers in use."""
        return np.full(rows.shape, not self.whole)

    def tidied(self, rows: np.ndarray) -> np.ndarray:
        """Return the one spelling of each row."""
        return rows

    def numbers(self, row: np.ndarray) -> np.ndarray:
        """Return a row as another library's operators expect it."""
        return row.astype(int) if self.whole else row.copy()

    def from_numbers(self, numbers: Any) -> np.ndarray:
        """Return the allowed row that is nearest to some numbers."""
        row = np.asarray(numbers, float).reshape(self.width)
        return np.clip(np.rint(row) if self.whole else row, self.low, self.high)

    def value(self, row: np.ndarray) -> Any:
        """Return what an encoding sees."""
        return self.numbers(row) if self.length else self.item(row.item())

    def row(self, value: Any) -> np.ndarray:
        """Return the inverse of `value`. A value that the gene can't hold is refused."""
        items = fields.listed(self.number, value) if self.length else [self.number(value)]
        if len(items) != self.width:
            raise InputError(f"must hold {self.width} values, not {len(items)}.")
        return np.array(items, float)

    @abstractmethod
    def item(self, number: float) -> Any: ...

    def number(self, item: Any) -> float:
        number = fields.number(int(item) if isinstance(item, bool | np.bool_) else item)
        if not self.low <= number <= self.high or (self.whole and number % 1):
            kind = "a whole number" if self.whole else "a number"
            raise InputError(f"must be {kind} from {self.low:g} to {self.high:g}, not {number:g}.")
        return number

    def _bound(self, low: Any, high: Any) -> None:
        ends = fields.checked_table({"low": low, "high": high}, dict.fromkeys(("low", "high"), fields.number))
        if len(ends) < 2 or ends["low"] > ends["high"]:
            raise InputError(f"the range from {low} to {high} is empty. Give the lower end first.")
        self.low, self.high = ends["low"], ends["high"]


class Integer(Gene):
    """A whole number from `low` to `high`, both included; with `length`, an array of them."""

    def __init__(
        self, low: int, high: int, *, length: int | None = None, crossover: Operator = None, mutation: Operator = None
    ) -> None:
        super().__init__(length, crossover, mutation)
        self._bound(low, high)
        if self.low % 1 or self.high % 1 or max(-self.low, self.high) > 2**52:
            raise InputError(f"an Integer needs whole ends below 2**52, not {low} and {high}. Use Real.")

    def changed(self, numbers: np.ndarray, rng: Generator) -> np.ndarray:
        # Mostly short steps, now and then across the range. A step that meets a bound turns back.
        reach = max(self.high - self.low, 1) ** rng.random(numbers.shape) ** 2
        step = np.floor(reach) * rng.choice([-1, 1], numbers.shape)
        moved = np.clip(numbers + step, self.low, self.high)
        moved = np.where(moved == numbers, np.clip(numbers - step, self.low, self.high), moved)
        return np.where(rng.random(numbers.shape) < _DRAWN_ANEW, super().changed(numbers, rng), moved)

    def mutate(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """An array of small counts mostly moves by the smallest steps."""
        changed = super().mutate(rows, rng)
        if self.width > 1:
            small = rng.random(len(rows)) < 8 / max(self.high - self.low, 10)
            changed[small] = self.nudged(rows[small], rng)
        return changed

    def nudged(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        """In an array, one value moves by 1, or some of it moves to another place."""
        if self.width == 1:
            return self.mutate(rows, rng)
        each = np.arange(len(rows))
        indices = arrays.any_place(rows, rng)
        changed = rows.copy()
        step = rng.choice([-1, 1], len(rows))
        is_outside = (rows[each, indices] + step < self.low) | (rows[each, indices] + step > self.high)
        changed[each, indices] += np.where(is_outside, -step, step)
        return np.where(rng.random((len(rows), 1)) < 0.5, changed, self.changed_in_pairs(rows, rng))

    def changed_in_pairs(self, rows: np.ndarray, rng: Generator) -> np.ndarray:
        return arrays.transferred(rows, self.low, self.high, rng)

    def item(self, number: float) -> int:
        return int(number)


class Real(Gene):
    """A number from `low` to `high`; with `length`, an array of them. `scale="log"` suits wide ranges."""

    whole = False

    def __init__(
        self,
        low: float,
        high: float,
        *,
        scale: str = "linear",
        length: int | None = None,
        crossover: Operator = None,
        mutation: Operator = None,
    ) -> None:
        super().__init__(length, crossover, mutation)
        self._bound(low, high)
        with under("scale"):
            self.log = fields.word("linear", "log")(scale) == "log"
        if self.low == self.high or (self.log and self.low <= 0):
            raise InputError(f"a Real needs low < high, and above 0 on a log scale, not {low} and {high}.")

    @property
    def size(self) -> float:
        return math.inf

    def to_unit(self, numbers: np.ndarray) -> np.ndarray:
        """Positions in the range, from 0 to 1."""
        if self.log:
            return np.log(np.maximum(numbers, self.low) / self.low) / math.log(self.high / self.low)
        return (numbers - self.low) / (self.high - self.low)

    def from_unit(self, unit: np.ndarray) -> np.ndarray:
        unit = np.clip(unit, 0, 1)
        numbers = self.low * (self.high / self.low) ** unit if self.log else self.low + unit * (self.high - self.low)
        return np.where(unit == 1, self.high, np.minimum(numbers, self.high))

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        unit = stratified(count, self.width, rng)
        if self.log:
            # A very wide range is mostly a way to say "or next to nothing". Every other genome therefore
            # keeps to the top four decades, in all such genes at once.
            top = min(4 / math.log10(self.high / self.low), 1)
            unit[1::2] = 1 - top * unit[1::2]
        return self.from_unit(unit)

    def cross(self, first: np.ndarray, second: np.ndarray, rng: Generator) -> np.ndarray:
        """Take each value from either parent, and move half of them by simulated binary crossover.

        That is the one of Deb and Agrawal (1995). A value stays near one of its parents', and so is seldom lost
        between two valleys.
        """
        start = self.to_unit(first)
        luck = rng.random(first.shape)
        spread = np.where(luck <= 0.5, 2 * luck, 0.5 / (1 - luck)) ** (1 / (_CLOSENESS + 1))
        from_first = rng.random(first.shape) < 0.5
        share = (1 + np.where(from_first, -spread, spread)) / 2
        moved = self.from_unit(start + share * (self.to_unit(second) - start))
        is_moved = (rng.random(first.shape) < 0.5) & (first != second)
        return np.where(is_moved, moved, np.where(from_first, first, second))

    def changed(self, numbers: np.ndarray, rng: Generator) -> np.ndarray:
        # Steps of many sizes, around a sixteenth of the range. Crossover makes the finest ones.
        step = 10 ** rng.uniform(-1.8, -0.6, numbers.shape) * rng.standard_normal(numbers.shape)
        unit = self.to_unit(numbers)
        step = np.where((unit <= 0) | (unit >= 1), np.abs(step) * (1 - 2 * unit), step)
        return self.from_unit(unit + step)

    def neighbours(self, row: np.ndarray) -> Iterable[np.ndarray]:
        # Far corners, which no gradient leads to.
        if self.width <= _MOST_FOR_ALL_CORNERS:
            return map(np.array, product(*({self.low, number, self.high} for number in row.tolist())))
        alone = (np.where(np.arange(self.width) == column, self.high, self.low) for column in range(self.width))
        return [*alone, np.full(self.width, self.low), np.full(self.width, self.high)]

    def is_like(self, other: Gene) -> bool:
        return isinstance(other, Real) and (self.low, self.high, self.width) == (other.low, other.high, other.width)

    def item(self, number: float) -> float:
        return number


class Choice(Gene):
    """One of some values, which have no order; with `length`, a list of them."""

    def __init__(
        self, values: Iterable[Any], *, length: int | None = None, crossover: Operator = None, mutation: Operator = None
    ) -> None:
        super().__init__(length, crossover, mutation)
        self.values = tuple(values) if isinstance(values, Iterable) and not isinstance(values, str) else ()
        if not self.values:
            raise InputError("a Choice needs a list of at least one value.")
        self.low, self.high = 0, len(self.values) - 1

    def neighbours(self, row: np.ndarray) -> Iterable[np.ndarray]:
        for column, index in product(range(self.width), range(len(self.values))):
            if index != row[column]:
                yield np.where(np.arange(self.width) == column, index, row)

    def value(self, row: np.ndarray) -> Any:
        items = [self.item(number) for number in row.tolist()]
        return items if self.length else items[0]

    def item(self, number: float) -> Any:
        return self.values[int(number)]

    def number(self, item: Any) -> float:
        for index, value in enumerate(self.values):
            if item is value or (np.array_equal(item, value) if isinstance(item, np.ndarray) else item == value):
                return index
        raise InputError(f"must be one of {fields.shown(list(self.values))}, not {fields.shown(item)}.")


def stratified(count: int, width: int, rng: Generator) -> np.ndarray:
    """Return a Latin hypercube in [0, 1)."""
    strata = rng.random((count, width)).argsort(axis=0)
    return np.minimum((strata + rng.random((count, width))) / max(count, 1), 1 - 2**-53)
