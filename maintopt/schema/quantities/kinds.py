"""The kinds of value that a key can take, and the declaration of a key."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType
from typing import Any, get_args, get_type_hints

from pydantic import BaseModel, Field, GetCoreSchemaHandler
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, core_schema

from maintopt.errors import InputError, under
from maintopt.schema import fields
from maintopt.schema.fields import Check
from maintopt.schema.quantities import converting, currencies
from maintopt.schema.quantities.converting import StudyUnits, UnsuitableUnitError
from maintopt.schema.quantities.spelling import Quantity, quantity_in
from maintopt.schema.quantities.units import Unit


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of value. `check` is what most keys of the kind demand, and `convert` reads its units, if it has any."""

    name: str
    check: Check
    convert: Callable[[Unit, StudyUnits], float] | None = None
    example: str = ""

    def factor(self, unit: Unit, study: StudyUnits) -> float:
        """Return what a number in that unit must be multiplied by. Refuse a unit that doesn't suit this kind."""
        try:
            if self.convert:
                return self.convert(unit, study)
        except UnsuitableUnitError:
            pass
        raise InputError(self.refusal)

    @property
    def refusal(self) -> str:
        example = f", as in {self.example}" if self.example else ""
        return f"has a unit that doesn't suit it. It takes {self.name}{example}."

    def reader(self, check: Check | None = None, study: StudyUnits | None = None) -> Check:
        """Return a check that first converts a value with a unit. `study` defaults to the problem being read."""
        check = check or self.check
        if not self.convert:
            return check

        def read(value: Any) -> Any:
            if self is TIME and type(value) is not float and (times := first_of(value)):
                with under(FIRST_OF):
                    converted = fields.listed(read, times)
                return value if any(isinstance(time, str | Quantity) for time in converted) else min(converted)
            if not isinstance(value, str | Quantity):
                return check(value)
            quantity = self.quantity(value)
            wanted = study or converting.current()
            if wanted is None and self.convert not in _FREE_OF_THE_STUDY:
                check(quantity.number)
                return value  # the problem reads it again
            factor = self.factor(quantity.unit, wanted or StudyUnits())
            return check(quantity.number if factor == 1 else float(f"{quantity.number * factor:.15g}"))

        return read

    def quantity(self, value: str | Quantity) -> Quantity:
        """Read text as a study file or the command line gives it, which is always with a decimal point."""
        if isinstance(value, Quantity):
            return value
        quantity = quantity_in(value)
        if not quantity or not quantity.unit:
            remedy = fields.comma_hint(value) or f"Leave out the quotes, or give its unit too, as in {self.example}."
            raise InputError(f"must be a number, not {fields.shown(value)}. {remedy}")
        codes = currencies.codes_of(quantity.unit.noun)
        dotted = re.search(r"(?<![\d.,])[1-9]\d{0,2}\.\d{3}(?![\d.,])", value)
        if dotted and codes and not codes & {"USD", "GBP"} and quantity.unit.multiple == 1:
            raise InputError(
                f"{fields.shown(value)} is ambiguous, since a point may mark thousands. "
                f"Write {dotted[0].replace('.', '')}, or {dotted[0]}0."
            )
        return quantity


FIRST_OF = "first_of"


def first_of(value: Any) -> list[Any]:
    """Return the times of which the shortest holds: `{ first_of = [...] }`, or `"500 running hours or 6 months"`."""
    if isinstance(value, str):
        times = re.split(r"\s+or\s+", re.sub(r"[ ,(]*whichever.*", "", value, flags=re.I), flags=re.I)
        return times if len(times) > 1 else []
    if not (isinstance(value, Mapping) and FIRST_OF in value):
        return []
    times = fields.table(value, (FIRST_OF,))[FIRST_OF]
    if not (fields.is_list(times) and len(times)):
        raise InputError('must list some times, as in ["500 running hours", "6 months"].', FIRST_OF)
    return list(times)


_FREE_OF_THE_STUDY = (
    *(converting.of_share, converting.of_number, converting.of_count),
    *(converting.of_hours, converting.of_yearly_hours),
)

