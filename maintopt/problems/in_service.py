"""The state of units that are in service when a plan starts, given as times or as dates."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from maintopt.errors import InputError, under
from maintopt.schema import fields, words
from maintopt.schema.dates import time_between
from maintopt.schema.fields import Check
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import DATE, TIME, Kind, declared

PerUnit = float | tuple[float, ...]


def one_or_one_each(check: Check) -> Check:
    """Return the check of a value that holds for all units, or is a list with one for each."""
    return lambda value: fields.tuple_of(check)(value) if fields.is_list(value) else check(value)


def for_unit(given: PerUnit, unit: int) -> float:
    """Return one unit's age or wear at the start. Units beyond a list are new."""
    if not isinstance(given, tuple):
        return given
    return given[unit] if unit < len(given) else 0.0


def greatest(given: PerUnit) -> float:
    return max(given, default=0.0) if isinstance(given, tuple) else given


def time_unwatched(ages: PerUnit, since: float, unit: int) -> float:
    """Return for how long a unit may have been failed at the start, if it was last seen sound so long before.

    A unit can't have failed before it was installed. But if no age is given at all, it was there to be looked at.
    """
    return min(since, for_unit(ages, unit)) if ages else since


def _age_at_the_start(day: Any, study: StudyUnits) -> float:
    installed = date.fromisoformat(fields.iso_date(day))
    if not study.start_date:
        raise InputError("is a date, so the plan needs one too. Set problem.start_date, as in 2027-01-01.")
    if not words.days_in(study.time):
        raise InputError(f"is a date, so problem.time_unit must be one of: {', '.join(words.CALENDAR_UNITS)}.")
    if installed > (start := date.fromisoformat(study.start_date)):
        raise InputError(f"is {installed}, which is after the plan's start on {start}. Correct one of the two.")
    return time_between(installed, start, study.time)


def _time_ago(value: Any) -> Any:
    if fields.is_list(value):
        raise InputError("takes one value for all the units. Give each a group of its own if they differ.")
    looks_like_a_date = isinstance(value, str) and sum(map(value.count, "-/.")) > 1 and value.strip()[-1].isdecimal()
    if not (isinstance(value, date) or looks_like_a_date):
        return TIME.reader()(value)
    study = converting.current()
    return _age_at_the_start(value, study) if study else fields.iso_date(value)  # the problem reads it again


AGO = Kind("a date, or how long before the start", _time_ago)
INITIAL_AGE = declared(
    TIME,
    "The age of the first units at the start, or a list with one for each. Units beyond the list are new.",
    read=one_or_one_each(TIME.reader()),
)
INSTALLED = declared(
    DATE,
    "When the first units were installed, in place of `initial_age`. It may be a list too.",
    read=one_or_one_each(fields.iso_date),
    alias="installed",
)


def with_age_from_its_date(data: Any) -> Any:
    """Return a group's keys with `initial_age` in place of `installed`.

    A group that is made on its own keeps its date until a problem, which knows the start, reads it.
    """
    study = converting.current()
    if not isinstance(data, Mapping) or not study or not (day := data.get("installed") or data.get("installed_on")):
        return data
    with under("installed"):
        if data.get("initial_age") or data.get("wear"):
            rival = "wear" if data.get("wear") else "initial_age"
            raise InputError(f"can't stand beside {rival}. It gives the age of a life, so keep one of the two.")
        age = one_or_one_each(lambda one: _age_at_the_start(one, study))(day)
    others = {key: value for key, value in data.items() if key not in ("installed", "installed_on")}
    return others | {"initial_age": age}
