"""A study, and the calls that load it, run it, and open or resume its run."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from maintopt.api.generation import Callback, watcher
from maintopt.api.plan import Plan, public_plans
from maintopt.api.result import Result
from maintopt.errors import InputError, under
from maintopt.evaluators.execution import Execution
from maintopt.results.record import RunRecord
from maintopt.runs import evaluation, resuming, runner
from maintopt.studies import study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.overrides import set_key, split_key
from maintopt.studies.resolved import ResolvedStudy, resolve
from maintopt.studies.settings import STOP_RULES
from maintopt.views import notebook, outputs
from maintopt.views.blocks import as_html

if TYPE_CHECKING:
    from maintopt.api.pymoo_problem import PymooProblem


class Study(Definition):
    """Everything that a study file says. It is checked when it is made, without running any plug-in."""

    def evaluate(
        self,
        policies: Iterable[Mapping[str, Any]] | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        progress: bool = False,
    ) -> list[Plan]:
        """Score whole policies on common draws, and return a plan for each.

        Args:
            policies: Policies as in a study file's `[policy]`, or plans. By default, the study's own policy.
            jobs: How many cores to use. By default, all of them.
            scheduler: The address or the client of a Dask cluster to simulate on.
            progress: Whether to show a progress bar.

        Raises:
            InputError: A policy isn't valid, or still holds a range.
            PluginError: A user's simulator raised, or returned something unusable.
            WorkerError: A worker died, or the cluster can't be reached.
        """
        return public_plans(evaluation.evaluate(self.resolved, policies, Execution(jobs, scheduler, progress)))

    def histories(
        self, policy: Mapping[str, Any] | Plan | None = None, count: int | None = None, *, jobs: int | None = None
    ) -> dict[str, np.ndarray]:
        """Return each metric's figure in each of some simulated histories: `pandas.DataFrame(study.histories(plan))`.

        The histories are plain ones, so a rare failure is as rare among them as it is in life. Those of two policies
        meet the same luck. In the long run they end at the horizon, and have no rates.

        Args:
            policy: A plan, or a whole policy. By default, the study's own.
            count: How many. By default, `simulation.replications`.
            jobs: How many cores to use. By default, all of them.

        Raises:
            InputError: The policy isn't valid, or the study is exact.
            PluginError: A user's simulator raised, or returned something unusable.
        """
        return evaluation.histories(self.resolved, policy, count, Execution(jobs, None, progress=False))

    def run(
        self,
        out: str | Path | None = None,
        *,
        jobs: int | None = None,
        scheduler: Any = None,
        overwrite: bool = False,
        progress: bool = False,
        callback: Callback | None = None,
        start_from: "Result | str | Path | None" = None,
    ) -> "Result[Study]":
        """Search for the best plans, and score them again on fresh draws.

        Args:
            out: A folder to keep the run in, with its report. Without one, nothing is written.
            overwrite: Whether to replace a run that the folder holds.
            callback: A function that gets each `Generation`. If it returns true, the search stops and is validated.
            start_from: An earlier result, or its folder. Its best plans begin the search, and are scored anew.
            jobs: How many cores to use. By default, all of them.
            scheduler: The address or the client of a Dask cluster to simulate on.
            progress: Whether to show a progress bar.

        Raises:
            InputError: There is nothing to search, or the folder is taken.
            InfeasibleError: No plan meets the constraints.
            PluginError: A user's encoding, operator, simulator or function failed.
            WorkerError: A worker died, or the cluster can't be reached.
            StorageError: The folder can't be written.
        """
        execution = Execution(jobs, scheduler, progress)
        earlier = None if start_from is None else _record_of(start_from)
        with nullcontext(outputs.write_run) if out is None else outputs.run_writer(execution.cores) as write:
            record = runner.start(self.resolved, out, overwrite, execution, write, watcher(callback), earlier)
        return _with_front(record)

    def as_pymoo(self, *, jobs: int | None = 1) -> "PymooProblem":
        """Return the study as a problem for any of pymoo's algorithms. Its `plans` validates what they find.

        Args:
            jobs: How many cores score each batch, or None for all of them.

        Raises:
            InputError: There is nothing to search, or the encoding has operators of its own.
            PluginError: A user's code can't be loaded.
        """
        from maintopt.api.pymoo_problem import PymooProblem

        return PymooProblem(self.resolved, Execution(jobs, None, progress=False))

    def _repr_html_(self) -> str:
        return as_html(notebook.study_view(self.resolved))

    @cached_property
    def resolved(self) -> ResolvedStudy:
        """The study as plain data, for the floors below. It is not part of the public interface."""
        return resolve(self)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        _ = self.resolved
        return self


def load_study(path: str | Path, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and check a study file.

    Args:
        path: The TOML file. The files that it names are found beside it.
        overrides: Values to use in place of the file's, by dotted keys such as `problem.horizon`.

    Raises:
        InputError: The file, or one that it names, can't be read or isn't valid.
    """
    with under(file=Path(path)):
        study = study_file.load(Path(path), overrides or {}, Study)
    study.resolved.source.update(path=str(Path(path).resolve()), overrides=toml_text.inline(overrides or {}))
    study.resolved.warn_once(study.resolved.warnings)
    return study


