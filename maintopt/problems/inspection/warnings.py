"""The warnings about an `inspection` study: likely mistakes, keys that have no effect, and missing prices."""

import math
from collections.abc import Collection, Iterator

from maintopt.errors import Key, spell_key
from maintopt.problems.facets.warnings import Warnings, steep_discount
from maintopt.problems.inspection import reacting, unpriced
from maintopt.problems.inspection.facets.idle_keys import PLAN_SHUTDOWNS, has_own_rule, idle_keys, may_shut_down
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import (
    INTERVAL,
    ROUNDING,
    TIMES,
    Calendar,
)
from maintopt.problems.inspection.unpriced import Done
from maintopt.problems.usage import UNKNOWN
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Choices, Decisions, SpanList

_OUTLIVES = 100
"""Horizons."""
_MOST_NAMED = 4
_MANY_UNITS = 10
_A_SITE = 50
"""Units. With so many, crews are more likely a site's own technicians than those on call."""


class InspectionWarnings(Warnings):
    system: Plant

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        found = super().of_the_study(decisions)
        found += _likely_mistakes(self.system, decisions)
        found += idle_keys(self.system, decisions)
        return found

    def of_a_policy(self, policy: Policy) -> list[str]:
        plant = self.system
        return _late_times(plant, plant.calendar, policy) + _late_times(plant, plant.shutdown_calendar, policy)

    def of_a_plan(self, policy: Policy) -> list[str]:
        return list(_of_tasks_out_of_step(self.system, policy))[:_MOST_NAMED]

    def blank_prices(self) -> list[Key]:
        return unpriced.blank_prices(self.system)

    def unpriced(self, policy: Policy, decisions: Decisions, done: Done, judged: Collection[str]) -> list[str]:
        return unpriced.unpriced(self.system, policy, decisions, done, limits_downtime="availability" in judged)


def _likely_mistakes(plant: Plant, decisions: Decisions | None) -> list[str]:
    """Warn of values that are allowed, but probably mean something else."""
    found = [*steep_discount(plant.discount_rate, plant.horizon, plant.time_unit), *_of_lives(plant)]
    found += _of_work(plant)
    if decisions:
        found += _of_a_limit_of_no_repairs(plant, decisions)
        found += [f"policy.{warning}" for warning in _late_times(plant, plant.calendar, _latest_schedule(decisions))]
        found += _of_idle_inspections(plant, decisions)
        found += _of_the_remaining_life(plant, decisions)
        found += _of_work_without_a_shutdown(plant, decisions)
        found += _of_unwatched_protection(plant, decisions)
        found += _of_too_little_capacity(plant, decisions)
        found += [f"policy.{warning}" for warning in _late_times(plant, plant.shutdown_calendar, decisions.fixed)]
    return found


def _late_times(plant: Plant, calendar: Calendar, policy: Policy) -> list[str]:
    if calendar.times_key in plant.groups or calendar.interval_key in plant.groups:
        return []
    end = plant.horizon * (1 + ROUNDING)
    beyond = f"beyond the horizon of {words.duration(plant.horizon, plant.time_unit)}"
    remedy = "Check the time unit, or lengthen problem.horizon."
    if late := [time for time in policy.get(calendar.times_key, ()) if time > end]:
        listed = ", ".join(map(words.figure, late[:_MOST_NAMED]))
        if len(late) > _MOST_NAMED:
            listed += ", …"
        return [f"{calendar.times_key} has times {beyond} ({listed}), which are never reached. {remedy}"]
    if end < policy.get(calendar.interval_key, 0) < math.inf and not plant.long_run:
        what_follows = "the only inspection is at the end" if calendar is plant.calendar else "there is no shutdown"
        return [f"{calendar.interval_key} is {beyond}, so {what_follows}. {remedy}"]
    return []


def _latest_schedule(decisions: Decisions) -> Policy:
    """Return times that a `[policy]` table names, and the interval that it can't go below."""
    domain = decisions.ranges.get((TIMES,))
    times = decisions.fixed.get(TIMES, [])
    if isinstance(domain, Choices):
        times = sorted({time for option in domain.values for time in option})
    elif isinstance(domain, SpanList):
        times = [domain.span.high]
    return {TIMES: times, INTERVAL: decisions.extremes((INTERVAL,), 0)[0]}


