"""When a search stops, and how that is said."""

import numpy as np

from maintopt.api.study import EVOLUTIONARY, Study
from maintopt.results import pareto
from maintopt.results.archive import Archive

_STALLED = 1e-5

MESSAGES = {
    "generations": "reached its number of generations",
    "max_evaluations": "reached max_evaluations",
    "max_seconds": "reached max_seconds",
    "stall_generations": "stopped improving for stall_generations",
    "exhausted": "covered everything: the search space holds no other policy",
    "no_new_policies": "could find no policy that it had not tried",
    "completed": "ran to its end",
    "interrupted": "was stopped before its end",
}


def reason(study: Study, archive: Archive) -> str:
    """The rule that stops the search at its latest checkpoint, or "" to go on."""
    if not archive.generations:
        return ""
    search, latest, evolving = study.search, archive.generations[-1], study._algorithm in EVOLUTIONARY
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
    before = archive["objectives"][archive.best_of(np.arange(evaluations))]
    if not len(before):
        return archive["violation"].min() < archive["violation"][:evaluations].min() * (1 - _STALLED) or bool(
            len(archive.front)
        )
    now = archive["objectives"][archive.front]
    if now.shape[1] == 1:
        return now.min() < before.min() - _STALLED * abs(before.min())
    both = pareto.evened(np.vstack([before, now]))
    return pareto.hypervolume(both[len(before) :], both) > pareto.hypervolume(both[: len(before)], both) + 10 * _STALLED
