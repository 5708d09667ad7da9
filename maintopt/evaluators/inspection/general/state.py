"""All that the general kernel keeps of a history under way."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.log import Watch
from maintopt.evaluators.inspection.moments import INSPECTION, reacts
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch, record_type
from maintopt.jit.compiling import is_given
from maintopt.jit.subroutines import inlined
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule

RUNNING, IDLE, DOWN, SOUND, UNNOTICED, WAITING, IN_WORK = range(7)
"""The first three are the conditions of a unit, and the others those of a part."""
NO_JOB = -1
"""A job's number is that of its tally."""
UP = -2
"""In place of the account of an outage, while there is none."""
FAILURES, DISCOUNTED_FAILURES, OUTAGE, DISCOUNTED_OUTAGE, FIRST_FAILURES, TRIPS_MADE = range(6)
"""The tallies of `Work.weighed`."""


@dataclass
class PartState:
    """What one unit has of one mode of failure: a life, and perhaps a job."""

    mode: np.uint32  # unsigned, which spares each look-up a test for counting from the end
    group: np.uint32
    store: np.uint32
    unit: np.uint32  # its unit's number within the group
    head: np.uint32  # its unit's first part, under whose number the unit's state is kept
    key: np.uint64
    failure_key: np.uint64  # the key of its coming failure
    state: int
    job: int
    raised_at: float
    empty_when_raised: float
    down_since: float
    down_clock: float  # a `clock` is a time, discounted
    blame_before: float
    is_blamed: int  # it is among its group's `parts_down`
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
    earlier_failure: float  # the age at which it failed before the start, if it did
    defect_seen: int
    # Its defect shows after `defect_start`, within `defect_width`. With wear, that is a node of the path's tree,
    # and is narrowed only when an inspection falls inside it.
    defect_start: float
    defect_width: float
    initial_wear: float
    wear_level: float
    wear_low: float
    wear_high: float
    wear_key: np.uint64
    wear_node: int


@dataclass
class UnitState:
    state: int
    stopped_by: int  # how many parts keep it down
    known: int  # how many of those are known of
    failed_idle: int  # it failed unnoticed while idle, so the switch-over will still try it
    pace: float
    down_since: float
    down_clock: float


@dataclass
class GroupState:
    first: int  # its parts are those from `first` to `end`, unit by unit
    end: int
    units: int
    running: int
    works: int
    known_down: int
    down: int  # how many of its units are, as the side trips last knew it
    # Lost output is shared out equally among the groups that are short, and within each among the parts that are down.
    full_output: float
    is_short: int
    parts_down: int
    blame: float  # what a part would have been given that had always been down
    blame_before: float  # that of the whole plant, when this was last brought up to date


@dataclass
class StoreState:
    account: int
    users: int  # how many parts it serves, at most
    stock: int
    since: float
    clock: float
    empty_before: float
    first_order: int  # its deliveries are those from `first_order` to `end_order`
    end_order: int


@dataclass
class Reading:
    """What is known of the wear of a part whose mode reacts."""

    wear: float
    life: int  # in which it was read
    gap_began: float


@dataclass
class VisitState:
    """The inspections of a mode that reacts."""

    count: int
    last: float
    asked_at: float  # the time from which the next one is counted
    is_open: int  # its timer stands for no inspection, but for setting the next one


@dataclass
class SectionState:
    """Its level is the number of its units that are down."""

    level: int
    since: float
    visits: int  # how often its level has changed
    rate: float  # of side trips, when it came to this level
    phase: float  # how many it will have made at this level by the next, counted from a random fraction
    next_side_trip: float
    # For failures before the start. See `past.py`.
    forced_chance: float  # 0 if no trip is made into its past
    past_attempts: int
    past_share: float  # what the excursion counts for with which it begins


