"""A group of like units."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import model_validator

from maintopt.errors import InputError, suggest, under
from maintopt.problems import members
from maintopt.problems.groups import INSTALLED_UNITS, LikeUnits, unit_count
from maintopt.problems.in_service import PerUnit, one_or_one_each
from maintopt.problems.inspection.mode import KEYS_OF_HOURS, TIMED_KEYS, Mode, PartKeys
from maintopt.problems.inspection.store import FIRST_STOCK
from maintopt.problems.usage import UNKNOWN, USAGE, read_usage, usage_of
from maintopt.schema import fields, words
from maintopt.schema.frozen import FrozenDict
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.kinds import COUNT, FLAG, MONEY, NUMBER, OUTPUT_RATE, RATIO, SHARE, TABLE, declared
from maintopt.schema.quantities.meters import Usage

PAPER_KEYS = ("inspection_cost", "installed_units", "inspection_task", "preventive_task", "usage", "meter_reading")
"""Of the optional keys, those that change nothing in a history."""
_NOT_HANDED_DOWN = ("labels", "downtime_cost")
"""On a group these are said of the unit, and so are no defaults for its modes."""
_MOST_LOAD_SHARING = 20


def _read_modes(value: Any) -> FrozenDict:
    """Return the checked keys that each mode gives itself. What it leaves out is up to its group."""
    if not isinstance(value, Mapping) or not value:
        raise InputError("must hold a table for each mode, as in modes.seal = { life = … }.")
    modes = {}
    for name, own in value.items():
        with under(name):
            mode = Mode.read(own)
        given = {field.alias or key: key for key, field in Mode.model_fields.items() if key in mode.model_fields_set}
        modes[fields.text(name)] = FrozenDict({spelled: getattr(mode, key) for spelled, key in given.items()})
    return FrozenDict(modes)


class Group(PartKeys, LikeUnits):
    """`units` identical units, of which `required` must work."""

    acquisition_cost: Annotated[float, declared(MONEY, "What each unit costs to buy at the start.")] = 0.0
    system_failure_cost: Annotated[float, declared(MONEY, "The penalty each time this group fails the system.")] = 0.0
    installed_units: Annotated[int, INSTALLED_UNITS] = 0
    standby: Annotated[bool, declared(FLAG, "Whether only the `required` units run, and the others are idle.")] = False
    idle_ageing: Annotated[float, declared(RATIO, "How fast an idle unit ages, from 0 (cold) to 1 (hot).")] = 0.0
    start_failure: Annotated[float, declared(SHARE, "The chance that an idle unit won't start.")] = 0.0
    load_sharing: Annotated[
        float, declared(NUMBER, "γ. While w units run, each ages at the rate (`units` / w)^γ. Not with `standby`.")
    ] = 0.0
    capacity: Annotated[
        float | None, declared(OUTPUT_RATE, "What a running unit puts out in a time unit.", default="no limit")
    ] = None
    duty: Annotated[
        int | None, declared(COUNT, "How many units run, with `standby`.", unit_count, default="`required`")
    ] = None
    most_out: Annotated[
        float | None,
        declared(
            COUNT,
            "A preventive job waits while so many of the group's units are known to be down.",
            fields.count_within(1),
            default="1; no limit if `required` is 0",
            never=True,
        ),
    ] = None
    usage: Annotated[
        str | None,
        declared(USAGE, "How fast a unit's meter runs, in hours, km, miles, cycles or starts.", read=read_usage),
    ] = None
    meter_reading: Annotated[
        PerUnit | None,
        declared(
            NUMBER,
            "What the meter shows at the start, or a list with one for each unit.",
            read=one_or_one_each(NUMBER.reader()),
            default="0",
        ),
    ] = None
    modes: Annotated[
        dict[str, dict[str, Any]] | None,
        declared(TABLE, "A table for each mode of failure by its name, in place of `life` or `wear`.", _read_modes),
    ] = None

    optional_keys = (
        *PAPER_KEYS,
        *TIMED_KEYS,
        *FIRST_STOCK,
        *("hidden", "detection", "repair_restores", "holding_cost"),
        *("standby", "idle_ageing", "start_failure", "load_sharing"),
        *("pf_interval", "wear", "initial_wear", "last_wear_reading"),
        *("modes", "stops", "renews_unit", "store", "needs_shutdown", "found_in_outage", "common_cause"),
        *("capacity", "duty", "most_out"),
        *("running_age", "initial_repairs", "last_inspected"),
        *("last_done", "unit_inspection_cost", *KEYS_OF_HOURS),
    )

    @model_validator(mode="wrap")
    @classmethod
    def _by_its_own_meter(cls, data: Any, read: Callable[[Any], Self]) -> Self:
        study = converting.current()
        if not study or not isinstance(data, Mapping | Group):
            return read(data)
        keys = dict(data) if isinstance(data, Mapping) else {key: getattr(data, key) for key in data.model_fields_set}
        with under("usage"):
            usage = usage_of(None if keys.get("usage") is None else read_usage(keys["usage"]))
            if usage and not words.days_in(study.time):
                raise InputError(f"needs a problem.time_unit that is one of: {', '.join(words.CALENDAR_UNITS)}.")
        own = replace(study, usage=usage, unmetered=[])
        with converting.counted_in(own):
            group = read(keys)
            return read(keys | {"usage": UNKNOWN}) if own.unmetered and not group.usage else group

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.standby and self.load_sharing:
            raise InputError("can't stand beside standby, where idle units carry no load. Keep one.", "load_sharing")
        if self.duty is not None and not self.standby:
            raise InputError("is for a group with standby. Without it all units run. Add standby = true.", "duty")
        if self.standby and self.on_duty < self.required:
            raise InputError(f"is fewer than the {self.required} that are required. Raise it.", "duty")
        if self.standby and not self.on_duty:
            raise InputError("runs only the required units, and none is required. Raise required.", "standby")
        if self.load_sharing > _MOST_LOAD_SHARING:
            raise InputError("is an exponent, such as 1 for ageing in step with the load. Lower it.", "load_sharing")
        return self

    @model_validator(mode="after")
    def _says_how_it_fails(self) -> Self:
        if self.modes:
            if self.life or self.wear:
                remedy = "Give each mode its own, and remove this one."
                raise InputError(f"can't stand beside modes. {remedy}", "life" if self.life else "wear")
            _ = self.whole_modes, self.included_modes
            return self
        self.check_its_failure()
        if not self.stops:
            raise InputError("is for a mode. For a group that can't stop the system, write required = 0.", "stops")
        return self

    @cached_property
    def whole_modes(self) -> dict[str, Mode]:
        """Each mode, with the group's keys for those that it leaves out."""
        defaults = {
            field.alias or key: getattr(self, key)
            for key, field in PartKeys.model_fields.items()
            if key not in _NOT_HANDED_DOWN and getattr(self, key) != field.default
        }
        whole = {}
        for name, own in (self.modes or {}).items():
            with under("modes", name):
                whole[name] = Mode.read(members.with_defaults(own, defaults))
        return whole

    @cached_property
    def included_modes(self) -> dict[str, list[str]]:
        """For each mode, the others that its preventive job renews: those it includes, and what those include."""
        modes = self.whole_modes

        def reached_from(path: list[str]) -> Iterator[str]:
            for other in modes[path[-1]].includes:
                key = "modes", path[-1], "includes"
                if other not in modes:
                    raise InputError(f"'{other}' is no mode of this group. {suggest(other, modes)}", *key)
                if other in path:
                    circle = " includes ".join([*path[path.index(other) :], other])
                    raise InputError(f"makes a circle: {circle}. Let only the larger task include the smaller.", *key)
                yield other
                if other not in found:
                    found[other] = list(dict.fromkeys(reached_from([*path, other])))
                yield from found[other]

        found: dict[str, list[str]] = {}
        for name in modes:
            found[name] = list(dict.fromkeys(reached_from([name])))
        return found

    @property
    def meter(self) -> Usage | None:
        return usage_of(self.usage)

    @property
    def parts(self) -> list[PartKeys]:
        """The keys of each of a unit's parts. A group without modes has one part, whose keys are its own."""
        return [*self.whole_modes.values()] if self.modes else [self]

    @property
    def on_duty(self) -> int:
        """How many units run, if the others stand by."""
        return self.required if self.duty is None else self.duty

    @property
    def most_units_out(self) -> float:
        """How many units must be known to be down for a preventive job to wait."""
        if self.most_out is not None:
            return self.most_out
        return 1 if self.required else math.inf

    @property
    def prices(self) -> tuple[float, ...]:
        """Of a repair, a replacement, a preventive replacement, downtime and a system failure."""
        return (*self.job_prices.values(), self.downtime_cost, self.system_failure_cost)
