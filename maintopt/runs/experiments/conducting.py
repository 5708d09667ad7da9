"""Run every setting with every seed, side by side, and go on from the runs that a folder already holds."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from maintopt.errors import MaintoptError
from maintopt.evaluators.execution import Execution
from maintopt.parallel.cluster import Cluster
from maintopt.parallel.workers import Processes, Workers, job_count
from maintopt.results.experiments.repeat import Repeat
from maintopt.runs import runner
from maintopt.runs.experiments import folder
from maintopt.runs.experiments.fingerprints import UnknowableError, fingerprint
from maintopt.runs.experiments.folder import ExperimentFolder
from maintopt.runs.experiments.task import Task
from maintopt.studies import own_rules
from maintopt.studies.definition import Definition
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import plugins
from maintopt.support.progress import Progress

_log = logging.getLogger("maintopt")


def tasks_for(base: Definition, settings: Sequence[ResolvedStudy], seeds: Sequence[int]) -> list[Task]:
    """Return a task for each setting and, within it, each seed. What can't be run is refused before any of them is."""
    tasks = []
    for setting in map(_with_plugins_loaded, settings):
        runner.prepare(setting)
        judge = setting.changed(seed=base.seed, simulation=base.simulation)
        rules = {reference: plugins.load(reference) for reference in own_rules.references_in(setting.definition)}
        tasks += [Task(setting.changed(seed=seed), judge, rules) for seed in seeds]
    return tasks


def conduct(tasks: list[Task], home: ExperimentFolder | None, execution: Execution) -> list[Repeat]:
    files = _files_for(tasks, home) if home else []
    done = {index: repeat for index, file in enumerate(files) if (repeat := folder.read(file))}
    if done:
        _log.info("%d of the %d runs are already done.", len(done), len(tasks))
        if any(_plugins_of(task.study) or task.rules for task in tasks):
            _log.info("Your code and its values are as they were. If a file that it reads has changed, overwrite them.")
    if waiting := [(index, task) for index, task in enumerate(tasks) if index not in done]:
        with _advising(home if files else None), closing(_workers(execution, len(waiting))) as workers:
            workers.check()
            with Progress(execution.progress) as bar:
                bar.begin("Running", len(done) / len(tasks))
                for index, repeat in workers.run(waiting):
                    done[index] = repeat
                    if files:
                        folder.write(files[index], repeat)
                    bar.show(len(done) / len(tasks), f"{len(done)} of {len(tasks)} runs")
    return [done[index] for index in range(len(tasks))]


def _files_for(tasks: list[Task], home: ExperimentFolder) -> list[Path]:
    """Return where each run is kept. None is, if a later change to the user's code could go unseen."""
    try:
        codes = [fingerprint(_plugins_of(task.study) | _by_their_places(task.rules)) for task in tasks]
    except UnknowableError as reason:
        _log.warning("Every run is made anew, since a change to your code could go unseen: %s.", reason)
        return []
    return list(map(home.file_for, tasks, codes))


def _workers(execution: Execution, runs: int) -> Workers:
    if execution.scheduler is not None:
        return Cluster(execution.scheduler)
    count = min(job_count(execution.jobs), runs)
    return Processes(count) if count > 1 else Workers()


@contextmanager
def _advising(home: ExperimentFolder | None) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MaintoptError) as error:
        if home:
            error.add_note(f"The finished runs are kept in {home.path}. To go on, give the same command again.")
        raise


def _plugins_of(study: ResolvedStudy) -> dict[str, Any]:
    named = {key: getattr(study.problem, key) for key in study.problem.plugin_keys} | {
        "encoding": study.search.encoding
    }
    return {key: plugin for key, plugin in named.items() if plugin is not None}


def _by_their_places(rules: dict[str, Any]) -> dict[str, Any]:
    """Name the rules by number, since their references hold a folder, and moving that changes no result."""
    return {f"rule {number}": rule for number, rule in enumerate(rules.values())}


def _with_plugins_loaded(study: ResolvedStudy) -> ResolvedStudy:
    """A worker on another machine doesn't have their files, so they travel with each task."""
    loaded = {key: plugins.load(reference) for key, reference in _plugins_of(study).items()}
    search = study.search.model_copy(update={"encoding": loaded.pop("encoding", None)})
    return study.changed(problem=study.problem.model_copy(update=loaded) if loaded else study.problem, search=search)
