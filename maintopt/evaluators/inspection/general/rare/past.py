"""Failures since the last inspection before the start, which no one has noticed yet.

The system is known to be up, so draws that would have stopped it are made again. Each failure then happens at time 0.

Several such failures at once may be rare, and still make most of a small risk. So a side trip draws a section's past
again, with failures made likely. A past with the chance p by itself and q by force counts for p / (p + q), whichever
way it came about. See `side_trips.py`.
"""

import math

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.distributions import age_at, cumulative_hazard
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import parts, units
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.state import PartState, Work, diagram_works
from maintopt.jit.subroutines import outlined

_ATTEMPTS = 200
"""If so many draws all stop the system, the last resort is that nothing has failed."""
_BY_FORCE = _ATTEMPTS
"""The number of the attempt that a side trip makes."""
_MOST_FORCED_CHANCE = 0.6


@outlined
def draw_failures(system: System, work: Work) -> None:
    """Draw what has failed before the start, and set its timers."""
    for number in range(len(work.groups)):
        if system.groups[number].section < 0:
            _draw_a_group(system, work, number, 0, 0.0)
    for section in range(len(system.first_of_section) - 1):
        _draw_until_it_is_up(system, work, section)
    for number in range(len(work.groups)):
        _let_them_fail(system, work, number)


@outlined
def draw_by_force(system: System, work: Work, section: int) -> bool:
    """Give a section another past, for a side trip. Return whether some unit has failed in it, with the system up."""
    state = work.sections[uint64(section)]
    is_up, has_failed, odds = _draw_a_section(system, work, section, _BY_FORCE, state.forced_chance)
    # The attempts that its own past took are an unbiased estimate of 1 / P(the section is up).
    state.past_share = state.past_attempts / (1 + odds)
    for position in range(system.first_of_section[section], system.first_of_section[section + 1]):
        number = system.sections[uint64(position)]
        for index in range(work.groups[number].first, work.groups[number].end):
            parts.draw_failure(system, work, work.parts[uint64(index)])
            parts.arm(system, work, index)
        _let_them_fail(system, work, number)
    return is_up and has_failed


@outlined
def _draw_until_it_is_up(system: System, work: Work, section: int) -> None:
    has_side_trips = work.now[0].has_side_trips > 0
    forced_chance = _forced_chance(system, work, section) if has_side_trips else 0.0
    for attempt in range(_ATTEMPTS):
        is_up, has_failed, odds = _draw_a_section(system, work, section, attempt, forced_chance)
        if is_up:
            if has_side_trips and forced_chance > 0:
                state = work.sections[uint64(section)]
                state.forced_chance = forced_chance
                state.past_attempts = attempt + 1
                state.past_share = 1 / (1 + odds) if has_failed else 1.0
            return
    for position in range(system.first_of_section[section], system.first_of_section[section + 1]):
        group = work.groups[system.sections[uint64(position)]]
        for index in range(group.first, group.end):
            work.parts[uint64(index)].earlier_failure = math.inf


@outlined
def _forced_chance(system: System, work: Work, section: int) -> float:
    """Return the chance with which a trip fails each part: about as many then fail as the section can spare."""
    first = system.first_of_section[section]
    end = system.first_of_section[section + 1]
    spare_units = 0
    unwatched_parts = 0
    for position in range(first, end):
        number = system.sections[uint64(position)]
        group = work.groups[number]
        spare_units = max(spare_units, group.units - system.groups[number].required)
        for index in range(group.first, group.end):
            part = work.parts[uint64(index)]
            if system.modes[part.mode].stops and parts.start_of(system, part).unwatched > 0:
                unwatched_parts += 1
    if not unwatched_parts:
        return 0.0
    if end - first > 1:  # a whole group may be down
        spare_units += 1
    return min(spare_units / unwatched_parts, _MOST_FORCED_CHANCE)


@outlined
def _draw_a_section(
    system: System, work: Work, section: int, attempt: int, forced_chance: float
) -> tuple[bool, bool, float]:
    """Return whether the system is up, whether a unit has failed, and how much likelier that past is by force."""
    first = system.first_of_section[section]
    end = system.first_of_section[section + 1]
    has_failed = False
    odds = 1.0
    for index in range(first, end):
        number = system.sections[uint64(index)]
        working, own_odds = _draw_a_group(system, work, number, attempt, forced_chance)
        _tell_diagram(system, work, number, working)
        has_failed = has_failed or working < work.groups[number].units
        odds *= own_odds
    is_up = diagram_works(work)
    for index in range(first, end):
        number = system.sections[uint64(index)]
        _tell_diagram(system, work, number, work.groups[number].running)
    return is_up, has_failed, odds


@outlined
def _draw_a_group(system: System, work: Work, number: int, attempt: int, forced_chance: float) -> tuple[int, float]:
    """Give each part its `earlier_failure`. Return how many units still work, and the odds of that past."""
    kind = system.groups[number]
    group = work.groups[number]
    working = 0
    odds = 1.0
    for head in range(group.first, group.end, kind.modes):
        works = True
        for index in range(head, head + kind.modes):
            part = work.parts[uint64(index)]
            stops = system.modes[part.mode].stops
            odds *= _draw_a_part(system, work, part, attempt, forced_chance if stops else 0.0)
            if stops and part.earlier_failure < math.inf:
                works = False
        working += works
    return working, odds


@outlined
def _draw_a_part(system: System, work: Work, part: PartState, attempt: int, forced_chance: float) -> float:
    """Set a part's `earlier_failure`, and return how much likelier a side trip makes what was drawn."""
    start = parts.start_of(system, part)
    part.earlier_failure = math.inf
    if start.unwatched == 0:
        return 1.0
    odds = 1.0
    if start.chance > 0:
        by_force = max(start.chance, forced_chance)
        chance = by_force if attempt == _BY_FORCE else start.chance
        luck = 1 - uniform(subkey(subkey(part.key, 0, 0), streams.BEFORE_THE_START, attempt))
        if luck < chance:
            part.earlier_failure = _age_at_failure(system, part, luck * start.chance / chance)
            odds = by_force / start.chance
        else:
            odds = (1 - by_force) / (1 - start.chance)
    for shock in system.shocks:
        if shock.mode == part.mode:
            key = subkey(subkey(work.now[0].key, shock.mode, streams.SHOCKS), streams.BEFORE_THE_START, attempt)
            if -math.log(uniform(key)) < shock.rate * start.unwatched:
                part.earlier_failure = start.seen_age
    return odds


@outlined
def _age_at_failure(system: System, part: PartState, share: float) -> float:
    """Return the age by which that share of parts has failed since they were last seen."""
    start = parts.start_of(system, part)
    law = system.laws[part.mode, at.LIFE]
    hazard = cumulative_hazard(law.distribution, law.first, law.second, start.seen_age) if start.seen_age else 0.0
    hazard -= math.log1p(-share) / system.modes[part.mode].own_hazard
    return age_at(law.distribution, law.first, law.second, hazard)


@outlined
def _tell_diagram(system: System, work: Work, number: int, working: int) -> None:
    group = work.groups[number]
    running = group.running
    group.running = working
    units.tell_diagram(system, work, number)
    group.running = running


@outlined
def _let_them_fail(system: System, work: Work, number: int) -> None:
    for index in range(work.groups[number].first, work.groups[number].end):
        part = work.parts[uint64(index)]
        if part.earlier_failure < math.inf:
            part.failure_age = min(part.earlier_failure, part.age)
            parts.arm(system, work, index)
