"""Jobs in the general kernel: their queue, the spares that they wait for, and the crews that do them.

Jobs for failures wait in one line, and the preventive ones in another. Each line is a ring that is linked both ways,
through a head whose row follows those of the parts. So a job joins or leaves at once, however long a list of assets is.
Each spare that a job claims is ordered again at once.
"""

import math

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import parts
from maintopt.evaluators.inspection.general.clock import charge, count, log, note, once, set_timer
from maintopt.evaluators.inspection.general.draws import duration, subkey
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import (
    DEFECT_CAUGHT,
    DELIVERY,
    NO_ONE,
    RENEWED_WITH_ITS_UNIT,
    WAITING_FOR_SPARE,
)
from maintopt.evaluators.inspection.general.state import (
    IN_WORK,
    NO_JOB,
    SOUND,
    UP,
    PartState,
    StoreState,
    Work,
    has_machines,
    in_shutdown,
    rule_of,
)
from maintopt.evaluators.inspection.general.units import put, reveal
from maintopt.evaluators.inspection.packing import NO_LIMIT
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined, outlined

FAILURES, PREVENTIVE = range(2)
_BEFORE, _AFTER = range(2)


@inlined
def _enqueue(system: System, work: Work, index: int, job: int) -> None:
    """Put a job in the queue. A preventive one that turns into a replacement has ordered its spare already."""
    part = work.parts[uint64(index)]
    now = work.now[0]
    store = work.stores[part.store]
    if part.job != NO_JOB:
        leave(work, index)
    elif job != at.REPAIRS and store.stock < NO_LIMIT:
        order(system, work, part)
    part.job = job
    part.raised_at = now.time
    join(work, PREVENTIVE if job == at.PREVENTIVE else FAILURES, index)


@inlined
def raise_preventive_job(system: System, work: Work, index: int) -> None:
    """The part's timer may still be set for its preventive age, and is set right when it runs out."""
    _enqueue(system, work, index, at.PREVENTIVE)


@inlined
def raise_job_for_failure(system: System, work: Work, index: int, is_expired: bool) -> None:
    """Raise the job for a failure that was found. A part that `is_expired` has reached its preventive age."""
    part = work.parts[uint64(index)]
    worn_out = system.modes[part.mode].wear_limit > 0 and part.age >= part.failure_age
    must_go = is_expired or part.job == at.PREVENTIVE or worn_out or rule_of(work, part.mode).replace_on_failure
    _enqueue(system, work, index, at.REPLACEMENTS if must_go or parts.is_due(work, part) else at.REPAIRS)
    reveal(system, work, index)
    part.empty_when_raised = time_empty(work, work.stores[part.store])


@inlined
def replace_instead(system: System, work: Work, part: PartState) -> None:
    """Turn a repair that is still waiting into a replacement. It keeps its place in the queue."""
    part.job = at.REPLACEMENTS
    if work.stores[part.store].stock < NO_LIMIT:
        order(system, work, part)


@inlined
def is_old_enough(work: Work, part: PartState, age: float) -> bool:
    """Say whether a part is sound, has no job, and is older than the age at which an occasion is taken to renew it."""
    return part.state == SOUND and part.job == NO_JOB and parts.is_older_than(work, part, age)


@inlined
def take_an_opportunity(system: System, work: Work, index: int) -> None:
    part = work.parts[uint64(index)]
    if is_old_enough(work, part, rule_of(work, part.mode).opportunity_age):
        raise_preventive_job(system, work, index)


@inlined
def take_next_job(system: System, work: Work) -> int:
    """Take the job that starts now off the queue, and return its part, or -1 if none can start.

    Failures go first, then the jobs in the order in which they were raised, and then the parts in their order.
    """
    for line in range(2 if work.now[0].free_crews > 0 else 0):
        index = after(work, head_of(work, line))
        while index < len(work.parts):
            part = work.parts[uint64(index)]
            has_its_spare = part.job == at.REPAIRS or work.stores[part.store].stock > 0
            if has_its_spare and (line == FAILURES or _may_be_taken_out(system, work, part)):
                if has_machines(work) and line == PREVENTIVE and seldom(system.modes[part.mode].is_included):
                    index = _largest_job_that_includes(system, work, index)
                leave(work, index)
                return index
            index = after(work, index)
    return -1


@outlined
def _largest_job_that_includes(system: System, work: Work, index: int) -> int:
    """Return the part whose preventive job can start now and includes that of another. With none, it is that one."""
    head = work.parts[uint64(index)].head
    for other in range(head, head + system.groups[work.parts[head].group].modes):
        part = work.parts[uint64(other)]
        includes_it = _awaits_a_preventive_job(part) and system.includes[part.mode, index - head]
        if includes_it and work.stores[part.store].stock > 0 and _may_be_taken_out(system, work, part):
            index = other
    return index


