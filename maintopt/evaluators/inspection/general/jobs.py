"""Jobs and spares in the general kernel: `rules/workshop.py`, compiled."""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.luck import duration, subkey
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    IN_WORK,
    NO_JOB,
    RUNNING,
    WAITING,
    GroupState,
    UnitState,
    Work,
    charge,
    count,
    set_timer,
)
from maintopt.evaluators.inspection.general.units import arm, draw_failure, is_due, put
from maintopt.evaluators.inspection.packing import NO_LIMIT


@inlined
def _time_empty(work: Work, group: GroupState) -> float:
    return group.empty_before + (work.now[0].time - group.stock_since if group.stock == 0 else 0.0)


@inlined
def change_stock(work: Work, number: int, by: int) -> None:
    group, now = work.groups[uint64(number)], work.now[0]
    if group.stock < NO_LIMIT:
        held = group.stock * (now.time - group.stock_since), group.stock * (now.clock - group.stock_clock)
        charge(work, number, at.SHELF_TIME, held[0], held[1])
        group.empty_before, group.stock_since, group.stock_clock = _time_empty(work, group), now.time, now.clock
        group.stock += by


@inlined
def _order(system: System, work: Work, unit: UnitState) -> None:
    """Deliveries are kept with the soonest last."""
    group, law = work.groups[unit.group], system.laws[unit.group, at.LEAD_TIME]
    arrives = work.now[0].time + duration(work, law, subkey(unit.key, unit.life, 0), keys.LEAD_TIME, 0)
    place = group.end_order
    while place > group.first_order and work.deliveries[place - 1] < arrives:
        work.deliveries[place] = work.deliveries[place - 1]
        place -= 1
    work.deliveries[place] = arrives
    group.end_order += 1
    set_timer(work, len(work.units) + unit.group, work.deliveries[group.end_order - 1])


@inlined
def receive(work: Work, number: int) -> None:
    group = work.groups[uint64(number)]
    group.end_order -= 1
    following = work.deliveries[group.end_order - 1] if group.end_order > group.first_order else math.inf
    set_timer(work, len(work.units) + number, following)
    change_stock(work, number, 1)


@inlined
def raise_job(system: System, work: Work, index: int, job: int) -> None:
    unit, now = work.units[uint64(index)], work.now[0]
    group = work.groups[unit.group]
    if unit.job == NO_JOB:
        work.queue[now.queued] = index
        now.queued += 1
        if job != at.REPAIRS and group.stock < NO_LIMIT:
            _order(system, work, unit)
    unit.job, unit.raised_at = job, now.time
    if job != at.PREVENTIVE:
        put(system, work, index, WAITING)
        unit.empty_when_raised = _time_empty(work, group)
    arm(system, work, index)


@inlined
def job_for_failure(system: System, work: Work, unit: UnitState) -> int:
    worn_out = system.groups[unit.group].wear_limit > 0 and unit.age >= unit.failure_age
    return at.REPLACEMENTS if unit.job == at.PREVENTIVE or worn_out or is_due(work, unit) else at.REPAIRS


@inlined
def take_next_job(work: Work) -> int:
    """The unit whose job starts now, taken off the queue; or -1."""
    now, best, best_place = work.now[0], -1, 0
    best_rank = (True, math.inf, 0)
    for place in range(now.queued if now.free_crews > 0 else 0):
        index = work.queue[place]
        unit = work.units[uint64(index)]
        group, preventive = work.groups[unit.group], unit.job == at.PREVENTIVE
        ready = (unit.job == at.REPAIRS or group.stock > 0) and not (preventive and group.known_down)
        if ready and (preventive, unit.raised_at, index) < best_rank:
            best, best_place, best_rank = index, place, (preventive, unit.raised_at, index)
    if best >= 0:
        now.queued -= 1
        work.queue[best_place] = work.queue[now.queued]
    return best


@inlined
def pay(work: Work, unit: UnitState) -> None:
    now = work.now[0]
    charge(work, unit.group, unit.job, 1.0, now.factor)
    if unit.job == at.PREVENTIVE:
        count(work, unit.group, at.DEFECTS_CAUGHT, unit.defect_seen)
    elif now.time > unit.raised_at:
        empty = _time_empty(work, work.groups[unit.group]) - unit.empty_when_raised
        for_spare = empty if unit.job == at.REPLACEMENTS else 0.0
        count(work, unit.group, at.WAITING_FOR_SPARE, for_spare)
        count(work, unit.group, at.WAITING_FOR_CREW, max(now.time - unit.raised_at - for_spare, 0.0))


@inlined
def start_job(system: System, work: Work, index: int) -> bool:
    """Returns whether the job takes no time, and so is to be finished at once."""
    unit, now = work.units[uint64(index)], work.now[0]
    pay(work, unit)
    place, purpose = unit.place, keys.REPAIR_TIME
    if unit.job != at.REPAIRS:
        change_stock(work, unit.group, -1)
        place, purpose = subkey(unit.key, unit.life, 0), keys.RENEWAL_TIME
    now.free_crews -= 1
    length = duration(work, system.laws[unit.group, unit.job], place, purpose, unit.job)
    if length == 0:
        return True
    count(work, unit.group, at.IN_WORK, min(length, system.horizon - now.time))
    put(system, work, index, IN_WORK)
    set_timer(work, index, now.time + length)
    return False


@inlined
def finish_job(system: System, work: Work, index: int) -> None:
    unit, now = work.units[uint64(index)], work.now[0]
    kind = system.groups[unit.group]
    if unit.job == at.REPAIRS:
        unit.repairs += 1
        unit.place = subkey(unit.key, unit.life, unit.repairs)
        unit.age *= 1.0 if kind.wear_limit else 1 - kind.repair_restores
    else:
        unit.life, unit.repairs, unit.starts = unit.life + 1, 0, 0
        unit.installed_at, unit.age, unit.aged_at = now.time, 0.0, now.time
    if not (unit.job == at.REPAIRS and kind.wear_limit):  # else it only failed to start, and wears on as before
        draw_failure(system, work, unit)
    unit.job = NO_JOB
    now.free_crews += 1
    if unit.state > IDLE:
        put(system, work, index, IDLE if kind.standby and work.groups[unit.group].running >= kind.required else RUNNING)
    arm(system, work, index)
