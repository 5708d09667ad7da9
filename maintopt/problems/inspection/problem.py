"""The `inspection` model: groups in series, with hidden failures, over a finite horizon.

After V. Babishin, "Inspection and Maintenance Optimisation of Multicomponent Systems" (2017).
"""

import math
from array import array
from collections.abc import Hashable, Mapping
from functools import cached_property, partial
from hashlib import blake2b
from itertools import chain
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, model_validator
from scipy import special

from maintopt import limits
from maintopt.errors import InputError, under
from maintopt.problems import fields, ranges
from maintopt.problems.base import CostItem, Metric, Problem, Timeline
from maintopt.problems.fields import Check, NonNegative, Table
from maintopt.problems.inspection import wording as inspection_words
from maintopt.problems.lifetimes import Life
from maintopt.problems.policies import Policy
from maintopt.problems.ranges import Decisions, Range, Slots, Span, Steps
from maintopt.problems.system_life import SystemLife
from maintopt.problems.times import PositiveTime, Time, timed

ROUNDING = 1e-9
"""Times closer than this share of the horizon are the same time."""

TALLIES = ("repairs", "replacements", "preventive_replacements", "downtime", "system_failures")
_INTERVAL, _TIMES = "inspection_interval", "inspection_times"
_unit_count = fields.count_within(0, limits.UNITS, "units")


class Group(Table):
    """`units` identical units, of which `required` must work."""

    model_config = ConfigDict(revalidate_instances="always")  # a problem converts its times

    required: Annotated[int, BeforeValidator(_unit_count)]
    life: Life
    units: Annotated[int | None, fields.optional(_unit_count)] = None
    initial_age: Time = 0.0
    acquisition_cost: NonNegative = 0.0
    repair_cost: NonNegative = 0.0
    replacement_cost: NonNegative = 0.0
    preventive_cost: Annotated[float | None, fields.optional(fields.non_negative)] = None
    downtime_cost: NonNegative = 0.0
    system_failure_cost: NonNegative = 0.0

    @model_validator(mode="after")
    def _enough_units(self) -> Self:
        if self.units is not None and self.units < self.required:
            raise InputError(self.too_few(self.units), "required")
        return self

    def too_few(self, units: int) -> str:
        return f"{self.required} required is more than the {units} installed. Raise units or lower required."

    def check_units(self, value: Any) -> int:
        if (units := _unit_count(value)) < self.required:
            raise InputError(self.too_few(units))
        return units

    @property
    def installed(self) -> int:
        return 1 if self.units is None else self.units

    @property
    def prices(self) -> tuple[float, ...]:
        """What one of each of `TALLIES` costs."""
        preventive = self.replacement_cost if self.preventive_cost is None else self.preventive_cost
        return (self.repair_cost, self.replacement_cost, preventive, self.downtime_cost, self.system_failure_cost)

    def failures_within(self, horizon: float) -> float:
        """A unit's expected failures if it is always repaired at once."""
        start, end = self.life.cumulative_hazard([self.initial_age, self.initial_age + horizon])
        return float(end - start) if math.isfinite(end) else math.inf


class Rule(NamedTuple):
    """A policy for one group, with its defaults filled in."""

    units: int
    repair_limit: float
    replacement_age: float
    preventive: bool


