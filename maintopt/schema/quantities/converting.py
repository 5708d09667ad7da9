"""Convert units into those of a study. Each function serves one kind of value, and returns a factor."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from maintopt.errors import InputError, suggest
from maintopt.schema import words
from maintopt.schema.quantities import currencies, meters, units
from maintopt.schema.quantities.meters import Usage
from maintopt.schema.quantities.units import Unit, read_unit

_PIECES = {"unit", "piece", "pc", "pcs", "item", "asset", "no", "nr", "number", "count", "qty", "#"}
_EVENTS = {"failure", "f", "event", "demand", "trip", "occurrence", "time"}
_OCCASIONS = _PIECES | _EVENTS | {"repair", "replacement", "inspection", "test", "job", "visit", "start", "overhaul"}
_OCCASIONS |= {"renewal", "spare", "crew", "group", "shutdown", "stop"}
_RATIOS = {"fraction", "ratio", "share", "probability", "factor", "dimensionless", "unitless"}


class UnsuitableUnitError(Exception):
    """The unit measures something else than the key does."""


@dataclass(frozen=True)
class StudyUnits:
    """What a study's plain numbers are in. Each is empty if the study doesn't say."""

    time: str = ""
    currency: str = ""
    wear: str = ""
    start_date: str | None = None
    currencies_met: list[str] = field(default_factory=list, compare=False)
    """A study that names no currency may use any, but only one."""
    outputs_met: list[str] = field(default_factory=list, compare=False)
    """Output may be in any unit too, but only in one."""
    usage: Usage | None = None
    """How fast the meter runs of the group that is being read."""
    unmetered: list[str] | None = field(default=None, compare=False)
    """The running times that were taken round the clock, for want of a usage. It is None where none can be given."""


_current: ContextVar[StudyUnits | None] = ContextVar("study_units", default=None)


def current() -> StudyUnits | None:
    """Return the units of the problem that is being read. A group or a life that is made on its own has none yet."""
    return _current.get()


@contextmanager
def counted_in(study: StudyUnits | None) -> Iterator[None]:
    token = _current.set(study)
    try:
        yield
    finally:
        _current.reset(token)


def time_factor(given: str, wanted: str) -> float:
    """Return how many `wanted` units there are in one `given`."""
    days = words.days_in(given)
    wanted_days = words.days_in(wanted)
    if days and wanted_days:
        return days / wanted_days
    if wanted and (units.are_same(given, wanted) or _is_spelled_as(given, wanted)):
        return 1.0
    if not wanted:
        raise InputError(f"is in {words.plural(given)}, but the study has no time unit. Set problem.time_unit.")
    remedy = f"Give it in {words.plural(wanted)}."
    if wanted_days:
        remedy += f" Or use a calendar unit. {suggest(given, words.CALENDAR_UNITS)}"
    raise InputError(f"'{given}' can't be converted to the study's time_unit, '{wanted}'. {remedy}")


def time_in_the_study(given: str, study: StudyUnits) -> float:
    """Return how many of a study's time units one `given` takes, which may be the unit of a meter."""
    meter = meters.meter_of(given)
    if not meter:
        return time_factor(given, study.time)
    if study.usage and words.days_in(study.time):
        days = study.usage.days_for(meter)
        if days is None:
            counted = words.plural(study.usage.unit)
            raise InputError(
                f"is in {words.plural(given)}, but the group's usage counts {counted}. "
                f"Give it in {counted} or by the calendar, or correct the usage."
            )
        return days * time_factor("day", study.time)
    could_have_one = study.unmetered is not None and words.days_in(study.time)
    if meter.kind != meters.RUNNING_HOUR:
        if could_have_one:
            unit = words.plural(meters.name_of(given))
            example = f'"20000 {unit} per year"'
            raise InputError(
                f"'{given}' can't be converted to the study's time_unit, '{study.time}'. "
                f"Give it in {words.plural(study.time)}, or give the group a usage, as in {example}."
            )
        return time_factor(given, study.time)
    if could_have_one and study.unmetered is not None:
        study.unmetered.append(given)
    return time_factor(meters.name_of(given).removeprefix(meters.RUNNING), study.time)


