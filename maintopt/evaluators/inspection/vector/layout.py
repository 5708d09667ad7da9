"""The arrays in which a system reaches the vector kernel, and the columns that come back."""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import law, record_type
from maintopt.evaluators.inspection.window import Window
from maintopt.problems.inspection.facets.accounts import TALLIES
from maintopt.problems.inspection.facets.readings import column
from maintopt.problems.inspection.plant import Plant

COST, MAINTENANCE_COST, RELIABILITY, FAILURES, AVAILABILITY, UNRELIABILITY, DISCOUNTED_FAILURES, FIRST_GROUP = range(8)
REPAIRS, REPLACEMENTS, PREVENTIVE, DOWNTIME, GROUP_FAILURES, DISCOUNTED = range(6)


class GroupRow(NamedTuple):
    """A group's lifetime, and the price of each of its tallies."""

    distribution: int
    required: int
    first: float
    second: float
    initial_age: float
    initial_hazard: float
    repairs: float
    replacements: float
    preventive_replacements: float
    downtime: float
    system_failures: float


class System(NamedTuple):
    groups: np.ndarray  # of GroupRow
    stopping: np.ndarray  # the numbers of those that can stop the system; the others are soft
    horizon: float
    rate: float
    opportunistic_cost: float
    window: np.ndarray  # as in the general kernel, and so are the next two
    duration: float
    goes_on: bool
    conditioned: bool = False  # whether the first system failure is left to `conditioning.py`

    @property
    def columns(self) -> int:
        return FIRST_GROUP + len(self.groups) * DISCOUNTED * (2 if self.rate > 0 else 1)

    def weighted_by(self, window: Window) -> "System":
        """Return the same system for the long run. Its plain tallies are then rates, and it has no others."""
        return self._replace(window=window.table, horizon=window.end, duration=1.0, rate=0.0)


def all_columns(plant: Plant, *, discounted: bool) -> list[str]:
    """Return what the kernel counts in a history, in its own order."""
    names = ["cost", "maintenance_cost", "reliability", "system_failures", "availability", "unreliability"]
    names.append("system_failures, discounted")
    for group in plant.groups:
        names += [column(group, tally) for tally in TALLIES]
        if discounted:
            names += [column(group, tally, discounted=True) for tally in TALLIES]
    return names


def pack_system(plant: Plant) -> System:
    rows = []
    for group in plant.groups.values():
        assert group.life
        kind, first, second = law(group.life)
        start = group.oldest, group.life.cumulative_hazard(group.oldest)
        rows.append((kind, group.required, first, second, *start, *group.prices))
    groups = np.array(rows, record_type(GroupRow))
    return System(
        groups=groups,
        stopping=np.flatnonzero(groups["required"]).astype(np.uint32),
        horizon=plant.horizon,
        rate=plant.discount_rate,
        opportunistic_cost=plant.opportunistic_inspection_cost,
        window=np.zeros((0, 2)),
        duration=plant.horizon,
        goes_on=bool(plant.long_run),
    )
