"""The search loop: breed, score what is new, select, and leave a checkpoint."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest

import numpy as np

from maintopt.errors import PluginError
from maintopt.evaluators import scoring
from maintopt.evaluators.base import Request, Solution
from maintopt.evaluators.scores import Scores
from maintopt.operators.space import Space
from maintopt.parallel.workers import Workers
from maintopt.results import pareto
from maintopt.results.archive import Archive, Generation
from maintopt.results.origins import Origins
from maintopt.schema.policies import Policy
from maintopt.searching import polishing, separately, stopping
from maintopt.searching.batch import Batch
from maintopt.searching.breeding import Breeder, Population
from maintopt.searching.rounds import Rounds
from maintopt.searching.surrogate.choosing import Chooser, Surrogate
from maintopt.studies.resolved import ResolvedStudy
from maintopt.studies.separable import SEPARATE
from maintopt.support import limits
from maintopt.support.progress import Progress

Watcher = Callable[[ResolvedStudy, Archive], bool]
"""Is called after each generation, and says whether to stop."""

_EXHAUSTIVE_BATCH = 1_000
_DENSE_FRONT = 70
_LENIENCE = 0.005
_LEADERS_IF_SHORT = 0.2
"""The share of a population that is scored again in each generation, where histories are short."""
_MERGING = 0.6
"""The most that merged plans take of the room that the probes leave in a generation."""
_NOBODY = Population(np.zeros(0, int), np.zeros(0))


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
        archive.genes = space.own_genes
        self.origins = Origins(study, archive)
        self.solution = Solution([])
        """What a model's own algorithm found."""
        self._batch = partial(Batch, space, archive, set())
        self._breeder = Breeder(study, space, archive)
        self.surrogate = Surrogate(study, space, archive)
        self._rounds = Rounds(study, space, archive)
        if not archive.generations:
            archive.begin(self._rounds.first)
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
        if study.algorithm == SEPARATE:
            self.solution = Solution(separately.finalists(study, workers, bar))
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
        size = study.search.population or 0
        rng = np.random.default_rng([study.seed, len(archive.generations), 1])
        if not archive.generations:
            self._begin(rng)
            return
        parents = Population(archive.generations[-1].members, archive.generations[-1].crowding)
        chooser = self.surrogate.chooser()
        if self._rounds.is_over:
            parents = self._in_a_new_round(parents, chooser, rng)
        allowed = self._allowed(size)
        probes = int(self._breeder.guide.probing_share * allowed) if not chooser or self._breeder.guide.is_large else 0
        probed, merged = self._probe(parents.members, probes, rng)
        batch = self._batch(allowed - len(probed))
        batch.take(merged, most=int(_MERGING * batch.room) + 1)
        self._breeder.add_children(batch, parents, chooser, rng)
        scored, ended = self._score_filled(batch, rng)
        survivors = self._breeder.survivors(np.concatenate([parents.members, probed, scored]), rng)
        if len(probed) and ended == "no_new_policies":
            ended = ""
        self._close_generation(survivors, ended, chooser.settings if chooser else [])

    def _begin(self, rng: np.random.Generator) -> None:
        study = self.study
        earlier = self.archive.first_genomes
        batch = self._batch(self._allowed(max(study.search.population or 0, len(study.start) + len(earlier))))
        batch.take(self.space.encode(policy, rng) for policy in study.start)
        batch.take(earlier)
        scored, ended = self._score_filled(batch, rng)
        self._close_generation(self._breeder.survivors(scored, rng), ended)

    def _score_filled(self, batch: Batch, rng: np.random.Generator) -> tuple[np.ndarray, str]:
        """Fill a batch and score it. Returns the rows that got every history, and any reason to end."""
        batch.fill(lambda count: self.space.sample(count, rng))
        ended = self._top_up(batch)
        return self.archive.in_full(self._score(batch, screened=self.study.algorithm != "ga")), ended

    def _in_a_new_round(self, parents: Population, chooser: Chooser | None, rng: np.random.Generator) -> Population:
        """Score the leaders on new draws, and return the population that those choose."""
        study = self.study
        archive = self.archive
        size = study.search.population or 0
        if chooser and study.is_short_of_histories:
            leaders = chooser.leaders(math.ceil(_LEADERS_IF_SHORT * size))
        elif chooser:  # it may believe in a plan that was unlucky
            leaders = np.union1d(self._rounds.leaders, chooser.leaders(size // 2))
        else:
            leaders = self._rounds.leaders
        following = self._rounds.next
        if study.shares.plans_left(archive.histories, following.histories) <= len(leaders):
            return parents
        trial = self._rounds.trial()
        archive.begin(following)
        archive.score_again(leaders, self._scores(list(archive.policies(leaders)), archive.genomes(leaders), None))
        archive.round = following._replace(verdict=trial.verdict())
        return self._breeder.survivors(leaders, rng)

    def _polish(self) -> None:
        """Polish the best plan, as a generation of its own."""
        archive = self.archive
        members = self.archive.generations[-1].members

        def compute(policies: list[Policy], genomes: np.ndarray) -> np.ndarray:
            rows = self._rows_of(policies, genomes)
            return archive.mean[rows]

        polishing.polished(self.study, self.space, archive, compute)
        rng = np.random.default_rng([self.study.seed, len(archive.generations), 1])
        self._close_generation(self._breeder.survivors(np.union1d(members, archive.front), rng), "")

    def _rows_of(self, policies: list[Policy], genomes: np.ndarray) -> np.ndarray:
        """Return the archive's row of each policy, after scoring those that are new."""
        batch = self._batch(len(policies))
        fingerprints = [batch.offer(policy, genome) for policy, genome in zip(policies, genomes)]
        self._score(batch, screened=False)
        return np.array([self.archive.rows[fingerprint] for fingerprint in fingerprints], int)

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
        self._close_generation(_NOBODY, ended)

    def _score_listed(self, policies: list[Policy]) -> dict[str, np.ndarray]:
        before = len(self.archive)
        checked = list(map(self.study.problem.read_policy, policies))
        rows = self._rows_of(checked, np.zeros((len(checked), 0)))
        if len(self.archive) > before:
            self._close_generation(_NOBODY, "")
        return dict(zip(self.study.evaluator.columns, self.archive.scores(rows).mean.T))

    def _score(self, batch: Batch, *, screened: bool) -> np.ndarray:
        if not batch.policies:
            return np.zeros(0, int)
        genomes = np.array(batch.genomes)
        scores = self._scores(list(batch.policies.values()), genomes, self._promising if screened else None)
        return self.archive.add(batch.policies, genomes, scores)

    def _scores(
        self, policies: list[Policy], genomes: np.ndarray, promising: Callable[[Scores], np.ndarray] | None
    ) -> Scores:
        number, histories, _ = self.archive.round
        try:
            return scoring.score(
                self.study.evaluator,
                policies,
                self._workers,
                scoring.stream_of_a_round(self.study.seed, number),
                histories,
                promising=promising,
                advance=lambda share: self._show(share * min(len(policies), self.study.search.population or math.inf)),
            )
        except PluginError as error:
            if error.policy in policies:
                error.args = (f"{error.args[0]}{self.space.spell(genomes[policies.index(error.policy)])}",)
            raise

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

    def _close_generation(self, population: Population, ended: str, settings: Sequence[list[float]] = ()) -> None:
        archive = self.archive
        diversity = self.space.diversity(archive.genomes(population.members))
        seconds = time.monotonic() - self._began
        archive.generations.append(
            Generation(len(archive), seconds, *population, diversity, ended, round=archive.round, settings=[*settings])
        )
        self._checkpoint()
        self._is_told_to_stop = bool(self._watcher and self._watcher(self.study, self.archive))
        self._show(0)

    def _allowed(self, count: int) -> int:
        archive = self.archive
        most = self.study.search.max_evaluations or math.inf
        return int(
            min(count, most - len(archive), self.study.shares.plans_left(archive.histories, archive.round.histories))
        )

    def _share_done(self, under_way: float) -> float:
        if self.study.algorithm == SEPARATE:  # it has few plans to score, and only at its end
            return float(bool(self.solution.finalists))
        search = self.study.search
        scored = len(self.archive) + under_way
        shares = [scored / min(search.max_evaluations or np.inf, self.space.size, 1e300)]
        if search.generations and search.population and self.study.evolves:
            shares.append((len(self.archive.generations) + under_way / search.population) / search.generations)
        if search.max_histories:
            shares.append(
                (self.archive.histories + under_way * self.archive.round.histories) / self.study.shares.search
            )
        if search.max_seconds:
            shares.append((time.monotonic() - self._began) / search.max_seconds)
        return max(shares)

    def _show(self, under_way: float) -> None:
        self._bar.show(self._share_done(under_way), f"{len(self.archive):,} policies scored")
