"""The path of one unit's wear. It is drawn only where it is looked at, and is the same whoever looks.

The growth over each long step is a gamma draw. Given that, the share of it that falls in the step's first half
is a symmetric beta draw, and so on down. Each draw is keyed by its place in that tree of halves.
"""

import math
from collections.abc import Iterator

from maintopt.problems.ageing.lifetimes import Gamma
from maintopt.problems.ageing.wear import Wear
from tests.evaluators.inspection.oracle import keys

HALVINGS = 21
"""A step is two typical lives, so a crossing age is exact to a millionth of one."""


def step_of(wear: Wear) -> tuple[float, Gamma]:
    """The length of a step, and the law of the growth over it."""
    step = 2 * wear.typical_life
    return step, Gamma(shape=wear.shape_rate * step, scale=wear.scale)


def symmetric_beta(key: int, shape: float) -> float:
    """From Student's t by Bailey's polar method (1994), which needs no rejection at any shape."""
    radius = math.sqrt(math.expm1(min(keys.exponential(key) / shape, 600.0)))
    w = radius * math.cos(2 * math.pi * keys.uniform(keys.subkey(key, 0)))
    return 0.5 + w / (2 * math.sqrt(1 + w * w))


class WearPath:
    """Growth, from 0 at age 0."""

    def __init__(self, wear: Wear, key: int) -> None:
        self._key, (self._step, self._law) = key, step_of(wear)

    def age_past(self, level: float) -> float:
        if level <= 0:
            return 0.0
        step, low, high = next(bounds for bounds in self._steps() if bounds[2] > level)
        start, width, node = step * self._step, self._step, 1
        for _ in range(HALVINGS):
            middle, width = low + (high - low) * self._split(step, node), width / 2
            if middle > level:
                high, node = middle, 2 * node
            else:
                low, start, node = middle, start + width, 2 * node + 1
        return start + width

    def points(self, until: float, halvings: int) -> Iterator[tuple[float, float]]:
        """Ages up to `until`, each with the growth by then."""

        def inside(step: int, node: int, start: float, width: float, low: float, high: float) -> Iterator[tuple]:
            if node >> halvings:
                yield start, low
            elif start <= until:
                middle = low + (high - low) * self._split(step, node)
                yield from inside(step, 2 * node, start, width / 2, low, middle)
                yield from inside(step, 2 * node + 1, start + width / 2, width / 2, middle, high)

        for step, low, high in self._steps():
            if step * self._step > until:
                return
            yield from inside(step, 1, step * self._step, self._step, low, high)

    def _steps(self) -> Iterator[tuple[int, float, float]]:
        step, low = 0, 0.0
        while True:
            high = low + float(self._law.age_at(keys.exponential(keys.purpose_key(self._key, keys.WEAR_STEP, step))))
            yield step, low, high
            step, low = step + 1, high

    def _split(self, step: int, node: int) -> float:
        key = keys.subkey(keys.purpose_key(self._key, keys.WEAR_SPLIT, step), node)
        return symmetric_beta(key, self._law.shape / 2 ** node.bit_length())
