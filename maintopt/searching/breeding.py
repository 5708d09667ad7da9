"""Make the children of an archive's latest generation."""

from functools import cached_property

import numpy as np

from maintopt.operators.engines import ENGINES, Engine
from maintopt.operators.space import Space
from maintopt.operators.variation import breed
from maintopt.results.archive import Archive
from maintopt.searching.batch import Batch
from maintopt.searching.guidance import Guide
from maintopt.searching.penalty import Penalty
from maintopt.studies.resolved import ResolvedStudy

_TRADING = 0.3
"""The most that trades take of the room that is left in a generation."""
_STEPPING = 0.85
"""The most that small steps then take. Breeding fills the rest."""
_STEPPING_IF_SMOOTH = 0.3
_SMALL_SPACE = 2_000


class Breeder:
    def __init__(self, study: ResolvedStudy, space: Space, archive: Archive) -> None:
        self._study = study
        self._space = space
        self._archive = archive
        self.guide = Guide(study, space, archive)

    @cached_property
    def engine(self) -> Engine:
        return ENGINES[self._study.search.engine](self._study.algorithm)

    def add_children(self, batch: Batch, rng: np.random.Generator) -> None:
        """Fill a batch with trades, with small steps from the best plans, and then by breeding."""
        parents = self._archive.generations[-1]
        members = parents.members
        penalty = Penalty(self._archive, parents.members, len(parents.members))
        trades = int(_TRADING * batch.room)
        batch.take(self.guide.trades(members, penalty, trades, rng), most=trades)
        steps = int(self._stepping_share * batch.room)
        if self._space.size > _SMALL_SPACE:
            batch.take(self.guide.steps(members, steps + steps // 4, rng), most=steps)
        else:
            batch.take(self.guide.neighbours(rng), most=steps)
        genomes = self._archive.genomes(members)
        mate = self.engine.mating(*penalty.of_rows(members), parents.crowding, rng)
        batch.fill(lambda count: breed(self._space, genomes[mate(count)], rng))

    @property
    def _stepping_share(self) -> float:
        """The share of the remaining room that small steps get. At first the front is too poor to be worth them."""
        if self._study.evaluator.smooth and self._space.size == np.inf:
            return 0.0  # a closed form's reals are polished by their gradient at the end
        most = _STEPPING_IF_SMOOTH if self._study.evaluator.smooth else _STEPPING
        return min(len(self._archive.generations) / 20, 1) * most
