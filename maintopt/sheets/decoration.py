"""Tell a table's records from the rows that only dress it: totals, section headings and footnotes."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from maintopt.schema.quantities.spelling import split
from maintopt.schema.quantities.units import Unit, is_known, read_unit
from maintopt.sheets.cells import Address, is_value, stands_for_no_value, text_of
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.sources import Source
from maintopt.sheets.totals import rows_of_totals

_FOOTNOTE = re.compile(
    r"# |\*+ ?\w|[†‡¹²³]|\(?\d\) |(foot)?notes?( \d+)? ?[:.–-]|(nb|n\.b\.|sources?|remarks?|legend|key|quelle) ?:"
    r"|(prepared|printed|exported|generated|created|approved|checked|last updated)( by| on| at|:)|page \d+ of \d+"
    r"|end of (report|list|data)|[\d,.]+ (records|rows|lines|entries)( (found|selected|listed|exported))?$",
    re.IGNORECASE,
)
_DRESSED = re.compile(r".*:|[-=~#*_`]{2,}.*|\[.*\]|\(.*\)|(\S+ ){5,}\S+|(\S+ ){2,}\S+\.")
"""No name ends in a colon, stands between rules or brackets, or is a whole sentence."""
_STATED_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]|\b(?:in|are) ((?:(?! and )[^,;()\[\]])+)|\b(per [^\W\d]+)")


class Remark(NamedTuple):
    """A title or a footnote."""

    address: Address
    text: str
    has_neighbours: bool
    """Whether its row holds other texts, as a row of headings over groups of columns does."""

    def bears_on(self, column_index: int, header_row: int) -> bool:
        """Say whether it may speak of a column. A heading over a group of columns speaks only of those."""
        is_over_a_group = self.address.row == header_row - 1 and (self.has_neighbours or self.address.column_index > 0)
        return not is_over_a_group or self.address.column_index == column_index

    @property
    def units(self) -> list[Unit]:
        """The units that it states, as in `All costs in k€`."""
        found = (next(filter(None, parts)).strip(" .") for parts in _STATED_UNIT.findall(self.text[:500]))
        return [unit for text in found if len(text) > 1 and is_known(unit := read_unit(text, in_heading=True))]


@dataclass
class Body:
    """The rows under a header, all of one width."""

    records: list[list[Any]]
    rows: list[int]
    remarks: list[Remark]

    def add_remarks(self, row: int, cells: list[Any], sheet: str) -> None:
        for column_index, cell in enumerate(cells):
            if isinstance(cell, str) and cell:
                self.remarks.append(Remark(Address(row, column_index, sheet), cell, len(set(filled_cells(cells))) > 1))


def filled_cells(cells: list[Any]) -> list[Any]:
    return [cell for cell in cells if cell != ""]


def is_footnote(cells: list[Any]) -> bool:
    """Say whether a row begins as a footnote does, and holds no number of a record."""
    for first in cells:
        if first != "":
            if type(first) is not str or not _FOOTNOTE.match(first):
                return False
            others = [cell for cell in cells if cell not in ("", first)]
            return not any(map(is_value, others)) or (first.endswith(":") and len(others) == 1)
    return False


def set_decoration_aside(body: Body, source: Source, notes: list[str]) -> list[str]:
    """Take totals, section headings and footnotes out of the body, and name them in notes.

    Return the heading that each remaining record stands under, or nothing if the table has no sections.
    """
    lone = _lone_texts(body, source)
    totals = rows_of_totals(body.records, body.rows, set(lone), source, notes)
    captions = _captions(
        {index: column_index for index, column_index in lone.items() if index not in totals}, totals, body, source
    )
    if not totals and not captions:
        return []
    kept = [index for index in range(len(body.rows)) if index not in totals and index not in captions]
    headings = [index for index in captions if kept and index < kept[-1]]
    footnotes = list(captions)[len(headings) :]
    for what, indices in (("totals", sorted(totals)), ("section headings", headings), ("footnotes", footnotes)):
        if indices:
            texts = ", ".join(repr(text_of(filled_cells(body.records[index])[0])[:40]) for index in indices[:3])
            notes.append(f"Skipped as {what}: {listed_rows([body.rows[index] for index in indices])} ({texts}).")
    section = ""
    sections = {}
    for index in range(len(body.rows)):
        if index in captions:
            section = body.records[index][captions[index]].strip(" :-=~#*_[]")
            body.add_remarks(body.rows[index], body.records[index][: captions[index] + 1], source.sheet)
        sections[index] = section
    body.records = [body.records[index] for index in kept]
    body.rows = [body.rows[index] for index in kept]
    return [sections[index] for index in kept] if headings else []


def _lone_texts(body: Body, source: Source) -> dict[int, int]:
    """Return the records that hold one text and nothing else, each with the place of that text."""
    lone = {}
    for index, cells in enumerate(body.records):
        if cells.count("") == len(cells) - 1 or body.rows[index] in source.looks.spanned_rows:
            filled = filled_cells(cells)
            if type(filled[0]) is str and len(set(filled)) == 1 and (len(filled) > 1 or not _is_a_number(filled[0])):
                lone[index] = cells.index(filled[0])
    return lone


def _is_a_number(text: str) -> bool:
    parts = split(text)
    return parts is not None and (not parts[1] or is_known(parts[1]))


def _captions(lone: dict[int, int], totals: set[int], body: Body, source: Source) -> dict[int, int]:
    """Return those of the lone texts that are headings or footnotes. The others are records with one cell."""
    full = [index for index in range(len(body.rows)) if index not in lone and index not in totals] if lone else []
    usual = {
        column_index: _Usual([body.records[index][column_index] for index in full[:2000]])
        for column_index in set(lone.values())
    }
    bold = source.looks.bold_rows
    plain_records = not any(body.rows[index] in bold for index in full)
    captions = {}
    for index, column_index in lone.items():
        text = body.records[index][column_index]
        row = body.rows[index]
        column = usual[column_index]
        if stands_for_no_value(text):
            continue
        if row in source.looks.spanned_rows or _DRESSED.fullmatch(text) or (row in bold and plain_records and full):
            captions[index] = column_index
        elif not full or column.holds_one_like(text):
            continue
        elif column.holds_no_words or (column.names_have_digits and not re.search(r"\d", text) and index < full[-1]):
            captions[index] = column_index
        else:
            raise Address(row, column_index, source.sheet).error(
                f"'{text}' stands alone in its row, so it could be a record, a section heading or a footnote. "
                "If it is a record, fill another of its cells. If not, end it with a colon, or remove it."
            )
    return captions


class _Usual:
    """What one column holds in the full records."""

    def __init__(self, cells: list[Any]) -> None:
        filled = filled_cells(cells)
        texts = [text_of(cell) for cell in filled]
        self._shapes = set(map(_shape, texts))
        self._holds_values = bool(filled) and sum(map(is_value, filled)) >= math.ceil(0.9 * len(filled))
        self.holds_no_words = self._holds_values or not filled
        self.names_have_digits = all(re.search(r"\d", text) for text in texts)

    def holds_one_like(self, text: str) -> bool:
        return _shape(text) in self._shapes or (self._holds_values and is_value(text))


def _shape(text: str) -> str:
    """Return a name's pattern, such as `A-9` for `M-101` and `FAN-7B`, and `a` for `Feed pump`."""
    letters = "A" if text.isupper() else "a"
    return re.sub(r"\d+[^\W\d]?", "9", re.sub(r"[^\W\d]+( [^\W\d]+)*", letters, text))
