"""Run a study again and again, to see which settings search it best."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from maintopt.api.study import Study, with_value
from maintopt.errors import InputError, under
from maintopt.evaluators.execution import Execution
from maintopt.results.experiments.record import LEVEL, ExperimentRecord, fewest_seeds
from maintopt.runs.experiments import conducting
from maintopt.runs.experiments.folder import ExperimentFolder
from maintopt.runs.storage.folder import Folder
from maintopt.schema import fields
from maintopt.studies.overrides import split_key
from maintopt.studies.resolved import ResolvedStudy
from maintopt.support import limits
from maintopt.views import experiments, outputs
from maintopt.views.blocks import as_html


class Experiment:
    """Made by `experiment`. `settings` and `tests` are as in its JSON."""

    def __init__(self, record: ExperimentRecord) -> None:
        self.record = record
        """The experiment as plain data, for the floors below. It is not part of the public interface."""
        whole = record.as_dict()
        self.settings: list[dict[str, Any]] = whole["settings"]
        self.tests: list[dict[str, Any]] = whole["tests"]

    def rows(self) -> list[dict[str, Any]]:
        """Return a flat row for each run, as in `runs.csv`."""
        return experiments.run_rows(self.record)

    def summary_rows(self) -> list[dict[str, Any]]:
        """Return a flat row for each setting, with its quartiles, as in `summary.csv`."""
        return experiments.summary_rows(self.record)

    def as_dict(self) -> dict[str, Any]:
        """Return what `experiment.json` holds."""
        return self.record.as_dict()

    def _repr_html_(self) -> str:
        return as_html(experiments.experiment_view(self.record))


def experiment(
    study: Study,
    *,
    seeds: int | Sequence[int] = 10,
    vary: Mapping[str, Sequence[Any]] | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Experiment:
    """Run a study with several seeds for each value of one key, and compare what the runs reach.

    Args:
        study: The study to run.
        seeds: How many seeds, counted up from the study's own; or the seeds themselves.
        vary: One dotted key and its values, as in `{"search.population": [50, 100]}`. By default nothing is varied.
        out: A folder for the tables and figures. Runs that it already holds are not run again.
        overwrite: Whether to replace an experiment that the folder holds.
        jobs: How many runs go side by side. By default, one on each core.
        scheduler: The address or the client of a Dask cluster to run them on.
        progress: Whether to show a progress bar.

    Raises:
        InputError: A seed or a value isn't valid, the settings differ in their objectives, or the folder is taken.
        MaintoptError: Any error of `Study.run`, except that a run without a feasible plan just ranks last.
    """
    execution = Execution(jobs, scheduler, progress)
    seeds = _seeds(study, seeds)
    key, values, settings = _settings(study, vary)
    limits.refuse_above(len(settings) * len(seeds), limits.RUNS, "runs", "Use fewer seeds or values.")
    tasks = conducting.tasks_for(study, settings, seeds)
    if len(settings) > 1 and len(seeds) < (fewest := fewest_seeds(settings[0], len(settings))):
        logging.getLogger("maintopt").warning(
            f"With {len(settings)} settings and so few seeds, a setting that wins every time still won't reach a "
            f"corrected p of {LEVEL}. That takes at least {fewest} seeds."
        )
    home = None
    with ExitStack() as held:
        if out is not None:
            home = ExperimentFolder(Path(out))
            held.enter_context(Folder(out).locked())
            home.claim(study, overwrite)
        repeats = conducting.conduct(tasks, home, execution)
        by_setting = [repeats[first : first + len(seeds)] for first in range(0, len(repeats), len(seeds))]
        record = ExperimentRecord(settings[0], key, values, by_setting)
        if home:
            outputs.write_experiment(record, home.path)
    return Experiment(record)


def _seeds(study: Study, given: int | Sequence[int]) -> list[int]:
    with under("seeds"):
        if not isinstance(given, Iterable):
            return list(range(study.seed, study.seed + fields.count_within(1, limits.RUNS, "runs")(given)))
        seeds = fields.listed(fields.count, given)
        if not seeds or len(set(seeds)) < len(seeds):
            raise InputError("must be one or more different numbers.")
        return seeds


def _settings(study: Study, vary: Mapping[str, Any] | None) -> tuple[str | None, list[Any], list[ResolvedStudy]]:
    """Return the key, its values, and the study with each."""
    if vary is None:
        return None, [None], [study.resolved]
    with under("vary"):
        if not isinstance(vary, Mapping) or len(vary) != 1:
            raise InputError('takes one key and its values, as in {"search.population": [50, 100]}.')
        ((key, given),) = vary.items()
        if split_key(fields.text(key)) == ("seed",):
            raise InputError("can't be the seed, since every setting is run with all the seeds. Vary another key.")
        values = fields.plain_values(given)
        if not values:
            raise InputError(f"needs at least one value for {key}.")
    settings = [with_value(study, key, value) for value in values]
    if len({setting.goals.names for setting in settings}) > 1:
        remedy = "Name them in search.objectives, and vary something else."
        raise InputError(f"gives settings with different objectives, which can't be compared. {remedy}", "vary")
    if split_key(key)[0] == "problem":
        said = "The settings are different problems, so a difference between them is not the search's alone."
        logging.getLogger("maintopt").warning(said)
    return key, list(map(experiments.plain_value, values)), settings
