"""Take a study through its search and validation, keeping the run's folder up to date.

Nothing stored is touched until the workers are ready, and a result stays whole until a new one replaces it.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from maintopt.advice.advising import advised
from maintopt.advice.choosing import with_the_choice
from maintopt.advice.protection import MOST_PROTECTED, best_protected
from maintopt.advice.rounding import rounded
from maintopt.advice.trials import Trials
from maintopt.errors import InputError, MaintoptError
from maintopt.evaluators.execution import Execution
from maintopt.operators.space import Space
from maintopt.parallel.allowance import Allowance
from maintopt.parallel.workers import Workers
from maintopt.results.archive import Archive
from maintopt.results.origins import Origins
from maintopt.results.record import Outcome, RunRecord
from maintopt.runs import notice, warm_start
from maintopt.runs.outlooks import with_outlooks
from maintopt.runs.storage.folder import Folder, versions
from maintopt.schema import words
from maintopt.schema.policies import Policy
from maintopt.searching import polishing, stopping
from maintopt.searching.search import Searcher, Watcher
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import limits, shell
from maintopt.support.progress import Progress
from maintopt.validation import racing
from maintopt.validation.finalists import shortlist
from maintopt.validation.fresh_draws import front_so_far, validate

Publish = Callable[[RunRecord, Path], None]
"""Writes the files that people and programs read into a folder."""


def start(
    study: ResolvedStudy,
    out: str | Path | None,
    overwrite: bool,
    execution: Execution,
    publish: Publish,
    watcher: Watcher | None = None,
    earlier: RunRecord | None = None,
) -> RunRecord:
    """`earlier` is a run to start from."""
    space = prepare(study)
    archive = Archive(study)
    if earlier:
        archive.first_genomes = warm_start.genomes_from(earlier, study, space)
    if out is None:
        with execution.open(study.evaluator) as (workers, bar):
            outcome = _with_advice(Searcher(study, space, archive, lambda: None, watcher), workers, bar)
        return _announced(RunRecord(study, outcome, archive, None, versions()))
    home = Folder(out)
    with home.locked():
        home.refuse_unless_free(overwrite)
        if not home.holds_a_run:
            home.begin(study, archive)  # there is nothing to lose, and a run that can't start now can be resumed
            return carry_out(study, space, archive, home, home, execution, publish, watcher)
        return carry_out(study, space, archive, home, home.replacement, execution, publish, watcher, anew=True)


def prepare(study: ResolvedStudy) -> Space:
    """Return the search space. This loads the plug-ins, and refuses what can't be run before any folder is touched."""
    study.evaluator.load_plugins(study.start)
    study.problem.check_bounded(study.decisions, study.goals.names)
    space = Space(study.problem, study.decisions, study.search.encoding)
    if not study.search.encoding:
        study.evaluator.load_plugins([space.decode(space.sample(1, np.random.default_rng(0))[0])])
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
    study: ResolvedStudy,
    space: Space,
    archive: Archive,
    home: Folder,
    work: Folder,
    execution: Execution,
    publish: Publish,
    watcher: Watcher | None,
    *,
    anew: bool = False,
) -> RunRecord:
    """Search on from the archive in `work`, which is the locked folder `home` or its replacement."""
    searcher = Searcher(study, space, archive, lambda: work.store.add_generation(archive), watcher)
    with execution.open(study.evaluator) as (workers, bar), nullcontext() if work is home else work.locked():
        if anew:
            work.begin(study, archive)
        with _leaving_the_front_so_far(study, home, work, publish), work.store.live():
            work.carry_on(study, space.own_genes)
            record = RunRecord(study, _with_advice(searcher, workers, bar), archive, home.path, versions())
            record = with_outlooks(_with_the_earlier_choice(record, work, execution))
            work.store.write_outcome(record.outcome, record.finished)
    return _announced(hand_over(record, home, work, publish))


def _with_the_earlier_choice(record: RunRecord, work: Folder, execution: Execution) -> RunRecord:
    """A run that is extended keeps the plan that was chosen, even if that has left its front."""
    if not work.meta().get("choice", {}).get("plan") or not record.front:
        return record
    earlier = work.store.read_outcome(record.study)
    assert earlier
    return with_the_choice(record, replace(record, outcome=earlier).plan_to_follow.policy, execution)


def hand_over(record: RunRecord, home: Folder, work: Folder, publish: Publish) -> RunRecord:
    """Write a finished run's files, and move it home."""
    with _advising(home, work):
        publish(record, work.path)
        if work is not home:
            home.take_over(work)
    return record


