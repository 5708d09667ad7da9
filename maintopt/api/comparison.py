"""Set the fronts of several runs side by side."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.api.result import Result
from maintopt.errors import InputError
from maintopt.results import pareto
from maintopt.results.plans import jsonable
from maintopt.runs.resuming import open_run
from maintopt.views import formats
from maintopt.views import text as views


@dataclass(frozen=True)
class Comparison:
    """Hypervolumes are on one scale: shares of the box from the best of all the fronts to 10% past their worst."""

    names: list[str]
    results: list[Result]
    hypervolumes: list[float]

    def as_dict(self) -> dict[str, Any]:
        first = self.results[0].pick()
        runs = [
            {
                "name": name,
                "plans": len(result.front),
                "evaluations": result.evaluations,
                "hypervolume": volume,
                "best": result.pick().as_dict(),
                "best_minus_first": jsonable(result.pick().minus(first)),
            }
            for name, result, volume in zip(self.names, self.results, self.hypervolumes)
        ]
        return {"objectives": list(self.results[0].study._goals.names), "runs": runs}

    def _view(self) -> views.View:
        study = self.results[0].study
        names, single = study._goals.names, len(study._goals.names) == 1
        header = ["run", "plans", "evaluations", *(f"best {formats.metric_label(study.problem, n)}" for n in names)]
        rows = [
            [name, f"{len(result.front):,}", f"{result.evaluations:,}"]
            + [formats.compact(result.pick(best=metric).metrics[metric]) for metric in names]
            + [f"{volume:.4f}"] * (not single)
            for name, result, volume in zip(self.names, self.results, self.hypervolumes)
        ]
        view: views.View = [views.Grid(header + ["hypervolume"] * (not single), rows)]
        which = "best plan" if single or not study.problem.total_cost else "plan of lowest total cost"
        for name, result in zip(self.names[1:], self.results[1:]):
            view.append(f"The {which} of {name}, against that of {self.names[0]}:")
            view.append(views.difference_grid(result.pick(), self.results[0].pick()))
        return view

    def _repr_html_(self) -> str:
        return views.as_html(self._view())


def compare(runs: Sequence[Result | str | Path]) -> Comparison:
    """Compare results, or run folders, that have the same objectives."""
    if len(runs) < 2:
        raise InputError("a comparison needs two runs or more.")
    results = [run if isinstance(run, Result) else open_run(run) for run in runs]
    names = [str(result.folder or f"run {number}") for number, result in enumerate(results, 1)]
    first = results[0].study
    signs = {name: first.problem.metrics[name].sign for name in first._goals.names}
    for name, result in zip(names, results):
        result._require_front()
        problem, objectives = result.study.problem, result.study._goals.names
        if {metric: problem.metrics[metric].sign for metric in objectives} != signs:
            message = f"has the objectives {', '.join(objectives)}, but {names[0]} has {', '.join(signs)}."
            raise InputError(f"{message} Compare runs with the same objectives.", file=name)
        if problem.as_dict() != first.problem.as_dict():
            logging.getLogger("maintopt").warning("%s and %s are runs of different problems.", names[0], name)
    fronts = [np.array([[plan.metrics[n].mean * s for n, s in signs.items()] for plan in r.front]) for r in results]
    return Comparison(names, results, [pareto.hypervolume(front, np.vstack(fronts)) for front in fronts])
