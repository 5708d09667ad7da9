"""A group's `usage`: how fast its meter runs."""

from functools import lru_cache
from typing import Any

from maintopt.errors import InputError
from maintopt.schema import fields, words
from maintopt.schema.quantities import converting, meters
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.schema.quantities.kinds import Kind
from maintopt.schema.quantities.meters import Usage
from maintopt.schema.quantities.spelling import Quantity

UNKNOWN = "unknown"
"""The usage of a group that speaks of running hours and gives none. They then pass round the clock."""
_EXAMPLE = '"3000 hours per year"'


def _refuse_a_plain_number(value: Any) -> None:
    raise InputError(f'needs a meter and a time, as in {_EXAMPLE} or "80000 km per year".')


USAGE = Kind("a rate of use", _refuse_a_plain_number, converting.of_usage, _EXAMPLE)


def read_usage(value: Any) -> str:
    """Return a usage as text that a study file can hold."""
    if value == UNKNOWN:
        return UNKNOWN
    if not isinstance(value, str | Quantity):
        _refuse_a_plain_number(value)
    usage = _usage_in(USAGE.quantity(value))
    return value if isinstance(value, str) else spelled(usage)


def spelled(usage: Usage, digits: int = 12) -> str:
    amount = float(f"{usage.per('year'):.{digits}g}")
    return f"{amount:.15g} {words.plural(usage.unit)} per year"


@lru_cache(maxsize=4_096)
def usage_of(text: str | None) -> Usage | None:
    return _usage_in(USAGE.quantity(text)) if text and text != UNKNOWN else None


def _usage_in(quantity: Quantity) -> Usage:
    per_day = fields.positive(quantity.number) * USAGE.factor(quantity.unit, StudyUnits())
    usage = Usage(converting.meter_in(quantity.unit), per_day)
    days = usage.days_for(meters.Meter(meters.RUNNING_HOUR, 24.0))
    if days is not None and days < 1 - 1e-9:
        raise InputError("is more than 24 hours a day. Give the running time of one unit.")
    return usage
