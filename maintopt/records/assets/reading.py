"""Read an asset list into a table of keys for each asset."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from maintopt.errors import InputError, gathered
from maintopt.problems.members import label_of
from maintopt.records.assets.headings import (
    CURRENCY,
    INSTALLED,
    LENGTHS_OF_A_LIFE,
    MEAN_LIFE,
    MODE,
    NAME,
    TIME_UNIT,
    KeyPath,
    Keys,
    is_an_mtbf,
    word_of,
)
from maintopt.records.assets.matching import NAMING_THE_ASSETS, AssetLayout, Matching, match_columns, merit_for
from maintopt.records.assets.values import ValueReader
from maintopt.schema import words
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.converting import StudyUnits
from maintopt.sheets.cells import Address, text_of
from maintopt.sheets.columns import column_at, find_column
from maintopt.sheets.finding import Sought
from maintopt.sheets.headings import unit_name
from maintopt.sheets.numbers import read_together
from maintopt.sheets.sources import SizeLimit
from maintopt.sheets.tables import Table, read_table
from maintopt.support import limits
from maintopt.support.remedies import (
    remedies_in,
)

_FEWER = "Give like assets one row with more units, or split the site into several studies."


class Entry(NamedTuple):
    """What a row describes: an asset, or one of its modes of failure."""

    name: str
    mode: str | None = None


@dataclass(frozen=True)
class Assets:
    """Each asset's keys as a study would hold them, and where in the file they came from."""

    tables: dict[Entry, dict[str, Any]]
    rows: dict[Entry, int]
    column_indices: dict[KeyPath, int]
    sheet: str
    bad_values: Callable[[], list[InputError]]
    """It returns a fault for each cell whose value its key refuses, whatever the others hold."""

    def address(self, entry: Entry, key: KeyPath) -> Address | None:
        """Return the cell that gives an asset's key, or would if it were filled."""
        return Address(self.rows[entry], self.column_indices[key], self.sheet) if key in self.column_indices else None


@dataclass(frozen=True)
class Model:
    """What a study's model makes of headings."""

    keys: Keys
    hints: Mapping[str, str]
    """The remedy for headings that are refused, by their `plain_word`."""
    answer: Callable[[str], str]
    """It gives the advice for a heading that names something which the model keeps elsewhere, or else nothing."""
    most_assets: int
    traits: set[str]
    """The columns that are no key, but on which lives or prices depend."""


def sought_list(keys: Keys, named: Mapping[KeyPath, str]) -> Sought:
    return Sought(
        merit_for(keys, named),
        f"a column '{named.get(NAME, 'name')}'",
        NAMING_THE_ASSETS,
        SizeLimit(limits.ASSET_ROWS, limits.ASSET_BYTES, _FEWER),
    )


def read_assets(
    path: Path, layout: AssetLayout, named: Mapping[KeyPath, str], model: Model, study: StudyUnits, notes: list[str]
) -> Assets:
    """`named` holds the headings that the user has given to keys."""
    table = read_table(path, layout, sought_list(model.keys, named), notes)
    if gone := [f"'{heading}'" for heading in layout.ignore if find_column(table, heading) is None]:
        notes.append(f"No column is headed {words.series(gone)}, so there was none to leave out.")
    limits.refuse_above(len(table.rows), model.most_assets, "assets", _FEWER)
    matching = match_columns(table, model.keys, named, layout.ignore, model.hints)
    reader = ValueReader(table, matching, model.keys, layout, study, notes)
    names = _entries(table, matching.column_indices[NAME], matching.column_indices.get(MODE), reader.faults)
    tables: list[dict[str, Any]] = [{} for _ in names]
    for key, column_index in matching.column_indices.items():
        if key not in (NAME, MODE, TIME_UNIT, CURRENCY):
            for index, value in enumerate(reader.values(key)):
                if value is not None:
                    _put(tables[index], key, value, table.address(index, column_index))
    if reader.faults:
        raise gathered(in_order([*reader.faults, *reader.values_out_of_bounds()]))
    for own, unit in zip(tables, reader.time_units):
        for law in own.values():
            if unit and isinstance(law, dict) and "mu" in law:  # a logarithm can't carry the unit itself
                law.setdefault("time_unit", unit_name(unit))
    if MEAN_LIFE in matching.column_indices and is_an_mtbf(
        heading := table.headings[matching.column_indices[MEAN_LIFE]]
    ):
        _prefer_given_lives(heading, tables, notes)
    _keep_labels(table, matching, tables, model.traits, layout.decimal)
    _note_what_was_not_used(table, matching, model, notes)
    if INSTALLED in matching.column_indices:
        _prefer_given_ages(table, matching, tables, notes)
    return Assets(
        dict(zip(names, tables)),
        dict(zip(names, table.rows)),
        matching.column_indices,
        table.source.sheet,
        reader.values_out_of_bounds,
    )


