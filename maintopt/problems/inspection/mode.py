"""A mode of failure: how one part of a unit fails, is found and is mended."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self, cast

from pydantic import model_validator

from maintopt.errors import InputError, MissingKeyError, under
from maintopt.problems.ageing.lifetimes import DURATION, LIFE, Lifetime
from maintopt.problems.ageing.wear import LATEST, WEAR_PROCESS, Wear, read_wear
from maintopt.problems.groups import Member
from maintopt.problems.in_service import (
    AGO,
    INITIAL_AGE,
    INSTALLED,
    PerUnit,
    greatest,
    one_or_one_each,
    with_age_from_its_date,
)
from maintopt.problems.inspection.store import SPARE_PRICE, SPARES_OWNED
from maintopt.schema import fields
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import COUNT, FLAG, HOURS, MONEY, MONEY_RATE, SHARE, TEXT, TIME, WEAR, declared
from maintopt.schema.quantities.spelling import Quantity

TIMED_KEYS = ("repair_time", "replacement_time", "preventive_time", "lead_time")
KEYS_OF_HOURS = ("inspection_hours", "preventive_hours", "repair_hours", "replacement_hours")
_AMOUNTS_OF_WEAR = ("initial_wear", "last_wear_reading")


class PartKeys(Member):
    """The keys that describe one part of a unit. A mode has them, and so has a group."""

    life: Annotated[
        Lifetime | None, declared(LIFE, "A unit's running time from new to failure.", default="required, or `wear`")
    ] = None
    initial_age: Annotated[PerUnit, INITIAL_AGE] = 0.0
    installed_on: Annotated[str | tuple[str, ...] | None, INSTALLED] = None
    running_age: Annotated[
        PerUnit | None,
        declared(
            TIME,
            "How far they have aged by then, where idle time or repairs have made that less than their age.",
            read=one_or_one_each(TIME.reader()),
            default="`initial_age`",
        ),
    ] = None
    initial_repairs: Annotated[
        int | tuple[int, ...],
        declared(COUNT, "How many repairs they have had, or a list.", read=one_or_one_each(COUNT.reader())),
    ] = 0
    last_inspected: Annotated[
        float | None, declared(AGO, "When it was last inspected, if not with the rest.", default="the problem's")
    ] = None
    last_done: Annotated[
        float | None,
        declared(
            AGO,
            "When its preventive task was last done. With no `initial_age`, that is its age too.",
            default="the start",
        ),
    ] = None
    repair_cost: Annotated[float, declared(MONEY, "What it costs to repair a failed unit.")] = 0.0
    replacement_cost: Annotated[float, declared(MONEY, "What it costs to replace a failed unit.")] = 0.0
    preventive_cost: Annotated[
        float | None, declared(MONEY, "What it costs to replace a working unit.", default="`replacement_cost`")
    ] = None
    downtime_cost: Annotated[float, declared(MONEY_RATE, "The penalty for each unit while it is down.")] = 0.0

    inspection_cost: Annotated[
        float, declared(MONEY, "What a scheduled inspection of this group costs, beside the problem's price.")
    ] = 0.0
    unit_inspection_cost: Annotated[
        float, declared(MONEY, "What a scheduled inspection costs for each unit, beside `inspection_cost`.")
    ] = 0.0
    inspection_hours: Annotated[float, declared(HOURS, "People's hours to inspect one unit.")] = 0.0
    preventive_hours: Annotated[float, declared(HOURS, "People's hours for a preventive job on one unit.")] = 0.0
    repair_hours: Annotated[float, declared(HOURS, "People's hours to repair a failed unit.")] = 0.0
    replacement_hours: Annotated[float, declared(HOURS, "People's hours to replace a failed unit.")] = 0.0
    hidden: Annotated[
        bool,
        declared(
            FLAG, "Whether a running unit's failure goes unnoticed until it is found. An idle standby's always does."
        ),
    ] = True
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
    lead_time: Annotated[float | Lifetime, declared(DURATION, "How long a spare takes from order to delivery.")] = 0.0
    holding_cost: Annotated[float, declared(MONEY_RATE, "What each spare costs while it is on the shelf.")] = 0.0
    spare_price: Annotated[float, SPARE_PRICE] = 0.0
    spares_owned: Annotated[int, SPARES_OWNED] = 0
    pf_interval: Annotated[
        float | Lifetime | None, declared(DURATION, "How long before each failure a defect shows, in running age.")
    ] = None
    wear: Annotated[Wear | None, declared(WEAR_PROCESS, "How a unit wears until it fails, in place of `life`.")] = None
    initial_wear: Annotated[
        float | tuple[float, ...],
        declared(
            WEAR,
            "The wear of the first units at the start, or a list with one for each. `latest` is the last reading.",
            read=one_or_one_each(WEAR.reader()),
        ),
    ] = 0.0
    last_wear_reading: Annotated[
        PerUnit | None,
        declared(
            WEAR,
            "The wear that the last inspection read, or a list. Above `wear_threshold`, the unit is renewed at once.",
            read=one_or_one_each(WEAR.reader()),
            default="none",
        ),
    ] = None

    inspection_task: Annotated[
        str, declared(TEXT, 'What the calendar calls its inspection, such as `"Read vibration"`.')
    ] = ""
    preventive_task: Annotated[str, declared(TEXT, 'What the calendar calls its preventive job, such as `"Wash"`.')] = (
        ""
    )

    stops: Annotated[
        bool, declared(FLAG, "Whether its failure and its jobs take the unit down. Those of a trip or a guard don't.")
    ] = True
    renews_unit: Annotated[
        bool, declared(FLAG, "Whether replacing it also renews the unit's other parts, but for those that have a job.")
    ] = False
    store: Annotated[str, declared(TEXT, "The store that its spares come from.", default="its own shelf")] = ""
    needs_shutdown: Annotated[
        bool, declared(FLAG, "Whether it can be inspected, and renewed while sound, only when the system is stopped.")
    ] = False
    found_in_outage: Annotated[
        bool | None, declared(FLAG, "Whether any outage of the system reveals its failure.", default="as `stops`")
    ] = None
    common_cause: Annotated[
        float, declared(SHARE, "β, the share of its failures that come as shocks, which fail it in every unit.")
    ] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _wear_in_one_unit(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        if isinstance(data.get("initial_wear"), str) and data["initial_wear"] == LATEST:
            remedy = "Give the same table wear = { records = … }, or write the wear as a number."
            raise InputError(f"is the latest reading, so it needs readings. {remedy}", "initial_wear")
        for key in _AMOUNTS_OF_WEAR:
            if isinstance(data.get(key), str | Quantity | list):
                with under("wear"):
                    units = read_wear(data["wear"]).units if data.get("wear") else StudyUnits()
                with under(key):
                    data = {**data, key: one_or_one_each(WEAR.reader(study=units))(data[key])}
        return data

    @model_validator(mode="before")
    @classmethod
    def _age_from_its_date(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or "initial_age" in data:
            return with_age_from_its_date(data)
        return _no_older_than_its_last_task(with_age_from_its_date(data))

    def check_its_failure(self) -> None:
        """Refuse keys that don't give exactly one way to fail."""
        if not self.wear:
            if not self.life:
                raise MissingKeyError("is missing. Add it, or describe the group's wear.", "life")
            if self.initial_wear:
                raise InputError("needs wear in place of life. With a life, give initial_age.", "initial_wear")
            if self.last_wear_reading:
                raise InputError(
                    "is a reading of wear, so it needs wear in place of life. Remove it.", "last_wear_reading"
                )
            return
        if self.life:
            raise InputError("can't stand beside life, since each says when a unit fails. Keep one of the two.", "wear")
        if self.pf_interval is not None:
            raise InputError("is for a life. With wear, give the policy a wear_threshold instead.", "pf_interval")
        if self.running_age is not None:
            raise InputError("is for a life. With wear, give initial_wear instead.", "running_age")
        if self.initial_age and not self.initial_wear:  # beside the wear, it only counts toward an age of renewal
            raise InputError("is for a life. With wear, give initial_wear instead.", "initial_age")
        if self.common_cause:
            remedy = "Give the shocks a mode of their own, with an exponential life and common_cause = 1."
            raise InputError(f"is a share of a life's hazard, and wear has none. {remedy}", "common_cause")
        for key in _AMOUNTS_OF_WEAR:
            if greatest(getattr(self, key) or 0.0) >= self.wear.limit:
                message = f"is not below the limit of {self.wear.limit:g}, so the unit has failed already."
                raise InputError(f"{message} Give both as wear since new, and not as what is left.", key)
        if not 1e-9 < self.wear.limit / self.wear.scale < 1e14:
            remedy = "Check that the rates and the limit use one unit of wear."
            raise InputError(f"is out of all proportion to mean_rate and limit. {remedy}", "wear", "variance_rate")

    @property
    def oldest(self) -> float:
        """The greatest age of any unit at the start."""
        return greatest(self.initial_age)

    @property
    def known_wear(self) -> PerUnit:
        """What each unit was last read at, as the plan starts."""
        return self.initial_wear if self.last_wear_reading is None else self.last_wear_reading

    @property
    def job_prices(self) -> dict[str, float]:
        preventive = self.replacement_cost if self.preventive_cost is None else self.preventive_cost
        return {"repair": self.repair_cost, "replacement": self.replacement_cost, "preventive": preventive}

    @property
    def job_hours(self) -> dict[str, float]:
        return {"repair": self.repair_hours, "replacement": self.replacement_hours, "preventive": self.preventive_hours}

    @property
    def counts_inspected_units(self) -> bool:
        return bool(self.unit_inspection_cost or self.inspection_hours)

    def price_of_a_visit(self, units: int) -> float:
        return self.inspection_cost + units * self.unit_inspection_cost

    @property
    def job_times(self) -> dict[str, float | Lifetime]:
        preventive = self.replacement_time if self.preventive_time is None else self.preventive_time
        return {"repair": self.repair_time, "replacement": self.replacement_time, "preventive": preventive}

    @property
    def takes_time(self) -> bool:
        return any(getattr(self, key) for key in TIMED_KEYS)

    @property
    def wears_out(self) -> bool:
        return bool(self.wear or (self.life and self.life.wears_out and self.common_cause < 1))

    @property
    def shows_defects(self) -> bool:
        return bool(self.wear or self.pf_interval)

    @property
    def shows_in_any_outage(self) -> bool:
        return self.stops if self.found_in_outage is None else self.found_in_outage

    def failures_within(self, horizon: float, age: float) -> float:
        """Return a part's expected failures from an age on, if it is always put right at once."""
        if not self.life:
            return horizon / self.typical_life
        start, end = self.life.cumulative_hazard([age, age + horizon])
        return float(end - start) if math.isfinite(end) else math.inf

    @property
    def typical_life(self) -> float:
        return max(self.wear.typical_life, 1e-300) if self.wear else cast(Lifetime, self.life).typical


