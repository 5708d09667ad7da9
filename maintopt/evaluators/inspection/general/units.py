"""Units in the general kernel: `rules/unit.py` and `rules/bank.py`, compiled."""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.luck import duration, next_age, subkey
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    NO_JOB,
    RUNNING,
    UNNOTICED,
    WAITING,
    UnitState,
    Work,
    charge,
    set_timer,
)
from maintopt.evaluators.inspection.general.wear import begin_life


@inlined
def draw_failure(system: System, work: Work, unit: UnitState) -> None:
    kind, law = system.groups[unit.group], system.laws[unit.group, at.LIFE]
    unit.place, unit.looks, unit.defect_seen = subkey(unit.key, unit.life, unit.repairs), 0, 0
    if kind.wear_limit:
        begin_life(work, kind, law, unit)
        return
    unit.failure_age = next_age(work, law, unit.place, unit.age)
    if kind.shows_defects:
        warning = duration(work, system.laws[unit.group, at.PF_INTERVAL], unit.place, keys.PF_INTERVAL, 0)
        unit.defect_start, unit.defect_width = unit.failure_age - warning, 0.0


@inlined
def is_due(work: Work, unit: UnitState) -> bool:
    group = work.groups[unit.group]
    return unit.repairs >= group.repair_limit or work.now[0].time - unit.installed_at > group.replacement_age


@inlined
def age_now(work: Work, unit: UnitState) -> float:
    return min(unit.age + (work.now[0].time - unit.aged_at) * unit.pace, unit.failure_age)


@inlined
def set_pace(work: Work, unit: UnitState, pace: float) -> None:
    if pace != unit.pace:
        unit.age, unit.aged_at, unit.pace = age_now(work, unit), work.now[0].time, pace


@inlined
def arm(system: System, work: Work, index: int) -> None:
    """Set the timer of a unit that isn't in work, for its failure or its preventive age."""
    unit = work.units[uint64(index)]
    unit.fails_at = math.inf
    if unit.pace > 0:
        left = max(unit.failure_age - unit.age, 0.0)
        unit.fails_at = unit.aged_at + (left if unit.pace == 1 else left / unit.pace)
    time, expires = unit.fails_at, unit.installed_at + work.groups[unit.group].preventive_age
    if expires < system.last_moment and unit.job == NO_JOB:
        time = min(time, max(expires, work.now[0].time))
    set_timer(work, index, time)


@inlined
def put(system: System, work: Work, index: int, state: int) -> None:
    """Change a unit's state. The caller sets its timer."""
    unit, now = work.units[uint64(index)], work.now[0]
    kind, group, before = system.groups[unit.group], work.groups[unit.group], unit.state
    unit.state, unit.failed_idle = state, before == IDLE and state == UNNOTICED
    unnoticed = (state == UNNOTICED) - (before == UNNOTICED)
    group.unnoticed += unnoticed
    now.unnoticed += unnoticed
    group.known_down += (state >= WAITING) - (before >= WAITING)
    group.running += (state == RUNNING) - (before == RUNNING)
    if before <= IDLE < state:
        unit.down_since, unit.down_clock = now.time, now.clock
    elif state <= IDLE < before:
        charge(work, unit.group, at.DOWNTIME, now.time - unit.down_since, now.clock - unit.down_clock)
    if kind.load_sharing > 0 and (state == RUNNING) != (before == RUNNING):
        _share_load(system, work, unit.group)
    if state != RUNNING or kind.load_sharing == 0:
        set_pace(work, unit, 1.0 if state == RUNNING else kind.idle_ageing if state == IDLE else 0.0)


@inlined
def _share_load(system: System, work: Work, number: int) -> None:
    group = work.groups[uint64(number)]
    pace = ((group.end - group.first) / max(group.running, 1)) ** system.groups[number].load_sharing
    for index in range(group.first, group.end):
        if work.units[uint64(index)].state == RUNNING:
            set_pace(work, work.units[uint64(index)], pace)
            arm(system, work, index)


@inlined
def tell_diagram(system: System, work: Work, number: int) -> None:
    """Pass on to its blocks that a group may have stopped or come back."""
    group = work.groups[uint64(number)]
    change = (group.running >= system.groups[number].required) - group.works
    if change == 0:
        return
    group.works += change
    work.stack[0], waiting = number, 1
    while waiting:
        waiting -= 1
        node = work.stack[waiting]
        for link in range(system.first_parent[node], system.first_parent[node + 1]):
            block = system.parents[link]
            work.spare_parts[block] += change
            if work.spare_parts[block] == min(change, 0):
                work.stack[waiting] = block
                waiting += 1
