"""One way to read a file as rows of cells: a sheet of a workbook, or text that is split at one delimiter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Rows = Iterator[tuple[int, list[Any]]]
"""Each row's number in the file, and its cells."""


class SizeLimit(NamedTuple):
    """How large a file of some kind may be, and what to do with one that has too many rows."""

    rows: int
    bytes: int
    remedy: str


@dataclass
class Looks:
    """What a sheet shows its reader beside the cells' values. Text files show none of it."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    bold_rows: set[int] = field(default_factory=set)
    """Those whose first filled cell is bold."""
    spanned_rows: set[int] = field(default_factory=set)
    """Those in which text is merged over several columns."""
    summing_rows: set[int] = field(default_factory=set)
    """Those with a formula that sums or averages the cells of its own column."""
    formats_known: bool = True


@dataclass(frozen=True)
class Source:
    rows: Callable[[], Rows]
    delimiter: str = ""
    sheet: str = ""
    hidden: bool = False
    looks: Looks = field(default_factory=Looks)
