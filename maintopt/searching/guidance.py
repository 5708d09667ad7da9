"""Local search within each generation, guided by each group's own cost and risk.

Groups meet only through the schedule, system failures and crews. So one simulation in which every group is changed,
a probe, tries a change for each of them, and each group's own figures say whether that was for the better. The best
for each are then merged into one plan, which a simulation of its own judges.
"""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from maintopt.evaluators.base import Adviser
from maintopt.operators import moves
from maintopt.operators.moves import Placed
from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.searching.bases import Bases, Kinds
from maintopt.searching.credits import Credits, best_combinations, foreseen
from maintopt.searching.penalty import Penalty
from maintopt.searching.trades import Trades
from maintopt.studies.resolved import ResolvedStudy

_PROBES = 8
"""For one plan, in one generation."""
_MERGED = 4
_REMEMBERED = 100
"""Of a family, the latest."""
_ADVISED = 0.3
"""The share of the steps that the model advises."""
_RESCHEDULING = 0.25
"""The share of the steps that try another schedule."""
_MANY_GROUPS = 6
_OTHER_SCHEDULES = 0.35
_KEPT = 60, 240
_TRADED = 2
_STEPS_EACH = 8


class _Tier(NamedTuple):
    """Groups that are probed together: those that can stop the system, or the others."""

    genes: list[list[Placed]]
    columns: list[np.ndarray]
    credits: Credits
    families: Kinds
    """By all that decides what these groups meet."""


