"""An inspection policy's rules in plain words."""

import math
from collections.abc import Set
from functools import cached_property

from maintopt.errors import Key
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.wording import Wording
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.facets.accounts import groups_with_units_to_spare, meaningless
from maintopt.problems.inspection.facets.clauses import DEFECTS, RENEWAL, SCHEDULE, SHUTDOWNS, VISITS, follows_the_plan
from maintopt.problems.inspection.facets.gaps import gap_tables
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.placed_mode import PlacedMode
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import REPLACE
from maintopt.problems.inspection.schedules import INTERVAL, SHUTDOWN_INTERVAL, Calendar, is_regular
from maintopt.problems.inspection.spellings import Place
from maintopt.problems.outlines import GapTable
from maintopt.schema import policies, words
from maintopt.schema.policies import Policy
from maintopt.support import plugins

_OCCASIONS = {
    "wear_threshold": "for its wear",
    "shutdown_age": "in a shutdown",
    "opportunity_age": "when the system fails or another job stops its unit",
}
_FIXED_TIMES = ("preventive_age", "preventive_interval")
_AGES_OF_RENEWAL = (*_FIXED_TIMES, "shutdown_age", "opportunity_age")
_MOST_NAMED = 4


class InspectionWording(Wording):
    system: Plant
    rules_in_words = (
        "A unit is due once it has had its repair limit, or is older than its replacement age. A failed unit is "
        "replaced if it is due, and else repaired. With preventive, inspections also replace due units that work."
    )
    decision_names = {
        "repair_limit": "repairs before replacement",
        "preventive": "replace while working",
        "preventive_age": "fixed replacement age",
        "preventive_interval": "time between preventive jobs",
        "inspect_every": "inspection rhythm",
        reacting.SHARE: "share of the remaining life",
        reacting.RULE: "own rule",
        "shutdown_age": "age for renewal in a shutdown",
        "opportunity_age": "age for renewal at an opportunity",
        RENEWAL: "rule for repair or replacement",
    }

    def shown_settings(self, settings: Policy, given: Set[str]) -> Policy:
        shown = dict(settings)
        if "on_failure" in given:  # it may take effect as a limit of no repairs
            given = {*given, "repair_limit"}
        if shown.get("repair_limit") == 0 and "on_failure" in shown:
            shown["on_failure"] = "replace"
        if shown.get("spares") == math.inf:  # it would be shown as "never"
            del shown["spares"]
        if reacting.RULE in shown:
            shown[reacting.RULE] = plugins.in_brief(shown[reacting.RULE])
        if reacting.GENES in shown:
            shown[reacting.GENES] = _genes_in_words(shown[reacting.GENES])
        return super().shown_settings(shown, given)

    def decision_name_in(self, policy: Policy, path: Key) -> tuple[str, str]:
        name, unit = super().decision_name_in(policy, path)
        if len(path) > 1 and path[-1] == INTERVAL:
            share = policies.get(policy, (*path[:-1], reacting.SHARE))
            if isinstance(share, int | float) and share < math.inf:
                return "longest interval", unit
        return name, unit

    def gap_tables(self, policy: Policy) -> list[GapTable]:
        return gap_tables(self.system, policy)

    @property
    def costs_cover_the_period(self) -> bool:
        return not self.system.long_run

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        plant = self.system
        value = clause.settings.get(clause.topic, math.inf)
        if clause.topic == SCHEDULE:
            return [self.rhythm(policy if plant.calendar.has_any(clause.settings) else clause.settings)]
        if clause.topic == SHUTDOWNS and plant.long_run:
            when = self._for_ever(plant.shutdown_calendar, plant.shutdown_keys(policy))
            return [f"Shut down {when}." if when else "Plan no shutdown."]
        if clause.topic == SHUTDOWNS:
            shutdowns = plant.shutdowns(policy)
            if shutdowns and plant.last_shutdown and SHUTDOWN_INTERVAL in policy:
                return [f"Shut down {self._going_on(policy[SHUTDOWN_INTERVAL], shutdowns[0])}."]
            return [f"Shut down {self._when(shutdowns)}." if shutdowns else "Plan no shutdown."]
        if clause.group is None:
            crews = plant.crews_under(policy)
            return [
                f"Keep {words.counted(int(crews), 'crew')}." if crews < math.inf else "Use as many crews as needed."
            ]
        if clause.topic == "units":
            return [_units(plant.groups[clause.group], value)]
        if clause.topic == "spares":
            return [_stock(value)]
        return self._of_a_mode(self._modes[clause.owner], clause, policy)

    def phrases_for_a_change(self, new: Clause, old: Clause, policy: Policy, before: Policy) -> list[str]:
        if new.topic == SCHEDULE and not new.is_worth_saying and any(rule.reacts for rule in self.system.rules(policy)):
            return [self._end_of_the_fixed_times(policy)]
        if new.group is None or new.is_worth_saying or new.topic not in (*_OCCASIONS, *_FIXED_TIMES):
            return self.phrases(new, policy)
        mode = self._modes[new.owner]
        task = mode.keys.preventive_task
        stop = f"stop the task '{task}'" if task else f"stop replacing each {_thing(mode)}"
        if new.topic == "wear_threshold" and mode.own_rule_in(policy):
            return ["drop the fixed threshold of wear, and leave that to the rule"]
        if new.topic in _OCCASIONS:
            return [f"{stop} {_OCCASIONS[new.topic]}"]
        return [f"{stop} {self.every(mode, old.topic, old.settings[old.topic])}"]

    def _end_of_the_fixed_times(self, policy: Policy) -> str:
        plant = self.system
        pairs = zip(plant.modes, plant.rules(policy))
        left_out = [mode.label for mode, rule in pairs if rule.units and follows_the_plan(mode, rule)]
        if not left_out:
            return "End the inspections at fixed times, since each one now sets the next."
        until = "" if plant.long_run else " before the end"
        return f"End the inspections at fixed times, which leaves {words.some_of(left_out)} with none{until}."

    def rhythm(self, policy: Policy) -> str:
        if self.system.long_run:
            return self._rhythm_for_ever(policy)
        *before, horizon = self.system.schedule(policy)
        unit = self.system.time_unit
        end = f"at the end ({words.singular(unit) if unit else 'time'} {words.figure(horizon)})"
        if self.system.modes_out_of_step and policy.get(INTERVAL, math.inf) < math.inf:
            return f"Inspect {words.every(policy[INTERVAL], unit)}, counted from each one's last inspection, and {end}."
        if before and self.system.last_inspected and INTERVAL in policy:
            return f"Inspect {self._going_on(policy[INTERVAL], before[0])}, and {end}."
        return f"Inspect {self._when(before)}, and {end}." if before else f"Inspect only {end}."

    def _rhythm_for_ever(self, policy: Policy) -> str:
        plant = self.system
        if plant.modes_out_of_step and policy.get(INTERVAL, math.inf) < math.inf:
            return f"Inspect {words.every(policy[INTERVAL], plant.time_unit)}, counted from each one's last inspection."
        when = self._for_ever(plant.calendar, policy)
        return f"Inspect {when}." if when else "Make no scheduled inspection."

    def _for_ever(self, calendar: Calendar, policy: Policy) -> str:
        """Say when something is done that goes on past the horizon, or nothing if it never is."""
        rule = calendar.rule_for_ever(policy)
        unit = self.system.time_unit
        if times := rule.get(calendar.times_key):
            return f"{self._listed(times)}, and likewise {words.every(calendar.horizon, unit)}"
        interval = rule.get(calendar.interval_key)
        if not interval:
            return ""
        if calendar.since:
            return self._going_on(interval, calendar.next_time(interval, calendar.since))
        return words.every(interval, unit)

    def _going_on(self, interval: float, first: float) -> str:
        unit = self.system.time_unit
        return (
            f"{words.every(interval, unit)}, next {f'in {words.short_duration(first, unit)}' if first else 'at once'}"
        )

    def _when(self, times: list[float]) -> str:
        """Put some times before the horizon into words, as in `every 6 months` or `in months 4, 9`."""
        unit = self.system.time_unit
        if len(times) > 1 and is_regular([*times, self.system.horizon]):
            return words.every(times[0], unit)
        return self._listed(times)

    def _listed(self, times: list[float]) -> str:
        unit = self.system.time_unit
        one = words.singular(unit) if unit else "time"
        if len(times) > 3 and is_regular([time - times[0] for time in times[1:]]):
            span = f"from {one} {words.figure(times[0])} to {words.figure(times[-1])}"
            if math.isclose(times[-1] - times[-2], times[1] - times[0]):
                return f"{words.every(times[1] - times[0], unit)} {span}"
        listing = ", ".join(words.figure(time).replace(",", "") for time in times)
        name = words.plural(unit or "time") if len(times) > 1 else one
        return f"{'in' if unit else 'at'} {name} {listing}"

    def metric_notes(self, policy: Policy) -> list[str]:
        notes = []
        if self.system.long_run:
            per = words.singular(self.shown_period)
            notes.append(f"The plant goes on for ever, and the tables give amounts per {per}.")
        if "availability" not in meaningless(self.system, policy):
            names = groups_with_units_to_spare(self.system, policy)
            which = (
                words.series(names)
                if len(names) <= _MOST_NAMED
                else f"the {len(names)} groups with more units than required"
            )
            notes.append(f"Unit availability is the share of time that a unit of {which} is in working order.")
        return notes

    def time_of(self, mode: PlacedMode, key: str, value: float) -> str:
        """Return one of a mode's times, by its meter if that is how the study has it."""
        written = self.system.spellings.in_words(Place(mode.group_name, mode.name, key), value)
        return written or words.duration(value, self.system.time_unit)

    def wear_of(self, mode: PlacedMode, value: float) -> str:
        wear = mode.keys.wear
        return f"{words.figure(value)} {wear.unit}" if wear and wear.unit else words.figure(value)

    def by_its_remaining_life(self, mode: PlacedMode, settings: Policy) -> str:
        """Say when a mode is next inspected, as in `after 50% of its remaining life, and within 10 years`."""
        said = f"after {words.figure(100 * settings[reacting.SHARE], 3)}% of the life that its reading leaves"
        shortest = settings[reacting.SHORTEST]
        longest = settings[INTERVAL]
        ends = []
        if shortest:
            ends.append(f"{self.time_of(mode, reacting.SHORTEST, min(shortest, longest))} at the soonest")
        if longest < math.inf:
            ends.append(f"{self.time_of(mode, INTERVAL, longest)} at the latest")
        return f"{said} ({', '.join(ends)})" if ends else said

    def every(self, mode: PlacedMode, key: str, value: float) -> str:
        written = self.system.spellings.in_words(Place(mode.group_name, mode.name, key), value)
        return f"every {written}" if written else words.every(value, self.system.time_unit)

    @cached_property
    def _modes(self) -> dict[str | None, PlacedMode]:
        return {mode.label: mode for mode in self.system.modes}

    def _of_a_mode(self, mode: PlacedMode, clause: Clause, policy: Policy) -> list[str]:
        keys = mode.keys
        thing = _thing(mode)
        value = clause.settings.get(clause.topic, math.inf)
        if clause.topic == VISITS:
            return [self._visits(mode, clause.settings, policy)]
        if clause.topic == RENEWAL:
            return self._renewal(mode, clause.settings, policy)
        renew = _renew(mode, f"a {thing}")
        if clause.topic == DEFECTS:
            return [f"{renew} when an inspection finds a defect"]
        if clause.topic == "wear_threshold":
            return [f"{renew} when an inspection finds its wear above {self.wear_of(mode, value)}"]
        if clause.topic in _OCCASIONS:
            older = f" older than {self.time_of(mode, clause.topic, value)}" if value else ""
            return [f"{renew}{older} {_OCCASIONS[clause.topic]}"]
        once_stopped = ", as soon as the system is stopped" if keys.needs_shutdown else ""
        remarks = f"{once_stopped}, which includes {words.series(mode.included)}" if mode.included else once_stopped
        if clause.topic == "preventive_interval":
            work = keys.preventive_task or f"replace each {thing}"
            return [f"{work} {self.every(mode, clause.topic, value)}{remarks}"]
        time = self.time_of(mode, clause.topic, value)
        if task := keys.preventive_task:
            return [f"{task} each unit {time} after it was last done{remarks}"]
        return [f"replace each {thing} {time} after it was installed{remarks}"]

    def _visits(self, mode: PlacedMode, settings: Policy, policy: Policy) -> str:
        task = mode.keys.inspection_task
        unit = self.system.time_unit
        work = task or "look at it"
        if mode.keys.needs_shutdown:
            return f"{work} in every shutdown"
        if reacting.RULE in settings:
            return f"{work}, and renew it, {by_its_rule(settings)}"
        if reacting.SHORTEST in settings:
            return f"{work} again {self.by_its_remaining_life(mode, settings)}"
        if interval := settings.get("inspection_interval"):
            if interval < math.inf:
                return f"{work} {self.every(mode, 'inspection_interval', interval)}"
            if not self.system.long_run:
                return f"{work} only at the end"
            return f"leave out the task '{task}'" if task else "never look at it"
        times = self.system.schedule(policy)
        every = settings["inspect_every"]
        if self.system.long_run:
            rule = self.system.calendar.rule_for_ever(policy)
            if INTERVAL in rule:
                return f"{work} {words.every(every * rule[INTERVAL], unit)}"
            return f"{work} in every {f'{words.ordinal(every)} ' if every > 1 else ''}inspection"
        is_in_service = self.system.last_inspected or self.system.modes_out_of_step
        if is_in_service and policy.get(INTERVAL, math.inf) < math.inf:
            return f"{work} {words.every(every * policy[INTERVAL], unit)}"
        if (every == 1 or task) and len(times) > every + 1 and is_regular(times):
            return f"{work} {words.every(times[every - 1], unit)}"
        if every == 1:
            return f"{work} in every inspection"
        return f"{work} in every {words.ordinal(every)} inspection, and in the last"

    def _renewal(self, mode: PlacedMode, settings: Policy, policy: Policy) -> list[str]:
        thing = _thing(mode)
        limit = settings["repair_limit"]
        age = settings["replacement_age"]
        older = f"older than {self.time_of(mode, 'replacement_age', age)}" if age < math.inf else ""
        given = mode.settings_in(policy)
        has_an_age = any(given.get(key, math.inf) < math.inf for key in _AGES_OF_RENEWAL)
        if limit == 0 or mode.keys.wear or settings["on_failure"] == REPLACE:
            phrases = [f"replace a {thing} at every failure"]
        elif limit < math.inf:
            also = f", or when it fails {older}" if older else ""
            phrases = [f"replace a {thing} at its {words.ordinal(int(limit) + 1)} failure{also}, else repair it"]
        elif older:
            phrases = [f"replace a {thing} when it fails {older}, else repair it"]
        elif mode.keys.pf_interval or has_an_age or reacting.RULE in given or mode.name is not None:
            phrases = ["repair every failure"]
        else:
            phrases = ["repair every failure, never replace"]
        if settings["preventive"]:
            conditions = [f"has had {words.counted(int(limit), 'repair')}"] if limit < math.inf else []
            if older:
                conditions.append(f"is {older}")
            which = f"every working {thing}" if limit == 0 else f"a working {thing} that {' or '.join(conditions)}"
            when = "at scheduled inspections" if self.system.long_run else "at scheduled inspections before the end"
            phrases.append(f"{when}, also {_renew(mode, which)}")
        return phrases