def wear_factor(given: str, wanted: str) -> float:
    """Return how many `wanted` units of wear there are in one `given`. Only lengths can be converted."""
    metres = units.metres_in(given)
    wanted_metres = units.metres_in(wanted)
    if metres and wanted_metres:
        return metres / wanted_metres
    if not wanted:
        raise InputError(f"is in {given}, but the wear names no unit. Give the wear's limit its unit too.")
    if not units.are_same(given, wanted):
        raise InputError(f"is in {given}, which can't be converted to the wear's unit, {wanted}. Give it in {wanted}.")
    return 1.0


def wear_noun(unit: Unit, *, squared: bool = False) -> str:
    """Return the unit of wear that a unit names, if any. That of a variance must be `squared`."""
    if unit.percent:
        return "%"
    noun = unit.noun
    if squared and noun:
        noun = noun.removesuffix("2").removesuffix("squared").removeprefix("sq ").strip()
        if noun == unit.noun:
            raise UnsuitableUnitError
    if words.days_in(noun) or currencies.codes_of(noun) or (not squared and noun.endswith("2")):
        raise UnsuitableUnitError
    return noun


def of_time(unit: Unit, study: StudyUnits) -> float:
    is_another_thing = unit.is_money and not units.are_same(unit.noun, study.time)
    if unit.percent or is_another_thing or _divisors_of_time(unit, study):
        raise UnsuitableUnitError
    return unit.multiple * time_in_the_study(unit.as_counted(unit.noun), study) if unit.noun else unit.multiple


def of_usage(unit: Unit, study: StudyUnits) -> float:
    """A usage is counted for a day."""
    if unit.percent or not meter_in(unit) or len(unit.per) != 1 or not words.days_in(unit.per[0][1]):
        raise UnsuitableUnitError
    count, noun = unit.per[0]
    return unit.multiple / (count * time_factor(noun, "day"))


def meter_in(usage: Unit) -> str:
    """Return the unit of the meter that a usage is of. Its hours are running hours, whether it says so or not."""
    return meters.name_of(meters.RUNNING + usage.noun if words.days_in(usage.noun) else usage.noun)


def of_hours(unit: Unit, study: StudyUnits) -> float:
    """People's hours are hours in any study. How many make a day's work is not known."""
    noun = re.sub(r"^(man|person|labou?r|work|staff)\W*", "", unit.noun)
    days = words.days_in(noun or "hour")
    if unit.percent or _divisors_of_time(unit, StudyUnits()) or not days or days > 1 / 24:
        raise UnsuitableUnitError
    return unit.multiple * 24 * days


def of_yearly_hours(unit: Unit, study: StudyUnits) -> float:
    return of_hours(replace(unit, per=()), study) * _per_time(unit, StudyUnits("year"))


def of_money(unit: Unit, study: StudyUnits) -> float:
    if _divisors_of_time(unit, study):
        raise UnsuitableUnitError
    return _amount_of_money(unit, study)


def of_money_rate(unit: Unit, study: StudyUnits) -> float:
    return _amount_of_money(unit, study) * _per_time(unit, study)


def of_yearly_money(unit: Unit, study: StudyUnits) -> float:
    """A plain amount is for one year, whatever the study's time unit."""
    return of_money_rate(unit, replace(study, time="year"))


def of_rate(unit: Unit, study: StudyUnits) -> float:
    if unit.noun and not _is_one_of(unit.noun, _EVENTS | _PIECES):
        raise UnsuitableUnitError
    if unit.percent and not unit.per and study.time and words.days_in(study.time) != words.days_in("year"):
        raise InputError(f'doesn\'t say for what time it is. Add "per year", or "per {words.singular(study.time)}".')
    return _scale(unit) * _per_time(unit, study)


def of_share(unit: Unit, study: StudyUnits) -> float:
    if (unit.noun and not _is_one_of(unit.noun, _RATIOS)) or _divisors_of_time(unit, StudyUnits()):
        raise UnsuitableUnitError
    return _scale(unit)


def of_number(unit: Unit, study: StudyUnits) -> float:
    if unit.percent or unit.per:
        raise UnsuitableUnitError
    return of_share(unit, study)


def of_count(unit: Unit, study: StudyUnits) -> float:
    if unit.percent or unit.per or (unit.noun and not _is_one_of(unit.noun, _OCCASIONS | {"fraction"})):
        raise UnsuitableUnitError
    return unit.multiple


def of_wear(unit: Unit, study: StudyUnits) -> float:
    if unit.per:
        raise UnsuitableUnitError
    return _amount_of_wear(unit, study, squared=False)