def in_order(faults: list[InputError]) -> list[InputError]:
    """Return the first fault of each cell, row by row."""
    by_cell: dict[tuple, InputError] = {}
    for fault in faults:
        row, column_index, *_ = fault.cell or (0, None)
        is_of_a_cell = not remedies_in(fault.message)  # a title may bear on several columns
        by_cell.setdefault((row, column_index or 0, 0 if is_of_a_cell else len(by_cell)), fault)
    return [by_cell[cell] for cell in sorted(by_cell)]


def _entries(table: Table, column_index: int, column_of_modes: int | None, faults: list[InputError]) -> list[Entry]:
    entries = []
    first_rows: dict[Entry, int] = {}
    for index, cell in enumerate(table.columns[column_index]):
        mode = None if column_of_modes is None else text_of(table.columns[column_of_modes][index]) or None
        entry = Entry(text_of(cell), mode)
        address = table.address(index, column_index)
        if not entry.name:
            faults.append(address.error(f"{table.headings[column_index]} is empty. Name each row, or remove it."))
        elif entry in first_rows:
            remedy = "Give each mode one row." if mode else "Give each its own name, or one row with more units."
            faults.append(address.error(f"{label_of(*entry)} is also in row {first_rows[entry]}. {remedy}"))
        first_rows.setdefault(entry, address.row)
        entries.append(entry)
    return entries


def _put(own: dict[str, Any], key: KeyPath, value: Any, address: Address) -> None:
    if key[0] in own and isinstance(own[key[0]], dict) != (len(key) > 1):
        raise address.error(f"gives {key[0]} both as a time and as a distribution. Empty one of the two.")
    if len(key) > 1:
        own.setdefault(key[0], {})[key[1]] = value
    else:
        own[key[0]] = value


def _keep_labels(
    table: Table, matching: Matching, tables: list[dict[str, Any]], traits: set[str], decimal: str | None
) -> None:
    headings: list[str] = []
    for column_index in matching.labels:
        heading = table.name_of(column_index)
        headings.append(heading if heading not in headings else f"{heading} ({column_index + 1})")
        cells = table.columns[column_index]
        if word_of(heading) in traits:
            cells = _as_plain_numbers(table, column_index, decimal)
        for own, cell in zip(tables, cells):
            if cell != "":
                own.setdefault("labels", {})[headings[-1]] = text_of(cell)


def _as_plain_numbers(table: Table, column_index: int, decimal: str | None) -> list[Any]:
    """A length that prices go with must be read by the file's decimal mark. Other cells stay as they are."""
    column = column_at(table, column_index)
    _, (read,) = read_together([column], table.source.delimiter, decimal, [])
    is_in_one_unit = len({read.units.get(index) for index, cell in enumerate(column.cells) if cell != ""}) == 1
    if not is_in_one_unit or any(
        text_of(cell).startswith("0") and text_of(cell)[1:].isdecimal() for cell in column.cells
    ):
        return column.cells
    return [
        cell if math.isnan(number) else f"{number:.15g}" for cell, number in zip(column.cells, read.numbers.tolist())
    ]


def _note_what_was_not_used(table: Table, matching: Matching, model: Model, notes: list[str]) -> None:
    labels = [table.name_of(column_index) for column_index in matching.labels if column_index != table.section_column]
    if unused := [heading for heading in labels if word_of(heading) not in model.traits]:
        notes.append(f"Columns that are no key, and were not used: {', '.join(unused)}. They are kept for the exports.")
    for heading in unused:
        if answer := model.answer(word_of(heading)):
            notes.append(f"About the column '{heading}': {answer}")
    per_time = [
        table.headings[column_index]
        for key, column_index in matching.column_indices.items()
        if key in model.keys.declared and model.keys.declared[key].kind is kinds.MONEY_RATE and not matching.units[key]
    ]
    if per_time and TIME_UNIT in matching.column_indices:
        notes.append(
            f"A row's time unit doesn't hold for prices, so {', '.join(per_time)} is for one time unit of the study. "
            "To say otherwise, give its heading a unit such as (per year)."
        )


def _prefer_given_lives(heading: str, tables: list[dict[str, Any]], notes: list[str]) -> None:
    """A scale says more than an MTBF beside it, which may be no more than a count of past failures."""
    has_both = False
    for own in tables:
        life = own.get("life", {})
        if "mean" in life and ("wear" in own or len(life.keys() & LENGTHS_OF_A_LIFE) > 1):
            has_both = True
            del life["mean"]
            if not life:
                del own["life"]
    if has_both:
        notes.append(f"'{heading}' gave no life in the rows that have a scale, a rate or wear of their own.")


def _prefer_given_ages(table: Table, matching: Matching, tables: list[dict[str, Any]], notes: list[str]) -> None:
    """An age that is given may be the running age, which the date can't tell. A unit that wears has no use for one."""
    heading = table.headings[matching.column_indices[INSTALLED]]
    both = [own for own in tables if "installed" in own and own.keys() & {"initial_age", "wear"}]
    for own in both:
        own.setdefault("labels", {})[heading] = own.pop("installed")
    if both:
        notes.append(f"'{heading}' gave no age in the rows that have an initial_age or wear of their own.")
