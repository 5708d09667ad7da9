"""Choose which policies of a search go on to be validated."""

import numpy as np

from maintopt.evaluators.scores import impossible
from maintopt.results import pareto, scales
from maintopt.results.archive import Archive
from maintopt.studies.resolved import ResolvedStudy

_RUNNERS_UP = 16
_SMALL_FRONT = 120
_MARGINS = -2.0, 4.0
# How many finalists a front may have.
_OF_ALL_PLANS = 2_000
_WITHOUT_NOISE = 500
_WITH_MANY_GENES = 400
_USUALLY = 200
_MANY_GENES = 20
_MANY_COLUMNS = 1_000


def shortlist(study: ResolvedStudy, archive: Archive) -> np.ndarray:
    """Return the rows of the search's front, and those that fresh draws may well show to be as good.

    A plan that just meets a constraint may have been lucky, so the best plans at each margin of safety
    go too, from a little short of the constraints to well clear of them.
    """
    goals = study.goals
    rows = archive.in_full(np.arange(len(archive)))
    objectives = archive.objectives
    violation = archive.violation
    margin = goals.margin(archive.mean, archive.stderr)
    near = rows[margin[rows] >= _MARGINS[0]]
    near = near[goals.breach(archive.policies(near), archive.mean[near]) == 0]
    points = np.column_stack([objectives[near], -np.minimum(margin[near], _MARGINS[1])])
    ladder = pareto.nondominated(points)
    simulated = bool(archive.replications.any())
    if study.evolves and simulated and not goals.constraints:
        ladder = ladder[scales.without_tail(goals, objectives[near[ladder]])]

    rungs = near[ladder]
    most = most_finalists(study)
    keep = []
    total = study.problem.total_cost
    if total and len(rungs):
        keep.append(int(archive.mean[rungs, goals.column[total]].argmin()))
    logs = None if goals.constraints else scales.cost_and_chance(goals, objectives[rungs])
    if logs and simulated and study.evolves and len(rungs) > _SMALL_FRONT:
        chosen = rungs[[*keep, *scales.staircase(*logs, most)]].tolist()
        return np.unique(chosen)
    even = np.column_stack([scales.evened(goals, objectives[rungs]), points[ladder, -1]])
    chosen = rungs[pareto.spread_out(even, most, keep)].tolist()
    if len(goals.names) == 1 or not len(archive.front):
        chosen += rows[np.lexsort([objectives[rows, 0], violation[rows]])[:_RUNNERS_UP]].tolist()
    else:
        chosen += _close_behind(archive, rows[violation[rows] == 0], _SMALL_FRONT - len(chosen))
    possible = [row for row in sorted(set(chosen)) if not impossible(archive.mean[[row]])[0]]
    return np.array(possible or chosen[:1], int)


def most_finalists(study: ResolvedStudy) -> int:
    if len(study.goals.names) == 1:
        return 3 * _RUNNERS_UP
    # Many genes make a fine-grained front, which is worth more plans until they grow too large to keep.
    is_rich = study.decisions.count > _MANY_GENES and len(study.evaluator.columns) < _MANY_COLUMNS
    if study.algorithm == "exhaustive":
        least = _OF_ALL_PLANS
    elif not study.search_replications:
        least = _WITHOUT_NOISE
    elif is_rich:
        least = _WITH_MANY_GENES
    else:
        least = _USUALLY
    return max(least, 2 * (study.search.population or 0))


def _close_behind(archive: Archive, rows: np.ndarray, count: int) -> list[int]:
    """Up to `count` plans of the next two fronts that the first beats by less than a standard error."""
    found = []
    objectives = archive.objectives
    layer = archive.front
    for _ in range(2 if count > 0 else 0):
        rows = np.setdiff1d(rows, layer)
        layer = archive.best_of(rows)
        errors = np.abs(archive.goals.objectives(archive.stderr[layer]))
        found += layer[
            errors.any(axis=1) & ~pareto.beaten(objectives[layer] - errors, objectives[archive.front])
        ].tolist()
    return found[: max(count, 0)]