@contextmanager
def _leaving_the_front_so_far(study: ResolvedStudy, home: Folder, work: Folder, publish: Publish) -> Iterator[None]:
    with _advising(home, work):
        try:
            yield
        except (KeyboardInterrupt, MaintoptError):
            with suppress(MaintoptError):
                if "outcome" not in work.meta():
                    stored = work.store.read_archive(study)
                    publish(RunRecord(study, front_so_far(study, stored), stored, work.path, versions()), work.path)
            raise


@contextmanager
def _advising(home: Folder, work: Folder) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MaintoptError) as error:
        if work is not home:
            error.add_note(f"The earlier run in {home.path} is untouched.")
        if not getattr(error, "key", ()):  # a fault in the study itself would only come again
            command = f"maintopt resume {shell.quoted(home.path)}"
            error.add_note(f"What was evaluated is kept in {work.path}. To go on: {command}")
        raise


def _announced(record: RunRecord) -> RunRecord:
    for warning in record.outcome.warnings:
        logging.getLogger("maintopt").warning("%s", warning)
    return record


def searched_and_validated(searcher: Searcher, workers: Workers, bar: Progress) -> Outcome:
    study = searcher.study
    archive = searcher.archive
    if study.search.max_histories:
        workers.allowance = Allowance(study.search.max_histories - study.shares.timing - archive.histories)
    reason = searcher.run(workers, bar)
    policies = searcher.solution.finalists or _finalists(searcher, workers, bar)
    polish_evaluations = 0
    if study.evolves and reason not in ("max_seconds", "callback"):
        bar.begin("Polishing")
        polished, polish_evaluations = polishing.at_the_end(study, searcher.space, archive)
        for genome in polished:
            policies = [*policies, searcher.space.decode(genome)]
            searcher.origins.add(policies[-1], genome)
    outcome = validate(study, _tidied(Trials(study, workers), policies, searcher.origins), reason, workers, bar)
    return replace(
        outcome,
        warnings=[*outcome.warnings, *_unused_starts(study, searcher.space)],
        polish_evaluations=polish_evaluations,
        still_improving=stopping.cut_short(archive, reason),
        bound=searcher.solution.bound,
    )


def _unused_starts(study: ResolvedStudy, space: Space) -> list[str]:
    unused = sum(not space.can_encode(policy) for policy in study.start)
    if not (unused and study.evolves):
        return []
    return [
        f"The encoding gives no genome for {words.counted(unused, 'plan')} of search.start. Such a plan is scored for "
        "comparison, but the search doesn't start from it. Give the encoding an `encode` method that returns one."
    ]


def _finalists(searcher: Searcher, workers: Workers, bar: Progress) -> list[Policy]:
    """Where histories are short, a plan's own figures say less than what is believed of it."""
    study = searcher.study
    archive = searcher.archive
    chooser = searcher.surrogate.chooser() if study.is_short_of_histories else None
    if chooser:
        return list(archive.policies(chooser.leaders(int(racing.room_for_finalists(study, workers)))))
    bar.begin("Racing the best plans")
    return racing.raced(study, archive, shortlist(study, archive), workers)


def _tidied(trials: Trials, finalists: list[Policy], origins: Origins) -> list[Policy]:
    """Return the finalists rounded, with some that test their trips well. That takes from the advice's histories."""
    study = trials.study
    allowance = trials.workers.allowance
    each = study.simulation.validation_replications or 0
    kept = (len(finalists) + len(study.start)) * each
    policies = allowance.if_affordable("rounding the plans", partial(rounded, trials, finalists), finalists, kept)
    for policy, source in zip(policies, finalists):
        if policy is not source:
            origins.add_rounded(policy, source)
    kept += MOST_PROTECTED * each
    protected: list[Policy] = allowance.if_affordable(
        "tuning the tests of trips", partial(best_protected, trials, policies), [], kept
    )
    return [*policies, *protected]


def _with_advice(searcher: Searcher, workers: Workers, bar: Progress) -> Outcome:
    notice.announce(searcher.study, searcher.space, searcher.archive, workers)
    outcome = searched_and_validated(searcher, workers, bar)
    bar.begin("Testing the recommended plan")
    outcome = advised(Trials(searcher.study, workers), searcher.space, outcome, searcher.archive.histories)
    return _with_origins(searcher, outcome)


def _with_origins(searcher: Searcher, outcome: Outcome) -> Outcome:
    """Under a user's encoding, a plan that the search didn't make gets the genome that `encode` finds for it."""
    origins = searcher.origins
    for plan in (*outcome.front, *outcome.start, *outcome.regular):
        is_missing = origins.of(plan.policy).why_none and searcher.space.can_encode(plan.policy)
        if is_missing and (genome := searcher.space.genome_of(plan.policy)) is not None:
            origins.add(plan.policy, genome)
    return origins.in_outcome(outcome)
