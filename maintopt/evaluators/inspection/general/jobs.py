"""Jobs in the general kernel: their queue, and the crews that do them."""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined, seldom
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import stores
from maintopt.evaluators.inspection.general.draws import duration, subkey
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import DEFECT_CAUGHT, WAITING_FOR_SPARE
from maintopt.evaluators.inspection.general.parts import arm, draw_failure, is_due, log_spell, put
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    IN_WORK,
    NO_JOB,
    RUNNING,
    WAITING,
    PartState,
    Work,
    count,
    log,
    rule_of,
    set_timer,
)
from maintopt.evaluators.inspection.packing import NO_LIMIT


@inlined
def raise_job(system: System, work: Work, index: int, job: int) -> None:
    """Put a job in the queue. A preventive one that turns into a replacement has ordered its spare already."""
    part, now = work.parts[uint64(index)], work.now[0]
    store = work.stores[part.store]
    if part.job == NO_JOB:
        work.queue[now.queued] = index
        now.queued += 1
        if job != at.REPAIRS and store.stock < NO_LIMIT:
            stores.order(system, work, part)
    part.job, part.raised_at = job, now.time
    if job != at.PREVENTIVE:
        put(system, work, index, WAITING)
        part.empty_when_raised = stores.time_empty(work, store)
    arm(system, work, index)


@inlined
def job_for_failure(system: System, work: Work, part: PartState) -> int:
    worn_out = system.modes[part.mode].wear_limit > 0 and part.age >= part.failure_age
    if part.job == at.PREVENTIVE or worn_out or rule_of(work, part.mode).replace_on_failure or is_due(work, part):
        return at.REPLACEMENTS
    return at.REPAIRS


@inlined
def take_next_job(work: Work) -> int:
    """Take the job that starts now off the queue, and return its part, or -1 if none can start.

    Failures go first, then the jobs in the order in which they were raised, and then the parts in their order.
    """
    now, best, best_place = work.now[0], -1, 0
    best_rank = (True, math.inf, 0)
    for place in range(now.queued if now.free_crews > 0 else 0):
        index = work.queue[place]
        part = work.parts[uint64(index)]
        preventive = part.job == at.PREVENTIVE
        has_its_spare = part.job == at.REPAIRS or work.stores[part.store].stock > 0
        ready = has_its_spare and not (preventive and work.groups[part.group].known_down)
        if ready and (preventive, part.raised_at, index) < best_rank:
            best, best_place, best_rank = index, place, (preventive, part.raised_at, index)
    if best >= 0:
        now.queued -= 1
        work.queue[best_place] = work.queue[now.queued]
    return best


@inlined
def pay(work: Work, part: PartState) -> None:
    now, for_spare = work.now[0], 0.0
    count(work, part.group, part.job, 1.0)
    count(work, part.group, part.job + at.DISCOUNTED, now.factor)
    if part.job == at.PREVENTIVE:
        count(work, part.group, at.DEFECTS_CAUGHT, part.defect_seen)
    elif now.time > part.raised_at:
        if part.job == at.REPLACEMENTS:
            for_spare = stores.time_empty(work, work.stores[part.store]) - part.empty_when_raised
        count(work, part.group, at.WAITING_FOR_SPARE, for_spare)
        count(work, part.group, at.WAITING_FOR_CREW, max(now.time - part.raised_at - for_spare, 0.0))
    if seldom(now.watched):
        if for_spare:
            log(work, WAITING_FOR_SPARE, part.group, part.unit).duration = for_spare
        if part.job == at.PREVENTIVE and part.defect_seen:
            log(work, DEFECT_CAUGHT, part.group, part.unit)
        rule = rule_of(work, part.mode)
        by_its_repairs = rule.preventive and 0 < rule.repair_limit <= part.repairs
        log(work, part.job, part.group, part.unit).found = part.defect_seen or by_its_repairs


@inlined
def start_job(system: System, work: Work, index: int) -> bool:
    """Start a job, and return whether it takes no time, and so is to be finished at once."""
    part, now = work.parts[uint64(index)], work.now[0]
    pay(work, part)
    place, purpose = part.place, keys.REPAIR_TIME
    if part.job != at.REPAIRS:
        stores.change_stock(work, part.store, -1)
        place, purpose = subkey(part.key, part.life, 0), keys.RENEWAL_TIME
    now.free_crews -= 1
    length = duration(work, system.laws[part.mode, part.job], place, purpose, part.job)
    if length == 0:
        return True
    count(work, part.group, at.IN_WORK, min(length, system.horizon - now.time))
    put(system, work, index, IN_WORK)
    set_timer(work, index, now.time + length)
    return False


@inlined
def finish_job(system: System, work: Work, index: int) -> None:
    part, now = work.parts[uint64(index)], work.now[0]
    kind, mode = system.groups[part.group], system.modes[part.mode]
    if part.job == at.REPAIRS:
        part.repairs += 1
        part.place = subkey(part.key, part.life, part.repairs)
        part.age *= 1.0 if mode.wear_limit else 1 - mode.repair_restores
    else:
        log_spell(work, part)
        part.life, part.repairs, part.starts = part.life + 1, 0, 0
        part.installed_at, part.age, part.aged_at = now.time, 0.0, now.time
    if not (part.job == at.REPAIRS and mode.wear_limit):  # else it only failed to start, and wears on as before
        draw_failure(system, work, part)
    part.job = NO_JOB
    now.free_crews += 1
    if part.state > IDLE:
        is_needed = not kind.standby or work.groups[part.group].running < kind.required
        put(system, work, index, RUNNING if is_needed else IDLE)
    arm(system, work, index)
