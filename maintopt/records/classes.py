"""Sort records into a few classes by one of their columns, so that the classes can be compared."""

from typing import Any

import numpy as np

from maintopt.schema import words
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import asset_key
from maintopt.sheets.numbers import read_numbers

_MOST_CLASSES = 12


def classes_of(cells: list[Any]) -> dict[str, np.ndarray]:
    """Return a mask of the records in each class. Empty cells are in none.

    Many different numbers, such as temperatures, make two classes. Many different words, or a running number, none.
    """
    spellings: dict[str, str] = {}
    names = {}
    for cell in dict.fromkeys(cells):
        if cell != "":
            names[cell] = spellings.setdefault(asset_key(cell), text_of(cell))
        if len(spellings) > _MOST_CLASSES:
            return _halves(cells)
    numbers = {name: number for number, name in enumerate(spellings.values())}
    own = np.array([numbers.get(names.get(cell, ""), -1) for cell in cells])
    return {name: own == number for name, number in numbers.items()}


def _halves(cells: list[Any]) -> dict[str, np.ndarray]:
    if np.isnan(read_numbers(cells[:200])).sum() > cells[:200].count(""):
        return {}
    numbers = read_numbers(cells)
    steps = np.diff(numbers[~np.isnan(numbers)])
    if (steps >= 0).all() or (steps <= 0).all():  # it may only count rows that were sorted by their lives
        return {}
    middle = float(np.nanmedian(numbers))
    return {f"up to {words.figure(middle)}": numbers <= middle, f"above {words.figure(middle)}": numbers > middle}
