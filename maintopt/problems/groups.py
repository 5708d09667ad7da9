"""What the groups of every model share: so many like units, of which some must work."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, model_validator

from maintopt import limits
from maintopt.errors import InputError
from maintopt.problems import fields
from maintopt.problems.fields import Table
from maintopt.problems.quantities.kinds import COUNT, declared

unit_count = fields.count_within(0, limits.UNITS, "units")
UNITS_IN_A_POLICY = declared(COUNT, "How many units the plan gives the group.", unit_count, default="the problem's")


class LikeUnits(Table):
    model_config = ConfigDict(revalidate_instances="always")  # so that a problem converts its times

    required: Annotated[int, declared(COUNT, "How many of the group's units must work.", unit_count)]
    units: Annotated[int | None, declared(COUNT, "How many units the group has.", unit_count, default="1")] = None

    @model_validator(mode="after")
    def _has_enough_units(self) -> Self:
        if self.units is not None and self.units < self.required:
            raise InputError(self.too_few(self.units), "required")
        return self

    @property
    def installed(self) -> int:
        return 1 if self.units is None else self.units

    def too_few(self, units: int) -> str:
        return f"{self.required} required is more than the {units} installed. Raise units or lower required."

    def check_units(self, value: Any) -> int:
        if (units := unit_count(value)) < self.required:
            raise InputError(self.too_few(units))
        return units
