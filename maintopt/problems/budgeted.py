"""The keys with which a problem that has a horizon limits each year's spending."""

import math
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.base import Problem
from maintopt.problems.budget import Budget
from maintopt.problems.metrics import Metric
from maintopt.schema import dates, fields, words
from maintopt.schema.quantities.kinds import WORD, YEARLY_MONEY, declared
from maintopt.support import limits

BUDGET_KEYS = ("budget", "budget_covers")


def _one_or_one_a_year(value: Any) -> float | tuple[float, ...]:
    one = fields.or_never(YEARLY_MONEY.reader())
    return fields.tuple_of(one)(value) if fields.is_list(value) else one(value)


class Budgeted(Problem):
    budget: Annotated[
        float | tuple[float, ...] | None,
        declared(
            YEARLY_MONEY,
            "The limit on a year's expected spending, or a list with one for each year. `inf` is no limit.",
            read=_one_or_one_a_year,
        ),
    ] = None
    budget_covers: Annotated[
        str,
        declared(WORD, "Whether it covers `all` spending, or only the `planned` work.", fields.word("all", "planned")),
    ] = "all"

    @model_validator(mode="after")
    def _budget_suits_the_years(self) -> Self:
        _ = self.yearly_budget
        return self

    @property
    def counts_years(self) -> bool:
        """Whether each plan's spending is summed by year."""
        return self.budget is not None

    def with_spending_by_year(self) -> Self:
        return self if self.counts_years else self.model_copy(update={"budget": math.inf})

    @cached_property
    def yearly_budget(self) -> Budget | None:
        if not self.counts_years or not (horizon := self.period):
            return None
        if not words.days_in(self.time_unit):
            remedy = f"Set problem.time_unit to one of: {', '.join(words.CALENDAR_UNITS)}."
            raise InputError(f"is for a year, so the study must say how long its times are. {remedy}", "budget")
        years = dates.years_within(horizon, self.time_unit)
        limits.refuse_above(years, limits.YEARS, "years", "Shorten the horizon, or check its unit.", "horizon")
        if isinstance(self.budget, tuple) and len(self.budget) != years:
            fault = (
                f"lists {words.counted(len(self.budget), 'amount')}, but the plan has {words.counted(years, 'year')}."
            )
            raise InputError(f"{fault} Give one for each year, or a single number for all.", "budget")
        start = date.fromisoformat(self.start_date) if self.start_date else None
        if start and start.year + years > date.max.year:
            raise InputError("is so late that the plan runs past the year 9999. Correct it.", "start_date")
        amounts = np.full(years, math.inf if self.budget is None else self.budget)
        new_years = np.array(dates.new_years(horizon, self.time_unit, start))
        return Budget(amounts, new_years, self.budget_covers == "planned", start)

    @property
    def budget_metrics(self) -> dict[str, Metric]:
        return self.yearly_budget.metrics if self.yearly_budget else {}

    @property
    def absent_metrics(self) -> dict[str, str]:
        absent = {}
        if not self.yearly_budget:
            absent["peakspend"] = "peak_spend needs the spending by year. Give problem.budget, which may be inf."
        if not (self.yearly_budget and self.yearly_budget.is_a_limit):
            absent["budgetused"] = "budget_used is a part of the budget. Give problem.budget."
        return absent
