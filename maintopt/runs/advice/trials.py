"""Quick comparisons of a few policies on common draws, which leave no trace in the archive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.base import Evaluator
from maintopt.evaluators.scores import Scores
from maintopt.evaluators.workers import Workers
from maintopt.problems.policies import Policy
from maintopt.results import intervals
from maintopt.results.plans import Estimate
from maintopt.studies.resolved import ResolvedStudy

_MOST_HISTORIES = 2_000


@dataclass(frozen=True)
class Trials:
    study: ResolvedStudy
    workers: Workers

    def rough(self, policies: Sequence[Policy], *, batches: bool = False) -> Scores:
        """On the search's own draws, so that what is chosen by them is still validated on fresh ones."""
        stream = scoring.stream_key(self.study.seed, scoring.SEARCH)
        histories = min(self.study.search_replications, _MOST_HISTORIES)
        return scoring.score(self.study.evaluator, policies, self.workers, stream, histories, batches=batches)

    def paired(self, policies: Sequence[Policy], evaluator: Evaluator | None = None) -> Scores:
        """On the first of validation's draws, for `difference`."""
        stream = scoring.stream_key(self.study.seed, scoring.VALIDATION)
        histories = min(self.study.simulation.validation_replications or 0, _MOST_HISTORIES)
        return scoring.score(evaluator or self.study.evaluator, policies, self.workers, stream, histories, batches=True)


def difference(first: Scores, second: Scores, column: int) -> Estimate:
    """Of one metric, between two scores of one row each."""
    mean = float(first.mean[0, column] - second.mean[0, column])
    paired = intervals.paired_errors(*(None if one.batches is None else one.batches[0] for one in (first, second)))
    unpaired = float(np.hypot(first.stderr[0, column], second.stderr[0, column])), int(first.replications[0]) - 1
    stderr, freedom = (float(paired[0][column]), paired[1]) if paired else unpaired
    half = intervals.half_width(stderr, freedom)
    return Estimate(mean, stderr, mean - half, mean + half)
