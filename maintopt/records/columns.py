"""A table's columns, by role."""

from dataclasses import dataclass
from typing import Any

from maintopt.problems.fields import plain_word
from maintopt.records.headings import read_heading, split_heading
from maintopt.records.layout import Layout, at_row
from maintopt.records.tables import Table


@dataclass(frozen=True)
class Columns:
    cells: dict[str, list[Any]]
    """By role. Text is stripped."""
    rows: list[int]
    """Each record's row in the file."""
    headings: dict[str, str]
    delimiter: str

    def unit_of(self, role: str) -> str:
        """The unit in a heading such as `time (hours)` or `miles`."""
        return read_heading(self.headings[role]).unit


def by_role(table: Table, places: dict[str, int]) -> Columns:
    cells = {role: table.columns[place] for role, place in places.items()}
    return Columns(cells, table.rows, {role: table.headings[place] for role, place in places.items()}, table.delimiter)


def named_places(table: Table, layout: Layout) -> dict[str, int]:
    """The place of each column that the user has named."""
    places = {}
    for role, name in layout.columns.items():
        spellings = [(plain_word(heading), plain_word(split_heading(heading)[0])) for heading in table.headings]
        found = [place for form in (0, 1) for place, own in enumerate(spellings) if own[form] == plain_word(name)]
        if name and not found:
            raise at_row(table.header_row, f"has no column '{name}'. Its columns are: {', '.join(table.headings)}.")
        if name:
            places[role] = found[0]
    return places
