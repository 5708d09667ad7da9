"""Side trips in the general kernel, which find the outages that a history would seldom meet by itself.

Now and then the state is saved, and a sound part is made to fail. The trip that follows runs like any history, and
makes trips of its own, until the part's section has no more units down than before. Then the saved state goes on.

So each such excursion comes about in two ways: by itself at the part's hazard h, and by force at some rate f. Whichever
way it came, an outage within it counts for h / (h + f). That is unbiased for any f that is set beforehand, and with
f = 0 it is plain counting. It joins the forcing of Nicola, Shahabuddin, Heidelberger and Glynn (1993) to the retrials
of Villén-Altamirano's RESTART (1991), with the weights of Veach and Guibas (1995).

A loss of output is weighed like an outage. It lasts from one change in the amount that is lost to the next.
"""

import math

import numpy as np
from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.distributions import hazard_rate
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import output, parts, state
from maintopt.evaluators.inspection.general.clock import has_come, once, set_timer
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import ARRIVALS, OWN_FAILURES, TIME_SPENT, System
from maintopt.evaluators.inspection.general.log import NO_ONE
from maintopt.evaluators.inspection.general.rare import past
from maintopt.evaluators.inspection.general.state import (
    DOWN,
    SOUND,
    UP,
    PartState,
    SectionState,
    Work,
    has_machines,
    modes_in,
)
from maintopt.jit.subroutines import inlined

_PATIENCE = 6.0
"""After about so many trips from one stay at a level, they come ever more seldom. A long wait can't swamp the run."""
_MOST_TRIPS = 20_000
"""In one history."""


@inlined
def begin_history(system: System, work: Work) -> None:
    now = work.now[0]
    now.has_side_trips = work.side_trips.uses[now.policy]
    now.next_side_trip = math.inf
    now.depth = 0
    now.pasts_left = 0
    if not now.has_side_trips:
        return
    if system.has_a_past:
        now.pasts_left = len(work.sections)
    now.loss_weight = 1.0
    for number in range(len(work.losses) if has_machines(work) else 0):
        work.losses[number, 0] = work.losses[number, 1] = 0.0
    now.side_trip_key = subkey(now.key, streams.SHOCKS, streams.SIDE_TRIP)
    now.is_over = 0
    now.is_forced = 0
    now.has_failed = 0
    now.changed_group = NO_ONE
    now.forcing = 0.0
    now.outage_weight = 0.0
    for number in range(len(work.weighed)):
        for tally in range(work.weighed.shape[1]):
            work.weighed[number, tally] = 0.0
    for number in range(len(work.groups)):
        work.groups[uint64(number)].down = 0
    for number in range(len(work.sections)):
        section = work.sections[uint64(number)]
        section.level = section.visits = 0
        section.forced_chance = 0.0
        section.past_share = 1.0
        _arrive(work, number)
    _find_the_next(work)


@inlined
def _level_of(work: Work, section: SectionState) -> int:
    """Return a section's level as an index. At the last one, and beyond, nothing is forced."""
    return min(section.level, work.weights.shape[1] - 1)


@inlined
def _arrive(work: Work, number: int) -> None:
    now = work.now[0]
    section = work.sections[uint64(number)]
    section.visits += 1
    section.since = now.time
    section.rate = work.side_trips.rates[now.policy, number, _level_of(work, section)]
    section.phase = uniform(subkey(now.side_trip_key, number, section.visits))
    _time_the_next(section)


@inlined
def _time_the_next(section: SectionState) -> None:
    side_trips = section.phase
    if section.level and section.rate:
        side_trips = _PATIENCE * math.expm1(side_trips / _PATIENCE)
    section.next_side_trip = section.since + side_trips / section.rate


@inlined
def _rate_now(work: Work, section: SectionState) -> float:
    now = work.now[0]
    if now.outage_account != UP or now.depth == len(work.saved) or work.weighed[NO_ONE, state.TRIPS_MADE] > _MOST_TRIPS:
        return 0.0
    return section.rate / (1 + section.rate * (now.time - section.since) / _PATIENCE) if section.level else section.rate