class Guide:
    def __init__(self, study: ResolvedStudy, space: Space, archive: Archive) -> None:
        self._archive = archive
        self._goals = study.goals
        adviser = study.evaluator.adviser
        self._space = space
        self._adviser = adviser if adviser and any(map(adviser.advises_on, space.searched)) else None
        parts: dict[str | int, list[Placed]] = {}
        for number, (owner, gene, columns) in enumerate(space.ranged_genes):
            parts.setdefault(number if owner is None else owner, []).append((gene, columns))
        self._genes = [gene for genes in parts.values() for gene in genes] + space.own_free_genes
        self._shared = [gene for owner, genes in parts.items() if isinstance(owner, int) for gene in genes]
        groups = list(
            dict.fromkeys(name for metric in study.goals.used for name in study.problem.accounts.credit(metric))
        )
        self._whole = Credits(study.goals, groups, study.evaluator.columns)
        stopping = study.problem.accounts.stopping_groups
        setting = np.ones(space.width, bool)
        self._tiers = []
        for stops in (False, True):
            names = [name for name in groups if name in parts and (name in stopping) == stops]
            own = [np.r_[tuple(columns for _, columns in parts[name])] for name in names]
            for indices in own:
                setting[indices] = False
            if len(names) > 1:
                credits = Credits(study.goals, names, study.evaluator.columns)
                self._tiers.append(_Tier([parts[name] for name in names], own, credits, Kinds(archive, setting.copy())))
        self._schedules = Kinds(archive, setting)
        self._bases = Bases(archive)
        self._trades = Trades(archive, space.width)
        probed = sum(len(tier.genes) for tier in self._tiers)
        self.is_large = probed >= _MANY_GROUPS
        self.probing_share = min(
            (probed > 2) * (probed - 1) / (probed + 5), 0.7 if len(study.goals.names) == 1 else 0.5
        )
        """Of a generation. The more groups, the more a probe tells."""

    def steps(self, members: np.ndarray, count: int, rng: Generator) -> np.ndarray:
        """Return genomes near the best plans: a small step away, or as the model advises."""
        archive = self._archive
        genes = self._genes
        if not genes or not count:
            return np.zeros((0, 0))
        rows = archive.genomes(self._bases.at(members, (np.arange(count) + rng.random(count)) / count))
        stepped = moves.nudged(genes, rows, rng)
        if self.is_large and self._shared and (some := rng.random(count) < _RESCHEDULING).any():
            stepped[some] = moves.nudged(self._shared, rows[some], rng)
        if self._adviser and (some := rng.random(count) < _ADVISED).any():
            stepped[some] = self._as_advised(self._adviser, stepped[some], rng)
        return rng.permutation(stepped)

    def exact_spots(self, members: np.ndarray, count: int, rng: Generator) -> list[np.ndarray]:
        """Return genomes near the best plans that only the model could know to be good."""
        if not (count and self._adviser and self._adviser.knows_exact_spots):
            return []
        rows = self._archive.genomes(self._bases.at(members, rng.random(count)))
        return self._as_advised(self._adviser, rows, rng)

    def _as_advised(self, adviser: Adviser, rows: np.ndarray, rng: Generator) -> list[np.ndarray]:
        suggested = adviser.suggestions(self._space.decode_all(list(rows)), rng)
        return [self._space.with_values(row, values) for row, values in zip(rows, suggested)]

    def neighbours(self, rng: Generator) -> np.ndarray:
        """Return genomes a step away from each plan of the front. In a small space, few of them are still untried."""
        genes = self._genes
        front = self._archive.front
        if not genes or not len(front):
            return np.zeros((0, 0))
        return rng.permutation(moves.nudged(genes, self._archive.genomes(np.repeat(front, _STEPS_EACH)), rng))

    def trades(self, members: np.ndarray, penalty: Penalty, count: int, rng: Generator) -> list[np.ndarray]:
        """Return genomes that make two known changes to one of the best plans, the most promising first."""
        if not self._space.varies_freely or not count:
            return []
        bases = self._bases.at(members, rng.random(_TRADED), best=1.0)
        found = [self._trades.around(base, penalty, 5 * count, rng) for base in dict.fromkeys(bases.tolist())]
        return [row for in_turn in zip_longest(*found) for row in in_turn if row is not None]

    def probes(self, members: np.ndarray, count: int, rng: Generator) -> tuple[list[int], list[np.ndarray]]:
        """Rows of the archive, and about `count` probes of them."""
        if not self._tiers or (each := min(_PROBES, count // len(self._tiers))) < 2:
            return [], []
        plans = count // (each * len(self._tiers))
        bases = self._bases.at(members, (np.arange(plans) + rng.random(plans)) / plans)
        if self.is_large and len(rivals := self._bases.rivals(self._schedules)):
            bases = np.where(rng.random(plans) < _OTHER_SCHEDULES, rng.choice(rivals, plans), bases)
        rows = np.repeat(self._archive.genomes(bases), each, axis=0)
        probes = [row for tier in self._tiers for row in moves.probed(tier.genes, rows, rng)]
        return list(dict.fromkeys(bases.tolist())), probes

    def merged(self, base: int, rng: Generator) -> list[np.ndarray]:
        """Return the plans, made of the best parts of a plan's relatives, that should improve on the front.

        Close relatives give the surest figures. With many groups, all that share its schedule are asked too.
        """
        children = self._merged(base, [tier.families.like(base)[-_REMEMBERED:] for tier in self._tiers], _MERGED, rng)
        if self.is_large and len(self._goals.names) > 1:
            kin = self._schedules.like(base)
            kin = np.union1d(kin[-3 * _REMEMBERED :], np.intersect1d(kin, self._archive.front))
            children = children[:2] + self._merged(base, [kin] * len(self._tiers), 3 * _MERGED, rng)
        return children

    def _merged(self, base: int, relatives: list[np.ndarray], count: int, rng: Generator) -> list[np.ndarray]:
        archive = self._archive
        goals = self._goals
        (genome,) = archive.genomes([base])
        means = archive.scores(np.array([base])).mean
        credits = []
        sources = []
        for tier, others in zip(self._tiers, relatives):
            rows = np.append(base, others)
            genomes = archive.genomes(rows)
            credits += list(tier.credits.of(archive.scores(rows).mean))
            sources += [(genomes, columns) for columns in tier.columns]
        donors, change = best_combinations(credits, _KEPT[self.is_large])
        hoped = foreseen(goals, means[0, : len(goals.column)], self._whole.of(means).sum(axis=(0, 1)), change)
        short = goals.shortfall(hoped)
        points = goals.objectives(hoped)
        front = archive.objectives[archive.front]
        new = ~np.any(np.all(front <= points[:, None], axis=2), axis=1) | (len(goals.names) == 1)
        wanted = np.flatnonzero(new & (short == short.min()) & donors.any(axis=1))
        if len(goals.names) == 1:
            order = wanted[np.argsort(points[wanted, 0], kind="stable")]
        else:
            order = rng.permutation(wanted)
        children = []
        for chosen in donors[order[:count]]:
            children.append(genome.copy())
            for group in np.flatnonzero(chosen):
                genomes, columns = sources[group]
                children[-1][columns] = genomes[chosen[group], columns]
        return children
