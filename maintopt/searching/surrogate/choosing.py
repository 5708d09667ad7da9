"""Choose which children to simulate, and which plans to score again, by what is believed of them.

A plan is judged by its lead: how much each objective would have to lose for some plan of the front to be as good.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from maintopt.operators.space import Space
from maintopt.operators.variation import breed
from maintopt.results import pareto
from maintopt.results.archive import Archive
from maintopt.searching.surrogate.beliefs import Beliefs, can_be_formed
from maintopt.searching.surrogate.features import Features
from maintopt.studies.resolved import ResolvedStudy

_MOST_SCALES = 40
_MOST_FEATURES = 300
_BROODS = 2
"""The children are bred on for so many generations that are only believed."""
_BROOD = 300
_PARENTS = 40
_CONTENDERS = 200
_MOST_OF_THE_FRONT = 100
_FOR_AN_END = 6
"""One pick in so many is the best in one objective."""
_MARGINS = (0.0, 1.5, 3.0, 4.5)
"""By so many standard errors of validation, plans are sought that clear the constraints."""


class Manner(NamedTuple):
    learned: int
    """The most observations that the surrogate learns from. Its time grows with their cube."""
    fitted: int
    """The most to which its settings are fitted."""
    share: float
    """How much of a generation it fills. The rest is bred as usual, in case it is wrong."""
    greedy: float
    """The share of the children that are chosen by their believed means, and not by a draw from the beliefs."""
    outsiders: float
    """The share of the contenders that are taken at random."""
    boldness: float
    """What the doubt of the beliefs is multiplied by, for a draw."""


_REFINING = Manner(learned=300, fitted=150, share=0.95, greedy=0.5, outsiders=0.1, boldness=1.0)
_EXPLORING = Manner(learned=500, fitted=500, share=0.85, greedy=0.25, outsiders=0.8, boldness=2.0)
"""With a few histories each, plans that lie well apart show the best one more clearly than a crowd around it."""


@contextmanager
def on_one_thread() -> Iterator[None]:
    """The last bits of a product of matrices depend on how many threads share it."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


class Surrogate:
    """It serves a search whose plans are dear to score, unless they have too many features to be learned."""

    def __init__(self, study: ResolvedStudy, space: Space, archive: Archive) -> None:
        self._study = study
        self._space = space
        self._archive = archive
        self._features = None
        if study.evolves and study.is_dear_to_score and space.size > (study.search.population or 0):
            features = Features(space)
            if features.kinds.max() < _MOST_SCALES and len(features.kinds) <= _MOST_FEATURES:
                self._features = features

    def chooser(self) -> "Chooser | None":
        manner = _EXPLORING if self._study.is_short_of_histories else _REFINING
        if not (self._features and can_be_formed(self._archive, manner.learned)):
            return None
        return Chooser(self._study, self._space, self._archive, self._features, manner)


