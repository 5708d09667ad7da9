"""An inspection policy's rules in plain words."""

import math

from maintopt.problems import words
from maintopt.problems.clauses import Clause
from maintopt.problems.facets.wording import Wording
from maintopt.problems.inspection.accounts import groups_with_units_to_spare, meaningless
from maintopt.problems.inspection.clauses import DEFECTS, RENEWAL, SCHEDULE
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.plant import Plant
from maintopt.problems.inspection.rule import REPLACE
from maintopt.problems.inspection.schedules import is_regular
from maintopt.problems.policies import Policy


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
        "inspect_every": "inspection rhythm",
        RENEWAL: "rule for repair or replacement",
    }

    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        plant, value = self.system, clause.settings.get(clause.topic, math.inf)
        if clause.topic == SCHEDULE:
            return [self.rhythm(policy)]
        if clause.group is None:
            crews = plant.crews_under(policy)
            return [
                f"Keep {words.counted(int(crews), 'crew')}." if crews < math.inf else "Use as many crews as needed."
            ]
        group = plant.groups[clause.group]
        if clause.topic == "units":
            return [_units(group, value)]
        if clause.topic == "inspect_every":
            return [self._visits(group, value, policy)]
        if clause.topic == DEFECTS:
            return [f"{_renew(group, 'a unit')} when an inspection finds a defect"]
        if clause.topic == RENEWAL:
            return self._renewal(clause.group, clause.settings, policy)
        if clause.topic == "spares":
            return [_stock(value)]
        if clause.topic == "wear_threshold":
            unit = f" {group.wear.unit}" if group.wear and group.wear.unit else ""
            return [f"{_renew(group, 'a unit')} when an inspection finds its wear above {words.figure(value)}{unit}"]
        if group.preventive_task:
            return [f"{words.lowered(group.preventive_task)} each unit {self._time(value)} after it was last done"]
        return [f"replace each unit {self._time(value)} after it was installed"]

    def phrases_for_a_change(self, new: Clause, old: Clause, policy: Policy, before: Policy) -> list[str]:
        if new.group is None or new.is_worth_saying or new.topic not in ("preventive_age", "wear_threshold"):
            return self.phrases(new, policy)
        task = self.system.groups[new.group].preventive_task
        stop = f"stop the task '{task}'" if task else "stop replacing each unit"
        if new.topic == "wear_threshold":
            return [f"{stop} for its wear"]
        return [f"{stop} {words.every(old.settings[old.topic], self.system.time_unit)}"]

    def rhythm(self, policy: Policy) -> str:
        *before, horizon = times = self.system.schedule(policy)
        unit = self.system.time_unit
        one = words.singular(unit) if unit else "time"
        end = f"at the end ({one} {words.figure(horizon)})"
        if not before:
            return f"Inspect only {end}."
        if len(before) > 1 and is_regular(times):
            return f"Inspect {words.every(before[0], unit)}, and {end}."
        if len(before) > 3 and is_regular([time - before[0] for time in before[1:]]):
            span = f"from {one} {words.figure(before[0])} to {words.figure(before[-1])}"
            if math.isclose(before[-1] - before[-2], before[1] - before[0]):
                return f"Inspect {words.every(before[1] - before[0], unit)} {span}, and {end}."
        listing = ", ".join(words.figure(time).replace(",", "") for time in before)
        name = words.plural(unit or "time") if len(before) > 1 else one
        return f"Inspect {'in' if unit else 'at'} {name} {listing}, and {end}."

    def metric_notes(self, policy: Policy) -> list[str]:
        if "availability" in meaningless(self.system, policy):
            return []
        names = groups_with_units_to_spare(self.system, policy)
        which = words.series(names) if len(names) <= 4 else f"the {len(names)} groups with more units than required"
        return [f"Unit availability is the share of time that a unit of {which} is in working order."]

    def _time(self, value: float) -> str:
        return words.duration(value, self.system.time_unit)

    def _visits(self, group: Group, every: int, policy: Policy) -> str:
        work = words.lowered(group.inspection_task) or "look at it"
        times = self.system.schedule(policy)
        if (every == 1 or group.inspection_task) and len(times) > every + 1 and is_regular(times):
            return f"{work} {words.every(times[every - 1], self.system.time_unit)}"
        if every == 1:
            return f"{work} in every inspection"
        return f"{work} in every {words.ordinal(every)} inspection, and in the last"

    def _renewal(self, name: str, settings: Policy, policy: Policy) -> list[str]:
        group, limit, age = self.system.groups[name], settings["repair_limit"], settings["replacement_age"]
        older = f"older than {self._time(age)}" if age < math.inf else ""
        if limit == 0 or group.wear or settings["on_failure"] == REPLACE:
            phrases = ["replace a unit at every failure"]
        elif limit < math.inf:
            also = f", or when it fails {older}" if older else ""
            phrases = [f"replace a unit at its {words.ordinal(int(limit) + 1)} failure{also}, else repair it"]
        elif older:
            phrases = [f"replace a unit when it fails {older}, else repair it"]
        elif group.pf_interval or policy.get(name, {}).get("preventive_age", math.inf) < math.inf:
            phrases = ["repair every failure"]
        else:
            phrases = ["repair every failure, never replace"]
        if settings["preventive"]:
            conditions = [f"has had {words.counted(int(limit), 'repair')}"] if limit < math.inf else []
            conditions += [f"is {older}"] if older else []
            which = "every working unit" if limit == 0 else f"a working unit that {' or '.join(conditions)}"
            phrases.append(f"at scheduled inspections before the end, also {_renew(group, which)}")
        return phrases


def _renew(group: Group, which: str) -> str:
    return f"do the task '{group.preventive_task}' on {which}" if group.preventive_task else f"replace {which}"


def _units(group: Group, units: int) -> str:
    if not units:
        return "install none"
    more, required = units - group.installed_units, group.required
    count = words.counted(units, "unit")
    if group.installed_units and more > 0:
        count += f" (buy {more})"
    if group.standby and units > required:
        return f"have {count}, with {required} on duty and {units - required} on standby"
    return f"run {count}, of which {required} must work" if required and units > 1 else f"run {count}"


def _stock(spares: float) -> str:
    if spares == math.inf:
        return "keep as many spares as are needed"
    if not spares:
        return "keep no spare, and order one when it is needed"
    return f"keep {words.counted(int(spares), 'spare')} in stock"
