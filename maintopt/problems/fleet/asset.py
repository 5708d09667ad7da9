"""One asset of a fleet, or several like ones that are renewed together."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import LIFE, Lifetime
from maintopt.problems.groups import Member
from maintopt.problems.in_service import with_age_from_its_date
from maintopt.schema import fields
from maintopt.schema.quantities.kinds import COUNT, DATE, FLAG, MONEY, TIME, declared
from maintopt.support import limits

LAST_YEAR = 999
"""A higher number is taken for a year of the calendar."""


def year_of_the_plan(value: Any) -> int:
    year = fields.count(value)
    if year < 1 or year > LAST_YEAR:
        raise InputError(f"is {year}, but years are counted within the plan. Write 1 for its first year.")
    return year


class Asset(Member):
    """Something that is renewed once in many years, such as a transformer or a water main."""

    life: Annotated[Lifetime, declared(LIFE, "Its time from new to failure.")]
    preventive_cost: Annotated[float, declared(MONEY, "What it costs to renew it as planned.")]
    initial_age: Annotated[float, declared(TIME, "Its age at the start.")] = 0.0
    installed_on: Annotated[
        str | None, declared(DATE, "When it was installed, in place of `initial_age`.", alias="installed")
    ] = None
    failure_cost: Annotated[float, declared(MONEY, "The penalty for each failure. It is no part of the spending.")] = (
        0.0
    )
    replacement_cost: Annotated[
        float | None, declared(MONEY, "What it costs to replace it after a failure.", default="`preventive_cost`")
    ] = None
    repairable: Annotated[bool, declared(FLAG, "Whether a failure is repaired, which leaves it as old as it was.")] = (
        False
    )
    repair_cost: Annotated[float, declared(MONEY, "What such a repair costs.")] = 0.0
    units: Annotated[
        int,
        declared(COUNT, "How many like assets are renewed together.", fields.count_within(1, limits.UNITS, "units")),
    ] = 1
    earliest: Annotated[
        int | None, declared(COUNT, "The first year of the plan in which it can be renewed.", year_of_the_plan)
    ] = None
    latest: Annotated[
        int | None, declared(COUNT, "The year of the plan by which it must be renewed.", year_of_the_plan)
    ] = None

    optional_keys = ("initial_age", "failure_cost", "repairable", "repair_cost", "units")

    @model_validator(mode="before")
    @classmethod
    def _age_from_its_date(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in ("initial_age", "installed"):
                if fields.is_list(data.get(key)):
                    raise InputError("takes one value in a fleet. List assets of different ages apart.", key)
        return with_age_from_its_date(data)

    @model_validator(mode="after")
    def _has_a_year(self) -> Self:
        if self.earliest and self.latest and self.earliest > self.latest:
            raise InputError(f"is {self.earliest}, which is after latest ({self.latest}). Swap them.", "earliest")
        return self

    @staticmethod
    def idle_keys(own: Mapping[str, Any]) -> tuple[str, ...]:
        return "earliest", "latest", "replacement_cost" if own.get("repairable") else "repair_cost"

    @property
    def mending_cost(self) -> float:
        """What is spent on each failure."""
        if self.repairable:
            return self.repair_cost
        return self.preventive_cost if self.replacement_cost is None else self.replacement_cost

    @property
    def window(self) -> tuple[int, float]:
        """The first and the last year in which it may be renewed."""
        return self.earliest or 1, self.latest or math.inf
