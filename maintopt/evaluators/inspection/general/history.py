"""One history in the general kernel: what happens next, and what each thing sets off."""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined, seldom
from maintopt.evaluators.inspection.general import jobs, parts, stores
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import log as kinds
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import NO_ONE
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    IN_WORK,
    NO_JOB,
    RUNNING,
    UNNOTICED,
    PartState,
    Work,
    advance,
    charge,
    count,
    log,
    note,
    rule_of,
)
from maintopt.evaluators.inspection.general.wear import shows_a_defect
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch
from maintopt.limits import EVENTS


@inlined
def run_history(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> bool:
    """Fill `work.history` with the groups' tallies. Return False if the history runs away.

    Jobs start only when all else that happens at that moment has happened.
    """
    _begin(system, batch, work, policy, key)
    now, first, end = work.now[0], batch.first_time[policy], batch.first_time[policy + 1]
    cursor = first
    for _ in range(8 * EVENTS):
        time, index, planned = work.timers[1], work.winners[1], batch.times[cursor]
        starting = jobs.take_next_job(work) if now.queued and min(time, planned) > now.time else -1
        failure = False
        if starting >= 0:
            index, finished = starting, jobs.start_job(system, work, starting)
        elif time > planned:
            now.time, now.clock = planned, batch.discounted_times[cursor]
            now.factor = 1 - system.rate * now.clock
            cursor += 1
            _inspect(system, work, cursor - first, cursor == end)
            if cursor == end:
                _close(work, batch.crews[policy])
                return True
            continue
        else:
            advance(now, time, system.rate)
            if index >= len(work.parts):
                stores.receive(work, index - len(work.parts))
                continue
            part = work.parts[uint64(index)]
            finished = part.state == IN_WORK
            if not finished:
                failure = part.fails_at <= time
                if failure:
                    job = _fail(system, work, index)
                else:  # it has reached its preventive age
                    job = at.PREVENTIVE if part.state <= IDLE else at.REPLACEMENTS
                if job != NO_JOB:
                    jobs.raise_job(system, work, index, job)
        if finished:
            jobs.finish_job(system, work, index)
        _take_stock(system, work, work.parts[uint64(index)].group, failure)
    return False


@inlined
def _begin(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> None:
    now = work.now[0]
    now.policy, now.time, now.clock, now.factor = policy, 0.0, 0.0, 1.0
    now.free_crews, now.queued, now.unnoticed, now.outage_group = batch.crews[policy], 0, 0, -1
    for column in range(len(work.history)):
        work.history[column] = 0.0
    for node in range(len(work.timers)):
        work.timers[node] = math.inf
    for node in range(len(work.spare_parts)):
        work.spare_parts[node] = system.spare_parts[node]
    orders = 0
    for number in range(len(work.stores)):
        store, rule = work.stores[uint64(number)], rule_of(work, number)
        store.stock, store.since, store.clock, store.empty_before = rule.spares, 0.0, 0.0, 0.0
        store.first_order = store.end_order = orders
        if rule.spares < NO_LIMIT:
            orders += rule.spares + rule.units
            if seldom(now.watched):
                log(work, kinds.STOCK, number, NO_ONE).amount = rule.spares
    for number in range(len(work.groups)):
        kind, group, units = system.groups[number], work.groups[uint64(number)], rule_of(work, number).units
        group.first, group.end = batch.first_unit[number], batch.first_unit[number] + units
        group.running = kind.required if kind.standby else units
        group.works, group.unnoticed, group.known_down = 1, 0, 0
        for unit in range(units):
            part = work.parts[uint64(group.first + unit)]
            age = system.modes[part.mode].initial_age
            part.key, part.job, part.failed_idle = subkey(key, number, unit), NO_JOB, 0
            part.state, part.pace = (RUNNING, 1.0) if unit < group.running else (IDLE, kind.idle_ageing)
            part.life = part.repairs = part.starts = 0
            part.installed_at, part.age, part.aged_at = -age, age, 0.0
            parts.draw_failure(system, work, part)
            parts.arm(system, work, group.first + unit)
            if seldom(now.watched):
                entry = log(work, kinds.ACQUISITION, number, unit)
                entry.amount = entry.discounted = unit >= kind.installed_units
                log(work, kinds.FIRST_STATE + part.state, number, unit)


@inlined
def _fail(system: System, work: Work, index: int) -> int:
    """Fail a part, and return the job that this raises at once, if it does."""
    part = work.parts[uint64(index)]
    seen = part.job == at.PREVENTIVE or (part.state == RUNNING and not system.modes[part.mode].hidden)
    note(work, kinds.FAILURE, part.group, part.unit)
    parts.put(system, work, index, UNNOTICED)
    part.age = part.failure_age
    count(work, part.group, at.DEFECTS_FAILED, 1.0)
    if seen:
        return jobs.job_for_failure(system, work, part)
    parts.arm(system, work, index)
    return NO_JOB


@inlined
def _is_detected(part: PartState, detection: float) -> bool:
    """Take one more look at a fault. Every plan needs the same number of looks to find it."""
    part.looks += 1
    return detection == 1 or uniform(subkey(part.place, keys.DETECTION, part.looks)) < detection


@inlined
def _inspect(system: System, work: Work, inspection: int, last: bool) -> None:
    now, is_logged = work.now[0], False
    for number in range(len(system.modes)):
        mode, rule = system.modes[uint64(number)], rule_of(work, number)
        group = work.groups[uint64(mode.group)]
        shows_defects, preventive = mode.shows_defects, rule.preventive  # so that the loop needn't load them again
        can_find_something = group.unnoticed or preventive or shows_defects
        if not (can_find_something or now.logs_inspections):
            continue
        if rule.inspect_every > 1 and inspection % rule.inspect_every and not last:
            continue
        if seldom(now.logs_inspections):
            if not is_logged:
                log(work, kinds.INSPECTION, NO_ONE, NO_ONE)
            log(work, kinds.GROUP_INSPECTION, mode.group, NO_ONE)
            is_logged = True
        for index in range(group.first, group.end):
            part, job = work.parts[uint64(index)], NO_JOB
            if part.state == UNNOTICED:
                job = jobs.job_for_failure(system, work, part) if _is_detected(part, mode.detection) else NO_JOB
            elif part.job == NO_JOB and not last:
                law = system.laws[number, at.LIFE]
                if shows_defects and shows_a_defect(work, mode, law, part, parts.age_now(work, part)):
                    part.defect_seen = _is_detected(part, mode.detection)
                if part.defect_seen or (preventive and parts.is_due(work, part)):
                    job = at.PREVENTIVE
            if job != NO_JOB:
                jobs.raise_job(system, work, index, job)


@inlined
def _take_stock(system: System, work: Work, number: int, failure: bool) -> None:
    """After a unit has stopped or come back, switch over, and then judge the state of the system."""
    now, kind = work.now[0], system.groups[number]
    if kind.standby and work.groups[uint64(number)].running < kind.required:
        _switch_over(system, work, number)
    parts.tell_diagram(system, work, number)
    if work.spare_parts[len(work.spare_parts) - 1] >= 0:
        _end_outage(work)
        return
    if now.outage_group < 0:
        now.outage_group, now.outage_since, now.outage_clock = number, now.time, now.clock
        if failure:
            charge(work, number, NO_ONE, at.GROUP_FAILURES, 1.0, now.factor, 0.0)
            note(work, kinds.OPPORTUNISTIC_INSPECTION, NO_ONE)
    for other in range(len(work.groups) if now.unnoticed else 0):
        group = work.groups[uint64(other)]
        for index in range(group.first, group.end if group.unnoticed else group.first):
            if work.parts[uint64(index)].state == UNNOTICED:
                jobs.raise_job(system, work, index, jobs.job_for_failure(system, work, work.parts[uint64(index)]))


@inlined
def _switch_over(system: System, work: Work, number: int) -> None:
    """Start idle units while too few run. One that turns out to have failed gets its job."""
    group, kind = work.groups[uint64(number)], system.groups[number]
    for index in range(group.first, group.end):
        part = work.parts[uint64(index)]
        if group.running >= kind.required:
            return
        if part.state == IDLE:
            part.starts += 1
            fails = uniform(subkey(subkey(part.key, part.life, 0), keys.START, part.starts)) < kind.start_failure
            if fails:
                note(work, kinds.FAILURE_TO_START, number, part.unit)
            parts.put(system, work, index, UNNOTICED if fails else RUNNING)
            parts.arm(system, work, index)
        if part.failed_idle:
            jobs.raise_job(system, work, index, jobs.job_for_failure(system, work, part))


@inlined
def _end_outage(work: Work) -> None:
    now = work.now[0]
    if now.outage_group < 0:
        return
    down, discounted = now.time - now.outage_since, now.clock - now.outage_clock
    count(work, now.outage_group, at.GROUP_OUTAGE, down)
    work.history[at.OUTAGE] += down
    work.history[at.DISCOUNTED_OUTAGE] += discounted
    if seldom(now.watched):
        entry = log(work, kinds.OUTAGE, now.outage_group, NO_ONE)
        entry.duration, entry.amount, entry.discounted = down, down, discounted
    now.outage_group = -1


@inlined
def _close(work: Work, crews: int) -> None:
    """Pay at the horizon for all that is still going on or waiting."""
    now = work.now[0]
    _end_outage(work)
    for place in range(now.queued):
        jobs.pay(work, work.parts[work.queue[place]])
    for number in range(len(work.stores)):
        stores.change_stock(work, number, 0)
    for number in range(len(work.groups)):
        for index in range(work.groups[uint64(number)].first, work.groups[uint64(number)].end):
            part = work.parts[uint64(index)]
            parts.log_spell(work, part)
            if part.state > IDLE:
                parts.charge_downtime(work, part)
    if seldom(now.watched) and crews < NO_LIMIT:
        entry = log(work, kinds.CREW, NO_ONE, NO_ONE)
        entry.duration, entry.amount, entry.discounted = now.time, crews * now.time, crews * now.clock
