"""One history in the general kernel: `rules/history.py`, compiled."""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined
from maintopt.evaluators.inspection.general import jobs
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.luck import subkey, uniform
from maintopt.evaluators.inspection.general.state import (
    IDLE,
    IN_WORK,
    NO_JOB,
    RUNNING,
    UNNOTICED,
    UnitState,
    Work,
    advance,
    charge,
    count,
)
from maintopt.evaluators.inspection.general.units import age_now, arm, draw_failure, is_due, put, tell_diagram
from maintopt.evaluators.inspection.general.wear import shows_a_defect
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch
from maintopt.limits import EVENTS


@inlined
def run_history(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> bool:
    """Fill `work.history` with the groups' tallies. False if the history runs away."""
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
                _close(work)
                return True
            continue
        else:
            advance(now, time, system.rate)
            if index >= len(work.units):
                jobs.receive(work, index - len(work.units))
                continue
            unit = work.units[uint64(index)]
            finished = unit.state == IN_WORK
            if not finished:
                failure = unit.fails_at <= time
                job = (
                    _fail(system, work, index) if failure else at.PREVENTIVE if unit.state <= IDLE else at.REPLACEMENTS
                )
                if job != NO_JOB:
                    jobs.raise_job(system, work, index, job)
        if finished:
            jobs.finish_job(system, work, index)
        _take_stock(system, work, work.units[uint64(index)].group, failure)
    return False


@inlined
def _begin(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> None:
    now = work.now[0]
    now.time, now.clock, now.factor = 0.0, 0.0, 1.0
    now.free_crews, now.queued, now.unnoticed, now.outage_group = batch.crews[policy], 0, 0, -1
    for column in range(len(work.history)):
        work.history[column] = 0.0
    for node in range(len(work.timers)):
        work.timers[node] = math.inf
    for node in range(len(work.spare_parts)):
        work.spare_parts[node] = system.spare_parts[node]
    orders = 0
    for number in range(len(work.groups)):
        kind, group, rule = system.groups[number], work.groups[uint64(number)], batch.rules[policy, number]
        group.first, group.end = batch.first_unit[number], batch.first_unit[number] + rule.units
        group.running = kind.required if kind.standby else rule.units
        group.works, group.unnoticed, group.known_down = 1, 0, 0
        group.repair_limit, group.replacement_age = rule.repair_limit, rule.replacement_age
        group.preventive, group.preventive_age = rule.preventive, rule.preventive_age
        group.wear_threshold = rule.wear_threshold
        group.inspect_every, group.stock = rule.inspect_every, rule.spares
        group.stock_since = group.stock_clock = group.empty_before = 0.0
        group.first_order = group.end_order = orders
        orders += rule.spares + rule.units if rule.spares < NO_LIMIT else 0
        for place in range(rule.units):
            unit = work.units[group.first + place]
            unit.group, unit.key, unit.job, unit.failed_idle = number, subkey(key, number, place), NO_JOB, 0
            unit.state, unit.pace = (RUNNING, 1.0) if place < group.running else (IDLE, kind.idle_ageing)
            unit.life = unit.repairs = unit.starts = 0
            unit.installed_at, unit.age, unit.aged_at = -kind.initial_age, kind.initial_age, 0.0
            draw_failure(system, work, unit)
            arm(system, work, group.first + place)


@inlined
def _fail(system: System, work: Work, index: int) -> int:
    """Returns the job that the failure raises at once, if it does."""
    unit = work.units[uint64(index)]
    seen = unit.job == at.PREVENTIVE or (unit.state == RUNNING and not system.groups[unit.group].hidden)
    put(system, work, index, UNNOTICED)
    unit.age = unit.failure_age
    count(work, unit.group, at.DEFECTS_FAILED, 1.0)
    if seen:
        return jobs.job_for_failure(system, work, unit)
    arm(system, work, index)
    return NO_JOB


@inlined
def _is_detected(unit: UnitState, detection: float) -> bool:
    unit.looks += 1
    return detection == 1 or uniform(subkey(unit.place, keys.DETECTION, unit.looks)) < detection


@inlined
def _inspect(system: System, work: Work, inspection: int, last: bool) -> None:
    for number in range(len(work.groups)):
        group, kind = work.groups[uint64(number)], system.groups[number]
        if not (group.unnoticed or group.preventive or kind.shows_defects):
            continue
        if group.inspect_every > 1 and inspection % group.inspect_every and not last:
            continue
        for index in range(group.first, group.end):
            unit, job = work.units[uint64(index)], NO_JOB
            if unit.state == UNNOTICED:
                job = jobs.job_for_failure(system, work, unit) if _is_detected(unit, kind.detection) else NO_JOB
            elif unit.job == NO_JOB and not last:
                law = system.laws[number, at.LIFE]
                if kind.shows_defects and shows_a_defect(work, kind, law, unit, age_now(work, unit)):
                    unit.defect_seen = _is_detected(unit, kind.detection)
                if unit.defect_seen or (group.preventive and is_due(work, unit)):
                    job = at.PREVENTIVE
            if job != NO_JOB:
                jobs.raise_job(system, work, index, job)


@inlined
def _take_stock(system: System, work: Work, number: int, failure: bool) -> None:
    now, kind = work.now[0], system.groups[number]
    if kind.standby and work.groups[uint64(number)].running < kind.required:
        _switch_over(system, work, number)
    tell_diagram(system, work, number)
    if work.spare_parts[len(work.spare_parts) - 1] >= 0:
        _end_outage(work)
        return
    if now.outage_group < 0:
        now.outage_group, now.outage_since, now.outage_clock = number, now.time, now.clock
        if failure:
            charge(work, number, at.GROUP_FAILURES, 1.0, now.factor)
    for other in range(len(work.groups) if now.unnoticed else 0):
        group = work.groups[uint64(other)]
        for index in range(group.first, group.end if group.unnoticed else group.first):
            if work.units[uint64(index)].state == UNNOTICED:
                jobs.raise_job(system, work, index, jobs.job_for_failure(system, work, work.units[uint64(index)]))


@inlined
def _switch_over(system: System, work: Work, number: int) -> None:
    group, kind = work.groups[uint64(number)], system.groups[number]
    for index in range(group.first, group.end):
        unit = work.units[uint64(index)]
        if group.running >= kind.required:
            return
        if unit.state == IDLE:
            unit.starts += 1
            luck = uniform(subkey(subkey(unit.key, unit.life, 0), keys.START, unit.starts))
            put(system, work, index, UNNOTICED if luck < kind.start_failure else RUNNING)
            arm(system, work, index)
        if unit.failed_idle:
            jobs.raise_job(system, work, index, jobs.job_for_failure(system, work, unit))


@inlined
def _end_outage(work: Work) -> None:
    now = work.now[0]
    if now.outage_group >= 0:
        count(work, now.outage_group, at.GROUP_OUTAGE, now.time - now.outage_since)
        work.history[at.OUTAGE] += now.time - now.outage_since
        work.history[at.DISCOUNTED_OUTAGE] += now.clock - now.outage_clock
        now.outage_group = -1


@inlined
def _close(work: Work) -> None:
    now = work.now[0]
    _end_outage(work)
    for place in range(now.queued):
        jobs.pay(work, work.units[work.queue[place]])
    for number in range(len(work.groups)):
        jobs.change_stock(work, number, 0)
        for index in range(work.groups[uint64(number)].first, work.groups[uint64(number)].end):
            unit = work.units[uint64(index)]
            if unit.state > IDLE:
                charge(work, number, at.DOWNTIME, now.time - unit.down_since, now.clock - unit.down_clock)
