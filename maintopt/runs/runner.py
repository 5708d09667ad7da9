"""Take a study through its search and validation, keeping the run's folder up to date."""

import logging
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np

from maintopt import limits
from maintopt.api.result import Result
from maintopt.api.study import EVOLUTIONARY, Study
from maintopt.errors import InputError, MaintoptError
from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.runs import finalists
from maintopt.runs.execution import Execution
from maintopt.runs.folder import Folder, versions
from maintopt.runs.search import Searcher
from maintopt.runs.validation import Outcome, front_so_far, validate
from maintopt.views import outputs


def start(study: Study, out: str | Path | None, overwrite: bool, execution: Execution) -> Result:
    study = study._resolved()
    space, folder = prepare(study), None if out is None else Folder(out)
    with folder.locked() if folder else nullcontext():
        if folder:
            folder.begin(study, overwrite)
        archive = Archive(study._goals, study.simulation.replications or 0)
        return carry_out(study, space, archive, folder, execution)


def prepare(study: Study) -> Space:
    """The search space. This loads the plug-ins, and refuses what can't be run before any folder is touched."""
    study._evaluator.load_plugins()
    study.problem.check_bounded(study._decisions, study._goals.names)
    space = Space(study.problem, study._decisions, study.search.encoding)
    if not study.search.encoding:
        space.decode(space.sample(1, np.random.default_rng(0))[0])
    if study._algorithm == "exhaustive":
        remedy = 'Narrow the ranges, or use algorithm = "ga" or "nsga2".'
        if space.size == np.inf:
            raise InputError(
                f"exhaustive needs a finite space, but a real range is infinite. Give it a step. {remedy}",
                "search",
                "algorithm",
            )
        limits.refuse_above(space.size, limits.EXHAUSTIVE, "policies to enumerate", remedy, "search", "algorithm")
    elif study._algorithm in EVOLUTIONARY:
        values = space.width * (study.search.population or 0)
        limits.refuse_above(
            values,
            limits.GENOME_VALUES,
            "values in a population",
            "Use fewer genomes or slots.",
            "search",
            "population",
        )
    return space


def carry_out(study: Study, space: Space, archive: Archive, folder: Folder | None, execution: Execution) -> Result:
    """Search on from the archive. However that ends, the folder is left with the front so far."""
    try:
        outcome = _search_and_validate(study, space, archive, folder, execution)
        if folder:
            folder.store.write_outcome(outcome)
        result = Result(study, outcome, archive, folder.path if folder else None, versions())
        if folder:
            outputs.write(result)
    except (KeyboardInterrupt, MaintoptError) as error:
        if folder:
            with suppress(MaintoptError):
                stored = folder.store.read_archive(study)
                outcome = folder.store.read_outcome(study) or front_so_far(study, stored)
                outputs.write(Result(study, outcome, stored, folder.path, versions()))
            if not getattr(error, "key", ()):  # a fault in the study itself would only come again
                error.add_note(outputs.how_to_go_on(folder.path))
        raise
    for warning in result.warnings:
        logging.getLogger("maintopt").warning("%s", warning)
    return result


def _search_and_validate(
    study: Study, space: Space, archive: Archive, folder: Folder | None, execution: Execution
) -> Outcome:
    searcher = Searcher(study, space, archive, lambda: folder.store.add_generation(archive) if folder else None)
    with execution.open(study._evaluator) as (workers, bar):
        reason = searcher.run(workers, bar)
        policies, polish_evaluations = searcher.finalists or finalists.shortlist(study, archive), 0
        if study._algorithm in EVOLUTIONARY and reason != "max_seconds":
            bar.begin("Polishing")
            polished, polish_evaluations = finalists.polished(study, space, archive)
            policies = [*policies, *polished]
        outcome = validate(study, policies, reason, workers, bar)
    outcome.polish_evaluations = polish_evaluations
    return outcome
