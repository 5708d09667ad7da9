"""The search loop: breed, score what is new, select, and leave a checkpoint."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest

import numpy as np

from maintopt.errors import PluginError
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Request, Solution
from maintopt.evaluators.scores import Scores
from maintopt.operators.space import Space
from maintopt.parallel.workers import SideWork, Workers, nothing
from maintopt.results import pareto
from maintopt.results.archive import Archive, Generation
from maintopt.schema.policies import Policy
from maintopt.searching import niches, polishing, stopping
from maintopt.searching.batch import Batch
from maintopt.searching.breeding import Breeder
from maintopt.searching.penalty import Penalty
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import limits
from maintopt.support.progress import Progress

Watcher = Callable[[ResolvedStudy, Archive], bool]
"""Is called after each generation, and says whether to stop."""

_EXHAUSTIVE_BATCH = 1_000
_DENSE_FRONT = 70
_LENIENCE = 0.005
_FIRST_BRED_AHEAD = 10
"""Until then the front changes too much in each generation to do without the latest one."""
_MERGING = 0.6
"""The most that merged plans take of the room that the probes leave in a generation."""


class Searcher:
    """Fills an archive. All that it does follows from the study and the archive, so it can resume from one."""

    def __init__(
        self,
        study: ResolvedStudy,
        space: Space,
        archive: Archive,
        checkpoint: Callable[[], None],
        watcher: Watcher | None = None,
    ) -> None:
        self.study = study
        self.space = space
        self.archive = archive
        self._checkpoint = checkpoint
        self._watcher = watcher
        self._is_told_to_stop = False
        self.solution = Solution([])
        """What a model's own algorithm found."""
        self._batch = partial(Batch, space, archive, set())
        self._breeder = Breeder(study, space, archive)
        self._ahead: Batch | None = None
        """The next generation's children, if they were bred while the last one was simulated."""
        self._unlisted: Iterator[np.ndarray] | None = None

    def run(self, workers: Workers, bar: Progress) -> str:
        """Search until a rule says to stop, and return that rule."""
        study = self.study
        archive = self.archive
        self._workers = workers
        self._bar = bar
        self._began = time.monotonic() - (archive.generations[-1].seconds if archive.generations else 0)
        bar.begin("Searching", self._share_done(0))
        if study.algorithm == study.evaluator.own_algorithm:
            ceilings = {one.metric: one.bound for one in sorted(study.goals.constraints, key=lambda one: -one.bound)}
            self.solution = study.evaluator.solve(
                Request(study.decisions, study.goals.names, ceilings, self._score_listed)
            )
            self._score_listed(self.solution.finalists)
            return "completed"
        step = self._evolve if study.evolves else self._enumerate
        while not (reason := stopping.reason(study, archive)):
            if self._is_told_to_stop:
                return "callback"
            if study.evolves and polishing.is_due(study, self.space, archive):
                self._polish()
            else:
                step()
        return reason

    def _evolve(self) -> None:
        study = self.study
        archive = self.archive
        space = self.space
        size = study.search.population or 0
        number = len(archive.generations)
        rng = np.random.default_rng([study.seed, number, 1])
        members = archive.generations[-1].members if number else np.zeros(0, int)
        probed = np.zeros(0, int)
        if not number:
            batch = self._batch(self._allowed(max(size, len(study.start))))
            batch.take(space.encode(policy, rng) for policy in study.start)
        elif self._is_bred_ahead(number):
            batch = self._ahead or self._bred_as_if_ahead()
        else:
            allowed = self._allowed(size)
            probed, merged = self._probe(members, int(self._breeder.guide.probing_share * allowed), rng)
            batch = self._batch(allowed - len(probed))
            batch.take(merged, most=int(_MERGING * batch.room) + 1)
            self._breeder.add_children(batch, rng)
        batch.fill(lambda count: space.sample(count, rng))
        ended = self._top_up(batch)

        self._ahead = None
        meanwhile = partial(self._breed_ahead, batch) if self._is_bred_ahead(number + 1) else nothing
        scored = self._score(batch, screened=study.algorithm != "ga", meanwhile=meanwhile)
        survivors, crowding = self._survivors(np.concatenate([members, probed, archive.in_full(scored)]), rng)
        self._close_generation(survivors, crowding, "" if len(probed) and ended == "no_new_policies" else ended)

    def _is_bred_ahead(self, number: int) -> bool:
        """Say whether a generation is bred while the one before it is simulated, and so knows nothing of that one.

        This must not depend on the workers, or the results would. Probes need their figures at once. With one
        objective each step builds on the last, so the search would need more generations.
        """
        if self._breeder.guide.probing_share or len(self.study.goals.names) == 1:
            return False
        return self.study.evaluator.simulates_quickly and number >= _FIRST_BRED_AHEAD

    def _breed_ahead(self, under_way: Batch) -> None:
        wanted = self._allowed(self.study.search.population or 0, len(under_way.policies))
        self._ahead = self._batch(wanted, under_way.policies)
        self._breeder.add_children(self._ahead, self._generator_ahead(len(self.archive.generations) + 1))

    def _bred_as_if_ahead(self) -> Batch:
        """Return the batch that would be waiting, had the search not been stopped and resumed."""
        batch = self._batch(self._allowed(self.study.search.population or 0))
        breeder = Breeder(self.study, self.space, self.archive.before_its_last_generation())
        breeder.add_children(batch, self._generator_ahead(len(self.archive.generations)))
        return batch

    def _generator_ahead(self, number: int) -> np.random.Generator:
        return np.random.default_rng([self.study.seed, number, 2])

    def _polish(self) -> None:
        """Polish the best plan, as a generation of its own."""
        archive = self.archive
        members = self.archive.generations[-1].members

        def compute(policies: list[Policy], genomes: np.ndarray) -> np.ndarray:
            rows = self._rows_of(policies, genomes)
            return archive.mean[rows]

        polishing.polished(self.study, self.space, archive, compute)
        rng = np.random.default_rng([self.study.seed, len(archive.generations), 1])
        self._close_generation(*self._survivors(np.union1d(members, archive.front), rng), "")

    def _rows_of(self, policies: list[Policy], genomes: np.ndarray) -> np.ndarray:
        """Return the archive's row of each policy, after scoring those that are new."""
        batch = self._batch(len(policies))
        fingerprints = [batch.offer(policy, genome) for policy, genome in zip(policies, genomes)]
        self._score(batch, screened=False)
        return np.array([self.archive.rows[fingerprint] for fingerprint in fingerprints], int)

    def _survivors(self, pool: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows of the next population, and their crowding distances."""
        size = self.study.search.population or 0
        points, violation = Penalty(self.archive, pool, size).of_rows(pool)
        if len(self.study.goals.names) > 1:
            kept, crowding = self._breeder.engine.survive(points, violation, size, rng)
            return pool[kept], crowding
        ranked, _ = self._breeder.engine.survive(points, violation, len(pool), rng)
        kept = niches.spread(self.archive.genomes(pool), self.space.whole_columns, ranked, size)
        return pool[kept], np.zeros(len(kept))

    def _probe(self, members: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, list[np.ndarray]]:
        """Score probes. Returns their rows, and the plans that their groups' figures point to."""
        if not count:
            return np.zeros(0, int), []
        batch = self._batch(count)
        bases, probes = self._breeder.guide.probes(members, count, rng)
        batch.take(probes)
        rows = self._score(batch, screened=False)
        in_turn = zip_longest(*(self._breeder.guide.merged(base, rng) for base in bases))
        return rows, [child for children in in_turn for child in children if child is not None]

    def _top_up(self, batch: Batch) -> str:
        """When variation finds too little that is new, list the space. Returns why the search must end, if it must."""
        if batch.room and self.space.varies_freely and self.space.size <= limits.EXHAUSTIVE:
            return self._take_listed(batch)
        if len(self.archive) + len(batch.policies) >= self.space.size:
            return "exhausted"
        return "" if batch.policies else "no_new_policies"

    def _take_listed(self, batch: Batch) -> str:
        self._unlisted = self._unlisted or self.space.every_row()
        batch.take(self._unlisted)
        return "exhausted" if batch.room or len(self.archive) + len(batch.policies) >= self.space.size else ""

    def _enumerate(self) -> None:
        batch = self._batch(self._allowed(_EXHAUSTIVE_BATCH))
        ended = self._take_listed(batch)
        self._score(batch, screened=False)
        self._close_generation(np.zeros(0, int), np.zeros(0), ended)

    def _score_listed(self, policies: list[Policy]) -> dict[str, np.ndarray]:
        before = len(self.archive)
        checked = list(map(self.study.problem.read_policy, policies))
        rows = self._rows_of(checked, np.zeros((len(checked), 0)))
        if len(self.archive) > before:
            self._close_generation(np.zeros(0, int), np.zeros(0), "")
        return dict(zip(self.study.evaluator.columns, self.archive.scores(rows).mean.T))

    def _score(self, batch: Batch, *, screened: bool, meanwhile: SideWork = nothing) -> np.ndarray:
        if not batch.policies:
            return np.zeros(0, int)
        study = self.study
        policies = list(batch.policies.values())
        try:
            scores = scoring.score(
                study.evaluator,
                policies,
                self._workers,
                scoring.stream_key(study.seed, scoring.SEARCH),
                study.search_replications,
                promising=self._promising if screened else None,
                advance=lambda share: self._show(share * len(policies)),
                meanwhile=meanwhile,
            )
        except PluginError as error:
            if error.policy in policies:
                error.args = (f"{error.args[0]}{self.space.spell(batch.genomes[policies.index(error.policy)])}",)
            raise
        return self.archive.add(batch.policies, np.array(batch.genomes), scores)

    def _promising(self, early: Scores) -> np.ndarray:
        """Return all but those that a plan of the front beats in every objective, on the same first histories."""
        goals = self.study.goals
        archive = self.archive
        # A good plan is now and then lost this way. Only a dense front can spare it.
        if len(archive.front) < max(_DENSE_FRONT, (self.study.search.population or 0) / 2):
            return np.ones(len(early.mean), bool)
        hopeful = goals.objectives(early.mean)
        hopeful -= np.abs(hopeful) * [_LENIENCE * (not goals.problem.metrics[name].is_chance) for name in goals.names]
        return ~pareto.beaten(hopeful, goals.objectives(archive.early[archive.front]))

    def _close_generation(self, members: np.ndarray, crowding: np.ndarray, ended: str) -> None:
        diversity = self.space.diversity(self.archive.genomes(members))
        seconds = time.monotonic() - self._began
        self.archive.generations.append(Generation(len(self.archive), seconds, members, crowding, diversity, ended))
        self._checkpoint()
        self._is_told_to_stop = bool(self._watcher and self._watcher(self.study, self.archive))
        self._show(0)

    def _allowed(self, count: int, under_way: int = 0) -> int:
        most = self.study.search.max_evaluations
        return min(count, most - len(self.archive) - under_way) if most else count

    def _share_done(self, under_way: float) -> float:
        search = self.study.search
        scored = len(self.archive) + under_way
        shares = [scored / min(search.max_evaluations or np.inf, self.space.size, 1e300)]
        if search.generations and search.population and self.study.evolves:
            shares.append((len(self.archive.generations) + under_way / search.population) / search.generations)
        if search.max_seconds:
            shares.append((time.monotonic() - self._began) / search.max_seconds)
        return max(shares)

    def _show(self, under_way: float) -> None:
        self._bar.show(self._share_done(under_way), f"{len(self.archive):,} policies scored")
