"""One run of an experiment, as a task that any worker can carry out."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.evaluators import scoring
from maintopt.evaluators.execution import Execution
from maintopt.parallel.workers import Workers
from maintopt.results import convergence, pareto
from maintopt.results.archive import Archive
from maintopt.results.experiments.repeat import Repeat
from maintopt.results.plans import Plan, jsonable, means_of
from maintopt.runs import runner
from maintopt.searching.search import Searcher
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import plugins
from maintopt.validation.fresh_draws import on_fresh_draws

_CHECKPOINTS = 60
_MOST_POINTS = 300


@dataclass(frozen=True)
class Task:
    study: ResolvedStudy
    judge: ResolvedStudy
    """The same problem, with the seed and the simulation's settings that all runs of the experiment share."""
    rules: dict[str, Any]
    """The user's rules by their references, for a worker that doesn't have their files."""

    def __call__(self) -> Repeat:
        """Search and validate as `run` does, on one core and without the advice on the recommended plan."""
        study = self.study
        for reference, rule in self.rules.items():
            plugins.set_object(reference, rule)
        archive = Archive(self.study)
        searcher = Searcher(study, runner.prepare(study), archive, lambda: None)
        with Execution(1, None, progress=False).open(study.evaluator) as (workers, bar):
            began = time.monotonic()
            outcome = runner.searched_and_validated(searcher, workers, bar)
            seconds = time.monotonic() - began
            front = self._on_common_draws(outcome.front, workers)
        evaluations = len(archive) + outcome.polish_evaluations
        progress = _progress(archive)
        if outcome.polish_evaluations and front:
            progress.append((evaluations, study.goals.objectives(means_of(front)).tolist()))
        plans = [{"policy": plan.policy, "metrics": plan.metrics, "replications": plan.replications} for plan in front]
        return Repeat(
            study.seed, evaluations, seconds, outcome.stop_reason, outcome.warnings, jsonable(plans), progress
        )

    def _on_common_draws(self, front: list[Plan], workers: Workers) -> list[Plan]:
        """Score a simulated front again. The draws that chose it would flatter it, and differ from seed to seed."""
        if not front or not front[0].replications:
            return front
        judge = self.judge
        policies = [plan.policy for plan in front]
        histories = judge.simulation.validation_replications or 0
        plans = on_fresh_draws(judge, policies, workers, histories, purpose=scoring.COMPARISON)
        means = means_of(plans)
        feasible = np.flatnonzero(judge.goals.violation(policies, means) == 0)
        return [plans[row] for row in feasible[pareto.nondominated(judge.goals.objectives(means[feasible]))]]


def _progress(archive: Archive) -> list[tuple[int, list[list[float]]]]:
    progress = []
    for generation, front in convergence.fronts_over_time(archive, _CHECKPOINTS):
        points = archive.objectives[front]
        progress.append((generation.evaluations, points[pareto.spread_out(points, _MOST_POINTS)].tolist()))
    return progress
