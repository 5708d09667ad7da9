"""Begin a search with the best plans of an earlier run."""

import logging

import numpy as np

from maintopt.errors import InputError
from maintopt.operators.space import Space
from maintopt.results import pareto, scales
from maintopt.results.origins import Origins
from maintopt.results.plans import means_of
from maintopt.results.record import RunRecord
from maintopt.schema.policies import Policy
from maintopt.studies.resolved import ResolvedStudy

_MOST_OF_THE_FRONT = 300
_OF_THE_POPULATION = 0.5
"""The earlier population fills a first generation up to this share. The rest is new, in case the study has changed."""


def genomes_from(earlier: RunRecord, study: ResolvedStudy, space: Space) -> list[np.ndarray]:
    """Return the genomes that come nearest to an earlier run's best plans."""
    if not study.evolves:
        raise InputError(f"is for a search that evolves, and {study.algorithm} doesn't. Leave it out.", "start_from")
    rng = np.random.default_rng([study.seed, 0, 2])
    genomes = []
    faults = []
    for policy, genes in _best_plans(earlier, int(_OF_THE_POPULATION * (study.search.population or 0))):
        try:
            genomes.append(_genome(study, space, policy, genes, rng))
        except InputError as error:
            faults.append(str(error))
    if not genomes:
        why = faults[0] if faults else "it holds no plan yet."
        raise InputError(f"has no plan that this study can start from: {why} Name another run.", "start_from")
    if faults:
        logging.getLogger("maintopt").warning("%d of the earlier run's plans are left out: %s", len(faults), faults[0])
    return genomes


def _best_plans(run: RunRecord, count: int) -> list[tuple[Policy, dict]]:
    """Return the policies and the genes of the front, and then of the last population until there are `count`."""
    found = []
    if run.front:
        rows = pareto.spread_out(scales.points_of(run.study.goals, means_of(run.front)), _MOST_OF_THE_FRONT)
        found = [(run.front[row].policy, dict(run.front[row].origin.genes)) for row in rows]
    archive = run.archive
    if archive.generations:
        origins = Origins(run.study, archive)
        members = archive.generations[-1].members[: max(count - len(found), 0)].tolist()
        found += [(policy, dict(origins.of_row(row).genes)) for row, policy in zip(members, archive.policies(members))]
    return found


def _genome(study: ResolvedStudy, space: Space, policy: Policy, genes: dict, rng: np.random.Generator) -> np.ndarray:
    """Genes of the same name keep their values, as far as their ranges allow. Others come from `encode`."""
    policy = study.problem.read_policy(study.problem.overlay(study.decisions.fixed, policy))
    row, carried = space.with_own_genes(space.encode(policy, rng), genes)
    if study.search.encoding and not (carried or space.can_encode(policy)):
        raise InputError("the encoding shares no gene with that run's, and its `encode` gives none for the plan.")
    if not study.search.encoding and not space.shares_a_decision(policy):
        raise InputError("its plans hold none of the keys that this study searches.")
    return row