@inlined
def _find_the_next(work: Work) -> None:
    now = work.now[0]
    now.next_side_trip = math.inf
    if now.depth and not now.is_over:
        now.next_side_trip = work.sections[uint64(now.side_trip_section)].next_side_trip
    for number in range(0 if now.depth else len(work.sections)):
        now.next_side_trip = min(now.next_side_trip, work.sections[uint64(number)].next_side_trip)


@inlined
def _can_be_forced(system: System, work: Work, part: PartState) -> bool:
    is_ageing = part.state == SOUND and part.pace > 0 and work.units[part.head].state != DOWN
    return is_ageing and system.modes[part.mode].can_be_forced > 0


@inlined
def _appeal(system: System, work: Work, section: int, number: int) -> float:
    """Return how much a trip favours each failure in a group. It goes on with a group that is short of a unit."""
    group = work.groups[uint64(number)]
    if not group.works:
        return 0.0
    return float(system.first_of_section[section + 1] - system.first_of_section[section]) if group.down else 1.0


@inlined
def _choose(system: System, work: Work, section: int, reach: float) -> tuple[int, float]:
    """Add up the appeal of a section's failures. Return the timer of the one that passes `reach`, and the sum."""
    total = 0.0
    for failure_key in range(system.first_of_section[section], system.first_of_section[section + 1]):
        number = system.sections[uint64(failure_key)]
        appeal = _appeal(system, work, section, number)
        group = work.groups[uint64(number)]
        for index in range(group.first, group.end):
            if _can_be_forced(system, work, work.parts[uint64(index)]):
                total += appeal
                if total > reach:
                    return index, total
        for shock in range(len(system.shocks) if has_machines(work) else 0):
            mode = system.modes[system.shocks[shock].mode]
            if mode.group == number and mode.stops:
                total += appeal
                if total > reach:
                    return len(work.parts) + len(work.stores) + shock, total
    return -1, total


@inlined
def set_out(system: System, work: Work) -> None:
    """Begin the trip that is due, if anything can be made to fail. That failure is then the next event."""
    now = work.now[0]
    number = work.now[0].side_trip_section
    if not now.depth:
        number = 0
        while work.sections[uint64(number)].next_side_trip > now.next_side_trip:
            number += 1
    section = work.sections[uint64(number)]
    key = subkey(subkey(now.side_trip_key, number, section.visits), streams.SIDE_TRIP, int(section.phase))
    section.phase += 1
    _time_the_next(section)
    _find_the_next(work)
    total = _choose(system, work, number, math.inf)[1] if _rate_now(work, section) else 0.0
    if not total:
        return
    slot = _choose(system, work, number, total * uniform(key))[0]
    _leave(work, number, key)
    now.is_forced = 1
    set_timer(work, slot, now.time)
    if slot < len(work.parts):
        part = work.parts[uint64(slot)]
        part.failure_age = parts.age_now(work, part)
        part.fails_at = now.time
        part.key = part.failure_key = subkey(key, 0, 0)  # so that its job takes a time of its own


@inlined
def set_out_into_the_past(system: System, work: Work) -> None:
    """Begin the next section's trip from failures before the start, if it may have had any."""
    now = work.now[0]
    now.pasts_left -= 1
    number = now.pasts_left
    if not work.sections[uint64(number)].forced_chance:
        return
    _leave(work, number, subkey(now.side_trip_key, streams.SHOCKS, number))
    now.depth = 1
    now.pasts_left = 0
    now.is_over = not past.draw_by_force(system, work, number)


