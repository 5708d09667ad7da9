"""Find the header of a records file, and gather its columns by role."""

import difflib
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from maintopt.errors import InputError
from maintopt.problems import words
from maintopt.problems.fields import plain_word
from maintopt.records import sheets
from maintopt.records.layout import EVENTS, ROLES, Layout, at_row, option, pair_option
from maintopt.records.sheets import Reading

_HEADER_ROWS = 100
_BRACKETED = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*")
# Left unread, a column of one of these kinds would change the fit without a word.
_LIKELY = {
    "event": ("status", "state", "censored", "censoring", "censor", "failed", "failure", "outcome", "suspended"),
    "count": ("quantity", "qty", "n", "frequency", "freq", "weight"),
    "entry": ("entryage", "entrytime", "ageatentry", "startage", "start", "truncation"),
}
_EVENT_WORDS = {word for meaning in ("failed", "running") for word in (meaning, *EVENTS[meaning])}


@dataclass(frozen=True)
class Columns:
    cells: dict[str, list[Any]]
    """By role. Text is stripped."""
    rows: list[int]
    """Each record's row in the file."""
    headings: dict[str, str]
    delimiter: str

    def unit_of(self, role: str) -> str:
        """The unit in a heading such as `time (hours)`."""
        match = _BRACKETED.fullmatch(self.headings[role])
        return match[2].strip() if match else ""


@dataclass(frozen=True)
class _Header:
    reading: Reading
    row: int
    headings: list[str]
    places: dict[str, int]

    @property
    def merit(self) -> tuple[int, bool]:
        return len(self.places), self.reading.delimiter != " " and len(self.headings) > 1


def read_columns(path: Path, layout: Layout, notes: list[str]) -> Columns:
    readings = sheets.readings(path, layout, notes)
    headers = [header for reading in readings if (header := _find_header(reading, layout))]
    if not headers:
        raise _no_header(readings, layout)
    if len(headers) > 1 and headers[0].reading.sheet:
        names = [header.reading.sheet for header in headers]
        raise InputError(f"the sheets {words.series(names)} all hold records. Choose with {option('sheet', names[0])}.")
    header = max(headers, key=lambda header: header.merit)
    if header.reading.delimiter == " " and len(header.places) < 2:
        raise _no_header(readings, layout)
    for role, name in layout.columns.items():
        if name and role not in header.places:
            raise at_row(header.row, f"has no column '{name}'. Its columns are: {', '.join(header.headings)}.")
    columns, samples = _gather(header, notes)
    _check_unused(header, layout, samples, notes)
    return columns


def _find_header(reading: Reading, layout: Layout) -> _Header | None:
    """The first of the rows that name the most roles, a time or a date among them."""
    taken = {plain_word(name) for name in layout.columns.values()}
    wanted = {role: role for role in ROLES if role not in layout.columns and role not in taken}
    wanted |= {plain_word(name): role for role, name in layout.columns.items() if name}
    found: list[_Header] = []
    with suppress(InputError):  # this may be the wrong delimiter; if it is the right one, the fault shows again
        for row, cells in islice(reading.rows(), _HEADER_ROWS):
            headings, places = [str(cell).strip() for cell in cells], {}
            for place, heading in enumerate(headings):
                bare = match[1] if (match := _BRACKETED.fullmatch(heading[:200])) else heading
                if role := wanted.get(plain_word(heading)) or wanted.get(plain_word(bare)):
                    places[role] = -1 if role in places else place
            if places.keys() & {"time", "date"}:
                found.append(_Header(reading, row, headings, places))
    return max(found, key=lambda header: len(header.places), default=None)


def _no_header(readings: list[Reading], layout: Layout) -> InputError:
    if not (seen := [cells for reading in readings for _, cells in islice(reading.rows(), 20) if any(cells)][:3]):
        return InputError("is empty. It needs a header row, and a row for each record.")
    names = [layout.columns.get(role, role) for role in ("time", "date")]
    start = " / ".join(", ".join(map(str, cells))[:80] for cells in seen)
    return InputError(
        f"has no header row with a column {' or '.join(repr(name) for name in names if name)}. It begins: {start}\n"
        f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    )


def _gather(header: _Header, notes: list[str]) -> tuple[Columns, list[list[Any]]]:
    """The columns, and the first rows whole."""
    for role, place in header.places.items():
        if place < 0:
            raise at_row(header.row, f"two columns are headed '{role}'. Rename or remove one.")
    width = max(place for place, heading in enumerate(header.headings) if heading) + 1
    cells: dict[str, list[Any]] = {role: [] for role in header.places}
    sinks = [(cells[role].append, place) for role, place in header.places.items()]
    rows: list[int] = []
    samples: list[list[Any]] = []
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
        for append, place in sinks:
            append(values[place])
        rows.append(row)
        if len(samples) < 200:
            samples.append(values)
    if not rows:
        raise at_row(header.row, "no record follows this header. Add some.")
    if skipped:
        notes.append(f"Skipped as titles, remarks or repeated headers: {listed_rows(skipped)}.")
    if width == 1 and (gaps := sorted(set(range(rows[0], rows[-1])) - {*rows, *skipped})):
        notes.append(f"Skipped as empty: {listed_rows(gaps)}.")
    headings = {role: header.headings[place] for role, place in header.places.items()}
    return Columns(cells, rows, headings, header.reading.delimiter), samples


def _check_unused(header: _Header, layout: Layout, samples: list[list[Any]], notes: list[str]) -> None:
    unused = {place: name for place, name in enumerate(header.headings) if name and place not in header.places.values()}
    for role, names in _LIKELY.items():
        if role in header.places or role in layout.columns:
            continue
        for place, name in unused.items():
            like_events = role == "event" and {event_word(row[place]) for row in samples} <= _EVENT_WORDS
            if like_events or plain_word(name) in names or difflib.get_close_matches(plain_word(name), [role], 1, 0.8):
                remedy = f'If so, add {pair_option("column", role, name)}; if not, --column "{role}=".'
                raise at_row(header.row, f"there is no column '{role}', but '{name}' may be it. {remedy}")
    if unused:
        notes.append(f"Columns not used: {', '.join(unused.values())}.")


def event_word(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).casefold().split()).rstrip(".")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def listed_rows(rows: list[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}" + f" and {len(rows) - 5:,} more" * (
        len(rows) > 5
    )
