"""A plant of the `inspection` model in service."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import partial

from maintopt.problems.facets import service
from maintopt.problems.facets.service import Condition, Keys, Service, State, Usual, for_each_unit, rounded
from maintopt.problems.in_service import for_unit
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import NO_RHYTHM, Rule
from maintopt.problems.inspection.schedules import ROUNDING, Calendar
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy

_UNEVEN = 0.1
"""As a share of a task's interval."""


class InspectionService(Service):
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def state(self, policy: Policy) -> State:
        plant = self._plant
        units = self._plant.units_under(policy)
        prices = {service.INSPECTED: plant.inspection_cost, service.SHUTDOWN: plant.shutdown_cost}
        conditions = [
            self._condition(mode, units[mode.group_name], rule) for mode, rule in zip(plant.modes, plant.rules(policy))
        ]
        return State(conditions, prices, plant.shutdown_calendar.since)

    def keys_for(self, state: State, policy: Policy, elapsed: float) -> Keys:
        plant = self._plant
        rules = self._plant.rules(policy)
        pairs = [(mode, rule, own) for mode, rule, own in zip(plant.modes, rules, state.conditions) if own.ages]
        watched = [(mode, rule, own) for mode, rule, own in pairs if plant.inspection_matters(mode, rule)]
        followers = [
            rounded(own.unwatched[0])
            for mode, rule, own in watched or pairs
            if rule.inspection_interval == NO_RHYTHM and rule.inspect_every == 1 and not mode.keys.needs_shutdown
        ]
        usual = Counter(sorted(followers)).most_common(1)[0][0] if followers else 0.0
        keys: Keys = {("last_inspected",): usual or None}
        since_shutdown = rounded(state.since_shutdown) if plant.has_shutdowns(policy) or plant.last_shutdown else 0.0
        keys["last_shutdown",] = since_shutdown or None
        for mode, rule, own in pairs:
            keys |= _keys_of_a_part(mode, own, may_grow="units" in policy.get(own.group, ()))
            if rule.preventive_interval < math.inf or mode.keys.last_done is not None:
                keys[*own.path, "last_done"] = rounded(max(own.since_done))
            if mode.group.acquisition_cost:
                keys["groups", own.group, "installed_units"] = max(len(own.ages), mode.group.installed_units)
            if mode.keys.last_inspected is not None:
                keys[*own.path, "last_inspected"] = Usual(since_shutdown if mode.keys.needs_shutdown else usual)
        paths = [*(own.path for own in state.conditions), *(("stores", name) for name in plant.stores or ())]
        for path, shelf, stock in zip(paths, plant.shelves.values(), plant.shelved_under(policy).values()):
            if shelf.spare_price and stock < math.inf:
                keys[*path, "spares_owned"] = max(int(stock), shelf.spares_owned)
        for mode, _, own in watched:
            if rounded(own.unwatched[0]) != (since_shutdown if mode.keys.needs_shutdown else usual):
                keys[*own.path, "last_inspected"] = rounded(own.unwatched[0])
        return keys

    def lost_in_its_keys(self, state: State, policy: Policy) -> list[str]:
        uneven = [
            own.label
            for own, rule in zip(state.conditions, self._plant.rules(policy))
            if own.ages and max(own.since_done) - min(own.since_done) > _UNEVEN * rule.preventive_interval
        ]
        if not uneven:
            return []
        return [
            f"The units of {words.some_of(uneven)} had their last task at different times, but share one rhythm. It "
            "counts from the earliest, so the others come too soon. Give each unit a group of its own."
        ]

    def carried_on(self, policy: Policy, elapsed: float, state: State, best_ages: Mapping[str, float]) -> Policy:
        plant = self._plant
        carried = dict(policy)
        inspected = [min(own.unwatched) for own in state.conditions if own.ages and not own.needs_shutdown]
        for calendar, since in (
            (plant.calendar, min(inspected, default=0.0)),
            (plant.shutdown_calendar, state.since_shutdown),
        ):
            times = policy.get(calendar.times_key)
            if isinstance(times, list):
                shift = _repeated_from if plant.long_run else _times_from
                carried[calendar.times_key] = shift(calendar, calendar.check_times(times), elapsed, since)
        return carried

    def past_times(self, group: str | None) -> list[float]:
        plant = self._plant
        if group is None:
            inspected = (plant.time_since_inspected(mode) for mode in plant.modes)
            return list(dict.fromkeys([plant.shutdown_calendar.since, *inspected]))
        found = []
        for number in self._plant.modes_of.get(group, ()):
            mode = plant.modes[number]
            ages = mode.keys.initial_age
            found.append(plant.time_since_inspected(mode))
            found += fields.as_a_list(ages) + ([mode.keys.last_done] if mode.keys.last_done else [])
        return found

    @property
    def can_be_overdue(self) -> bool:
        plant = self._plant
        return bool(plant.last_shutdown) or any(
            one.keys.oldest or one.keys.last_done or plant.time_since_inspected(one) for one in plant.modes
        )

    def _condition(self, mode: PlacedMode, units: int, rule: Rule) -> Condition:
        keys = mode.keys
        group = mode.group
        each = range(units)
        running_ages = keys.initial_age if keys.running_age is None else keys.running_age
        idle = max(units - group.on_duty, 0) if group.standby else 0
        prices = dict(zip((service.REPAIRED, service.REPLACED, service.PREVENTIVE), keys.job_prices.values()))
        gap_after = None
        if keys.wear and rule.goes_by_remaining_life:
            gap_after = partial(rule.gap_after_acting_on, keys.wear)
        return Condition(
            mode.group_name,
            mode.name,
            keys.life,
            ages=[for_unit(keys.initial_age, unit) for unit in each],
            prices=prices | {service.INSPECTED: keys.price_of_a_visit(units)},
            wear=keys.wear,
            running_ages=[for_unit(running_ages, unit) for unit in each],
            repairs=[int(for_unit(keys.initial_repairs, unit)) for unit in each],
            worn=[for_unit(keys.initial_wear, unit) for unit in each],
            read=[for_unit(keys.known_wear, unit) for unit in each],
            is_read=keys.last_wear_reading is not None,
            threshold=rule.wear_threshold,
            gap_after=gap_after,
            unwatched=[self._plant.time_since_inspected(mode)] * units,
            pace=1 - idle * (1 - group.idle_ageing) / max(units, 1),
            repair_restores=keys.repair_restores,
            renews_unit=keys.renews_unit,
            includes=mode.included,
            since_done=[keys.last_done or 0.0] * units,
            usage=group.meter,
            readings=None if group.meter_reading is None else [for_unit(group.meter_reading, unit) for unit in each],
            needs_shutdown=keys.needs_shutdown,
            mending=service.REPLACED if (keys.wear and not group.start_failure) or rule.repair_limit == 0 else "",
        )


