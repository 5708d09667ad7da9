"""When a search goes on to new draws, with how many histories, and what those say of its progress.

Plans that meet the same draws can be told apart with few histories, but a search soon fits the luck of those draws.
So it works in rounds. Each begins by scoring the leaders again on new draws, which shows how much of the last round's
gain was real. Where little was, the next round gets twice the histories. This is retrospective approximation
(Chen and Schmeiser, 2001).
"""

import numpy as np

from maintopt.evaluators.base import Simulator
from maintopt.operators.space import Space
from maintopt.problems import tails
from maintopt.results import pareto, scales
from maintopt.results.archive import Archive, Round
from maintopt.searching import stopping
from maintopt.searching.stopping import CONVERGED, IDLE
from maintopt.studies.goals import Goals
from maintopt.studies.resolved import ResolvedStudy

GAINED = "gained"
FITTED_THE_NOISE = "fitted the noise"
_FIRST_SHARE = 8
_ENOUGH_AT_FIRST = 64
"""A search begins with an eighth of its histories; but with a quarter, where that is no more than this."""
_FEWEST_HISTORIES = 16
_LEAST_SECONDS = 0.00015
"""To breed a plan and store it takes longer than this."""
_CHILDREN_FOR_A_LEADER = 3
MOST_SCORED_AGAIN = 1 / _CHILDREN_FOR_A_LEADER
_FEWEST_GENERATIONS = 6
_MOST_OF_THE_FRONT = 400
_LESS_PATIENT_IF_DEAR = 3
_LEVELS = 50
_NO_FURTHER = 0.05
"""By this share of its length, a front may reach further by luck alone."""
_TOO_ROUGH = 0.5
"""A risk whose standard error is this share of it rests on a handful of failures."""


class Rounds:
    def __init__(self, study: ResolvedStudy, space: Space, archive: Archive) -> None:
        self._study = study
        self._archive = archive
        most = study.search_replications
        self.first = Round(0, most if space.is_small else _first_histories(study))
        self.are_several = self.first.histories < most or (study.is_short_of_histories and not space.is_small)

    @property
    def is_over(self) -> bool:
        """Say whether the next generation begins a new round."""
        archive = self._archive
        if not (self.are_several and archive.generations):
            return False
        if self._study.is_short_of_histories or self._is_too_rough:
            return True
        generations = sum(one.round.number == archive.round.number for one in archive.generations)
        children = len(archive) - self._rows_before
        return generations >= _FEWEST_GENERATIONS and children >= _CHILDREN_FOR_A_LEADER * len(self.leaders)

    @property
    def leaders(self) -> np.ndarray:
        """The population, the front, and the front with which the round began."""
        archive = self._archive
        fronts = [self._thinned(front) for front in (archive.front, self.earlier_front)]
        return np.unique(np.concatenate([archive.generations[-1].members, *fronts]))

    @property
    def earlier_front(self) -> np.ndarray:
        return self._archive.best_of(np.arange(self._rows_before))

    @property
    def next(self) -> Round:
        now = self._archive.round
        if self._is_too_rough:
            histories = 4 * now.histories
        elif now.verdict in ("", GAINED):
            histories = now.histories
        else:
            histories = 2 * now.histories
        return Round(now.number + 1, min(histories, self._study.search_replications))

    def trial(self) -> "Trial":
        """Return the round's claim, which the next draws are to judge."""
        is_judged = not (self._study.is_short_of_histories or self._is_too_rough)
        return Trial(
            self._study, self._archive, self._thinned(self.earlier_front), self._thinned(self._archive.front), is_judged
        )

    @property
    def _rows_before(self) -> int:
        """How many plans had been scored when the round began. The first begins with its first generation's."""
        archive = self._archive
        earlier = [one for one in archive.generations if one.round.number < archive.round.number]
        return (earlier[-1] if earlier else archive.generations[0]).evaluations

    @property
    def _is_too_rough(self) -> bool:
        """Say whether more histories are due at once, because the leaders' risks can hardly be seen."""
        archive = self._archive
        goals = archive.goals
        if archive.round.histories >= self._study.search_replications or not len(archive.front):
            return False
        for name in goals.used:
            metric = goals.problem.metrics[name]
            if metric.is_risk or metric.kind == "count":
                means = archive.mean[archive.front, goals.column[name]]
                risks = scales.risk(metric, means) if metric.is_chance else means
                if (archive.stderr[archive.front, goals.column[name]] >= _TOO_ROUGH * risks).any():
                    return True
        return False

    def _thinned(self, front: np.ndarray) -> np.ndarray:
        archive = self._archive
        return front[pareto.spread_out(scales.evened(archive.goals, archive.objectives[front]), _MOST_OF_THE_FRONT)]


