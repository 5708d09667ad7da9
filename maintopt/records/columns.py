"""Find the header of a records file, and gather its columns by role."""

import difflib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.problems.fields import plain_word
from maintopt.records.layout import EVENTS, ROLES, Layout, at_row, pair_option
from maintopt.records.tables import Table, read_table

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
        return split_heading(self.headings[role])[1]


def split_heading(heading: str) -> tuple[str, str]:
    """`time (hours)` as its name and its unit."""
    match = _BRACKETED.fullmatch(heading[:200])
    return (match[1], match[2].strip()) if match else (heading, "")


def by_role(table: Table, places: dict[str, int]) -> Columns:
    cells = {role: table.columns[place] for role, place in places.items()}
    return Columns(cells, table.rows, {role: table.headings[place] for role, place in places.items()}, table.delimiter)


def read_roles(path: Path, layout: Layout, notes: list[str], names: dict[str, str]) -> tuple[Table, dict[str, int]]:
    """The table, and the place of each role's column. `names` holds the role of each known heading."""
    wanted = {name: role for name, role in names.items() if role not in layout.columns}
    wanted |= {plain_word(name): role for role, name in layout.columns.items() if name}

    def places_in(headings: list[str]) -> dict[str, int]:
        places: dict[str, int] = {}
        for place, heading in enumerate(headings):
            if role := wanted.get(plain_word(heading)) or wanted.get(plain_word(split_heading(heading)[0])):
                places[role] = -1 if role in places else place
        return places

    def merit(headings: list[str]) -> int:
        places = places_in(headings)
        return len(places) if places.keys() & {"time", "date"} else 0

    clocks = " or ".join(repr(name) for role in ("time", "date") if (name := layout.columns.get(role, role)))
    remedy = f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    table = read_table(path, layout, notes, merit, f"a column {clocks}", remedy)
    places = places_in(table.headings)
    for role, name in layout.columns.items():
        if name and role not in places:
            raise at_row(table.header_row, f"has no column '{name}'. Its columns are: {', '.join(table.headings)}.")
    for role in (role for role, place in places.items() if place < 0):
        raise at_row(table.header_row, f"two columns are headed '{role}'. Rename or remove one.")
    return table, places


def read_columns(path: Path, layout: Layout, notes: list[str]) -> Columns:
    table, places = read_roles(path, layout, notes, {role: role for role in ROLES if role != "measure"})
    _check_unused(table, places, layout, notes)
    return by_role(table, places)


def _check_unused(table: Table, places: dict[str, int], layout: Layout, notes: list[str]) -> None:
    unused = {place: name for place, name in enumerate(table.headings) if name and place not in places.values()}
    for role, names in _LIKELY.items():
        if role in places or role in layout.columns:
            continue
        for place, name in unused.items():
            like_events = role == "event" and set(map(event_word, table.columns[place][:200])) <= _EVENT_WORDS
            if like_events or plain_word(name) in names or difflib.get_close_matches(plain_word(name), [role], 1, 0.8):
                remedy = f'If so, add {pair_option("column", role, name)}; if not, --column "{role}=".'
                raise at_row(table.header_row, f"there is no column '{role}', but '{name}' may be it. {remedy}")
    if unused:
        notes.append(f"Columns not used: {', '.join(unused.values())}.")


def event_word(cell: Any) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).casefold().split()).rstrip(".")
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)