@inlined
def _leave(work: Work, section: int, key: np.uint64) -> None:
    """Save the state, to which the trip of a section will come back."""
    now = work.now[0]
    saved = work.saved[work.now[0].depth]
    for word in range(len(saved)):
        saved[word] = work.state[word]
    now.side_trip_key = key
    now.side_trip_section = section
    now.side_trip_level = work.sections[uint64(section)].level + 1
    now.next_side_trip = math.inf
    now.loss_weight = 0.0  # a loss that is under way is the history's
    now.watched = now.logs_inspections = 0


@inlined
def before_an_event(system: System, work: Work, slot: int) -> None:
    """If a timer brings a failure that could have been forced, note at what rates it comes by itself and by force."""
    now = work.now[0]
    shock = slot - len(work.parts) - len(work.stores)
    now.forcing = 0.0
    now.start_odds = 1.0
    if now.time == 0:  # it happened before the start, and has its weight from `past.py`
        return
    if slot < len(work.parts):
        part = work.parts[uint64(slot)]
        if has_come(now, part.fails_at) and _can_be_forced(system, work, part):
            now.forcing = _rate_of_forcing(system, work, system.modes[part.mode].group)
        if now.forcing > 0:
            law = system.laws[part.mode, at.LIFE]
            pace = part.pace * system.modes[part.mode].own_hazard
            now.hazard = pace * hazard_rate(law.distribution, law.first, law.second, part.failure_age)
    elif has_machines(work) and 0 <= shock < len(system.shocks):
        mode = system.modes[system.shocks[shock].mode]
        now.hazard = system.shocks[shock].rate
        if mode.stops:
            now.forcing = _rate_of_forcing(system, work, mode.group)


@inlined
def _rate_of_forcing(system: System, work: Work, group: int) -> float:
    now = work.now[0]
    number = system.groups[group].section
    if number < 0 or (now.depth > 0 and number != now.side_trip_section):
        return 0.0
    rate = _rate_now(work, work.sections[uint64(number)]) * _appeal(system, work, number, group)
    return rate / _choose(system, work, number, math.inf)[1] if rate > 0 else 0.0


@inlined
def follow(system: System, work: Work) -> bool:
    """Take note of the latest step. Return whether the trip that is under way has come to its end."""
    now = work.now[0]
    if now.changed_group != NO_ONE:
        _follow_a_group(system, work, now.changed_group)
        now.changed_group = NO_ONE
        now.forcing = 0.0
        now.is_forced = 0
    if now.outage_weight < 0:
        _weigh_a_new_outage(system, work)
    if has_machines(work) and now.loss_weight < 0:
        now.loss_weight = _weight_of(system, work, now.loss_group)
    is_down = now.outage_account != UP and now.outage_weight > 0
    is_losing = has_machines(work) and now.shortfall > now.least_shortfall and now.loss_weight > 0
    return now.is_over > 0 and not (is_down or is_losing)


@inlined
def _follow_a_group(system: System, work: Work, changed: int) -> None:
    now = work.now[0]
    kind = system.groups[changed]
    group = work.groups[uint64(changed)]
    if now.is_forced:
        now.depth += 1
        work.weighed[NO_ONE, state.TRIPS_MADE] += 1
    if kind.section < 0 or now.is_over or (now.depth and kind.section != now.side_trip_section):
        return
    section = work.sections[uint64(kind.section)]
    down = 0
    for head in range(group.first, group.end, modes_in(work, kind)):
        down += work.units[uint64(head)].state == DOWN
    if down != group.down:
        before = _level_of(work, section)
        rise = 1.0 if down > group.down else 0.0
        if not now.is_forced and now.time > 0:
            _record(work, kind.section, TIME_SPENT, now.time - section.since)
            _record(work, kind.section, OWN_FAILURES, rise)
        section.level += down - group.down
        share = now.hazard / (now.hazard + now.forcing * now.start_odds) if now.forcing else 1.0
        if _is_at_its_start(work, section):
            share = section.past_share
        for level in range(before + 1, _level_of(work, section) + 1):
            work.weights[kind.section, level] = share * work.weights[kind.section, before]
        _record(work, kind.section, ARRIVALS, rise)
        group.down = down
        _arrive(work, kind.section)
    now.is_over = now.depth > 0 and section.level < now.side_trip_level and not _is_at_its_start(work, section)
    _find_the_next(work)


