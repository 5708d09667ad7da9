"""Failures in the general kernel: a part's own, and the shocks of a common cause."""

import math

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import jobs, parts, units
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.clock import count, note, once, set_timer
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import FAILURE, NO_ONE, SHOCK
from maintopt.evaluators.inspection.general.state import DOWN, RUNNING, SOUND, UNNOTICED, Work
from maintopt.jit.subroutines import inlined, outlined


@inlined
def fail(system: System, work: Work, index: int) -> None:
    """Fail a sound part, and raise its job if that is seen at once."""
    part = work.parts[uint64(index)]
    is_running = work.units[part.head].state == RUNNING
    is_seen = part.job == at.PREVENTIVE or (is_running and not system.modes[part.mode].hidden)
    note(work, FAILURE, part.mode, part.unit)
    units.put(system, work, index, UNNOTICED)
    part.age = part.failure_age
    count(work, part.mode, at.DEFECTS_FAILED, once(work.now[0]))
    if is_seen:
        jobs.raise_job_for_failure(system, work, index, False)
    parts.arm(system, work, index)


@inlined
def await_a_shock(system: System, work: Work, number: int) -> None:
    now = work.now[0]
    shock = system.shocks[number]
    work.shocks[number] += 1
    wait = -math.log(uniform(subkey(subkey(now.key, shock.mode, streams.SHOCKS), 0, work.shocks[number]))) / shock.rate
    set_timer(work, len(work.parts) + len(work.stores) + number, now.time + wait)


@outlined
def strike(system: System, work: Work, number: int) -> int:
    """Let a shock fail its mode in every unit that isn't down, unless a shutdown is on. Return the group's number."""
    mode = system.shocks[number].mode
    hit = system.modes[mode].group
    await_a_shock(system, work, number)
    if work.now[0].shutdown:
        return hit
    note(work, SHOCK, mode, NO_ONE)
    kind = system.groups[hit]
    group = work.groups[hit]
    for index in range(group.first + mode - kind.first_mode, group.end, kind.modes):
        part = work.parts[uint64(index)]
        if part.state == SOUND and work.units[part.head].state != DOWN:
            part.failure_age = parts.age_now(work, part)
            fail(system, work, index)
    return hit
