"""Which plans local search works on."""

import zlib

import numpy as np

from maintopt.results import scales
from maintopt.results.archive import Archive

_BANDS = 12
"""Of a front, by its last objective."""
_NEARLY = 0.12
"""Rivals cost at most this share more than the front."""
_IN_A_BAND = 2
"""Each band of risk has at most so many rivals."""
_SMALL_FRONT = 10


class Kinds:
    """Sorts an archive's rows by some columns of their genomes."""

    def __init__(self, archive: Archive, columns: np.ndarray) -> None:
        self._archive = archive
        self.columns = columns
        self._keys = np.zeros(0, int)

    @property
    def keys(self) -> np.ndarray:
        """One for each row, equal for rows of one kind."""
        for first in range(len(self._keys), len(self._archive), 500):
            new = self._archive.genomes(range(first, min(first + 500, len(self._archive))))[:, self.columns]
            self._keys = np.append(self._keys, [zlib.crc32(genes.tobytes()) for genes in new])
        return self._keys

    def like(self, row: int) -> np.ndarray:
        """Return the rows of its kind that were scored in full."""
        return self._archive.in_full(np.flatnonzero(self.keys == self.keys[row]))


class Bases:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._goals = archive.goals

    def at(self, members: np.ndarray, indices: np.ndarray, best: float = 0.25) -> np.ndarray:
        """Return a plan for each place from 0 to 1.

        They lie along the front, by its last objective. With no front, they are among the `best` share of the members.
        """
        archive = self._archive
        if len(self._goals.names) == 1 or len(archive.front) < 2:
            return members[(indices**4 * best * (len(members) - 1)).astype(int)]
        front, levels = self._front()
        return front[np.abs(levels - (levels[0] + np.ptp(levels) * indices[..., None])).argmin(axis=-1)]

    def rivals(self, kinds: Kinds) -> np.ndarray:
        """Return the best plans of other kinds, where they are nearly as cheap as the front.

        Tuned, they may overtake it.
        """
        archive = self._archive
        goals = self._goals
        if not len(archive.front) or not kinds.columns.any():
            return np.zeros(0, int)
        if len(goals.names) == 1:
            return self._runners_up(kinds)
        if len(goals.names) > 2 or len(archive.front) < _SMALL_FRONT:
            return np.zeros(0, int)
        front, levels = self._front()
        rows = archive.in_full(np.flatnonzero(archive.violation == 0))
        level = scales.evened(goals, archive.objectives[rows], archive.objectives[front])[:, 1]
        cheapest = np.interp(level, levels, archive.objectives[front, 0])
        excess = (archive.objectives[rows, 0] - cheapest) / np.maximum(np.abs(cheapest), 1e-300)
        near = np.flatnonzero((excess < _NEARLY) & (levels[0] <= level) & (level <= levels[-1]))
        near = near[np.argsort(excess[near], kind="stable")]
        rows = rows[near]
        bands = np.digitize(level[near], np.linspace(levels[0], levels[-1], _BANDS, endpoint=False))
        best = np.sort(np.unique(kinds.keys[rows] * (_BANDS + 1) + bands, return_index=True)[1])
        best = best[~np.isin(rows[best], front)]
        return np.concatenate([rows[best[bands[best] == band][:_IN_A_BAND]] for band in range(_BANDS + 1)])

    def _runners_up(self, kinds: Kinds) -> np.ndarray:
        """Return the best plan of each of the kinds that come next after the best plan's."""
        archive = self._archive
        rows = archive.in_full(np.flatnonzero(archive.violation == 0))
        values = archive.objectives[:, 0]
        rows = rows[np.argsort(values[rows], kind="stable")]
        best, *others = rows[np.sort(np.unique(kinds.keys[rows], return_index=True)[1])]
        near = [row for row in others[:_IN_A_BAND] if values[row] - values[best] < _NEARLY * abs(values[best])]
        return np.array(near, int)

    def _front(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the front in the order of its last objective, with that on an even scale."""
        archive = self._archive
        front = archive.front[scales.without_tail(self._goals, archive.objectives[archive.front])]
        levels = scales.evened(self._goals, archive.objectives[front])[:, -1]
        order = np.argsort(levels, kind="stable")
        return front[order], levels[order]