def _of_lives(plant: Plant) -> Iterator[str]:
    ratios = [
        (mode, mode.keys.typical_life / (plant.horizon + mode.keys.oldest))
        for mode in plant.modes
        if mode.keys.life and not mode.keys.life.time_unit
    ]
    if long := [(mode, ratio) for mode, ratio in ratios if ratio > _OUTLIVES]:
        mode, ratio = long[0]
        others = f", and {len(long) - 1} more are like it" if len(long) > 1 else ""
        yield (
            f"{spell_key(('problem', *mode.key_in_the_problem('life')))} is about {words.figure(ratio, 2)} times "
            f'the horizon{others}. It may be in another time unit: give it its own, as in time_unit = "hour".'
        )


def _of_work(plant: Plant) -> Iterator[str]:
    unmetered = [name for name, group in plant.groups.items() if group.usage == UNKNOWN]
    unmetered = list(dict.fromkeys([*unmetered, *plant.spellings.unmetered]))
    if unmetered:
        yield (
            f"The running hours of {words.some_of(unmetered)} are taken to pass round the clock, 8,766 in a year. If "
            'a unit runs less, give its group a usage, as in "3000 hours per year", and the times to that group.'
        )
    priced_once = [
        mode
        for mode in plant.modes
        if mode.keys.inspection_cost
        and mode.group.installed >= _MANY_UNITS
        and not mode.is_priced("unit_inspection_cost")
    ]
    if priced_once:
        yield (
            f"The inspection_cost of {_named(priced_once)} is paid once for a visit, however many units there are. "
            "If it is the price for each unit, write it as unit_inspection_cost."
        )
    if plant.crews and not plant.counts_hours and sum(group.installed for group in plant.groups.values()) >= _A_SITE:
        yield (
            "A crew works round the clock here, so its load is a share of 168 hours a week. To set the work against a "
            'real week, give preventive_hours and the like, and a limit such as "labour_hours <= 40 hours per week".'
        )


def _of_tasks_out_of_step(plant: Plant, policy: Policy) -> Iterator[str]:
    """Intervals that nest save nothing if the two rhythms never meet."""
    intervals = {mode.label: rule.preventive_interval for mode, rule in zip(plant.modes, plant.rules(policy))}
    modes = {(mode.group_name, mode.name): mode for mode in plant.modes}
    for large in plant.modes:
        for small in (modes[large.group_name, name] for name in large.included):
            step = intervals[small.label]
            if math.inf in (step, intervals[large.label]) or not _is_whole(intervals[large.label] / step):
                continue
            first, own_first = (max(intervals[one.label] - (one.keys.last_done or 0), 0) for one in (large, small))
            if not _is_whole((first - own_first) / step):
                yield (
                    f"{large.label} includes {small.label}, but their last dates put them out of step, so the plan "
                    f"does both. To let them fall together, give {small.label} last_done = {-first % step:.12g}."
                )


def _is_whole(number: float) -> bool:
    return math.isclose(number, round(number), abs_tol=1e-9)


def _named(modes: list[PlacedMode]) -> str:
    if len(modes) <= _MOST_NAMED:
        return words.series([mode.label for mode in modes])
    return f"{len(modes)} {'groups' if modes[0].name is None else 'modes'}"


def _of_a_limit_of_no_repairs(plant: Plant, decisions: Decisions) -> Iterator[str]:
    """A limit of 0 is often meant as "replace on failure", but it also makes every working unit due."""

    def is_always_due(mode: PlacedMode) -> bool:
        has_no_repairs = mode.extremes(decisions, "repair_limit", math.inf)[1] == 0
        return has_no_repairs and mode.extremes(decisions, "preventive", False)[1]

    if modes := list(filter(is_always_due, plant.modes)):
        yield (
            f"With repair_limit = 0, a unit of {_named(modes)} is always due. So every working unit is replaced at "
            "every inspection, and a replacement age does nothing. To replace only what fails or is old, write "
            'on_failure = "replace" in place of the limit.'
        )


def _has_inspections(decisions: Decisions) -> bool:
    return decisions.gives((INTERVAL,)) or decisions.gives((TIMES,))


