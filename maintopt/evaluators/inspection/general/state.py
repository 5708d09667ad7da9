"""All that the general kernel keeps of a history under way, with its clock, its timers and its tallies."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maintopt.evaluators.inspection.compiling import inlined
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch, record_type

RUNNING, IDLE, UNNOTICED, WAITING, IN_WORK = range(5)
NO_JOB = -1
"""A job's number is that of its tally."""


@dataclass
class UnitState:
    """As `rules.unit.Unit`. A `clock` is a time, discounted."""

    group: np.uint32  # unsigned, which spares each look-up a test for counting from the end
    key: np.uint64
    place: np.uint64  # the key of its coming failure
    state: int
    failed_idle: int
    job: int
    raised_at: float
    empty_when_raised: float
    down_since: float
    down_clock: float
    life: int
    repairs: int
    starts: int
    looks: int
    installed_at: float
    age: float
    aged_at: float
    pace: float
    failure_age: float
    fails_at: float
    defect_seen: int
    # Its defect shows after `defect_start`, within `defect_width`. With wear, that is a node of the path's tree,
    # and is narrowed only when an inspection falls inside it.
    defect_start: float
    defect_width: float
    wear_level: float
    wear_low: float
    wear_high: float
    wear_key: np.uint64
    wear_node: int


@dataclass
class GroupState:
    first: int  # its units are those from `first` to `end`
    end: int
    running: int
    works: int
    unnoticed: int
    known_down: int
    repair_limit: int
    replacement_age: float
    preventive: int
    inspect_every: int
    preventive_age: float
    wear_threshold: float
    stock: int
    stock_since: float
    stock_clock: float
    empty_before: float
    first_order: int  # its deliveries are those from `first_order` to `end_order`
    end_order: int


@dataclass
class Now:
    time: float
    clock: float
    factor: float
    free_crews: int
    queued: int
    unnoticed: int
    outage_group: int  # -1 while the system is up
    outage_since: float
    outage_clock: float


@dataclass
class Draw:
    key: np.uint64
    given: float
    value: float


class Work(NamedTuple):
    now: np.ndarray  # one Now
    units: np.ndarray  # of UnitState
    groups: np.ndarray  # of GroupState
    queue: np.ndarray  # the units whose job hasn't started
    deliveries: np.ndarray
    spare_parts: np.ndarray  # a block is down while this is below 0
    stack: np.ndarray
    # A tournament tree, whose leaves are each unit's next event and then each group's next delivery.
    timers: np.ndarray
    winners: np.ndarray
    draws: np.ndarray  # of Draw: the latest results, which the other policies of the batch will ask for too
    history: np.ndarray  # the columns of the history under way
    kept: np.ndarray  # which of them are wanted
    sums: np.ndarray  # [policy, kept column, (shift, sum, sum of squares)]

    @classmethod
    def sized_for(cls, system: at.System, batch: Batch, kept: np.ndarray, draws: float) -> "Work":
        units, (policies, groups) = int(batch.first_unit[-1]), batch.rules.shape
        spares = np.where(batch.rules["spares"] < NO_LIMIT, batch.rules["spares"], 0).sum(axis=1).max()
        leaves, nodes = 1 << (units + groups - 1).bit_length(), len(system.spare_parts)
        remembered = 1 << min(int(8 * draws + 64).bit_length(), 18)
        return cls(
            now=np.zeros(1, record_type(Now)),
            units=np.zeros(units, record_type(UnitState)),
            groups=np.zeros(groups, record_type(GroupState)),
            queue=np.zeros(units, np.int64),
            deliveries=np.zeros(units + spares),
            spare_parts=np.zeros(nodes, np.int64),
            stack=np.zeros(nodes, np.int64),
            timers=np.zeros(2 * leaves),
            winners=np.arange(-leaves, leaves),
            draws=np.zeros(remembered, record_type(Draw)),
            history=np.zeros(at.FIRST_GROUP + groups * at.GROUP_COLUMNS),
            kept=kept,
            sums=np.zeros((policies, len(kept), 3)),
        )


@inlined
def advance(now: Now, time: float, rate: float) -> None:
    now.time = now.clock = time
    if rate > 0:
        now.clock = -math.expm1(-rate * time) / rate
        now.factor = 1 - rate * now.clock


@inlined
def set_timer(work: Work, slot: int, time: float) -> None:
    """Of equal times, the lowest slot's wins."""
    node, winner = np.uint64(len(work.timers) // 2 + slot), slot
    work.timers[node] = time
    while node > 1:
        other = node ^ np.uint64(1)
        rival, rival_slot = work.timers[other], work.winners[other]
        beaten = (rival < time) | ((rival == time) & (other < node))
        time, winner = (rival if beaten else time), (rival_slot if beaten else winner)
        node >>= np.uint64(1)
        work.timers[node], work.winners[node] = time, winner


@inlined
def count(work: Work, group: int, tally: int, amount: float) -> None:
    work.history[np.uint64(at.FIRST_GROUP + group * at.GROUP_COLUMNS + tally)] += amount


@inlined
def charge(work: Work, group: int, tally: int, amount: float, discounted: float) -> None:
    count(work, group, tally, amount)
    count(work, group, tally + at.DISCOUNTED, discounted)
