"""The search space of a study: genomes as rows of a matrix, and the policies that they stand for."""

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, product
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, Key, under
from maintopt.operators.descriptions import plain
from maintopt.operators.encoding import RangeEncoding
from maintopt.operators.genes import Choice, Gene, Integer, Real
from maintopt.operators.segment import Segment
from maintopt.problems.base import Problem
from maintopt.schema import fields, policies
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Decisions

_PROBES = 8
_SMALL = 2_000


class Space:
    """A user's encoding, if there is one, and beside it the ranges of `[policy]`."""

    def __init__(self, problem: Problem, decisions: Decisions, encoding: Any = None) -> None:
        self.problem = problem
        self._decisions = decisions
        self._own = None if encoding is None else Segment(encoding, problem, 0)
        self._pattern: Policy = {}
        """Any one policy. Where the ranges are separable, all others are copies of it with other values."""
        self._lay_out()
        if self._own and decisions.ranges:
            self._drop_overridden_ranges(self._own)
        sizes = [gene.size for gene, _ in self.genes]
        self.size = math.inf if math.inf in sizes else math.prod(sizes)  # a huge integer times inf would overflow

    @property
    def is_small(self) -> bool:
        """Whether a search will try a good share of all the policies."""
        return self.size <= _SMALL

    @property
    def varies_freely(self) -> bool:
        return all(segment.varies_freely for segment in self.segments)

    @property
    def ranged_genes(self) -> list[tuple[str | None, Gene, slice]]:
        """The genes of `[policy]` that can vary, each with its owner."""
        ranges = self._ranges
        owner = cast(RangeEncoding, self._ranges.encoding).owner
        return [(owner(name), gene, ranges.columns[name]) for name, gene in ranges.genes.items() if gene.size > 1]

    @property
    def own_genes(self) -> dict[str, Gene]:
        """The genes of a user's encoding, without their operators."""
        genes = {name: copy.copy(gene) for name, gene in self._own.genes.items()} if self._own else {}
        for gene in genes.values():
            gene.crossover = None
            gene.mutation = None
        return genes

    @property
    def own_free_genes(self) -> list[tuple[Gene, slice]]:
        """The genes of a user's encoding that can vary, unless it varies them by rules of its own."""
        own = self._own
        if not own or not own.varies_freely:
            return []
        return [(gene, own.columns[name]) for name, gene in own.genes.items() if gene.size > 1]

    @cached_property
    def whole_columns(self) -> np.ndarray:
        """Which columns belong to genes of whole numbers or of choices."""
        return np.array([gene.whole for gene, _ in self.genes for _ in range(gene.width)], bool)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        rows = np.empty((count, self.width))
        for gene, columns in self.genes:
            rows[:, columns] = gene.sample(count, rng)
        if self._own and self._own.has("sample"):
            for row in rows:
                self._own.rewrite(row, "sample", [], rng)
        return rows

    def every_row(self) -> Iterator[np.ndarray]:
        for parts in product(*(gene.every_row() for gene, _ in self.genes)):
            yield np.fromiter(chain.from_iterable(parts), float, self.width)

    def decode(self, row: np.ndarray) -> Policy:
        """Return the checked policy of a genome. The encoding's `repair` changes the row in place."""
        policy = dict(self._ranges.encoding.decode(self._ranges.genome(row), self.problem))
        own = self._own
        if not own:
            self._decisions.finish(policy)
            with under("policy"):
                return self.problem.read_policy(policy)
        top = self._decode_own(own, row)
        try:
            if not isinstance(top, Mapping):
                raise InputError(f"{fields.shown(top)} is not a dictionary.")
            policy = self.problem.overlay(policy, policies.copied(top))
            with suppress(ArithmeticError, LookupError, TypeError, ValueError):  # the check below words it better
                self._decisions.finish(policy)
            return self.problem.read_policy(policy)
        except InputError as error:
            raise own.fault(own.encoding.decode, f"returned an invalid policy: {error}", [row]) from None

    def decode_all(self, rows: Sequence[np.ndarray]) -> list[Policy]:
        if self._own or not self._decisions.separable or not len(rows):
            return [self.decode(row) for row in rows]
        self._pattern = self._pattern or self.decode(rows[0])
        first = self._pattern
        matrix = np.array(rows)
        ranges = self._ranges
        found = [policies.copied(first) for _ in rows]
        for name, columns in ranges.columns.items():
            path, values = cast(RangeEncoding, ranges.encoding).checked_values(name, matrix[:, columns])
            tables: list[Any] = found
            for key in path[:-1]:
                tables = [table[key] for table in tables]
            for table, value in zip(tables, values):
                table[path[-1]] = value
        return found

    def encode(self, policy: Policy, rng: Generator) -> np.ndarray:
        """Return the genome nearest to a policy. What can't be told from the policy is drawn at random."""
        row = self.sample(1, rng)[0]
        for segment in self.segments:
            spelled = policy if segment is self._own else self.problem.respell(policy, self._decisions)
            if segment.has("encode") and (genome := segment.call("encode", [], before=(policies.copied(spelled),))):
                segment.write(row, genome, "encode", [])
        return row

    def genome_of(self, policy: Policy) -> np.ndarray | None:
        """Return a genome that gives the very policy, if `encode` finds one."""
        row = self.encode(policy, np.random.default_rng(0))
        found = self.problem.respell(self.decode(row), self._decisions)
        wanted = self.problem.respell(policy, self._decisions)
        is_the_same = all(_are_close(value, policies.get(found, path)) for path, value in policies.leaves(wanted))
        return row if is_the_same else None

    def can_encode(self, policy: Policy) -> bool:
        """Say whether a user's encoding, if there is one, gives any genes for a policy."""
        if not self._own:
            return True
        return self._own.has("encode") and bool(self._own.call("encode", [], before=(policies.copied(policy),)))

    def allows(self, policy: Policy, part: Policy, rng: Generator) -> bool:
        """Say whether the search could have given a policy that `part` of it, such as its schedule.

        What `[policy]` fixes sets no limit. A user's encoding may tie any keys together, so it must give the whole.
        """
        wanted = self.problem.respell(policy, self._decisions)
        found = self.problem.respell(self.decode(self.encode(policy, rng)), self._decisions)
        keys = self.problem.with_rivals(part)
        paths = [path for path, _ in policies.leaves(wanted)]
        if not self._own:
            searched = {path[0] for path in self._decisions.ranges} & keys
            paths = [path for path in paths if path[0] in keys and searched]
        return all(_are_close(policies.get(wanted, path), policies.get(found, path)) for path in paths)

    @property
    def searched(self) -> list[Key]:
        """The paths of the values that the ranges of `[policy]` search."""
        return list(self._decisions.ranges)

    def with_values(self, row: np.ndarray, values: Policy) -> np.ndarray:
        """Return the row, with the genes of `[policy]` as near as they come to some values."""
        row = row.copy()
        for name, part in cast(RangeEncoding, self._ranges.encoding).nearest_rows(values).items():
            row[self._ranges.columns[name]] = part
        return row

    def with_own_genes(self, row: np.ndarray, values: Mapping[str, Any]) -> tuple[np.ndarray, int]:
        """Return the row with a user's genes as near as they come to some values, and how many took one."""
        row = row.copy()
        taken = 0
        if not self._own:
            return row, taken
        for name in self._own.genes.keys() & values.keys():
            with suppress(InputError, TypeError, ValueError):  # the gene is now of another kind
                row[self._own.columns[name]] = _nearest_row(self._own.genes[name], values[name])
                taken += 1
        return row, taken

    def shares_a_decision(self, policy: Policy) -> bool:
        """Say whether a policy has a value for any range of `[policy]`."""
        spelled = self.problem.respell(policy, self._decisions)
        return bool(cast(RangeEncoding, self._ranges.encoding).nearest_rows(spelled))

    def spell(self, row: np.ndarray) -> str:
        """Return the user's own genes, on a line for an error message."""
        return self._own.spelled([row]) if self._own else ""

    def real_columns(self, rows: np.ndarray) -> np.ndarray:
        found = np.zeros(rows.shape, bool)
        if self._axes:
            for gene, columns in self.genes:
                found[:, columns] = gene.real_columns(rows[:, columns])
        return found

    def to_unit(self, rows: np.ndarray) -> np.ndarray:
        """Return each real number as its position in its range, from 0 to 1."""
        unit = np.zeros_like(rows)
        for axis, columns in self._axes:
            unit[:, columns] = axis.to_unit(rows[:, columns])
        return unit

    def with_unit(self, rows: np.ndarray, chosen: np.ndarray, unit: np.ndarray) -> np.ndarray:
        """Return the rows, with their `chosen` real numbers moved to positions `unit`."""
        moved = np.array(rows)
        for axis, columns in self._axes:
            moved[:, columns] = np.where(chosen[:, columns], axis.from_unit(unit[:, columns]), rows[:, columns])
        for gene, columns in self.genes:
            moved[:, columns] = gene.tidied(moved[:, columns])
        return moved

    def diversity(self, rows: np.ndarray) -> float:
        """Return the mean distance between two genomes, from 0 to 1, with each gene counting alike."""
        if len(rows) < 2 or not self.genes:
            return 0.0
        gaps = np.diff(np.sort(np.where(self.real_columns(rows), self.to_unit(rows), rows), axis=0), axis=0)
        below = np.arange(1, len(rows))
        distance = (below * below[::-1]) @ gaps / math.comb(len(rows), 2)
        spans = (max(gene.high - gene.low, 1) if gene.whole else 1 for gene, _ in self.genes)
        return float(np.mean([np.minimum(distance[at] / span, 1).mean() for (_, at), span in zip(self.genes, spans)]))

    def _lay_out(self) -> None:
        self._ranges = Segment(RangeEncoding(self._decisions), self.problem, self._own.end if self._own else 0)
        self.segments = [self._own, self._ranges] if self._own else [self._ranges]
        self.width = self._ranges.end
        self.genes: list[tuple[Gene, slice]] = [
            (gene, segment.columns[name]) for segment in self.segments for name, gene in segment.genes.items()
        ]
        items = ((getattr(gene, "each", gene), columns) for gene, columns in self.genes)
        self._axes = [(item, columns) for item, columns in items if isinstance(item, Real)]

    def _decode_own(self, own: Segment, row: np.ndarray) -> Any:
        if own.has("repair"):
            own.rewrite(row, "repair", [row])
        return own.call("decode", [row])

    def _drop_overridden_ranges(self, own: Segment) -> None:
        """Genes for keys that `decode` always sets would only waste the search. They are held at one value."""
        rows = self.sample(_PROBES, np.random.default_rng(0))
        tops = [self._decode_own(own, row) for row in rows]
        if not all(isinstance(top, Mapping) for top in tops):
            return
        held = self._ranges.encoding.decode(self._ranges.genome(rows[0]), self.problem)
        fixed = policies.copied(self._decisions.fixed)
        ranges = {}
        for path, domain in self._decisions.ranges.items():
            keys: list[Key] = [path[:-1] if isinstance(path[-1], int) else path]
            if len(path) == 1:
                keys = [(key,) for key in self.problem.with_rivals(path)]
            if all(any(policies.get(top, key) is not None for key in keys) for top in tops):
                policies.put(fixed, path, policies.get(held, path))
            else:
                ranges[path] = domain
        finishers = self._decisions.finishers if ranges else []
        self._decisions = replace(self._decisions, fixed=fixed, ranges=ranges, finishers=finishers)
        self._lay_out()


def _nearest_row(gene: Gene, value: Any) -> np.ndarray:
    if isinstance(gene, Real | Integer):
        return gene.from_numbers(value)
    if isinstance(gene, Choice) and plain(value) in plain(gene.values):  # a stored object is known by its name
        return gene.row(gene.values[plain(gene.values).index(plain(value))])
    return gene.row(value)


def _are_close(first: Any, second: Any) -> bool:
    """A real gene gives a value back only to within rounding."""
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_are_close, first, second))
    return math.isclose(first, second) if isinstance(first, float) and isinstance(second, float) else first == second
