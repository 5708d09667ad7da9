"""A plan as a workbook: its tasks, each group's rules, its spending, and the front."""

import io
import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import xlsxwriter

from maintopt.problems import policies, words
from maintopt.results.decision.agenda import Agenda
from maintopt.results.plans import MARKS, Plan
from maintopt.results.record import RunRecord
from maintopt.views import formats, tables

Rows = list[dict[str, Any]]
_DATES = ("date", "from", "to")
_MONEY = ("cost", "spend", "spend_low", "spend_high", "maintenance_cost")


def workbook(run: RunRecord, plan: Plan, agenda: Agenda) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": run.study.title})
        tasks, spending = map(_with_dates, (agenda.task_rows(), agenda.spending_rows()))
        tasks, rules = (tables.with_labels(rows, plan.problem) for rows in (tasks, _rules(plan)))
        sheets = {"Tasks": tasks, "Rules": rules, "Spending": spending, "Front": _front(run, plan)}
        for name, rows in sheets.items():
            if rows:
                _write(book, name, rows)
    return content.getvalue()


def _with_dates(rows: Rows) -> Rows:
    return [row | {key: date.fromisoformat(row[key]) for key in _DATES if row.get(key)} for row in rows]


def _rules(plan: Plan) -> Rows:
    problem, lines = plan.problem, plan.description
    names = problem.member_names
    rows: Rows = [{"group": "", "rule": line} for line in lines[: len(lines) - len(names)]]
    for name, line in zip(names, lines[len(rows) :]):
        own = {problem.decision_label((key,)): value for key, value in problem.in_effect(plan.policy, name).items()}
        rows.append({"group": name, "rule": line.removeprefix(f"{name}: "), **own})
    return rows


def _front(run: RunRecord, chosen: Plan) -> Rows:
    problem, rows = run.study.problem, []
    for name, plan in run.named_plans().items():
        marks = ["exported"] * (plan is chosen) + [MARKS[mark] for mark in plan.marks]
        row: dict[str, Any] = {"plan": int(name) if name.isdecimal() else name, "marks": "; ".join(marks)}
        for metric, estimate in plan.metrics.items():
            label = problem.label(metric)
            row[label] = estimate.mean
            row |= {f"{label}, 95% from": estimate.low, f"{label}, 95% to": estimate.high} if plan.replications else {}
        decisions = {problem.decision_label(path): value for path, value in policies.leaves(plan.policy)}
        rows.append(row | {f"policy: {key}" if key in row else key: value for key, value in decisions.items()})
    return rows


def _write(book: xlsxwriter.Workbook, name: str, rows: Sequence[dict[str, Any]]) -> None:
    """Text is always written as text, so that none is taken for a formula or a link."""
    sheet, headings = book.add_worksheet(name), list(dict.fromkeys(key for row in rows for key in row))
    bold, day = book.add_format({"bold": True, "text_wrap": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    money, wrapped = book.add_format({"num_format": "#,##0.00"}), book.add_format({"text_wrap": True})
    for column, heading in enumerate(headings):
        sheet.write_string(0, column, heading, bold)
        widest = 12
        for number, value in enumerate((row.get(heading) for row in rows), 1):
            if isinstance(value, date):
                sheet.write_datetime(number, column, value, day)
            elif type(value) is not bool and isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, column, value, money if heading in _MONEY else None)
            elif text := formats.setting(value) if isinstance(value, list) else words.setting(value):
                sheet.write_string(number, column, text, wrapped)
                widest = max(widest, len(text))
        sheet.set_column(column, column, min(max(widest, len(heading) / 2), 70) + 2)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(headings) - 1)
