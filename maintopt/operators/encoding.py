"""The public interface of a genome, and the built-in encoding of a `[policy]` table's ranges."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from maintopt.errors import Key
from maintopt.operators.binary import Binary, crowded_apart
from maintopt.operators.genes import Choice, Gene, Integer, Real
from maintopt.operators.lists import ListOf
from maintopt.problems.base import Problem
from maintopt.schema import policies
from maintopt.schema.policies import Policy
from maintopt.schema.ranges import Choices, Decisions, Repeated, Slots, Span, SpanList, Steps

Genome = dict[str, Any]
_Single = Span | Steps | Choices | Slots | SpanList


class Encoding(ABC):
    """A way to write policies as genes.

    `genes` maps names to genes. It may also be a method, `genes(self, problem)`. A genome is a dictionary
    with a value for each gene. Beside `decode`, a subclass may define any of these, each returning a genome:

    - `sample(self, problem, rng)`: one for the first generation;
    - `crossover(self, first, second, problem, rng)`: a child;
    - `mutate(self, genome, problem, rng)`: a changed copy;
    - `repair(self, genome, problem)`: the nearest acceptable one, applied before every `decode`;
    - `encode(self, policy, problem)`: the one nearest to a `start` plan, or None.
    """

    genes: Any

    @abstractmethod
    def decode(self, genome: Genome, problem: Any) -> Mapping[str, Any]:
        """Return the part of a policy that the genome decides. It is laid over the study's `[policy]`."""


class RangeEncoding(Encoding):
    """A gene for each range. A list whose places all have the same real range is one gene."""

    def __init__(self, decisions: Decisions) -> None:
        self._fixed = decisions.fixed
        self._checks = decisions.checks
        self._checked: dict[str, dict[int, Any]] = defaultdict(dict)
        self._parts: dict[str, tuple[Key, _Single]] = {}
        self.genes: dict[str, Gene] = {}
        made: dict[str, Gene] = {}  # equal ranges share a gene, so that like groups can be varied together
        for path, given in decisions.ranges.items():
            domain, length = (given.each, given.length) if isinstance(given, Repeated) else (given, None)
            if isinstance(path[-1], int) and isinstance(domain, Span):
                count = len(policies.get(self._fixed, path[:-1]))
                if all(decisions.ranges.get((*path[:-1], index)) == domain for index in range(count)):
                    path = path[:-1]
                    length = count
            kind = repr((domain, length))
            if kind not in made:
                made[kind] = _gene(domain, length)
            self._parts[repr(path)] = (path, domain)
            self.genes[repr(path)] = made[kind]

    def owner(self, gene: str) -> str | None:
        """Return the table of `[policy]`, such as a group's, in which a gene's key stands."""
        path = self._parts[gene][0]
        return str(path[0]) if len(path) > 1 else None

    def decode(self, genome: Genome, problem: Problem) -> Policy:
        policy = policies.copied(self._fixed)
        for name, (path, domain) in self._parts.items():
            value = genome[name]
            if isinstance(domain, Steps) and self.genes[name].length:
                value = [domain.value(index) for index in value.tolist()]
            elif isinstance(domain, Steps):
                value = domain.value(value)
            elif isinstance(domain, Slots):
                value = [domain.times[slot] for slot in np.flatnonzero(value).tolist()]
            policies.put(policy, path, value.tolist() if isinstance(value, np.ndarray) else policies.copied(value))
        return policy

    def checked_values(self, name: str, rows: np.ndarray) -> tuple[Key, list[Any]]:
        """Return one gene's key, and its checked value in each of many rows: far quicker than a `decode` of each."""
        path, domain = self._parts[name]
        gene = self.genes[name]
        check = self._checks.get(path, lambda value: value)
        if isinstance(domain, Slots):
            return path, [list(compress(domain.times, bits)) for bits in rows.tolist()]
        if isinstance(domain, SpanList):
            return path, [check(gene.value(row)) for row in rows]
        if isinstance(domain, Span):
            return path, (rows if gene.length else rows[:, 0]).tolist()
        assert isinstance(domain, Steps | Choices)
        checked = self._checked[name]
        numbers = rows.astype(int).ravel().tolist()
        for number in sorted(set(numbers) - checked.keys()):
            checked[number] = check(domain.value(number) if isinstance(domain, Steps) else domain.values[number])
        values = [checked[number] for number in numbers]
        if gene.length:
            return path, [values[first : first + gene.length] for first in range(0, len(values), gene.length)]
        return path, values if isinstance(domain, Steps) else list(map(policies.copied, values))

    def encode(self, policy: Policy, problem: Problem) -> Genome:
        """Return the nearest values, for those genes of which the policy says something."""
        return {name: self.genes[name].value(row) for name, row in self.nearest_rows(policy).items()}

    def nearest_rows(self, policy: Policy) -> dict[str, np.ndarray]:
        rows = {}
        for name, (path, domain) in self._parts.items():
            value = policies.get(policy, path)
            if value is not None:
                gene = self.genes[name]
                try:
                    if gene.length and isinstance(domain, Steps | Choices):
                        rows[name] = gene.from_numbers([_numbers(domain, item) for item in value])
                    else:
                        rows[name] = gene.from_numbers(_numbers(domain, value))
                except (TypeError, ValueError):  # not even of the right kind
                    continue
        return rows


def _gene(domain: _Single, length: int | None = None) -> Gene:
    if isinstance(domain, Span):
        return Real(domain.low, domain.high, scale="log" if domain.log else "linear", length=length)
    if isinstance(domain, Steps):
        return Integer(0, domain.size - 1, length=length)
    if isinstance(domain, Choices):
        return Choice(domain.values, length=length)
    if isinstance(domain, Slots):
        return Binary(len(domain.times))
    counts = {"min_count": domain.min_count, "max_count": domain.max_count}
    return ListOf(_gene(domain.span), **counts, ascending=domain.ascending)  # type: ignore[arg-type]


def _numbers(domain: _Single, value: Any) -> Any:
    if isinstance(domain, Span | SpanList):
        return value
    if isinstance(domain, Steps):
        return (value - domain.low) / domain.step
    if isinstance(domain, Slots):
        bits = np.zeros(len(domain.times))
        bits[crowded_apart(np.interp(value[: len(bits)], domain.times, np.arange(len(bits))), len(bits))] = 1
        return bits
    if value in domain.values:
        return domain.values.index(value)
    return np.argmax(domain.values) if value == math.inf else np.abs(np.subtract(domain.values, value)).argmin()
