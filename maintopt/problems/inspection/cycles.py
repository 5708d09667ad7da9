"""How long a plan takes to repeat itself, which is how far the long run has to be simulated."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule
from maintopt.problems.inspection.schedules import Calendar
from maintopt.schema.policies import Policy


class Rhythm(NamedTuple):
    """Planned work that recurs: how long its pattern is, and the mean time from one occasion to the next."""

    period: float
    gap: float


NEVER = Rhythm(0.0, math.inf)
_VISITS_IN_A_LIFE = 5


def rhythm_of(calendar: Calendar, policy: Policy) -> Rhythm:
    rule = calendar.rule_for_ever(policy)
    if interval := rule.get(calendar.interval_key):
        return Rhythm(interval, interval)
    times = rule[calendar.times_key]
    return Rhythm(calendar.horizon, calendar.horizon / len(times)) if times else NEVER


def visits(plant: Plant, policy: Policy, rules: list[Rule]) -> list[Rhythm]:
    """Return the rhythm in which each mode is inspected."""
    of_the_plan = rhythm_of(plant.calendar, policy)
    shutdowns = rhythm_of(plant.shutdown_calendar, plant.shutdown_keys(policy))
    found = []
    for number, (mode, rule) in enumerate(zip(plant.modes, rules)):
        interval = plant.own_interval(number, rule, policy)
        if mode.keys.needs_shutdown:
            found.append(shutdowns)
        elif rule.reacts:
            found.append(_rhythm_by_findings(plant, mode, rule))
        elif interval == NO_RHYTHM:
            found.append(Rhythm(of_the_plan.period * rule.inspect_every, of_the_plan.gap * rule.inspect_every))
        else:
            found.append(Rhythm(interval, interval) if interval < math.inf else NEVER)
    return found


def _rhythm_by_findings(plant: Plant, mode: PlacedMode, rule: Rule) -> Rhythm:
    """Return the longest gap and a usual one. Those of a user's rule are a guess, since it may not be run here."""
    wear = mode.keys.wear
    life = mode.keys.typical_life
    if rule.has_own_rule or not wear:
        return Rhythm(max(life, plant.horizon / 2), life / _VISITS_IN_A_LIFE)
    halfway = min(rule.wear_threshold, wear.limit) / 2
    return Rhythm(rule.gap_after(wear, 0.0), rule.gap_after(wear, halfway))


def renewal_cycle(mode: PlacedMode, rule: Rule) -> float:
    """Return about the longest time from one renewal of a part to the next, or 0 if its past doesn't matter."""
    keys = mode.keys
    group = mode.group
    life = keys.typical_life
    if keys.life:
        life = _long_life(keys.life) if has_a_memory(mode) else 0.0
    if group.standby and rule.units > group.on_duty:  # the units take turns
        life *= rule.units / group.on_duty
    ages = [rule.preventive_age, rule.shutdown_age, rule.opportunity_age, rule.replacement_age]
    lengths = [min(life, rule.preventive_age)]
    if rule.preventive_interval < math.inf:  # its job comes however young the part is
        lengths = [rule.preventive_interval]
    if is_repaired(mode, rule) or not has_a_memory(mode):  # else a failure ends its life, however high those ages
        lengths += [age for age in ages if age < math.inf]
    if keys.life and is_repaired(mode, rule) and rule.repair_limit < math.inf:
        lengths.append(float(keys.life.age_at(rule.repair_limit + 1)))
    for duration in (*keys.job_times.values(), keys.lead_time):
        lengths.append(duration.mean_life if isinstance(duration, Lifetime) else duration)
    return max(lengths)


def has_a_memory(mode: PlacedMode) -> bool:
    """Say whether a part's age bears on its chance to fail."""
    life = mode.keys.life
    if not life:
        return True
    return life.distribution != "exponential" and life.parameters.get("shape") != 1


def is_repaired(mode: PlacedMode, rule: Rule) -> bool:
    return not (mode.keys.wear or rule.replace_on_failure or rule.repair_limit == 0)


def never_renewed(plant: Plant, policy: Policy, rules: list[Rule]) -> list[PlacedMode]:
    """Return the modes whose parts are repaired for ever and so never settle, unless a user's rule renews them."""
    found = []
    with_another = {
        (mode.group_name, name)
        for mode, rule in zip(plant.modes, rules)
        if rule.time_to_renewal < math.inf
        for name in mode.included
    }
    for mode, rule in zip(plant.modes, rules):
        if (mode.group_name, mode.name) in with_another:
            continue
        if not (rule.units and has_a_memory(mode) and is_repaired(mode, rule)) or mode.keys.repair_restores:
            continue
        limit = min(rule.repair_limit, rule.replacement_age, rule.time_to_renewal, rule.opportunity_age)
        if limit < math.inf or (rule.shutdown_age < math.inf and plant.has_shutdowns(policy)):
            continue
        if not any(part.renews_unit and part is not mode.keys for part in mode.group.parts):
            found.append(mode)
    return found


def are_independent(plant: Plant, policy: Policy, rules: list[Rule]) -> bool:
    """Say whether nothing that happens to one group bears on another."""
    if plant.blocks or plant.stores or plant.demand or plant.has_shutdowns(policy):
        return False
    if plant.inspection_cost and any(rule.reacts for rule in rules):  # only a history shows who shares a round
        return False
    can_stop = any(plant.required.values())
    if plant.takes_time and (can_stop or plant.crews_under(policy) < math.inf):
        return False
    if not can_stop:
        return True
    # An outage reveals hidden failures, and is an occasion for other work.
    return not any(
        plant.can_hide(mode, rule.units) or mode.keys.needs_shutdown or rule.opportunity_age < math.inf
        for mode, rule in zip(plant.modes, rules)
    )


def _long_life(life: Lifetime) -> float:
    """Return E[X²] / E[X], the mean length of the life that is under way at a moment far from the start."""
    hazards, weights = _laguerre_rule()
    ages = np.minimum(life.age_at(hazards), 1e150)
    return float(weights @ ages**2 / max(weights @ ages, 1e-300))


@lru_cache(maxsize=1)
def _laguerre_rule() -> tuple[np.ndarray, np.ndarray]:
    """The cumulative hazard at failure is a standard exponential, which is this rule's weight."""
    return np.polynomial.laguerre.laggauss(16)
