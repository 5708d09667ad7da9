"""Variation that only makes sense for an array of like values. Places that lie side by side often belong together."""

import numpy as np
from numpy.random import Generator

_MOVES_ALL = 0.3
"""The chance that all there is gets moved, and not just one."""


def stretches(count: int, width: int, rng: Generator) -> np.ndarray:
    """Return [row, place], which is true for one unbroken stretch of places in each row."""
    cuts = np.sort(rng.integers(width + 1, size=(count, 2)), axis=1)
    indices = np.arange(width)
    return (cuts[:, :1] <= indices) & (indices < cuts[:, 1:])


def one_place(allowed: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a random place for each row, among the allowed ones if it has any."""
    return (rng.random(allowed.shape) + allowed).argmax(axis=1)


def any_place(rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a place for each row. Half are among its uncommon values, which in a sparse array would seldom be hit."""
    if rows.shape[1] == 1:
        return np.zeros(len(rows), int)
    return one_place(_are_uncommon(rows) | (rng.random((len(rows), 1)) < 0.5), rng)


def partners(indices: np.ndarray, width: int, rng: Generator) -> np.ndarray:
    """Return a second place for each: one close by for half of them, and any other for the rest."""
    close_by = rng.geometric(0.5, len(indices)) * rng.choice([-1, 1], len(indices))
    anywhere = rng.integers(1, width, len(indices))
    return (indices + np.where(rng.random(len(indices)) < 0.5, close_by, anywhere)) % width


def swapped(rows: np.ndarray, rng: Generator) -> np.ndarray:
    """Return the rows, each with the values of two places exchanged. One of them holds an uncommon value."""
    each = np.arange(len(rows))
    first = one_place(_are_uncommon(rows), rng)
    second = partners(first, rows.shape[1], rng)
    changed = rows.copy()
    changed[each, first] = rows[each, second]
    changed[each, second] = rows[each, first]
    return changed


def transferred(rows: np.ndarray, low: float, high: float, rng: Generator) -> np.ndarray:
    """Return the rows, each with an amount moved from one place to another: usually 1, and sometimes all there is.

    At the edge of a budget, a plan can only gain in one place by giving up something in another.
    """
    each = np.arange(len(rows))
    giver = one_place(rows > low, rng)
    taker = partners(giver, rows.shape[1], rng)
    most = np.minimum(rows[each, giver] - low, high - rows[each, taker])
    amount = np.where(rng.random(len(rows)) < _MOVES_ALL, most, np.minimum(most, 1))
    changed = rows.copy()
    changed[each, giver] -= amount
    changed[each, taker] += amount
    return changed


def _are_uncommon(rows: np.ndarray) -> np.ndarray:
    """A value that fills more than half of a row is its median."""
    return rows != np.sort(rows, axis=1)[:, [rows.shape[1] // 2]]
