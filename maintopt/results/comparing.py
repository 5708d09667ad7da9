"""Set the fronts of several runs side by side."""

import logging
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.errors import InputError, spell_key
from maintopt.problems.base import Problem
from maintopt.results import pareto
from maintopt.results.differences import Difference, differences
from maintopt.results.picking import pick
from maintopt.results.plans import jsonable
from maintopt.results.record import RunRecord
from maintopt.schema import words
from maintopt.schema.quantities import currencies


@dataclass(frozen=True)
class ComparedRuns:
    """Hypervolumes are on one scale: shares of the box from the best of all the fronts to 10% past their worst."""

    names: list[str]
    runs: list[RunRecord]
    hypervolumes: list[float]

    def differences_of(self, run: RunRecord) -> list[Difference]:
        """Return the inputs in which one of the runs differs from the first."""
        return differences(self.runs[0].study.definition, run.study.definition)

    def as_dict(self) -> dict[str, Any]:
        first = pick(self.runs[0])
        runs = [
            {
                "name": name,
                "plans": len(run.front),
                "evaluations": len(run.archive),
                "hypervolume": volume,
                "best": pick(run).as_dict(),
                "best_minus_first": jsonable(pick(run).minus(first)),
                "finished": run.finished,
                "differences": [
                    jsonable({"key": spell_key(key), "first": before, "value": value})
                    for key, before, value in self.differences_of(run)
                ],
            }
            for name, run, volume in zip(self.names, self.runs, self.hypervolumes)
        ]
        return {"objectives": list(self.runs[0].study.goals.names), "runs": runs}


def incomparable(first: Problem, second: Problem) -> str:
    """Say why the figures of two problems are not on one scale, if they aren't."""
    days = [words.days_in(problem.time_unit) for problem in (first, second)]
    spans = [(problem.period or 0.0) * (day if all(days) and day else 1) for problem, day in zip((first, second), days)]
    if not math.isclose(*spans, rel_tol=1e-3):
        return "different horizons"
    if first.currency and second.currency and not currencies.are_same(first.currency, second.currency):
        return "different currencies"
    return ""


def side_by_side(runs: list[RunRecord]) -> ComparedRuns:
    names = [str(run.folder or f"run {number}") for number, run in enumerate(runs, 1)]
    first = runs[0].study
    signs = {name: first.problem.metrics[name].sign for name in first.goals.names}
    for name, run in zip(names, runs):
        run.require_front()
        problem = run.study.problem
        objectives = run.study.goals.names
        if {metric: problem.metrics[metric].sign for metric in objectives} != signs:
            message = f"has the objectives {', '.join(objectives)}, but {names[0]} has {', '.join(signs)}."
            raise InputError(f"{message} Compare runs with the same objectives.", file=name)
        if reason := incomparable(problem, first.problem):
            logging.getLogger("maintopt").warning("%s and %s have %s, so neither is better.", names[0], name, reason)
        elif problem.as_dict() != first.problem.as_dict():
            logging.getLogger("maintopt").warning("%s and %s are runs of different problems.", names[0], name)
    fronts = [np.array([[plan.metrics[n].mean * s for n, s in signs.items()] for plan in r.front]) for r in runs]
    return ComparedRuns(names, runs, [pareto.hypervolume(front, np.vstack(fronts)) for front in fronts])
