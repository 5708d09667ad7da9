"""The result of a run: its front, and ways to choose from it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from maintopt.advice import choosing
from maintopt.api import exporting
from maintopt.api.explained import Explained
from maintopt.api.plan import Plan, public, public_plans
from maintopt.errors import InputError, under
from maintopt.evaluators.execution import Execution
from maintopt.results import break_even, origins, picking
from maintopt.results.record import RunRecord
from maintopt.runs.choosing import keep_the_choice, require_a_finished_run
from maintopt.runs.outlooks import with_outlooks
from maintopt.studies.definition import Definition
from maintopt.views import tables, text
from maintopt.views.blocks import as_html
from maintopt.views.explanation import Explanation
from maintopt.views.outputs import write_run

# `Study` makes results, so this module can't name it.
StudyType = TypeVar("StudyType", bound=Definition)


class Result(Generic[StudyType]):
    """Made by `Study.run`, `open_run` and `resume`. `front` is sorted by the first objective, best first."""

    def __init__(self, study: StudyType, record: RunRecord) -> None:
        outcome = record.outcome
        plans: dict[str, Any] = {role: public_plans(getattr(outcome, role)) for role in outcome.ROLES}
        self.record = replace(record, outcome=replace(outcome, **plans))
        """The run as plain data, for the floors below. It is not part of the public interface."""
        self.study = study
        self.folder = record.folder
        self.front: list[Plan] = plans["front"]
        self.start: list[Plan] = plans["start"]
        self.warnings = outcome.warnings
        self.evaluations = len(record.archive)
        self.impossible_plans = record.impossible_plans
        self.stop_reason = outcome.stop_reason
        self.stop_message = record.stop_message

    @property
    def recommended(self) -> Plan:
        """The plan that maintopt advises. It is that of `pick()`, unless nothing prices or limits the risk."""
        return cast(Plan, self.record.recommendation.plan)

    @property
    def chosen(self) -> Plan | None:
        """The plan that `choose` has named, or None. Until one is chosen, all that follows it takes `recommended`."""
        return cast(Plan | None, self.record.chosen)

    def choose(self, plan: Plan | Mapping[str, Any] | int | str, *, jobs: int | None = None) -> Plan:
        """Name the plan to follow. The report, the exports and the next update then follow it.

        The choice is kept in the run's folder, if it has one.

        Args:
            plan: A plan; its number on the front, `"start"` or `"recommended"`; or a whole policy. One that the run
                doesn't hold is validated on the same fresh draws as the others.
            jobs: Threads or processes. By default, every core.

        Returns:
            The chosen plan.

        Raises:
            InputError: The run is unfinished or has no such plan, the policy can't be read, or the folder is in use.
            InfeasibleError: The run has no feasible plan, or the simulator calls this one impossible.
        """
        require_a_finished_run(self.record)
        execution = Execution(jobs, None, progress=False)
        held = [name for name, own in self.record.named_plans().items() if own is plan]
        if held or isinstance(plan, int | str):
            record = choosing.with_the_plan_named(self.record, held[0] if held else str(plan), execution)
        else:
            with under("policy"):
                policy = self.record.study.problem.read_policy(getattr(plan, "policy", plan))
            record = choosing.with_the_choice(self.record, policy, execution)
        if record.folder:
            record = with_outlooks(record)
        own: Any = list(map(public, record.outcome.own))
        record = replace(record, outcome=replace(record.outcome, own=own))
        keep_the_choice(record, write_run)
        self.record = record
        for warning in record.warnings_of(record.plan_to_follow):
            logging.getLogger("maintopt").warning("%s", warning)
        return cast(Plan, record.plan_to_follow)

    def pick(
        self,
        where: str | Sequence[str] = (),
        *,
        best: str | None = None,
        knee: bool = False,
        recommended: bool = False,
        weights: Mapping[str, float] | None = None,
    ) -> Plan:
        """Choose one plan of the front. With no arguments, it is the plan of lowest total cost.

        Args:
            where: Constraints that the plan must meet, such as `"reliability >= 0.9"`.
            best: The metric in which it is to be the best.
            knee: Whether to take the knee of the front instead.
            recommended: Whether to take the recommended plan instead.
            weights: How much each of some metrics matters, to take the best compromise between them instead.

        Raises:
            InputError: A constraint or a metric isn't known, or the arguments contradict one another.
            InfeasibleError: No plan of the front meets `where`.
        """
        is_plain = not (where or best or knee) and weights is None
        if recommended and not is_plain:
            raise InputError("can't stand beside where, best, knee or weights. Choose one way.", "recommended")
        if recommended:
            return self.recommended
        plan = cast(Plan, picking.pick(self.record, where, best=best, knee=knee, weights=weights))
        if is_plain and plan is not self.recommended:
            logging.getLogger("maintopt").warning("%s", text.pick_note(self.record, plan))
        return plan

    def explain(self) -> Explained:
        """Return the front in words: its stretches of like plans, what all share, and the price of halving the risk.

        Raises:
            InfeasibleError: The run has no feasible plan.
        """
        self.record.require_front()
        return Explained(self.record)

    def export(
        self,
        out: str | Path | None = None,
        *,
        plan: Plan | None = None,
        start: date | str | None = None,
        time_unit: str | None = None,
        overwrite: bool = False,
    ) -> dict[str, Any]:
        """Return a plan's dated `tasks`, its yearly `spending`, and what is left of the life of its `assets`.

        Args:
            out: A .csv, .xlsx or .ics file to write them to, or an .html file for the plan's report.
            plan: One of this run's plans. By default it is the chosen one, or else the recommended one.
            start: The plan's first day. By default it is the study's `start_date`.
            time_unit: What the study's times are in, if it doesn't say.
            overwrite: Whether to replace a file that exists.

        Raises:
            InputError: The plan can't be given dates, the file exists, or a calendar would be empty.
            StorageError: The file can't be written.
        """
        chosen = self.record.own(plan)
        return exporting.export(self.record, chosen, None if out is None else Path(out), start, time_unit, overwrite)

    def rows(self) -> list[dict[str, Any]]:
        """Return the front as flat rows, as in `front.csv`: `pandas.DataFrame(result.rows())`."""
        self._warn_of_unread_genes()
        return tables.flat_rows(self.front)

    def evaluated_rows(self) -> list[dict[str, Any]]:
        """Return every policy that the search scored, as flat rows, with the search's own figures."""
        self._warn_of_unread_genes()
        return tables.archive_rows(self.record)

    def break_even(self, key: str) -> list[break_even.PriceRange]:
        """Return the ranges of a unit cost over which each evaluated plan is cheapest. Nothing is simulated.

        Args:
            key: The price's dotted key, such as `problem.inspection_cost`.

        Raises:
            InputError: The key is no unit cost of the inspection model, or the study constrains a cost.
        """
        return break_even.ranges([self.record], key)

    def as_dict(self) -> dict[str, Any]:
        """Return what `result.json` holds."""
        summary = self.record.summary()
        return summary | {role: [plan.as_dict() for plan in summary[role]] for role in ("front", "start")}

    def _warn_of_unread_genes(self) -> None:
        if self.record.archive.genes is None:
            logging.getLogger("maintopt").warning("%s", origins.NOT_KEPT)

    def __repr__(self) -> str:
        return f"<Result of {self.study.title!r}: {len(self.front)} plans from {self.evaluations:,} evaluations>"

    def _repr_html_(self) -> str:
        view = text.result_view(self.record, 12)
        return as_html(view + Explanation(self.record).view() if len(self.front) > 1 else view)
