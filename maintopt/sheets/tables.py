"""Read the records under a table's header."""

import re
from dataclasses import dataclass
from typing import Any

from maintopt.schema import words
from maintopt.schema.quantities.units import is_known, read_unit
from maintopt.sheets.cells import Address, column_letters, is_value
from maintopt.sheets.decoration import Body, Remark, is_footnote, set_decoration_aside
from maintopt.sheets.finding import Header, Sought, find_header
from maintopt.sheets.headings import split_heading
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import FileLayout, at_row, listed_rows
from maintopt.sheets.mending import Mending
from maintopt.sheets.sources import Source
from maintopt.support.remedies import (
    Remedy,
    framed,
    offering,
)

_READING_HIDDEN_ROWS = Remedy("hidden_rows", "read", purpose="read the hidden rows")
SECTION = "section"
"""The heading of the column that says under which section heading each record stands."""


@dataclass(frozen=True)
class Table:
    headings: list[str]
    written: list[str]
    """Each column's name as the file has it, before any unit or rewording, and different from the others."""
    columns: list[list[Any]]
    """Text is stripped."""
    rows: list[int]
    """Each record's row in the file."""
    header_row: int
    source: Source
    remarks: list[Remark]
    """The titles and footnotes around the records."""
    section_column: int | None = None
    """The column that was made from the section headings, if there are any."""

    def address(self, index: int, column_index: int) -> Address:
        """Return where one record's cell stands."""
        return Address(self.rows[index], column_index, self.source.sheet)

    def heading_address(self, column_index: int) -> Address:
        return Address(self.header_row, column_index, self.source.sheet)

    def name_of(self, column_index: int) -> str:
        return self.headings[column_index] or f"column {column_letters(column_index)}"

    def is_filled(self, column_index: int) -> bool:
        return any(cell != "" for cell in self.columns[column_index])


def read_table(path: Place, layout: FileLayout, sought: Sought, notes: list[str]) -> Table:
    return table_under(find_header(path, layout, sought, notes), layout, notes)


def table_under(header: Header, layout: FileLayout, notes: list[str]) -> Table:
    source = header.source
    looks = header.source.looks
    headings = header.headings[: len(header.written)]
    mending = header.mending(layout)
    body, skipped, hidden = _rows_under(header, mending, layout)
    notes += mending.notes()
    if mending.left_out:
        notes.append(f"Left out, as asked: {listed_rows(list(mending.left_out))}.")
    if body.records and _is_a_row_of_units(body, headings):
        notes.append(f"Row {body.rows.pop(0)} was read as the units of the headings above it.")
        headings = list(map(_with_unit, headings, body.records.pop(0)))
    headings = [layout.headings.get(name, heading) for name, heading in zip(header.written, headings)]
    if gone := [f"'{name}'" for name in layout.headings if name not in header.written]:
        notes.append(f"No column is headed {words.series(gone)}, so that rewording was not used.")
    if skipped:
        notes.append(f"Skipped as titles, remarks or repeated headers: {listed_rows(skipped)}.")
    if hidden:
        notes.append(offering(f"Left out, as they are hidden: {listed_rows(hidden)}.", _READING_HIDDEN_ROWS))
    between = range(body.rows[0], body.rows[-1]) if len(headings) == 1 and body.rows else ()
    if gaps := sorted(set(between) - {*body.rows, *skipped, *hidden, *mending.left_out} if between else ()):
        notes.append(f"Skipped as empty: {listed_rows(gaps)}.")
    sections = set_decoration_aside(body, source, notes)
    if not body.rows:
        remedy = offering("Show some.", _READING_HIDDEN_ROWS) if hidden else "Add some."
        raise at_row(header.row, framed("no record follows this header. ", remedy))
    columns = list(map(list, zip(*body.records)))
    _drop_merged_twins(headings, columns, header)
    if concealed := [
        headings[column_index] for column_index in sorted(looks.hidden_columns) if column_index < len(headings)
    ]:
        notes.append(f"These columns are hidden, and were read like the others: {', '.join(concealed)}.")
    if not looks.formats_known:
        notes.append("Formats, error cells and hidden rows can't be seen in this type of workbook. Save it as xlsx.")
    if not sections:
        return Table(headings, header.written, columns, body.rows, header.row, source, body.remarks)
    written = [*header.written, SECTION]
    return Table(
        [*headings, SECTION], written, [*columns, sections], body.rows, header.row, source, body.remarks, len(headings)
    )


