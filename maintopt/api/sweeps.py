"""Optimise a study again for each value of one input."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.api.plan import Plan
from maintopt.api.study import Study, result_of, with_value
from maintopt.errors import InputError
from maintopt.evaluators.execution import Execution
from maintopt.results import break_even
from maintopt.results.break_even import PriceRange
from maintopt.results.sweeping import SweptRuns
from maintopt.runs import runner
from maintopt.runs.storage.folder import DATABASE
from maintopt.schema import fields, words
from maintopt.views import outputs, tables
from maintopt.views.blocks import as_html
from maintopt.views.several_runs import sweep_view


@dataclass(frozen=True)
class Sweep:
    """For each value, the plan that is best in `metric`; None where no plan is feasible."""

    study: Study
    key: str
    values: list[Any]
    metric: str
    plans: list[Plan | None]
    break_even: list[PriceRange]
    """Empty unless the key is a unit cost of the inspection model."""

    @property
    def record(self) -> SweptRuns:
        return SweptRuns(self.study.resolved, self.key, self.values, self.metric, [*self.plans], self.break_even)

    def rows(self) -> list[dict[str, Any]]:
        return tables.sweep_rows(self.record)

    def as_dict(self) -> dict[str, Any]:
        return self.record.as_dict()

    def _repr_html_(self) -> str:
        return as_html(sweep_view(self.record))


def sweep(
    study: Study,
    key: str,
    values: Sequence[Any],
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Sweep:
    """Run a study once for each value of one input, and return the best plan of each run.

    Args:
        study: The study to vary.
        key: The input's dotted key, such as `problem.inspection_cost`.
        values: The values to try.
        out: A folder that gets a run folder for each value, a table and a plot.
        overwrite: Whether to replace a sweep that the folder holds.
        jobs: How many cores to use. By default, all of them.
        scheduler: The address or the client of a Dask cluster to simulate on.
        progress: Whether to show a progress bar.

    Raises:
        InputError: There are no values, one isn't valid for the key, or the folder is taken.
        InfeasibleError: No value has a plan that meets the constraints.
    """
    values = fields.plain_values(values)
    if not values:
        raise InputError("a sweep needs at least one value.")
    variants = [with_value(study, key, value) for value in values]
    folders = [None if out is None else Path(out) / str(number) for number in range(1, len(values) + 1)]
    if out and not overwrite and any((folder / DATABASE).exists() for folder in folders if folder):
        raise InputError("already holds a sweep. Use another --out, or replace it with --overwrite.", file=out)
    names = study.resolved.goals.names
    metric = names[0] if len(names) == 1 else study.problem.total_cost or names[0]

    plans: list[Plan | None] = []
    runs = []
    execution = Execution(jobs, scheduler, progress)
    for value, variant, folder in zip(values, variants, folders):
        logging.getLogger("maintopt").info("Running with %s = %s", key, words.setting(value))
        result = result_of(runner.start(variant, folder, overwrite, execution, outputs.write_run))
        plans.append(result.pick(best=metric) if result.front else None)
        runs.append(result.record)
    priced = any(break_even.items_priced_by(variant, key) for variant in variants)
    swept = Sweep(study, key, values, metric, plans, break_even.ranges(runs, key) if priced else [])
    if out:
        outputs.write_sweep(swept.record, Path(out))
    if not any(plans):
        result.record.require_front()
    return swept
