"""Hold a log of work orders against the plan's forecast, and keep each review with its run."""

import json
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from maintopt.api.result import Result
from maintopt.api.updating import Update, update
from maintopt.app import blocks, messages, typed
from maintopt.app.blocks import Act, Block, Done, Where
from maintopt.app.editing.opened import moved
from maintopt.app.steps.runs import Notebook, Runs
from maintopt.app.tables import faults, roles
from maintopt.app.tables.options import Mend
from maintopt.app.tables.roles import RoleTable
from maintopt.app.workspace import NOTES, Workspace, plain_name
from maintopt.errors import InputError
from maintopt.studies import editing, toml_text
from maintopt.support.files import free_name, write_whole
from maintopt.views.graphics import reviews
from maintopt.views.update_text import update_view

_LOG = "log"
_ABOUT = (
    "Bring in the work orders since the plan's start. They are held against its forecast, and give next year's study."
)


def kept_reviews(workspace: Workspace, run: str) -> dict[str, Path]:
    """Return the files of a run's reviews by their days, the latest first."""
    files = sorted(workspace.path(f"{run}/{NOTES}/reviews").glob("*.json"), reverse=True)
    return {file.stem: file for file in files}


def sections(runs: Runs, name: str, where: Where, dating: dict[str, str]) -> list[Block | None]:
    result = runs.result(name)
    if result.record.study.problem.service is None:
        return []
    return [_kept(runs.workspace, name, where), _new_review(runs, name, where, dating)]


def _kept(workspace: Workspace, run: str, where: Where) -> Block | None:
    parts = []
    for day, file in kept_reviews(workspace, run).items():
        review = json.loads(workspace.path(workspace.name_of(file)).read_bytes())
        link = None
        if workspace.path(review["study"]).is_file():
            link = blocks.link("Open the study that starts on that day", {"study": review["study"]}, look="main")
        shown = [link, *(block for block in review["blocks"] if block.get("type") in ("text", "grid", "picture"))]
        parts.append(
            blocks.section(f"The review of {day[:10]}", shown, look="folded", id=f"review {day}")
            | {"open": where.get("review") == day}
        )
    return blocks.section("Reviews", parts) if parts else None


def _new_review(runs: Runs, name: str, where: Where, dating: dict[str, str]) -> Block:
    workspace = runs.workspace
    notebook = runs.notebook(name)
    result = runs.result(name)
    given = notebook.read().get(_LOG)
    bring = notebook.change(partial(_use_log, workspace, result))
    title = "How has it gone?"
    if not given:
        return blocks.section(
            title, [blocks.row(blocks.upload("log file", "Bring in the log…", bring, "main"))], note=_ABOUT
        )
    path = workspace.path(given["file"])
    another = blocks.upload("log file", "Bring in another log…", bring)
    try:
        sheet = roles.open_sheet(workspace, path, given)
    except InputError as error:
        return blocks.section(
            title,
            [blocks.section("", [blocks.text(messages.in_words(error, workspace.folder)), another], look="fault")],
        )
    found = None
    errors = []
    try:
        with runs.simulating:
            found = _reviewed(
                result, result.record.outcome.chosen, path, workspace.stamp(path), json.dumps(dating | given)
            )
    except InputError as error:
        errors = faults.single_faults(error)
    table = RoleTable(_LOG, sheet, partial(_change, notebook), where, errors, roles.OF_A_LOG)
    day = table.change(lambda own, text: own.update(today=typed.day_in(text.strip()).isoformat()))
    until = blocks.field(
        "today", "Up to which day is the log complete?", given["today"], day, help="The next study starts then."
    )
    parts = [blocks.row(until, another), *faults.fault_blocks(table)]
    if found:
        keep = partial(_keep, runs, name, where, dating | given)
        parts += [*_shown(found), *faults.note_blocks(table, found.notes, f"{path.name}: ")]
        parts.append(blocks.row(blocks.button("Keep this review, and make the next study", keep, look="main")))
    return blocks.section(
        title, [*parts, *table.settings(), table.table(), table.words_of_the_events()], note=f"The log: {path.name}"
    )


def _use_log(workspace: Workspace, result: Result, notes: dict[str, Any], file: str) -> None:
    """A later log is most likely written as the last was, so the meanings of its words are kept."""
    given: dict[str, Any] = {key: value for key, value in notes.get(_LOG, {}).items() if key == "events"}
    path = workspace.path(file)
    roles.guess(workspace, path, given, roles.OF_A_LOG, result.record.study.problem.member_names)
    last = roles.last_day_in(roles.open_sheet(workspace, path, given), roles.OF_A_LOG)
    notes[_LOG] = given | {"file": file, "today": max(date.today(), last or date.min).isoformat()}


def _change(notebook: Notebook, mend: Mend) -> Act:
    def edit(notes: dict[str, Any], text: str) -> None:
        if _LOG not in notes:
            raise InputError("That log has been reviewed already.")
        mend(notes[_LOG], text)

    return notebook.change(edit)


def _update(result: Result, given: dict[str, Any], path: Path, out: Path | None = None) -> Update:
    with messages.collected_notes():  # the review has them too
        return update(result, path, out=out, **{key: value for key, value in given.items() if key != "file"})


@lru_cache(maxsize=2)
def _reviewed(result: Result, chosen: str, path: Path, stamp: tuple, given: str) -> Update:
    return _update(result, json.loads(given), path)


@lru_cache(maxsize=2)
def _shown(found: Update) -> list[Block]:
    figure = blocks.picture(reviews.review, found.record, "The forecast against what happened")
    return [*blocks.of_a_view(update_view(found.record)), figure]


def _keep(runs: Runs, name: str, where: Where, given: dict[str, Any], _: str) -> Done:
    workspace = runs.workspace
    result = runs.result(name)
    folder = workspace.run_folder(name)
    today = given["today"]
    stem = folder.name.rpartition("-run")[0] or "plan"
    with workspace.writing, runs.simulating:
        out = free_name(folder.with_name(plain_name(f"{stem.partition('-from-')[0]}-from-{today}.toml")))
        found = _update(result, given, workspace.path(given["file"]), out)
        document = toml_text.parse(found.text)
        document["title"] = f"{result.record.study.title.partition(', from ')[0] or stem}, from {today}"
        write_whole(out, editing.rewritten(found.text, document) or found.text)
        shown = [*_shown(found), *(blocks.text(messages.plain(note), "note") for note in found.notes)]
        file = free_name(folder / NOTES / "reviews" / f"{today}.json")
        write_whole(file, json.dumps({"study": workspace.name_of(out), "blocks": shown}))
        runs.notebook(name).change(_forget_the_log)("")
    return Done(moved(where, review=file.stem), f"review {file.stem}")


def _forget_the_log(notes: dict[str, Any], _: str) -> None:
    notes.pop(_LOG, None)
