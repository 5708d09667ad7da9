"""Find the table in a file: its header row, and the cells under each heading."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from maintopt.errors import InputError
from maintopt.problems import words
from maintopt.records import sheets
from maintopt.records.layout import Layout, at_row, listed_rows, option
from maintopt.records.sheets import Reading

_HEADER_ROWS = 100

Merit = Callable[[list[str]], int]
"""A row's cells in; how many of them are known headings out, or 0 if the row can't be the header."""


@dataclass(frozen=True)
class Table:
    headings: list[str]
    columns: list[list[Any]]
    """Text is stripped."""
    rows: list[int]
    """Each record's row in the file."""
    header_row: int
    delimiter: str


@dataclass(frozen=True)
class _Header:
    reading: Reading
    row: int
    headings: list[str]
    known: int

    @property
    def merit(self) -> tuple[int, bool]:
        return self.known, self.reading.delimiter != " " and len(self.headings) > 1


def read_table(path: Path, layout: Layout, notes: list[str], merit: Merit, wanted: str, remedy: str) -> Table:
    """`wanted` and `remedy` word the error for a file in which no row has any merit."""
    readings = sheets.readings(path, layout, notes)
    headers = [header for reading in readings if (header := _find_header(reading, merit))]
    if len(headers) > 1 and headers[0].reading.sheet:
        names = [header.reading.sheet for header in headers]
        raise InputError(f"the sheets {words.series(names)} all hold records. Choose with {option('sheet', names[0])}.")
    header = max(headers, key=lambda header: header.merit, default=None)
    if header and (header.reading.delimiter != " " or header.known > 1):
        return _gather(header, notes)
    if not (seen := [cells for reading in readings for _, cells in islice(reading.rows(), 20) if any(cells)][:3]):
        raise InputError("is empty. It needs a header row, and a row for each record.")
    start = " / ".join(", ".join(map(str, cells))[:80] for cells in seen)
    raise InputError(f"has no header row with {wanted}. It begins: {start}\n{remedy}")


def _find_header(reading: Reading, merit: Merit) -> _Header | None:
    """The first of the rows that have the most merit."""
    found: list[_Header] = []
    with suppress(InputError):  # this may be the wrong delimiter; if it is the right one, the fault shows again
        for row, cells in islice(reading.rows(), _HEADER_ROWS):
            headings = [str(cell).strip() for cell in cells]
            if known := merit(headings):
                found.append(_Header(reading, row, headings, known))
    return max(found, key=lambda header: header.known, default=None)


def _gather(header: _Header, notes: list[str]) -> Table:
    width = max(place for place, heading in enumerate(header.headings) if heading) + 1
    records: list[list[Any]] = []
    rows: list[int] = []
    skipped = []
    for row, given in header.reading.rows():
        values = [cell.strip() if type(cell) is str else cell for cell in given]
        if not (filled := len(values) - values.count("")) or row == header.row:
            continue
        remark = filled == 1 and str(values[0]).startswith("# ")
        if row < header.row or remark or values == header.headings:
            skipped.append(row)
            continue
        values += [""] * (width - len(values))
        if values[width:].count("") < len(values) - width:
            raise at_row(
                row,
                "has more cells than the header. Give each column a heading, and quote a number with a comma in it.",
            )
        records.append(values[:width])
        rows.append(row)
    if not rows:
        raise at_row(header.row, "no record follows this header. Add some.")
    if skipped:
        notes.append(f"Skipped as titles, remarks or repeated headers: {listed_rows(skipped)}.")
    if width == 1 and (gaps := sorted(set(range(rows[0], rows[-1])) - {*rows, *skipped})):
        notes.append(f"Skipped as empty: {listed_rows(gaps)}.")
    return Table(header.headings[:width], list(map(list, zip(*records))), rows, header.row, header.reading.delimiter)
