"""Times that carry their unit, as in "48 hours". Each is converted to the study's `time_unit` as it is read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import PlainValidator

from maintopt.errors import InputError, suggest
from maintopt.problems import fields, words
from maintopt.problems.fields import Check

_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![eE]\d)[^\W\d].*?)\s*")
study_unit: ContextVar[str | None] = ContextVar("study_unit", default=None)
"""The `time_unit` of the problem that is being read. A group or a life that is made on its own has none yet."""


@contextmanager
def counted_in(unit: str | None) -> Iterator[None]:
    token = study_unit.set(unit)
    try:
        yield
    finally:
        study_unit.reset(token)


def split(value: object) -> tuple[float, str] | None:
    """The number and the unit of text such as "48 hours"."""
    match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    return (float(match[1]), match[2]) if match else None


def factor(given: str, wanted: str) -> float:
    """How many `wanted` units there are in one `given`."""
    days, wanted_days = words.days_in(given), words.days_in(wanted)
    if days and wanted_days:
        return days / wanted_days
    if wanted and words.singular(given.strip().casefold()) == words.singular(wanted.strip().casefold()):
        return 1.0
    if not wanted:
        raise InputError(f"is in {words.plural(given)}, but the study has no time unit. Set problem.time_unit.")
    remedy = f"Give it in {words.plural(wanted)}."
    if wanted_days:
        remedy += f" Or use a calendar unit. {suggest(given, words.CALENDAR_UNITS)}"
    raise InputError(f"'{given}' can't be converted to the study's time_unit, '{wanted}'. {remedy}")


def timed(check: Check, unit: str | None = None) -> Check:
    """`check`, for a time that may carry its unit. `unit` defaults to that of the problem being read."""

    def read(value: Any) -> Any:
        if not isinstance(value, str):
            return check(value)
        if not (parts := split(value)):
            remedy = fields.comma_hint(value) or 'Leave out the quotes, or give its unit too, as in "48 hours".'
            raise InputError(f"must be a number, not {fields.shown(value)}. {remedy}")
        if (wanted := study_unit.get() if unit is None else unit) is None:
            check(parts[0])
            return value  # the problem reads it again
        return check(float(f"{parts[0] * factor(parts[1], wanted):.15g}"))

    return read


def split_rate(value: object) -> tuple[float, str] | None:
    """The number and the time unit of text such as "0.1 per year" or "500 FIT"."""
    parts = split(value.replace("/", " per ")) if isinstance(value, str) else None
    if parts and parts[1].casefold() in ("fit", "fits"):
        return parts[0] * 1e-9, "hour"
    return (parts[0], parts[1][4:].strip()) if parts and parts[1].casefold().startswith("per ") else None


def _rate(value: Any) -> Any:
    if not (parts := split_rate(value)):
        return fields.non_negative(value)
    rate, wanted = fields.non_negative(parts[0]), study_unit.get()
    return value if wanted is None else rate / factor(parts[1], wanted)


Rate = Annotated[float, PlainValidator(_rate)]
Time = Annotated[float, PlainValidator(timed(fields.non_negative))]
PositiveTime = Annotated[float, PlainValidator(timed(fields.positive))]