@dataclass
class Now:
    policy: np.uint64
    key: np.uint64
    time: float
    clock: float
    factor: float
    is_weighted: int  # by a window, which then takes the place of the discount, and of plain counts too
    tie: float  # as in `System`
    free_crews: int
    queued: int
    unnoticed: int  # how many failures an outage might reveal
    outage_account: int  # that of the group which began it, NO_ONE in a shutdown, or UP
    outage_since: float
    outage_clock: float
    shutdown: int  # the number of the one that is on, or 0
    shutdowns: int
    shutdown_until: float
    has_just_shut_down: int  # the latest planned moment was a shutdown's start
    has_opportunities: int
    # What is lost in a time unit has been `shortfall` since `shortfall_since`.
    shortfall: float
    shortfall_since: float
    shortfall_clock: float
    least_shortfall: float  # with nothing down
    short_groups: int
    blame: float  # what a group would have been given that had always been short
    reacts: int  # whether some mode's findings set its next inspection
    round_at: float  # the latest time at which the plant's round was paid for
    watched: int
    logs_inspections: int  # a large plant has very many, so they are logged only where they are wanted
    inspected_at: float
    logged: int
    cursor: int  # the next planned moment, and the plan's inspections so far, as they were when a side trip left
    inspections: int
    # The rest is for side trips.
    has_side_trips: int
    next_side_trip: float
    depth: int  # how many trips are under way, each within the one before
    side_trip_key: np.uint64
    side_trip_section: int
    side_trip_level: int  # the trip is over once its section is below this
    is_over: int
    is_forced: int  # the failure in hand is the one that began the trip
    changed_group: int  # in the latest step, or NO_ONE
    hazard: float  # of the failure in that step
    forcing: float  # how often a trip would have begun with it
    start_odds: float  # how much likelier a trip makes the starts that followed it
    outage_group: int
    outage_weight: float  # below 0 until it is known
    outage_is_a_failure: int
    has_failed: int
    loss_group: int  # the one that last changed how much output is lost, or NO_ONE
    loss_weight: float  # what that loss counts for; below 0 until it is known
    pasts_left: int  # how many sections are still to get their trip into the past


@dataclass
class Draw:
    key: np.uint64
    given: float
    value: float


class Work(NamedTuple):
    machines: bool | None
    """The kernel is compiled apart for None. It then has no modes, shutdowns, own rhythms, opportunities, shocks or
    output to look out for, and so a study that uses none of them doesn't pay for them."""
    now: np.ndarray  # one Now
    rules: np.ndarray  # [policy, mode] of Rule
    parts: np.ndarray  # of PartState
    units: np.ndarray  # of UnitState
    groups: np.ndarray  # of GroupState
    stores: np.ndarray  # of StoreState
    unnoticed: np.ndarray  # how many parts of each mode have failed unnoticed
    shocks: np.ndarray  # how many of each kind have been drawn
    flows: np.ndarray  # the output of each row of the system's `flows`
    queue: np.ndarray  # the links between the parts whose job hasn't started
    deliveries: np.ndarray
    spare_parts: np.ndarray  # a block is down while this is below 0
    stack: np.ndarray
    # A tournament tree. Its leaves are the next event of each part, store and kind of shock, and a shutdown's end.
    timers: np.ndarray
    winners: np.ndarray
    # These are for the modes that react. Their timers are a tree too, with a leaf for each mode.
    readings: np.ndarray  # [part] of Reading
    visits: np.ndarray  # [mode] of VisitState
    visit_timers: np.ndarray
    visit_winners: np.ndarray
    calls: at.Calls
    draws: np.ndarray  # of Draw: the latest results, which the other policies of the batch will ask for too
    history: np.ndarray  # the columns of the history under way
    kept: np.ndarray  # which of them are wanted
    sums: np.ndarray  # [policy, kept column, (shift, sum, sum of squares)]
    entries: np.ndarray  # of Entry
    side_trips: at.SideTrips
    sections: np.ndarray  # of SectionState
    weights: np.ndarray  # [section, level]: what an outage counts for that begins there
    weighed: np.ndarray  # [group or NO_ONE, tally]: the outages of a history and its trips, each with its weight
    losses: np.ndarray  # [mode or NO_ONE, (plain, discounted)]: the same for the output that they lose
    state: np.ndarray  # the memory of all that a side trip changes
    saved: np.ndarray  # [depth]: a copy of it for each trip that is under way

    @classmethod
    def sized_for(
        cls,
        system: at.System,
        batch: Batch,
        kept: np.ndarray,
        draws: float,
        watch: Watch,
        side_trips: at.SideTrips,
        calls: at.Calls,
    ) -> "Work":
        parts = _parts_of(system, batch)
        nodes = len(system.spare_parts)
        stores = np.zeros(len(system.lead_times), record_type(StoreState))
        stores["account"] = system.store_accounts
        stores["users"] = np.bincount(parts["store"], minlength=len(stores))
        spares = np.where(batch.spares < NO_LIMIT, batch.spares, 0).sum(axis=1).max()
        machines = system.has_machines or _plans_use_machines(batch)
        slots = len(parts) + len(stores) + (len(system.shocks) + 1 if machines else 0)
        leaves = 1 << (slots - 1).bit_length()
        now = np.zeros(1, record_type(Now))
        now["is_weighted"] = len(system.window) > 0
        now["tie"] = system.tie
        now["watched"] = len(watch.entries) > 0
        years = watch.spending.shape[2] if len(kept) else 0
        reacting_modes = len(system.modes) if reacts(batch.rules).any() else 0
        visit_leaves = 1 << (reacting_modes - 1).bit_length() if reacting_modes else 0
        columns = at.FIRST_ACCOUNT + len(system.prices) * at.ACCOUNT_COLUMNS + 2 * years
        if reacting_modes:
            columns += at.FIRST_MODES_VISITS + reacting_modes * at.VISIT_COLUMNS
        _, sections, levels = side_trips.rates.shape
        changing = {
            "now": now,
            "parts": parts,
            "units": np.zeros(len(parts), record_type(UnitState)),
            "groups": np.zeros(len(system.groups), record_type(GroupState)),
            "stores": stores,
            "unnoticed": np.zeros(len(system.modes), np.int64),
            "shocks": np.zeros(len(system.shocks), np.int64),
            "flows": np.zeros(len(system.flows)),
            "queue": np.zeros((len(parts) + 2, 2), np.int64),
            "deliveries": np.zeros(len(parts) + spares if (batch.spares < NO_LIMIT).any() else 0),
            "spare_parts": np.zeros(nodes, np.int64),
            "timers": np.zeros(2 * leaves),
            "winners": np.arange(-leaves, leaves),
            "readings": np.zeros(len(parts) if reacting_modes else 0, record_type(Reading)),
            "visits": np.zeros(reacting_modes, record_type(VisitState)),
            "visit_timers": np.zeros(2 * visit_leaves),
            "visit_winners": np.arange(-visit_leaves, visit_leaves),
            "history": np.zeros(columns),
            "sections": np.zeros(sections, record_type(SectionState)),
            "weights": np.ones((sections, levels)),
        }
        state, views = _in_one_block(changing)
        return cls(
            machines=True if machines else None,
            rules=batch.rules,
            stack=np.zeros(nodes, np.int64),
            draws=np.zeros(1 << min(int(8 * draws + 64).bit_length(), 18), record_type(Draw)),
            kept=kept,
            sums=np.zeros((len(batch.rules), len(kept), 3)),
            entries=watch.entries,
            side_trips=side_trips,
            calls=calls,
            weighed=np.zeros((len(system.groups) + 1, TRIPS_MADE + 1)),
            losses=np.zeros((len(system.modes) + 1, 2)),
            state=state,
            saved=np.empty((levels - 1, len(state)), np.int64),
            **views,
        )