@inlined
def _is_at_its_start(work: Work, section: SectionState) -> bool:
    """Say whether a section has yet to meet the failures that came before the start."""
    return work.now[0].time == 0 and section.visits == 1


@inlined
def _record(work: Work, number: int, what: int, amount: float) -> None:
    if len(work.side_trips.seen):
        work.side_trips.seen[work.now[0].policy, number, _level_of(work, work.sections[uint64(number)]), what] += amount


@inlined
def _weight_of(system: System, work: Work, group: int) -> float:
    """Return what an outage or a loss counts for that a group begins now.

    A trip counts only those that its own section begins. The history counts the shutdowns.
    """
    now = work.now[0]
    number = NO_ONE if group == NO_ONE else system.groups[group].section
    if now.depth and (number != now.side_trip_section or now.is_over):
        return 0.0
    if number < 0:
        return 1.0
    return work.weights[number, _level_of(work, work.sections[uint64(number)])]


@inlined
def _weigh_a_new_outage(system: System, work: Work) -> None:
    now = work.now[0]
    group = work.now[0].outage_group
    now.outage_weight = _weight_of(system, work, group)
    if now.outage_is_a_failure:
        work.weighed[group, state.FAILURES] += now.outage_weight * once(now)
        work.weighed[group, state.DISCOUNTED_FAILURES] += now.outage_weight * now.factor
        work.weighed[NO_ONE, state.FIRST_FAILURES] += 0.0 if now.has_failed else now.outage_weight
        now.has_failed = 1


@inlined
def come_back(work: Work) -> None:
    now = work.now[0]
    if has_machines(work):
        output.settle(work)
    if not now.is_over:  # it has met the horizon
        _record(work, now.side_trip_section, TIME_SPENT, now.time - work.sections[uint64(now.side_trip_section)].since)
    saved = work.saved[now.depth - 1]
    for word in range(len(saved)):
        work.state[word] = saved[word]


@inlined
def close(system: System, work: Work) -> None:
    """Put the weighed outages in the place of those that the history has counted."""
    now = work.now[0]
    history = work.history
    for number in range(len(work.sections)):
        _record(work, number, TIME_SPENT, now.time - work.sections[uint64(number)].since)
    outage = work.weighed[NO_ONE, state.OUTAGE]
    discounted = work.weighed[NO_ONE, state.DISCOUNTED_OUTAGE]
    for number in range(len(work.groups)):
        first = at.FIRST_ACCOUNT + system.groups[number].account * at.ACCOUNT_COLUMNS
        weighed = work.weighed[number]
        history[first + at.GROUP_FAILURES] = weighed[state.FAILURES]
        history[first + at.GROUP_FAILURES + at.DISCOUNTED] = weighed[state.DISCOUNTED_FAILURES]
        history[first + at.GROUP_OUTAGE] = weighed[state.OUTAGE]
        outage = outage + weighed[state.OUTAGE]
        discounted = discounted + weighed[state.DISCOUNTED_OUTAGE]
    if has_machines(work):
        history[at.SHORTFALL] += work.losses[NO_ONE, 0]
        history[at.DISCOUNTED_SHORTFALL] += work.losses[NO_ONE, 1]
        for number in range(len(system.modes)):
            history[at.FIRST_ACCOUNT + number * at.ACCOUNT_COLUMNS + at.LOST_OUTPUT] = work.losses[number, 0]
    history[at.OUTAGE] = outage
    history[at.DISCOUNTED_OUTAGE] = discounted
    history[at.UNRELIABILITY] = now.has_failed
    if now.has_side_trips == at.FOR_ALL:
        history[at.UNRELIABILITY] = work.weighed[NO_ONE, state.FIRST_FAILURES]
