"""Output in the general kernel: how much of the demand is lost, and to which modes.

No output is counted beyond the demand, which changes nothing at the top of the diagram.
"""

import math

from numba import uint64

from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.clock import count, counted, log
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import NO_ONE, SHORTFALL
from maintopt.evaluators.inspection.general.state import GroupState, PartState, Work, diagram_works
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined, outlined


@inlined
def begin(system: System, work: Work) -> None:
    now = work.now[0]
    for number in range(len(work.groups)):
        group = work.groups[uint64(number)]
        group.full_output = _of_a_group(system, work, number)
        group.is_short = 0
        group.parts_down = 0
        group.blame = 0.0
        group.blame_before = 0.0
    for row in range(len(work.flows)):
        work.flows[row] = work.groups[row].full_output if row < len(work.groups) else _of_a_pair(system, work, row)
    now.shortfall_since = 0.0
    now.shortfall_clock = 0.0
    now.short_groups = 0
    now.blame = 0.0
    now.shortfall = now.least_shortfall = _shortfall(system, work)


@inlined
def _of_a_group(system: System, work: Work, number: int) -> float:
    group = work.groups[uint64(number)]
    capacity = system.groups[number].capacity
    if not group.works:
        return 0.0
    if not len(work.flows) or capacity == math.inf:
        return system.demand
    return min(capacity * group.running, system.demand)


@inlined
def _of_a_pair(system: System, work: Work, row: int) -> float:
    flow = system.flows[uint64(row)]
    if flow.block >= 0 and work.spare_parts[flow.block] < 0:
        return 0.0
    first, second = work.flows[flow.first], work.flows[flow.second]
    return min(first, second) if flow.is_series else min(first + second, system.demand)


@inlined
def _shortfall(system: System, work: Work) -> float:
    if work.now[0].shutdown or not diagram_works(work):
        return system.demand
    return system.demand - work.flows[len(work.flows) - 1] if len(work.flows) else 0.0


@inlined
def follow_a_group(system: System, work: Work, number: int) -> None:
    """Pass on a change in a group's output, once the diagram knows whether the group works."""
    now = work.now[0]
    group = work.groups[uint64(number)]
    if not system.groups[number].is_in_the_diagram:
        return
    output = _of_a_group(system, work, number)
    is_short = output < group.full_output
    if not (is_short or group.is_short):
        return
    settle(work)
    _bring_up_to_date(work, group)
    now.short_groups += is_short - group.is_short
    group.is_short = is_short
    if len(work.flows):
        work.flows[number] = output
        row = system.flows[number].parent
        while row >= 0:
            work.flows[row] = _of_a_pair(system, work, row)
            row = system.flows[row].parent
    shortfall = _shortfall(system, work)
    if shortfall != now.shortfall:
        _begin_a_loss(work, shortfall, number)


@inlined
def follow_a_shutdown(system: System, work: Work) -> None:
    """Call this once a shutdown has begun or ended, and `settle` before."""
    _begin_a_loss(work, _shortfall(system, work), NO_ONE)


@inlined
def _begin_a_loss(work: Work, shortfall: float, group: int) -> None:
    now = work.now[0]
    now.shortfall = shortfall
    now.loss_group = group
    now.loss_weight = -1.0


@inlined
def follow_a_part(work: Work, part: PartState, down: int) -> None:
    """`down` is 1 for a part that now stops its unit, and -1 for one that no longer does."""
    group = work.groups[part.group]
    if group.is_short:
        settle(work)
        _bring_up_to_date(work, group)
    group.parts_down += down
    part.is_blamed = down > 0
    if down > 0:
        part.blame_before = group.blame
    else:
        count(work, part.mode, at.LOST_OUTPUT, group.blame - part.blame_before)


@inlined
def _bring_up_to_date(work: Work, group: GroupState) -> None:
    if group.is_short and group.parts_down:
        group.blame += (work.now[0].blame - group.blame_before) / group.parts_down
    group.blame_before = work.now[0].blame


@inlined
def settle(work: Work) -> None:
    """Count what was lost up to now. Call this before anything changes how much is lost, or who is to blame."""
    now = work.now[0]
    span = now.time - now.shortfall_since
    if now.shortfall > 0 and span > 0:
        discounted_span = now.clock - now.shortfall_clock
        span = counted(now, span, discounted_span)
        unweighed = now.shortfall
        if now.shutdown:
            work.history[at.LOST_IN_SHUTDOWNS] += now.shortfall * span
        else:
            excess = now.shortfall - now.least_shortfall
            work.history[at.LOST_FOR_CAPACITY] += now.least_shortfall * span
            now.blame += excess * span / max(now.short_groups, 1)
            if seldom(now.has_side_trips):
                unweighed = now.least_shortfall
                _weigh_a_loss(work, excess * span, excess * discounted_span)
        work.history[at.SHORTFALL] += unweighed * span
        work.history[at.DISCOUNTED_SHORTFALL] += unweighed * discounted_span
        if seldom(now.watched):
            entry = log(work, SHORTFALL, NO_ONE, NO_ONE)
            entry.duration = span
            entry.amount = now.shortfall * span
            entry.discounted = now.shortfall * discounted_span
    now.shortfall_since = now.time
    now.shortfall_clock = now.clock


@outlined
def _weigh_a_loss(work: Work, lost: float, discounted: float) -> None:
    """Count a loss with the weight that the side trips give it, and share it out among the modes that are to blame."""
    now = work.now[0]
    if now.loss_weight <= 0 or lost <= 0:
        return
    work.losses[NO_ONE, 0] += now.loss_weight * lost
    work.losses[NO_ONE, 1] += now.loss_weight * discounted
    for number in range(len(work.groups)):
        group = work.groups[uint64(number)]
        if group.is_short:
            for index in range(group.first, group.end):
                part = work.parts[uint64(index)]
                if part.is_blamed:
                    work.losses[part.mode, 0] += now.loss_weight * lost / (now.short_groups * group.parts_down)
