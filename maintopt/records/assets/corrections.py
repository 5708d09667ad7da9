"""Correct single cells of an asset list from the study, so that the user's own file stays as it is."""

import re
from collections.abc import Mapping
from typing import Any

from maintopt.errors import InputError, under
from maintopt.schema import fields
from maintopt.sheets.cells import index_of_a_column, text_of
from maintopt.sheets.tables import Table

_CELL = re.compile(r"([A-Z]{1,3})([1-9]\d{0,8})")
_FORM = '{ E7 = { was = "5O0", now = "500" } }'


def read_corrections(value: Any) -> dict[str, dict[str, str]]:
    if not isinstance(value, Mapping):
        raise InputError(f"must name cells, as in {_FORM}.")
    for cell, texts in value.items():
        with under(cell):
            if not (_CELL.fullmatch(cell) and isinstance(texts, Mapping) and set(texts) == {"was", "now"}):
                raise InputError(f"must be a cell with its old and its new text, as in {_FORM}.")
    return {cell: {key: text_of(text).strip() for key, text in texts.items()} for cell, texts in value.items()}


def correct(table: Table, corrections: Mapping[str, Mapping[str, str]], notes: list[str]) -> None:
    """Change the table's cells. The old text guards against a sheet that has been sorted or edited since."""
    for cell, texts in corrections.items():
        letters, row = _CELL.findall(cell)[0]
        column_index = index_of_a_column(letters)
        if int(row) not in table.rows or column_index >= len(table.columns):
            raise InputError(f"the study corrects cell {cell}, which is in no record. Remove that correction.")
        index = table.rows.index(int(row))
        held = text_of(table.columns[column_index][index])
        if held == texts["now"]:
            continue
        if held != texts["was"]:
            raise table.address(index, column_index).error(
                f"the study corrects {fields.shown(texts['was'])} here, but the cell now holds {fields.shown(held)}. "
                "Remove that correction."
            )
        table.columns[column_index][index] = texts["now"]
        notes.append(f"The study corrects cell {cell} from {fields.shown(held)} to {fields.shown(texts['now'])}.")