@inlined
def _awaits_a_preventive_job(part: PartState) -> bool:
    return part.job == at.PREVENTIVE and part.state != IN_WORK


@inlined
def _may_be_taken_out(system: System, work: Work, part: PartState) -> bool:
    """Say whether the plant can do without a sound part now."""
    now = work.now[0]
    mode = system.modes[part.mode]
    has_room = work.groups[part.group].known_down < system.groups[part.group].most_out
    if not has_machines(work):
        return has_room
    # An outage that ended as it began, since its job took no time, is still an occasion.
    if mode.needs_shutdown and now.outage_account == UP and now.outage_since < now.time:
        return False
    return has_room or work.units[part.head].known > 0 or not mode.stops or in_shutdown(work)


@inlined
def pay(work: Work, part: PartState) -> None:
    now = work.now[0]
    for_spare = 0.0
    count(work, part.mode, part.job, once(now))
    count(work, part.mode, part.job + at.DISCOUNTED, now.factor)
    if part.job == at.PREVENTIVE:
        count(work, part.mode, at.DEFECTS_CAUGHT, once(now) * part.defect_seen)
    elif now.time > part.raised_at:
        if part.job == at.REPLACEMENTS:
            for_spare = time_empty(work, work.stores[part.store]) - part.empty_when_raised
        count(work, part.mode, at.WAITING_FOR_SPARE, once(now) * for_spare)
        count(work, part.mode, at.WAITING_FOR_CREW, once(now) * max(now.time - part.raised_at - for_spare, 0.0))
    if seldom(now.watched):
        if for_spare:
            log(work, WAITING_FOR_SPARE, part.mode, part.unit).duration = for_spare
        if part.job == at.PREVENTIVE and part.defect_seen:
            log(work, DEFECT_CAUGHT, part.mode, part.unit)
        rule = rule_of(work, part.mode)
        by_its_repairs = rule.preventive and 0 < rule.repair_limit <= part.repairs
        log(work, part.job, part.mode, part.unit).found = part.defect_seen or by_its_repairs


@inlined
def start_job(system: System, work: Work, index: int) -> bool:
    """Start a job, and return whether it takes no time, and so is to be finished at once."""
    part = work.parts[uint64(index)]
    now = work.now[0]
    pay(work, part)
    draw_key = part.failure_key
    purpose = streams.REPAIR_TIME
    if part.job != at.REPAIRS:
        change_stock(work, part.store, -1)
        draw_key = subkey(part.key, part.life, 0)
        purpose = streams.RENEWAL_TIME
    now.free_crews -= 1
    if has_machines(work) and now.has_opportunities and system.modes[part.mode].stops:
        for other in range(part.head, part.head + system.groups[part.group].modes):
            take_an_opportunity(system, work, other)
    if has_machines(work) and seldom(system.modes[part.mode].includes_others) and part.job == at.PREVENTIVE:
        _drop_the_included_jobs(system, work, index)
    length = duration(work, system.laws[part.mode, part.job], draw_key, purpose, part.job)
    if length == 0:
        return True
    count(work, part.mode, at.IN_WORK, once(now) * min(length, system.horizon - now.time))
    put(system, work, index, IN_WORK)
    set_timer(work, index, now.time + length)
    return False


@inlined
def finish_job(system: System, work: Work, index: int) -> None:
    part = work.parts[uint64(index)]
    now = work.now[0]
    mode = system.modes[part.mode]
    is_a_repair = part.job == at.REPAIRS
    if is_a_repair:
        part.repairs += 1
        part.failure_key = subkey(part.key, part.life, part.repairs)
        if not mode.wear_limit:
            part.age = min(part.age * (1 - mode.repair_restores), mode.oldest)
    else:
        parts.renew(work, part)
    if not (is_a_repair and mode.wear_limit):  # else it only failed to start, and wears on as before
        parts.draw_failure(system, work, part)
    if (
        has_machines(work)
        and not is_a_repair
        and (mode.renews_unit or (mode.includes_others and part.job == at.PREVENTIVE))
    ):
        _renew_the_other_parts(system, work, index)
    part.job = NO_JOB
    now.free_crews += 1
    if part.state != SOUND:
        put(system, work, index, SOUND)
    parts.arm(system, work, index)


@outlined
def _drop_the_included_jobs(system: System, work: Work, index: int) -> None:
    """Take the preventive jobs that a starting one includes off the queue. Their parts count as done."""
    own = work.parts[uint64(index)]
    for other in range(own.head, own.head + system.groups[own.group].modes):
        part = work.parts[uint64(other)]
        if system.includes[own.mode, other - own.head] and _awaits_a_preventive_job(part):
            leave(work, other)
            _cancel_an_order(work, part.store)
            part.job = NO_JOB
            _renew_with_another(system, work, other)


