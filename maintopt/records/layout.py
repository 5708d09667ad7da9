"""How a records file is laid out: the options that settle what the file itself leaves open."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from maintopt.errors import InputError, under
from maintopt.problems import fields
from maintopt.problems.fields import Table, optional

ROLES = (
    "time",
    "event",
    "count",
    "entry",
    "unit",
    "date",
    "measure",
    "lower",
    "upper",
    "inspected",
    "failures",
    "survivors",
    "installed",
    "removed",
)
MEANINGS = (
    "failed",
    "running",
    "left",
    "interval",
    "installed",
    "repaired",
    "replaced",
    "preventive",
    "began",
    "ignored",
)
FIRST_RENEWAL = "first-renewal"


def _mapping(known: Any, check: fields.Check) -> BeforeValidator:
    def read(value: Any) -> dict:
        if not isinstance(value, Mapping):
            raise InputError(f"must be a table, with some of the keys {', '.join(known)}.")
        checked = {}
        for key, item in value.items():
            with under(key):
                checked[fields.word(*known)(key)] = check(item)
        return checked

    return BeforeValidator(read)


def _decimal(value: Any) -> str:
    return value if value in (".", ",") else {"point": ".", "comma": ","}[fields.word("point", "comma")(value)]


class Layout(Table):
    columns: Annotated[dict[str, str], _mapping(ROLES, fields.text)] = Field(default_factory=dict)
    """Each role's heading; "" if no column has that role."""
    events: Annotated[dict[str, tuple[str, ...]], _mapping(MEANINGS, fields.one_or_more(str))] = Field(
        default_factory=dict
    )
    date_order: Annotated[str | None, optional(fields.word("dmy", "mdy", "ymd"))] = None
    decimal: Annotated[str | None, optional(_decimal)] = None
    encoding: Annotated[str | None, optional(fields.text)] = None
    sheet: Annotated[str | None, optional(fields.text)] = None
    times: Annotated[str | None, optional(fields.word("clock", "lengths", "exact", "once", "repeated"))] = None
    installed: Annotated[str | None, optional(str)] = None
    records_began: Annotated[str | None, optional(str)] = None
    records_ended: Annotated[str | None, optional(str)] = None


def option(key: str, value: str) -> str:
    """An option as the command line spells it, and as a study does."""
    return f'--{key.replace("_", "-")} {value} (in a study, {key} = "{value}")'


def pair_option(key: str, role: str, value: str) -> str:
    return f'--{key} "{role}={value}" (in a study, {key}s = {{ {role} = "{value}" }})'


def at_row(row: int, message: str) -> InputError:
    return InputError(f"row {row}: {message}")


def listed_rows(rows: list[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}" + f" and {len(rows) - 5:,} more" * (
        len(rows) > 5
    )
