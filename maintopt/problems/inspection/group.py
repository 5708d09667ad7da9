"""A group of like units."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Self, cast

from pydantic import model_validator

from maintopt.errors import InputError, MissingKeyError, under
from maintopt.problems import fields, words
from maintopt.problems.dates import time_between
from maintopt.problems.groups import LikeUnits, unit_count
from maintopt.problems.lifetimes import DURATION, LIFE, Lifetime
from maintopt.problems.quantities import converting
from maintopt.problems.quantities.converting import StudyUnits
from maintopt.problems.quantities.kinds import (
    COUNT,
    DATE,
    FLAG,
    MONEY,
    MONEY_RATE,
    NUMBER,
    RATIO,
    SHARE,
    TEXT,
    TIME,
    WEAR,
    declared,
)
from maintopt.problems.quantities.spelling import Quantity
from maintopt.problems.wear import WEAR_PROCESS, Wear, read_wear

TIMED_KEYS = ("repair_time", "replacement_time", "preventive_time", "lead_time")
PAPER_KEYS = ("inspection_cost", "installed_units", "inspection_task", "preventive_task")
"""Of the optional keys, those that change nothing in a history."""


def _age_at_the_start(installed: date, study: StudyUnits) -> float:
    if not study.start_date:
        raise InputError("is a date, so the plan needs one too. Set problem.start_date, as in 2027-01-01.")
    if not words.days_in(study.time):
        raise InputError(f"is a date, so problem.time_unit must be one of: {', '.join(words.CALENDAR_UNITS)}.")
    if installed > (start := date.fromisoformat(study.start_date)):
        raise InputError(f"is {installed}, which is after the plan's start on {start}. Correct one of the two.")
    return time_between(installed, start, study.time)


class Group(LikeUnits):
    """`units` identical units, of which `required` must work."""

    life: Annotated[
        Lifetime | None, declared(LIFE, "A unit's running time from new to failure.", default="required, or `wear`")
    ] = None
    initial_age: Annotated[float, declared(TIME, "The age of the first units at the start.")] = 0.0
    installed_on: Annotated[
        str | None,
        declared(DATE, "When the first units were installed, in place of `initial_age`.", alias="installed"),
    ] = None
    acquisition_cost: Annotated[float, declared(MONEY, "What each unit costs to buy at the start.")] = 0.0
    repair_cost: Annotated[float, declared(MONEY, "What it costs to repair a failed unit.")] = 0.0
    replacement_cost: Annotated[float, declared(MONEY, "What it costs to replace a failed unit.")] = 0.0
    preventive_cost: Annotated[
        float | None, declared(MONEY, "What it costs to replace a working unit.", default="`replacement_cost`")
    ] = None
    downtime_cost: Annotated[float, declared(MONEY_RATE, "The penalty for each unit while it is down.")] = 0.0
    system_failure_cost: Annotated[float, declared(MONEY, "The penalty each time this group fails the system.")] = 0.0

    installed_units: Annotated[
        int, declared(COUNT, "How many units are owned already. Only further ones are paid for.", unit_count)
    ] = 0
    inspection_cost: Annotated[
        float, declared(MONEY, "What a scheduled inspection of this group costs, beside the problem's price.")
    ] = 0.0
    hidden: Annotated[bool, declared(FLAG, "Whether a running unit's failure goes unnoticed until it is found.")] = True
    detection: Annotated[float, declared(SHARE, "The chance that a scheduled inspection sees a fault.")] = 1.0
    repair_time: Annotated[float | Lifetime, declared(DURATION, "How long a repair takes.")] = 0.0
    replacement_time: Annotated[float | Lifetime, declared(DURATION, "How long it takes to replace a failed unit.")] = (
        0.0
    )
    preventive_time: Annotated[
        float | Lifetime | None,
        declared(DURATION, "How long it takes to replace a working unit.", default="`replacement_time`"),
    ] = None
    repair_restores: Annotated[
        float, declared(SHARE, "The share of its age that a repair takes off a unit (Kijima's second model).")
    ] = 0.0
    standby: Annotated[bool, declared(FLAG, "Whether only the `required` units run, and the others are idle.")] = False
    idle_ageing: Annotated[float, declared(RATIO, "How fast an idle unit ages, from 0 (cold) to 1 (hot).")] = 0.0
    start_failure: Annotated[float, declared(SHARE, "The chance that an idle unit won't start.")] = 0.0
    load_sharing: Annotated[
        float, declared(NUMBER, "γ. While w units run, each ages at the rate (`units` / w)^γ. Not with `standby`.")
    ] = 0.0
    lead_time: Annotated[float | Lifetime, declared(DURATION, "How long a spare takes from order to delivery.")] = 0.0
    holding_cost: Annotated[float, declared(MONEY_RATE, "What each spare costs while it is on the shelf.")] = 0.0
    pf_interval: Annotated[
        float | Lifetime | None, declared(DURATION, "How long before each failure a defect shows, in running age.")
    ] = None
    wear: Annotated[Wear | None, declared(WEAR_PROCESS, "How a unit wears until it fails, in place of `life`.")] = None
    initial_wear: Annotated[float, declared(WEAR, "The wear of the first units at the start.")] = 0.0

    inspection_task: Annotated[
        str, declared(TEXT, 'What the calendar calls its inspection, such as `"Read vibration"`.')
    ] = ""
    preventive_task: Annotated[str, declared(TEXT, 'What the calendar calls its preventive job, such as `"Wash"`.')] = (
        ""
    )

    optional_keys = (
        *PAPER_KEYS,
        *TIMED_KEYS,
        *("hidden", "detection", "repair_restores", "holding_cost"),
        *("standby", "idle_ageing", "start_failure", "load_sharing"),
        *("pf_interval", "wear", "initial_wear"),
    )

    @model_validator(mode="before")
    @classmethod
    def _wear_in_one_unit(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or not isinstance(data.get("initial_wear"), str | Quantity):
            return data
        with under("wear"):
            units = read_wear(data["wear"]).units if data.get("wear") else StudyUnits()
        with under("initial_wear"):
            return {**data, "initial_wear": WEAR.reader(study=units)(data["initial_wear"])}

    @model_validator(mode="before")
    @classmethod
    def _age_from_its_date(cls, data: Any) -> Any:
        """A group that is made on its own keeps its date until a problem, which knows the start, reads it."""
        study = converting.current()
        if not isinstance(data, Mapping) or not study or not (day := data.get("installed") or data.get("installed_on")):
            return data
        with under("installed"):
            if data.get("initial_age") or data.get("wear"):
                rival = "wear" if data.get("wear") else "initial_age"
                raise InputError(f"can't stand beside {rival}. It gives the age of a life, so keep one of the two.")
            age = _age_at_the_start(date.fromisoformat(fields.iso_date(day)), study)
        return {key: value for key, value in data.items() if key not in ("installed", "installed_on")} | {
            "initial_age": age
        }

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
                raise MissingKeyError("is missing. Add it, or describe the group's wear.", "life")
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
        return fields.non_negative(value)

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
