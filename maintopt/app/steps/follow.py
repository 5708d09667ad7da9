"""The last step: the chosen plan with its brief, its calendar and its workbook."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from maintopt.api.result import Result
from maintopt.app import blocks, typed
from maintopt.app.blocks import Block, Download, Where
from maintopt.app.editing.opened import moved
from maintopt.app.steps import plans, reviews
from maintopt.app.steps.runs import Notebook, Runs
from maintopt.app.workspace import MEMORY, plain_name
from maintopt.results.decision.agenda import Agenda, agenda, own_agenda
from maintopt.results.plans import Plan
from maintopt.schema import words
from maintopt.views.decision import outlook
from maintopt.views.decision.brief import Brief

_FILES = {"html": "brief", "xlsx": "workbook", "ics": "calendar", "csv": "task list"}
_UNITS = ("hour", "day", "week", "month", "year")


def screen(runs: Runs, name: str, where: Where) -> list[Block | None]:
    result = runs.result(name)
    run = result.record
    elsewhere = blocks.link("See the plans", moved(where, step="plans"))
    if not run.front:
        return [blocks.section("There is no plan to follow", [elsewhere])]
    plan = run.plan_to_follow
    brief = Brief(run, plan)
    notebook = runs.notebook(name)
    dating = {key: value for key, value in notebook.read().items() if key in ("start", "time_unit")}
    parts: list[Block | None] = [*plans.summary_of(brief), *plans.warnings_of(run, brief)]
    if not run.chosen and run.outcome.stop_reason != "interrupted":
        said = blocks.text("No plan has been chosen, so this is the recommended one.")
        parts.insert(0, blocks.row(said, plans.choosing(result, plan, where, "Choose it"), elsewhere))
    found = _agenda(result, plan, dating)
    parts += [_dating(result, notebook, dating), _downloads(runs, result, dating, has_tasks=bool(found.tasks))]
    sections = [blocks.section("The plan to follow", parts), blocks.section("", [plans.steps_of(brief)])]
    problem = run.study.problem
    tables = []
    if problem.features.has_tasks:
        tasks = blocks.grid(outlook.calendar_grid(problem, found)) if found.tasks else blocks.text(outlook.NO_TASKS)
        tables.append(
            blocks.section(
                "The calendar",
                [tasks],
                note="Failures and findings may move a task that is marked as expected." if found.tasks else "",
            )
        )
    if found.years:
        tables.append(blocks.section("Spending by year", [blocks.grid(outlook.spending_grid(problem, found))]))
    return [*sections, blocks.section("", tables, look="pair"), *reviews.sections(runs, name, where, dating)]


def _agenda(result: Result, plan: Plan, dating: dict[str, str]) -> Agenda:
    study = result.record.study
    start = dating.get("start") or study.problem.start_date
    if not dating or not start:
        return own_agenda(study, plan)
    return agenda(study, plan, typed.day_in(start), study.problem.time_unit or dating.get("time_unit", ""))


def _dating(result: Result, notebook: Notebook, dating: dict[str, str]) -> Block | None:
    """Ask for what the run lacks to give its tasks dates."""
    problem = result.record.study.problem
    if not problem.features.has_tasks:
        return None
    found = []
    if not problem.start_date:
        act = notebook.change(
            lambda notes, text: _put(notes, "start", typed.day_in(text.strip()).isoformat() if text.strip() else "")
        )
        found.append(
            blocks.field(
                "start",
                "When does the plan start?",
                dating.get("start", ""),
                act,
                hint="such as 2027-01-01",
                needed="start" not in dating,
            )
        )
    if not problem.time_unit:
        act = notebook.change(lambda notes, text: _put(notes, "time_unit", text))
        units = {unit: words.plural(unit) for unit in _UNITS}
        found.append(
            blocks.choice(
                "time unit",
                "What are its times in?",
                units,
                dating.get("time_unit", ""),
                act,
                listed=True,
                needed="time_unit" not in dating,
            )
        )
    return blocks.section("", found, look="fields") if found else None


def _put(notes: dict[str, Any], key: str, value: str) -> None:
    if value:
        notes[key] = value
    else:
        notes.pop(key, None)


def _downloads(runs: Runs, result: Result, dating: dict[str, str], *, has_tasks: bool) -> Block:
    kinds = list(_FILES) if has_tasks else ["html", "xlsx"]
    name = runs.workspace.name_of(result.folder or Path())
    buttons = [
        blocks.button(f"Download the {_FILES[kind]}", partial(_export, runs, name, kind, dating), repeats=True)
        for kind in kinds
    ]
    return blocks.row(*buttons, {"type": "report", "label": "Open the brief, to print it", "run": name, "plan": ""})


def _export(runs: Runs, name: str, kind: str, dating: dict[str, Any], _: str) -> Download:
    """The run is opened anew, so that the file follows a choice that was made in another tab."""
    result = runs.result(name)
    run = result.record
    title = f"{run.study.title or 'Maintenance plan'}, {run.title_of(run.plan_to_follow)}"
    scratch = runs.workspace.path(MEMORY)
    scratch.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as folder, runs.simulating:
        out = Path(folder) / f"plan.{kind}"
        result.export(out, **dating)
        return Download(plain_name(f"{title.replace('/', ' ')}.{kind}"), out.read_bytes())
