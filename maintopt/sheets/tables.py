"""Find the table in a file: its header row, and the records under it."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.schema.quantities.units import is_known, read_unit
from maintopt.sheets.cells import Address, column_letters, is_value, text_of
from maintopt.sheets.decoration import Body, Remark, filled_cells, is_footnote, set_decoration_aside
from maintopt.sheets.headings import split_heading
from maintopt.sheets.layout import FileLayout, at_row, listed_rows, option
from maintopt.sheets.sources import Rows, SizeLimit, Source
from maintopt.sheets.workbooks.sheets import is_workbook, sheet_sources
from maintopt.support import limits, shell, textfile

_HEADER_ROWS = 100
_HIDDEN_ROWS = option("hidden_rows", "read")
SECTION = "section"
"""The heading of the column that says under which section heading each record stands."""

HeaderScore = Callable[[list[str]], int]
"""It takes a row's cells, and returns how many are known headings, or 0 if the row can't be the header."""
_WHOLE_LINE = "\x1f"
_PADDING = b'\x00\r\n\t ,;|"'
_LARGE_FILE = 50_000_000
"""Bytes."""


@dataclass(frozen=True)
class Table:
    headings: list[str]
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


@dataclass(frozen=True)
class Sought:
    """What kind of table to look for. `header` and `remedy` word the error for a file that has none."""

    header_score: HeaderScore
    header: str
    remedy: str
    limit: SizeLimit


@dataclass(frozen=True)
class _Header:
    source: Source
    row: int
    headings: list[str]
    known: int

    @property
    def header_score(self) -> tuple[int, bool]:
        return self.known, self.source.delimiter != " " and len(self.headings) > 1


def limit_of_records() -> SizeLimit:
    return SizeLimit(limits.RECORD_ROWS, limits.RECORD_BYTES, "Merge equal rows with a count column.")


def read_table(path: Path, layout: FileLayout, sought: Sought, notes: list[str]) -> Table:
    data = textfile.read_bytes(path, sought.limit.bytes)
    notes_of_opening: list[str] = []
    if is_workbook(data):
        sources = sheet_sources(data, layout.sheet, sought.limit, notes_of_opening)
    else:
        sources = text_sources(data, layout, sought.limit, notes_of_opening)
    notes += notes_of_opening
    headers = [header for source in sources if (header := _find_header(source, sought.header_score))]
    if headers and headers[0].source.sheet:
        headers = [_choose_sheet(headers, layout, notes)]
    header = max(headers, key=lambda header: header.header_score, default=None)
    if header and (header.source.delimiter != " " or header.known > 1):
        return _gather(header, layout, notes)
    seen = [cells for source in sources for _, cells in islice(source.rows(), 20) if any(cells)][:3]
    if not seen:
        raise InputError("is empty. It needs a header row, and a row for each record.")
    start = " / ".join(", ".join(map(text_of, cells))[:80] for cells in seen)
    fault = f"has no header row with {sought.header}. It begins: {start}"
    raise InputError("\n".join([fault, *notes_of_opening, sought.remedy]))


def _choose_sheet(headers: list[_Header], layout: FileLayout, notes: list[str]) -> _Header:
    """Return the one sheet that holds records. A hidden one counts only if no other does."""
    shown = [header for header in headers if not header.source.hidden] or headers
    if len(shown) > 1:
        names = [header.source.sheet for header in shown]
        choices = " or ".join(f"--sheet {shell.quoted(name)}" for name in names)
        raise InputError(
            f'the sheets {words.series(names)} all hold records. Choose {choices}; in a study, sheet = "…".'
        )
    for header in headers:
        name = header.source.sheet
        if header is not shown[0]:
            notes.append(f"The hidden sheet '{name}' was not read. To read it instead, use {option('sheet', name)}.")
        elif header.source.hidden and not layout.sheet:
            notes.append(f"The sheet '{name}' is hidden. It was read, since no other holds records.")
    return shown[0]


def _find_header(source: Source, header_score: HeaderScore) -> _Header | None:
    """Return the first of the rows that score highest as a header."""
    found: list[_Header] = []
    width_above = 0
    with suppress(InputError):  # this may be the wrong delimiter; if it is the right one, the fault shows again
        for row, cells in islice(source.rows(), _HEADER_ROWS):
            headings = [text_of(cell).strip() for cell in cells]
            width = len(set(headings) - {""})
            # A row with numbers or dates, under one that is as wide, is a record, whatever words it holds.
            widest = max([width_above, *(len(set(header.headings) - {""}) for header in found[-1:])])
            is_record = 1 < width <= widest and any(is_value(cell) for cell in cells if cell != "")
            is_banner = width == 1 and len(filled_cells(headings)) > 1 and row in source.looks.spanned_rows
            if not (is_record or is_banner) and (known := header_score(headings)):
                found.append(_Header(source, row, headings, known))
            if not is_record:
                width_above = width
    return max(found, key=lambda header: header.known, default=None)


def _gather(header: _Header, layout: FileLayout, notes: list[str]) -> Table:
    source = header.source
    looks = header.source.looks
    headings = header.headings[
        : max(column_index for column_index, heading in enumerate(header.headings) if heading) + 1
    ]
    body, skipped, hidden = _rows_under(header, len(headings), layout)
    if body.records and _is_a_row_of_units(body, headings):
        notes.append(f"Row {body.rows.pop(0)} was read as the units of the headings above it.")
        headings = list(map(_with_unit, headings, body.records.pop(0)))
    if skipped:
        notes.append(f"Skipped as titles, remarks or repeated headers: {listed_rows(skipped)}.")
    if hidden:
        notes.append(f"Left out, as they are hidden: {listed_rows(hidden)}. To read them, use {_HIDDEN_ROWS}.")
    between = range(body.rows[0], body.rows[-1]) if len(headings) == 1 and body.rows else ()
    if gaps := sorted(set(between) - {*body.rows, *skipped, *hidden} if between else ()):
        notes.append(f"Skipped as empty: {listed_rows(gaps)}.")
    sections = set_decoration_aside(body, source, notes)
    if not body.rows:
        remedy = f"Show some, or use {_HIDDEN_ROWS}." if hidden else "Add some."
        raise at_row(header.row, f"no record follows this header. {remedy}")
    columns = list(map(list, zip(*body.records)))
    _drop_merged_twins(headings, columns, header)
    if concealed := [
        headings[column_index] for column_index in sorted(looks.hidden_columns) if column_index < len(headings)
    ]:
        notes.append(f"These columns are hidden, and were read like the others: {', '.join(concealed)}.")
    if not looks.formats_known:
        notes.append("Formats, error cells and hidden rows can't be seen in this type of workbook. Save it as xlsx.")
    if not sections:
        return Table(headings, columns, body.rows, header.row, source, body.remarks)
    return Table([*headings, SECTION], [*columns, sections], body.rows, header.row, source, body.remarks, len(headings))


def _rows_under(header: _Header, width: int, layout: FileLayout) -> tuple[Body, list[int], list[int]]:
    """Return the rows that may be records, and the numbers of those that were skipped and that are hidden."""
    source = header.source
    body = Body([], [], [])
    hidden_rows = set() if layout.hidden_rows == "read" else source.looks.hidden_rows
    skipped = []
    hidden = []
    for row, given in source.rows():
        cells = [cell.strip() if type(cell) is str else cell for cell in given]
        if cells.count("") == len(cells) or row == header.row:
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
    is_a_number = is_value(cell) and not re.match(r"1 ?/|10{2,} ?[^\d.,]", cell)
    return not is_a_number and is_known(read_unit(cell, in_heading=True))


def _with_unit(heading: str, cell: str) -> str:
    own = split_heading(heading)[1]
    is_said_already = cell.strip("()[]") in (own, *own.split("/"))
    if cell in ("", "-", heading) or is_said_already or cell.casefold().strip("()[]:") in ("unit", "units"):
        return heading
    return f"{heading} ({cell.strip('()[]')})"


def _drop_merged_twins(headings: list[str], columns: list[list[Any]], header: _Header) -> None:
    """Empty each column that only repeats its neighbour, because their heading is merged over both."""
    if header.row not in header.source.looks.spanned_rows:
        return
    for column_index in reversed(range(1, len(headings))):
        pairs = zip(columns[column_index], columns[column_index - 1])
        if headings[column_index] == headings[column_index - 1] and all(cell in ("", left) for cell, left in pairs):
            headings[column_index] = ""
            columns[column_index] = [""] * len(columns[column_index])


def text_sources(data: bytes, layout: FileLayout, limit: SizeLimit, notes: list[str]) -> list[Source]:
    """Return one source for each delimiter that the file may have."""
    # Spreadsheets write rows of bare delimiters below a table, and those don't count.
    end = len(data.rstrip(_PADDING)) if len(data) < _LARGE_FILE else len(data)
    lines = max(data.count(b"\n", 0, end), data.count(b"\r", 0, end) if b"\n" not in data else 0)
    limits.refuse_above(lines, limit.rows, "rows", limit.remedy)
    text, guessed = textfile.decode(data, layout.encoding)
    if guessed:
        notes.append(f"The file is not UTF-8, so it was read as {guessed}. Otherwise use {option('encoding', 'NAME')}.")
    hint = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiters = [hint[1]] if hint and hint[1] != '"' else [_WHOLE_LINE, ",", ";", "\t", "|", " "]
    content = text.encode(errors="replace")
    return [Source(partial(_split, content, delimiter), delimiter) for delimiter in delimiters]


def _split(content: bytes, delimiter: str) -> Rows:
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n")  # unlike StringIO, it copies nothing
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            # A quote left open swallows the rows after it, delimiters and all.
            if reader.line_num > line + 1 and _swallowed_rows(cells, delimiter):
                raise at_row(line + 1, 'a quotation mark (") is not closed. Close it, or remove it.')
            yield line + 1, cells
            line = reader.line_num
    except csv.Error as error:
        raise at_row(line + 1, f"can't be split into cells ({error}). Check its quotation marks.") from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    later_lines = (part for cell in cells for part in cell.split("\n")[1:])
    return any(part.count(delimiter) >= max(len(cells) - 1, 1) and re.search(r"\d", part) for part in later_lines)
