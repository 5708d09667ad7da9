"""A file's table as it is written, read as far as it can be even where a study refuses it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, under
from maintopt.schema.quantities.kinds import declarations
from maintopt.sheets import finding
from maintopt.sheets.cells import is_value, text_of
from maintopt.sheets.columns import find_column
from maintopt.sheets.finding import Header, HeaderScore
from maintopt.sheets.layout import FileLayout
from maintopt.sheets.mending import NTH, Correction, RowName
from maintopt.sheets.sources import Source
from maintopt.sheets.tables import Table, table_under

_MOST_NAMING_CELLS = 8


class Row(NamedTuple):
    number: int
    written: list[Any]
    cells: list[Any]
    """As corrected."""
    left_out_by: list[RowName]


class Sheet:
    """`options` are those of an asset list or of records. Raises `InputError` if the file can't be opened at all."""

    def __init__(self, workspace: Workspace, path: Path, options: Mapping[str, Any], header_score: HeaderScore) -> None:
        self.path = path
        self.options = options
        with under(file=path):
            self.layout = FileLayout.read({key: options[key] for key in declarations(FileLayout) if key in options})
            if not path.is_file():
                workspace.path(str(path))
                raise InputError("is not in the app's folder. Bring it in again.")
            self._sources = _sources_of(path, workspace.stamp(path), self.layout.encoding)
            self.header = self._find_the_header(header_score)
        self._mending = self.header.mending(self.layout)

    @property
    def tabs(self) -> list[str]:
        return [source.sheet for source in self._sources if source.sheet]

    @property
    def headings(self) -> list[str]:
        return self.header.written

    @cached_property
    def rows(self) -> list[Row]:
        """Those under the header that hold anything."""
        rows = []
        width = len(self.headings)
        with suppress(InputError):  # the study's check tells of it
            for number, written in self.header.filled_rows():
                if number > self.header.row:
                    written = written + [""] * (width - len(written))
                    rows.append(self._mended(number, written))
        return rows

    @cached_property
    def table(self) -> Table:
        """The table as the library reads it. If the library refuses a row, it holds all the rows as they stand."""
        with suppress(InputError):
            return table_under(self.header, self.layout, [])
        rows = [row for row in self.rows if not row.left_out_by]
        columns = [[row.cells[index] for row in rows] for index in range(len(self.headings))]
        headings = [self.layout.headings.get(name, own) for name, own in zip(self.headings, self.header.headings)]
        numbers = [row.number for row in rows]
        return Table(headings, self.headings, columns, numbers, self.header.row, self.header.source, [])

    @property
    def corrected(self) -> Mapping[tuple[int, int], Correction]:
        """The corrections that hold, by row and column."""
        _ = self.rows
        return self._mending.corrected

    @property
    def lapsed(self) -> tuple[list[RowName], list[Correction]]:
        _ = self.rows
        return self._mending.lapsed()

    def column_named(self, name: object) -> int | None:
        return find_column(self.table, str(name))

    def first_rows(self, count: int) -> dict[int, str]:
        """Return the start of each of the file's first rows, from which a header can be chosen."""
        rows = {self.header.row: self.header.headings}
        with suppress(InputError):
            for number, cells in self.header.filled_rows():
                if number > max(count, self.header.row):
                    break
                rows[number] = cells
        return {number: ", ".join(filter(None, map(text_of, rows[number])))[:60] for number in sorted(rows)}

    def name_of(self, row: Row, naming: Sequence[int] = ()) -> RowName:
        """Name a row by its cells in the `naming` columns if no other has those, or else by its first cells."""
        for columns in (naming, range(min(len(self.headings), _MOST_NAMING_CELLS))):
            texts = _texts_of(row, columns)
            name: RowName = {self.headings[index]: text for index, text in zip(columns, texts)}
            alike = [other.number for other in self.rows if _texts_of(other, columns) == texts]
            if len(alike) == 1 and any(texts):
                return name
        return name | {NTH: alike.index(row.number) + 1}

    def is_found_without_help(self, header_score: HeaderScore) -> bool:
        """Say whether the library finds this header by itself, so that its row need not be fixed."""
        source = self.header.source
        sources = [source] if source.sheet else self._sources
        found = finding.header_among(sources, FileLayout(headings=self.layout.headings), header_score, [])
        return bool(found and found.row == self.header.row)

    def distinct(self, column_index: int) -> Counter[str]:
        return Counter(text_of(cell) for cell in self.table.columns[column_index])

    def _mended(self, number: int, written: list[Any]) -> Row:
        try:
            cells = self._mending.mended(number, written)
        except InputError:  # a correction by address no longer fits, which the study's check tells
            cells = written
        return Row(number, written, written if cells is None else cells, self._mending.left_out.get(number, []))

    def _find_the_header(self, header_score: HeaderScore) -> Header:
        """Where the library would ask for a tab or a heading, take the likeliest, to have something to show."""
        wanted = (self.layout.sheet or "").casefold()
        sources = [source for source in self._sources if source.sheet.casefold() == wanted] or self._sources
        choices = [[source] for source in sources] if self.tabs else [sources]
        for layout in (self.layout, FileLayout()):
            for score in (header_score, _words_in):
                headers = [header for own in choices if (header := finding.header_among(own, layout, score, []))]
                if headers:
                    return max(headers, key=lambda header: (not header.source.hidden, header.known))
        raise InputError("holds no table. It needs a row of headings, and a row for each record.")


def _texts_of(row: Row, columns: Iterable[int]) -> list[str]:
    return [text_of(row.written[index]) for index in columns]


@lru_cache(maxsize=4)
def _sources_of(path: Path, stamp: tuple, encoding: str | None) -> list[Source]:
    return finding.sources_in(path, FileLayout(encoding=encoding), finding.limit_of_records(), [])


def _words_in(cells: list[str]) -> int:
    return len({cell for cell in cells if cell and not is_value(cell)})
