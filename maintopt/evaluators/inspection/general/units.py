"""Units in the general kernel: what the state of their parts does to them, and they to their group."""

from numba import uint64

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import output, parts
from maintopt.evaluators.inspection.general.clock import charge, log, note
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import FIRST_STATE
from maintopt.evaluators.inspection.general.state import (
    DOWN,
    IDLE,
    RUNNING,
    SOUND,
    UNNOTICED,
    WAITING,
    PartState,
    UnitState,
    Work,
    has_machines,
    in_shutdown,
    modes_in,
)
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined


@inlined
def has_its_own_account(system: System, work: Work, part: PartState) -> bool:
    """Say whether a part is counted apart from its unit, as in a group with modes."""
    return has_machines(work) and system.groups[part.group].account != part.mode


@inlined
def put(system: System, work: Work, index: int, state: int) -> None:
    """Change a part's state, and with it that of its unit. The caller sets the part's timer."""
    part = work.parts[uint64(index)]
    now = work.now[0]
    mode = system.modes[part.mode]
    unit = work.units[part.head]
    before = part.state
    stops = not has_machines(work) or mode.stops
    is_apart = has_its_own_account(system, work, part)
    part.state = state
    if seldom(now.watched) and (state != SOUND or is_apart):
        log(work, FIRST_STATE + state, part.mode, part.unit)
    unnoticed = (state == UNNOTICED) - (before == UNNOTICED)
    work.unnoticed[part.mode] += unnoticed
    if stops or mode.shows_in_any_outage:
        now.unnoticed += unnoticed
    if is_apart and before == SOUND:
        part.down_since = now.time
        part.down_clock = now.clock
    elif is_apart and state == SOUND:
        charge_downtime(work, part.mode, part.unit, part)
    if stops:
        was_known = unit.known > 0
        unit.known += (state >= WAITING) - (before >= WAITING)
        work.groups[part.group].known_down += (unit.known > 0) - was_known
        down = (state != SOUND) - (before != SOUND)
        if down:
            unit.stopped_by += down
            if has_machines(work):
                output.follow_a_part(work, part, down)
            if (unit.stopped_by > 0) != (unit.state == DOWN):
                set_duty(system, work, part, DOWN if unit.stopped_by else _duty_on_return(system, work, part))
    parts.set_pace(work, part, unit.pace if state == SOUND and not in_shutdown(work) else 0.0)


@inlined
def reveal(system: System, work: Work, index: int) -> None:
    """Let a part that has failed unnoticed wait for its job. That stops no unit, so this is quicker than `put`."""
    part = work.parts[uint64(index)]
    now = work.now[0]
    mode = system.modes[part.mode]
    unit = work.units[part.head]
    stops = not has_machines(work) or mode.stops
    part.state = WAITING
    note(work, FIRST_STATE + WAITING, part.mode, part.unit)
    work.unnoticed[part.mode] -= 1
    if stops or mode.shows_in_any_outage:
        now.unnoticed -= 1
    if stops:
        work.groups[part.group].known_down += unit.known == 0
        unit.known += 1


@inlined
def _duty_on_return(system: System, work: Work, part: PartState) -> int:
    return RUNNING if work.groups[part.group].running < system.groups[part.group].on_duty else IDLE


@inlined
def set_duty(system: System, work: Work, part: PartState, state: int) -> None:
    """Let the unit of a part run, stand idle or go down. In a unit of one part, the caller sets that one's pace."""
    now = work.now[0]
    kind = system.groups[part.group]
    group = work.groups[part.group]
    unit = work.units[part.head]
    before = unit.state
    unit.state = state
    if seldom(now.watched) and (state != DOWN or has_its_own_account(system, work, part)):
        log(work, FIRST_STATE + state, kind.account, part.unit)
    group.running += (state == RUNNING) - (before == RUNNING)
    if state == DOWN:
        unit.down_since = now.time
        unit.down_clock = now.clock
        unit.failed_idle = before == IDLE and part.state == UNNOTICED
    elif before == DOWN:
        charge_downtime(work, kind.account, part.unit, unit)
    if kind.load_sharing > 0 and (state == RUNNING) != (before == RUNNING):
        _share_load(system, work, part.group)
    if state != RUNNING or kind.load_sharing == 0:
        if state == RUNNING:
            unit.pace = 1.0
        elif state == IDLE:
            unit.pace = kind.idle_ageing
        else:
            unit.pace = 0.0
        if has_machines(work):
            pace_its_parts(work, part.head, kind.modes)


@inlined
def pace_its_parts(work: Work, head: int, modes: int) -> None:
    """Let a unit's sound parts age at its pace. In a shutdown nothing ages."""
    pace = 0.0 if in_shutdown(work) else work.units[uint64(head)].pace
    for index in range(head, head + modes):
        if work.parts[uint64(index)].state == SOUND:
            parts.change_pace(work, index, pace)


@inlined
def charge_downtime(work: Work, account: int, unit: int, down: PartState | UnitState) -> None:
    now = work.now[0]
    time = now.time - down.down_since
    charge(work, account, unit, at.DOWNTIME, time, now.clock - down.down_clock, time)


@inlined
def _share_load(system: System, work: Work, number: int) -> None:
    group = work.groups[uint64(number)]
    kind = system.groups[number]
    pace = (group.units / max(group.running, 1)) ** kind.load_sharing
    modes = modes_in(work, kind)
    for head in range(group.first, group.end, modes):
        if work.units[uint64(head)].state == RUNNING:
            work.units[uint64(head)].pace = pace
            pace_its_parts(work, head, modes)


@inlined
def tell_diagram(system: System, work: Work, number: int) -> None:
    """Pass on to its blocks that a group may have stopped or come back."""
    group = work.groups[uint64(number)]
    change = (group.running >= system.groups[number].required) - group.works
    if change == 0:
        return
    group.works += change
    work.stack[0] = number
    waiting = 1
    while waiting:
        waiting -= 1
        node = work.stack[uint64(waiting)]
        link = system.first_parent[uint64(node)]
        end = system.first_parent[uint64(node + 1)]
        while link < end:  # most have one parent, for which a `for` is slow to get going
            block = system.parents[uint64(link)]
            link = link + 1
            work.spare_parts[uint64(block)] += change
            if work.spare_parts[uint64(block)] == min(change, 0):
                work.stack[uint64(waiting)] = block
                waiting += 1
