"""The warnings about an `inspection` study: likely mistakes, keys that have no effect, and missing prices."""

import math
from collections.abc import Collection, Iterator

from maintopt.errors import Key, spell_key
from maintopt.problems.diagram import diagram_warnings
from maintopt.problems.facets.warnings import Warnings, steep_discount
from maintopt.problems.inspection import unpriced
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import REPAIR, REPLACE, Rule
from maintopt.problems.inspection.schedules import (
    INTERVAL,
    ROUNDING,
    SHUTDOWN_INTERVAL,
    SHUTDOWN_TIMES,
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
Idle = Iterator[tuple[Key, str]]
"""Keys, each with why it has no effect and the remedy."""
_PLAN_SHUTDOWNS = f"Give policy.{SHUTDOWN_INTERVAL} or policy.{SHUTDOWN_TIMES}."
_MOST_NAMED = 4
_MANY_UNITS = 10
_A_SITE = 50
"""Units. With so many, crews are more likely a site's own technicians than those on call."""


class InspectionWarnings(Warnings):
    system: Plant

    def of_the_study(self, decisions: Decisions | None) -> list[str]:
        found = super().of_the_study(decisions)
        found += _likely_mistakes(self.system, decisions)
        found += _idle_keys(self.system, decisions)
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
    if modes and not _has_shutdowns(plant, decisions):
        inspected = "never inspected" if plant.long_run else "inspected only at the end"
        yield (
            f"Work on {_named(modes)} needs a shutdown, and the plan has none. So it is {inspected}, and "
            f"renewed while sound only when the system happens to be down. {_PLAN_SHUTDOWNS}"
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


def _idle_keys(plant: Plant, decisions: Decisions | None) -> list[str]:
    """Warn of keys that can have no effect. Without `decisions`, that must be so under any policy."""
    idle = list(_of_plant(plant))
    if decisions:
        idle += _of_crews(plant, decisions)
    for name, group in plant.groups.items():
        idle += _of_group(name, group, decisions)
    of_modes = []
    for mode in plant.modes:
        of_modes += [(mode, *one) for one in _of_mode(mode)]
        if decisions:
            of_modes += [(mode, *one) for one in _of_rule(mode, decisions)]
    idle += _idle_in_all_its_modes(of_modes)
    idle += _of_machines(plant, decisions)
    found = [f"{spell_key(key)} has no effect: {why}" for key, why in dict.fromkeys(idle)]
    return diagram_warnings(plant.diagram, plant.blocks, plant.required) + found


def _idle_in_all_its_modes(found: list[tuple[PlacedMode, Key, str]]) -> Idle:
    """A key that a group hands down to its modes has an effect if it has one in any of them."""
    modes_of: dict[Key, set[str | None]] = {}
    for mode, key, _ in found:
        modes_of.setdefault(key, set()).add(mode.name)
    for mode, key, why in found:
        if mode.name is None or mode.name in key[1:] or len(modes_of[key]) == len(mode.group.whole_modes):
            yield key, why


def _of_plant(plant: Plant) -> Idle:
    if plant.outage_cost and not plant.takes_time:
        yield ("problem", "outage_cost"), "no job takes time, so no outage does. Give a repair_time."
    if plant.outage_cost and not any(plant.required.values()) and not plant.shutdown_time:
        yield ("problem", "outage_cost"), "no group can stop the system. Give one a required above 0."


def _of_crews(plant: Plant, decisions: Decisions) -> Idle:
    in_policy = CREWS not in plant.groups and decisions.extremes((CREWS,))[0] is not None
    if plant.crew_cost and not (plant.crews or in_policy):
        yield ("problem", "crew_cost"), "there is no number of crews to pay for. Give crews."
    if (plant.crews or in_policy) and not any(any(mode.keys.job_times.values()) for mode in plant.modes):
        yield ("policy" if in_policy else "problem", CREWS), "no job takes time, so none waits. Give a repair_time."


def _of_group(name: str, group: Group, decisions: Decisions | None) -> Idle:
    own = "problem", "groups", name
    for key in ("idle_ageing", "start_failure"):
        if getattr(group, key) and not group.standby:
            yield (*own, key), "no unit is ever idle. Add standby = true."
    if group.most_out and not any(any(part.job_times.values()) or part.lead_time or part.store for part in group.parts):
        yield (*own, "most_out"), "no job takes time, so none waits. Give a preventive_time."
    if group.meter_reading is not None and not group.meter:
        yield (*own, "meter_reading"), "nothing says how fast the meter runs. Give a usage."
    if group.installed_units and not group.acquisition_cost:
        yield (*own, "installed_units"), "further units cost nothing. Give an acquisition_cost."
    if decisions:
        most_units = decisions.extremes((name, "units"), group.installed)[1]
        if group.standby and most_units <= group.on_duty:
            yield (*own, "standby"), "every unit is required to run. Raise units."
        if group.load_sharing and most_units < 2:
            yield (*own, "load_sharing"), "one unit has none to share with. Raise units."


def _in_problem(mode: PlacedMode, key: str) -> Key:
    return "problem", *mode.key_in_the_problem(key)


def _of_mode(mode: PlacedMode) -> Idle:
    keys = mode.keys
    if keys.detection < 1 and not (keys.hidden or mode.group.standby or keys.shows_defects):
        yield _in_problem(mode, "detection"), "every failure is seen at once. Remove it, or hidden = false."
    if keys.spares_owned and not keys.spare_price:
        yield _in_problem(mode, "spares_owned"), "further spares cost nothing. Give a spare_price."
    if keys.wear and keys.repair_restores:
        yield _in_problem(mode, "repair_restores"), "a worn unit is always replaced. Remove it."
    for key in ("lead_time", "holding_cost", "spare_price"):
        if keys.store and getattr(keys, key):
            yield _in_problem(mode, key), f"its spares come from {keys.store}. Give it to that store."


def _of_rule(mode: PlacedMode, decisions: Decisions) -> Idle:
    def least(key: str) -> float:
        return mode.extremes(decisions, key, math.inf)[0]

    def in_policy(key: str) -> Key:
        return "policy", *mode.key_in(decisions, key)

    keys = mode.keys
    if keys.store and least("spares") < math.inf:
        why = f"its spares come from {keys.store}. Give {spell_key(('policy', keys.store, 'spares'))} instead."
        yield in_policy("spares"), why
    if not keys.store:
        for key in ("lead_time", "holding_cost", "spare_price"):
            if getattr(keys, key) and least("spares") == math.inf:
                yield _in_problem(mode, key), f"spares have no limit. Give {spell_key(in_policy('spares'))}."
        if least("spares") < math.inf and not (keys.lead_time or keys.holding_cost):
            yield in_policy("spares"), "a spare arrives at once. Give the group a lead_time."
    if keys.needs_shutdown:
        for key in ("inspection_interval", "inspect_every"):
            if least(key) < math.inf:
                yield in_policy(key), "with needs_shutdown, it is inspected in shutdowns alone. Remove one of the two."
    is_overruled = len(in_policy("inspect_every")) <= len(in_policy("inspection_interval"))
    if is_overruled and least("inspection_interval") < math.inf and least("inspect_every") < math.inf:
        yield in_policy("inspect_every"), "it has its own inspection_interval. Remove one of the two."
    if keys.wear and keys.wear.limit <= least("wear_threshold") < math.inf:
        yield in_policy("wear_threshold"), f"the unit fails first, at the limit of {keys.wear.limit:g}. Lower it."
    if keys.wear and keys.repair_time and not (keys.replacement_time or mode.group.start_failure):
        yield _in_problem(mode, "repair_time"), "a worn unit is always replaced. Give a replacement_time."
    if not keys.shows_defects:
        yield from _of_job_times(mode, decisions)


def _of_job_times(mode: PlacedMode, decisions: Decisions) -> Idle:
    def is_ever_set(*names: str) -> bool:
        return any(mode.extremes(decisions, name, math.inf)[0] < math.inf for name in names)

    keys = mode.keys
    on_failure = mode.extremes(decisions, "on_failure", REPAIR)
    always_replaced = mode.extremes(decisions, "repair_limit", math.inf)[1] == 0 or REPAIR not in on_failure
    if always_replaced and keys.repair_time and not keys.replacement_time:
        yield _in_problem(mode, "repair_time"), "every failed unit is replaced. Give a replacement_time."
    has_an_age = is_ever_set("preventive_age", "preventive_interval", "shutdown_age", "opportunity_age")
    if not has_an_age and not is_ever_set("repair_limit", "replacement_age") and REPLACE not in on_failure:
        if keys.replacement_time and not keys.repair_time:
            why = "no unit is ever replaced. Give a repair_time, or the policy a repair_limit."
            yield _in_problem(mode, "replacement_time"), why
        why = "no unit is ever replaced, and a repair needs no spare. Give a repair_limit."
        if keys.lead_time and is_ever_set("spares"):
            yield _in_problem(mode, "lead_time"), why
        if keys.store:
            yield _in_problem(mode, "store"), why
    planned = has_an_age or mode.extremes(decisions, "preventive", False)[1]
    if keys.preventive_time and not (planned or keys.repair_time or keys.replacement_time):
        why = "no working unit is ever replaced. Give the policy a preventive_age."
        yield _in_problem(mode, "preventive_time"), why


def _of_machines(plant: Plant, decisions: Decisions | None) -> Idle:
    yield from _of_output(plant)
    yield from _of_stores(plant, decisions)
    for name, group in plant.groups.items():
        if group.renews_unit and not group.modes:
            yield ("problem", "groups", name, "renews_unit"), "a unit without modes has no other parts. Remove it."
    if decisions and not _has_shutdowns(plant, decisions):
        yield from _without_shutdowns(plant, decisions)


def _has_shutdowns(plant: Plant, decisions: Decisions) -> bool:
    """Say whether any plan of a `[policy]` table has a shutdown."""
    if SHUTDOWN_INTERVAL not in plant.groups and (SHUTDOWN_INTERVAL,) in decisions.ranges:
        return decisions.extremes((SHUTDOWN_INTERVAL,))[0] < (math.inf if plant.long_run else plant.horizon)
    return (SHUTDOWN_TIMES,) in decisions.ranges or plant.has_shutdowns(decisions.fixed)


def _of_output(plant: Plant) -> Idle:
    with_capacity = [name for name, group in plant.groups.items() if group.capacity]
    if not plant.demand:
        why = "no output is asked for. Give problem.demand, and its price as problem.shortfall_cost."
        if with_capacity:
            yield ("problem", "groups", with_capacity[0], "capacity"), why
        if plant.shortfall_cost:
            yield ("problem", "shortfall_cost"), "no output is asked for. Give problem.demand."
        return
    in_the_diagram = plant.diagram.used
    for name in with_capacity:
        if name not in in_the_diagram:
            why = "the system's output doesn't pass through it. Give it required = 1, or name it in a block."
            yield ("problem", "groups", name, "capacity"), why


def _of_stores(plant: Plant, decisions: Decisions | None) -> Idle:
    used = {mode.keys.store for mode in plant.modes}
    for name, store in (plant.stores or {}).items():
        if name not in used:
            yield ("problem", "stores", name), f'nothing takes its spares. Give a group or a mode store = "{name}".'
        elif decisions:
            is_limited = decisions.extremes((name, "spares"), math.inf)[0] < math.inf
            spares = "policy", name, "spares"
            if not is_limited and (store.lead_time or store.holding_cost or store.spare_price):
                yield ("problem", "stores", name), f"its spares have no limit. Give {spell_key(spares)}."
            if is_limited and not (store.lead_time or store.holding_cost):
                yield spares, "a spare arrives at once. Give the store a lead_time."


def _without_shutdowns(plant: Plant, decisions: Decisions) -> Idle:
    why = f"the plan has no shutdown. {_PLAN_SHUTDOWNS}"
    for key in ("shutdown_cost", "shutdown_time"):
        if getattr(plant, key):
            yield ("problem", key), why
    for mode in plant.modes:
        if mode.extremes(decisions, "shutdown_age", math.inf)[0] < math.inf:
            yield ("policy", *mode.key_in(decisions, "shutdown_age")), why
