"""When a search stops, and how that is said."""

import math

import numpy as np

from maintopt.results import pareto, scales
from maintopt.results.archive import Archive
from maintopt.studies.resolved import ResolvedStudy

_STALLED = 1e-5
_FEW_GENES = 20
_CONVERGED = 1e-4
"""The default rule ends a search that gains less than this."""
_PATIENCE = 12
"""The generations over which that gain is measured."""
_FRONT_PATIENCE = (27, 36)
_MOST_PATIENCE = 120


def reason(study: ResolvedStudy, archive: Archive) -> str:
    """Return the rule that stops the search at its latest checkpoint, or "" to go on."""
    if not archive.generations:
        return ""
    search = study.search
    latest = archive.generations[-1]
    evolving = study.evolves
    if latest.ended:
        return latest.ended
    if evolving and search.until_converged and _has_converged(study, archive):
        return "converged"
    if latest.evaluations >= (search.max_evaluations or np.inf):
        return "max_evaluations"
    if evolving and len(archive.generations) >= (search.generations or np.inf):
        return "generations"
    if latest.seconds >= (search.max_seconds or np.inf):
        return "max_seconds"
    if evolving and len(archive.generations) > (search.stall_generations or np.inf):
        return "" if _improved(archive, search.stall_generations or 0, _STALLED) else "stall_generations"
    return ""


def _has_converged(study: ResolvedStudy, archive: Archive) -> bool:
    """A front over many decades of risk gets to each of them less often, so it needs more patience."""
    logs = scales.cost_and_chance(archive.goals, archive.objectives[archive.front])
    decades = float(np.ptp(logs[1])) / math.log(10) if logs else 0.0
    patience = round(np.clip(6 * decades, *_FRONT_PATIENCE)) if logs else _PATIENCE
    if len(study.goals.names) == 1 and not (study.search_replications or study.evaluator.smooth):
        patience = 3 * _PATIENCE  # a stair has flat steps, and a closed form's generations are cheap
    if (
        not study.problem.features.has_a_known_shape
    ):  # nothing is known of its shape, and each of its genes may need trying
        patience = max(3 * _PATIENCE, min(2 * archive.genomes([0]).shape[1], _MOST_PATIENCE))
    # Without noise, and with only so many plans to choose from, the smallest gain is a real one.
    countable = not study.decisions.has_real_ranges
    tolerance = 1e-12 if countable and not study.search_replications and not study.search.encoding else _CONVERGED
    if logs:  # with many genes, a front still gains much in steps that each are small
        tolerance /= max(study.decisions.count / _FEW_GENES, 1)
    return len(archive.generations) > 2 * patience and not _improved(archive, patience, tolerance)


def cut_short(archive: Archive, reason: str) -> bool:
    """Say whether a limit stopped a search that was still finding clearly better plans."""
    if reason not in ("generations", "max_evaluations", "max_seconds") or not len(archive.generations[-1].members):
        return False
    recent = min(_PATIENCE, len(archive.generations) // 2)
    return not recent or bool(_improved(archive, recent, 5 * _CONVERGED))


def _improved(archive: Archive, generations: int, tolerance: float) -> bool:
    """By a share of the best value; or of the box around a front, by ten times that share."""
    evaluations = archive.generations[-1 - generations].evaluations
    before = archive.objectives[archive.best_of(np.arange(evaluations))]
    if not len(before):
        return archive.violation.min() < archive.violation[:evaluations].min() * (1 - tolerance) or bool(
            len(archive.front)
        )
    now = archive.objectives[archive.front]
    if now.shape[1] == 1:
        return now.min() < before.min() - tolerance * abs(before.min())
    before, now = (front[scales.without_tail(archive.goals, front)] for front in (before, now))
    both = scales.evened(archive.goals, np.vstack([before, now]))
    return (
        pareto.hypervolume(both[len(before) :], both) > pareto.hypervolume(both[: len(before)], both) + 10 * tolerance
    )
