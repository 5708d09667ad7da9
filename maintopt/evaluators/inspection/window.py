"""The weights that turn the costs of a finite history into a rate for all the future.

A history that is simply cut off converges slowly, since dear jobs fall just inside or just outside its end. So its
weights close smoothly. With the discount rate r, the end T and x = t / T, the weight at the time t is

    r e^(−rt) cos²(πx / 2) + m (2 / T) sin²(πx),

where m makes the whole 1. The first term is the discounted near future. The second is Hann's window, which measures
the steady state that stands for all the rest. With no discounting only the second is left.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_PIECES = 1_024
FADED = 14.0
"""After so many times 1 / r, even costs that grow as t⁴ have spent all but 0.2% of their present value."""


@dataclass(frozen=True)
class Window:
    end: float
    rate: float

    @property
    def has_faded(self) -> bool:
        """Whether discounting leaves nothing beyond its end. The weights are then the discount's own."""
        return self.rate * self.end > FADED * (1 - 1e-9)

    @cached_property
    def table(self) -> np.ndarray:
        """[point, (weight, its integral)], at even steps from 0 to the end. The weight is linear between them."""
        x = np.linspace(0, 1, _PIECES + 1)
        weights = self.rate * np.exp(-self.rate * self.end * x)
        if not self.has_faded:
            weights *= np.cos(np.pi * x / 2) ** 2
            rest = 1 - self._integrals(weights)[-1]
            weights += rest * 2 / self.end * np.sin(np.pi * x) ** 2
        weights /= self._integrals(weights)[-1]
        return np.column_stack([weights, self._integrals(weights)])

    @property
    def usual_weight(self) -> float:
        """The mean weight of an event, if each counts as much as it weighs. It is 1 over the time that is averaged."""
        return float(self._integrals(self.table[:, 0] ** 2)[-1])

    def weights(self, times: np.ndarray) -> np.ndarray:
        return np.interp(times, np.linspace(0, self.end, _PIECES + 1), self.table[:, 0])

    def _integrals(self, weights: np.ndarray) -> np.ndarray:
        return np.append(0.0, np.cumsum(weights[1:] + weights[:-1]) * self.end / (2 * _PIECES))
