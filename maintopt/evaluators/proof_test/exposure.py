"""The chance that one group is down, as time passes under one rule."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from maintopt.problems.proof_test.calendar import calendar_of, distinct
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule


class Exposure:
    """Between two `breaks` nothing is found or renewed, and the chance rises smoothly.

    A unit's exposure is its cumulative hazard since the renewal, less what tests have cleared of it.
    """

    def __init__(self, group: ProtectiveGroup, rule: Rule, horizon: float) -> None:
        self._group, self._units = group, rule.units
        self.calendar = full, partial, renewals, _ = calendar_of(group, rule, horizon)
        self.starts = np.append(0.0, renewals)
        """Of the spans between renewals."""
        if not (rule.staggered or group.test_time):  # then the units are all alike
            full, partial = full[:1], partial[:1]
        moments = [self.starts, *(tests + group.repair_time for tests in (*full, *partial))]
        moments += [self.starts + group.restore_time] if group.detected_rate else []
        moments += [*full, *(tests + group.test_time for tests in full)] if group.test_time else []
        breaks = distinct(moments, horizon)
        self.breaks = breaks[breaks < horizon]
        self._middles = (self.breaks + np.append(self.breaks[1:], horizon)) / 2
        self._renewed = _latest(self.starts, self._middles)
        self._cleared = [self._cleared_by([own], [between]) for own, between in zip(full, partial)]
        self._cleared_by_all = self._cleared_by(full, partial)
        self._in_test = [_latest(own, self._middles) + group.test_time > self._middles for own in full]

    def down(self, times: np.ndarray, *, common_cause: bool = True, untested: bool = True) -> np.ndarray:
        """`times` is [node, piece]. A piece spans no break, and its middle node says which side of one it is on.

        The options leave out the common cause, and the failures that no test can find.
        """
        group = self._group
        if not group.required:
            return np.zeros_like(times)
        piece = self.breaks.searchsorted(times[len(times) // 2]) - 1
        age = np.maximum(times - self._renewed[piece], 0)
        hazard = group.life.cumulative_hazard(age)
        if not untested:
            hazard *= group.test_coverage
        detected = group.detected_rate * np.minimum(age, group.restore_time) if group.detected_rate else 0.0
        with np.errstate(divide="ignore"):
            rest = (group.detected_common_cause - 1) * detected + np.log1p(-group.demand_failure)
        units = []
        for cleared, in_test in zip(self._cleared, self._in_test):
            units.append(-np.expm1(np.minimum((1 - group.common_cause) * (cleared[piece] - hazard), 0) + rest))
            if group.test_time:
                units[-1][:, in_test[piece]] = 1
        failures = self._units - group.required + 1
        if len(units) == 1 and self._units > 6:
            down = special.bdtrc(failures - 1, self._units, units[0])
        else:
            down = _at_least(failures, units * (self._units // len(units)))
        if common_cause and (group.common_cause or group.detected_common_cause):
            shared = group.common_cause * np.minimum(self._cleared_by_all[piece] - hazard, 0)
            down -= (1 - down) * np.expm1(shared - group.detected_common_cause * detected)
        return down

    def failures_by(self, times: np.ndarray) -> np.ndarray:
        """The expected number of a unit's failures, detected or not, up to each time."""
        life, span = self._group.life, self.starts.searchsorted(times, side="right") - 1
        before = np.append(0, life.cumulative_hazard(np.diff(self.starts)).cumsum())
        return before[span] + life.cumulative_hazard(times - self.starts[span]) + self._group.detected_rate * times

    def _cleared_by(self, full: list[np.ndarray], partial: list[np.ndarray]) -> np.ndarray:
        group, cleared = self._group, np.zeros(len(self._middles))
        shares = (group.partial_coverage, [*full, *partial]), (group.test_coverage - group.partial_coverage, full)
        for share, tests in shares:
            if share and tests:
                found = _latest(np.sort(np.concatenate(tests)), self._middles - group.repair_time)
                cleared += share * group.life.cumulative_hazard(np.maximum(found - self._renewed, 0))
        return cleared


def _latest(events: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.append(-np.inf, events)[events.searchsorted(times, side="right")]


def _at_least(count: int, chances: Iterable[np.ndarray]) -> np.ndarray:
    """That so many independent events happen. No step takes a small chance as a difference, so its digits stay."""
    tails: list[np.ndarray] = []  # of 1, 2, … or more
    for chance in chances:
        more = [chance, *(chance * tail for tail in tails[: count - 1])]
        tails = [new + (1 - chance) * old for new, old in zip(more, tails)] + more[len(tails) :]
    return tails[-1]
