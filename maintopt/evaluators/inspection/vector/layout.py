"""The arrays in which a system reaches the vector kernel, and the columns that come back."""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import law, record_type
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
    conditioned: bool = False  # whether the first system failure is left to `conditioning.py`


def pack_system(plant: Plant) -> System:
    rows = []
    for group in plant.groups.values():
        assert group.life
        kind, first, second = law(group.life)
        start = group.oldest, group.life.cumulative_hazard(group.oldest)
        rows.append((kind, group.required, first, second, *start, *group.prices))
    costs = plant.discount_rate, plant.opportunistic_inspection_cost
    groups = np.array(rows, record_type(GroupRow))
    return System(groups, np.flatnonzero(groups["required"]).astype(np.uint32), plant.horizon, *costs)
