"""Race the finalists on a few histories of their own, so that only those that may win get all of validation's."""

import math

import numpy as np
from scipy.spatial import distance

from maintopt.evaluators import scoring
from maintopt.evaluators.base import Simulator
from maintopt.evaluators.scores import Scores
from maintopt.parallel.workers import Workers
from maintopt.problems import tails
from maintopt.results import pareto, scales
from maintopt.results.archive import Archive
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy

_SHARE = 8
_FEWEST_HISTORIES = 32
_FEW_FINALISTS = 3
_BEHIND_THE_BEST = 2.0
"""By so many standard errors of their difference, a plan must be behind the one best plan to leave the race."""
_BEHIND_A_FRONT = 0.5
_SURE = 3.0
_STEP_IF_DEAR = 0.0015


def histories_of_a_race(study: ResolvedStudy) -> int:
    """It is 0 where validation is too short for a race to pay."""
    histories = (study.simulation.validation_replications or 0) // _SHARE
    fewest = max(_FEWEST_HISTORIES, study.problem.histories_for_tails(tails.FEWEST_BEYOND))
    return histories if histories >= fewest and isinstance(study.evaluator, Simulator) else 0


def room_for_finalists(study: ResolvedStudy, workers: Workers) -> float:
    """Return how many can be validated, beside the start plans."""
    if not study.search.max_histories:
        return math.inf
    histories = workers.allowance.left - study.shares.advice
    return max(histories // (study.simulation.validation_replications or 1) - len(study.start), 1)


def raced(study: ResolvedStudy, archive: Archive, finalists: np.ndarray, workers: Workers) -> list[Policy]:
    """Return the policies of those of some rows that none of the others clearly beats, as far as there is room."""
    histories = histories_of_a_race(study)
    room = room_for_finalists(study, workers)
    is_worth_it = histories > archive.round.histories and min(len(finalists), room) > _FEW_FINALISTS
    # Under a limit, a race may take a quarter of what is left.
    entrants = room * _SHARE / 4 if is_worth_it else room
    policies = list(archive.policies(finalists[_most_telling(study, archive.scores(finalists), entrants)]))
    if not is_worth_it:
        return policies
    stream = scoring.stream_key(study.seed, scoring.RACE)
    scores = scoring.score(study.evaluator, policies, workers, stream, histories, batches=True)
    rows = _contenders(study, policies, scores)
    if study.is_dear_to_score and study.evolves and not study.goals.constraints:
        rows = rows[_steps_apart(study, scores.subset(rows.tolist()))]
    rows = rows[_most_telling(study, scores.subset(rows.tolist()), room_for_finalists(study, workers))]
    return [policies[row] for row in rows]


def _contenders(study: ResolvedStudy, finalists: list[Policy], scores: Scores) -> np.ndarray:
    goals = study.goals
    is_possible = goals.breach(finalists, scores.mean) == 0
    margin = np.where(is_possible, goals.margin(scores.mean, scores.stderr), -np.inf)
    is_open = margin > -_SURE
    if not is_open.any():  # validation is to say which comes nearest
        return np.argsort(goals.violation(finalists, scores.mean), kind="stable")[:_FEW_FINALISTS]
    is_sure = margin > _SURE
    errors = _BEHIND_THE_BEST if len(goals.names) == 1 else _BEHIND_A_FRONT
    stays = ~_beaten(study, scores, goals.names, errors)[is_sure].any(axis=0)
    total = study.problem.total_cost
    if total and total not in goals.names:  # the plan to recommend may be the one of lowest total cost
        stays |= ~_beaten(study, scores, (total,), _BEHIND_THE_BEST)[is_sure].any(axis=0)
    return np.flatnonzero(is_open & stays)


def _steps_apart(study: ResolvedStudy, scores: Scores) -> np.ndarray:
    """Return the safest plan of each small step in cost along a front, and those of lowest total cost."""
    goals = study.goals
    objectives = goals.objectives(scores.mean)
    front = pareto.nondominated(objectives)
    logs = scales.cost_and_chance(goals, objectives[front])
    if not logs:
        return np.arange(len(objectives))
    kept = front[scales.staircase(*logs, len(front), _STEP_IF_DEAR)]
    total = study.problem.total_cost
    if not total:
        return kept
    return np.union1d(kept, np.argsort(scores.mean[:, goals.column[total]], kind="stable")[:_FEW_FINALISTS])


def _beaten(study: ResolvedStudy, scores: Scores, names: tuple[str, ...], errors: float) -> np.ndarray:
    """Return [plan, other]: whether the plan is ahead of the other in each of some metrics, by so many errors.

    The errors are those of the differences on common draws, by batch means.
    """
    assert scores.batches is not None
    sizes = scores.batches[0, :, 0]
    count = len(scores.mean)
    is_no_worse = np.ones((count, count), bool)
    is_better = np.zeros((count, count), bool)
    for name in names:
        column = study.goals.column[name]
        means = scores.mean[:, column] * study.problem.metrics[name].sign
        deviations = scores.batches[:, :, 1 + column] - scores.mean[:, [column]]
        deviations *= np.sqrt(sizes / sizes.sum() / (len(sizes) - 1))
        doubt = distance.cdist(deviations, deviations)
        lead = means - means[:, None] - errors * doubt
        is_no_worse &= lead >= 0
        is_better |= lead > 0
    return is_no_worse & is_better


def _most_telling(study: ResolvedStudy, scores: Scores, most: float) -> np.ndarray:
    """Return plans from all along the front; with one objective the best, and the one that is surest to be feasible."""
    goals = study.goals
    if len(scores.mean) <= most:
        return np.arange(len(scores.mean))
    count = int(most)
    if len(goals.names) > 1:
        return pareto.spread_out(scales.points_of(goals, scores.mean), count)[:count]
    margin = goals.margin(scores.mean, scores.stderr)
    order = np.lexsort([goals.objectives(scores.mean)[:, 0], margin < 0]).tolist()
    surest = [int(margin.argmax())] if goals.constraints and count > 1 else []
    return np.array(list(dict.fromkeys([*surest, *order]))[:count])
