"""Means and standard errors, built up from blocks of replications in a fixed order."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Scores:
    """One row for each policy. `replications` is 0 for a closed form."""

    mean: np.ndarray
    stderr: np.ndarray
    replications: np.ndarray
    batches: np.ndarray | None = None
    """[policy, batch, 1 + metric]: the size and the means of batches of common draws, for paired intervals."""
    early: np.ndarray | None = None
    """[policy, column]: the means over the first replications alone, by which policies were screened."""

    @classmethod
    def exact(cls, values: np.ndarray) -> "Scores":
        return cls(values, np.zeros_like(values), np.zeros(len(values), int))

    @classmethod
    def joined(cls, parts: list["Scores"]) -> "Scores":
        batches = [part.batches for part in parts if part.batches is not None]
        return cls(
            np.concatenate([part.mean for part in parts]),
            np.concatenate([part.stderr for part in parts]),
            np.concatenate([part.replications for part in parts]),
            np.concatenate(batches) if batches else None,
        )

    def add(self, rows: list[int], columns: list[int], other: "Scores") -> None:
        """Add an independent estimate to some cells."""
        cells = np.ix_(rows, columns)
        self.mean[cells] += other.mean
        self.stderr[cells] = np.hypot(self.stderr[cells], other.stderr)
        if self.batches is not None and other.batches is not None:
            for own, column in enumerate(columns):
                if column + 1 < self.batches.shape[2]:
                    self.batches[rows, :, column + 1] += other.batches[:, :, own + 1]

    def subset(self, rows: list[int]) -> "Scores":
        batches = None if self.batches is None else self.batches[rows]
        return Scores(self.mean[rows], self.stderr[rows], self.replications[rows], batches)


def impossible(means: np.ndarray) -> np.ndarray:
    """Say which rows are of policies that their simulator ruled out: those have no figure at all."""
    return np.isnan(means).all(axis=1)


class Moments:
    """Running totals for some policies.

    Blocks are merged by the formula of Chan, Golub and LeVeque (1983). For blocks of m and n histories whose means
    differ by δ, the squared deviations add up to S₁ + S₂ + δ² m n / (m + n).
    """

    BATCHES = 64

    def __init__(self, policies: int, columns: int, batched_columns: int = 0) -> None:
        self.count = np.zeros(policies, int)
        self.total = np.zeros((policies, columns))
        self.squares = np.zeros((policies, columns))
        self._batches = np.zeros((policies, self.BATCHES, 1 + batched_columns)) if batched_columns else None

    def add(self, rows: np.ndarray, blocks: np.ndarray, first: int, last: int, block: int) -> None:
        """Merge the blocks of replications `first` to `last` into rows that hold all those before."""
        starts = np.arange(first, last, block)
        sizes = np.minimum(starts + block, last) - starts
        before = starts[:, None, None]
        size = sizes[:, None, None]
        # cumsum adds strictly in order, so the bits don't depend on how the blocks were split into tasks.
        totals = np.cumsum(np.concatenate([self.total[None, rows], blocks[:, 0]]), axis=0)
        jump = blocks[:, 0] / size - totals[:-1] / np.maximum(before, 1)
        growth = blocks[:, 1] + jump * jump * (before * size / (before + size))
        self.squares[rows] = np.cumsum(np.concatenate([self.squares[None, rows], growth]), axis=0)[-1]
        self.total[rows] = totals[-1]
        self.count[rows] = last
        if self._batches is not None:
            counts = np.broadcast_to(size, (len(sizes), len(rows), 1))
            values = np.concatenate([counts, blocks[:, 0, :, : self._batches.shape[2] - 1]], axis=2)
            for turn in range(0, len(starts), self.BATCHES):  # within a turn, each block has a batch to itself
                some = slice(turn, turn + self.BATCHES)
                self._batches[rows, (starts[some] // block % self.BATCHES)[:, None]] += values[some]

    def scores(self) -> Scores:
        count = self.count[:, None].astype(float)
        mean = self.total / count
        stderr = np.sqrt(self.squares / (count * np.maximum(count - 1, 1)))
        stderr[stderr < 1e-14 * np.abs(mean)] = 0  # only rounding: the column is a constant
        batches = None
        if self._batches is not None:
            batches = self._batches[:, self._batches[:, :, 0].any(axis=0)]
            batches[:, :, 1:] /= np.maximum(batches[:, :, :1], 1)
        return Scores(mean, stderr, self.count.copy(), batches)


class Histories(Moments):
    """Moments that also keep each history's own figure in some columns. Every block is to hold one history."""

    def __init__(self, policies: int, columns: int, batched_columns: int, kept: list[int], histories: int) -> None:
        super().__init__(policies, columns, batched_columns)
        self._kept = kept
        self.values = np.zeros((policies, len(kept), histories))

    def add(self, rows: np.ndarray, blocks: np.ndarray, first: int, last: int, block: int) -> None:
        super().add(rows, blocks, first, last, block)
        self.values[rows, :, first:last] = blocks[:, 0][:, :, self._kept].transpose(1, 2, 0)
