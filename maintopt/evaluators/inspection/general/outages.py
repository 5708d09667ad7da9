"""Outages in the general kernel: the switch-over that may avert one, what one sets off, and planned shutdowns."""

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import jobs, output, parts, units
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import log as kinds
from maintopt.evaluators.inspection.general.clock import charge, count, counted, log, note, set_timer
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import NO_ONE
from maintopt.evaluators.inspection.general.state import (
    DISCOUNTED_OUTAGE,
    DOWN,
    IDLE,
    OUTAGE,
    RUNNING,
    UNNOTICED,
    UP,
    PartState,
    Work,
    diagram_works,
    has_machines,
    in_shutdown,
    modes_in,
    rule_of,
)
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined, outlined

_FORCED_START_FAILURE = 0.4


@inlined
def take_stock(system: System, work: Work, number: int, failure: bool) -> None:
    """After a unit of a group has stopped or come back, switch over, and then judge the state of the system."""
    now = work.now[0]
    kind = system.groups[number]
    if kind.standby and work.groups[uint64(number)].running < kind.on_duty:
        _switch_over(system, work, number)
    units.tell_diagram(system, work, number)
    if has_machines(work):
        output.follow_a_group(system, work, number)
    if diagram_works(work) and not in_shutdown(work):
        end_outage(work)
        return
    if now.outage_account == UP:
        _begin_outage(work, number, kind.account, failure)
        if failure:
            charge(work, kind.account, NO_ONE, at.GROUP_FAILURES, 1.0, now.factor, 0.0)
            note(work, kinds.OPPORTUNISTIC_INSPECTION, NO_ONE, NO_ONE)
            if has_machines(work) and now.has_opportunities:
                _take_all_opportunities(system, work)
    if now.unnoticed:
        find_failures(system, work)


@inlined
def _switch_over(system: System, work: Work, number: int) -> None:
    """Start idle units while too few run. One that turns out to have failed gets its job."""
    group = work.groups[uint64(number)]
    kind = system.groups[number]
    head = group.first
    modes = modes_in(work, kind)
    while head < group.end and group.running < kind.on_duty:
        unit = work.units[uint64(head)]
        if unit.state == IDLE:
            _try_to_start(system, work, number, head)
        if unit.state == DOWN and unit.failed_idle and not unit.known:
            for index in range(head, head + modes):
                part = work.parts[uint64(index)]
                if part.state == UNNOTICED and system.modes[part.mode].stops:
                    jobs.raise_job_for_failure(system, work, index, False)
        head += modes


@inlined
def _try_to_start(system: System, work: Work, number: int, head: int) -> None:
    kind = system.groups[number]
    index = head + max(kind.starter, 0)
    part = work.parts[uint64(index)]
    part.starts += 1
    if kind.start_failure > 0 and kind.starter >= 0 and _fails_to_start(work, part, kind.start_failure):
        note(work, kinds.FAILURE_TO_START, part.mode, part.unit)
        units.put(system, work, index, UNNOTICED)
        parts.arm(system, work, index)
        return
    units.set_duty(system, work, part, RUNNING)
    if not has_machines(work):
        parts.change_pace(work, index, 1.0)


@inlined
def _fails_to_start(work: Work, part: PartState, chance: float) -> bool:
    """A side trip makes it likelier, just after the failure that it begins with."""
    now = work.now[0]
    forced = max(chance, _FORCED_START_FAILURE)
    if seldom(now.is_forced):
        fails = uniform(subkey(now.side_trip_key, streams.START, part.head)) < forced
    else:
        fails = uniform(subkey(subkey(part.key, part.life, 0), streams.START, part.starts)) < chance
    now.start_odds *= forced / chance if fails else (1 - forced) / (1 - chance)
    return fails