def _first_histories(study: ResolvedStudy) -> int:
    """Fewer than all are taken only where that saves time."""
    most = study.search_replications
    if not (study.evolves and isinstance(study.evaluator, Simulator)) or study.is_short_of_histories:
        return most
    worth_it = most * _LEAST_SECONDS / study.seconds_for_a_plan
    first = round(max(most // _FIRST_SHARE, min(most // 4, _ENOUGH_AT_FIRST), _FEWEST_HISTORIES, worth_it))
    first = max(first, study.problem.histories_for_tails(tails.BEYOND_IN_A_SEARCH))
    return first if 2 * first <= most else most


class Trial:
    """The front at a round's end against that at its start, first on the draws that chose it and then on others."""

    def __init__(
        self, study: ResolvedStudy, archive: Archive, before: np.ndarray, after: np.ndarray, is_judged: bool
    ) -> None:
        self._study = study
        self._archive = archive
        self._before = before
        self._after = after
        self._is_judged = is_judged
        self._last_verdict = archive.round.verdict
        self._claimed = self._gain()

    def verdict(self) -> str:
        """It is to be asked once both fronts have been scored again."""
        if not self._is_judged:
            return ""
        if len(self._after) and not len(self._before):
            return GAINED
        gain = self._gain()
        least = stopping.least_gain(self._study, self._archive)
        if gain < least * (_LESS_PATIENT_IF_DEAR if self._study.is_dear_to_score else 1):
            return CONVERGED if self._is_the_end() else IDLE
        return GAINED if gain > self._claimed / 2 else FITTED_THE_NOISE

    def _is_the_end(self) -> bool:
        """Say whether an idle round ends the search. Where plans are cheap, it must be the second in a row."""
        if self._archive.round.histories < self._study.search_replications:
            return False
        return self._study.is_dear_to_score or self._last_verdict in (IDLE, CONVERGED)

    def _gain(self) -> float:
        archive = self._archive
        before, after = (rows[~archive.breaks_a_rule(rows)] for rows in (self._before, self._after))
        if not (len(before) and len(after)):
            return 0.0
        if len(archive.goals.names) == 2:
            return _gain_at_most_levels(archive.goals, archive.objectives[before], archive.objectives[after])
        return stopping.gain(archive.goals, archive.objectives[before], archive.objectives[after])


def _gain_at_most_levels(goals: Goals, before: np.ndarray, after: np.ndarray) -> float:
    """Return the `gain` of a front of two objectives, without the levels of the second at which it is most and least.

    Where a front is steep, the luck of the draws moves it far more than a round does.
    """
    points = scales.evened(goals, np.vstack([before, after]))
    points = pareto.scaled(points, points)
    before, after = points[: len(before)], points[len(before) :]
    reached = max(before[:, 1].min(), after[:, 1].min())
    levels = np.linspace(reached, 1, _LEVELS)[:, None]
    old, new = (np.where(front[:, 1] <= levels, front[:, 0], np.inf).min(axis=1) for front in (before, after))
    gains = np.sort(old - new)[_LEVELS // 5 : -_LEVELS // 5]
    further = max(reached - after[:, 1].min() - _NO_FURTHER, 0)
    return float(gains.mean() + further) / 10
