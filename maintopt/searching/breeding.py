"""Make the children of an archive's latest generation."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.operators.engines import ENGINES, Engine
from maintopt.operators.space import Space
from maintopt.operators.variation import breed
from maintopt.results.archive import Archive
from maintopt.searching import niches
from maintopt.searching.batch import Batch
from maintopt.searching.guidance import Guide
from maintopt.searching.penalty import Penalty
from maintopt.searching.surrogate.choosing import Chooser
from maintopt.studies.resolved import ResolvedStudy

_EXACT_SPOTS = 0.5
"""The most of a generation that goes to plans that only the model could know to be good."""
_TRADING = 0.3
"""The most that trades take of the room that is left in a generation."""
_STEPPING = 0.85
"""The most that small steps then take. Breeding fills the rest."""
_STEPPING_IF_SMOOTH = 0.3
_CANDIDATES = 400


class Population(NamedTuple):
    members: np.ndarray
    """Rows of the archive."""
    crowding: np.ndarray


class Breeder:
    def __init__(self, study: ResolvedStudy, space: Space, archive: Archive) -> None:
        self._study = study
        self._space = space
        self._archive = archive
        self.guide = Guide(study, space, archive)

    @cached_property
    def engine(self) -> Engine:
        return ENGINES[self._study.search.engine](self._study.algorithm)

    def survivors(self, pool: np.ndarray, rng: np.random.Generator) -> Population:
        size = self._study.search.population or 0
        points, violation = Penalty(self._archive, pool, size).of_rows(pool)
        if len(self._study.goals.names) > 1:
            kept, crowding = self.engine.survive(points, violation, size, rng)
            return Population(pool[kept], crowding)
        ranked, _ = self.engine.survive(points, violation, len(pool), rng)
        kept = niches.spread(self._archive.genomes(pool), self._space.whole_columns, ranked, size)
        return Population(pool[kept], np.zeros(len(kept)))

    def add_children(
        self, batch: Batch, parents: Population, chooser: Chooser | None, rng: np.random.Generator
    ) -> None:
        """Fill a batch with the surrogate's choice, or with trades and small steps; and then by breeding."""
        members = parents.members
        penalty = Penalty(self._archive, members, len(members))
        genomes = self._archive.genomes(members)
        mate = self.engine.mating(*penalty.of_rows(members), parents.crowding, rng)
        spots = int(_EXACT_SPOTS * batch.room)
        batch.take(self.guide.exact_spots(members, 4 * spots, rng), most=spots)
        if chooser:
            steps = self.guide.steps(members, _CANDIDATES // 2, rng)
            candidates = np.vstack([*steps, *breed(self._space, genomes[mate(_CANDIDATES - len(steps))], rng)])
            count = math.ceil(chooser.manner.share * batch.room)
            batch.take(chooser.children(candidates, count, rng), most=count)
        else:
            self._add_trades_and_steps(batch, members, penalty, rng)
        batch.fill(lambda count: breed(self._space, genomes[mate(count)], rng))

    def _add_trades_and_steps(
        self, batch: Batch, members: np.ndarray, penalty: Penalty, rng: np.random.Generator
    ) -> None:
        trades = int(_TRADING * batch.room)
        batch.take(self.guide.trades(members, penalty, trades, rng), most=trades)
        steps = int(self._stepping_share * batch.room)
        if self._space.is_small:
            batch.take(self.guide.neighbours(rng), most=steps)
        else:
            batch.take(self.guide.steps(members, steps + steps // 4, rng), most=steps)

    @property
    def _stepping_share(self) -> float:
        """The share of the remaining room that small steps get. At first the front is too poor to be worth them."""
        if self._study.evaluator.smooth and self._space.size == np.inf:
            return 0.0  # a closed form's reals are polished by their gradient at the end
        most = _STEPPING_IF_SMOOTH if self._study.evaluator.smooth else _STEPPING
        return min(len(self._archive.generations) / 20, 1) * most