def of_wear_rate(unit: Unit, study: StudyUnits) -> float:
    return _amount_of_wear(unit, study, squared=False) * _per_time(unit, study)


def of_wear_variance(unit: Unit, study: StudyUnits) -> float:
    return _amount_of_wear(unit, study, squared=True) * _per_time(unit, study)


def of_output_rate(unit: Unit, study: StudyUnits) -> float:
    if unit.percent or unit.is_money or words.days_in(unit.noun):
        raise UnsuitableUnitError
    _meet_output(unit.noun, study)
    return unit.multiple * _per_time(unit, study)


def of_output_price(unit: Unit, study: StudyUnits) -> float:
    if len(unit.per) > 1 or any(words.days_in(noun) for _, noun in unit.per):
        raise UnsuitableUnitError
    count, noun = unit.per[0] if unit.per else (1.0, "")
    _meet_output(noun, study)
    return _amount_of_money(replace(unit, per=()), study) / count


def _meet_output(noun: str, study: StudyUnits) -> None:
    if not noun:
        return
    if not study.outputs_met:
        study.outputs_met.append(noun)
    if not units.are_same(noun, study.outputs_met[0]):
        raise InputError(
            f"counts output in {noun}, but another key counts it in {study.outputs_met[0]}. "
            "Give capacities, the demand and its price in one unit, spelled alike."
        )


def _scale(unit: Unit) -> float:
    return unit.multiple / 100 if unit.percent else unit.multiple


def _amount_of_money(unit: Unit, study: StudyUnits) -> float:
    own = read_unit(study.currency, in_heading=True)  # the study itself may count in thousands
    if unit.percent:
        raise UnsuitableUnitError
    if unit.noun == "m":
        return unit.multiple * 1e6 / own.multiple
    if not unit.noun:
        return unit.multiple / own.multiple if unit.multiple != 1 else 1.0
    if not unit.is_money and not units.are_same(unit.noun, own.noun):
        raise UnsuitableUnitError
    if own.noun and not (currencies.are_same(unit.noun, own.noun) or units.are_same(unit.noun, own.noun)):
        raise InputError(
            f"is in {unit.noun.upper()}, but the study's currency is {study.currency}. Give it in {study.currency}."
        )
    for other in study.currencies_met:
        if not currencies.are_same(unit.noun, other) and not own.noun:
            raise InputError(
                f"is in {unit.noun.upper()}, but another amount is in {other.upper()}. "
                "Give all in one currency, and name it as problem.currency."
            )
    if unit.noun not in study.currencies_met:
        study.currencies_met.append(unit.noun)
    return unit.multiple / own.multiple


def _amount_of_wear(unit: Unit, study: StudyUnits, *, squared: bool) -> float:
    noun = wear_noun(unit, squared=squared)
    if not noun:
        return unit.multiple
    factor = wear_factor(noun, study.wear)
    return unit.multiple * (factor**2 if squared else factor)


def _per_time(unit: Unit, study: StudyUnits) -> float:
    """A rate that names no time is for one time unit of the study."""
    divisors = _divisors_of_time(unit, study)
    if len(divisors) > 1:
        raise UnsuitableUnitError
    if not divisors and unit.per and not all(_is_one_of(noun, _PIECES | {"crew", "spare"}) for _, noun in unit.per):
        raise UnsuitableUnitError  # as in "20 per failure", which is for no time at all
    if not divisors:
        return 1.0
    count, noun = divisors[0]
    return 1 / (count * time_in_the_study(unit.as_counted(noun), study))


def _divisors_of_time(unit: Unit, study: StudyUnits) -> list[tuple[float, str]]:
    """Return the divisors without those that only say what a price is for, as `per repair` does."""
    counted = [study.time, study.usage.unit] if study.usage else [study.time]
    return [
        (count, noun)
        for count, noun in unit.per
        if count != 1 or not _is_one_of(noun, _OCCASIONS) or any(units.are_same(noun, own) for own in counted)
    ]


def _is_one_of(noun: str, known: set[str]) -> bool:
    return noun in known or words.singular(noun) in known


def _is_spelled_as(noun: str, label: str) -> bool:
    """Say whether a noun is what `read_unit` leaves of a study's own label, such as `operating hour`."""
    own = read_unit(label)
    return own == Unit(noun=own.noun) and units.are_same(noun, own.noun)
