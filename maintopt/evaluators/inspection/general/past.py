"""Failures since the last inspection before the start, which no one has noticed yet.

The system is known to be up, so draws that would have stopped it are made again. Each failure then happens at time 0.
"""

import math

from numba import uint64

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.distributions import age_at, cumulative_hazard
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general import parts, units
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.state import PartState, Work, diagram_works
from maintopt.evaluators.inspection.subroutines import outlined

_ATTEMPTS = 200
"""If so many draws all stop the system, the last resort is that nothing has failed."""


@outlined
def draw_failures(system: System, work: Work) -> None:
    for attempt in range(_ATTEMPTS):
        for number in range(len(work.groups)):
            _tell_diagram(system, work, number, _draw_a_group(system, work, number, attempt))
        is_up = diagram_works(work)
        for number in range(len(work.groups)):
            _tell_diagram(system, work, number, work.groups[number].running)
        if is_up:
            _let_them_fail(system, work)
            return


@outlined
def _draw_a_group(system: System, work: Work, number: int, attempt: int) -> int:
    """Give each part its `earlier_failure`, and return how many of the group's units still work."""
    kind, group = system.groups[number], work.groups[number]
    for own_attempt in range(_ATTEMPTS + 1):
        working = 0
        for head in range(group.first, group.end, kind.modes):
            works = True
            for index in range(head, head + kind.modes):
                part = work.parts[uint64(index)]
                part.earlier_failure = math.inf
                if own_attempt < _ATTEMPTS:
                    part.earlier_failure = _age_at_failure(system, work, part, attempt * _ATTEMPTS + own_attempt)
                if part.earlier_failure < math.inf and system.modes[part.mode].stops:
                    works = False
            working += works
        if working >= kind.required or not kind.stops_it_alone:
            return working
    return group.units


@outlined
def _age_at_failure(system: System, work: Work, part: PartState, attempt: int) -> float:
    start, law = parts.start_of(system, part), system.laws[part.mode, at.LIFE]
    own_hazard = system.modes[part.mode].own_hazard
    if start.unwatched == 0:
        return math.inf
    for shock in system.shocks:
        if shock.mode == part.mode:
            key = subkey(subkey(work.now[0].key, shock.mode, keys.SHOCKS), keys.BEFORE_THE_START, attempt)
            if -math.log(uniform(key)) < shock.rate * start.unwatched:
                return start.seen_age
    if own_hazard == 0:
        return math.inf
    hazard = cumulative_hazard(law.distribution, law.first, law.second, start.seen_age) if start.seen_age else 0.0
    hazard -= math.log(uniform(subkey(subkey(part.key, 0, 0), keys.BEFORE_THE_START, attempt))) / own_hazard
    age = age_at(law.distribution, law.first, law.second, hazard)
    return age if age < start.seen_age + start.unwatched else math.inf


@outlined
def _tell_diagram(system: System, work: Work, number: int, working: int) -> None:
    group = work.groups[number]
    running, group.running = group.running, working
    units.tell_diagram(system, work, number)
    group.running = running


@outlined
def _let_them_fail(system: System, work: Work) -> None:
    for number in range(len(work.groups)):
        for index in range(work.groups[number].first, work.groups[number].end):
            part = work.parts[uint64(index)]
            if part.earlier_failure < math.inf:
                part.failure_age = min(part.earlier_failure, part.age)
                parts.arm(system, work, index)
