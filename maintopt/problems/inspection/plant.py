"""The system of the `inspection` model: its groups, their diagram, and the crews that they share."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import model_validator

from maintopt import limits
from maintopt.errors import InputError
from maintopt.problems import fields
from maintopt.problems.base import Problem
from maintopt.problems.diagram import BLOCKS, Block, Diagram, read_diagram
from maintopt.problems.inspection.group import PAPER_KEYS, Group
from maintopt.problems.inspection.rule import Rule
from maintopt.problems.inspection.schedules import INTERVAL, TIMES, Calendar
from maintopt.problems.metrics import Metric
from maintopt.problems.policies import Policy
from maintopt.problems.quantities.kinds import (
    COUNT,
    MONEY,
    MONEY_RATE,
    RATE,
    TABLE,
    TIME,
    Declaration,
    declarations,
    declared,
)
from maintopt.problems.system import MODEL

CREWS = "crews"
_FAILING = "chance of a system failure"
_METRICS = {
    "cost": Metric(
        "lower", "money", "total cost", meaning="The maintenance cost, plus the price put on failures and downtime."
    ),
    "maintenance_cost": Metric(
        "lower",
        "money",
        "maintenance cost",
        meaning="Money spent on units, inspections, repairs and replacements, without the penalties.",
    ),
    "reliability": Metric(
        "higher", "probability", meaning="The chance of no system failure in the whole period.", risk_name=_FAILING
    ),
    "system_failures": Metric(
        "lower", "count", "number of system failures", meaning="How often the system stops in the period, on average."
    ),
    "availability": Metric(
        "higher",
        "share",
        "unit availability (not the system's)",
        meaning="The share of time that a unit works, in groups that can do without one.",
        risk_name="share of time that units are down",
    ),
    "unreliability": Metric(
        "lower", "probability", _FAILING, "reliability", meaning="That the system stops at least once in the period."
    ),
    "system_availability": Metric(
        "higher",
        "share",
        "system availability",
        meaning="The share of time that the system is up.",
        risk_name="share of time that the system is down",
    ),
}

BEYOND_THE_BASIC_MODEL = ("inspect_every", "preventive_age")
"""The policy keys that only the general kernel runs, whatever the others say."""


def crew_count(value: object) -> int:
    if fields.count(value) == 0:
        raise InputError("is 0, so no job would ever be done. Use 1 or more; or leave it out, for no limit.")
    return fields.count_within(1, limits.UNITS, "crews")(value)


class Plant(Problem):
    model: Annotated[Literal["inspection"], MODEL] = "inspection"
    horizon: Annotated[float, declared(TIME, "The length of the plan.", fields.positive)]
    inspection_cost: Annotated[float, declared(MONEY, "What each scheduled inspection costs.")] = 0.0
    opportunistic_inspection_cost: Annotated[
        float, declared(MONEY, "What the inspection at each system failure costs.")
    ] = 0.0
    discount_rate: Annotated[float, declared(RATE, "The rate at which later costs are discounted, continuously.")] = 0.0
    outage_cost: Annotated[float, declared(MONEY_RATE, "The penalty while the system is down.")] = 0.0
    crews: Annotated[
        int | None, declared(COUNT, "How many jobs can be in hand at once.", crew_count, default="no limit")
    ] = None
    crew_cost: Annotated[float, declared(MONEY_RATE, "What each crew costs, at work or not.")] = 0.0
    blocks: Annotated[dict[str, Block] | None, BLOCKS] = None
    groups: Annotated[dict[str, Group], declared(TABLE, "A table for each group by its name, or an asset list.")]

    plan_keys = {
        INTERVAL: Declaration(TIME, "The time between scheduled inspections.", default="the horizon alone"),
        TIMES: Declaration(TIME, "The scheduled inspections, in place of an interval.", default="none", listed=True),
        CREWS: Declaration(COUNT, "How many crews the plan keeps.", crew_count, default="the problem's"),
    }
    rule_keys = declarations(Rule)
    optional_keys = ("outage_cost", "crews", "crew_cost", "blocks")
    members_key = "groups"
    rival_keys = (INTERVAL, TIMES)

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
            failures = min(group.failures_within(self.horizon, 0), self.horizon / group.typical_life) * group.installed
            key = "groups", name, "wear" if group.wear else "life"
            limits.refuse_above(failures, limits.EVENTS, "expected failures in one history", limits.MIXED_UNITS, *key)
            if group.life and group.life.cumulative_hazard(group.initial_age) > 1e12:
                message = f"no unit of this lifetime lives so long. {limits.MIXED_UNITS}"
                raise InputError(message, "groups", name, "initial_age")
        _ = self.diagram
        return self

    @cached_property
    def diagram(self) -> Diagram:
        return read_diagram(self.blocks, self.required)

    @cached_property
    def required(self) -> dict[str, int]:
        return {name: group.required for name, group in self.groups.items()}

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.horizon, self.time_unit)

    @cached_property
    def takes_time(self) -> bool:
        """Whether any job or delivery does, so that the system can stay down."""
        return any(group.takes_time for group in self.groups.values())

    @cached_property
    def plant_keys(self) -> list[tuple[str, ...]]:
        """The keys that take the system beyond groups in series with instant, perfect inspection and repair."""
        used: list[tuple[str, ...]] = [
            ("groups", name, key) for name, group in self.groups.items() for key in group.keys_in_use
        ]
        paths = [path for path in used if path[-1] not in PAPER_KEYS]
        return paths if self.blocks is None else [("blocks",), *paths]

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return {name: metric for name, metric in _METRICS.items() if name != "system_availability" or self.takes_time}

    @property
    def absent_metrics(self) -> dict[str, str]:
        why = "system_availability would be 1, since no job takes time. Give a group a repair_time."
        return {} if self.takes_time else {"systemavailability": why}

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "maintenance_cost", "reliability"

    def schedule(self, policy: Policy) -> list[float]:
        """The times of the scheduled inspections, the one at the horizon last."""
        return self.calendar.schedule(policy)

    def rules(self, policy: Policy) -> list[Rule]:
        return [Rule.read(group, policy.get(name, {})) for name, group in self.groups.items()]

    def crews_under(self, policy: Policy) -> float:
        """How many jobs can be in hand at once."""
        return (None if CREWS in self.groups else policy.get(CREWS)) or self.crews or math.inf

    def is_basic(self, rules: list[Rule]) -> bool:
        """Whether a plan's groups meet only at inspections, each of which leaves every unit working."""
        return not self.plant_keys and all(
            rule.inspect_every == 1 and rule.preventive_age == math.inf and not rule.replace_on_failure
            for rule in rules
        )

    def inspection_can_show(self, group: Group, rule: Rule) -> bool:
        """Say whether inspecting a group can ever lead to a job."""
        # In series, the failure of a unit that can't be spared stops the system, and so is found at once.
        can_hide = (group.hidden or group.standby) and (rule.units > group.required or self.blocks is not None)
        return bool(rule.units and (can_hide or group.pf_interval or rule.wear_threshold < math.inf or rule.preventive))
