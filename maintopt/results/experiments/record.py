"""All that is known of an experiment: each setting's runs, what they reached, and which differences are real."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import moocore
import numpy as np

from maintopt.results import pareto, scales
from maintopt.results.experiments.repeat import Repeat
from maintopt.results.plans import jsonable
from maintopt.studies.resolved import ResolvedStudy

LEVEL = 0.05
"""A difference counts as real if its corrected p is below this."""
_CURVE_POINTS = 200
_BEYOND = 1e300


class RankTest(NamedTuple):
    """Two settings, by their positions, in one measure."""

    measure: str
    first: int
    second: int
    p: float
    corrected_p: float
    first_wins: float
    """The share of all pairs of their runs in which the first is better."""

    @property
    def better(self) -> int | None:
        if self.corrected_p >= LEVEL:
            return None
        return self.first if self.first_wins > 0.5 else self.second


@dataclass(frozen=True)
class ExperimentRecord:
    study: ResolvedStudy
    """That of the first setting. All have the same objectives."""
    key: str | None
    values: list[Any]
    repeats: list[list[Repeat]]
    """[setting][seed]."""

    @cached_property
    def signs(self) -> dict[str, int]:
        return measures_of(self.study)

    @cached_property
    def joint_front(self) -> np.ndarray:
        """The signed objectives of the plans that no plan of any run beats."""
        points = np.vstack([repeat.objectives(self.study.goals) for runs in self.repeats for repeat in runs])
        points = points[pareto.nondominated(points)]
        return points[np.argsort(points[:, 0], kind="stable")]

    @cached_property
    def reached(self) -> dict[str, np.ndarray]:
        """For each measure: [setting, seed], signed so that lower is better."""
        fronts = [[repeat.objectives(self.study.goals) for repeat in runs] for runs in self.repeats]
        return {name: np.array([[self._measured(name, one) for one in own] for own in fronts]) for name in self.signs}

    @cached_property
    def tests(self) -> list[RankTest]:
        """A test for each measure and each pair of settings, corrected all together."""
        pairs = [(name, *pair) for name in self.signs for pair in combinations(range(len(self.values)), 2)]
        found = [rank_test(self.reached[name][first], self.reached[name][second]) for name, first, second in pairs]
        corrected = holm([p for p, _ in found])
        return [RankTest(*pair, p, sure, wins) for pair, (p, wins), sure in zip(pairs, found, corrected)]

    def spread(self, measure: str, setting: int) -> dict[str, float | None]:
        """Return the five numbers that sum up a setting's runs. One that falls on a run with no plan is None."""
        values = self.reached[measure][setting]
        five = [values.min(), *quartiles(values), values.max()][:: self.signs[measure]]
        return {name: self._unsigned(measure, one) for name, one in zip(("min", "q1", "median", "q3", "max"), five)}

    def curve(self, setting: int) -> tuple[np.ndarray, np.ndarray]:
        """Return numbers of evaluations, and the quartiles of the first measure by then. NaN stands for no plan."""
        measure = next(iter(self.signs))
        runs = self.repeats[setting]
        counts = np.unique([count for run in runs for count, _ in run.progress])
        counts = counts[np.unique(np.linspace(0, len(counts) - 1, _CURVE_POINTS).round().astype(int))]
        curves = []
        for run in runs:
            fronts = [np.reshape(front, (-1, len(self.study.goals.names))) for _, front in [(0, []), *run.progress]]
            values = np.array([self._measured(measure, front) for front in fronts])
            curves.append(values[np.searchsorted([count for count, _ in run.progress], counts, side="right")])
        found = quartiles(np.array(curves))
        return counts, np.where(np.isfinite(found), found * self.signs[measure], np.nan)

    def figures_of(self, setting: int, run: int) -> dict[str, Any]:
        """Return one run's measures and what it took."""
        repeat = self.repeats[setting][run]
        measures = {name: self._unsigned(name, values[setting, run]) for name, values in self.reached.items()}
        effort = {"evaluations": repeat.evaluations, "seconds": repeat.seconds, "stop_reason": repeat.stop_reason}
        return {"seed": repeat.seed, **measures, "plans": len(repeat.front), **effort}

    def as_dict(self) -> dict[str, Any]:
        goals = self.study.goals
        return jsonable(
            {
                "title": self.study.title,
                "key": self.key,
                "objectives": goals.names,
                "measures": list(self.signs),
                "settings": [self._setting(index) for index in range(len(self.values))],
                "tests": [self._test(test) for test in self.tests],
                "joint_front": (self.joint_front * goals.signs).tolist(),
            }
        )

    def _setting(self, index: int) -> dict[str, Any]:
        runs = [
            self.figures_of(index, number) | {"warnings": repeat.warnings, "front": repeat.front}
            for number, repeat in enumerate(self.repeats[index])
        ]
        return {"value": self.values[index], **{name: self.spread(name, index) for name in self.signs}, "runs": runs}

    def _test(self, test: RankTest) -> dict[str, Any]:
        named = {"first": self.values[test.first], "second": self.values[test.second]}
        return test._asdict() | named | {"better": None if test.better is None else self.values[test.better]}

    def _measured(self, measure: str, points: np.ndarray) -> float:
        """Fronts are measured on the search's even scales, with the joint front running from 0 to 1 on each."""
        if not len(points) or not len(self.joint_front):
            return 0.0 if measure == "hypervolume" else math.inf
        if measure == "best":
            return float(points.min())
        own, joint = (scales.evened(self.study.goals, some, self.joint_front) for some in (points, self.joint_front))
        if measure == "hypervolume":
            return -pareto.hypervolume(own, joint)
        return float(moocore.igd_plus(pareto.scaled(own, joint), ref=pareto.scaled(joint, joint)))

    def _unsigned(self, measure: str, value: float) -> float | None:
        return float(value * self.signs[measure]) + 0.0 if math.isfinite(value) else None


def measures_of(study: ResolvedStudy) -> dict[str, int]:
    """Return each measure of a run, with the factor that makes lower better."""
    goals = study.goals
    return {"best": int(goals.signs[0])} if len(goals.names) == 1 else {"hypervolume": -1, "igd_plus": 1}


def fewest_seeds(study: ResolvedStudy, settings: int) -> int:
    """Return from how many seeds on a setting is found to be better, if each of its runs beats all of another's."""
    tests = len(measures_of(study)) * math.comb(settings, 2)
    seeds = 1
    while tests * rank_test(np.arange(seeds), seeds + np.arange(seeds))[0] >= LEVEL:
        seeds += 1
    return seeds


def quartiles(values: np.ndarray) -> np.ndarray:
    """Return the lower quartile, the median and the upper quartile along the first axis."""
    found = np.quantile(np.minimum(values, _BEYOND), [0.25, 0.5, 0.75], axis=0)
    return np.where(found < _BEYOND / 10, found, np.inf)


def rank_test(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Return the two-sided p of Mann and Whitney's test, and how often a run of the first beats one of the second.

    The latter is Vargha and Delaney's A, in which a tie counts as half.
    """
    from scipy import stats

    if len(np.unique([*first, *second])) == 1:
        return 1.0, 0.5
    test = stats.mannwhitneyu(np.minimum(first, _BEYOND), np.minimum(second, _BEYOND))
    return float(test.pvalue), 1 - float(test.statistic) / (len(first) * len(second))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values that are corrected for there being several, by Holm's (1979) method.

    The i-th smallest of m is multiplied by m − i + 1, and none is left below an earlier one.
    """
    order = np.argsort(p_values, kind="stable")
    corrected = np.zeros(len(p_values))
    corrected[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1).tolist()