def open_run(path: str | Path) -> Result[Study]:
    """Return the result in a run folder. An unfinished run gives its front so far. No plug-in is run.

    Args:
        path: The run's folder.

    Raises:
        InputError: The folder holds no run, or one that is damaged or from a later release.
    """
    return result_of(resuming.open_record(path))


def resume(
    path: str | Path,
    *,
    generations: int | None = None,
    max_evaluations: int | None = None,
    max_seconds: float | None = None,
    stall_generations: int | None = None,
    max_histories: int | None = None,
    study: Study | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    callback: Callback | None = None,
) -> Result[Study]:
    """Go on from the last checkpoint. A stop rule given here is a new total, which extends a finished run.

    Args:
        path: The run's folder.
        generations: The number of generations to stop at.
        max_evaluations: The number of scored policies to stop at.
        max_seconds: The seconds of search to stop at.
        stall_generations: The number of generations without a gain to stop after.
        max_histories: The histories of the whole run. Those of an earlier validation don't count.
        study: The study, if its plug-ins were Python objects, which a folder can't keep.
        callback: A function that gets each `Generation`. If it returns true, the search stops and is validated.
        jobs: How many cores to use. By default, all of them.
        scheduler: The address or the client of a Dask cluster to simulate on.
        progress: Whether to show a progress bar.

    Raises:
        InputError: The folder holds no run, or another process is running it.
        MaintoptError: Any error of `Study.run`.
    """
    rules = dict(zip(STOP_RULES, (generations, max_evaluations, max_seconds, stall_generations, max_histories)))
    execution = Execution(jobs, scheduler, progress)
    with outputs.run_writer(execution.cores) as write:
        return _with_front(resuming.resume(path, rules, study, execution, write, watcher(callback)))


def with_value(study: Study, key: str, value: Any) -> ResolvedStudy:
    table = split_key(key)[0]
    if table in ("search", "simulation"):  # the problem's parameters then stay as they are
        document = dict(study) | {str(table): getattr(study, str(table)).as_dict()}
    else:
        document = study.as_dict()
    set_key(document, key, value)
    return Study.read(document).resolved


def result_of(record: RunRecord) -> Result[Study]:
    return Result(Study.model_construct(**dict(record.study.definition)), record)


def _record_of(earlier: Any) -> RunRecord:
    if isinstance(earlier, Result):
        return earlier.record
    if not isinstance(earlier, str | PathLike):
        raise InputError("must be a result or a run's folder. To start from plans, use search.start.", "start_from")
    return resuming.open_record(Path(earlier))


def _with_front(record: RunRecord) -> Result[Study]:
    result = result_of(record)
    result.record.require_front()
    return result