TIME = Kind("a time", fields.non_negative, converting.of_time, '"48 hours"')
HOURS = Kind("hours of work", fields.non_negative, converting.of_hours, '"4 hours"')
YEARLY_HOURS = Kind("hours for a year", fields.non_negative, converting.of_yearly_hours, '"40 hours per week"')
MONEY = Kind("money", fields.non_negative, converting.of_money, '"$1,200"')
MONEY_RATE = Kind("money for a time", fields.non_negative, converting.of_money_rate, '"20 per hour"')
YEARLY_MONEY = Kind("money for a year", fields.non_negative, converting.of_yearly_money, '"$800k per year"')
RATE = Kind("a rate", fields.non_negative, converting.of_rate, '"0.3 per year"')
SHARE = Kind("a share", fields.share, converting.of_share, '"5%"')
RATIO = Kind("a ratio", fields.non_negative, converting.of_share, '"120%"')
COUNT = Kind("a count", fields.count, converting.of_count, '"3 units"')
NUMBER = Kind("a number", fields.non_negative, converting.of_number, "2.5")
WEAR = Kind("wear", fields.non_negative, converting.of_wear, '"3 mm"')
WEAR_RATE = Kind("wear for a time", fields.positive, converting.of_wear_rate, '"0.3 mm/year"')
WEAR_VARIANCE = Kind("squared wear for a time", fields.positive, converting.of_wear_variance, '"0.02 mm²/year"')
OUTPUT_RATE = Kind("output for a time", fields.positive, converting.of_output_rate, '"80 t per hour"')
OUTPUT_PRICE = Kind("money for output", fields.non_negative, converting.of_output_price, '"$25 per t"')
FLAG = Kind("true or false", fields.flag)
TEXT = Kind("text", fields.text)
DATE = Kind("a date", fields.iso_date)
# These two are checked by their annotations.
WORD = Kind("a word", fields.text)
TABLE = Kind("a table", dict)


@dataclass(frozen=True)
class Declaration:
    """What one key takes, and what it is for. See `declared`."""

    kind: Kind
    description: str
    check: Check | None = None
    default: str = ""
    never: bool = False
    listed: bool = False
    read: Check | None = None
    units: StudyUnits | None = None

    @property
    def is_money(self) -> bool:
        return self.kind in (MONEY, MONEY_RATE, OUTPUT_PRICE)

    def reader(self, study: StudyUnits | None = None, check: Check | None = None) -> Check:
        """Return the key's whole check. `check` takes the place of the declared one, for limits that a study sets."""
        if self.read:
            return self.read
        one = self.kind.reader(check or self.check, self.units or study)
        one = fields.or_never(one) if self.never else one
        return fields.tuple_of(one) if self.listed else one

    def __get_pydantic_core_schema__(self, annotation: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        if self.kind in (WORD, TABLE) and not (self.read or self.check):
            return handler(annotation)
        read = self.reader()
        if NoneType in get_args(annotation):
            return core_schema.no_info_plain_validator_function(lambda value: None if value is None else read(value))
        return core_schema.no_info_plain_validator_function(read)


def declared(
    kind: Kind,
    description: str,
    check: Check | None = None,
    *,
    default: str = "",
    never: bool = False,
    listed: bool = False,
    read: Check | None = None,
    units: StudyUnits | None = None,
    alias: str | None = None,
) -> FieldInfo:
    """Declare a key, as in `repair_cost: Annotated[float, declared(MONEY, "What a repair costs.")] = 0.0`.

    The readers of study files and sheets, the error messages and the manual's tables all work from this.

    Args:
        kind: The kind of value, which decides the units that it may carry.
        description: What the key is for, in whole sentences.
        check: What the value must pass once it is converted, if that is more than its kind demands.
        default: The default in words, where its value doesn't speak for itself.
        never: Whether it also takes `inf`.
        listed: Whether it takes a list of such values.
        read: The whole check of a key with several forms, in place of all the above.
        units: What its plain numbers are in, if not in the study's units.
        alias: The key in a study file, if the attribute can't have that name.
    """
    info: Any = Field(description=description, alias=alias) if alias else Field(description=description)
    info.metadata.append(Declaration(kind, description, check, default, never, listed, read, units))
    return info


@cache
def declarations(table: type) -> dict[str, Declaration]:
    """Return the declared keys of a table or a named tuple, as a study file spells them, each with its default."""
    if issubclass(table, BaseModel):
        infos = {info.alias or name: info for name, info in table.model_fields.items()}
        defaults = {key: info.get_default() for key, info in infos.items() if not info.is_required()}
    else:
        hints = get_type_hints(table, include_extras=True)
        infos = {get_args(hint)[1].alias or name: get_args(hint)[1] for name, hint in hints.items()}
        own = getattr(table, "_field_defaults", {})
        defaults = {key: own[name] for key, name in zip(infos, hints) if name in own}
    found = {}
    for key, info in infos.items():
        for declaration in info.metadata:
            if isinstance(declaration, Declaration):
                default = _in_words(defaults[key]) if key in defaults else "required"
                found[key] = replace(declaration, default=declaration.default or default)
    return found


def _in_words(default: Any) -> str:
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    if isinstance(default, int | float):
        return "never" if default == float("inf") else f"{default:g}"
    return f"`{default}`" if default and isinstance(default, str) else "none"