class Chooser:
    """It holds the beliefs of one moment of the search."""

    def __init__(
        self, study: ResolvedStudy, space: Space, archive: Archive, features: Features, manner: Manner
    ) -> None:
        self.manner = manner
        self._space = space
        self._goals = study.goals
        with on_one_thread():
            self._beliefs = Beliefs(archive, features, manner.learned, manner.fitted)
            self._genomes = archive.genomes(self._beliefs.rows)
            self._figures = self._beliefs.of(self._genomes)
        self.settings = self._beliefs.settings
        self._validation_errors = self._beliefs.noise / np.sqrt(study.simulation.validation_replications or 1)
        self._count = len(study.goals.names)
        front = self._front_of(self._figures, 0.0)
        points = self._figures[:, : self._count]
        self._front = front[pareto.spread_out(points[front], _MOST_OF_THE_FRONT)]
        spans = np.ptp(points[front], axis=0) if len(front) else np.zeros(self._count)
        self._units = np.maximum(spans, np.maximum(points.std(axis=0), 1e-300) / 2)

    def leaders(self, count: int) -> np.ndarray:
        """Return the rows of the archive that are believed to be best, at each margin of safety."""
        margins = _MARGINS if self._goals.constraints else _MARGINS[:1]
        fronts = [self._front_of(self._figures, margin) for margin in margins]
        found: list[int] = []
        for number, front in enumerate(reversed(fronts)):
            room = (count - len(found)) // (len(fronts) - number)
            if room:
                found += front[pareto.spread_out(self._figures[front, : self._count], room)][:room].tolist()
        found += self._best(self._figures, count).tolist()
        return self._beliefs.rows[list(dict.fromkeys(found))[:count]]

    def children(self, candidates: np.ndarray, count: int, rng: Generator) -> np.ndarray:
        """Return the genomes to simulate, the likeliest to lead first. Some may have been scored already."""
        manner = self.manner
        with on_one_thread():
            genomes, figures = self._bred_on(candidates, rng)
            believed = np.broadcast_to(figures, (int(manner.greedy * count) + 1, *figures.shape))
            greedy = self._picked(believed, None, rng)
            leads = self._leads(figures, self._figures[self._front], 0.0)
            outsiders = rng.choice(len(genomes), int(manner.outsiders * _CONTENDERS))
            contenders = np.union1d(np.argsort(-leads, kind="stable")[: _CONTENDERS - len(outsiders)], outsiders)
            with_the_front = np.vstack([genomes[contenders], self._genomes[self._front]])
            drawn = self._beliefs.drawn(with_the_front, 2 * count, manner.boldness, rng)
            picked = self._picked(drawn[:, : len(contenders)], drawn[:, len(contenders) :], rng)
        return genomes[np.concatenate([greedy, contenders[picked]])]

    def _bred_on(self, genomes: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return the candidates and their descendants that have not been scored, with their believed figures."""
        known = len(self._genomes)
        figures = np.vstack([self._figures, self._beliefs.of(genomes)])
        genomes = np.vstack([self._genomes, genomes])
        for _ in range(_BROODS):
            parents = self._best(figures, _PARENTS)
            brood = breed(self._space, genomes[rng.choice(parents, (_BROOD, 2))], rng)
            genomes = np.vstack([genomes, brood])
            figures = np.vstack([figures, self._beliefs.of(brood)])
        firsts = np.sort(np.unique(genomes, axis=0, return_index=True)[1])
        new = firsts[firsts >= known] if firsts[-1] >= known else firsts
        return genomes[new], figures[new]

    def _best(self, figures: np.ndarray, count: int) -> np.ndarray:
        """Return the positions of plans all along the front of some, and then of those that are least behind it."""
        front = self._front_of(figures, 0.0)
        front = front[pareto.spread_out(figures[front, : self._count], count)]
        others = np.argsort(-self._leads(figures, figures[front], 0.0), kind="stable")[:count]
        return np.concatenate([front, others[~np.isin(others, front)]])[:count]

    def _picked(self, drawn: np.ndarray, of_the_front: np.ndarray | None, rng: Generator) -> np.ndarray:
        """Pick for each set of figures the plan that then leads most (Thompson, 1933). Each pick joins the front."""
        picked: list[int] = []
        for number, figures in enumerate(drawn[: drawn.shape[1]]):
            front = self._figures[self._front] if of_the_front is None else of_the_front[number]
            leads = self._leads(figures, np.vstack([front, figures[picked]]), rng.choice(_MARGINS))
            if number % _FOR_AN_END == _FOR_AN_END - 1:  # the ends of a front are where it can grow
                leads = self._leads(figures, front, 0.0, along=number // _FOR_AN_END % self._count)
            leads[picked] = -np.inf
            picked.append(int(leads.argmax()))
        return np.array(picked, int)

    def _leads(self, figures: np.ndarray, front: np.ndarray, margin: float, along: int | None = None) -> np.ndarray:
        """A plan that misses a constraint is behind all that don't. It may be judged `along` one objective alone."""
        points = figures[:, : self._count] / self._units
        rivals = front[self._shortfall(front, margin) == 0, : self._count] / self._units
        if along is not None:
            leads = -points[:, along]
        elif len(rivals) and self._count > 1:
            gaps = rivals[:, :1] - points[:, 0]
            for index in range(1, self._count):
                np.maximum(gaps, rivals[:, [index]] - points[:, index], out=gaps)
            leads = gaps.min(axis=0)
        else:
            leads = -points.sum(axis=1)
        shortfall = self._shortfall(figures, margin)
        return np.where(shortfall > 0, leads.min() - 1 - shortfall, leads)

    def _front_of(self, figures: np.ndarray, margin: float) -> np.ndarray:
        feasible = np.flatnonzero(self._shortfall(figures, margin) == 0)
        return feasible[pareto.nondominated(figures[feasible, : self._count])]

    def _shortfall(self, figures: np.ndarray, margin: float) -> np.ndarray:
        goals = self._goals
        total = np.zeros(len(figures))
        for constraint in goals.constraints:
            index = goals.used.index(constraint.metric)
            excess = figures[:, index] - self._beliefs.scales[constraint.metric].of(constraint.bound)
            if constraint.at_least == (goals.problem.metrics[constraint.metric].better == "lower"):
                excess = -excess  # the constraint holds the metric back from its better side
            total += np.maximum(excess + margin * self._validation_errors[index], 0)
        return total
