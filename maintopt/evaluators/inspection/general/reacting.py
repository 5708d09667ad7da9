"""Inspections that react in the general kernel: what one finds sets the next, by the remaining life or a user's rule.

Their times are not known beforehand, so the kernel counts and prices them. It keeps what an operator knows apart from
what is true, and only the first decides anything here.
"""

import math

from numba import uint64

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.general import jobs, parts
from maintopt.evaluators.inspection.general import layout as at
from maintopt.evaluators.inspection.general.clock import once, set_leaf
from maintopt.evaluators.inspection.general.draws import subkey, uniform
from maintopt.evaluators.inspection.general.inspections import inspect, next_look_sees
from maintopt.evaluators.inspection.general.layout import System
from maintopt.evaluators.inspection.general.state import NO_JOB, UNNOTICED, WAITING, PartState, Work, rule_of
from maintopt.evaluators.inspection.general.wear import growth_by, shows_a_defect
from maintopt.jit.foreign import allow_in_kernels, call_at
from maintopt.jit.subroutines import inlined, outlined
from maintopt.problems.inspection.reacting import gap_by_remaining_life, remaining_life

allow_in_kernels(remaining_life)
allow_in_kernels(gap_by_remaining_life)


@outlined
def begin(system: System, work: Work) -> None:
    """Take what is known at the start. Each mode's first inspection is counted from its last before the start."""
    now = work.now[0]
    now.reacts = 0
    now.round_at = -1.0
    for node in range(len(work.visit_timers)):
        work.visit_timers[node] = math.inf
    for number in range(len(system.modes)):
        if not _reacts(work, number):
            continue
        now.reacts = 1
        visit = work.visits[number]
        visit.count = 0
        visit.last = 0.0 - system.modes[number].since_inspected
        visit.asked_at = 0.0
        visit.is_open = 1
        for unit in range(rule_of(work, number).units):
            index = _index_of(system, work, number, unit)
            start = parts.start_of(system, work.parts[index])
            reading = work.readings[index]
            reading.wear = start.reading
            reading.life = 0
            reading.gap_began = 0.0 - start.since_read
            visit.asked_at = min(visit.asked_at, reading.gap_began)
        _set_timer(work, number, 0.0)


@outlined
def renew_what_was_found(system: System, work: Work) -> None:
    """Raise the job of each part that was last read above its threshold. This holds whether its mode reacts or not."""
    for number in range(len(system.modes)):
        rule = rule_of(work, number)
        for unit in range(rule.units):
            index = _index_of(system, work, number, unit)
            start = parts.start_of(system, work.parts[index])
            if start.is_read and start.reading > rule.wear_threshold:
                work.parts[index].defect_seen = 1
                jobs.raise_preventive_job(system, work, index)


@outlined
def after_a_failure(work: Work, index: int) -> None:
    """Have the next inspection set anew, since a failed part is being replaced."""
    number = work.parts[index].mode
    if _reacts(work, number):
        now = work.now[0]
        work.readings[index].gap_began = now.time
        work.visits[number].asked_at = now.time
        work.visits[number].is_open = 1
        _set_timer(work, int(number), now.time)


@outlined
def attend(system: System, work: Work) -> bool:
    """Inspect the mode whose timer has run out, and set its next inspection. Return False if its rule is at fault."""
    now = work.now[0]
    number = work.visit_winners[1]
    visit = work.visits[number]
    if not visit.is_open:
        visit.count += 1
        visit.last = now.time
        visit.asked_at = now.time
        now.has_just_shut_down = 0
        _count_a_visit(system, work, number)
        _read_the_wear(system, work, number)
        inspect(system, work, number, 0, False)
    visit.is_open = 0
    if rule_of(work, number).has_own_rule:
        time = visit.asked_at + _ask_the_rule(system, work, number)
    else:
        time = _by_remaining_life(system, work, number)
    if math.isnan(time):
        return False
    _set_timer(work, number, time)
    return True


@inlined
def most_visits(system: System) -> int:
    """Return how many inspections of one mode a history may hold."""
    return int(2 * system.horizon / system.shortest_gap)


@outlined
def price_the_visits(system: System, work: Work) -> tuple[float, float]:
    """Add each mode's inspections to its own cost. Return what all have cost, and people's hours for them."""
    history = work.history
    spent = system.round_cost * history[_first_column(system, work) + at.DISCOUNTED_ROUNDS]
    hours = 0.0
    for number in range(len(system.modes)):
        mode = system.modes[number]
        first = _column_of(system, work, number)
        cost = mode.inspection_cost * history[first + at.DISCOUNTED_VISITS]
        cost += mode.unit_inspection_cost * history[first + at.DISCOUNTED_UNIT_VISITS]
        history[at.FIRST_ACCOUNT + number * at.ACCOUNT_COLUMNS + at.OWN_COST] += cost
        spent += cost
        hours += mode.inspection_hours * history[first + at.UNIT_VISITS]
    return spent, hours


@inlined
def _reacts(work: Work, number: int) -> bool:
    rule = rule_of(work, number)
    return rule.units > 0 and (rule.has_own_rule > 0 or rule.remaining_life_share < math.inf)


@inlined
def _set_timer(work: Work, number: int, time: float) -> None:
    set_leaf(work.visit_timers, work.visit_winners, work.now[0].tie, number, time)


@inlined
def _index_of(system: System, work: Work, number: int, unit: int) -> int:
    """Return the part that a unit has of a mode."""
    group = system.modes[number].group
    kind = system.groups[group]
    return work.groups[group].first + unit * kind.modes + number - kind.first_mode


