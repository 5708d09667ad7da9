"""Each group's own figures under some policies, with the errors of their differences."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.base import Evaluator
from maintopt.parallel.workers import Workers
from maintopt.results import intervals
from maintopt.schema.policies import Policy
from maintopt.searching.credits import Credits

_MOST_COLUMNS = 50_000
"""Of all the policies that are scored at once. Each column is kept for 64 batches."""


class OwnFigures(NamedTuple):
    means: np.ndarray
    """[group, policy, metric]; lower is better."""
    deviations: np.ndarray
    """[group, policy, metric, batch]. The length of the difference of two is the standard error of theirs."""
    totals: np.ndarray
    """[policy, column]: the whole plant's metrics."""

    @property
    def freedom(self) -> int:
        return self.deviations.shape[-1] - 1

    def gains(self, before: int, after: int) -> tuple[np.ndarray, np.ndarray]:
        """Return, as [group, metric], what each gains from one policy to another, and the standard error of that."""
        errors = np.linalg.norm(self.deviations[:, before] - self.deviations[:, after], axis=-1)
        return self.means[:, before] - self.means[:, after], errors


def own_figures(
    evaluator: Evaluator, credits: Credits, policies: Sequence[Policy], workers: Workers, stream: int, histories: int
) -> OwnFigures:
    """All policies meet the same draws."""
    at_once = max(_MOST_COLUMNS // len(evaluator.columns), 1)
    means = []
    deviations = []
    totals = []
    for first in range(0, len(policies), at_once):
        scores = scoring.score(
            evaluator, policies[first : first + at_once], workers, stream, histories, every_column=True
        )
        assert scores.batches is not None
        means.append(credits.of(scores.mean))
        totals.append(scores.mean[:, : len(evaluator.problem.metrics)].copy())
        deviations += [credits.of(intervals.deviations(batches)).transpose(0, 2, 1) for batches in scores.batches]
    return OwnFigures(np.concatenate(means, axis=1), np.stack(deviations, axis=1), np.vstack(totals))