def _has_its_own_rhythm(mode: PlacedMode, decisions: Decisions) -> bool:
    return decisions.gives(mode.key_in(decisions, "inspection_interval")) or has_own_rule(mode, decisions)


def _of_idle_inspections(plant: Plant, decisions: Decisions) -> Iterator[str]:
    if not _has_inspections(decisions):
        return
    followers = [mode for mode in plant.modes if not (mode.keys.needs_shutdown or _has_its_own_rhythm(mode, decisions))]
    if not followers:
        yield (
            "The plan's inspections look at nothing: each group or mode has its own inspection_interval, or needs a "
            f"shutdown. Remove policy.{INTERVAL if decisions.gives((INTERVAL,)) else TIMES}."
        )
        return
    for mode in followers:
        keenest = Rule(
            units=decisions.extremes((mode.group_name, "units"), mode.group.installed)[1],
            preventive=mode.extremes(decisions, "preventive", False)[1],
            wear_threshold=0.0 if mode.keys.wear else math.inf,
        )
        if plant.inspection_can_show(mode, keenest):
            return
    yield (
        "Inspections can change nothing in this study: every failure is seen at once, and none is foreseen. "
        "Give a group spare units with hidden failures, a pf_interval or wear; or the policy preventive = true."
    )


def _of_the_remaining_life(plant: Plant, decisions: Decisions) -> Iterator[str]:
    too_late = []
    in_vain = []
    for mode in plant.modes:
        if not reacting.can_take(mode.keys, reacting.SHARE) or reacting.SHARE in mode.group.whole_modes:
            continue
        share = mode.extremes(decisions, reacting.SHARE, math.inf)[0]
        if 1 < share < math.inf:
            too_late.append(mode)
        has_a_threshold = mode.extremes(decisions, "wear_threshold", math.inf)[0] < math.inf
        if share < math.inf and not (has_a_threshold or has_own_rule(mode, decisions)):
            in_vain.append(mode)
    if too_late:
        yield (
            f"The {reacting.SHARE} of {_named(too_late)} is above 1, so a unit is expected to fail before its next "
            'inspection. For a half, write 0.5 or "50%".'
        )
    if in_vain:
        yield (
            f"The inspections of {_named(in_vain)} come ever closer as it wears, but no reading leads to a renewal. "
            "Give the policy a wear_threshold."
        )


def _of_work_without_a_shutdown(plant: Plant, decisions: Decisions) -> Iterator[str]:
    modes = [mode for mode in plant.modes if mode.keys.needs_shutdown]
    if modes and not may_shut_down(plant, decisions):
        inspected = "never inspected" if plant.long_run else "inspected only at the end"
        yield (
            f"Work on {_named(modes)} needs a shutdown, and the plan has none. So it is {inspected}, and "
            f"renewed while sound only when the system happens to be down. {PLAN_SHUTDOWNS}"
        )


def _of_unwatched_protection(plant: Plant, decisions: Decisions) -> Iterator[str]:
    """Nothing but its own price tells the search that the failure of a protective mode matters."""
    modes = [mode for mode in plant.modes if not mode.keys.stops and not mode.keys.downtime_cost]
    if searched := [mode for mode in modes if mode.key_in(decisions, "inspection_interval") in decisions.ranges]:
        yield (
            f"A failure of {_named(searched)} stops nothing and costs nothing while it lasts, so the search will test "
            "it as seldom as it may. Put the risk of running unprotected in the mode's downtime_cost."
        )


def _of_too_little_capacity(plant: Plant, decisions: Decisions) -> Iterator[str]:
    """In a series, one group that is too small loses output all the time. Its figure may be in another unit."""
    if not plant.demand or plant.blocks:
        return
    for name, group in plant.groups.items():
        units = decisions.extremes((name, "units"), group.installed)[1]
        most = (group.capacity or math.inf) * (min(units, group.on_duty) if group.standby else units)
        if group.required and most < plant.demand * (1 - ROUNDING):
            remedy = "give it a higher duty" if group.standby and units > group.on_duty else "check its capacity"
            yield (
                f"{name} puts out {words.figure(most)} at most, and the demand is {words.figure(plant.demand)}. So "
                f"output is lost even while nothing has failed. If that is not so, {remedy}."
            )
