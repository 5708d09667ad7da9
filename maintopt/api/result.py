"""The result of a run: its front, and ways to choose from it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.api.study import Study
from maintopt.errors import InfeasibleError, InputError, under
from maintopt.problems import fields
from maintopt.results import break_even, pareto
from maintopt.results.archive import Archive
from maintopt.results.plans import Plan, means_of
from maintopt.runs import stopping
from maintopt.runs.store import FORMAT
from maintopt.runs.validation import Outcome
from maintopt.studies.goals import Goals, metric_name, read_constraint
from maintopt.views import tables
from maintopt.views import text as views


class Result:
    """Made by `Study.run`, `open_run` and `resume`. `front` is sorted by the first objective, best first."""

    def __init__(
        self, study: Study, outcome: Outcome, archive: Archive, folder: Path | None, versions: dict[str, str]
    ) -> None:
        self.study, self.folder = study, folder
        self.front, self.start, self.warnings = outcome.front, outcome.start, outcome.warnings
        self.stop_reason, self.evaluations = outcome.stop_reason, len(archive)
        self._outcome, self._archive, self._versions = outcome, archive, versions

    @property
    def stop_message(self) -> str:
        return stopping.MESSAGES[self.stop_reason]

    def pick(self, where: str | Sequence[str] = (), *, best: str | None = None, knee: bool = False) -> Plan:
        """Of the plans that meet `where`: the best in a metric, or the knee. By default, the lowest total cost."""
        problem = self.study.problem
        with under("where"):
            constraints = [read_constraint(problem, text) for text in fields.one_or_more(fields.text)(where)]
        with under("best"):
            if best and knee:
                raise InputError("can't stand beside knee. Choose one of the two.")
            target = metric_name(problem, best) if best else problem.total_cost or self.study._goals.names[0]
        self._require_front()
        goals, means = Goals(problem, [target], constraints), means_of(self.front)
        violation = goals.violation([plan.policy for plan in self.front], means)
        if not len(rows := np.flatnonzero(violation == 0)):
            raise _infeasible("on the front", goals, self.front[int(violation.argmin())])
        if knee:
            return self.front[rows[pareto.knee(self.study._goals.objectives(means[rows]))]]
        return self.front[rows[goals.objectives(means[rows]).argmin()]]

    def rows(self) -> list[dict[str, Any]]:
        """The front as flat rows, as in `front.csv`: `pandas.DataFrame(result.rows())`."""
        return tables.flat_rows(self.front)

    def evaluated_rows(self) -> list[dict[str, Any]]:
        """Every policy that the search scored, as flat rows, with the search's own figures."""
        return tables.archive_rows(self._archive)

    def break_even(self, key: str) -> list[break_even.PriceRange]:
        """For a unit cost: the ranges over which each evaluated plan is cheapest. Nothing is simulated."""
        return break_even.ranges(self.study, [self._archive], key)

    def as_dict(self) -> dict[str, Any]:
        """What `result.json` holds."""
        summary = self._summary()
        return summary | {role: [plan.as_dict() for plan in summary[role]] for role in ("front", "start")}

    def _summary(self) -> dict[str, Any]:
        outcome, generations = self._outcome, self._archive.generations
        return {
            "format": FORMAT,
            "title": self.study.title,
            "objectives": list(self.study._goals.names),
            "front": self.front,
            "start": self.start,
            "nearest": outcome.nearest[0].as_dict() if outcome.nearest else None,
            "validated": self.stop_reason != "interrupted",
            "evaluations": self.evaluations,
            "polish_evaluations": outcome.polish_evaluations,
            "generations": len(generations),
            "stop_reason": self.stop_reason,
            "stop_message": f"The search {self.stop_message}.",
            "warnings": self.warnings,
            "seed": self.study.seed,
            "versions": self._versions,
        }

    def __repr__(self) -> str:
        return f"<Result of {self.study.title!r}: {len(self.front)} plans from {self.evaluations:,} evaluations>"

    def _repr_html_(self) -> str:
        return views.as_html(views.result_view(self, 12))

    def _shortfall(self) -> InfeasibleError | None:
        nearest = self._outcome.nearest
        return _infeasible("that the search found", self.study._goals, nearest[0]) if nearest else None

    def _require_front(self) -> None:
        if shortfall := self._shortfall():
            raise shortfall
        if not self.front:
            raise InputError("holds no plan yet. `maintopt resume` goes on with the run.", file=self.folder)

    def _named_starts(self) -> dict[str, Plan]:
        return {"start" + (str(number) if number > 1 else ""): plan for number, plan in enumerate(self.start, 1)}

    def _named_plans(self) -> dict[str, Plan]:
        """By the names that commands and reports use: 1, 2, … on the front, and start, start2, …"""
        return {str(number): plan for number, plan in enumerate(self.front, 1)} | self._named_starts()

    def _plan_named(self, name: str) -> Plan:
        self._require_front()
        if not (plan := self._named_plans().get(name.strip().casefold())):
            known = f"Use a number from 1 to {len(self.front)}{', or start' * bool(self.start)}."
            raise InputError(f"has no plan '{name}'. {known}", file=self.folder)
        return plan


def _infeasible(which: str, goals: Goals, nearest: Plan) -> InfeasibleError:
    short = goals.shortfalls(nearest)
    message = f"No plan {which} meets the constraints. For the nearest, {'; '.join(short) or 'a metric is not finite'}."
    return InfeasibleError(f"{message} Ease the constraints, or widen the ranges in [policy].", nearest)