@inlined
def find_failures(system: System, work: Work) -> None:
    """While the system is down, find the failures that keep a group from working, and those that any outage reveals."""
    for number in range(len(system.modes)):
        if not work.unnoticed[uint64(number)]:
            continue
        mode = system.modes[uint64(number)]
        kind = system.groups[uint64(mode.group)]
        group = work.groups[uint64(mode.group)]
        if mode.shows_in_any_outage or (mode.stops and not group.works):
            for index in range(group.first + number - kind.first_mode, group.end, modes_in(work, kind)):
                if work.parts[uint64(index)].state == UNNOTICED:
                    jobs.raise_job_for_failure(system, work, index, False)


@outlined
def _take_all_opportunities(system: System, work: Work) -> None:
    for number in range(len(work.groups)):
        for index in range(work.groups[uint64(number)].first, work.groups[uint64(number)].end):
            jobs.take_an_opportunity(system, work, index)


@inlined
def _begin_outage(work: Work, group: int, account: int, is_a_failure: bool) -> None:
    now = work.now[0]
    now.outage_group = group
    now.outage_is_a_failure = is_a_failure
    now.outage_weight = -1.0
    now.outage_account = account
    now.outage_since = now.time
    now.outage_clock = now.clock


@inlined
def end_outage(work: Work) -> None:
    now = work.now[0]
    if now.outage_account == UP:
        return
    discounted = now.clock - now.outage_clock
    down = counted(now, now.time - now.outage_since, discounted)
    if now.outage_account != NO_ONE:
        count(work, now.outage_account, at.GROUP_OUTAGE, down)
    work.history[at.OUTAGE] += down
    work.history[at.DISCOUNTED_OUTAGE] += discounted
    if not now.outage_is_a_failure:
        work.history[at.PLANNED_OUTAGE_COST] += discounted  # it gets its price with the rest
    if seldom(now.has_side_trips):
        work.weighed[now.outage_group, OUTAGE] += now.outage_weight * down
        work.weighed[now.outage_group, DISCOUNTED_OUTAGE] += now.outage_weight * discounted
    if seldom(now.watched):
        entry = log(work, kinds.OUTAGE, now.outage_account, NO_ONE)
        entry.duration = down
        entry.amount = down
        entry.discounted = discounted
    now.outage_account = UP


@inlined
def shutdown_slot(work: Work) -> int:
    """Return the number of the timer that marks the least length of a shutdown."""
    return len(work.parts) + len(work.stores) + len(work.shocks)


@outlined
def begin_shutdown(system: System, work: Work) -> None:
    """Stop the plant. A shutdown that comes while the last is still on takes over from that one."""
    now = work.now[0]
    end_outage(work)
    _begin_outage(work, NO_ONE, NO_ONE, False)
    now.shutdowns += 1
    now.shutdown_until = now.time + system.shutdown_time
    set_timer(work, shutdown_slot(work), now.shutdown_until)
    _set_shutdown(system, work, now.shutdowns)
    note(work, kinds.SHUTDOWN, NO_ONE, NO_ONE)


@outlined
def raise_the_shutdowns_jobs(system: System, work: Work) -> None:
    """Call this after the shutdown's own inspections."""
    find_failures(system, work)
    for number in range(len(work.groups)):
        for index in range(work.groups[uint64(number)].first, work.groups[uint64(number)].end):
            part = work.parts[uint64(index)]
            if jobs.is_old_enough(work, part, rule_of(work, part.mode).shutdown_age):
                jobs.raise_preventive_job(system, work, index)


@outlined
def end_shutdown(system: System, work: Work) -> None:
    """Start the plant again. If a group still waits for a spare, the outage goes on as that group's."""
    end_outage(work)
    _set_shutdown(system, work, 0)
    for number in range(0 if diagram_works(work) else len(work.groups)):
        if not work.groups[uint64(number)].works:
            _begin_outage(work, number, system.groups[number].account, False)
            return


@outlined
def _set_shutdown(system: System, work: Work, shutdown: int) -> None:
    output.settle(work)
    work.now[0].shutdown = shutdown
    output.follow_a_shutdown(system, work)
    for number in range(len(work.groups)):
        group = work.groups[uint64(number)]
        modes = system.groups[number].modes
        for head in range(group.first, group.end, modes):
            units.pace_its_parts(work, head, modes)