def _in_one_block(arrays: dict[str, np.ndarray]) -> tuple[np.ndarray, dict[str, Any]]:
    """Return one block of memory that holds all the arrays, so that one copy saves them, and their views into it."""
    state = np.frombuffer(bytearray().join(array.tobytes() for array in arrays.values()), np.int64)
    views = {}
    first = 0
    for name, array in arrays.items():
        views[name] = np.ndarray(array.shape, array.dtype, state, first)
        first += array.nbytes
    return state, views


def _plans_use_machines(batch: Batch) -> bool:
    has_own_rhythm = batch.rules["inspection_interval"] != NO_RHYTHM
    takes_opportunities = batch.rules["opportunity_age"] < math.inf
    has_fixed_jobs = batch.rules["preventive_interval"] < math.inf
    return bool((batch.planned != INSPECTION).any() or (has_own_rhythm | takes_opportunities | has_fixed_jobs).any())


def _parts_of(system: at.System, batch: Batch) -> np.ndarray:
    """Return the table of parts, with room for the most units that any policy of the batch has."""
    parts = np.zeros(batch.first_unit[-1], record_type(PartState))
    first_modes = system.groups["first_mode"]
    firsts = batch.first_unit[first_modes]
    groups = np.repeat(np.arange(len(firsts)), np.diff([*firsts, len(parts)]))
    parts["unit"], within_the_unit = np.divmod(np.arange(len(parts)) - firsts[groups], system.groups["modes"][groups])
    parts["group"] = groups
    parts["mode"] = first_modes[groups] + within_the_unit
    parts["head"] = np.arange(len(parts)) - within_the_unit
    parts["store"] = system.modes["store"][parts["mode"]]
    return parts


@inlined
def has_machines(work: Work) -> bool:
    return is_given(work.machines)


@inlined
def modes_in(work: Work, kind: at.GroupRow) -> int:
    """Return how many parts each unit of a group has."""
    return kind.modes if has_machines(work) else 1


@inlined
def in_shutdown(work: Work) -> bool:
    return has_machines(work) and work.now[0].shutdown > 0


@inlined
def diagram_works(work: Work) -> bool:
    return work.spare_parts[len(work.spare_parts) - 1] >= 0


@inlined
def rule_of(work: Work, mode: int) -> Rule:
    return work.rules[work.now[0].policy, uint64(mode)]