@inlined
def _first_column(system: System, work: Work) -> int:
    return len(work.history) - len(system.modes) * at.VISIT_COLUMNS - at.FIRST_MODES_VISITS


@inlined
def _column_of(system: System, work: Work, number: int) -> int:
    return _first_column(system, work) + at.FIRST_MODES_VISITS + number * at.VISIT_COLUMNS


@inlined
def _count_a_visit(system: System, work: Work, number: int) -> None:
    now = work.now[0]
    history = work.history
    if now.round_at != now.time:
        now.round_at = now.time
        history[_first_column(system, work) + at.ROUNDS] += once(now)
        history[_first_column(system, work) + at.DISCOUNTED_ROUNDS] += now.factor
    first = _column_of(system, work, number)
    units = rule_of(work, number).units
    history[first + at.VISITS] += once(now)
    history[first + at.DISCOUNTED_VISITS] += now.factor
    history[first + at.UNIT_VISITS] += units * once(now)
    history[first + at.DISCOUNTED_UNIT_VISITS] += units * now.factor


@outlined
def _read_the_wear(system: System, work: Work, number: int) -> None:
    """Read each part that the inspection is about to look at. A look that misses leaves the reading as it was."""
    mode = system.modes[number]
    law = system.laws[number, at.LIFE]
    for unit in range(rule_of(work, number).units if mode.wear_limit else 0):
        index = _index_of(system, work, number, unit)
        part = work.parts[index]
        reading = work.readings[index]
        reading.gap_began = work.now[0].time
        if part.job != NO_JOB:
            continue
        start = parts.start_of(system, part)
        path = subkey(part.key, part.life, 0 if part.life else start.repairs)
        age = parts.age_now(work, part)
        if part.state == UNNOTICED or shows_a_defect(work, mode, law, part, age):
            is_seen = next_look_sees(part, mode.detection)
        else:
            is_seen = uniform(subkey(path, streams.READING, work.visits[number].count)) < mode.detection
        if is_seen:
            worn = 0.0 if part.life else part.initial_wear
            reading.wear = min(worn + growth_by(work, mode, law, path, age), mode.wear_limit)
            reading.life = part.life


@inlined
def _known_wear(work: Work, index: int) -> float:
    reading = work.readings[index]
    return reading.wear if reading.life == work.parts[index].life else 0.0


@inlined
def _is_being_renewed(part: PartState) -> bool:
    return part.job == at.REPLACEMENTS or part.job == at.PREVENTIVE


@outlined
def _by_remaining_life(system: System, work: Work, number: int) -> float:
    """Return the soonest time at which a unit is due. So a failure of one never puts off the inspection of another."""
    mode = system.modes[number]
    rule = rule_of(work, number)
    soonest = math.inf
    for unit in range(rule.units):
        index = _index_of(system, work, number, unit)
        wear = 0.0 if _is_being_renewed(work.parts[index]) else _known_wear(work, index)
        remaining = remaining_life(wear, mode.wear_limit, mode.wear_rate)
        gap = gap_by_remaining_life(
            remaining, rule.remaining_life_share, rule.shortest_interval, rule.inspection_interval
        )
        soonest = min(soonest, work.readings[index].gap_began + max(gap, system.shortest_gap))
    return soonest


@outlined
def _ask_the_rule(system: System, work: Work, number: int) -> float:
    """Call a user's rule, raise the jobs that it asks for, and return its time. That is NaN if it is at fault."""
    calls = work.calls
    row = calls.rows[work.now[0].policy, uint64(number)]
    _write_the_question(system, work, number)
    answer = call_at(row.address, calls.question, calls.findings, calls.handed_genes) if row.address else math.nan
    if not answer > 0 or work.visits[number].count > most_visits(system):
        if system.is_made_up:
            return math.inf
        _write_the_question(system, work, number)  # the rule may have changed it
        calls.question[0].answer = answer
        calls.question[0].is_at_fault = 1
        return math.nan
    for unit in range(rule_of(work, number).units):
        if calls.findings[unit].renew:
            _renew(system, work, _index_of(system, work, number, unit))
    return answer


@outlined
def _write_the_question(system: System, work: Work, number: int) -> None:
    calls = work.calls
    question = calls.question[0]
    question.time = work.visits[number].asked_at
    question.last_inspected = work.visits[number].last
    question.units = rule_of(work, number).units
    question.policy = work.now[0].policy
    question.mode = number
    for unit in range(question.units):
        index = _index_of(system, work, number, unit)
        part = work.parts[index]
        finding = calls.findings[unit]
        finding.age = max(question.time - part.installed_at, 0.0)  # its running age would betray a hidden failure
        finding.wear = _known_wear(work, index)
        finding.repairs = part.repairs
        finding.failed = part.job == at.REPAIRS or part.job == at.REPLACEMENTS
        finding.defect = part.defect_seen > 0
        finding.renew = _is_being_renewed(part)
    row = calls.rows[work.now[0].policy, uint64(number)]
    for word in range(row.end_gene - row.first_gene):
        calls.handed_genes[word] = calls.genes[row.first_gene + word]


@outlined
def _renew(system: System, work: Work, index: int) -> None:
    part = work.parts[index]
    if part.state == UNNOTICED:
        jobs.raise_job_for_failure(system, work, index, True)
    elif part.job == NO_JOB:
        if _known_wear(work, index) > 0:  # the rule has taken the reading for a defect
            part.defect_seen = 1
        jobs.raise_preventive_job(system, work, index)
    elif part.job == at.REPAIRS and part.state == WAITING:
        jobs.replace_instead(system, work, part)
