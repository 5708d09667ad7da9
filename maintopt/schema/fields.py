"""Checks for single values, and the frozen table that every input is built on."""

import datetime
import math
import numbers
import re
from collections.abc import Callable, Generator, Iterable, Mapping
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic.fields import FieldInfo

from maintopt.errors import InputError, MissingKeyError, UnknownKeyError, suggest
from maintopt.support import limits

Check = Callable[[Any], Any]
NEVER = ("inf", "never", "run to failure")


def shown(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def as_a_list(value: Any) -> list[Any]:
    """Return the items of a key that takes one value or several."""
    return list(value) if is_list(value) else [value]


def comma_hint(text: str) -> str:
    """Return what was meant by a number with a comma in it, if the text has one."""
    if found := re.search(r"(?<![\d.,])[1-9]\d{0,2}(,\d{3})+(?![\d,]*\d)", text):
        return f"Write {found[0]} without the comma, as {found[0].replace(',', '')}."
    found = re.search(r"(?<![\d.,\[])\d+,\d+(?![\d.,]*[\d\]])", text)
    return f"Write {found[0]} with a point, as {found[0].replace(',', '.')}." if found else ""


def number(value: Any) -> float:
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            remedy = ""
            if isinstance(value, str):
                remedy = comma_hint(value) or "Leave out the quotes and any unit."
            raise InputError(f"must be a number, not {shown(value)}. {remedy}".strip())
        value = float(value) if abs(value) < 1e308 else math.nan  # type: ignore[operator]
    if not abs(value) <= limits.MAGNITUDE:
        raise InputError(f"must be a finite number (within the limit of {limits.MAGNITUDE:g}), not {value}.")
    return value


def non_negative(value: Any) -> float:
    checked = number(value)
    if checked < 0:
        raise InputError(f"can't be negative ({checked:g}). Use 0 or more.")
    return checked


def positive(value: Any) -> float:
    checked = number(value)
    if checked < 1 / limits.MAGNITUDE:
        raise InputError(f"must be above 0, not {checked:g}.")
    return checked


def share(value: Any) -> float:
    if not 0 <= (checked := number(value)) <= 1:
        raise InputError(f'must be from 0 to 1, not {checked:g}. Write 10% as 0.1, or as "10%".')
    return checked


def count(value: Any) -> int:
    checked = non_negative(value)
    if checked % 1:
        raise InputError(f"must be a whole number, not {checked:g}.")
    return int(value)


def count_within(least: int, limit: int | None = None, what: str = "") -> Callable[[Any], int]:
    def check(value: Any) -> int:
        checked = count(value)
        if checked < least:
            raise InputError(f"must be at least {least}, not {checked}.")
        if limit:
            limits.refuse_above(checked, limit, what, "Use fewer.")
        return checked

    return check


def or_never(check: Check) -> Check:
    """Also accept infinity, as TOML, JSON or plain words spell it."""

    def lenient(value: Any) -> Any:
        if isinstance(value, str):
            return math.inf if value.strip().casefold() in NEVER else check(value)
        return math.inf if isinstance(value, float) and value == math.inf else check(value)

    return lenient


def flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"must be true or false (without quotes), not {shown(value)}.")
    return bool(value)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"must be text, not {shown(value)}. Put it in quotes.")
    return value


def iso_date(value: Any) -> str:
    try:
        return datetime.datetime.fromisoformat(str(value).strip()).date().isoformat()
    except ValueError:
        raise InputError(f"{shown(value)} is not a date. Write the year first, as in 2027-01-31.") from None


def plain_word(value: object) -> str:
    return re.sub(r"[\W_]", "", str(value).casefold())


def word(*known: str, **aliases: str) -> Callable[[Any], str]:
    """Return the check for one of some words, whatever its letter case, spaces and hyphens."""
    spellings = {plain_word(name): name for name in known} | aliases

    def check(value: Any) -> str:
        if not isinstance(value, str) or plain_word(value) not in spellings:
            raise InputError(f"{shown(value)} is not known. {suggest(value, known)}")
        return spellings[plain_word(value)]

    return check


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def listed(check: Check, value: Any) -> list:
    if not is_list(value):
        raise InputError(f"must be a list in square brackets, not {shown(value)}.")
    checked: list = []
    try:
        items = value.tolist() if isinstance(value, np.ndarray) else value
        for item in items:
            checked.append(check(item))
    except InputError as error:
        error.key = (len(checked), *error.key)
        raise
    return checked


def plain_values(values: Any) -> list:
    """Return a list of any values, with NumPy's numbers as Python's."""
    return listed(lambda value: value.item() if hasattr(value, "item") else value, values)


def tuple_of(check: Check) -> Check:
    return lambda value: tuple(listed(check, value))


def one_or_more(check: Check) -> Check:
    return lambda value: tuple_of(check)(value) if is_list(value) else (check(value),)


