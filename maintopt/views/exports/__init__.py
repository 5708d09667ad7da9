"""A plan as files to act on: CSV for a maintenance system, a workbook, or a calendar."""

from pathlib import Path
from typing import Any

from maintopt.errors import InputError
from maintopt.results.decision.agenda import Agenda
from maintopt.results.plans import Plan
from maintopt.results.record import RunRecord
from maintopt.views import tables
from maintopt.views.decision.outlook import NO_TASKS

_TASK_COLUMNS = ("date", "time", "group", "task", "cost", "expected")


def check_format(path: Path) -> str:
    kind = path.suffix.lower()
    if kind not in (".csv", ".xlsx", ".ics", ".html"):
        raise InputError("is not an export's name. End it in .csv, .xlsx, .ics or .html.", file=path)
    return kind


def content(path: Path, run: RunRecord, plan: Plan, agenda: Agenda, rows: dict[str, list[dict[str, Any]]]) -> bytes:
    """`rows` are the tables that `export --json` prints."""
    kind = check_format(path)
    if kind == ".csv":
        return tables.as_csv(tables.with_labels(agenda.task_rows(), plan.problem), _TASK_COLUMNS)
    if kind == ".ics" and not agenda.tasks:
        raise InputError(f"was not written, as the calendar would be empty. {NO_TASKS}", file=path)
    from maintopt.views.exports import calendar, workbook

    return workbook.workbook(run, plan, agenda, rows) if kind == ".xlsx" else calendar.calendar(run, plan, agenda)
