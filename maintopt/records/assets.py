"""Read a list of assets: a row for each, with its keys as headings."""

import difflib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from maintopt.problems.fields import plain_word
from maintopt.records.columns import Columns
from maintopt.records.headings import split_heading
from maintopt.records.layout import Layout, at_row
from maintopt.records.numbers import decimal_mark, number_in
from maintopt.records.tables import read_table

KeyPath = tuple[str, ...]
_TRUTH = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}
_NAMES = ("name", "group", "component", "asset", "tag", "equipment", "id")


def read_assets(
    path: Path, layout: Layout, keys: Mapping[KeyPath, str], hints: Mapping[str, str], notes: list[str]
) -> tuple[dict[str, dict[str, Any]], dict[str, int]]:
    """Each asset's keys, and its row.

    `keys` holds each key's kind: `time`, `rate`, `flag`, `text`, `list` or `number`. `hints` is as `Table.key_hints`.
    """
    known = {plain_word("".join(key)): key for key in keys}
    known = {
        plain_word(key[-1]): key for key in keys if key[0] in ("wear", "life") and key != ("wear", "time_unit")
    } | known

    def merit(headings: list[str]) -> int:
        found = [plain_word(split_heading(heading)[0]) for heading in headings]
        return sum(word in known or word in _NAMES for word in found) * any(word in _NAMES for word in found)

    table = read_table(path, layout, notes, merit, "a column 'name'", "Add a header with name, and the keys.")
    words = [plain_word(split_heading(heading)[0]) for heading in table.headings]
    naming = words.index(next(word for word in _NAMES if word in words))
    places: dict[KeyPath, int] = {}
    unused = []
    for place, (heading, word) in enumerate(zip(table.headings, words)):
        if word in known:
            if places.setdefault(known[word], place) != place:
                raise at_row(table.header_row, f"two columns give {'.'.join(known[word])}. Remove one.")
        elif place != naming and heading:
            if word in hints:
                raise at_row(table.header_row, f"'{heading}' is no key. {hints[word]}")
            _refuse_near_miss(table.header_row, heading, word, known)
            unused.append(heading)
    if unused:
        notes.append(f"Columns that are no key, and were not used: {', '.join(unused)}.")

    numeric = {".".join(key): place for key, place in places.items() if keys[key] in ("time", "rate", "number")}
    cells = {name: [_bare(cell) for cell in table.columns[place]] for name, place in numeric.items()}
    headings = {name: table.headings[place] for name, place in numeric.items()}
    mark = decimal_mark(Columns(cells, table.rows, headings, table.delimiter), list(cells), layout.decimal, notes)

    assets: dict[str, dict[str, Any]] = {}
    rows: dict[str, int] = {}
    for index, row in enumerate(table.rows):
        if not (name := _text(table.columns[naming][index])):
            raise at_row(row, f"{table.headings[naming]} is empty. Name each row, or remove it.")
        if rows.setdefault(name, row) != row:
            raise at_row(
                row, f"{name} is also in row {rows[name]}. Give each its own name, or one row with more units."
            )
        own = assets[name] = {}
        for key, place in places.items():
            if (cell := table.columns[place][index]) != "":
                value = _value(cell, keys[key], mark, split_heading(table.headings[place])[1])
                if key[0] in own and isinstance(own[key[0]], dict) != (len(key) > 1):
                    raise at_row(row, f"gives {key[0]} both as a time and as a distribution. Empty one of the two.")
                (own.setdefault(key[0], {}) if len(key) > 1 else own)[key[-1]] = value
    return assets, rows


def _refuse_near_miss(row: int, heading: str, word: str, known: Mapping[str, KeyPath]) -> None:
    meant = {"beta": "shape", "eta": "scale", "age": "initialage", "quantity": "units", "qty": "units"}.get(word)
    for near in [meant] if meant in known else difflib.get_close_matches(word, known, 1, 0.8):
        key = known[near or ""]
        right = key[-1] if key[0] in ("life", "wear") else ".".join(key)
        raise at_row(
            row, f"'{heading}' is no key. Did you mean '{right}'? If not, give the column a clearly other name."
        )


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _bare(cell: Any) -> Any:
    """A cell without the unit that may follow its number."""
    number, space, unit = cell.rpartition(" ") if isinstance(cell, str) else ("", "", "")
    return number if space and unit[:1].isalpha() else cell


def _value(cell: Any, kind: str, mark: str, unit: str) -> Any:
    """What can't be read is passed on as it is, for its key's own check to refuse."""
    if kind == "flag":
        return _TRUTH.get(str(cell).casefold(), {"1": True, "0": False}.get(_text(cell), cell))
    if kind == "text":
        return _text(cell)
    if kind == "list":
        return [
            _value(item, "number", mark, "")
            for item in str(cell).strip("[]").replace(", ", " ").replace(";", " ").split()
        ]
    if math.isnan(number := number_in(_bare(cell), mark)):
        return cell
    if isinstance(cell, str) and _bare(cell) != cell:
        return f"{number!r} {cell.rpartition(' ')[2]}"
    if kind in ("time", "rate") and unit:
        return f"{number!r} {unit.removeprefix('1') if kind == 'rate' else unit}"
    return number / 100 if unit == "%" else number
