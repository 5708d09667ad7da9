"""The chance that one group is down, as time passes under one rule."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from maintopt.problems.proof_test.calendar import calendar_of, distinct
from maintopt.problems.proof_test.group import ProtectiveGroup, Rule

_FEW_UNITS = 6
"""With more like units, the binomial tail is quicker than summing the cases."""


class _Past(NamedTuple):
    age: float
    unwatched: float
    """The time since the last full test."""


class Exposure:
    """Between two `breaks` nothing is found or renewed, and the chance rises smoothly.

    A unit's exposure is its cumulative hazard since the renewal, less what tests have cleared of it.
    """

    def __init__(self, group: ProtectiveGroup, rule: Rule, horizon: float) -> None:
        self._group = group
        self._units = rule.units
        self.calendar = full, partial, renewals, _ = calendar_of(group, rule, horizon)
        self.starts = np.union1d([0.0], renewals)
        """Of the spans between renewals."""
        pasts = [_Past(group.age_of(unit), group.unwatched(unit)) for unit in range(rule.units)]
        self._first_ages = np.array([past.age * (0.0 not in renewals) for past in pasts])
        has_lists = isinstance(group.last_tested, tuple) or isinstance(group.initial_age, tuple)
        if not (rule.staggered or group.test_time or has_lists):  # then the units are all alike
            full = full[:1]
            partial = partial[:1]
            pasts = pasts[:1]
        moments = [self.starts, *(tests + group.repair_time for tests in (*full, *partial))]
        if group.detected_rate:
            moments.append(self.starts + group.restore_time)
        if group.test_time:
            moments += [*full, *(tests + group.test_time for tests in full)]
        breaks = distinct(moments, horizon)
        self.breaks = breaks[breaks < horizon]
        self._middles = (self.breaks + np.append(self.breaks[1:], horizon)) / 2
        self._renewed = _latest(renewals, self._middles)
        self._ages = [past.age for past in pasts]
        self._cleared = [self._cleared_by([own], [between], past) for own, between, past in zip(full, partial, pasts)]
        # A common cause takes every unit, so it counts from the youngest one's installation and from any unit's test.
        self._youngest = _Past(min(self._ages, default=0.0), min((past.unwatched for past in pasts), default=0.0))
        self._cleared_by_all = self._cleared_by(full, partial, self._youngest)
        self._in_test = [_latest(own, self._middles) + group.test_time > self._middles for own in full]

    def down(self, times: np.ndarray, *, common_cause: bool = True, untested: bool = True) -> np.ndarray:
        """`times` is [node, piece]. A piece spans no break, and its middle node says which side of one it is on.

        The options leave out the common cause, and the failures that no test can find.
        """
        group = self._group
        if not group.required:
            return np.zeros_like(times)
        piece = self.breaks.searchsorted(times[len(times) // 2]) - 1
        ages = {first: np.maximum(times - np.maximum(self._renewed[piece], -first), 0) for first in set(self._ages)}
        share = 1.0 if untested else group.test_coverage
        hazards = {first: share * group.life.cumulative_hazard(age) for first, age in ages.items()}
        age = ages[self._youngest.age]
        hazard = hazards[self._youngest.age]
        detected = group.detected_rate * np.minimum(age, group.restore_time) if group.detected_rate else 0.0
        with np.errstate(divide="ignore"):
            rest = (group.detected_common_cause - 1) * detected + np.log1p(-group.demand_failure)
        units = []
        for cleared, in_test, first in zip(self._cleared, self._in_test, self._ages):
            exposure = np.maximum(hazards[first] - cleared[piece], 0)
            units.append(-np.expm1(rest - (1 - group.common_cause) * exposure))
            if group.test_time:
                units[-1][:, in_test[piece]] = 1
        failures = self._units - group.required + 1
        if len(units) == 1 and self._units > _FEW_UNITS:
            down = special.bdtrc(failures - 1, self._units, units[0])
        else:
            down = _at_least(failures, units * (self._units // len(units)))
        if common_cause and (group.common_cause or group.detected_common_cause):
            shared = group.common_cause * np.minimum(self._cleared_by_all[piece] - hazard, 0)
            down -= (1 - down) * np.expm1(shared - group.detected_common_cause * detected)
        return down

    def failures_by(self, times: np.ndarray) -> np.ndarray:
        """Return the expected number of all the units' failures, detected or not, up to each time."""
        life = self._group.life
        span = self.starts.searchsorted(times, side="right") - 1
        total = self._units * self._group.detected_rate * times
        for first_age, units in zip(*np.unique(self._first_ages, return_counts=True)):
            ages = np.append(first_age, np.zeros(len(self.starts) - 1))
            at_the_starts = life.cumulative_hazard(ages)
            whole_spans = life.cumulative_hazard(ages[:-1] + np.diff(self.starts)) - at_the_starts[:-1]
            latest = life.cumulative_hazard(ages[span] + times - self.starts[span]) - at_the_starts[span]
            total = total + units * (np.append(0, whole_spans.cumsum())[span] + latest)
        return total

    def _cleared_by(self, full: list[np.ndarray], partial: list[np.ndarray], past: _Past) -> np.ndarray:
        group = self._group
        cleared = np.zeros(len(self._middles))
        shares = (group.partial_coverage, [*full, *partial]), (group.test_coverage - group.partial_coverage, full)
        for share, tests in shares:
            if share and tests:
                found = _latest(np.sort(np.concatenate(tests)), self._middles - group.repair_time)
                age = np.maximum(found, -past.unwatched) - np.maximum(self._renewed, -past.age)
                cleared += share * group.life.cumulative_hazard(np.maximum(age, 0))
        return cleared


def _latest(events: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.append(-np.inf, events)[events.searchsorted(times, side="right")]


def _at_least(count: int, chances: Iterable[np.ndarray]) -> np.ndarray:
    """Return the chance that so many independent events happen.

    No step takes a small chance as a difference, so its digits stay.
    """
    tails: list[np.ndarray] = []  # of 1, 2, … or more
    for chance in chances:
        more = [chance, *(chance * tail for tail in tails[: count - 1])]
        tails = [new + (1 - chance) * old for new, old in zip(more, tails)] + more[len(tails) :]
    return tails[-1]
