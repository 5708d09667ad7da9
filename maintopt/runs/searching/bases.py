"""Which plans local search works on."""

import zlib

import numpy as np

from maintopt.operators.moves import is_coarse
from maintopt.operators.space import Space
from maintopt.results import scales
from maintopt.results.archive import Archive

_NEARLY, _BANDS, _RIVALS_IN_A_BAND = 0.04, 12, 3


class Bases:
    def __init__(self, space: Space, archive: Archive, stopping: set[str]) -> None:
        self._archive, self._goals = archive, archive.goals
        self._design = np.zeros(space.width, bool)
        for owner, gene, columns in space.ranged_genes:
            self._design[columns] = owner in stopping and is_coarse(gene)
        self._designs = np.zeros(0, int)

    def at(self, members: np.ndarray, places: np.ndarray) -> np.ndarray:
        """For places from 0 to 1: plans along the front, by its last objective; or among the best of the population."""
        archive = self._archive
        if len(self._goals.names) == 1 or len(archive.front) < 2:
            ranked = members[np.lexsort([archive.objectives[members, 0], archive.violation[members]])]
            return ranked[(np.minimum(places, 1) ** 4 * len(ranked) / 4).astype(int)]
        front, levels = self._front()
        return front[np.abs(levels - (levels[0] + np.ptp(levels) * places[..., None])).argmin(axis=-1)]

    def rivals(self) -> np.ndarray:
        """The best plans of other designs, where they are nearly as cheap as the front. Tuned, they may overtake it."""
        archive, goals = self._archive, self._goals
        if len(goals.names) != 2 or len(archive.front) < 10 or not self._design.any():
            return np.zeros(0, int)
        new = archive.genomes(range(len(self._designs), len(archive)))[:, self._design]
        self._designs = np.append(self._designs, [zlib.crc32(design.tobytes()) for design in new]).astype(int)
        (front, levels), rows = self._front(), archive.in_full(np.flatnonzero(archive.violation == 0))
        level = scales.evened(goals, archive.objectives[rows], archive.objectives[front])[:, 1]
        cheapest = np.interp(level, levels, archive.objectives[front, 0])
        excess = (archive.objectives[rows, 0] - cheapest) / np.maximum(np.abs(cheapest), 1e-300)
        near = np.flatnonzero((excess < _NEARLY) & (levels[0] <= level) & (level <= levels[-1]))
        near = near[np.argsort(excess[near], kind="stable")]
        rows, bands = rows[near], np.digitize(level[near], np.linspace(levels[0], levels[-1], _BANDS, endpoint=False))
        best = np.sort(np.unique(self._designs[rows] * (_BANDS + 1) + bands, return_index=True)[1])
        best = best[~np.isin(rows[best], front)]
        return np.concatenate([rows[best[bands[best] == band][:_RIVALS_IN_A_BAND]] for band in range(_BANDS + 1)])

    def _front(self) -> tuple[np.ndarray, np.ndarray]:
        """In the order of its last objective, with that on an even scale."""
        archive = self._archive
        front = archive.front[scales.without_tail(self._goals, archive.objectives[archive.front])]
        levels = scales.evened(self._goals, archive.objectives[front])[:, -1]
        order = np.argsort(levels, kind="stable")
        return front[order], levels[order]
