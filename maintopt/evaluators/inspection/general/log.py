"""The general kernel's optional event log, and what is summed from it: the spending by year, and the events' sizes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.packing import record_type
from maintopt.problems.inspection.facets.accounts import UNPLANNED

KINDS = (
    # The first six have the numbers of the tallies that they add to.
    *("repair", "replacement", "preventive", "downtime", "system_failure", "holding"),
    *("outage", "opportunistic_inspection", "inspection", "group_inspection", "acquisition", "crew", "stock"),
    *("failure", "failure_to_start", "delivery", "waiting_for_spare", "defect_caught", "spell"),
    *("shutdown", "shortfall", "shock", "renewed_with_its_unit", "unit_inspection"),
    # A unit or a part enters one of these conditions. A unit without modes is never just down, nor its part just sound.
    *("running", "idle", "down", "sound", "unnoticed", "waiting", "in_work"),
)
REPAIR, REPLACEMENT, PREVENTIVE, DOWNTIME, SYSTEM_FAILURE, HOLDING = range(6)
OUTAGE, OPPORTUNISTIC_INSPECTION, INSPECTION, GROUP_INSPECTION, ACQUISITION, CREW, STOCK = range(6, 13)
FAILURE, FAILURE_TO_START, DELIVERY, WAITING_FOR_SPARE, DEFECT_CAUGHT, SPELL = range(13, 19)
SHUTDOWN, SHORTFALL, SHOCK, RENEWED_WITH_ITS_UNIT, UNIT_INSPECTION, FIRST_STATE = range(19, 25)
NO_ONE = -1
"""As an entry's account it stands for the whole plant, and as its unit for all units."""


@dataclass
class Entry:
    """One thing that happened. If it has a `duration`, it ended at its `time`."""

    history: int
    policy: int
    kind: int
    account: int
    unit: int
    shutdown: int  # the number of the one that is on, from 1, or 0
    time: float
    duration: float
    amount: float  # what its price is multiplied by
    discounted: float
    # A preventive job is `found` if a defect or a count of repairs raised it, and a spell if it ended in a failure.
    found: int
    # In a spell, a part aged at one pace from `first_age` to `last_age`, in the life that `key` names.
    first_age: float
    last_age: float
    defect_age: float
    key: np.uint64
    life: int


class Watch(NamedTuple):
    """What is to be seen of some histories. With no room for entries, nothing is logged."""

    entries: np.ndarray  # of Entry
    kept_kinds: np.ndarray  # whether entries of each kind stay in the log once their history has been summed
    spent: np.ndarray  # [account or NO_ONE, kind]: the prices that are money spent, and 0 for the others
    is_planned: np.ndarray  # whether the money of each kind is planned, and not brought by a failure
    edges: np.ndarray  # where each year but the first begins
    spending: np.ndarray  # [history, (as paid, discounted, planned), year], summed over the policies
    largest: np.ndarray  # [policy, account or NO_ONE, kind]: the largest amount of one entry

    @classmethod
    def nothing(cls) -> "Watch":
        entries = np.zeros(0, record_type(Entry))
        kinds = np.zeros(len(KINDS), bool)
        is_planned = ~np.isin(KINDS, UNPLANNED)
        return cls(entries, kinds, np.zeros((0, 0)), is_planned, np.zeros(0), np.zeros((0, 0, 0)), np.zeros((0, 0, 0)))

    def with_years(self, spent: np.ndarray, edges: np.ndarray, histories: int) -> "Watch":
        return self._replace(spent=spent, edges=edges, spending=np.zeros((histories, 3, len(edges) + 1)))

    def with_room(self, entries: int) -> "Watch":
        """Return the same, with an empty log of some size and nothing summed yet."""
        sums = {"spending": np.zeros_like(self.spending), "largest": np.zeros_like(self.largest)}
        return self._replace(entries=np.empty(entries, record_type(Entry)), **sums)
