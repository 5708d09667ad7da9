"""Judge plans on both sides of a constraint's edge.

The best plan usually lies on the edge, and the way to it often leads over the other side. So a plan that falls short is
not put behind all others. It pays a penalty instead, whose weight is set anew for each population: just so high that
a tenth of them can still outrank the front. Only feasible plans are ever reported.
"""

import numpy as np

from maintopt.results import scales
from maintopt.results.archive import Archive

_OUTRANKING = 0.1


class Penalty:
    def __init__(self, archive: Archive, rows: np.ndarray, population: int) -> None:
        """`rows` are the plans of the archive that set the weight."""
        self._archive = archive
        self._goals = archive.goals
        rows = rows[~archive.breaks_a_rule(rows)]
        feasible = np.union1d(rows[archive.violation[rows] == 0], archive.front)
        self._known = archive.objectives[feasible if len(feasible) else rows]
        self._units = self._spans(archive.objectives[rows])
        self.front = self._evened(archive.objectives[archive.front])
        """The front's points."""
        self._weights = self._weigh(rows, population)

    def _weigh(self, rows: np.ndarray, population: int) -> np.ndarray | None:
        """Return a weight for each constraint, or None if no infeasible plan is ahead."""
        archive = self._archive
        if not archive.violation[rows].any():
            return None
        # Each constraint is measured by its spread among these plans, so that its units don't matter.
        slack = self._goals.slack(archive.mean[rows])
        points = self._evened(archive.objectives[rows])
        spread = np.where(np.ptp(slack, axis=0) > 0, slack.std(axis=0), 1.0)
        shortfall = np.maximum(-slack, 0) @ (1 / spread)
        rivals = self.front
        if not len(rivals):  # until a plan is feasible, the one that comes nearest stands in for the front
            rivals = points[[shortfall.argmin()]]
            shortfall = shortfall - shortfall.min()
        # A plan's lead is what each objective would have to lose, for some plan of the front to be as good.
        lead = (rivals - points[:, None]).max(axis=2).min(axis=1)
        ahead = (lead > 0) & (shortfall > 0)
        if not ahead.any():
            return None
        rates = np.sort(lead[ahead] / shortfall[ahead])[::-1]
        allowed = max(int(_OUTRANKING * population), 1)
        # Where there are no more than that, all of them stay clearly ahead.
        return (rates[allowed] if allowed < len(rates) else rates[-1] / 2) / spread

    def of_rows(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points of some plans of the archive, and the violation that no penalty stands for."""
        archive = self._archive
        weighed = ~archive.breaks_a_rule(rows)
        points = self._evened(archive.objectives[rows])
        violation = archive.violation[rows]
        if self._weights is not None:
            points[weighed], violation[weighed] = self.of_means(archive.mean[rows[weighed]])
        return points, violation

    def of_means(self, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the same for some metrics. While no infeasible plan is ahead of the front, there is no penalty."""
        points = self._evened(self._goals.objectives(means))
        if self._weights is None:
            return points, self._goals.shortfall(means)
        return points + (np.maximum(-self._goals.slack(means), 0) @ self._weights)[:, None], np.zeros(len(means))

    def _evened(self, objectives: np.ndarray) -> np.ndarray:
        """Put several objectives on one scale, so that one penalty suits them all."""
        if self._units is None:
            return objectives
        return scales.evened(self._goals, objectives, self._known) / self._units

    def _spans(self, everything: np.ndarray) -> np.ndarray | None:
        """Return how far each objective varies among the feasible plans; where it doesn't, among all."""
        if everything.shape[1] == 1 or not len(everything):
            return None
        own, wider = (
            np.ptp(scales.evened(self._goals, some, self._known), axis=0) for some in (self._known, everything)
        )
        return np.where(own > 0, own, np.where(wider > 0, wider, 1.0))
