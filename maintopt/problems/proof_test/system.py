"""The system of the `proof_test` model: its groups, their diagram, and the price of a failed demand."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.budgeted import BUDGET_KEYS
from maintopt.problems.diagram import BLOCKS, Block, Diagram, read_diagram
from maintopt.problems.in_service import greatest
from maintopt.problems.metrics import Band, Metric
from maintopt.problems.ongoing import Ongoing
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule
from maintopt.problems.system import MODEL
from maintopt.schema import fields, words
from maintopt.schema.policies import Policy
from maintopt.schema.quantities.kinds import MONEY, RATE, TABLE, TIME, declarations, declared
from maintopt.support import limits

SIL_BANDS = (Band("SIL 1", 1e-2, 1e-1), Band("SIL 2", 1e-3, 1e-2), Band("SIL 3", 1e-4, 1e-3), Band("SIL 4", 0.0, 1e-4))
"""For low demand, as in IEC 61508-1. There is no band beyond the fourth."""
_METRICS = {
    "cost": Metric(
        "lower", "money", "total cost", meaning="The maintenance cost, plus the price of failed demands and trips."
    ),
    "maintenance_cost": Metric(
        "lower", "money", "maintenance cost", meaning="Money spent on units, tests, shutdowns, repairs and renewals."
    ),
    "pfd": Metric(
        "lower",
        "probability",
        "PFDavg",
        bands=SIL_BANDS,
        meaning="The chance that the system fails when it is needed. Each SIL band is ten times as safe as the last.",
    ),
    "spurious_trips": Metric(
        "lower", "count", "number of spurious trips", meaning="How often it stops the plant needlessly, on average."
    ),
}
RATE_UNITS = 'If it is in FIT or for another time unit, say so, as in "500 FIT" or "0.004 per year".'
_ABSURD = {"life": 1e3, "detected_rate": 1e4}
"""Failures of one unit within the horizon."""


class ProtectiveSystem(Ongoing):
    model: Annotated[Literal["proof_test"], MODEL] = "proof_test"
    horizon: Annotated[float, declared(TIME, "The time over which the PFD is averaged.", fields.positive)]
    shutdown_cost: Annotated[float, declared(MONEY, "What each stop of the process for a test costs.")] = 0.0
    demand_rate: Annotated[float, declared(RATE, "How often the system is needed.")] = 0.0
    hazard_cost: Annotated[float, declared(MONEY, "The penalty for a demand that finds the system down.")] = 0.0
    trip_cost: Annotated[float, declared(MONEY, "The penalty for each spurious trip of the plant.")] = 0.0
    blocks: Annotated[dict[str, Block] | None, BLOCKS] = None
    groups: Annotated[
        dict[str, ProtectiveGroup], declared(TABLE, "A table for each group by its name, or an asset list.")
    ]

    optional_keys = ("trip_cost", *BUDGET_KEYS)
    rule_keys = declarations(Rule)
    members_key = "groups"
    inner_tables = {"blocks": Block}

    @model_validator(mode="after")
    def _protects(self) -> Self:
        if not any(self.required.values()):
            raise InputError("holds nothing that must work. Describe a group with required = 1 or more.", "groups")
        limits.refuse_above(len(self.groups), limits.UNITS, "groups", "Use fewer.", "groups")
        for name in self.groups:
            for key, failures in self.failures(name).items():
                if not failures < _ABSURD[key]:
                    raise InputError(f"{self.failing_so_often(failures)} {RATE_UNITS}", "groups", name, key)
            group = self.groups[name]
            if group.life.cumulative_hazard(greatest(group.initial_age)) > _ABSURD["life"]:
                fault = "no unit of this lifetime lives so long."
                raise InputError(f"{fault} {limits.MIXED_UNITS}", "groups", name, "initial_age")
        _ = self.diagram
        return self

    @cached_property
    def diagram(self) -> Diagram:
        return read_diagram(self.blocks, self.required)

    @cached_property
    def required(self) -> dict[str, int]:
        return {name: group.required for name, group in self.groups.items()}

    @property
    def price_of_pfd(self) -> float:
        """What the failed demands would cost if the system were always down."""
        return self.demand_rate * self.horizon * self.hazard_cost

    @cached_property
    def trips_spuriously(self) -> bool:
        return any(group.spurious_rate for group in self.groups.values())

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        own = {name: metric for name, metric in _METRICS.items() if name != "spurious_trips" or self.trips_spuriously}
        return own | self.budget_metrics

    @property
    def absent_metrics(self) -> dict[str, str]:
        why = 'this model judges by pfd. SIL 2 or better, a risk reduction factor above 100, is "pfd < 0.01".'
        absent = dict.fromkeys(("sil", "rrf", "riskreductionfactor", "reliability", "availability"), why)
        if not self.trips_spuriously:
            absent["spurioustrips"] = "spurious_trips would be 0. Give a group a spurious_rate."
        return absent | super().absent_metrics

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "maintenance_cost", "pfd"

    def rule(self, policy: Policy, name: str) -> Rule:
        """Return the rule with the keys that can have no effect at their defaults."""
        rule = Rule(**{"units": self.groups[name].installed, **policy.get(name, {})})
        if rule.test_interval == math.inf:
            rule = rule._replace(staggered=False, partial_tests=0)
        if rule.staggered and rule.units < 2:
            rule = rule._replace(staggered=False)
        if self.horizon + greatest(self.groups[name].initial_age) <= rule.replacement_interval:
            return rule._replace(replacement_interval=math.inf)
        return rule

    def failures(self, name: str) -> dict[str, float]:
        """Return a unit's undetected and detected failures within the horizon, by the key that gives them."""
        group = self.groups[name]
        undetected = min(float(group.life.cumulative_hazard(self.horizon)), self.horizon / group.life.typical)
        return {"life": undetected, "detected_rate": group.detected_rate * self.horizon}

    def failing_so_often(self, failures: float) -> str:
        span = words.duration(self.horizon, self.time_unit)
        return f"has each unit fail about {words.figure(failures, 2)} times in {span}."
