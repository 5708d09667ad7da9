"""When a search stops, and how that is said."""

import numpy as np

from maintopt.results import pareto
from maintopt.results.archive import Archive
from maintopt.studies.resolved import ResolvedStudy

_STALLED = 1e-5


def reason(study: ResolvedStudy, archive: Archive) -> str:
    """The rule that stops the search at its latest checkpoint, or "" to go on."""
    if not archive.generations:
        return ""
    search, latest, evolving = study.search, archive.generations[-1], study.evolves
    if latest.ended:
        return latest.ended
    if latest.evaluations >= (search.max_evaluations or np.inf):
        return "max_evaluations"
    if evolving and len(archive.generations) >= (search.generations or np.inf):
        return "generations"
    if latest.seconds >= (search.max_seconds or np.inf):
        return "max_seconds"
    if evolving and len(archive.generations) > (search.stall_generations or np.inf):
        earlier = archive.generations[-1 - (search.stall_generations or 0)].evaluations
        return "" if _improved_since(archive, earlier) else "stall_generations"
    return ""


def _improved_since(archive: Archive, evaluations: int) -> bool:
    before = archive.objectives[archive.best_of(np.arange(evaluations))]
    if not len(before):
        return archive.violation.min() < archive.violation[:evaluations].min() * (1 - _STALLED) or bool(
            len(archive.front)
        )
    now = archive.objectives[archive.front]
    if now.shape[1] == 1:
        return now.min() < before.min() - _STALLED * abs(before.min())
    both = pareto.evened(np.vstack([before, now]))
    return pareto.hypervolume(both[len(before) :], both) > pareto.hypervolume(both[: len(before)], both) + 10 * _STALLED