@outlined
def _renew_the_other_parts(system: System, work: Work, index: int) -> None:
    own = work.parts[uint64(index)]
    renews_all = system.modes[own.mode].renews_unit
    for other in range(own.head, own.head + system.groups[own.group].modes):
        part = work.parts[uint64(other)]
        if part.job == NO_JOB and (renews_all or system.includes[own.mode, other - own.head]):
            was_just_dropped = part.life > 0 and part.installed_at == work.now[0].time and not renews_all
            if not was_just_dropped:
                _renew_with_another(system, work, other)


@outlined
def _renew_with_another(system: System, work: Work, index: int) -> None:
    part = work.parts[uint64(index)]
    parts.renew(work, part)
    note(work, RENEWED_WITH_ITS_UNIT, part.mode, part.unit)
    parts.draw_failure(system, work, part)
    if part.state != SOUND:
        put(system, work, index, SOUND)
    parts.arm(system, work, index)


@inlined
def head_of(work: Work, line: int) -> int:
    return len(work.parts) + line


@inlined
def after(work: Work, index: int) -> int:
    """Return the part whose job is next in line. After the last comes the head, and after the head the first."""
    return work.queue[uint64(index), _AFTER]


@inlined
def clear(work: Work) -> None:
    work.now[0].queued = 0
    for line in range(2):
        _link(work, head_of(work, line), head_of(work, line))


@inlined
def join(work: Work, line: int, index: int) -> None:
    """Add a job that is raised now. Those of one moment stand in the order of their parts."""
    now = work.now[0]
    head = head_of(work, line)
    before = work.queue[uint64(head), _BEFORE]
    while index < before < head and work.parts[uint64(before)].raised_at == now.time:
        before = work.queue[uint64(before), _BEFORE]
    _link(work, index, after(work, before))
    _link(work, before, index)
    now.queued += 1


@inlined
def leave(work: Work, index: int) -> None:
    _link(work, work.queue[uint64(index), _BEFORE], after(work, index))
    work.now[0].queued -= 1


@inlined
def _link(work: Work, first: int, second: int) -> None:
    work.queue[uint64(first), _AFTER] = second
    work.queue[uint64(second), _BEFORE] = first


@inlined
def time_empty(work: Work, store: StoreState) -> float:
    return store.empty_before + (work.now[0].time - store.since if store.stock == 0 else 0.0)


@inlined
def change_stock(work: Work, number: int, by: int) -> None:
    """Pay for what was held so far, and then add to the stock."""
    store = work.stores[uint64(number)]
    now = work.now[0]
    if store.stock < NO_LIMIT:
        held = now.time - store.since
        discounted = store.stock * (now.clock - store.clock)
        charge(work, store.account, NO_ONE, at.SHELF_TIME, store.stock * held, discounted, held)
        store.empty_before = time_empty(work, store)
        store.since = now.time
        store.clock = now.clock
        store.stock += by


@inlined
def order(system: System, work: Work, part: PartState) -> None:
    """Order a spare for a part. A store's deliveries are kept with the soonest last."""
    store = work.stores[part.store]
    law = system.lead_times[part.store]
    arrives = work.now[0].time + duration(work, law, subkey(part.key, part.life, 0), streams.LEAD_TIME, 0)
    index = store.end_order
    while index > store.first_order and work.deliveries[index - 1] < arrives:
        work.deliveries[index] = work.deliveries[index - 1]
        index -= 1
    work.deliveries[index] = arrives
    store.end_order += 1
    set_timer(work, len(work.parts) + part.store, work.deliveries[store.end_order - 1])


@inlined
def _cancel_an_order(work: Work, number: int) -> None:
    """Cancel the spare that would come last. If all have come, one goes back."""
    store = work.stores[uint64(number)]
    if store.stock >= NO_LIMIT:
        return
    if store.end_order == store.first_order:
        change_stock(work, number, -1)
        return
    store.end_order -= 1
    for index in range(store.first_order, store.end_order):
        work.deliveries[index] = work.deliveries[index + 1]
    if store.end_order == store.first_order:
        set_timer(work, len(work.parts) + number, math.inf)


@inlined
def receive(work: Work, number: int) -> None:
    store = work.stores[uint64(number)]
    store.end_order -= 1
    following = work.deliveries[store.end_order - 1] if store.end_order > store.first_order else math.inf
    set_timer(work, len(work.parts) + number, following)
    note(work, DELIVERY, store.account, NO_ONE)
    change_stock(work, number, 1)
