"""Plans as flat rows, and rows as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from maintopt.operators.descriptions import plain
from maintopt.problems.base import Problem
from maintopt.results.origins import Origins
from maintopt.results.plans import MARKS, Origin, Plan
from maintopt.results.record import RunRecord
from maintopt.results.sweeping import SweptRuns
from maintopt.schema import policies
from maintopt.schema.policies import Policy

Row = dict[str, Any]


def flat_rows(plans: Sequence[Plan]) -> list[Row]:
    rows = []
    for number, plan in enumerate(plans, 1):
        row: Row = {"plan": number, "marks": "; ".join(MARKS[mark] for mark in plan.marks)}
        for name, estimate in plan.metrics.items():
            row |= {
                name: estimate.mean,
                **{f"{name}_{part}": getattr(estimate, part) for part in ("stderr", "low", "high")},
            }
            row |= dict(zip((f"{name}_fit_low", f"{name}_fit_high"), plan.parameter_uncertainty.get(name, ())))
        row = _with_policy(row | {"replications": plan.replications}, plan.policy)
        rows.append(_with_origin(row, plan.origin))
    return rows


def sweep_rows(swept: SweptRuns) -> list[Row]:
    flat = (flat_rows([plan])[0] if plan else {} for plan in swept.plans)
    kept = ({name: cell for name, cell in row.items() if name not in ("plan", "marks", "generation")} for row in flat)
    return [{swept.key: value, **row} for value, row in zip(swept.values, kept)]


def archive_rows(run: RunRecord) -> list[Row]:
    archive = run.archive
    origins = Origins(run.study, archive)
    rows = []
    for index, policy in enumerate(archive.policies()):
        row: Row = {"feasible": bool(archive.violation[index] == 0)}
        for name, column in archive.goals.column.items():
            row |= {
                name: float(archive.mean[index, column]),
                f"{name}_stderr": float(archive.stderr[index, column]),
            }
        row = _with_policy(row | {"replications": int(archive.replications[index])}, policy)
        rows.append(_with_origin(row, origins.of_row(index)))
    return rows


def with_labels(rows: Sequence[Row], problem: Problem) -> list[Row]:
    """Add the user's own columns to rows that each name a `group`. None of them takes the place of one of ours."""
    ours = {name for row in rows for name in row}
    labelled = []
    for row in rows:
        labels = problem.labels_of(row["group"], row.get("mode") or None).items()
        labelled.append(row | {f"{name} (own)" if name in ours else name: text for name, text in labels})
    return labelled


def as_csv(rows: Sequence[Row], columns: Iterable[str] = ()) -> bytes:
    """UTF-8 with the mark that spreadsheets need. `columns` head a table that has no rows."""
    names = list(dict.fromkeys(name for row in rows for name in row) or columns)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name, "")) for name in names] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _with_policy(row: Row, policy: Policy) -> Row:
    for path, value in policies.leaves(policy):
        name = policies.label(path)
        row[f"policy.{name}" if name in row else name] = value
    return row


def _with_origin(row: Row, origin: Origin) -> Row:
    """A column of the user's own that is called `generation` keeps its name."""
    genes = {f"genome.{name}": plain(value) for name, value in origin.genes.items()}
    return row | {"plan.generation" if "generation" in row else "generation": origin.generation} | genes


def _cell(value: Any) -> Any:
    if isinstance(value, list):  # in brackets, or a spreadsheet would take some for numbers or dates
        return "[" + ", ".join(json.dumps(item, ensure_ascii=False).replace("Infinity", "inf") for item in value) + "]"
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return "'" + value  # or a spreadsheet would run it as a formula
    return value
