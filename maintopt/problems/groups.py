"""What the groups of every model share: so many like units, of which some must work."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import ConfigDict, model_validator

from maintopt.errors import InputError
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.frozen import FrozenDict
from maintopt.schema.quantities.kinds import COUNT, TABLE, declared
from maintopt.support import limits

unit_count = fields.count_within(0, limits.UNITS, "units")
UNITS_IN_A_POLICY = declared(COUNT, "How many units the plan gives the group.", unit_count, default="the problem's")
INSTALLED_UNITS = declared(COUNT, "How many units are owned already. Only further ones are paid for.", unit_count)


def _labels(value: Any) -> FrozenDict:
    if not isinstance(value, Mapping):
        raise InputError('must be a table of your own words, as in { location = "pump house" }.')
    return FrozenDict({str(heading): str(text) for heading, text in value.items()})


class Member(Table):
    """A group or a component: one of the named things that a problem is made of."""

    model_config = ConfigDict(revalidate_instances="always")  # so that a problem converts its units

    mtbf_is_its_life: ClassVar[bool] = True
    """Whether its `life` counts every failure, as the MTBF of a list does."""

    labels: Annotated[
        dict[str, str] | None,
        declared(TABLE, "Your own words on it, such as a location. They only go into the exports.", _labels),
    ] = None

    @staticmethod
    def idle_keys(own: Mapping[str, Any]) -> tuple[str, ...]:
        """Return the keys that a row of an asset list has no use for, and so may leave empty without a note."""
        return ()


class LikeUnits(Member):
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
        units = unit_count(value)
        if units < self.required:
            raise InputError(self.too_few(units))
        return units
