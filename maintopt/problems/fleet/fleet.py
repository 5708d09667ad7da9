"""The system of the `fleet` model: its assets, and the years of its plan."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.budget import PEAK_SPEND, Budget
from maintopt.problems.budgeted import BUDGET_KEYS
from maintopt.problems.fleet.asset import Asset, Successor
from maintopt.problems.metrics import Metric
from maintopt.problems.ongoing import Ongoing
from maintopt.problems.system import MODEL
from maintopt.schema import fields, words
from maintopt.schema.quantities.kinds import COUNT, RATE, TABLE, TEXT, TIME, Declaration, declared
from maintopt.support import limits

YEAR = "replacement_year"
_METRICS = {
    "cost": Metric(
        "lower",
        "money",
        "whole-life cost",
        meaning="The present value of all renewals and failures to come, also of those after the plan's years.",
    ),
    "failures": Metric(
        "lower", "count", "number of failures", meaning="How many failures to expect within the plan's years."
    ),
}
_SHORTEST_LIFE = 0.05
"""In years."""
_MOST_HAZARD = 1e9
"""The cumulative hazard that an asset may have lived through."""


def _discount_rate(value: object) -> float:
    rate = fields.non_negative(value)
    if rate == 0:
        raise InputError('must be above 0, or an endless future would cost without end. Try "5% per year".')
    return rate


class Fleet(Ongoing):
    model: Annotated[Literal["fleet"], MODEL] = "fleet"
    time_unit: Annotated[str, declared(TEXT, "The unit of plain times in a fleet.")] = "year"
    horizon: Annotated[float, declared(TIME, "The length of the plan, which must be whole years.", fields.positive)]
    discount_rate: Annotated[
        float, declared(RATE, "The rate, above 0, at which later costs are discounted, continuously.", _discount_rate)
    ]
    groups: Annotated[dict[str, Asset], declared(TABLE, "A table for each asset by its name, or an asset list.")]

    optional_keys = BUDGET_KEYS
    rule_keys = {
        YEAR: Declaration(
            COUNT, "The year, from 1, at whose start it is renewed. `inf` is not in this plan.", default="searched"
        )
    }
    members_key = "groups"
    copies_need_checks = False
    inner_tables = {"successor": Successor}
    most_members = limits.FLEET_ASSETS

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        if not self.groups:
            raise InputError("is empty. Describe at least one asset.", "groups")
        if not math.isclose(self.horizon / self.year, self.years, rel_tol=1e-3):
            raise InputError(f"is {self.horizon / self.year:.4g} years. Give a fleet whole years.", "horizon")
        limits.refuse_above(len(self.groups), limits.FLEET_ASSETS, "assets", "Join like ones by units.", "groups")
        spends = len(self.groups) * self.years * (self.years + 1)
        remedy = "Plan fewer years, or join like assets."
        limits.refuse_above(spends, limits.FLEET_SPENDS, "spends (assets × choices × years)", remedy, "horizon")
        for name, asset in self.groups.items():
            for path, life in (
                (("life",), asset.life),
                (("successor", "life"), asset.successor and asset.successor.life),
            ):
                if life and life.typical < _SHORTEST_LIFE * self.year:
                    fault = f"lasts only about {words.short_duration(life.typical, self.time_unit)}."
                    raise InputError(f"{fault} {limits.MIXED_UNITS}", "groups", name, *path)
            if asset.life and asset.life.cumulative_hazard(asset.age_in_that_life) > _MOST_HAZARD:
                fault = "no asset of this lifetime lives so long."
                raise InputError(f"{fault} {limits.MIXED_UNITS}", "groups", name, "initial_age")
        return self

    @property
    def counts_years(self) -> bool:
        if not words.days_in(self.time_unit):
            raise InputError(f"must be one of: {', '.join(words.CALENDAR_UNITS)}. A fleet has years.", "time_unit")
        return True

    @cached_property
    def plan_years(self) -> Budget:
        assert self.yearly_budget
        return self.yearly_budget

    @property
    def years(self) -> int:
        return len(self.plan_years.amounts)

    @cached_property
    def year(self) -> float:
        """The length of a year in the study's time unit."""
        return 365.25 / (words.days_in(self.time_unit) or math.nan)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        return _METRICS | self.budget_metrics

    @property
    def default_objectives(self) -> tuple[str, ...]:
        return "cost", PEAK_SPEND

    def open_years(self, asset: Asset) -> tuple[float, ...]:
        """Return the values that an asset's `replacement_year` may take."""
        first, last = asset.window
        within = range(first, int(min(last, self.years)) + 1)
        return (*within, math.inf) if last > self.years else (*within,)