def _rows_under(header: Header, mending: Mending, layout: FileLayout) -> tuple[Body, list[int], list[int]]:
    """Return the rows that may be records, and the numbers of those that were skipped and that are hidden."""
    source = header.source
    body = Body([], [], [])
    hidden_rows = set() if layout.hidden_rows == "read" else source.looks.hidden_rows
    skipped = []
    hidden = []
    width = len(header.written)
    for row, given in header.filled_rows():
        cells = mending.mended(row, given) if row > header.row else given
        if cells is None:
            continue
        if row > header.row and row in hidden_rows:
            hidden.append(row)
        elif cells == header.headings:
            skipped.append(row)
        elif row < header.row or is_footnote(cells):
            skipped.append(row)
            body.add_remarks(row, cells, source.sheet)
        else:
            if len(cells) > width:
                _refuse_cells_beyond(width, cells, row, source)
            body.records.append(cells[:width] + [""] * (width - len(cells)))
            body.rows.append(row)
    return body, skipped, hidden


def _refuse_cells_beyond(width: int, cells: list[Any], row: int, source: Source) -> None:
    for column_index in range(width, len(cells)):
        is_merged = row in source.looks.spanned_rows and cells[column_index] == cells[width - 1]
        if cells[column_index] != "" and not is_merged:
            remedy = "Give each column a heading, and quote a number with a comma in it."
            raise Address(row, column_index, source.sheet).error(f"has more cells than the header. {remedy}")


def _is_a_row_of_units(body: Body, headings: list[str]) -> bool:
    """Say whether the first row under the header holds only units, with numbers under them."""
    own = {
        column_index: cell
        for column_index, cell in enumerate(body.records[0])
        if cell not in ("", "-", headings[column_index])
    }
    if len(body.records) < 2 or not all(type(cell) is str for cell in own.values()):
        return False
    units = [column_index for column_index, cell in own.items() if _is_a_unit(cell)]
    others = [cell for column_index, cell in own.items() if column_index not in units]
    if not units or len(others) > len(units) or any(re.search(r"\d", cell) for cell in others):
        return False
    return all(any(is_value(record[column_index]) for record in body.records[1:20]) for column_index in units)


def _is_a_unit(cell: str) -> bool:
    if re.fullmatch(r"[(\[].*[)\]]", cell):
        return True
    is_a_number = is_value(cell) and not re.match(r"1 ?/|10{2,} ?[^\d.,]|\D+000s?$", cell)
    return not is_a_number and is_known(read_unit(cell, in_heading=True))


def _with_unit(heading: str, cell: str) -> str:
    own = split_heading(heading)[1]
    is_said_already = cell.strip("()[]") in (own, *own.split("/"))
    if cell in ("", "-", heading) or is_said_already or cell.casefold().strip("()[]:") in ("unit", "units"):
        return heading
    return f"{heading} ({cell.strip('()[]')})"


def _drop_merged_twins(headings: list[str], columns: list[list[Any]], header: Header) -> None:
    """Empty each column that only repeats its neighbour, because their heading is merged over both."""
    if header.row not in header.source.looks.spanned_rows:
        return
    for column_index in reversed(range(1, len(headings))):
        pairs = zip(columns[column_index], columns[column_index - 1])
        if headings[column_index] == headings[column_index - 1] and all(cell in ("", left) for cell, left in pairs):
            headings[column_index] = ""
            columns[column_index] = [""] * len(columns[column_index])