def by_its_rule(settings: Policy) -> str:
    said = f"as the rule {plugins.in_brief(settings[reacting.RULE])} says"
    genes = settings.get(reacting.GENES)
    return f"{said}, with {_genes_in_words(genes)}" if genes else said


def _genes_in_words(genes: Policy) -> str:
    said = []
    for name, value in genes.items():
        said.append(
            f"{name} = [{words.setting(value)}]" if isinstance(value, list) else f"{name} = {words.setting(value)}"
        )
    return ", ".join(said)


def _thing(mode: PlacedMode) -> str:
    return "unit" if mode.name is None else "part"


def _renew(mode: PlacedMode, which: str) -> str:
    task = mode.keys.preventive_task
    return f"do the task '{task}' on {which}" if task else f"replace {which}"


def _units(group: Group, units: int) -> str:
    if not units:
        return "install none"
    more = units - group.installed_units
    required = group.required
    count = words.counted(units, "unit")
    if group.installed_units and more > 0:
        count += f" (buy {more})"
    if group.standby and units > group.on_duty:
        return f"have {count}, with {group.on_duty} on duty and {units - group.on_duty} on standby"
    return f"run {count}, of which {required} must work" if required and units > 1 else f"run {count}"


def _stock(spares: float) -> str:
    if spares == math.inf:
        return "keep as many spares as are needed"
    if not spares:
        return "keep no spare, and order one when it is needed"
    return f"keep {words.counted(int(spares), 'spare')} in stock"
