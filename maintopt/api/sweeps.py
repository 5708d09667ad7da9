"""Optimise a study again for each value of one input."""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.api.study import Study
from maintopt.errors import InputError
from maintopt.files import write_whole
from maintopt.problems import fields, words
from maintopt.results import break_even
from maintopt.results.break_even import PriceRange
from maintopt.results.plans import Plan, jsonable
from maintopt.runs import runner
from maintopt.runs.execution import Execution
from maintopt.runs.folder import DATABASE
from maintopt.studies import study_file
from maintopt.views import drawing, figures, formats, tables
from maintopt.views import text as views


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

    def rows(self) -> list[dict[str, Any]]:
        flat = (tables.flat_rows([plan])[0] if plan else {} for plan in self.plans)
        kept = ({name: cell for name, cell in row.items() if name not in ("plan", "marks")} for row in flat)
        return [{self.key: value, **row} for value, row in zip(self.values, kept)]

    def as_dict(self) -> dict[str, Any]:
        runs = [{"value": value, "plan": plan and plan.as_dict()} for value, plan in zip(self.values, self.plans)]
        edges = [vars(edge) for edge in self.break_even]
        return jsonable({"key": self.key, "metric": self.metric, "runs": runs, "break_even": edges})

    def _view(self) -> views.View:
        problem, found = self.study.problem, [plan for plan in self.plans if plan]
        metrics = list(dict.fromkeys([self.metric, *self.study._goals.names, problem.default_objectives[-1]]))
        paths = formats.decisions([plan.policy for plan in found])
        rows = [
            [
                words.setting(value),
                *(formats.compact(plan.metrics[name]) if plan else "" for name in metrics),
                formats.summary(plan.policy, paths) if plan else "no feasible plan",
            ]
            for value, plan in zip(self.values, self.plans)
        ]
        header = [self.key.rpartition(".")[2], *(formats.metric_label(problem, name) for name in metrics)]
        view: views.View = [views.Grid([*header, "best plan"], rows, prose=(len(header),))]
        return view + (views.break_even_view(self.key, self.break_even) if self.break_even else [])

    def _repr_html_(self) -> str:
        return views.as_html(self._view())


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
    """`key` is dotted, as in `problem.inspection_cost`. `out` gets a run folder for each value, a table and a plot."""
    values = fields.listed(lambda value: value.item() if hasattr(value, "item") else value, values)
    if not values:
        raise InputError("a sweep needs at least one value.")
    variants = [_with_value(study, key, value) for value in values]
    folders = [None if out is None else Path(out) / str(number) for number in range(1, len(values) + 1)]
    if out and not overwrite and any((folder / DATABASE).exists() for folder in folders if folder):
        raise InputError("already holds a sweep. Use another --out, or replace it with --overwrite.", file=out)
    names = study._goals.names
    metric = names[0] if len(names) == 1 else study.problem.total_cost or names[0]

    plans: list[Plan | None] = []
    archives = []
    for value, variant, folder in zip(values, variants, folders):
        logging.getLogger("maintopt").info("Running with %s = %s", key, words.setting(value))
        result = runner.start(variant, folder, overwrite, Execution(jobs, scheduler, progress))
        plans.append(result.pick(best=metric) if result.front else None)
        archives.append(result._archive)
    priced = break_even.items_priced_by(variants[0], key)
    swept = Sweep(study, key, values, metric, plans, break_even.ranges(variants[0], archives, key) if priced else [])
    if out:
        write_whole(Path(out) / "sweep.json", json.dumps(swept.as_dict()) + "\n")
        write_whole(Path(out) / "sweep.csv", tables.as_csv(swept.rows()))
        drawing.save(figures.sweep(swept, ax=drawing.canvas()), Path(out) / "sweep.png")
    if not any(plans):
        result._require_front()
    return swept


def _with_value(study: Study, key: str, value: Any) -> Study:
    document = study.as_dict()
    study_file.set_key(document, key, value)
    return Study.read(document)
