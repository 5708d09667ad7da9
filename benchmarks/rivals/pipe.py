"""The exact cost rate of one part that wears and is inspected by its readings, from the renewal-reward theorem."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

_CELLS = 600
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class Pipe:
    mean_rate: float = 0.25
    variance_rate: float = 0.04
    limit: float = 4.0
    inspection: float = 3_500.0
    preventive: float = 40_000.0
    failure: float = 565_000.0

    @property
    def problem(self) -> dict:
        wear = {"mean_rate": self.mean_rate, "variance_rate": self.variance_rate, "limit": self.limit}
        prices = {"inspection_cost": self.inspection, "preventive_cost": self.preventive}
        pipe = {"required": 1, "hidden": False, "wear": wear, "replacement_cost": self.failure, **prices}
        return {"model": "inspection", "long_run": True, "horizon": 30, "time_unit": "year", "groups": {"pipe": pipe}}

    def by_remaining_life(self, keys: dict) -> float:
        def gap(wear: np.ndarray) -> np.ndarray:
            wanted = keys["remaining_life_share"] * (self.limit - wear) / self.mean_rate
            return np.minimum(np.maximum(wanted, keys["shortest_interval"]), keys["inspection_interval"])

        return self.cost_rate(keys["wear_threshold"], gap)

    def cost_rate(self, threshold: float, gap: Callable[[np.ndarray], np.ndarray]) -> float:
        """The states are a new part, and cells of the readings below the threshold. A renewal ends a cycle."""
        edges = np.linspace(0, threshold, _CELLS + 1)
        wear = np.append(0.0, (edges[1:] + edges[:-1]) / 2)[:, None]
        gaps = gap(wear) + np.zeros_like(wear)
        survives = self._stays_below(self.limit - wear, gaps)
        below = self._stays_below(edges - wear, gaps)
        costs = (
            survives * self.inspection + (survives - below[:, -1:]) * self.preventive + (1 - survives) * self.failure
        )
        times = self._stays_below(self.limit - wear, gaps * (_NODES + 1) / 2) @ _WEIGHTS[:, None] * gaps / 2
        moves = np.hstack([np.zeros_like(wear), np.diff(below, axis=1)])
        cost, time = np.linalg.solve(np.eye(len(wear)) - moves, np.hstack([costs, times]))[0]
        return float(cost / time)

    def _stays_below(self, growth: np.ndarray, time: np.ndarray) -> np.ndarray:
        scale = self.variance_rate / self.mean_rate
        return special.gammainc(self.mean_rate * time / scale, np.maximum(growth, 0) / scale)
