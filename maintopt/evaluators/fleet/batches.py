"""A fleet as arrays, in batches of assets that can be worked out together. All times here are in years."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from maintopt.problems.ageing.grades import Grades
from maintopt.problems.ageing.lifetimes import Gamma, Lifetime, Weibull
from maintopt.problems.fleet.fleet import Fleet

_MOST_ASSETS = 256
_STEPS_IN_A_SPREAD = 96
_FEWEST_STEPS = 4
_MOST_STEPS = 256
_FOR_EVER = 1e9
_MOST_HAZARD = 1e15


@dataclass(frozen=True)
class Lives:
    """One life for each of some assets."""

    first: Lifetime | None
    """The others differ from it only in the `parameters`. It is None for assets that never fail."""
    parameters: dict[str, np.ndarray]
    count: int
    year: float
    """Its length in the unit of the parameters."""

    @classmethod
    def of(cls, lives: list[Lifetime | None], year: float) -> "Lives":
        first = lives[0]
        names = [name for name in first.parameter_names if name not in _in_common(first)] if first else []
        return cls(first, {name: np.array([getattr(life, name) for life in lives]) for name in names}, len(lives), year)

    def only(self, indices: np.ndarray) -> "Lives":
        parameters = {name: values[indices] for name, values in self.parameters.items()}
        return replace(self, parameters=parameters, count=len(indices))

    def hazard(self, ages: np.ndarray) -> np.ndarray:
        """Return the cumulative hazard at some ages, as [asset, age]. It is always finite."""
        found = np.minimum(self._life.cumulative_hazard(ages * self.year), _MOST_HAZARD) if self.first else 0.0
        return np.broadcast_to(found, (self.count, ages.shape[-1]))

    def hazard_from(self, ages: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the hazard that assets of some `ages` gather within each of some `times`."""
        return self.sums_of_hazard(ages, times, lambda hazard: hazard)

    def sums_of_hazard(
        self, ages: np.ndarray, times: np.ndarray, summed: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Return what a linear function makes of each asset's `hazard_from`.

        Weibull hazards of one shape differ only by a factor, so there each age is worked out only once.
        """
        if isinstance(self.first, Weibull) and not np.ptp(self.parameters["shape"]):
            scales = self.parameters["scale"]
            distinct, which = np.unique(ages, return_inverse=True)
            shortest = self.only(np.full(len(distinct), scales.argmin()))
            later = shortest.hazard(distinct[:, None] + times)
            if later.max() < _MOST_HAZARD:  # else it has been cut off, and is no longer in proportion
                factors = (scales.min() / scales) ** self.parameters["shape"]
                return summed(later - shortest.hazard(distinct[:, None]))[which] * factors[:, None]
        if not ages.any():
            return summed(self.hazard(times))
        return summed(self.hazard(ages[:, None] + times) - self.hazard(ages[:, None]))

    def age_at(self, hazards: np.ndarray) -> np.ndarray:
        found = self._life.age_at(hazards) / self.year if self.first else _FOR_EVER * (1 + hazards)
        return np.broadcast_to(found, (self.count, hazards.shape[-1]))

    @cached_property
    def _life(self) -> Lifetime:
        """One life whose parameters are columns."""
        assert self.first
        return self.first.unchecked_copy({name: values[:, None] for name, values in self.parameters.items()})


@dataclass(frozen=True)
class Batch:
    """Some assets with one kind of life and one kind of successor, which are all repairable or all not."""

    rows: np.ndarray
    """Their places in the fleet."""
    own: Lives
    new: Lives
    ages: np.ndarray
    """How far the assets in service have come in their `own` lives."""
    repairable: bool
    steps: int = 0
    """Into how many steps a year must be cut for these lives."""

    def only(self, indices: np.ndarray) -> "Batch":
        lives = {"own": self.own.only(indices), "new": self.new.only(indices)}
        return Batch(self.rows[indices], **lives, ages=self.ages[indices], repairable=self.repairable, steps=self.steps)


def batches_of(fleet: Fleet) -> Iterator[Batch]:
    assets = list(fleet.groups.values())
    lives = [(asset.present_life, asset.when_renewed.life) for asset in assets]
    alike = defaultdict[tuple, list[int]](list)
    for row, (asset, pair) in enumerate(zip(assets, lives)):
        kinds = [(type(life), *_in_common(life).values()) for life in pair]
        alike[asset.repairable, *kinds].append(row)
    for (repairable, *_), rows in alike.items():
        own, new = (Lives.of([lives[row][which] for row in rows], fleet.year) for which in range(2))
        ages = np.array([assets[row].age_in_that_life for row in rows]) / fleet.year
        whole = Batch(np.array(rows), own, new, ages, repairable)
        needed = _steps_needed(whole)
        for steps in np.unique(needed).tolist():
            indices = np.flatnonzero(needed == steps)
            if len(indices) > _MOST_ASSETS:  # like ages in one batch save work
                indices = indices[np.argsort(ages[indices], kind="stable")]
            for first in range(0, len(indices), _MOST_ASSETS):
                yield replace(whole.only(indices[first : first + _MOST_ASSETS]), steps=steps)


def _in_common(life: Lifetime | None) -> dict[str, object]:
    """Return what a life can't take as a column, so that its batch must share it."""
    if isinstance(life, Grades):
        return {"stays": life.stays}
    return {"shape": life.shape} if isinstance(life, Gamma) else {}


def _steps_needed(batch: Batch) -> np.ndarray:
    """Steps must be short against the spread of a new asset's life, and against what is left of the present one's."""
    early, middle, late = batch.new.age_at(np.array([[0.1, 0.5, 2.0]])).T
    left = batch.own.age_at(batch.own.hazard(batch.ages[:, None]) + 2)[:, 0] - batch.ages
    spread = np.maximum(np.min([late - early, 2 * middle, left], axis=0), 1e-6)
    return np.exp2(np.ceil(np.log2(np.clip(_STEPS_IN_A_SPREAD / spread, _FEWEST_STEPS, _MOST_STEPS)))).astype(int)
