"""Scheduled inspections in the general kernel: who takes part, and what is found."""

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import jobs, parts
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.clock import log
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import GROUP_INSPECTION, INSPECTION, NO_ONE, UNIT_INSPECTION
from maintopt.evaluators.inspection.general.state import (
    NO_JOB,
    UNNOTICED,
    PartState,
    Work,
    has_machines,
    modes_in,
    rule_of,
)
from maintopt.evaluators.inspection.general.wear import shows_a_defect
from maintopt.evaluators.inspection.moments import SHUTDOWN
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined, outlined
from maintopt.problems.inspection.rule import NO_RHYTHM


@inlined
def inspect(system: System, work: Work, what: int, inspection: int, last: bool) -> None:
    """Look at the modes that a planned moment is for. `inspection` counts the plan's own, from 1."""
    now = work.now[0]
    first, end = (what, what + 1) if what >= 0 else (0, len(system.modes))
    for number in range(first, end):
        mode = system.modes[uint64(number)]
        rule = rule_of(work, number)
        shows_defects = mode.shows_defects
        preventive = rule.preventive  # so that the loop needn't load them again
        can_find_something = work.unnoticed[uint64(number)] or preventive or shows_defects
        if not (can_find_something or now.logs_inspections):
            continue
        if not (last or what >= 0 or _takes_part(system, work, number, what, inspection)):
            continue
        if seldom(now.logs_inspections):
            if what != SHUTDOWN and now.inspected_at != now.time:
                log(work, INSPECTION, NO_ONE, NO_ONE)
                now.inspected_at = now.time
            log(work, GROUP_INSPECTION, number, NO_ONE)
            if mode.counts_inspected_units:
                entry = log(work, UNIT_INSPECTION, number, NO_ONE)
                entry.amount = rule.units
                entry.discounted = rule.units * now.factor
        kind = system.groups[uint64(mode.group)]
        group = work.groups[uint64(mode.group)]
        index = group.first + number - kind.first_mode
        modes = modes_in(work, kind)
        end_of_the_group = group.end
        while index < end_of_the_group:
            part = work.parts[uint64(index)]
            if part.state == UNNOTICED:
                if _is_detected(part, mode.detection):
                    jobs.raise_job_for_failure(system, work, index, False)
            elif part.job == NO_JOB and not last:
                law = system.laws[number, at.LIFE]
                if shows_defects and shows_a_defect(work, mode, law, part, parts.age_now(work, part)):
                    part.defect_seen = _is_detected(part, mode.detection)
                if part.defect_seen or (preventive and parts.is_due(work, part)):
                    jobs.raise_preventive_job(system, work, index)
            index += modes


@outlined
def is_a_round(system: System, work: Work, what: int, inspection: int) -> bool:
    """Say whether the plant's own price of an inspection is paid at a planned moment."""
    if what >= 0 or what == SHUTDOWN:
        return what >= 0
    taking_part = 0
    for number in range(len(system.modes)):
        taking_part += _takes_part(system, work, number, what, inspection)
    return taking_part > 0


@inlined
def _takes_part(system: System, work: Work, number: int, what: int, inspection: int) -> bool:
    rule = rule_of(work, number)
    if has_machines(work):
        needs_shutdown = system.modes[uint64(number)].needs_shutdown > 0
        if what == SHUTDOWN:
            return needs_shutdown
        if needs_shutdown or rule.inspection_interval != NO_RHYTHM:
            return False
    return rule.inspect_every == 1 or inspection % rule.inspect_every == 0


@inlined
def _is_detected(part: PartState, detection: float) -> bool:
    """Take one more look at a fault. Every plan needs the same number of looks to find it."""
    is_seen = next_look_sees(part, detection)
    part.looks += 1
    return is_seen


@inlined
def next_look_sees(part: PartState, detection: float) -> bool:
    return detection == 1 or uniform(subkey(part.failure_key, streams.DETECTION, part.looks + 1)) < detection
