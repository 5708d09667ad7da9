"""Check a policy of the `inspection` model, and split a `[policy]` table into its values and its ranges."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from maintopt.errors import InputError, Key, UnknownKeyError, meant_by, suggest, under
from maintopt.problems.inspection import reacting
from maintopt.problems.inspection.group import Group
from maintopt.problems.inspection.mode import PartKeys
from maintopt.problems.inspection.plant import CREWS, Plant
from maintopt.problems.inspection.rule import TIMES_OF_A_RULE
from maintopt.problems.inspection.schedules import INTERVAL
from maintopt.problems.inspection.spellings import Place
from maintopt.schema import fields, policies, ranges
from maintopt.schema.fields import Check
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.ranges import Decisions, Span, Steps
from maintopt.support import limits

_KEYS_OF_A_RANGE = {"min", "max", "step", "scale", "choices"}
_LIVES_IN_SERVICE = 2
_A_SLIP = 0.85
"""An unknown name beside a rule is taken for a mistyped key if it is this similar to one, and else for a gene."""


def failure_bounds(part: PartKeys, horizon: float) -> tuple[int, int]:
    """Return the count below the 5th percentile, and the 95th, of a Poisson count with the mean H(horizon)."""
    mean = part.failures_within(horizon, 0)
    limits.refuse_above(mean, limits.EVENTS, "expected failures", "Give a range instead of 'auto'.")
    at_most = special.pdtr(np.arange(int(mean + 10 * math.sqrt(mean) + 10)), mean)
    low, high = np.searchsorted(at_most, [0.05, 0.95])
    return max(int(low) - 1, 0), int(high)


class PolicyChecks:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._calendars = (plant.calendar, plant.shutdown_calendar)
        own = dict.fromkeys(("preventive_age", "preventive_interval"), self._check_preventive_age)
        self._of_any_part = {key: one.reader(plant.units, own.get(key)) for key, one in plant.rule_keys.items()}
        self._of_any_part["inspection_interval"] = plant.calendar.check_interval
        self._of_a_store = {"spares": self._of_any_part["spares"]}
        self._checks: dict[str, Check] = {}
        for calendar in self._calendars:
            self._checks |= {calendar.interval_key: calendar.check_interval, calendar.times_key: calendar.check_times}
        self._checks[INTERVAL] = partial(plant.spellings.read, Place(None, None, INTERVAL), self._checks[INTERVAL])
        self._checks[CREWS] = plant.plan_keys[CREWS].reader(plant.units)
        for name, group in plant.groups.items():
            self._checks[name] = partial(_checked_group, group=group, checks=self._of_a_group(name))
        for name in plant.stores or ():
            self._checks[name] = partial(fields.checked_table, checks=self._of_a_store)

    def read_policy(self, policy: Any) -> Policy:
        checked = fields.checked_table(policy, self._checks, "key or group")
        self._check_whole(checked, self._plant.units_under(checked))
        return checked

    def read_decisions(self, table: Any) -> Decisions:
        plant = self._plant
        decisions = Decisions(separable=True)
        listed = {calendar.times_key: calendar for calendar in self._calendars}
        for key, value in fields.table(table, self._checks, "key or group").items():
            if key in plant.groups:
                self._read_group(decisions, key, value)
            elif key in (plant.stores or ()):
                self._read_rules(decisions, (key,), value, self._of_a_store, [])
            elif key in listed and isinstance(value, Mapping) and "choices" not in value:
                with under(key):
                    decisions.ranges[(key,)] = listed[key].read_open_times(value)
                decisions.checks[key,] = listed[key].check_times
            else:
                decisions.read_declared((key,), value, self._checks[key], plant.plan_keys[key], plant.units)
        # Units that the table leaves out may still come from an encoding, or with each policy that is evaluated.
        fewest = {name: max(group.installed, group.required) for name, group in plant.groups.items()}
        self._check_whole(table, {name: decisions.extremes((name, "units"), fewest[name])[1] for name in fewest})
        return decisions

    def _of_a_group(self, name: str) -> dict[str, Check]:
        group = self._plant.groups[name]
        checks = self._of_parts(name, None, group.parts)
        checks["units"] = self._plant.rule_keys["units"].reader(self._plant.units, group.check_units)
        for mode in group.whole_modes:
            checks[mode] = partial(fields.checked_table, checks=self._of_a_mode(name, mode))
        return checks

    def _of_a_mode(self, group: str, mode: str) -> dict[str, Check]:
        return self._of_parts(group, mode, [self._plant.groups[group].whole_modes[mode]]) | {"units": _refuse_units}

    def _of_parts(self, group: str, mode: str | None, parts: list[PartKeys]) -> dict[str, Check]:
        """Return the checks of the keys that hold for some parts."""
        check = fields.non_negative if any(part.wear for part in parts) else _refuse_a_threshold
        checks = dict(self._of_any_part)
        checks["wear_threshold"] = self._plant.rule_keys["wear_threshold"].reader(self._units_of(parts), check)
        for key in TIMES_OF_A_RULE:
            checks[key] = partial(self._plant.spellings.read, Place(group, mode, key), checks[key])
        for key in reacting.KEYS:
            if not any(reacting.can_take(part, key) for part in parts):
                checks[key] = reacting.refusal(parts, key)
        return checks

    def _units_of(self, parts: list[PartKeys]) -> StudyUnits:
        wear_units = {part.wear.units.wear for part in parts if part.wear}
        return replace(self._plant.units, wear=wear_units.pop()) if len(wear_units) == 1 else self._plant.units

    def _check_preventive_age(self, value: Any) -> float:
        age = fields.positive(value)
        limits.refuse_above(self._plant.horizon / age, limits.SLOTS, "replacements", limits.MIXED_UNITS)
        return age

    def _check_whole(self, policy: Mapping[str, Any], units: dict[str, int]) -> None:
        for interval, times in self._plant.rival_keys:
            if interval in policy and times in policy:
                raise InputError(f"can't stand beside {times}. Keep one of the two.", interval)
        self._plant.check_size(units)
        for name, group in self._plant.groups.items():
            if units[name] < group.required:
                raise InputError(group.too_few(units[name]), name, "units")
            _refuse_genes_without_a_rule(name, group, policy.get(name, {}))

    def _read_group(self, decisions: Decisions, name: str, table: Any) -> None:
        group = self._plant.groups[name]
        checks = self._of_a_group(name)
        modes = group.whole_modes
        with under(name):
            _refuse_unknown_modes(table, group, checks)
            fields.table(table, checks)
        for key, value in table.items():
            if key in modes:
                self._read_rules(decisions, (name, key), value, self._of_a_mode(name, key), [modes[key]])
            else:
                self._read_rules(decisions, (name,), {key: value}, checks, group.parts)

    def _read_rules(
        self, decisions: Decisions, path: Key, table: Any, checks: dict[str, Check], parts: list[PartKeys]
    ) -> None:
        """Take the keys of one table, which hold for some `parts`."""
        horizon = self._plant.horizon
        if self._plant.long_run and parts:  # the horizon then says nothing of how long a part may serve
            horizon = _LIVES_IN_SERVICE * max(part.typical_life for part in parts)
        with under(*path):
            fields.table(table, checks)
        for key, value in table.items():
            if key == reacting.GENES and checks[key] is reacting.read_genes:
                reacting.read_open_genes(decisions, (*path, key), value)
            elif key == reacting.RULE:
                with under(*path, key):
                    policies.put(decisions.fixed, (*path, key), checks[key](value))
            elif key == "repair_limit" and ranges.is_auto(value):
                with under(*path, key):
                    most = max(failure_bounds(part, horizon)[1] for part in parts)
                decisions.ranges[*path, key] = Steps(0, 1, most + 1)
            elif key == "replacement_age" and ranges.is_auto(value):
                decisions.ranges[*path, key] = Span(horizon * 1e-6, 1.5 * horizon)
            else:
                declaration = self._plant.rule_keys[key]
                units = self._units_of(parts)
                if key in TIMES_OF_A_RULE:
                    units = self._plant.spellings.units_of(str(path[0]))
                decisions.read_declared((*path, key), value, checks[key], declaration, units)


def _checked_group(table: Any, group: Group, checks: dict[str, Check]) -> dict[str, Any]:
    try:
        return fields.checked_table(table, checks)
    except UnknownKeyError:
        _refuse_unknown_modes(table, group, checks)
        raise


def _refuse_unknown_modes(table: Any, group: Group, checks: dict[str, Check]) -> None:
    """An unknown name that holds a table, and no range, was meant as a mode.

    Any other unknown name beside a user's rule was probably meant as one of its genes.
    """
    if isinstance(table, Mapping):
        for key, value in table.items():
            if key not in checks and isinstance(value, Mapping) and not _KEYS_OF_A_RANGE & value.keys():
                remedy = suggest(key, group.modes) if group.modes else "The group has none. Give it modes in [problem]."
                raise InputError(f"is no mode of this group. {remedy}", str(key))
            if key not in checks and reacting.RULE in table and not meant_by(str(key), checks, _A_SLIP):
                raise InputError(f"is no key of a policy. If it is for the rule, write genes.{key}.", str(key))


def _refuse_genes_without_a_rule(name: str, group: Group, table: Mapping[str, Any]) -> None:
    modes = {mode: table[mode] for mode in group.whole_modes if mode in table}
    shared = table.keys() - modes.keys()
    if reacting.RULE in shared:
        return
    message = 'are for a rule of your own, and there is none. Add rule = "file.py:name" beside them.'
    if reacting.GENES in shared and not any(reacting.RULE in own for own in modes.values()):
        raise InputError(message, name, reacting.GENES)
    for mode, own in modes.items():
        if reacting.GENES in own and reacting.RULE not in own:
            raise InputError(message, name, mode, reacting.GENES)


def _refuse_units(value: Any) -> None:
    raise InputError("is for the whole group, since each unit has every mode. Give it to the group.")


def _refuse_a_threshold(value: Any) -> None:
    raise InputError("needs a group that has wear. Give it wear in place of life, or use pf_interval.")
