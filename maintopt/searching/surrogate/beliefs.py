"""What the plans that were scored suggest of others: a Gaussian process for each metric that decides anything."""

import numpy as np
from numpy.random import Generator

from maintopt.problems.metrics import Metric
from maintopt.results import scales
from maintopt.results.archive import Archive, Observations
from maintopt.searching.surrogate.features import Features
from maintopt.searching.surrogate.process import Process, Sample, fitted_settings, usual_settings

_FIRST_STEPS = 20
_LATER_STEPS = 6
_ALWAYS_FITTED = 4
"""After so many generations, the settings are fitted only once in so many."""
_TRUSTED_HISTORIES = 50
"""With so many histories, a plan's own standard error counts as much as that which plans usually have."""


class Scale:
    """A metric as it is modelled: lower is better, and it is a logarithm wherever the metric is never negative."""

    def __init__(self, metric: Metric, mean: np.ndarray, stderr: np.ndarray) -> None:
        self._metric = metric
        sizes = self._sizes(mean)
        self._is_log = bool(sizes.min() >= 0 and sizes.max() > 0)
        # A figure of 0 is one that was too small to see. It stands about one event below the others.
        seen = sizes > 0
        self._offset = np.quantile(stderr[seen] ** 2 / sizes[seen], 0.1) if self._is_log else 0.0
        if self._is_log and not seen.all():
            self._offset = max(self._offset, sizes[seen].min() / 2)

    def of(self, mean: np.ndarray | float) -> np.ndarray:
        sizes = self._sizes(np.asarray(mean))
        if self._is_log:
            sizes = np.log(np.maximum(sizes + self._offset, 1e-300))
        return sizes if self._metric.is_chance else self._metric.sign * sizes

    def errors(self, mean: np.ndarray, stderr: np.ndarray) -> np.ndarray:
        return stderr / (self._sizes(mean) + self._offset) if self._is_log else stderr

    def _sizes(self, mean: np.ndarray) -> np.ndarray:
        return np.maximum(scales.risk(self._metric, mean), 0) if self._metric.is_chance else mean


class Beliefs:
    """Figures are [..., plan, metric], for the metrics that the goals use, each on its `Scale`."""

    def __init__(self, archive: Archive, features: Features, most: int, most_for_a_fit: int) -> None:
        """It learns from the `most` observations that are latest or of the front, and its settings from fewer."""
        goals = archive.goals
        seen = _observations(archive, most)
        self._features = features
        self.rows = np.unique(seen.rows[_are_possible(archive, seen)])
        self.scales: dict[str, Scale] = {}
        self.noise = np.zeros(len(goals.used))
        """The usual standard deviation of one history."""
        self.settings: list[list[float]] = []
        self._processes = []
        points = features.of(archive.genomes(seen.rows))
        for index in range(len(goals.used)):
            sample = self._sample_of(archive, seen, points, index)
            settings = _settings(archive, sample.thinned(most_for_a_fit), features.kinds, index)
            self.settings.append(settings.tolist())
            self._processes.append(Process(sample, features.kinds, settings))

    def of(self, genomes: np.ndarray) -> np.ndarray:
        features = self._features.of(genomes)
        return np.column_stack([process.mean(features) for process in self._processes])

    def drawn(self, genomes: np.ndarray, count: int, boldness: float, rng: Generator) -> np.ndarray:
        """Return `count` sets of figures, each of which the plans may have."""
        features = self._features.of(genomes)
        return np.stack([process.drawn(features, count, boldness, rng) for process in self._processes], axis=2)

    def _sample_of(self, archive: Archive, seen: Observations, points: np.ndarray, index: int) -> Sample:
        """A plan that is impossible counts as the worst, so that its like are not tried."""
        goals = archive.goals
        name = goals.used[index]
        possible = _are_possible(archive, seen)
        mean = seen.mean[possible, goals.column[name]]
        stderr = seen.stderr[possible, goals.column[name]]
        counts = seen.replications[possible]
        scale = self.scales[name] = Scale(goals.problem.metrics[name], mean, stderr)
        variances = scale.errors(mean, stderr) ** 2 * counts
        usual = np.minimum(variances, np.quantile(variances, 0.9)).mean()
        variances = (counts * variances + _TRUSTED_HISTORIES * usual) / (counts + _TRUSTED_HISTORIES)
        self.noise[index] = np.sqrt(usual)
        values = np.full(len(possible), scale.of(mean).max())
        values[possible] = scale.of(mean)
        errors = np.full(len(possible), values.std() / 2)
        errors[possible] = np.sqrt(variances / counts)
        return Sample(points, values, errors, seen.rounds)


def can_be_formed(archive: Archive, most: int) -> bool:
    return bool(len(archive)) and _are_possible(archive, _observations(archive, most)).sum() > 2


def _are_possible(archive: Archive, seen: Observations) -> np.ndarray:
    return np.isfinite(seen.mean).all(axis=1) & ~archive.breaks_a_rule(seen.rows)


def _observations(archive: Archive, most: int) -> Observations:
    parts = [*archive.superseded, archive.observations(np.arange(len(archive)))]
    seen = Observations(*map(np.concatenate, zip(*parts)))
    is_of_the_front = np.isin(seen.rows, archive.front) & (seen.rounds == archive.round.number)
    kept = np.sort(np.lexsort([seen.rows, seen.rounds, is_of_the_front])[-most:])
    return Observations(*(part[kept] for part in seen))


def _settings(archive: Archive, sample: Sample, kinds: np.ndarray, index: int) -> np.ndarray:
    earlier = archive.generations[-1].settings
    number = len(archive.generations)
    if not earlier:
        return fitted_settings(sample, kinds, usual_settings(kinds), _FIRST_STEPS)
    if number > _ALWAYS_FITTED and number % _ALWAYS_FITTED:
        return np.array(earlier[index])
    return fitted_settings(sample, kinds, np.array(earlier[index]), _LATER_STEPS)
