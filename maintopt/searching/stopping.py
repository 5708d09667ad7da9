"""When a search stops, and how that is said."""

import math

import numpy as np

from maintopt.results import pareto, scales
from maintopt.results.archive import Archive
from maintopt.studies.goals import Goals
from maintopt.studies.resolved import ResolvedStudy

IDLE = "idle"
CONVERGED = "converged"
"""The verdicts on a round that gained nothing on new draws, and on one after which the search may end."""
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
    if search.max_histories and not study.shares.plans_left(archive.histories, latest.round.histories):
        return "max_histories"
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
    if archive.round.number or archive.round.histories < study.search_replications:
        return archive.round.verdict == CONVERGED
    logs = scales.cost_and_chance(archive.goals, archive.objectives[archive.front])
    decades = float(np.ptp(logs[1])) / math.log(10) if logs else 0.0
    patience = round(np.clip(6 * decades, *_FRONT_PATIENCE)) if logs else _PATIENCE
    if len(study.goals.names) == 1 and not (study.search_replications or study.evaluator.smooth):
        patience = 3 * _PATIENCE  # a stair has flat steps, and a closed form's generations are cheap
    if (
        not study.problem.features.has_a_known_shape
    ):  # nothing is known of its shape, and each of its genes may need trying
        patience = max(3 * _PATIENCE, min(2 * archive.genomes([0]).shape[1], _MOST_PATIENCE))
    return len(archive.generations) > 2 * patience and not _improved(archive, patience, least_gain(study, archive))


def least_gain(study: ResolvedStudy, archive: Archive) -> float:
    """Return the `gain` below which a search counts as standing still."""
    # Without noise, and with only so many plans to choose from, the smallest gain is a real one.
    if not (study.decisions.has_real_ranges or study.search_replications or study.search.encoding):
        tolerance = 1e-12
    else:
        tolerance = _CONVERGED
    # With many genes, a front still gains much in steps that each are small.
    if scales.cost_and_chance(archive.goals, archive.objectives[archive.front]):
        tolerance /= max(study.decisions.count / _FEW_GENES, 1)
    return tolerance


def cut_short(archive: Archive, reason: str) -> bool:
    """Say whether a limit stopped a search that was still finding clearly better plans."""
    if reason not in ("generations", "max_evaluations", "max_histories", "max_seconds") or not len(
        archive.generations[-1].members
    ):
        return False
    recent = min(_PATIENCE, len(archive.generations) // 2)
    return not recent or bool(_improved(archive, recent, 5 * _CONVERGED))


def _improved(archive: Archive, generations: int, tolerance: float) -> bool:
    evaluations = archive.generations[-1 - generations].evaluations
    before = archive.objectives[archive.best_of(np.arange(evaluations))]
    if not len(before):
        return archive.violation.min() < archive.violation[:evaluations].min() * (1 - tolerance) or bool(
            len(archive.front)
        )
    return gain(archive.goals, before, archive.objectives[archive.front]) > tolerance


def gain(goals: Goals, before: np.ndarray, now: np.ndarray) -> float:
    """Return the share by which the best value fell; or a tenth of the share of the box that a front has added."""
    if now.shape[1] == 1:
        return float((before.min() - now.min()) / max(abs(before.min()), 1e-300))
    before, now = (front[scales.without_tail(goals, front)] for front in (before, now))
    both = scales.evened(goals, np.vstack([before, now]))
    return (pareto.hypervolume(both[len(before) :], both) - pareto.hypervolume(both[: len(before)], both)) / 10
