"""A fleet as arrays, in batches of assets that can be worked out together. All times here are in years."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from maintopt.problems.ageing.lifetimes import Gamma, Lifetime
from maintopt.problems.fleet.fleet import Fleet

_MOST_ASSETS = 256
_STEPS_IN_A_SPREAD = 96
_FEWEST_STEPS = 4
_MOST_STEPS = 256


@dataclass(frozen=True)
class Batch:
    """Some assets with one kind of life, which are all repairable or all not."""

    rows: np.ndarray
    """Their places in the fleet."""
    kind: type[Lifetime]
    parameters: dict[str, np.ndarray]
    ages: np.ndarray
    repairable: bool
    year: float
    """Its length in the unit of the parameters."""
    steps: int = 0
    """Into how many steps a year must be cut for these lives."""

    def only(self, indices: np.ndarray) -> "Batch":
        parameters = {name: values[indices] for name, values in self.parameters.items()}
        return replace(self, rows=self.rows[indices], parameters=parameters, ages=self.ages[indices])

    def hazard(self, ages: np.ndarray) -> np.ndarray:
        """Return the cumulative hazard at some ages, as [asset, age]. It is always finite."""
        ages = np.broadcast_to(ages * self.year, (len(self.rows), ages.shape[-1]))
        return np.minimum(self._life.cumulative_hazard(ages), 1e15)

    def hazard_from(self, ages: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the hazard that assets of some `ages` gather within each of some `times`."""
        return self.hazard(ages[:, None] + times) - self.hazard(ages[:, None])

    def age_at(self, hazards: np.ndarray) -> np.ndarray:
        return self._life.age_at(hazards) / self.year

    @property
    def _life(self) -> Lifetime:
        """One life whose parameters are columns. A gamma takes only one shape, which its batch has in common."""
        columns: dict = {name: values[:, None] for name, values in self.parameters.items()}
        if self.kind is Gamma:
            columns["shape"] = float(self.parameters["shape"][0])
        return self.kind.model_construct(**columns)


def batches_of(fleet: Fleet) -> Iterator[Batch]:
    assets = list(fleet.groups.values())
    alike = defaultdict[tuple, list[int]](list)
    for row, asset in enumerate(assets):
        shape = asset.life.shape if isinstance(asset.life, Gamma) else None
        alike[type(asset.life), shape, asset.repairable].append(row)
    for (kind, _, repairable), rows in alike.items():
        parameters = {
            name: np.array([getattr(assets[row].life, name) for row in rows]) for name in kind.parameter_names
        }
        ages = np.array([assets[row].initial_age for row in rows]) / fleet.year
        whole = Batch(np.array(rows), kind, parameters, ages, repairable, fleet.year)
        needed = _steps_needed(whole)
        for steps in np.unique(needed).tolist():
            indices = np.flatnonzero(needed == steps)
            for first in range(0, len(indices), _MOST_ASSETS):
                yield replace(whole.only(indices[first : first + _MOST_ASSETS]), steps=steps)


def _steps_needed(batch: Batch) -> np.ndarray:
    """Steps must be short against the spread of a new asset's life, and against what is left of the present one's."""
    early, middle, late = batch.age_at(np.array([[0.1, 0.5, 2.0]])).T
    left = batch.age_at(batch.hazard(batch.ages[:, None]) + 2)[:, 0] - batch.ages
    spread = np.maximum(np.min([late - early, 2 * middle, left], axis=0), 1e-6)
    return np.exp2(np.ceil(np.log2(np.clip(_STEPS_IN_A_SPREAD / spread, _FEWEST_STEPS, _MOST_STEPS)))).astype(int)