class InspectionProblem(Problem):
    """Groups in series, whose failed units stay down until an inspection finds them."""

    model: Literal["inspection"] = "inspection"
    horizon: PositiveTime
    inspection_cost: NonNegative = 0.0
    opportunistic_inspection_cost: NonNegative = 0.0
    discount_rate: NonNegative = 0.0
    groups: dict[str, Group]

    rival_keys = (_INTERVAL, _TIMES)

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if not self.groups:
            raise InputError("is empty. Describe at least one group.", "groups")
        units = sum(group.installed for group in self.groups.values())
        limits.refuse_above(units, limits.UNITS, "units", "Use fewer.", "groups")
        for name, group in self.groups.items():
            if name in self.rival_keys:
                raise InputError("is a policy key. Give the group another name.", "groups", name)
            # No policy has far fewer failures than the better of repairing always and replacing always.
            renewals = self.horizon / max(float(group.life.age_at(1.0)), 1e-300)
            failures = min(float(group.life.cumulative_hazard(self.horizon)), renewals) * group.installed
            what = "expected failures in one history"
            limits.refuse_above(failures, limits.EVENTS, what, limits.MIXED_UNITS, "groups", name, "life")
            if group.life.cumulative_hazard(group.initial_age) > 1e12:
                message = f"no unit of this lifetime lives so long. {limits.MIXED_UNITS}"
                raise InputError(message, "groups", name, "initial_age")
        return self

    @property
    def metrics(self) -> dict[str, Metric]:
        return {
            "cost": Metric("lower", "money"),
            "maintenance_cost": Metric("lower", "money"),
            "reliability": Metric("higher", "probability"),
            "system_failures": Metric("lower", "count"),
            "availability": Metric("higher", "share"),
        }

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "maintenance_cost", "reliability"

    def schedule(self, policy: Policy) -> list[float]:
        """The times of the scheduled inspections, the one at the horizon last."""
        times = self._multiples(policy[_INTERVAL]) if _INTERVAL in policy else policy.get(_TIMES, ())
        last = self.horizon * (1 - ROUNDING)
        return [time for time in times if time < last] + [self.horizon]

    def rules(self, policy: Policy) -> list[Rule]:
        rules = []
        for name, group in self.groups.items():
            given = policy.get(name, {}).get
            limit, age = given("repair_limit", math.inf), given("replacement_age", math.inf)
            rules.append(Rule(given("units", group.installed), limit, age, given("preventive", False)))
        return rules

    def until_first_repair(self, policy: Policy | None = None) -> SystemLife:
        """The system's life if nothing is ever repaired: its reliability, hazard and longest horizon."""
        rules = self.rules(self.read_policy(policy or {}))
        groups = zip(self.groups.values(), rules)
        return SystemLife([(group.life, rule.units, group.required, group.initial_age) for group, rule in groups])

    def read_policy(self, policy: Any) -> Policy:
        checked = fields.checked_table(policy, self._checks, "key or group")
        self._check_whole(checked, {name: rule.units for name, rule in zip(self.groups, self.rules(checked))})
        return checked

    def read_decisions(self, table: Any) -> Decisions:
        decisions = Decisions()
        for key, value in fields.table(table, self._checks, "key or group").items():
            if key in self.groups:
                self._read_group(decisions, key, value)
            elif key == _TIMES and isinstance(value, Mapping) and "choices" not in value:
                with under(key):
                    decisions.ranges[(key,)] = self._read_open_schedule(value)
            else:
                decisions.read((key,), value, self._checks[key], step=self.timed(fields.positive))
        # Units that the table leaves out may still come from an encoding, or with each policy that is evaluated.
        fewest = {name: max(group.installed, group.required) for name, group in self.groups.items()}
        self._check_whole(table, {name: decisions.extremes((name, "units"), fewest[name])[1] for name in fewest})
        return decisions

    def fingerprint(self, policy: Policy) -> Hashable:
        numbers = array("d", chain(*self.rules(policy), self.schedule(policy)))
        return blake2b(numbers, digest_size=16).digest()

    def respell(self, policy: Policy, decisions: Decisions) -> Policy:
        times = self.schedule(policy)
        spelled = {name: rule._asdict() for name, rule in zip(self.groups, self.rules(policy))}
        return {**spelled, _TIMES: times[:-1], _INTERVAL: times[0]}

    def describe(self, policy: Policy) -> list[str]:
        lines = [inspection_words.schedule(self.schedule(policy), self.time_unit)]
        for (name, group), rule in zip(self.groups.items(), self.rules(policy)):
            lines.append(inspection_words.group(name, group.required, *rule, self.time_unit))
        return lines

    def timeline(self, policy: Policy) -> Timeline:
        return Timeline(self.horizon, {"inspections": self.schedule(policy)})

    def cost_items(self) -> list[CostItem]:
        def item(group: str | None, kind: str, key: str, price: float, quantity: str) -> CostItem:
            path = (key,) if group is None else ("groups", group, key)
            column = quantity if group is None else f"{group}: {quantity}"
            charged = f"{column}, discounted" if self.discount_rate and quantity != "units" else column
            return CostItem(group, kind, path, price, column, charged)

        opportunistic = "opportunistic_inspection"
        items = [
            item(None, "inspection", "inspection_cost", self.inspection_cost, "inspections"),
            item(None, opportunistic, f"{opportunistic}_cost", self.opportunistic_inspection_cost, "system_failures"),
        ]
        kinds = ("repair", "replacement", "preventive", "downtime", "system_failure")
        for name, group in self.groups.items():
            items.append(item(name, "acquisition", "acquisition_cost", group.acquisition_cost, "units"))
            for kind, price, tally in zip(kinds, group.prices, TALLIES):
                priced_as = "replacement" if kind == "preventive" and group.preventive_cost is None else kind
                items.append(item(name, kind, f"{priced_as}_cost", price, tally))
        return items

    @cached_property
    def _checks(self) -> dict[str, Check]:
        checks: dict[str, Check] = {_INTERVAL: self._check_interval, _TIMES: self._check_times}
        for name, group in self.groups.items():
            checks[name] = partial(fields.checked_table, checks=_group_checks(group, self.time_unit))
        return checks

    def _check_interval(self, value: Any) -> float:
        interval = fields.or_never(self.timed(fields.positive))(value)
        limits.refuse_above(self.horizon / interval, limits.SLOTS, "inspections", limits.MIXED_UNITS)
        return interval

    def _check_times(self, value: Any) -> list[float]:
        times = sorted(fields.listed(self.timed(fields.non_negative), value))
        limits.refuse_above(len(times), limits.SLOTS, "inspections", "List fewer.")
        close = self.horizon * ROUNDING
        return [time for time, before in zip(times, [-math.inf, *times]) if time - before > close]

    def _check_whole(self, policy: Mapping[str, Any], units: dict[str, int]) -> None:
        if _INTERVAL in policy and _TIMES in policy:
            raise InputError(f"can't stand beside {_TIMES}. Keep one of the two.", _INTERVAL)
        limits.refuse_above(sum(units.values()), limits.UNITS, "units", "Use fewer.")
        for name, group in self.groups.items():
            if units[name] < group.required:
                raise InputError(group.too_few(units[name]), name, "units")

    def _multiples(self, step: float) -> list[float]:
        count = math.ceil(self.horizon * (1 - ROUNDING) / step)
        if step % 1 == 0:
            return [float(index * step) for index in range(1, count)]
        return [ranges.tidy(index * step) for index in range(1, count)]

    def _read_open_schedule(self, value: Mapping[str, Any]) -> Range:
        fields.table(value, ("step", "max_count", "min_count", "min", "max", "scale", "choices"))
        if "step" not in value:
            return ranges.read_span_list(
                value, Span(0, self.horizon), 0, limits.SLOTS, ascending=True, unit=self.time_unit
            )
        end = self.timed(fields.non_negative)
        keys = fields.checked_table(value, {"step": self.timed(fields.positive), "min": end, "max": end})
        remedy = f"Use a larger step. {limits.MIXED_UNITS}"
        limits.refuse_above(self.horizon / keys["step"], limits.SLOTS, "slots", remedy, "step")
        low, high = keys.get("min", 0), keys.get("max", math.inf)
        if not (times := tuple(time for time in self._multiples(keys["step"]) if low <= time <= high)):
            raise InputError(f"leaves no slot before the horizon ({self.horizon:g}). Make it smaller.", "step")
        return Slots(times)

    def _read_group(self, decisions: Decisions, name: str, table: Any) -> None:
        group = self.groups[name]
        checks = _group_checks(group, self.time_unit)
        with under(name):
            fields.table(table, checks)
        for key, value in table.items():
            if key == "repair_limit" and ranges.is_auto(value):
                with under(name, key):
                    decisions.ranges[name, key] = Steps(0, 1, self.failure_bounds(name)[1] + 1)
            elif key == "replacement_age" and ranges.is_auto(value):
                decisions.ranges[name, key] = Span(self.horizon * 1e-6, 1.5 * self.horizon)
            else:
                decisions.read(
                    (name, key),
                    value,
                    checks[key],
                    whole=key in ("units", "repair_limit"),
                    step=self.timed(fields.positive),
                )

    def failure_bounds(self, group: str) -> tuple[int, int]:
        """The thesis's 90% limits of a Poisson count with mean H(horizon): the count below its 5th
        percentile, and its 95th percentile."""
        mean = float(self.groups[group].life.cumulative_hazard(self.horizon))
        limits.refuse_above(mean, limits.EVENTS, "expected failures", "Give a range instead of 'auto'.")
        at_most = special.pdtr(np.arange(int(mean + 10 * math.sqrt(mean) + 10)), mean)
        low, high = np.searchsorted(at_most, [0.05, 0.95])
        return max(int(low) - 1, 0), int(high)


def _group_checks(group: Group, unit: str) -> dict[str, Check]:
    return {
        "units": group.check_units,
        "repair_limit": fields.or_never(fields.count),
        "replacement_age": fields.or_never(timed(fields.non_negative, unit)),
        "preventive": fields.flag,
    }
