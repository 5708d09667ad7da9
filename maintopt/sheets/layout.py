"""How a records file is laid out: the options that settle what the file itself leaves open."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import Field

from maintopt.errors import InputError, under
from maintopt.schema import fields
from maintopt.schema.fields import Table
from maintopt.schema.quantities.kinds import COUNT, DATE, TABLE, TEXT, WORD, declarations, declared
from maintopt.sheets.mending import Correction, RowName, read_corrections, read_row_name
from maintopt.support.remedies import framed

ROLES = (
    "time",
    "event",
    "count",
    "entry",
    "unit",
    "date",
    "measure",
    "meter",
    "lower",
    "upper",
    "inspected",
    "failures",
    "survivors",
    "installed",
    "removed",
    "mode",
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
    "inspected",
    "partial",
    "shutdown",
    "ignored",
)
FIRST_RENEWAL = "first-renewal"
_COLLECTIONS = ("columns", "events", "ignore", "covariates", "register_columns", "headings", "leave_out", "corrections")
_BLANKS = ("ROLE", "MEANING")


def table_of(known: Iterable[str], check: fields.Check, **aliases: str) -> fields.Check:
    """Return the check of a table whose keys are some of the `known` words, in any spelling."""

    def read(value: Any) -> dict:
        if not isinstance(value, Mapping):
            raise InputError(f"must be a table, with some of the keys {', '.join(known)}.")
        checked = {}
        for key, item in value.items():
            if key in _BLANKS:
                raise InputError(f"{key} is a blank to fill in. In its place write one of: {', '.join(known)}.")
            with under(key):
                checked[fields.word(*known, **aliases)(key)] = check(item)
        return checked

    return read


def _decimal(value: Any) -> str:
    return value if value in (".", ",") else {"point": ".", "comma": ","}[fields.word("point", "comma")(value)]


def _texts(value: Any) -> dict[str, str]:
    return fields.checked_table(value, dict.fromkeys(value, fields.text) if isinstance(value, Mapping) else {})


class FileLayout(Table):
    """The options for any sheet or text file."""

    sheet: Annotated[str | None, declared(TEXT, "The sheet to read, if several hold a table.")] = None
    header_row: Annotated[
        int | None,
        declared(COUNT, "The row with the headings.", fields.count_within(1), default="as the file shows"),
    ] = None
    headings: Annotated[
        dict[str, str],
        declared(TABLE, 'Headings to read in other words, or with a unit, as in `{ Age = "Age (years)" }`.', _texts),
    ] = Field(default_factory=dict)
    leave_out: Annotated[
        tuple[RowName, ...],
        declared(
            TABLE,
            'Rows to leave out, by what their cells hold, as in `[{ Status = "scrapped" }]`.',
            fields.one_or_more(read_row_name),
        ),
    ] = ()
    corrections: Annotated[
        tuple[Correction, ...],
        declared(
            TABLE,
            "Cells to read otherwise, each with its `row`, its `column`, what it `was` and what it is `now`.",
            read_corrections,
        ),
    ] = ()
    ignore: Annotated[
        tuple[str, ...], declared(TEXT, "The headings of columns to leave out.", fields.one_or_more(fields.text))
    ] = ()
    hidden_rows: Annotated[
        str | None,
        declared(WORD, "Whether to `skip` or `read` hidden rows.", fields.word("skip", "read"), default="`skip`"),
    ] = None
    date_order: Annotated[
        str | None,
        declared(WORD, "`dmy`, `mdy` or `ymd`.", fields.word("dmy", "mdy", "ymd"), default="as the file shows"),
    ] = None
    decimal: Annotated[
        str | None, declared(WORD, "The decimal mark: `point` or `comma`.", _decimal, default="as the file shows")
    ] = None
    encoding: Annotated[
        str | None, declared(TEXT, "The code page of a text file, such as `cp1250`.", default="as the file shows")
    ] = None


class Layout(FileLayout):
    """The options for failure records and readings."""

    columns: Annotated[
        dict[str, str],
        declared(
            TABLE,
            'The heading of each role, as in `{ time = "Hours" }`. An empty one says that no column has that role.',
            table_of(ROLES, fields.text, asset="unit", grade="measure"),
        ),
    ] = Field(default_factory=dict)
    events: Annotated[
        dict[str, tuple[str, ...]],
        declared(
            TABLE,
            'Your words for each meaning, as in `{ repaired = ["fixed"] }`. `*` stands for any other word.',
            table_of(MEANINGS, fields.one_or_more(str)),
        ),
    ] = Field(default_factory=dict)
    times: Annotated[
        str | None,
        declared(
            WORD,
            "Whether times are a `clock` or `lengths`; or whether counted failures happened at the `exact` time, or "
            "were found by inspecting units `once` or `repeated` times.",
            fields.word("clock", "lengths", "exact", "once", "repeated"),
        ),
    ] = None
    installed: Annotated[
        str | None,
        declared(DATE, "For a log with no installations: one date for all assets, or `first-renewal`.", str),
    ] = None
    records_began: Annotated[str | None, declared(DATE, "Failures before this are unknown, and not absent.", str)] = (
        None
    )
    records_ended: Annotated[str | None, declared(DATE, "Assets with no last row were running until this.", str)] = None
    replaces: Annotated[
        str | None,
        declared(
            WORD,
            "For a log with modes: whether a replacement renews only its `part`, or the whole `unit`.",
            fields.word("part", "unit"),
            default="`part`",
        ),
    ] = None
    by: Annotated[str | None, declared(TEXT, "A column, each value of which gets a fit of its own.")] = None
    covariates: Annotated[
        tuple[str, ...], declared(TEXT, "Columns that stretch or shorten a life.", fields.one_or_more(fields.text))
    ] = ()
    register_file: Annotated[
        str | None,
        declared(TEXT, "A list of all the assets, which adds those that never failed.", str, alias="register"),
    ] = None
    register_columns: Annotated[
        dict[str, str],
        declared(
            TABLE,
            "The register's headings for `name`, `installed`, `initial_age` and `units`, where it has its own.",
            table_of(("name", "installed", "initial_age", "units"), fields.text),
        ),
    ] = Field(default_factory=dict)
    undated: Annotated[
        str | None, declared(DATE, "For a register's assets with no age: one date for them all, or `skip`.", str)
    ] = None
    unlisted: Annotated[
        str | None,
        declared(
            WORD,
            "With `skip`, assets that the register lacks, or gives no size or class, are left out.",
            fields.word("skip"),
        ),
    ] = None
    exposure: Annotated[
        str | None, declared(TEXT, "A column such as a length, to which an asset's hazard is in proportion.")
    ] = None
    failed_at: Annotated[
        str | None, declared(TEXT, "For grades: the one that counts as failed.", str, default="the worst that was seen")
    ] = None
    renewals: Annotated[
        str | None,
        declared(
            WORD,
            "For readings: whether `all` the jumps back toward new are renewals, or `none`.",
            fields.word("all", "none"),
            default="those that end near new",
        ),
    ] = None
    repeats: Annotated[
        str | None,
        declared(
            WORD,
            "For readings: whether to take the `mean` or the `worst` of an asset's readings at one time.",
            fields.word("mean", "worst"),
        ),
    ] = None

    @property
    def traits(self) -> list[str]:
        """The columns on which an asset's life depends."""
        return list(dict.fromkeys([*filter(None, [self.by, self.exposure]), *self.covariates]))


def options_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a public function's arguments that are options of a `Layout`, and that were given."""
    given = {}
    for key in declarations(Layout):
        value = arguments.get(key)
        is_empty = key in _COLLECTIONS and not value
        if value is not None and not is_empty:
            given[key] = value
    return given


def at_row(row: int, message: str) -> InputError:
    return InputError(framed(f"row {row}: ", message), cell=(row, None))


def listed_rows(rows: list[int]) -> str:
    listing = f"{'rows' if len(rows) > 1 else 'row'} {', '.join(map(str, rows[:5]))}"
    return f"{listing} and {len(rows) - 5:,} more" if len(rows) > 5 else listing
