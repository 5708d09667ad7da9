"""Where a run's plans come from: the genome of each, and the generation that first scored it."""

from bisect import bisect_right
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.operators.genes import Gene
from maintopt.results.archive import Archive
from maintopt.results.plans import Origin, Plan
from maintopt.results.record import Outcome
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy

NOT_KEPT = (
    "This run was stored without the names of its genes, and to open a run never runs its encoding. "
    "`maintopt resume` on its folder adds them, as does maintopt.resume."
)
_NOT_BRED = "This plan has no genome: the search didn't make it, and the encoding's `encode` gives none for it."


class Origins:
    def __init__(self, study: ResolvedStudy, archive: Archive) -> None:
        self._study = study
        self._archive = archive
        self._searched = tuple(study.decisions.ranges)
        self._others: dict[Hashable, Origin] = {}
        """Those of policies that the archive doesn't hold."""

    def of_row(self, row: int) -> Origin:
        generation = 1 + bisect_right(self._archive.generations, row, key=lambda one: one.evaluations)
        return self._origin(generation, self._archive.genomes([row])[0] if self._archive.genes else None)

    def of(self, policy: Policy) -> Origin:
        fingerprint = self._study.problem.fingerprint(policy)
        if fingerprint in self._archive.rows:
            return self.of_row(self._archive.rows[fingerprint])
        return self._others.get(fingerprint) or self._origin(None, None)

    def add(self, policy: Policy, genome: np.ndarray) -> None:
        """Note the genome of a policy that no generation scored."""
        self._others[self._study.problem.fingerprint(policy)] = self._origin(None, genome)

    def add_rounded(self, policy: Policy, source: Policy) -> None:
        self._others[self._study.problem.fingerprint(policy)] = self.of(source)

    def traced(self, plan: Plan) -> Plan:
        """Return a plan with its origin. A stored plan may know more of that than the archive does."""
        stored = plan.origin
        if stored.generation or stored.row:
            return replace(plan, origin=self._origin(stored.generation, np.array(stored.row) if stored.row else None))
        return replace(plan, origin=self.of(plan.policy))

    def in_outcome(self, outcome: Outcome) -> Outcome:
        plans: dict[str, Any] = {role: list(map(self.traced, getattr(outcome, role))) for role in Outcome.ROLES}
        return replace(outcome, **plans)

    def _origin(self, generation: int | None, genome: np.ndarray | None) -> Origin:
        genes = self._archive.genes
        origin = Origin(generation, searched=self._searched)
        if genes is None:
            return origin._replace(why_none=NOT_KEPT)
        if not genes:
            return origin
        if genome is None:
            return origin._replace(why_none=_NOT_BRED)
        width = sum(gene.width for gene in genes.values())
        return origin._replace(row=tuple(genome[:width].tolist()), genes=values_of(genes, genome))


def values_of(genes: dict[str, Gene], genome: np.ndarray) -> dict[str, Any]:
    """Return the values of a user's genes, whose columns come first in a genome."""
    values = {}
    first = 0
    for name, gene in genes.items():
        values[name] = gene.value(genome[first : first + gene.width])
        first += gene.width
    return values
