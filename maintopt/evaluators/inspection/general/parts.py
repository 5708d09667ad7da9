"""Parts in the general kernel: how they age, and when they fail."""

import math

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.clock import has_come, log, set_timer, timer_of
from maintopt.evaluators.inspection.general.draws import duration, next_age, subkey
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.log import SPELL
from maintopt.evaluators.inspection.general.state import NO_JOB, PartState, Work, has_machines, rule_of
from maintopt.evaluators.inspection.general.wear import begin_life
from maintopt.jit.compiling import seldom
from maintopt.jit.subroutines import inlined


@inlined
def start_of(system: System, part: PartState) -> at.StartRow:
    mode = system.modes[part.mode]
    return system.starts[uint64(min(mode.first_start + part.unit, mode.last_start))]


@inlined
def draw_failure(system: System, work: Work, part: PartState) -> None:
    """Draw the two ages of a life: when a defect first shows, and when the part fails."""
    mode = system.modes[part.mode]
    law = system.laws[part.mode, at.LIFE]
    part.failure_key = subkey(part.key, part.life, part.repairs)
    part.looks = 0
    part.defect_seen = 0
    if mode.wear_limit:
        begin_life(work, mode, law, part)
        return
    own_hazard = mode.own_hazard if has_machines(work) else 1.0
    part.failure_age = next_age(work, law, part.failure_key, part.age, own_hazard) if own_hazard else math.inf
    if mode.shows_defects:
        warning = duration(work, system.laws[part.mode, at.PF_INTERVAL], part.failure_key, streams.PF_INTERVAL, 0)
        part.defect_start = part.failure_age - warning
        part.defect_width = 0.0


@inlined
def renew(work: Work, part: PartState) -> None:
    """Make a part new. The caller draws its failure."""
    log_spell(work, part)
    part.life = part.life + 1
    part.repairs = 0
    part.starts = 0
    part.installed_at = work.now[0].time
    part.age = 0.0
    part.aged_at = work.now[0].time


@inlined
def is_older_than(work: Work, part: PartState, age: float) -> bool:
    return work.now[0].time - part.installed_at > age


@inlined
def is_due(work: Work, part: PartState) -> bool:
    rule = rule_of(work, part.mode)
    return part.repairs >= rule.repair_limit or is_older_than(work, part, rule.replacement_age)


@inlined
def age_now(work: Work, part: PartState) -> float:
    return min(part.age + (work.now[0].time - part.aged_at) * part.pace, part.failure_age)


@inlined
def log_spell(work: Work, part: PartState) -> None:
    """Log how a part has aged since its pace last changed, if the history is watched."""
    if seldom(work.now[0].watched) and part.pace > 0:
        entry = log(work, SPELL, part.mode, part.unit)
        entry.duration = entry.time - part.aged_at
        entry.first_age = part.age
        entry.last_age = age_now(work, part)
        entry.defect_age = part.defect_start + part.defect_width
        entry.found = has_come(work.now[0], part.fails_at)
        entry.key = subkey(part.key, part.life, 0)
        entry.life = part.life


@inlined
def set_pace(work: Work, part: PartState, pace: float) -> None:
    if pace != part.pace:
        log_spell(work, part)
        part.age = age_now(work, part)
        part.aged_at = work.now[0].time
        part.pace = pace


@inlined
def _foresee_failure(part: PartState) -> None:
    part.fails_at = math.inf
    if part.pace > 0:
        left = max(part.failure_age - part.age, 0.0)
        part.fails_at = part.aged_at + (left if part.pace == 1 else left / part.pace)


@inlined
def expiry(system: System, work: Work, part: PartState) -> float:
    """Return when a part reaches its preventive age or its next fixed job, or infinity if that raises no job."""
    rule = rule_of(work, part.mode)
    expires = part.installed_at + rule.preventive_age
    if has_machines(work) and rule.preventive_interval < math.inf:
        expires = min(expires, _next_fixed_job(system, part, rule.preventive_interval))
    return expires if expires < system.last_moment and part.job == NO_JOB else math.inf


@inlined
def _next_fixed_job(system: System, part: PartState, interval: float) -> float:
    """Return the first time of its rhythm after a part was last renewed. A job that is overdue comes at the start."""
    first = max(interval - system.modes[part.mode].since_done, 0.0)
    if not part.life or part.installed_at + system.tie < first:
        return first
    return first + interval * (math.floor((part.installed_at + system.tie - first) / interval) + 1)


@inlined
def arm(system: System, work: Work, index: int) -> None:
    """Set the timer of a part that isn't in work, for its failure or its preventive age."""
    part = work.parts[uint64(index)]
    _foresee_failure(part)
    set_timer(work, index, min(part.fails_at, max(expiry(system, work, part), work.now[0].time)))


@inlined
def change_pace(work: Work, index: int, pace: float) -> None:
    """Change the pace of a sound part. Its timer is left if it is early, and is set right when it runs out."""
    part = work.parts[uint64(index)]
    set_pace(work, part, pace)
    _foresee_failure(part)
    if part.fails_at < timer_of(work, index):
        set_timer(work, index, part.fails_at)
