"""Values of an `inspection` study that are allowed, but probably mean something else."""

import math
from collections.abc import Iterator

from maintopt.errors import spell_key
from maintopt.problems import words
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, ROUNDING, TIMES
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Choices, Decisions, SpanList

_STEEP_DISCOUNT = 0.35
"""For a year."""
_OUTLIVES = 100
"""Horizons."""


def slips(plant: Plant, decisions: Decisions | None) -> list[str]:
    found = [*_of_discount(plant), *_of_lives(plant)]
    if decisions:
        found += _of_a_limit_of_no_repairs(plant, decisions)
        found += [f"policy.{slip}" for slip in late_inspections(plant, _latest_schedule(decisions))[:1]]
        found += _of_idle_inspections(plant, decisions)
    return found


def late_inspections(plant: Plant, policy: Policy) -> list[str]:
    end = plant.horizon * (1 + ROUNDING)
    beyond = f"beyond the horizon of {words.duration(plant.horizon, plant.time_unit)}"
    remedy = "Check the time unit, or lengthen problem.horizon."
    if late := [time for time in policy.get(TIMES, ()) if time > end]:
        listed = ", ".join([*map(words.figure, late[:4]), *(["…"] if len(late) > 4 else [])])
        return [f"{TIMES} has times {beyond} ({listed}), which are never reached. {remedy}"]
    if end < policy.get(INTERVAL, 0) < math.inf:
        return [f"{INTERVAL} is {beyond}, so the only inspection is at the end. {remedy}"]
    return []


def _latest_schedule(decisions: Decisions) -> Policy:
    """Times that a `[policy]` table names, and the interval that it can't go below."""
    domain, times = decisions.ranges.get((TIMES,)), decisions.fixed.get(TIMES, [])
    if isinstance(domain, Choices):
        times = sorted({time for option in domain.values for time in option})
    elif isinstance(domain, SpanList):
        times = [domain.span.high]
    return {TIMES: times, INTERVAL: decisions.extremes((INTERVAL,), 0)[0]}


def _of_discount(plant: Plant) -> Iterator[str]:
    rate, days = plant.discount_rate, words.days_in(plant.time_unit)
    yearly = rate * 365.25 / days if days else 0.0
    if yearly > _STEEP_DISCOUNT or (not days and (rate >= 1 or rate * plant.horizon > 20)):
        percent, unit = rate if rate >= 0.5 else 100 * rate, words.singular(plant.time_unit)
        meant = f"For {percent:g}% a year, write {math.log1p(percent / 100) * (days or 365.25) / 365.25:.3g}"
        yield (
            f"problem.discount_rate is {100 * rate:g}% for each {unit}, so later costs count for next to nothing. "
            f"{meant}{'' if days else ' if times are in years'}. "
            f'A rate that is compounded continuously can be written as "{percent:g}% per year".'
        )


def _of_lives(plant: Plant) -> Iterator[str]:
    ratios = {
        name: group.typical_life / (plant.horizon + group.initial_age)
        for name, group in plant.groups.items()
        if group.life and not group.life.time_unit
    }
    if long := [name for name, ratio in ratios.items() if ratio > _OUTLIVES]:
        others = f", and {len(long) - 1} more are like it" if len(long) > 1 else ""
        yield (
            f"{spell_key(('problem', 'groups', long[0], 'life'))} is about {words.figure(ratios[long[0]], 2)} times "
            f'the horizon{others}. It may be in another time unit: give it its own, as in time_unit = "hour".'
        )


def _of_a_limit_of_no_repairs(plant: Plant, decisions: Decisions) -> Iterator[str]:
    """A limit of 0 is often meant as "replace on failure", but it also makes every working unit due."""

    def is_a_slip(name: str) -> bool:
        has_no_repairs = decisions.extremes((name, "repair_limit"), math.inf)[1] == 0
        return has_no_repairs and decisions.extremes((name, "preventive"), False)[1]

    if names := list(filter(is_a_slip, plant.groups)):
        which = words.series(names) if len(names) <= 4 else f"{len(names)} groups"
        yield (
            f"With repair_limit = 0, a unit of {which} is always due. So every working unit is replaced at every "
            "inspection, and a replacement age does nothing. To replace only what fails or is old, write on_failure = "
            '"replace" in place of the limit.'
        )


def _of_idle_inspections(plant: Plant, decisions: Decisions) -> Iterator[str]:
    if not any(key in decisions.fixed or (key,) in decisions.ranges for key in plant.rival_keys):
        return
    for name, group in plant.groups.items():
        keenest = Rule(
            units=decisions.extremes((name, "units"), group.installed)[1],
            preventive=decisions.extremes((name, "preventive"), False)[1],
            wear_threshold=0.0 if group.wear else math.inf,
        )
        if plant.inspection_can_show(group, keenest):
            return
    yield (
        "Inspections can change nothing in this study: every failure is seen at once, and none is foreseen. "
        "Give a group spare units with hidden failures, a pf_interval or wear; or the policy preventive = true."
    )
