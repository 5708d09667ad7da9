"""Gather policies that have never been scored."""

from collections.abc import Callable, Hashable, Iterable
from itertools import islice

import numpy as np

from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.schema.policies import Policy

_ATTEMPTS = 12


class Batch:
    def __init__(self, space: Space, archive: Archive, decoded: set[int], wanted: int) -> None:
        """`decoded` holds hashes of genomes seen before. It saves work, and changes no result."""
        self._space = space
        self._archive = archive
        self._decoded = decoded
        self.wanted = wanted
        self.policies: dict[Hashable, Policy] = {}
        self.genomes: list[np.ndarray] = []

    @property
    def room(self) -> int:
        return self.wanted - len(self.policies)

    def offer(self, policy: Policy, genome: np.ndarray) -> Hashable:
        """Add a policy if it is new, and return its fingerprint."""
        fingerprint = self._space.problem.fingerprint(policy)
        if not (fingerprint in self._archive.rows or fingerprint in self.policies):
            self.policies[fingerprint] = policy
            self.genomes.append(genome)
        return fingerprint

    def take(self, rows: Iterable[np.ndarray], most: int | None = None) -> None:
        """Take rows until full, or until `most` are taken, and no further."""
        rows = iter(rows)
        spared = 0 if most is None else self.room - most
        while self.room > spared and (some := list(islice(rows, self.room - spared))):
            keyed = {hash(row.tobytes()): row for row in some}
            new = [row for key, row in keyed.items() if key not in self._decoded]
            self._decoded.update(keyed)
            for policy, row in zip(self._space.decode_all(new), new):
                self.offer(policy, row)

    def fill(self, make: Callable[[int], np.ndarray]) -> None:
        """Take what `make` gives for a count, until full or until it seems to have nothing new."""
        for attempt in range(_ATTEMPTS):
            if self.room:
                self.take(make(min(self.wanted, (self.room + 2) * 2 ** (attempt + 1))))
