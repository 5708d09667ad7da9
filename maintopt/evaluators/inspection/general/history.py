"""One history in the general kernel: how it begins, what happens next, and how it ends."""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection.general import failures, jobs, outages, output, parts, reacting, units
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import log as kinds
from maintopt.evaluators.inspection.general.clock import advance, has_come, log, set_timer
from maintopt.evaluators.inspection.general.draws import subkey
from maintopt.evaluators.inspection.general.inspections import inspect, is_a_round
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import NO_ONE
from maintopt.evaluators.inspection.general.rare import past, side_trips
from maintopt.evaluators.inspection.general.state import (
    DOWN,
    IDLE,
    IN_WORK,
    NO_JOB,
    RUNNING,
    SOUND,
    UP,
    Now,
    Work,
    has_machines,
    in_shutdown,
    modes_in,
    rule_of,
)
from maintopt.evaluators.inspection.moments import INSPECTION, SHUTDOWN
from maintopt.evaluators.inspection.packing import NO_LIMIT, Batch
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined

_NO_GROUP = -1


@inlined
def run_history(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> bool:
    """Fill `work.history` with the accounts' tallies. Return False if the history runs away, or a rule is at fault.

    Jobs start, and then a shutdown ends, only when all else that happens at that moment has happened. But the
    jobs of a shutdown start before an inspection that falls at the same time.
    """
    _begin(system, batch, work, policy, key)
    now = work.now[0]
    cursor = batch.first_time[policy]
    end = batch.first_time[policy + 1]
    inspections = 0
    reacts = has_machines(work) and now.reacts > 0
    visits = len(system.modes) * reacting.most_visits(system) if reacts else 0
    for _ in range(system.most_steps + end - cursor + visits):
        if seldom(now.has_side_trips) and (side_trips.follow(system, work) or cursor == end):
            side_trips.come_back(work)
            cursor = now.cursor
            inspections = now.inspections
        if has_machines(work) and seldom(now.pasts_left):
            now.cursor = cursor
            now.inspections = inspections
            side_trips.set_out_into_the_past(system, work)
            continue
        index = work.winners[1]
        planned = batch.times[cursor]
        is_a_visit = seldom(reacts) and work.visit_timers[1] < planned - now.tie
        if is_a_visit:
            planned = now.time if has_come(now, work.visit_timers[1]) else work.visit_timers[1]
        time = _without_rounding(now, work.timers[1], planned)
        is_settled = min(time, planned) > now.time
        may_start = is_settled or (has_machines(work) and now.has_just_shut_down > 0 and time > now.time)
        starting = jobs.take_next_job(system, work) if now.queued and may_start else -1
        failure = finished = False
        if starting >= 0:
            index = starting
            finished = jobs.start_job(system, work, starting)
            group = np.int64(work.parts[uint64(index)].group)
        elif in_shutdown(work) and is_settled and _is_the_shutdown_over(batch, work):
            outages.end_shutdown(system, work)
            continue
        elif seldom(now.next_side_trip < min(time, planned)):
            advance(system, now, now.next_side_trip)
            now.cursor = cursor
            now.inspections = inspections
            side_trips.set_out(system, work)
            continue
        elif is_a_visit and time > planned:
            advance(system, now, planned)
            if not reacting.attend(system, work):
                return False
            continue
        elif time > planned:
            if now.is_weighted:
                advance(system, now, planned)
            else:
                now.time = planned
                now.clock = batch.discounted_times[cursor]
                now.factor = 1 - system.rate * now.clock
            what = batch.planned[cursor] if has_machines(work) else INSPECTION
            cursor = cursor + 1
            inspections = inspections + (what == INSPECTION)
            now.has_just_shut_down = what == SHUTDOWN
            if seldom(reacts) and is_a_round(system, work, what, inspections):
                now.round_at = now.time
            if what == SHUTDOWN:
                outages.begin_shutdown(system, work)
            if cursor < end or not system.goes_on:
                inspect(system, work, what, inspections, cursor == end)
            if what == SHUTDOWN:
                outages.raise_the_shutdowns_jobs(system, work)
            if cursor == end:
                outages.end_outage(work)
                if not now.depth:
                    _close(system, work, batch.crews[policy])
                    return True
            continue
        else:
            advance(system, now, time)
            if seldom(now.has_side_trips):
                side_trips.before_an_event(system, work, index)
            if index >= len(work.parts):
                group = _attend_to_the_plant(system, work, index)
                failure = True
                if group == _NO_GROUP:
                    continue
            else:
                part = work.parts[uint64(index)]
                group = np.int64(part.group)
                finished = part.state == IN_WORK
                failure = not finished and has_come(now, part.fails_at)
                if failure:
                    failures.fail(system, work, index)
                elif not finished:
                    _attend_to_its_age(system, work, index)
                    continue
        if finished:
            if seldom(reacts) and work.parts[uint64(index)].job == at.REPLACEMENTS:
                reacting.after_a_failure(work, index)
            jobs.finish_job(system, work, index)
        outages.take_stock(system, work, group, failure)
        now.changed_group = group
    return False


@inlined
def _without_rounding(now: Now, time: float, planned: float) -> float:
    """Return a timer's time as the present or as the next planned moment, if it differs from one only by rounding."""
    if has_come(now, time):
        return now.time
    if abs(time - planned) <= now.tie:
        return planned
    return time


@inlined
def _is_the_shutdown_over(batch: Batch, work: Work) -> bool:
    now = work.now[0]
    return has_come(now, now.shutdown_until) and now.free_crews == batch.crews[now.policy]


@inlined
def _attend_to_the_plant(system: System, work: Work, slot: int) -> int:
    """Handle a timer that is no part's. Return the group that a shock has struck, if one has."""
    store = slot - len(work.parts)
    if not has_machines(work) or store < len(work.stores):
        jobs.receive(work, store)
    elif slot == outages.shutdown_slot(work):
        set_timer(work, slot, math.inf)
    else:
        return failures.strike(system, work, store - len(work.stores))
    return _NO_GROUP


@inlined
def _attend_to_its_age(system: System, work: Work, index: int) -> None:
    """Raise the job of a part that has reached its preventive age. If it hasn't, its timer was only early."""
    part = work.parts[uint64(index)]
    if has_come(work.now[0], parts.expiry(system, work, part)):
        if part.state == SOUND:
            jobs.raise_preventive_job(system, work, index)
        else:
            jobs.raise_job_for_failure(system, work, index, True)
    parts.arm(system, work, index)


@inlined
def _begin(system: System, batch: Batch, work: Work, policy: int, key: np.uint64) -> None:
    now = work.now[0]
    now.policy = policy
    now.key = key
    now.factor = 1.0
    advance(system, now, 0.0)
    now.free_crews = batch.crews[policy]
    now.unnoticed = 0
    now.inspected_at = -1.0
    jobs.clear(work)
    now.outage_account = UP
    now.outage_since = -1.0
    now.shutdown = 0
    now.shutdowns = 0
    now.has_just_shut_down = 0
    for column in range(len(work.history)):
        work.history[column] = 0.0
    for node in range(len(work.timers)):
        work.timers[node] = math.inf
    for node in range(len(work.spare_parts)):
        work.spare_parts[node] = system.spare_parts[node]
    side_trips.begin_history(system, work)
    now.has_opportunities = 0
    for number in range(len(system.modes)):
        work.unnoticed[number] = 0
        if has_machines(work) and rule_of(work, number).opportunity_age < math.inf:
            now.has_opportunities = 1
    orders = 0
    for number in range(len(work.stores)):
        store = work.stores[uint64(number)]
        spares = batch.spares[policy, number]
        store.stock = spares
        store.since = 0.0
        store.clock = 0.0
        store.empty_before = 0.0
        store.first_order = store.end_order = orders
        if spares < NO_LIMIT:
            orders += spares + store.users
            if seldom(now.watched):
                entry = log(work, kinds.STOCK, store.account, NO_ONE)
                entry.amount = entry.discounted = max(spares - system.spares_owned[number], 0)
    for number in range(len(work.groups)):
        _install(system, work, number, batch.first_unit[system.groups[number].first_mode])
    if has_machines(work):
        if system.has_a_past:
            past.draw_failures(system, work)
        output.begin(system, work)
        if system.has_readings:
            reacting.renew_what_was_found(system, work)
        if len(work.visits):
            reacting.begin(system, work)
        for number in range(len(work.shocks)):
            work.shocks[number] = 0
            failures.await_a_shock(system, work, number)


@inlined
def _install(system: System, work: Work, number: int, first: int) -> None:
    now = work.now[0]
    kind = system.groups[number]
    group = work.groups[uint64(number)]
    modes = modes_in(work, kind)
    group.units = rule_of(work, kind.first_mode).units
    group.first = first
    group.end = first + group.units * modes
    group.running = min(kind.on_duty, group.units)
    group.works = 1
    group.known_down = 0
    for index in range(first, group.end):
        part = work.parts[uint64(index)]
        unit = work.units[part.head]
        if not has_machines(work) or index == part.head:
            unit.state, unit.pace = (RUNNING, 1.0) if part.unit < group.running else (IDLE, kind.idle_ageing)
            unit.stopped_by = 0
            unit.known = 0
            if seldom(now.watched):
                entry = log(work, kinds.ACQUISITION, kind.account, part.unit)
                entry.amount = entry.discounted = part.unit >= kind.installed_units
                log(work, kinds.FIRST_STATE + unit.state, kind.account, part.unit)
        start = parts.start_of(system, part)
        part.key = subkey(now.key, part.mode, part.unit)
        part.job = NO_JOB
        part.state = SOUND
        part.pace = unit.pace
        part.life = 0
        part.repairs = start.repairs
        part.starts = 0
        part.is_blamed = 0
        part.installed_at = -start.age
        part.age = start.running_age
        part.aged_at = 0.0
        part.initial_wear = start.wear
        parts.draw_failure(system, work, part)
        parts.arm(system, work, index)
        if seldom(now.watched) and units.has_its_own_account(system, work, part):
            log(work, kinds.FIRST_STATE + SOUND, part.mode, part.unit)


@inlined
def _close(system: System, work: Work, crews: int) -> None:
    """Pay at the horizon for all that is still going on. Jobs that wait are paid for too, if the plant ends there."""
    now = work.now[0]
    for line in range(2):
        index = jobs.after(work, jobs.head_of(work, line))
        while index < len(work.parts) and not system.goes_on:
            jobs.pay(work, work.parts[uint64(index)])
            index = jobs.after(work, index)
    for number in range(len(work.stores)):
        jobs.change_stock(work, number, 0)
    if has_machines(work):
        output.settle(work)
    for number in range(len(work.groups)):
        for index in range(work.groups[uint64(number)].first, work.groups[uint64(number)].end):
            part = work.parts[uint64(index)]
            parts.log_spell(work, part)
            if index == part.head and work.units[part.head].state == DOWN:
                units.charge_downtime(work, system.groups[number].account, part.unit, work.units[part.head])
            if has_machines(work) and part.state != SOUND:
                if units.has_its_own_account(system, work, part):
                    units.charge_downtime(work, part.mode, part.unit, part)
                if system.modes[part.mode].stops:
                    output.follow_a_part(work, part, -1)
    if seldom(now.has_side_trips):
        side_trips.close(system, work)
    if seldom(now.watched) and crews < NO_LIMIT:
        entry = log(work, kinds.CREW, NO_ONE, NO_ONE)
        entry.duration = now.time
        entry.amount = crews * now.time
        entry.discounted = crews * now.clock
