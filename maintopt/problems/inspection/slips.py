"""Values of an `inspection` study that are allowed, but probably mean something else."""

import math
from collections.abc import Iterator

from maintopt.errors import spell_key
from maintopt.problems import words
from maintopt.problems.inspection.plant import Plant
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
        found += [f"policy.{slip}" for slip in late_inspections(plant, _latest_schedule(decisions))[:1]]
        found += _of_idle_inspections(plant, decisions)
    return found


def late_inspections(plant: Plant, policy: Policy) -> list[str]:
    end = plant.horizon * (1 + ROUNDING)
    beyond = f"beyond the horizon of {words.duration(plant.horizon, plant.time_unit)}"
    remedy = "Check the time unit, or lengthen problem.horizon."
    if late := [time for time in policy.get(TIMES, ()) if time > end]:
        listed = ", ".join(map(words.figure, late[:4])) + ", …" * (len(late) > 4)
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
        others = f", and {len(long) - 1} more are like it" * (len(long) > 1)
        yield (
            f"{spell_key(('problem', 'groups', long[0], 'life'))} is about {words.figure(ratios[long[0]], 2)} times "
            f'the horizon{others}. It may be in another time unit: give it its own, as in time_unit = "hour".'
        )


def _of_idle_inspections(plant: Plant, decisions: Decisions) -> Iterator[str]:
    if not any(key in decisions.fixed or (key,) in decisions.ranges for key in plant.rival_keys):
        return
    for name, group in plant.groups.items():
        can_hide = decisions.extremes((name, "units"), group.installed)[1] > group.required or plant.blocks is not None
        planned = decisions.extremes((name, "preventive"), False)[1]
        if ((group.hidden or group.standby) and can_hide) or group.shows_defects or planned:
            return
    yield (
        "Inspections can change nothing in this study: every failure is seen at once, and none is foreseen. "
        "Give a group spare units with hidden failures, a pf_interval or wear; or the policy preventive = true."
    )
