"""A group of like units, and a policy's rule for it."""

import math
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self, cast

from pydantic import BeforeValidator, PlainValidator, model_validator

from maintopt.errors import InputError
from maintopt.problems import fields
from maintopt.problems.fields import Check, Flag, NonNegative, Share
from maintopt.problems.groups import LikeUnits, unit_count
from maintopt.problems.lifetimes import Duration, Lifetime, read_duration, read_lifetime
from maintopt.problems.times import Time
from maintopt.problems.wear import Wear, read_wear


def _unless_none(read: Check) -> PlainValidator:
    return PlainValidator(lambda value: None if value is None else read(value))


_OptionalDuration = Annotated[float | Lifetime | None, _unless_none(read_duration)]
TIMED_KEYS = ("repair_time", "replacement_time", "preventive_time", "lead_time")
PRICE_KEYS = ("inspection_cost", "installed_units")
"""Of the optional keys, those that change nothing in a history."""


class Group(LikeUnits):
    """`units` identical units, of which `required` must work."""

    life: Annotated[Lifetime | None, _unless_none(read_lifetime)] = None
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
    pf_interval: _OptionalDuration = None
    wear: Annotated[Wear | None, _unless_none(read_wear)] = None
    initial_wear: NonNegative = 0.0

    optional_keys = (
        *PRICE_KEYS,
        *TIMED_KEYS,
        *("hidden", "detection", "repair_restores", "holding_cost"),
        *("standby", "idle_ageing", "start_failure", "load_sharing"),
        *("pf_interval", "wear", "initial_wear"),
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.standby and self.load_sharing:
            raise InputError("can't stand beside standby, where idle units carry no load. Keep one.", "load_sharing")
        if self.standby and not self.required:
            raise InputError("runs only the required units, and none is required. Raise required.", "standby")
        if self.load_sharing > 20:
            raise InputError("is an exponent, such as 1 for ageing in step with the load. Lower it.", "load_sharing")
        return self

    @model_validator(mode="after")
    def _fails_in_one_way(self) -> Self:
        if not self.wear:
            if not self.life:
                raise InputError("is missing. Add it, or describe the group's wear.", "life")
            if self.initial_wear:
                raise InputError("needs wear in place of life. With a life, give initial_age.", "initial_wear")
            return self
        if self.life:
            raise InputError("can't stand beside life, since each says when a unit fails. Keep one of the two.", "wear")
        if self.pf_interval is not None:
            raise InputError("is for a life. With wear, give the policy a wear_threshold instead.", "pf_interval")
        if self.initial_age:
            raise InputError("is for a life. With wear, give initial_wear instead.", "initial_age")
        if self.initial_wear >= self.wear.limit:
            message = f"is not below the limit of {self.wear.limit:g}, so the unit has failed already."
            raise InputError(f"{message} Give both as wear since new, and not as what is left.", "initial_wear")
        if not 1e-9 < self.wear.limit / self.wear.scale < 1e14:
            remedy = "Check that the rates and the limit use one unit of wear."
            raise InputError(f"is out of all proportion to mean_rate and limit. {remedy}", "wear", "variance_rate")
        return self

    def check_threshold(self, value: Any) -> float:
        if not self.wear:
            raise InputError("needs a group that has wear. Give it wear in place of life, or use pf_interval.")
        return fields.or_never(fields.non_negative)(value)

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

    @cached_property
    def long_job(self) -> float:
        """How long a failed unit may well be out, once it is found."""

        def long(time: float | Lifetime) -> float:
            return float(time.age_at(2.0)) if isinstance(time, Lifetime) else time

        return max(long(self.repair_time), long(self.replacement_time) + long(self.lead_time))

    @property
    def shows_defects(self) -> bool:
        return bool(self.wear or self.pf_interval)

    def failures_within(self, horizon: float, age: float) -> float:
        """A unit's expected failures from an age on, if it is always put right at once."""
        if not self.life:
            return horizon / self.typical_life
        start, end = self.life.cumulative_hazard([age, age + horizon])
        return float(end - start) if math.isfinite(end) else math.inf

    @property
    def typical_life(self) -> float:
        return max(self.wear.typical_life, 1e-300) if self.wear else cast(Lifetime, self.life).typical


class Rule(NamedTuple):
    """A policy for one group, with its defaults filled in."""

    units: int
    repair_limit: float = math.inf
    replacement_age: float = math.inf
    preventive: bool = False
    inspect_every: int = 1
    preventive_age: float = math.inf
    spares: float = math.inf
    wear_threshold: float = math.inf