def _times_from(calendar: Calendar, times: list[float], elapsed: float, since: float) -> list[float]:
    """Shift listed times. The last gap goes on to the new horizon."""
    horizon = calendar.horizon
    times = [time for time in times if time < horizon * (1 - ROUNDING)]
    if not times:
        return []
    gap = max(times[-1] - (times[-2] if len(times) > 1 else 0.0), horizon - times[-1])
    times += [times[-1] + gap * step for step in range(1, math.ceil((horizon + elapsed - times[-1]) / gap))]
    return _shifted(times, elapsed, since)


def _repeated_from(calendar: Calendar, times: list[float], elapsed: float, since: float) -> list[float]:
    """Shift listed times that repeat. Those that are past come again a horizon later."""
    end = (calendar.horizon + elapsed) * (1 + 2 * ROUNDING)
    return _shifted(calendar.times_until({calendar.times_key: times}, end).tolist(), elapsed, since)


def _shifted(times: list[float], elapsed: float, since: float) -> list[float]:
    """Return the times that are still ahead. One that was missed comes at once."""
    past = [0.0, *(time for time in times if time <= elapsed * (1 + ROUNDING))]
    is_missed = len(past) > 1 and elapsed - since <= (past[-1] + past[-2]) / 2
    ahead = [rounded(time - elapsed) for time in times[len(past) - 1 :]]
    return [0.0, *ahead] if is_missed else ahead


def _keys_of_a_part(mode: PlacedMode, own: Condition, *, may_grow: bool) -> Keys:
    ages, running_ages = (for_each_unit(values, may_grow=may_grow) for values in (own.ages, own.running_ages))
    keys: dict[str, object] = {"installed": None, "initial_age": ages}
    if own.wear:
        keys["initial_wear"] = for_each_unit(own.worn, may_grow=may_grow)
        if own.is_read or own.gap_after:
            keys["last_wear_reading"] = for_each_unit(own.read, may_grow=may_grow)
    elif running_ages != ages:
        keys["running_age"] = running_ages
    elif mode.keys.running_age is not None:
        keys["running_age"] = Usual(ages)
    if any(own.repairs):
        keys["initial_repairs"] = own.repairs
    elif mode.keys.initial_repairs:
        keys["initial_repairs"] = Usual(0)
    return {(*own.path, key): value for key, value in keys.items()}