def _no_older_than_its_last_task(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """A preventive task renews a part. So it gives the age, unless the part was installed since."""
    modes = data["modes"].values() if isinstance(data.get("modes"), Mapping) else [data]
    has_lives = all(isinstance(mode, Mapping) and mode.get("life") for mode in modes)
    if data.get("last_done") is None or not has_lives:
        return data
    with under("last_done"):
        since = AGO.check(data["last_done"])
    with under("initial_age"):
        ages = one_or_one_each(TIME.reader())(data["initial_age"]) if "initial_age" in data else since
    are_known = all(isinstance(time, int | float) for time in (since, *fields.as_a_list(ages)))
    if not are_known or data.get("installed") or data.get("installed_on"):  # the problem reads them again
        return data
    return {**data, "initial_age": one_or_one_each(lambda age: min(age, since))(ages)}


class Mode(PartKeys):
    """One of the ways in which a group's units fail."""

    includes: Annotated[
        tuple[str, ...],
        declared(
            TEXT,
            "The other modes of the unit whose preventive tasks are part of this one's.",
            read=fields.one_or_more(fields.text),
            listed=True,
            default="none",
        ),
    ] = ()

    @model_validator(mode="after")
    def _fails_in_one_way(self) -> Self:
        self.check_its_failure()
        return self
