"""A group of like units, and a policy's rule for it."""

import math
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, ConfigDict, PlainValidator, model_validator

from maintopt import limits
from maintopt.errors import InputError
from maintopt.problems import fields
from maintopt.problems.fields import Flag, NonNegative, Share, Table
from maintopt.problems.lifetimes import Duration, Life, Lifetime, read_duration
from maintopt.problems.times import Time

unit_count = fields.count_within(0, limits.UNITS, "units")
_OptionalDuration = Annotated[
    float | Lifetime | None, PlainValidator(lambda value: None if value is None else read_duration(value))
]
TIMED_KEYS = ("repair_time", "replacement_time", "preventive_time", "lead_time")
PRICE_KEYS = ("inspection_cost", "installed_units")
"""Of the optional keys, those that change nothing in a history."""


class Group(Table):
    """`units` identical units, of which `required` must work."""

    model_config = ConfigDict(revalidate_instances="always")  # so that a problem converts its times

    required: Annotated[int, BeforeValidator(unit_count)]
    life: Life
    units: Annotated[int | None, fields.optional(unit_count)] = None
    initial_age: Time = 0.0
    acquisition_cost: NonNegative = 0.0
    repair_cost: NonNegative = 0.0
    replacement_cost: NonNegative = 0.0
    preventive_cost: Annotated[float | None, fields.optional(fields.non_negative)] = None
    downtime_cost: NonNegative = 0.0
    system_failure_cost: NonNegative = 0.0

    installed_units: Annotated[int, BeforeValidator(unit_count)] = 0
    inspection_cost: NonNegative = 0.0
    hidden: Flag = True
    detection: Share = 1.0
    repair_time: Duration = 0.0
    replacement_time: Duration = 0.0
    preventive_time: _OptionalDuration = None
    repair_restores: Share = 0.0
    standby: Flag = False
    idle_ageing: NonNegative = 0.0
    start_failure: Share = 0.0
    load_sharing: NonNegative = 0.0
    lead_time: Duration = 0.0
    holding_cost: NonNegative = 0.0

    optional_keys = (
        *PRICE_KEYS,
        *TIMED_KEYS,
        *("hidden", "detection", "repair_restores", "holding_cost"),
        *("standby", "idle_ageing", "start_failure", "load_sharing"),
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.units is not None and self.units < self.required:
            raise InputError(self.too_few(self.units), "required")
        if self.standby and self.load_sharing:
            raise InputError("can't stand beside standby, where idle units carry no load. Keep one.", "load_sharing")
        if self.standby and not self.required:
            raise InputError("runs only the required units, and none is required. Raise required.", "standby")
        if self.load_sharing > 20:
            raise InputError("is an exponent, such as 1 for ageing in step with the load. Lower it.", "load_sharing")
        return self

    def too_few(self, units: int) -> str:
        return f"{self.required} required is more than the {units} installed. Raise units or lower required."

    def check_units(self, value: Any) -> int:
        if (units := unit_count(value)) < self.required:
            raise InputError(self.too_few(units))
        return units

    @property
    def installed(self) -> int:
        return 1 if self.units is None else self.units

    @property
    def prices(self) -> tuple[float, ...]:
        """Of a repair, a replacement, a preventive replacement, downtime and a system failure."""
        preventive = self.replacement_cost if self.preventive_cost is None else self.preventive_cost
        return (self.repair_cost, self.replacement_cost, preventive, self.downtime_cost, self.system_failure_cost)

    @property
    def job_times(self) -> dict[str, float | Lifetime]:
        preventive = self.replacement_time if self.preventive_time is None else self.preventive_time
        return {"repair": self.repair_time, "replacement": self.replacement_time, "preventive": preventive}

    @property
    def takes_time(self) -> bool:
        return any(getattr(self, key) for key in TIMED_KEYS)

    def failures_within(self, horizon: float) -> float:
        """A unit's expected failures if it is always repaired at once."""
        start, end = self.life.cumulative_hazard([self.initial_age, self.initial_age + horizon])
        return float(end - start) if math.isfinite(end) else math.inf

    @property
    def typical_life(self) -> float:
        return max(float(self.life.age_at(1.0)), 1e-300)


class Rule(NamedTuple):
    """A policy for one group, with its defaults filled in."""

    units: int
    repair_limit: float = math.inf
    replacement_age: float = math.inf
    preventive: bool = False
    inspect_every: int = 1
    preventive_age: float = math.inf
    spares: float = math.inf
