"""Find a table in a file: its sheet or its delimiter, and its header row."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.sheets.cells import column_letters, is_value, text_of
from maintopt.sheets.decoration import filled_cells
from maintopt.sheets.delimited import text_sources
from maintopt.sheets.in_memory import InMemory, Place
from maintopt.sheets.layout import FileLayout
from maintopt.sheets.mending import Mending
from maintopt.sheets.sources import SizeLimit, Source
from maintopt.sheets.workbooks.sheets import is_workbook, sheet_sources
from maintopt.support import limits, textfile
from maintopt.support.remedies import NUMBER, Remedy, offering

HEADER_ROWS = 100
"""The header is looked for in so many rows."""
HeaderScore = Callable[[list[str]], int]
"""It takes a row's cells, and returns how many are known headings, or 0 if the row can't be the header."""
_LARGEST_KEPT = 5_000_000
"""Bytes."""
_NAMING_THE_ROW = Remedy("header_row", NUMBER, purpose="say which row has the headings")


@dataclass(frozen=True)
class Sought:
    """What kind of table to look for. `header` and `remedy` word the error for a file that has none."""

    header_score: HeaderScore
    header: str
    remedy: Remedy
    limit: SizeLimit


@dataclass(frozen=True)
class Header:
    source: Source
    row: int
    headings: list[str]
    known: int

    @property
    def header_score(self) -> tuple[int, bool]:
        return self.known, self.source.delimiter != " " and len(self.headings) > 1

    @property
    def is_split_wrongly(self) -> bool:
        """Say whether spaces part the words of headings that another delimiter parts from one another."""
        text = "".join(self.headings)
        return self.source.delimiter == " " and any(text.count(delimiter) > 1 for delimiter in ",;\t|")

    @cached_property
    def written(self) -> list[str]:
        """A name of its own for each column: its heading as written, or else `Cost #2` or `column C`."""
        width = max(index for index, heading in enumerate(self.headings) if heading) + 1
        seen = Counter[str]()
        names = []
        for index, heading in enumerate(self.headings[:width]):
            seen[heading] += 1
            if not heading:
                names.append(f"column {column_letters(index)}")
            elif seen[heading] > 1:
                names.append(f"{heading} #{seen[heading]}")
            else:
                names.append(heading)
        return names

    def filled_rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Yield the other rows that hold anything, above it too, with their text stripped."""
        for row, given in self.source.rows():
            cells = [cell.strip() if type(cell) is str else cell for cell in given]
            if cells.count("") != len(cells) and row != self.row:
                yield row, cells

    def mending(self, layout: FileLayout) -> Mending:
        return Mending(layout.leave_out, layout.corrections, self.written, self.source.sheet)


def limit_of_records() -> SizeLimit:
    return SizeLimit(limits.RECORD_ROWS, limits.RECORD_BYTES, "Merge equal rows with a count column.")


def sources_in(path: Place, layout: FileLayout, limit: SizeLimit, notes: list[str]) -> list[Source]:
    if isinstance(path, InMemory):
        return [path.source(limit)]
    data = textfile.read_bytes(path, limit.bytes)
    if not is_workbook(data):
        return text_sources(data, layout, limit, notes)
    if len(data) > _LARGEST_KEPT:
        return sheet_sources(data, layout.sheet, limit, notes)
    sources, own_notes = _kept_sheets(data, layout.sheet, limit)
    notes += own_notes
    return sources


@lru_cache(maxsize=3)
def _kept_sheets(data: bytes, wanted: str | None, limit: SizeLimit) -> tuple[list[Source], list[str]]:
    """The app reads a study again after each change, and its workbook is then most often the same."""
    notes: list[str] = []
    return sheet_sources(data, wanted, limit, notes), notes


