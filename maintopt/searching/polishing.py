"""Polish the real numbers of a closed form's best plan: at the end, or within the search if its budget is fixed."""

from collections.abc import Callable

import numpy as np

from maintopt.evaluators.base import ClosedForm
from maintopt.operators.polish import BudgetSpent, polish
from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.schema.policies import Policy
from maintopt.searching.bases import Kinds
from maintopt.studies.resolved import ResolvedStudy

Compute = Callable[[list[Policy], np.ndarray], np.ndarray]
"""Policies and their genomes in; [policy, metric] out."""

_FRESH_STARTS = 8
_OTHER_DESIGNS = 12
_WITHIN_A_BUDGET = 0.7


def is_due(study: ResolvedStudy, space: Space, archive: Archive) -> bool:
    """Say whether the latest generation is the one that has passed a certain share of `max_evaluations`.

    Nothing would be left for a polish at the end of such a search.
    """
    most = study.search.max_evaluations
    if not most or len(archive.generations) < 2:
        return False
    before, latest = archive.generations[-2:]
    return before.evaluations < _WITHIN_A_BUDGET * most <= latest.evaluations and applies(study, space, archive)


def applies(study: ResolvedStudy, space: Space, archive: Archive) -> bool:
    if not (study.evaluator.smooth and _target(study) in study.goals.names and space.varies_freely):
        return False
    return bool(len(archive.front) and space.real_columns(archive.genomes(archive.front)).any())


def at_the_end(study: ResolvedStudy, space: Space, archive: Archive) -> tuple[list[np.ndarray], int]:
    """Return the polished genome, if there is one, and the evaluations that it took. The archive is left as it is."""
    evaluator = study.evaluator
    if not isinstance(evaluator, ClosedForm) or not applies(study, space, archive):
        return [], 0
    best, spent = polished(study, space, archive, lambda policies, _: evaluator.compute(policies))
    return [best], spent


def polished(study: ResolvedStudy, space: Space, archive: Archive, compute: Compute) -> tuple[np.ndarray, int]:
    """Return the best genome after a local search, and how many policies `compute` was given."""
    goals = study.goals
    spent = 0
    index = goals.names.index(_target(study) or "")
    budget = min(20_000 + 4_000 * space.width, (study.search.max_evaluations or np.inf) - len(archive))

    def judge(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nonlocal spent
        if spent + len(rows) > budget:
            raise BudgetSpent
        spent += len(rows)
        policies = space.decode_all(list(rows))
        means = compute(policies, rows)
        values = np.where(goals.breach(policies, means) == 0, goals.objectives(means)[:, index], np.inf)
        return values, np.nan_to_num(goals.slack(means), nan=-1e100)

    best = archive.front[archive.objectives[archive.front, index].argmin()]
    designs, others = map(archive.genomes, (_other_designs(space, archive, index), _fresh_starts(archive, index)))
    return polish(space, archive.genomes([best])[0], designs, others, judge), spent


def _target(study: ResolvedStudy) -> str | None:
    return study.goals.names[0] if len(study.goals.names) == 1 else study.problem.total_cost


def _other_designs(space: Space, archive: Archive, index: int) -> list[int]:
    """Return the best row for each of the runners-up among the whole numbers. Once settled, one may be the best."""
    if not space.whole_columns.any():
        return []
    feasible = np.flatnonzero(archive.violation == 0)
    ranked = feasible[np.argsort(archive.objectives[feasible, index], kind="stable")]
    firsts = np.sort(np.unique(Kinds(archive, space.whole_columns).keys[ranked], return_index=True)[1])
    return ranked[firsts[1 : 1 + _OTHER_DESIGNS]].tolist()


def _fresh_starts(archive: Archive, index: int) -> list[int]:
    """Return some of the better rows of the first generation, which is still spread over the whole space."""
    first = np.arange(archive.generations[0].evaluations)
    order = np.lexsort([archive.objectives[first, index], archive.violation[first]])
    return order[np.unique(np.geomspace(1, len(first) / 2 + 1, _FRESH_STARTS).astype(int)) - 1].tolist()
