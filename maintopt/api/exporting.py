"""Export one plan of a run."""

from datetime import date
from pathlib import Path
from typing import Any

from maintopt.advice.advising import review_for
from maintopt.advice.choosing import assessed
from maintopt.errors import InputError, under
from maintopt.evaluators.execution import Execution
from maintopt.results.decision.agenda import NOT_YET_KEPT, agenda
from maintopt.results.decision.remaining import remaining_lives
from maintopt.results.decision.workload import hours_by_month
from maintopt.results.plans import Plan, jsonable
from maintopt.results.record import RunRecord
from maintopt.schema import fields, words
from maintopt.support.files import refuse_existing, write_whole
from maintopt.support.remedies import (
    Blank,
    Given,
    Remedy,
    offering,
)
from maintopt.updating.update import GIVING_THE_START
from maintopt.views import exports, report
from maintopt.views.decision.gaps import gap_rows
from maintopt.views.decision.review import Review


def export(
    run: RunRecord, plan: Plan, out: Path | None, start: date | str | None, time_unit: str | None, overwrite: bool
) -> dict[str, Any]:
    problem = run.study.problem
    if out:
        refuse_existing(out, overwrite)
    kind = exports.check_format(out) if out else ""
    if kind in (".xlsx", ".html"):
        run = assessed(run, plan, Execution(None, None, progress=False))
    if out and kind == ".html":
        write_whole(out, report.page(run, plan))
        return {"plan": run.label_of(plan)}
    if not (plan.outlook or run.study.evaluator.can_simulate(plan.policy)):
        raise InputError(NOT_YET_KEPT, file=run.folder)
    if problem.features.has_tasks:
        with under("start"):
            start = start or problem.start_date
            if not start:
                raise InputError(offering("is missing.", GIVING_THE_START))
            start = date.fromisoformat(fields.iso_date(start))
        unit = calendar_unit(problem.time_unit, time_unit)
        found = agenda(run.study, plan, start, unit)
        assets = remaining_lives(plan, found, unit)
        workload = hours_by_month(run.study, plan, start)
    elif kind == ".xlsx":
        found = agenda(run.study, plan, None, "")
        assets = []
        workload = []
    else:
        raise InputError(
            f"a plan of the {problem.model} model has no dated tasks. An .xlsx holds its rules and the front."
        )
    rows = {"tasks": found.task_rows(), "spending": found.spending_rows(), "assets": assets, "workload": workload}
    rows["review"] = Review(run, plan, review_for(run, plan)).rows(found)
    if readings := gap_rows(plan):
        rows["readings"] = readings
    if out:
        write_whole(out, exports.content(out, run, plan, found, rows))
    return jsonable({"plan": run.label_of(plan), **rows})


def calendar_unit(own: str, given: str | None) -> str:
    known = f"one of {', '.join(words.CALENDAR_UNITS)}"
    if own and not words.days_in(own):
        raise InputError(f"the study's times are in {words.plural(own)}, which have no dates. They need {known}.")
    if own and given and words.days_in(given) != words.days_in(own):
        raise InputError(f"the study's times are in {words.plural(own)}. Leave --time-unit out.", "time_unit")
    unit = own or given or ""
    if not words.days_in(unit):
        units = Blank("UNIT", dict.fromkeys(words.CALENDAR_UNITS, ""))
        remedy = Remedy("time_unit", units, purpose="say it", given=Given.TO_A_COMMAND)
        raise InputError(offering("the study doesn't say what its times are in.", remedy), "time_unit")
    return unit
