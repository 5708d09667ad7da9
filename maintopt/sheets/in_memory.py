"""Read a list, an array or a data frame as rows of cells, just as if it stood in a sheet."""

import datetime as dt
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.sheets.sources import SizeLimit, Source
from maintopt.support import limits

_FORMS = 'Give a file, a list of times, a data frame, or columns by their headings, as in {"time": [...]}.'


@dataclass(frozen=True)
class InMemory:
    headings: list[str]
    columns: list[list[Any]]
    name: str = "the data"

    def __str__(self) -> str:
        return f"{self.name} (whose first record counts as row 2)"

    def source(self, limit: SizeLimit) -> Source:
        limits.refuse_above(len(self.columns[0]), limit.rows, "rows", limit.remedy)
        rows = [self.headings, *([_cell(value) for value in row] for row in zip(*self.columns))]
        return Source(lambda: enumerate(rows, 1))


Place = Path | InMemory
"""Where a table is."""


def place_of(given: Any, heading: str) -> Place:
    """Return a file's path, or the data. Values that come with no heading get `heading`."""
    if isinstance(given, str | Path):
        return Path(given)
    pairs = _columns_in(given, heading)
    for name, values in pairs:
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
            raise InputError(f"'{name}' is not a list of values. {_FORMS}")
    columns = [list(values) for _, values in pairs]
    if not any(columns):
        raise InputError(f"holds no record. {_FORMS}")
    if len(set(map(len, columns))) > 1:
        lengths = ", ".join(f"'{name}' has {len(values)}" for (name, _), values in zip(pairs, columns))
        raise InputError(f"has columns of different lengths: {lengths}. Give each a value for every record.")
    return InMemory([str(name) for name, _ in pairs], columns)


def _columns_in(given: Any, heading: str) -> list[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        return list(given.items())
    if hasattr(given, "columns"):
        if any(getattr(getattr(given, "index", None), "names", ())):  # a named index holds data, such as the assets
            given = given.reset_index()
        return [(name, given[name]) for name in given.columns]
    if isinstance(given, np.ma.MaskedArray):
        raise InputError(f"is a masked array, which doesn't say what the mask means. {_FORMS}")
    if isinstance(given, np.ndarray) and given.dtype.names:
        return [(name, given[name]) for name in given.dtype.names]
    if isinstance(given, bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"can't be read as records. {_FORMS}")
    rows = list(given)
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return [(name, [row.get(name) for row in rows]) for name in names]
    if any(isinstance(row, list | tuple | np.ndarray) for row in rows):
        raise InputError(f"has rows of several values, but no headings to say what they are. {_FORMS}")
    name = getattr(given, "name", None)
    return [(name if name and isinstance(name, str) else heading, rows)]


def _cell(value: Any) -> Any:
    """Return a value as a workbook would hold it."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    elif isinstance(value, np.timedelta64):
        value = value.astype("timedelta64[us]").item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return "" if np.isnan(float(value)) else float(value)
    return value if isinstance(value, dt.date | dt.timedelta) else str(value)
