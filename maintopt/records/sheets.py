"""Open a records file as rows of cells: delimited text in any common encoding, or a workbook."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from maintopt import limits, textfile
from maintopt.errors import InputError, suggest
from maintopt.records.layout import Layout, at_row, option

Rows = Iterator[tuple[int, list[Any]]]
_WHOLE_LINE = "\x1f"


@dataclass(frozen=True)
class Reading:
    """One way to read the file: a sheet of a workbook, or text split at one delimiter."""

    rows: Callable[[], Rows]
    delimiter: str = ""
    sheet: str = ""


def readings(path: Path, layout: Layout, notes: list[str]) -> list[Reading]:
    data = textfile.read_bytes(path, limits.RECORD_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _sheets(data, layout.sheet)
    text, guessed = textfile.decode(data, layout.encoding)
    if guessed:
        notes.append(f"The file is not UTF-8, so it was read as {guessed}. Otherwise use {option('encoding', 'NAME')}.")
    limits.refuse_above(text.count("\n") - 1, limits.RECORD_ROWS, "rows", "Merge equal rows with a count column.")
    hint = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiters = [hint[1]] if hint and hint[1] != '"' else [_WHOLE_LINE, ",", ";", "\t", "|", " "]
    return [Reading(partial(_split, text, delimiter), delimiter) for delimiter in delimiters]


def _split(text: str, delimiter: str) -> Rows:
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 0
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


def _sheets(data: bytes, wanted: str | None) -> list[Reading]:
    try:
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in workbook.sheet_names if not wanted or name.casefold() == wanted.casefold()]
        if not names:
            raise InputError(f"has no sheet '{wanted}'. {suggest(wanted, workbook.sheet_names)}")
        tables = {name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, OverflowError) as error:
        raise InputError(f"is not a workbook that can be read ({error}). Save it again, as xlsx or CSV.") from None
    return [Reading(partial(enumerate, rows, 1), sheet=name) for name, rows in tables.items()]


def _check_size(archive: zipfile.ZipFile) -> None:
    """A small file can unpack to a huge one, and one stray cell makes a sheet as large as its place."""
    remedy = "Keep only the records in it, or save them as CSV."
    limits.refuse_above(
        sum(part.file_size for part in archive.infolist()), 3 * limits.RECORD_BYTES, "bytes unpacked", remedy
    )
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            content = archive.read(name)
            if wide := re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', content):
                letters = max(wide, key=lambda column: (len(column), column))
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
                rows = max(map(int, re.findall(rb'<c r="[A-Z]+(\d+)"[^>]*(?<!/)>', content)))
                limits.refuse_above(rows * columns, limits.SHEET_CELLS, "cells in a sheet", remedy)
