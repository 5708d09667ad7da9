"""One asset of a fleet, or several like ones that are renewed together."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import model_validator

from maintopt.errors import InputError, MissingKeyError, under
from maintopt.problems.ageing.grades import Grade, Grades, is_in_grades, read_grade
from maintopt.problems.ageing.lifetimes import LIFE, Lifetime, read_lifetime
from maintopt.problems.groups import Member
from maintopt.problems.in_service import with_age_from_its_date
from maintopt.problems.sizes import with_whole_prices
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.quantities.kinds import (
    COUNT,
    DATE,
    FLAG,
    MONEY,
    RATE,
    TABLE,
    TEXT,
    TIME,
    YEARLY_MONEY,
    declarations,
    declared,
)
from maintopt.support import limits

ECONOMIC_KEYS = ("running_cost", "running_cost_growth", "resale_value", "resale_decline")
LAST_YEAR = 999
"""A higher number is taken for a year of the calendar."""


def year_of_the_plan(value: Any) -> int:
    year = fields.count(value)
    if year < 1 or year > LAST_YEAR:
        raise InputError(f"is {year}, but years are counted within the plan. Write 1 for its first year.")
    return year


def _read_life(value: Any) -> Lifetime:
    if isinstance(value, Grades):
        return value.in_study_unit()
    if is_in_grades(value):
        return Grades.read(value).in_study_unit()
    return read_lifetime(value)


_RUNNING_COST = "What it costs to run for a year when it is new."
_GROWTH = "What each year of age adds to that."
_RESALE_VALUE = "What it would sell for when new. A planned renewal brings this in, less its decline."
_DECLINE = "The rate at which that value falls with age, continuously."


class Successor(Table):
    """The keys in which all of an asset's successors differ from it."""

    life: Annotated[
        Lifetime | None, declared(LIFE, "Their time from new to failure.", read=_read_life, default="the asset's")
    ] = None
    running_cost: Annotated[float | None, declared(YEARLY_MONEY, _RUNNING_COST, default="the asset's")] = None
    running_cost_growth: Annotated[float | None, declared(YEARLY_MONEY, _GROWTH, default="the asset's")] = None
    resale_value: Annotated[float | None, declared(MONEY, _RESALE_VALUE, default="the asset's")] = None
    resale_decline: Annotated[float | None, declared(RATE, _DECLINE, default="the asset's")] = None


class Asset(Member):
    """Something that is renewed once in many years, such as a transformer or a water main."""

    life: Annotated[
        Lifetime | None,
        declared(LIFE, "Its time from new to failure.", read=_read_life, default="required, unless its costs grow"),
    ] = None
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
    grade: Annotated[
        Grade | None, declared(TEXT, "Its present grade, for a life in grades.", read_grade, default="the best")
    ] = None
    running_cost: Annotated[float, declared(YEARLY_MONEY, _RUNNING_COST)] = 0.0
    running_cost_growth: Annotated[float, declared(YEARLY_MONEY, _GROWTH)] = 0.0
    resale_value: Annotated[float, declared(MONEY, _RESALE_VALUE)] = 0.0
    resale_decline: Annotated[float, declared(RATE, _DECLINE)] = 0.0
    successor: Annotated[
        Successor | None,
        declared(
            TABLE,
            "The keys in which its successors differ: their life, running costs and resale.",
            default="like itself",
        ),
    ] = None

    optional_keys = ("initial_age", "failure_cost", "repairable", "repair_cost", "units", *ECONOMIC_KEYS)

    @model_validator(mode="before")
    @classmethod
    def _prices_from_its_size(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        found = with_whole_prices(data, declarations(cls), data.get("labels"))
        if "successor" in found:
            with under("successor"):
                found["successor"] = with_whole_prices(found["successor"], declarations(Successor), data.get("labels"))
        return found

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

    @model_validator(mode="after")
    def _ages_in_some_way(self) -> Self:
        if not (self.life or self.running_cost_growth or self.successor):
            if self.running_cost:
                raise MissingKeyError("is missing. With no life, nothing else ages the asset.", "running_cost_growth")
            raise MissingKeyError("is missing. Add it, or a running_cost_growth if it doesn't fail.", "life")
        if self.grade is not None:
            if not isinstance(self.life, Grades):
                raise InputError("is for a life in grades. Give it one, or leave this out.", "grade")
            with under("grade"):
                self.life.place_of(self.grade)
        if self.repairable and any(isinstance(one.life, Grades) for one in (self, self.when_renewed)):
            raise InputError("can't go with a life in grades, which ends on leaving the last. Remove it.", "repairable")
        new = self.when_renewed
        if (new.resale_value or 0.0) * math.exp(-(new.resale_decline or 0.0)) > self.preventive_cost > 0:
            fault = "is more than the preventive_cost, so each renewal would earn money. Lower it."
            owner = () if new.resale_value == self.resale_value else ("successor",)
            raise InputError(fault, *owner, "resale_value")
        return self

    @property
    def when_renewed(self) -> "Asset | Successor":
        """Its successors' life, running costs and resale, under the names that it has them by."""
        if not self.successor:
            return self
        keys = {key: getattr(self, key) if value is None else value for key, value in self.successor}
        return Successor.model_construct(**keys)

    @property
    def place_in_its_grades(self) -> int:
        return self.life.place_of(self.grade) if isinstance(self.life, Grades) and self.grade is not None else 0

    @property
    def present_life(self) -> Lifetime | None:
        """That of the asset in service. In grades it begins now, and one that has failed counts as in the last."""
        if not isinstance(self.life, Grades):
            return self.life
        return self.life.starting_at(min(self.place_in_its_grades, len(self.life.grades) - 1))

    @property
    def age_in_that_life(self) -> float:
        return 0.0 if isinstance(self.life, Grades) else self.initial_age

    @staticmethod
    def idle_keys(own: Mapping[str, Any]) -> tuple[str, ...]:
        return "earliest", "latest", *ECONOMIC_KEYS, "replacement_cost" if own.get("repairable") else "repair_cost"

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
