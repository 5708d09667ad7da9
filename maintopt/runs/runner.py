"""Take a study through its search and validation, keeping the run's folder up to date."""

import logging
import shlex
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np

from maintopt import limits
from maintopt.errors import InputError, MaintoptError
from maintopt.operators.space import Space
from maintopt.results.archive import Archive
from maintopt.results.record import Outcome, RunRecord
from maintopt.runs import finalists
from maintopt.runs.execution import Execution
from maintopt.runs.folder import Folder, versions
from maintopt.runs.search import Searcher
from maintopt.runs.validation import front_so_far, validate
from maintopt.studies.resolved import ResolvedStudy

Publish = Callable[[RunRecord, Path], None]
"""Writes the files that people and programs read into a folder."""


def start(
    study: ResolvedStudy, out: str | Path | None, overwrite: bool, execution: Execution, publish: Publish
) -> RunRecord:
    space, folder = prepare(study), None if out is None else Folder(out)
    with folder.locked() if folder else nullcontext():
        if folder:
            folder.begin(study, overwrite)
        archive = Archive(study.goals, study.simulation.replications or 0)
        return carry_out(study, space, archive, folder, execution, publish)


def prepare(study: ResolvedStudy) -> Space:
    """The search space. This loads the plug-ins, and refuses what can't be run before any folder is touched."""
    study.evaluator.load_plugins()
    study.problem.check_bounded(study.decisions, study.goals.names)
    space = Space(study.problem, study.decisions, study.search.encoding)
    if not study.search.encoding:
        space.decode(space.sample(1, np.random.default_rng(0))[0])
    if study.algorithm == "exhaustive":
        remedy = 'Narrow the ranges, or use algorithm = "ga" or "nsga2".'
        if space.size == np.inf:
            raise InputError(
                f"exhaustive needs a finite space, but a real range is infinite. Give it a step. {remedy}",
                "search",
                "algorithm",
            )
        limits.refuse_above(space.size, limits.EXHAUSTIVE, "policies to enumerate", remedy, "search", "algorithm")
    elif study.evolves:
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


def carry_out(
    study: ResolvedStudy, space: Space, archive: Archive, folder: Folder | None, execution: Execution, publish: Publish
) -> RunRecord:
    """Search on from the archive. However that ends, the folder is left with the front so far."""
    try:
        with folder.store.live() if folder else nullcontext():
            outcome = _search_and_validate(study, space, archive, folder, execution)
            if folder:
                folder.store.write_outcome(outcome)
        result = RunRecord(study, outcome, archive, folder.path if folder else None, versions())
        if folder:
            publish(result, folder.path)
    except (KeyboardInterrupt, MaintoptError) as error:
        if folder:
            with suppress(MaintoptError):
                stored = folder.store.read_archive(study)
                outcome = folder.store.read_outcome(study) or front_so_far(study, stored)
                publish(RunRecord(study, outcome, stored, folder.path, versions()), folder.path)
            if not getattr(error, "key", ()):  # a fault in the study itself would only come again
                error.add_note(_how_to_go_on(folder.path))
        raise
    for warning in outcome.warnings:
        logging.getLogger("maintopt").warning("%s", warning)
    return result


def _search_and_validate(
    study: ResolvedStudy, space: Space, archive: Archive, folder: Folder | None, execution: Execution
) -> Outcome:
    searcher = Searcher(study, space, archive, lambda: folder.store.add_generation(archive) if folder else None)
    with execution.open(study.evaluator) as (workers, bar):
        reason = searcher.run(workers, bar)
        policies, polish_evaluations = searcher.finalists or finalists.shortlist(study, archive), 0
        if study.evolves and reason != "max_seconds":
            bar.begin("Polishing")
            polished, polish_evaluations = finalists.polished(study, space, archive)
            policies = [*policies, *polished]
        outcome = validate(study, policies, reason, workers, bar)
    outcome.polish_evaluations = polish_evaluations
    return outcome


def _how_to_go_on(folder: Path) -> str:
    return f"What was evaluated is kept in {folder}. To go on: maintopt resume {shlex.quote(str(folder))}"
