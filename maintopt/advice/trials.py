"""Quick comparisons of a few policies on common draws, which leave no trace in the archive."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintopt.evaluators import scoring
from maintopt.evaluators.base import Evaluator, Simulator
from maintopt.evaluators.scores import Scores
from maintopt.parallel.workers import Workers
from maintopt.results.estimating import plans_from
from maintopt.results.plans import Plan
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy

_TRIALS_OF_THE_ADVICE = 400
"""About so many plans are scored for the advice, if `max_histories` is to pay for it all."""


@dataclass(frozen=True)
class Trials:
    study: ResolvedStudy
    workers: Workers

    @property
    def paired_histories(self) -> int:
        return min(self.study.simulation.validation_replications or 0, self._most_histories)

    @property
    def _most_histories(self) -> int:
        evaluator = self.study.evaluator
        if not isinstance(evaluator, Simulator):
            return 0
        if self.study.shares.advice:
            return min(
                evaluator.default_replications.trials, max(int(self.study.shares.advice / _TRIALS_OF_THE_ADVICE), 2)
            )
        return evaluator.default_replications.trials

    def rough(self, policies: Sequence[Policy], *, batches: bool = False) -> Scores:
        """Score on the search's own draws, so that what is chosen by them is still validated on fresh ones."""
        stream = scoring.stream_key(self.study.seed, scoring.SEARCH)
        histories = min(self.study.search_replications, self._most_histories)
        return scoring.score(self.study.evaluator, policies, self.workers, stream, histories, batches=batches)

    def paired(self, policies: Sequence[Policy], evaluator: Evaluator | None = None, histories: int = 0) -> list[Plan]:
        """Return plans that have only their metrics, from the first of validation's draws."""
        stream = scoring.stream_key(self.study.seed, scoring.VALIDATION)
        evaluator = evaluator or self.study.evaluator
        scores = scoring.score(
            evaluator, policies, self.workers, stream, histories or self.paired_histories, batches=True
        )
        return plans_from(evaluator, policies, scores, in_full=False)
