"""The ways to begin: a question, an example, or an empty workbook to fill in."""

import io
from dataclasses import dataclass
from datetime import date
from importlib import resources
from pathlib import Path

import xlsxwriter

from maintopt import examples
from maintopt.app.messages import Json
from maintopt.app.studies import use_sheet
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, suggest
from maintopt.studies import editing, models, study_file, toml_text
from maintopt.studies.asset_lists import keys_of_a_list
from maintopt.support.files import free_name, write_whole


@dataclass(frozen=True)
class Question:
    asks: str
    needs: str
    headings: tuple[str, ...]
    """Those of its empty workbook."""


RECORDS = "records"
QUESTIONS = {
    "inspections": Question(
        "How often should we inspect, and when replace?",
        "A row for each machine, with its life and its costs.",
        (
            "name",
            "shape",
            "scale (months)",
            "initial_age (months)",
            "repair_cost",
            "replacement_cost",
            "preventive_cost",
            "downtime_cost (per month)",
        ),
    ),
    "renewals": Question(
        "What should we renew within a budget?",
        "A row for each asset, with its age, its life and the price of a new one.",
        (
            "name",
            "shape",
            "scale (years)",
            "initial_age (years)",
            "preventive_cost",
            "replacement_cost",
            "failure_cost",
        ),
    ),
    "safety-loop": Question(
        "How do we reach a SIL at the lowest cost?",
        "The sensors, logic and valves of a loop, with their failure rates.",
        ("name", "units", "required", "rate (per hour)", "common_cause", "test_coverage", "test_cost"),
    ),
    RECORDS: Question("What do my records say?", "Work orders, or times to failure.", ("unit", "date", "event")),
}
_OF_RECORDS = {
    "unit": "The asset's name or tag.",
    "date": "The day of the event.",
    "event": "One of installed, failed, repaired, replaced, preventive and running.",
}


def ways_to_start() -> Json:
    questions = [{"name": name, "asks": one.asks, "needs": one.needs} for name, one in QUESTIONS.items()]
    documents = {name: toml_text.parse(examples.path_of(name).read_text("utf-8")) for name in examples.titles()}
    titles = [[name, own["title"]] for name, own in documents.items() if not any(study_file.plugin_references(own))]
    return {"questions": questions, "examples": titles}


def from_a_question(workspace: Workspace, question: str, sheet: str | None = None) -> Json:
    text = _template(question)
    document = toml_text.parse(text)
    today = date.today()
    document["problem"]["start_date"] = date(today.year + today.month // 12, today.month % 12 + 1, 1)
    if sheet:
        document["title"] = Path(sheet).stem
        use_sheet(document, workspace.folder, workspace.path(sheet))
    else:
        document["problem"].pop("group_defaults", None)
    with workspace.writing:
        path = free_name(workspace.folder / f"{Path(sheet).stem if sheet else question}.toml")
        write_whole(path, editing.rewritten(text, document) or toml_text.dumps(document))
    return {"study": path.name}


def from_an_example(workspace: Workspace, example: str) -> Json:
    """An example whose files can't stand beside those that are there gets a folder of its own."""
    name = examples.path_of(example).name
    with workspace.writing:
        try:
            path, *_ = examples.write(example, free_name(workspace.folder / name), overwrite=False)
        except InputError:
            path, *_ = examples.write(example, free_name(workspace.folder / example) / name, overwrite=False)
    return {"study": workspace.name_of(path)}


def empty_workbook(question: str) -> bytes:
    """Each heading has what it is for as its comment."""
    meanings = _OF_RECORDS if question == RECORDS else _meanings(question)
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(meanings), book.add_format({"bold": True}))
        sheet.set_column(0, len(meanings) - 1, 24)
        sheet.freeze_panes(1, 0)
        for index, meaning in enumerate(meanings.values()):
            sheet.write_comment(0, index, meaning, {"x_scale": 2})
    return content.getvalue()


def _meanings(question: str) -> dict[str, str]:
    problem = toml_text.parse(_template(question))["problem"]
    keys = keys_of_a_list(models.problem_class(problem).member_class(), problem, ())
    found = {heading: keys.match(heading) for heading in QUESTIONS[question].headings}
    return {
        heading: keys.declared[match.key].description.replace("`", "") if match else "A name or a tag of its own."
        for heading, match in found.items()
    }


def _template(question: str) -> str:
    if question not in (known := QUESTIONS.keys() - {RECORDS}):
        raise InputError(f"there is no study for the question '{question}'. {suggest(question, known)}")
    return (resources.files("maintopt.app") / "templates" / f"{question}.toml").read_text("utf-8")
