"""All that the general kernel keeps of a history under way, with its clock, its timers, its tallies and its log."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.compiling import inlined, seldom
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.log import NO_ONE, Entry, Watch
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch, record_type
from maintopt.problems.inspection.rule import Rule

RUNNING, IDLE, UNNOTICED, WAITING, IN_WORK = range(5)
"""A sound part is running or idle with its unit. The others are the conditions of a part that stops its unit."""
NO_JOB = -1
"""A job's number is that of its tally."""


@dataclass
class PartState:
    """What one unit has of one mode of failure: a life, and perhaps a job."""

    mode: np.uint32  # unsigned, which spares each look-up a test for counting from the end
    group: np.uint32
    store: np.uint32
    unit: np.uint32  # its unit's number within the group
    key: np.uint64
    place: np.uint64  # the key of its coming failure
    state: int
    failed_idle: int  # an unnoticed failure of an idle unit, which the switch-over will still try
    job: int
    raised_at: float
    empty_when_raised: float
    down_since: float
    down_clock: float  # a `clock` is a time, discounted
    life: int
    repairs: int
    starts: int
    looks: int
    installed_at: float
    age: float  # as it was at `aged_at`; since then it has grown at `pace`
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
    first: int  # its parts are those from `first` to `end`
    end: int
    running: int
    works: int
    unnoticed: int
    known_down: int


@dataclass
class StoreState:
    stock: int
    since: float
    clock: float
    empty_before: float
    first_order: int  # its deliveries are those from `first_order` to `end_order`
    end_order: int


@dataclass
class Now:
    policy: np.uint64
    time: float
    clock: float
    factor: float
    free_crews: int
    queued: int
    unnoticed: int
    outage_group: int  # -1 while the system is up
    outage_since: float
    outage_clock: float
    watched: int
    logs_inspections: int  # a large plant has very many, so they are logged only where they are wanted
    logged: int


@dataclass
class Draw:
    key: np.uint64
    given: float
    value: float


class Work(NamedTuple):
    now: np.ndarray  # one Now
    rules: np.ndarray  # [policy, mode] of Rule
    parts: np.ndarray  # of PartState
    groups: np.ndarray  # of GroupState
    stores: np.ndarray  # of StoreState
    queue: np.ndarray  # the parts whose job hasn't started
    deliveries: np.ndarray
    spare_parts: np.ndarray  # a block is down while this is below 0
    stack: np.ndarray
    # A tournament tree, whose leaves are each part's next event and then each store's next delivery.
    timers: np.ndarray
    winners: np.ndarray
    draws: np.ndarray  # of Draw: the latest results, which the other policies of the batch will ask for too
    history: np.ndarray  # the columns of the history under way
    kept: np.ndarray  # which of them are wanted
    sums: np.ndarray  # [policy, kept column, (shift, sum, sum of squares)]
    entries: np.ndarray  # of Entry

    @classmethod
    def sized_for(cls, system: at.System, batch: Batch, kept: np.ndarray, draws: float, watch: Watch) -> "Work":
        parts, stores, nodes = _parts_of(system, batch), len(system.lead_times), len(system.spare_parts)
        spares = np.where(batch.rules["spares"] < NO_LIMIT, batch.rules["spares"], 0).sum(axis=1).max()
        leaves = 1 << (len(parts) + stores - 1).bit_length()
        now = np.zeros(1, record_type(Now))
        now["watched"] = len(watch.entries) > 0
        return cls(
            now=now,
            rules=batch.rules,
            parts=parts,
            groups=np.zeros(len(system.groups), record_type(GroupState)),
            stores=np.zeros(stores, record_type(StoreState)),
            queue=np.zeros(len(parts), np.int64),
            deliveries=np.zeros(len(parts) + spares),
            spare_parts=np.zeros(nodes, np.int64),
            stack=np.zeros(nodes, np.int64),
            timers=np.zeros(2 * leaves),
            winners=np.arange(-leaves, leaves),
            draws=np.zeros(1 << min(int(8 * draws + 64).bit_length(), 18), record_type(Draw)),
            history=np.zeros(at.FIRST_GROUP + len(system.groups) * at.GROUP_COLUMNS),
            kept=kept,
            sums=np.zeros((len(batch.rules), len(kept), 3)),
            entries=watch.entries,
        )


def _parts_of(system: at.System, batch: Batch) -> np.ndarray:
    """Return the table of parts, with room for the most units that any policy of the batch has."""
    parts = np.zeros(batch.first_unit[-1], record_type(PartState))
    modes = np.repeat(np.arange(len(system.modes)), np.diff(batch.first_unit))
    parts["mode"], parts["group"], parts["store"] = modes, system.modes["group"][modes], system.modes["store"][modes]
    parts["unit"] = np.arange(len(parts)) - batch.first_unit[modes]
    return parts


@inlined
def rule_of(work: Work, mode: int) -> Rule:
    return work.rules[work.now[0].policy, uint64(mode)]


@inlined
def advance(now: Now, time: float, rate: float) -> None:
    now.time = now.clock = time
    if rate > 0:
        now.clock = -math.expm1(-rate * time) / rate
        now.factor = 1 - rate * now.clock


@inlined
def set_timer(work: Work, slot: int, time: float) -> None:
    """Set when a part or a store has its next event. Of equal times, the lowest slot's wins."""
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
def charge(work: Work, group: int, unit: int, tally: int, amount: float, discounted: float, duration: float) -> None:
    """Count something that has a price, and log it."""
    count(work, group, tally, amount)
    count(work, group, tally + at.DISCOUNTED, discounted)
    if seldom(work.now[0].watched):
        entry = log(work, tally, group, unit)
        entry.amount, entry.discounted, entry.duration = amount, discounted, duration


@inlined
def log(work: Work, kind: int, group: int, unit: int) -> Entry:
    """Add an entry for one thing that happens now. Call this only if the history is watched.

    A full log keeps counting, so that the caller can try again with enough room.
    """
    now = work.now[0]
    entry = work.entries[uint64(min(now.logged, len(work.entries) - 1))]
    now.logged += 1
    entry.kind, entry.group, entry.unit, entry.time = kind, group, unit, now.time
    entry.duration, entry.amount, entry.discounted, entry.found = 0.0, 1.0, now.factor, 0
    return entry


@inlined
def note(work: Work, kind: int, group: int, unit: int = NO_ONE) -> None:
    if seldom(work.now[0].watched):
        log(work, kind, group, unit)
