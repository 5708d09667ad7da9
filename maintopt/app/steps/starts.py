"""The ways to begin a study: a question, an example, or an empty workbook to fill in."""

import io
from collections.abc import Callable
from datetime import date
from functools import cache
from importlib import resources
from pathlib import Path

import xlsxwriter

from maintopt import examples
from maintopt.app import messages
from maintopt.app.asking.subjects import Subject
from maintopt.app.blocks import Done, Download
from maintopt.app.editing.draft import GROUPS, Draft
from maintopt.app.editing.editor import Editor
from maintopt.app.tables import newer, records
from maintopt.app.workspace import Workspace, plain_name
from maintopt.errors import InputError
from maintopt.studies import editing, models, study_file, toml_text
from maintopt.studies.asset_lists import keys_of_a_list
from maintopt.support.files import free_name, write_whole

_ABOUT_A_LIST = {
    "name": "A name or a tag of its own.",
    "mean": "How long it lasts on average if nothing is done to it: its MTBF or MTTF.",
    "shape": "Its Weibull shape: 1 if it fails at random, 2.5 if it clearly wears out, and 4 or more if sharply.",
}
_ABOUT_RECORDS = {
    "unit": "The asset's name or tag.",
    "date": "The day of the event.",
    "event": "One of: installed, repaired (after a failure), replaced (after a failure), preventive (renewed while "
    "working), and running (still in use on that day).",
}


@cache
def example_titles() -> dict[str, str]:
    """Return those of the examples that need no code of their own."""
    documents = {name: toml_text.parse(examples.path_of(name).read_text("utf-8")) for name in examples.titles()}
    return {name: own["title"] for name, own in documents.items() if not any(study_file.plugin_references(own))}


def by_typing(workspace: Workspace, subject: Subject, _: str) -> Done:
    return _begin(workspace, subject, "", lambda editor, draft: None)._replace(focus="add")


def from_a_sheet(workspace: Workspace, subject: Subject, name: str) -> Done:
    def fill(editor: Editor, draft: Draft) -> None:
        newer.use_sheet(editor, draft, workspace.path(name))
        if "long_run" in draft.document["problem"]:  # a list of machines seldom has one plant that they stop
            draft.put(("search", "objectives"), ["cost"])

    return _begin(workspace, subject, Path(name).stem, fill)


def from_records(workspace: Workspace, subject: Subject, name: str) -> Done:
    def fill(editor: Editor, draft: Draft) -> None:
        records.use_records(editor, draft, (*GROUPS, subject.noun, "life"), workspace.path(name))

    done = _begin(workspace, subject, Path(name).stem, fill)
    return done._replace(focus=f"problem.groups.{subject.noun}.life records")


def _begin(workspace: Workspace, subject: Subject, title: str, fill: Callable[[Editor, Draft], None]) -> Done:
    """A file that can't be opened at all leaves no study behind."""
    text = _template(subject)
    today = date.today()
    with workspace.writing:
        path = free_name(workspace.folder / plain_name(f"{title or subject.name}.toml"))
        write_whole(path, text)
        try:
            editor = Editor(workspace, path.name)
            editor.history.forget()
            draft = editor.draft()
            draft.put(("title",), title or draft.document["title"])
            draft.put(("problem", "start_date"), date(today.year + today.month // 12, today.month % 12 + 1, 1))
            fill(editor, draft)
            write_whole(path, editing.rewritten(text, draft.document) or toml_text.dumps(draft.document))
        except BaseException:
            path.unlink()
            raise
    return Done({"study": path.name})


def from_an_example(workspace: Workspace, example: str) -> Done:
    """An example whose files can't stand beside those that are there gets a folder of its own."""
    if example not in example_titles():
        raise InputError("needs a choice.")
    name = examples.path_of(example).name
    with workspace.writing:
        try:
            path, *_ = examples.write(example, free_name(workspace.folder / name), overwrite=False)
        except InputError:
            path, *_ = examples.write(example, free_name(workspace.folder / example) / name, overwrite=False)
        Editor(workspace, workspace.name_of(path)).history.forget()
    return Done({"study": workspace.name_of(path)})


def empty_list(subject: Subject, _: str) -> Download:
    keys = keys_of_a_list(models.problem_class({"model": subject.model}), {}, ())
    meanings = {}
    for heading in subject.headings:
        match = keys.match(heading)
        own = _ABOUT_A_LIST.get(match.key[-1] if match else heading)
        meanings[heading] = own or messages.plain(keys.declared[match.key].description if match else "")
    return Download(f"{subject.name}.xlsx", _workbook(meanings))


def empty_records(_: str) -> Download:
    return Download("records.xlsx", _workbook(_ABOUT_RECORDS))


def _workbook(meanings: dict[str, str]) -> bytes:
    """Each heading has what it is for as its comment."""
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(meanings), book.add_format({"bold": True}))
        sheet.set_column(0, len(meanings) - 1, 24)
        sheet.freeze_panes(1, 0)
        for index, meaning in enumerate(meanings.values()):
            sheet.write_comment(0, index, meaning, {"x_scale": 2, "y_scale": 1.5})
    return content.getvalue()


def _template(subject: Subject) -> str:
    return (resources.files("maintopt.app") / "templates" / f"{subject.name}.toml").read_text("utf-8")
