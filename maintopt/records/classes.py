"""Sort records into a few classes by one of their columns, so that the classes can be compared."""

from collections import Counter
from typing import Any

import numpy as np

from maintopt.schema import words
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import asset_key
from maintopt.sheets.numbers import read_numbers

_MOST_CLASSES = 12
_COMMON = 0.02


def classes_of(cells: list[Any]) -> dict[str, np.ndarray]:
    """Return a mask of the records in each class. Empty cells are in none.

    Many different numbers, such as temperatures, make two classes, and a running number none. Of many different words,
    the commonest make classes if they hold most of the records.
    """
    spellings: dict[str, str] = {}
    names = {cell: spellings.setdefault(asset_key(cell), text_of(cell)) for cell in dict.fromkeys(cells) if cell != ""}
    kept = list(spellings.values())
    if len(kept) > _MOST_CLASSES:
        if np.isnan(read_numbers(cells[:200])).sum() <= cells[:200].count(""):
            return _halves(cells)
        counts = Counter(names[cell] for cell in cells if cell != "")
        commonest = {name: count for name, count in counts.most_common(_MOST_CLASSES) if count >= _COMMON * len(cells)}
        kept = [name for name in kept if name in commonest] if 2 * sum(commonest.values()) > counts.total() else []
    numbers = {name: number for number, name in enumerate(kept)}
    own = np.array([numbers.get(names.get(cell, ""), -1) for cell in cells])
    return {name: own == number for name, number in numbers.items()}


def _halves(cells: list[Any]) -> dict[str, np.ndarray]:
    numbers = read_numbers(cells)
    steps = np.diff(numbers[~np.isnan(numbers)])
    if (steps >= 0).all() or (steps <= 0).all():  # it may only count rows that were sorted by their lives
        return {}
    middle = float(np.nanmedian(numbers))
    return {f"up to {words.figure(middle)}": numbers <= middle, f"above {words.figure(middle)}": numbers > middle}