def table(
    value: Any, known: Iterable[str], what: str = "key", hints: Mapping[str, str] | None = None
) -> Mapping[str, Any]:
    """Check a mapping that holds only known keys. `hints` has the remedy for some others, by their `plain_word`."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise InputError(f"must be a table of keys and values, not {shown(value)}.")
    for key in value:
        if key not in known:
            if hint := (hints or {}).get(plain_word(key)):
                raise InputError(f"unknown {what}. {hint}", str(key))
            raise UnknownKeyError(f"unknown {what}. {suggest(key, known)}", str(key))
    return value


def checked_table(value: Any, checks: Mapping[str, Check], what: str = "key") -> dict[str, Any]:
    """Return each value of a table through its key's check, in the order of `checks`."""
    given = table(value, checks, what)
    checked = {}
    for key, check in checks.items():
        item = given.get(key)
        if item is not None:
            try:
                checked[key] = check(item)
            except InputError as error:
                error.key = (key, *error.key)
                raise
    return checked


def optional(check: Check) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value is None else check(value))


def _first_fault(failure: ValidationError) -> InputError:
    fault = failure.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return type(cause)(cause.message, *fault["loc"], *cause.key, file=cause.file)
    if fault["type"] == "dict_type":
        return InputError(f"must be a table of keys and values, not {shown(fault['input'])}.", *fault["loc"])
    return InputError(f"{fault['msg']}, not {shown(fault['input'])}.", *fault["loc"])


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Refusing(ModelMetaclass):
    # In the metaclass rather than `__init__`, which pydantic would also call for nested tables.
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as failure:
            raise _first_fault(failure) from None


class Table(BaseModel, metaclass=_Refusing):
    """A frozen table of a study. Bad values and unknown keys raise `InputError`."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, defer_build=True)
    optional_keys: ClassVar[tuple[str, ...]] = ()
    """Keys whose default means "none of this", and which are written only when they hold something else."""
    key_hints: ClassVar[dict[str, str]] = {}
    """What to write in place of keys that the field uses and we don't, by their `plain_word`."""

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if type(data) is dict and not (cached := _cached_names(cls)).isdisjoint(data):  # an instance, checked again
            data = {key: value for key, value in data.items() if key not in cached}
        data = table(data, cls.key_names(), hints=cls.key_hints)
        for name, field in _required_fields(cls).items():
            if name not in data and field.alias not in data:
                raise MissingKeyError(f"is missing. Add it. {field.description or ''}".strip(), field.alias or name)
        return data

    @classmethod
    def key_names(cls) -> list[str]:
        return list(_key_names(cls))

    @classmethod
    def read(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as failure:
            raise _first_fault(failure) from None

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy with some values changed. Unlike pydantic's, it is checked again and caches nothing."""
        given = {name: value for name, value in self if name in self.model_fields_set}
        return self.read(given | dict(update or {}))

    def unchecked_copy(self, update: Mapping[str, Any]) -> Self:
        """Return a copy with values that need no check. It is many times quicker than `model_copy`."""
        copy = self.__copy__()
        for cached in copy.__dict__.keys() - _field_names(type(self)):
            del copy.__dict__[cached]
        copy.__dict__.update(update)
        copy.model_fields_set.update(update)
        return copy

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Yield the fields without cached values."""
        yield from ((name, getattr(self, name)) for name in type(self).model_fields)

    def __getstate__(self) -> dict[Any, Any]:
        """Return the state without cached values, some of which can't be pickled."""
        return super().__getstate__() | {"__dict__": dict(self)}

    @property
    def keys_in_use(self) -> list[str]:
        """Those of `optional_keys` that don't hold their default."""
        return [key for key in self.optional_keys if getattr(self, key) != type(self).model_fields[key].default]

    def as_dict(self) -> dict[str, Any]:
        """Return the table as a study file spells it."""
        fields = type(self).model_fields.items()
        idle = set(self.optional_keys) - set(self.keys_in_use)
        values = {field.alias or name: getattr(self, name) for name, field in fields if name not in idle}
        return {key: _spelled(value) for key, value in values.items() if value is not None}


@cache
def _field_names(kind: type[Table]) -> frozenset[str]:
    return frozenset(kind.model_fields)


@cache
def _key_names(kind: type[Table]) -> tuple[str, ...]:
    return (*kind.model_fields, *(field.alias for field in kind.model_fields.values() if field.alias))


@cache
def _required_fields(kind: type[Table]) -> dict[str, FieldInfo]:
    return {name: field for name, field in kind.model_fields.items() if field.is_required()}


@cache
def _cached_names(kind: type[Table]) -> frozenset[str]:
    again = kind.model_config.get("revalidate_instances") == "always"
    return frozenset(name for name, value in vars(kind).items() if again and isinstance(value, cached_property))


def _spelled(value: Any) -> Any:
    if isinstance(value, Table):
        return value.as_dict()
    if isinstance(value, Mapping):
        return {key: _spelled(item) for key, item in value.items() if item is not None}
    if is_list(value):
        return [_spelled(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
