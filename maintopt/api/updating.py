"""Carry a run's plan forward to today."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from maintopt.api.exporting import calendar_unit
from maintopt.api.plan import Plan
from maintopt.api.result import Result
from maintopt.api.study import Study, open_run
from maintopt.errors import InputError, under
from maintopt.results.reviewing import UpdateRecord
from maintopt.schema import fields
from maintopt.sheets.layout import Layout, options_among
from maintopt.support.files import refuse_existing, write_whole
from maintopt.updating.update import Records, Updater, period_of
from maintopt.views.blocks import as_html
from maintopt.views.update_text import update_view


class Update:
    """Made by `update`. Its `study` starts today, and `text` is that study's file."""

    def __init__(self, study: Study, text: str, record: UpdateRecord) -> None:
        self.study = study
        self.text = text
        self.notes = record.notes
        self.record = record
        """The review as plain data, for the floors below. It is not part of the public interface."""

    def as_dict(self) -> dict[str, Any]:
        """Return the forecast against what happened, as `maintopt update --json` prints it."""
        return self.record.as_dict()

    def __repr__(self) -> str:
        return f"<Update of {self.study.title!r} to {self.record.today}>"

    def _repr_html_(self) -> str:
        return as_html(update_view(self.record))


def update(
    run: Result | str | Path,
    logs: str | Path | Sequence[str | Path],
    *,
    today: date | str,
    out: str | Path | None = None,
    start: date | str | None = None,
    study: str | Path | None = None,
    plan: Plan | None = None,
    time_unit: str | None = None,
    overwrite: bool = False,
    as_new: float | None = None,
    skip_unknown: bool = False,
    columns: Mapping[str, str] | None = None,
    events: Mapping[str, str | Sequence[str]] | None = None,
    ignore: str | Sequence[str] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    hidden_rows: str | None = None,
    header_row: int | None = None,
    headings: Mapping[str, str] | None = None,
    leave_out: Sequence[Mapping[str, Any]] | None = None,
    corrections: Sequence[Mapping[str, Any]] | None = None,
) -> Update:
    """Bring a study up to date with the work orders and readings since its run's start.

    Args:
        run: A result, or its folder. It is only read.
        logs: One or more CSV, TSV or xlsx files.
        today: The day on which the new study starts.
        out: A file to write the new study to.
        start: The day on which the run's plan started, if its study doesn't say.
        study: The study's own file, if it has moved. Its comments and layout are kept.
        plan: The plan that was in force. By default it is the chosen one, or else the recommended one.
        time_unit: What the study's times are in, if it doesn't say.
        overwrite: Whether to replace a file that exists.
        as_new: The reading of a new unit, if the readings are not the wear since new.
        skip_unknown: Whether to leave out the rows of assets that the plan doesn't have, with a note.
        columns: The heading of each role, as in `{"unit": "Tag"}`.
        events: Your words for each meaning, as in `{"inspected": ["PM01"]}`.
        ignore: The headings of columns to leave out.
        date_order: `dmy`, `mdy` or `ymd`, if the dates don't show it.
        decimal: `point` or `comma`, if the numbers don't show it.
        encoding: The code page of a text file that isn't UTF-8.
        sheet: The sheet to read, if several hold a table.
        hidden_rows: `read` to use a workbook's hidden rows.
        header_row: The row with the headings, if the wrong one is found.
        headings: Headings to read in other words, as in `{"Age": "Age (years)"}`.
        leave_out: Rows to leave out, by what their cells hold, as in `[{"Status": "scrapped"}]`.
        corrections: Cells to read otherwise, each with its `row`, its `column`, what it `was` and what it is `now`.

    Raises:
        InputError: A log can't be understood, the plan can't be given dates, or the file exists.
        StorageError: The file can't be written.
    """
    options = options_among(locals())
    record = (run if isinstance(run, Result) else open_run(run)).record
    problem = record.study.problem
    if problem.service is None:
        raise InputError(f"a plan of the {problem.model} model has no state to carry forward.", file=record.folder)
    target = None if out is None else Path(out)
    if target:
        if record.folder and target.resolve().is_relative_to(record.folder.resolve()):
            raise InputError("lies in the run's folder, which is to stay as it is. Write it elsewhere.", file=target)
        refuse_existing(target, overwrite)
    days = _day("today", today), _day("start", start) if start else None
    period = period_of(problem, *days, calendar_unit(problem.time_unit, time_unit))
    paths = [Path(logs)] if isinstance(logs, str | Path) else list(map(Path, logs))
    records = Records(paths, Layout.read(options), as_new, skip_unknown)
    updater = Updater(record, record.own(plan), period, records, Path(study) if study else None)
    found = updater.update(target.parent if target else Path(), Study)
    if target:
        write_whole(target, found.text)
        found.study.resolved.source.update(path=str(target.resolve()))
    for note in found.record.notes:
        logging.getLogger("maintopt").warning("%s", note)
    return Update(found.study, found.text, found.record)


def _day(name: str, value: date | str) -> date:
    with under(name):
        return date.fromisoformat(fields.iso_date(value))
