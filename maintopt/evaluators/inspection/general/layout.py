"""The arrays in which a plant reaches the general kernel, and the columns that come back."""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import LawRow, law, record_type
from maintopt.evaluators.inspection.rules.wear_path import step_of
from maintopt.problems.inspection.accounts import TALLIES, column
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import ROUNDING

_WHOLE = (
    "cost",
    "maintenance_cost",
    "reliability",
    "system_failures",
    "availability",
    "unreliability",
    "system_availability",
    "system_failures, discounted",
    "outage",
    "outage, discounted",
    "crews_at_work",
    "crew_load",
)
COST, MAINTENANCE_COST, RELIABILITY, FAILURES, AVAILABILITY, UNRELIABILITY, SYSTEM_AVAILABILITY = range(7)
DISCOUNTED_FAILURES, OUTAGE, DISCOUNTED_OUTAGE, CREWS_AT_WORK, CREW_LOAD, FIRST_GROUP = range(7, 13)

_CHARGED = (*TALLIES, "shelf_time")
_COUNTED = ("outage", "time_in_work", "waiting_for_crew", "waiting_for_spare", "defects_caught", "defects_failed")
REPAIRS, REPLACEMENTS, PREVENTIVE, DOWNTIME, GROUP_FAILURES, SHELF_TIME, DISCOUNTED = range(7)
GROUP_OUTAGE, IN_WORK, WAITING_FOR_CREW, WAITING_FOR_SPARE, DEFECTS_CAUGHT, DEFECTS_FAILED, GROUP_COLUMNS = range(
    2 * DISCOUNTED, 2 * DISCOUNTED + 7
)

# A group's laws. Those of its jobs stand at the numbers of their tallies. With wear, LIFE is the growth over a step.
LEAD_TIME, PF_INTERVAL, LIFE = 3, 4, 5


class GroupRow(NamedTuple):
    required: int
    hidden: int
    standby: int
    initial_age: float
    detection: float
    repair_restores: float
    idle_ageing: float
    start_failure: float
    load_sharing: float
    shows_defects: int
    initial_wear: float
    wear_limit: float  # 0 for a group with a life
    wear_step: float


class System(NamedTuple):
    groups: np.ndarray  # of GroupRow
    laws: np.ndarray  # [group, law] of LawRow
    prices: np.ndarray  # [group, charged tally]
    # The diagram's nodes are the groups, and then the blocks, with the top last.
    spare_parts: np.ndarray  # how many of each block's parts may be down
    first_parent: np.ndarray  # where each node's blocks begin in `parents`
    parents: np.ndarray
    horizon: float
    last_moment: float  # at which a unit still reaches its preventive age
    rate: float
    opportunistic_cost: float
    outage_cost: float


def all_columns(plant: Plant) -> list[str]:
    """What the kernel counts in a history, in its own order."""
    tallies = [*((name, both) for both in (False, True) for name in _CHARGED), *((name, False) for name in _COUNTED)]
    return [*_WHOLE, *(column(group, name, discounted=both) for group in plant.groups for name, both in tallies)]


def pack_system(plant: Plant) -> System:
    groups = plant.groups.values()
    rows, laws = zip(*map(_pack_group, groups))
    prices = np.array([(*group.prices, group.holding_cost) for group in groups])

    gates = plant.diagram.gates
    parents: dict[str, list[int]] = {name: [] for name in (*plant.groups, *gates)}
    for node, gate in enumerate(gates.values(), len(groups)):
        for part in gate.parts:
            parents[part].append(node)
    diagram = (
        np.array([0] * len(groups) + [len(gate.parts) - gate.needed for gate in gates.values()]),
        np.cumsum([0, *map(len, parents.values())]),
        np.array([node for nodes in parents.values() for node in nodes], np.int64),
    )
    times = plant.horizon, plant.horizon * (1 - ROUNDING), plant.discount_rate
    costs = plant.opportunistic_inspection_cost, plant.outage_cost
    return System(
        np.array(list(rows), record_type(GroupRow)),
        np.array(list(laws), record_type(LawRow)),
        prices,
        *diagram,
        *times,
        *costs,
    )


def _pack_group(group: Group) -> tuple[tuple, list[LawRow]]:
    step, life = step_of(group.wear) if group.wear else (0.0, group.life or 0.0)
    own = {"wear_limit": group.wear.limit if group.wear else 0.0, "wear_step": step}
    row = tuple(own[key] if key in own else getattr(group, key) for key in GroupRow._fields)
    return row, [law(time) for time in (*group.job_times.values(), group.lead_time, group.pf_interval or 0.0, life)]
