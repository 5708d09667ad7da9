"""Values of an `inspection` study that are allowed, but probably mean something else."""

import math
from collections.abc import Iterator

from maintopt.errors import spell_key
from maintopt.problems.facets.review import steep_discount
from maintopt.problems.inspection.idle_machine_keys import PLAN_SHUTDOWNS, has_shutdowns
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, ROUNDING, TIMES, Calendar
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Choices, Decisions, SpanList

_OUTLIVES = 100
"""Horizons."""


def slips(plant: Plant, decisions: Decisions | None) -> list[str]:
    found = [*steep_discount(plant.discount_rate, plant.horizon, plant.time_unit), *_of_lives(plant)]
    if decisions:
        found += _of_a_limit_of_no_repairs(plant, decisions)
        found += [f"policy.{slip}" for slip in _late_times(plant, plant.calendar, _latest_schedule(decisions))]
        found += _of_idle_inspections(plant, decisions)
        found += _of_work_without_a_shutdown(plant, decisions)
        found += _of_unwatched_protection(plant, decisions)
        found += _of_too_little_capacity(plant, decisions)
        found += [f"policy.{slip}" for slip in _late_times(plant, plant.shutdown_calendar, decisions.fixed)]
    return found


def late_times(plant: Plant, policy: Policy) -> list[str]:
    return _late_times(plant, plant.calendar, policy) + _late_times(plant, plant.shutdown_calendar, policy)


def _late_times(plant: Plant, calendar: Calendar, policy: Policy) -> list[str]:
    if calendar.times_key in plant.groups or calendar.interval_key in plant.groups:
        return []
    end = plant.horizon * (1 + ROUNDING)
    beyond = f"beyond the horizon of {words.duration(plant.horizon, plant.time_unit)}"
    remedy = "Check the time unit, or lengthen problem.horizon."
    if late := [time for time in policy.get(calendar.times_key, ()) if time > end]:
        listed = ", ".join([*map(words.figure, late[:4]), *(["…"] if len(late) > 4 else [])])
        return [f"{calendar.times_key} has times {beyond} ({listed}), which are never reached. {remedy}"]
    if end < policy.get(calendar.interval_key, 0) < math.inf and not plant.long_run:
        what_follows = "the only inspection is at the end" if calendar is plant.calendar else "there is no shutdown"
        return [f"{calendar.interval_key} is {beyond}, so {what_follows}. {remedy}"]
    return []


def _latest_schedule(decisions: Decisions) -> Policy:
    """Times that a `[policy]` table names, and the interval that it can't go below."""
    domain, times = decisions.ranges.get((TIMES,)), decisions.fixed.get(TIMES, [])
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
        (mode, ratio), others = long[0], f", and {len(long) - 1} more are like it" if len(long) > 1 else ""
        yield (
            f"{spell_key(('problem', *mode.key_in_the_problem('life')))} is about {words.figure(ratio, 2)} times "
            f'the horizon{others}. It may be in another time unit: give it its own, as in time_unit = "hour".'
        )


def _named(modes: list[PlacedMode]) -> str:
    if len(modes) <= 4:
        return words.series([mode.label for mode in modes])
    return f"{len(modes)} {'groups' if modes[0].name is None else 'modes'}"


def _of_a_limit_of_no_repairs(plant: Plant, decisions: Decisions) -> Iterator[str]:
    """A limit of 0 is often meant as "replace on failure", but it also makes every working unit due."""

    def is_a_slip(mode: PlacedMode) -> bool:
        has_no_repairs = mode.extremes(decisions, "repair_limit", math.inf)[1] == 0
        return has_no_repairs and mode.extremes(decisions, "preventive", False)[1]

    if modes := list(filter(is_a_slip, plant.modes)):
        yield (
            f"With repair_limit = 0, a unit of {_named(modes)} is always due. So every working unit is replaced at "
            "every inspection, and a replacement age does nothing. To replace only what fails or is old, write "
            'on_failure = "replace" in place of the limit.'
        )


def _has_inspections(decisions: Decisions) -> bool:
    return decisions.gives((INTERVAL,)) or decisions.gives((TIMES,))


def _has_its_own_rhythm(mode: PlacedMode, decisions: Decisions) -> bool:
    return decisions.gives(mode.key_in(decisions, "inspection_interval"))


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


def _of_work_without_a_shutdown(plant: Plant, decisions: Decisions) -> Iterator[str]:
    modes = [mode for mode in plant.modes if mode.keys.needs_shutdown]
    if modes and not has_shutdowns(plant, decisions):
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
