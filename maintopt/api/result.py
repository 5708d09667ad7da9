"""The result of a run: its front, and ways to choose from it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from maintopt.api import exporting
from maintopt.api.plan import Plan, public
from maintopt.results import break_even, picking
from maintopt.results.record import RunRecord
from maintopt.studies.definition import Definition
from maintopt.views import tables, text
from maintopt.views.blocks import as_html

# `Study` makes results, so this module can't name it.
StudyType = TypeVar("StudyType", bound=Definition)


class Result(Generic[StudyType]):
    """Made by `Study.run`, `open_run` and `resume`. `front` is sorted by the first objective, best first."""

    def __init__(self, study: StudyType, record: RunRecord) -> None:
        outcome = record.outcome
        plans: dict[str, Any] = {role: list(map(public, getattr(outcome, role))) for role in outcome.ROLES}
        self.record = replace(record, outcome=replace(outcome, **plans))
        """The run as plain data, for the floors below. It is not part of the public interface."""
        self.study, self.folder = study, record.folder
        self.front: list[Plan] = plans["front"]
        self.start: list[Plan] = plans["start"]
        self.warnings, self.evaluations = outcome.warnings, len(record.archive)
        self.impossible_plans = record.impossible_plans
        self.stop_reason, self.stop_message = outcome.stop_reason, record.stop_message

    @property
    def recommended(self) -> Plan:
        """The plan that the report opens with. It is that of `pick()`, unless nothing prices or limits the risk."""
        return cast(Plan, self.record.recommendation.plan)

    def pick(self, where: str | Sequence[str] = (), *, best: str | None = None, knee: bool = False) -> Plan:
        """Of the plans that meet `where`: the best in a metric, or the knee. By default, the lowest total cost."""
        return cast(Plan, picking.pick(self.record, where, best=best, knee=knee))

    def export(
        self,
        out: str | Path | None = None,
        *,
        plan: Plan | None = None,
        start: date | str | None = None,
        time_unit: str | None = None,
        overwrite: bool = False,
    ) -> dict[str, Any]:
        """A plan's dated `tasks` and yearly `spending`; with `out`, also as a .csv, .xlsx or .ics file."""
        chosen = self.record.own(plan)
        return exporting.export(self.record, chosen, None if out is None else Path(out), start, time_unit, overwrite)

    def rows(self) -> list[dict[str, Any]]:
        """The front as flat rows, as in `front.csv`: `pandas.DataFrame(result.rows())`."""
        return tables.flat_rows(self.front)

    def evaluated_rows(self) -> list[dict[str, Any]]:
        """Every policy that the search scored, as flat rows, with the search's own figures."""
        return tables.archive_rows(self.record.archive)

    def break_even(self, key: str) -> list[break_even.PriceRange]:
        """For a unit cost: the ranges over which each evaluated plan is cheapest. Nothing is simulated."""
        return break_even.ranges([self.record], key)

    def as_dict(self) -> dict[str, Any]:
        """What `result.json` holds."""
        summary = self.record.summary()
        return summary | {role: [plan.as_dict() for plan in summary[role]] for role in ("front", "start")}

    def __repr__(self) -> str:
        return f"<Result of {self.study.title!r}: {len(self.front)} plans from {self.evaluations:,} evaluations>"

    def _repr_html_(self) -> str:
        return as_html(text.result_view(self.record, 12))
