"""A final local search for closed forms: gradient descent on the reals, and steps to neighbouring genomes."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from maintopt.operators.genes import Real
from maintopt.operators.moves import Placed
from maintopt.operators.space import Space

Judge = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Rows in; the objective (infinite where it has no value) and [row, constraint] slacks, met from 0 up, out."""

_STRETCH = 30.0  # A solver's first step has length 1: a thirtieth of a range.
_STEP = 1e-7
_MARGIN = 1e-9
_RESTARTS = 12
_CLUSTER = 3
"""Genes."""
_MANY = 10
"""With so many genes, a start from elsewhere is almost never the best in all of them at once."""


class BudgetSpent(Exception):
    """Raised by a judge to end the polish."""


class _Point(NamedTuple):
    value: float
    row: np.ndarray


def polish(space: Space, row: np.ndarray, designs: np.ndarray, others: np.ndarray, judge: Judge) -> np.ndarray:
    """Return the best feasible genome found from a feasible one, and from two kinds of further starts.

    `designs` have other whole numbers, and may be better once their reals have settled. `others`
    may lie in other valleys.
    """
    search = _LocalSearch(space, judge, row)
    with suppress(BudgetSpent):
        search.run(designs, others)
    return search.best.row


class _LocalSearch:
    def __init__(self, space: Space, judge: Judge, row: np.ndarray) -> None:
        self.space = space
        self.judge = judge
        self.best = _Point(np.inf, row)
        self._reals: list[Placed] = [(gene, columns) for gene, columns in space.genes if isinstance(gene, Real)]

    def run(self, designs: np.ndarray, others: np.ndarray) -> None:
        self._try(self.best.row[None])
        if len(designs) and len(self._reals) <= _MANY:
            for row in (self.best.row, *designs):
                self._descend(row)
        self._settle()
        while len(self._reals) > _CLUSTER and self._rearrange():
            self._descend(self.best.row)
        if len(self._reals) <= _MANY:
            for row in others:
                before = self.best.value
                self._descend(row)
                if self._gained(before):
                    self._settle()

    def _settle(self) -> None:
        self._descend(self.best.row)
        while True:
            before = self.best.value
            self._scan()
            trials = [] if self._gained(before) else self._try_neighbours()
            if self._gained(before):
                self._descend(self.best.row)
                continue
            # A neighbour may only pay once its reals have settled.
            for trial in trials[: _RESTARTS * (len(self._reals) <= _MANY)]:
                self._descend(trial)
                if self._gained(before):
                    break
            else:
                return

    def _gained(self, before: float) -> bool:
        return self.best.value < before - 1e-7 * abs(before)

    def _try(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slack = self.judge(rows)
        allowed = np.where((slack >= 0).all(axis=1), values, np.inf)
        if allowed.min() < self.best.value:
            self.best = _Point(float(allowed.min()), rows[allowed.argmin()])
        return values, slack

    def _scan(self) -> None:
        """Try each real across its whole range, for there is no gradient on a plateau."""
        grid = np.linspace(0, 1, 17)
        for column in np.flatnonzero(self.space.real_columns(self.best.row[None])):
            rows = np.tile(self.best.row, (len(grid), 1))
            chosen = np.broadcast_to(np.arange(rows.shape[1]) == column, rows.shape)
            self._try(self.space.with_unit(rows, chosen, chosen * grid[:, None]))

    def _try_neighbours(self) -> list[np.ndarray]:
        """Return those that differ in value from the best and from one another, the most promising first."""
        trials: list[_Point] = []
        genes = self.space.genes
        for index, (gene, columns) in enumerate(genes):
            # Like parts often want like values, so a gene also tries those of the genes beside it.
            beside = [genes[other] for other in (index - 1, index + 1) if 0 <= other < len(genes)]
            copies = [self.best.row[at] for other, at in beside if gene.is_like(other)]
            if parts := [*gene.neighbours(self.best.row[columns]), *copies]:
                rows = np.tile(self.best.row, (len(parts), 1))
                rows[:, columns] = parts
                trials += map(_Point, self._try(rows)[0], rows)
        distinct = []
        last = self.best.value
        for value, row in sorted(trials, key=lambda trial: trial.value):
            if np.isfinite(value) and abs(value - last) > 1e-5 * abs(last):
                distinct.append(row)
                last = value
        return distinct

    def _rearrange(self) -> bool:
        """Start a few genes that depend on one another from elsewhere, and settle them while the rest stand still."""
        before = self.best.value
        for cluster in self._clusters():
            free = np.zeros(self.space.width, bool)
            free[np.r_[tuple(columns for _, columns in cluster)]] = True
            for row in self._starts(cluster):
                self._descend(row, free)
        return self.best.value < before - 1e-5 * abs(before)

    def _starts(self, cluster: list[Placed]) -> Iterator[np.ndarray]:
        """Like genes trade or copy their values, and each gene takes its most promising far corner."""
        for donors in product(cluster, repeat=len(cluster)):
            moves = [(own, donor) for own, donor in zip(cluster, donors) if own is not donor]
            is_trade = all(own in donors for own in cluster)
            if (len(moves) == 1 or (moves and is_trade)) and all(own[0].is_like(donor[0]) for own, donor in moves):
                row = self.best.row.copy()
                for (_, columns), (_, source) in moves:
                    row[columns] = self.best.row[source]
                yield row
        for gene, columns in cluster:
            corners = list(gene.neighbours(self.best.row[columns]))
            rows = np.tile(self.best.row, (len(corners), 1))
            rows[:, columns] = corners
            values = self._try(rows)[0]
            yield rows[np.where(values > self.best.value + 1e-5 * abs(self.best.value), values, np.inf).argmin()]

    def _clusters(self) -> list[list[Placed]]:
        """Return each gene with those on which its effect depends most, by mixed differences under a few random
        changes.
        """
        count = len(self._reals)
        rng = np.random.default_rng(0)
        pairs = np.transpose(np.triu_indices(count))
        ties = np.zeros((count, count))
        for _ in range(8):
            rows = np.tile(self.best.row, (len(pairs), 1))
            for number, (gene, columns) in enumerate(self._reals):
                like = [at for other, at in self._reals if gene.is_like(other) and at != columns]
                other = self.best.row[like[rng.integers(len(like))]] if like else gene.sample(1, rng)[0]
                rows[(pairs == number).any(axis=1), columns] = other
            changes = np.zeros((count, count))
            changes[tuple(pairs.T)] = changes[tuple(pairs.T[::-1])] = self._try(rows)[0] - self.best.value
            changes = np.nan_to_num(changes, posinf=0)
            alone = changes.diagonal()
            mixed = np.abs(changes - alone - alone[:, None])
            ties += mixed / (mixed + np.abs(alone) + np.abs(alone[:, None]) + 1e-6 * abs(self.best.value) + 1e-300)
        np.fill_diagonal(ties, np.inf)
        distinct = dict.fromkeys(tuple(sorted(np.argsort(-row)[:_CLUSTER].tolist())) for row in ties)
        return [[self._reals[number] for number in cluster] for cluster in distinct]

    def _descend(self, row: np.ndarray, free: np.ndarray | bool = True) -> None:
        from scipy import optimize

        chosen = self.space.real_columns(row[None]) & free
        count = int(chosen.sum())
        if not count:
            return
        known: dict[bytes, tuple] = {}
        origin = np.zeros(0)
        units = np.zeros(0)

        def probe(x: np.ndarray) -> tuple:
            """Return the objective and the slacks, each with its gradient, from one batch."""
            nonlocal origin, units
            if x.tobytes() not in known:
                steps = np.where(x > _STRETCH / 2, -_STEP, _STEP)
                unit = np.zeros((count + 1, len(row)))
                unit[:, chosen[0]] = (x + np.vstack([np.zeros(count), np.diag(steps)])) / _STRETCH
                figures = np.column_stack(self._try(self.space.with_unit(np.tile(row, (count + 1, 1)), chosen, unit)))
                if not len(units):
                    origin, units = _scales(figures, self.best.value)
                # arcsinh keeps the order of values, but tames the huge ones that would stall a line search.
                both = np.arcsinh(np.clip((figures - origin) / units, -1e300, 1e300))
                slopes = ((both[1:] - both[0]) / steps[:, None]).T
                known.clear()
                known[x.tobytes()] = both[0, 0], slopes[0].copy(), both[0, 1:] - _MARGIN, slopes[1:].copy()
            return known[x.tobytes()]

        start = self.space.to_unit(row[None])[chosen] * _STRETCH
        settings: dict = {"method": "L-BFGS-B", "options": {"maxiter": 300, "ftol": 1e-12, "gtol": 1e-8, "maxcor": 30}}
        if len(probe(start)[2]):
            limit = {"type": "ineq", "fun": lambda x: probe(x)[2], "jac": lambda x: probe(x)[3]}
            settings = {"method": "SLSQP", "constraints": limit, "options": {"maxiter": 200, "ftol": 1e-11}}
        optimize.minimize(lambda x: probe(x)[:2], start, jac=True, bounds=[(0, _STRETCH)] * count, **settings)


def _scales(figures: np.ndarray, best: float) -> tuple[np.ndarray, np.ndarray]:
    """Return an origin and a unit for the objective and each slack, from their values at a point and beside it.

    SLSQP stalls unless they all move by about as much over the ranges. A reliability of 0.9999 hardly moves at all.
    """
    origin = np.zeros(figures.shape[1])
    size = abs(best) or 1.0
    if figures.shape[1] == 1 or not np.isfinite(figures).all():
        return origin, np.array([size, *np.ones(figures.shape[1] - 1)])
    reach = np.abs(figures[1:] - figures[0]).max(axis=0) / _STEP * _STRETCH
    origin[0] = best
    return origin, np.array([np.clip(reach[0], 1e-6 * size, size) / _STRETCH, *np.maximum(reach[1:], 1)])
