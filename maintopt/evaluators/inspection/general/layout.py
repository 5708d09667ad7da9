"""The flat tables in which a plant reaches the general kernel, and the columns that come back.

A group has units, and each unit has one part for each of the group's modes of failure. Parts fail and get jobs, units
run or stand idle, and stores hold the spares. A study gives each group one mode and one store, under its own number.
"""

from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import EXPONENTIAL, LawRow, law, record_type
from maintopt.problems.inspection.accounts import TALLIES, column
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.schedules import ROUNDING
from maintopt.problems.lifetimes import Gamma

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

# A mode's laws. Those of its jobs stand at the numbers of their tallies. With wear, LIFE is the growth over a step.
PF_INTERVAL, LIFE = 3, 4
_LIVES_IN_A_STEP = 2
"""A path of wear is drawn in steps of so many typical lives."""


class GroupRow(NamedTuple):
    required: int
    standby: int
    idle_ageing: float
    start_failure: float
    load_sharing: float
    installed_units: int


class ModeRow(NamedTuple):
    group: int
    store: int
    hidden: int
    initial_age: float
    detection: float
    repair_restores: float
    shows_defects: int
    initial_wear: float
    wear_limit: float  # 0 for a mode with a life
    wear_step: float


class System(NamedTuple):
    groups: np.ndarray  # of GroupRow
    modes: np.ndarray  # of ModeRow
    laws: np.ndarray  # [mode, law] of LawRow
    lead_times: np.ndarray  # [store] of LawRow
    prices: np.ndarray  # [group, charged tally]
    # The diagram's nodes are the groups, and then the blocks, with the top last.
    spare_parts: np.ndarray  # how many of each block's parts may be down
    first_parent: np.ndarray  # where each node's blocks begin in `parents`
    parents: np.ndarray
    horizon: float
    last_moment: float  # at which a part still reaches its age of replacement
    rate: float
    opportunistic_cost: float
    outage_cost: float

    def failing_every(self, mean_life: float) -> "System":
        """Return the same plant with other lives, so that its rules can be seen without failures or with many."""
        modes, laws = self.modes.copy(), self.laws.copy()
        wears = modes["wear_limit"] > 0
        modes["wear_step"][wears] = _LIVES_IN_A_STEP * mean_life
        laws[~wears, LIFE] = np.array(LawRow(EXPONENTIAL, mean_life, 0.0), laws.dtype)
        return self._replace(modes=modes, laws=laws)

    def never_failing(self) -> "System":
        groups = self.groups.copy()
        groups["start_failure"] = 0
        return self.failing_every(1e150)._replace(groups=groups)


def all_columns(plant: Plant) -> list[str]:
    """Return what the kernel counts in a history, in its own order."""
    tallies = [*((name, both) for both in (False, True) for name in _CHARGED), *((name, False) for name in _COUNTED)]
    return [*_WHOLE, *(column(group, name, discounted=both) for group in plant.groups for name, both in tallies)]


def pack_system(plant: Plant) -> System:
    groups = list(plant.groups.values())
    modes, laws = zip(*(_pack_mode(number, group) for number, group in enumerate(groups)))
    gates = plant.diagram.gates
    parents: dict[str, list[int]] = {name: [] for name in (*plant.groups, *gates)}
    for node, gate in enumerate(gates.values(), len(groups)):
        for part in gate.parts:
            parents[part].append(node)
    return System(
        groups=np.array(
            [tuple(getattr(one, key) for key in GroupRow._fields) for one in groups], record_type(GroupRow)
        ),
        modes=np.array(list(modes), record_type(ModeRow)),
        laws=np.array(list(laws), record_type(LawRow)),
        lead_times=np.array([law(group.lead_time) for group in groups], record_type(LawRow)),
        prices=np.array([(*group.prices, group.holding_cost) for group in groups]),
        spare_parts=np.array([0] * len(groups) + [len(gate.parts) - gate.needed for gate in gates.values()]),
        first_parent=np.cumsum([0, *map(len, parents.values())]),
        parents=np.array([node for nodes in parents.values() for node in nodes], np.int64),
        horizon=plant.horizon,
        last_moment=plant.horizon * (1 - ROUNDING),
        rate=plant.discount_rate,
        opportunistic_cost=plant.opportunistic_inspection_cost,
        outage_cost=plant.outage_cost,
    )


def _pack_mode(number: int, group: Group) -> tuple[tuple, list[LawRow]]:
    own, life = {"group": number, "store": number, "wear_limit": 0.0, "wear_step": 0.0}, group.life or 0.0
    if wear := group.wear:
        step = _LIVES_IN_A_STEP * wear.typical_life
        own |= {"wear_limit": wear.limit, "wear_step": step}
        life = Gamma(shape=wear.shape_rate * step, scale=wear.scale)
    row = tuple(own[key] if key in own else getattr(group, key) for key in ModeRow._fields)
    return row, [law(time) for time in (*group.job_times.values(), group.pf_interval or 0.0, life)]
