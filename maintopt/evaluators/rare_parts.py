"""What a conditioner adds to the scores of the policies that it covers."""

import math
from collections.abc import Sequence

import numpy as np

from maintopt.evaluators.base import Conditioner
from maintopt.evaluators.sampling import LARGEST_BLOCK, HistoryRange, sample
from maintopt.evaluators.scores import Moments, Scores
from maintopt.parallel.workers import Workers
from maintopt.schema.policies import Policy

_PLAIN_TO_CONDITIONED = 32
_FEWEST_CONDITIONED = 96
_PRECISE_ENOUGH = 0.9
_ROUNDING = 2e-16


def conditioned_histories(replications: int) -> int:
    """Return about how many go with so many plain ones, at the least."""
    return max(replications // _PLAIN_TO_CONDITIONED, _FEWEST_CONDITIONED)


class RareParts:
    """The conditioned `histories` of some policies. They are kept in so many `batches`, or in none."""

    def __init__(
        self, conditioner: Conditioner, policies: Sequence[Policy], stream: int, histories: int, batches: int
    ) -> None:
        self._conditioner = conditioner
        self._stream = stream
        self._batches = batches
        self.histories = histories
        self._covered = np.flatnonzero([conditioner.covers(policy) for policy in policies])
        self._policies = [policies[row] for row in self._covered.tolist()]
        self._moments = self._new_moments(len(self._covered))

    def history_range(self, rows: np.ndarray, first: int, last: int) -> HistoryRange:
        """Return the work of histories `first` to `last`, for those of the rows that are covered."""
        own = np.flatnonzero(np.isin(self._covered, rows))
        block = self._block(last - first)
        return HistoryRange(self._conditioner, self._policies, self._moments, own, self._stream, first, last, block)

    def add_to(self, scores: Scores, columns: list[str], workers: Workers, as_if_counted: int) -> None:
        """Add what the lots have found. A chance gets more histories until it is as precise as if it were counted."""
        if not self._policies:
            return
        indices = [columns.index(name) for name in self._conditioner.columns]
        rows = np.arange(len(self._policies))
        moments = self._moments
        histories = self.histories
        waiting: dict[int, list[int]] = {}
        while True:
            found = moments.scores()
            excess = self._widened_variance(found) * as_if_counted / _PRECISE_ENOUGH
            again = (excess > 1) & (histories < as_if_counted)
            for row, times in zip(rows[again].tolist(), excess[again]):
                waiting.setdefault(histories * 2 ** math.ceil(math.log2(times)), []).append(row)
            scores.add(self._covered[rows[~again]].tolist(), indices, found.subset(np.flatnonzero(~again).tolist()))
            if not waiting:
                return
            histories = min(waiting)
            rows = np.array(waiting.pop(histories))
            moments = self._sampled_anew([self._policies[row] for row in rows], histories, workers)

    def _sampled_anew(self, policies: list[Policy], histories: int, workers: Workers) -> Moments:
        moments = self._new_moments(len(policies))
        rows = np.arange(len(policies))
        block = self._block(histories)
        sample([HistoryRange(self._conditioner, policies, moments, rows, self._stream, 0, histories, block)], workers)
        return moments

    def _new_moments(self, policies: int) -> Moments:
        columns = len(self._conditioner.columns)
        return Moments(policies, columns, columns if self._batches else 0)

    def _block(self, histories: int) -> int:
        """A block's histories are all in memory at once. Smaller blocks still fill the batches in turn."""
        size = histories // (self._batches or 1)
        return min(size, LARGEST_BLOCK) if self._batches in (0, Moments.BATCHES) else size

    def _widened_variance(self, scores: Scores) -> np.ndarray:
        """Widen the errors, and return the variance of each risk as a share of that of one counted history.

        If units seldom fail, all the histories may be alike. The errors get room for one that differs.
        """
        chance, complement = map(self._conditioner.columns.index, ("unreliability", "reliability"))
        risk = scores.mean[:, [chance]]
        sound = scores.mean[:, [complement]]
        scale = np.where(np.arange(scores.mean.shape[1]) == complement, risk, scores.mean) * sound
        scores.stderr = np.hypot(scores.stderr, scale * 0.5 / scores.replications[:, None])
        scores.stderr[:, complement] = np.hypot(scores.stderr[:, complement], _ROUNDING)
        return scores.stderr[:, complement] ** 2 / np.maximum(risk * sound, 1e-12)[:, 0]