def find_header(path: Place, layout: FileLayout, sought: Sought, notes: list[str]) -> Header:
    notes_of_opening: list[str] = []
    sources = sources_in(path, layout, sought.limit, notes_of_opening)
    notes += notes_of_opening
    header = header_among(sources, layout, sought.header_score, notes)
    if header:
        return header
    if layout.header_row:
        raise InputError(f"has no headings in row {layout.header_row}. Name the row that has them.")
    seen = [cells for source in sources for _, cells in islice(source.rows(), 20) if any(cells)][:3]
    if not seen:
        raise InputError("is empty. It needs a header row, and a row for each record.")
    start = " / ".join(", ".join(map(text_of, cells))[:80] for cells in seen)
    fault = f"has no header row with {sought.header}. It begins: {start}"
    raise InputError(
        offering("\n".join([fault, *notes_of_opening, "Add a header, if it has none."]), sought.remedy, _NAMING_THE_ROW)
    )


def header_among(
    sources: list[Source], layout: FileLayout, header_score: HeaderScore, notes: list[str]
) -> Header | None:
    def score(headings: list[str]) -> int:
        reworded = [layout.headings.get(heading, heading) for heading in headings]
        return header_score(headings) if reworded == headings else max(header_score(headings), header_score(reworded))

    if layout.header_row:
        headers = [header for source in sources if (header := _named_row(source, layout.header_row, score))]
        headers = [header for header in headers if header.known] or headers
    else:
        headers = [header for source in sources if (header := _best_row(source, score))]
    if headers and headers[0].source.sheet:
        headers = [_choose_sheet(headers, layout, notes)]
    headers = [header for header in headers if not header.is_split_wrongly]
    header = max(headers, key=lambda header: header.header_score, default=None)
    if header and (header.source.delimiter != " " or header.known > 1 or layout.header_row):
        return header
    return None


def _named_row(source: Source, wanted: int, header_score: HeaderScore) -> Header | None:
    with suppress(InputError):  # this may be the wrong delimiter
        for row, cells in islice(source.rows(), wanted):
            headings = [text_of(cell).strip() for cell in cells]
            if row == wanted and any(headings):
                return Header(source, row, headings, header_score(headings))
    return None


def _choose_sheet(headers: list[Header], layout: FileLayout, notes: list[str]) -> Header:
    """Return the one sheet that holds records. A hidden one counts only if no other does."""
    shown = [header for header in headers if not header.source.hidden] or headers
    if len(shown) > 1:
        names = [header.source.sheet for header in shown]
        choices = [Remedy("sheet", name, purpose=f"read '{name}'") for name in names]
        raise InputError(offering(f"the sheets {words.series(names)} all hold records.", *choices))
    for header in headers:
        name = header.source.sheet
        if header is not shown[0]:
            said = f"The hidden sheet '{name}' was not read."
            notes.append(offering(said, Remedy("sheet", name, purpose="read it instead")))
        elif header.source.hidden and not layout.sheet:
            notes.append(f"The sheet '{name}' is hidden. It was read, since no other holds records.")
    return shown[0]


def _best_row(source: Source, header_score: HeaderScore) -> Header | None:
    """Return the first of the rows that score highest as a header."""
    found: list[Header] = []
    width_above = 0
    with suppress(InputError):  # this may be the wrong delimiter; if it is the right one, the fault shows again
        for row, cells in islice(source.rows(), HEADER_ROWS):
            headings = [text_of(cell).strip() for cell in cells]
            width = len(set(headings) - {""})
            # A row with numbers or dates, under one that is as wide, is a record, whatever words it holds.
            widest = max([width_above, *(len(set(header.headings) - {""}) for header in found[-1:])])
            is_record = 1 < width <= widest and any(is_value(cell) for cell in cells if cell != "")
            is_banner = width == 1 and len(filled_cells(headings)) > 1 and row in source.looks.spanned_rows
            if not (is_record or is_banner) and (known := header_score(headings)):
                found.append(Header(source, row, headings, known))
            if not is_record:
                width_above = width
    return max(found, key=lambda header: header.known, default=None)
