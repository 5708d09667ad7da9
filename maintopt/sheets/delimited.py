"""Read a text file as rows of cells."""

import csv
import io
import re
from functools import partial

from maintopt.sheets.layout import FileLayout, at_row
from maintopt.sheets.sources import Rows, SizeLimit, Source
from maintopt.support import limits, textfile
from maintopt.support.remedies import Blank, Remedy, offering

_WHOLE_LINE = "\x1f"
_PADDING = b'\x00\r\n\t ,;|"'
_LARGE_FILE = 50_000_000
"""Bytes."""


def text_sources(data: bytes, layout: FileLayout, limit: SizeLimit, notes: list[str]) -> list[Source]:
    """Return one source for each delimiter that the file may have."""
    # Spreadsheets write rows of bare delimiters below a table, and those don't count.
    end = len(data.rstrip(_PADDING)) if len(data) < _LARGE_FILE else len(data)
    lines = max(data.count(b"\n", 0, end), data.count(b"\r", 0, end) if b"\n" not in data else 0)
    limits.refuse_above(lines, limit.rows, "rows", limit.remedy)
    text, guessed = textfile.decode(data, layout.encoding)
    if guessed:
        remedy = Remedy("encoding", Blank("NAME"), purpose="read it in another code page")
        notes.append(offering(f"The file is not UTF-8, so it was read as {guessed}.", remedy))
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
