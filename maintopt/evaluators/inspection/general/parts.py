"""Parts and their units in the general kernel: how they age and fail, and what that does to their group."""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined, seldom
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.draws import duration, next_age, subkey
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import FIRST_STATE, SPELL
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    NO_JOB,
    RUNNING,
    UNNOTICED,
    WAITING,
    PartState,
    Work,
    charge,
    log,
    note,
    rule_of,
    set_timer,
)
from maintopt.evaluators.inspection.general.wear import begin_life


@inlined
def draw_failure(system: System, work: Work, part: PartState) -> None:
    """Draw the two ages of a life: when a defect first shows, and when the part fails."""
    mode, law = system.modes[part.mode], system.laws[part.mode, at.LIFE]
    part.place, part.looks, part.defect_seen = subkey(part.key, part.life, part.repairs), 0, 0
    if mode.wear_limit:
        begin_life(work, mode, law, part)
        return
    part.failure_age = next_age(work, law, part.place, part.age)
    if mode.shows_defects:
        warning = duration(work, system.laws[part.mode, at.PF_INTERVAL], part.place, keys.PF_INTERVAL, 0)
        part.defect_start, part.defect_width = part.failure_age - warning, 0.0


@inlined
def is_due(work: Work, part: PartState) -> bool:
    rule = rule_of(work, part.mode)
    return part.repairs >= rule.repair_limit or work.now[0].time - part.installed_at > rule.replacement_age


@inlined
def age_now(work: Work, part: PartState) -> float:
    return min(part.age + (work.now[0].time - part.aged_at) * part.pace, part.failure_age)


@inlined
def log_spell(work: Work, part: PartState) -> None:
    """Log how a part has aged since its pace last changed, if the history is watched."""
    if seldom(work.now[0].watched) and part.pace > 0:
        entry = log(work, SPELL, part.group, part.unit)
        entry.duration, entry.first_age, entry.last_age = entry.time - part.aged_at, part.age, age_now(work, part)
        entry.defect_age, entry.found = part.defect_start + part.defect_width, entry.time >= part.fails_at
        entry.key, entry.life = subkey(part.key, part.life, 0), part.life


@inlined
def set_pace(work: Work, part: PartState, pace: float) -> None:
    if pace != part.pace:
        log_spell(work, part)
        part.age, part.aged_at, part.pace = age_now(work, part), work.now[0].time, pace


@inlined
def arm(system: System, work: Work, index: int) -> None:
    """Set the timer of a part that isn't in work, for its failure or its preventive age."""
    part = work.parts[uint64(index)]
    part.fails_at = math.inf
    if part.pace > 0:
        left = max(part.failure_age - part.age, 0.0)
        part.fails_at = part.aged_at + (left if part.pace == 1 else left / part.pace)
    time, expires = part.fails_at, part.installed_at + rule_of(work, part.mode).preventive_age
    if expires < system.last_moment and part.job == NO_JOB:
        time = min(time, max(expires, work.now[0].time))
    set_timer(work, index, time)


@inlined
def put(system: System, work: Work, index: int, state: int) -> None:
    """Change a part's state, and with it that of its unit. The caller sets its timer."""
    part, now = work.parts[uint64(index)], work.now[0]
    kind, group, before = system.groups[part.group], work.groups[part.group], part.state
    part.state, part.failed_idle = state, before == IDLE and state == UNNOTICED
    note(work, FIRST_STATE + state, part.group, part.unit)
    unnoticed = (state == UNNOTICED) - (before == UNNOTICED)
    group.unnoticed += unnoticed
    now.unnoticed += unnoticed
    group.known_down += (state >= WAITING) - (before >= WAITING)
    group.running += (state == RUNNING) - (before == RUNNING)
    if before <= IDLE < state:
        part.down_since, part.down_clock = now.time, now.clock
    elif state <= IDLE < before:
        charge_downtime(work, part)
    if kind.load_sharing > 0 and (state == RUNNING) != (before == RUNNING):
        _share_load(system, work, part.group)
    if state != RUNNING or kind.load_sharing == 0:
        set_pace(work, part, 1.0 if state == RUNNING else kind.idle_ageing if state == IDLE else 0.0)


@inlined
def charge_downtime(work: Work, part: PartState) -> None:
    now = work.now[0]
    down = now.time - part.down_since
    charge(work, part.group, part.unit, at.DOWNTIME, down, now.clock - part.down_clock, down)


@inlined
def _share_load(system: System, work: Work, number: int) -> None:
    group = work.groups[uint64(number)]
    pace = ((group.end - group.first) / max(group.running, 1)) ** system.groups[number].load_sharing
    for index in range(group.first, group.end):
        if work.parts[uint64(index)].state == RUNNING:
            set_pace(work, work.parts[uint64(index)], pace)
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
