"""Open, check and change a study file. Each change is saved at once, even if the study isn't valid yet."""

import copy
import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from maintopt.api.study import Study, load_study
from maintopt.app import edits, forms, messages
from maintopt.app.fields import Section
from maintopt.app.messages import Json
from maintopt.app.sheets import Sheet
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, MaintoptError, under
from maintopt.studies import editing, study_file, toml_text
from maintopt.studies.definition import Definition
from maintopt.studies.toml_text import Document
from maintopt.support import confinement, limits, textfile
from maintopt.support.files import write_whole
from maintopt.views.graphics import diagrams

_MOST_DRAWN = 60


class ConflictError(InputError):
    """The file has changed since the page last saw it."""


@dataclass
class _Checked:
    name: str
    version: str
    text: str
    document: Document = field(default_factory=dict)
    study: Study | None = None
    sheet: Sheet | None = None
    error: MaintoptError | None = None
    notes: list[str] = field(default_factory=list)


class Studies:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._latest: _Checked | None = None

    def open(self, name: str, first: int | None = None) -> Json:
        checked = self._latest = self._check(name)
        study = checked.study
        return {
            "name": name,
            "version": checked.version,
            "text": checked.text,
            "form": [section.as_json() for section in self._form(name, checked.document)] if checked.document else [],
            "error": checked.error and messages.fault(checked.error, self._workspace.folder),
            "notes": checked.notes,
            "diagram": study and _diagram(study),
            "hasASheet": forms.sheet_options(checked.document) is not None,
            "sheet": _page_of(checked, first),
        }

    def rows(self, name: str, first: int) -> Json:
        """Return another page of the asset list, without reading a long one again."""
        checked = self._latest
        if not checked or (checked.name, checked.version) != (name, _version(self._path(name))):
            checked = self._latest = self._check(name)
        return {"sheet": _page_of(checked, first)}

    def change(self, name: str, version: str, change: Json, first: int | None = None) -> Json:
        path = self._path(name)
        with self._workspace.writing:
            self.require_version(name, version)
            if "whole" in change:
                text = str(change["whole"])
            else:
                text = study_file.read_text(path)
                document = toml_text.parse(text)
                self._apply(name, document, change)
                text = _with_values(text, document)
            write_whole(path, text.replace("\n", "\r\n") if b"\r\n" in path.read_bytes() else text)
            return self.open(name, first)

    def require_version(self, name: str, version: str) -> None:
        if version != _version(self._path(name)):
            raise ConflictError("was changed elsewhere since this page read it, so nothing was saved.", file=name)

    def load(self, name: str) -> Study:
        path = self._path(name)
        study = load_study(path)
        with under(file=path):
            refuse_code(study)
        return study

    def _apply(self, name: str, document: Document, change: Json) -> None:
        folder = self._path(name).parent
        form = self._form(name, document)
        if "set" in change:
            edits.set_field(document, form, tuple(change["set"]), change["text"])
            if change["set"][:2] == ["problem", "groups"] and change["set"][2:] in (["sheet"], ["encoding"]):
                _guess_unless_matched(document, folder)
        elif "add" in change:
            edits.add(document, form, tuple(change["add"]), change["text"].strip())
        elif "remove" in change:
            edits.remove(document, form, tuple(change["remove"]))
        elif "match" in change:
            Sheet(document, folder).match(change["match"], change["text"])
        elif "correct" in change:
            row, index = change["correct"]
            Sheet(document, folder).correct(row, index, change["text"])
        else:
            use_sheet(document, folder, self._workspace.path(change["sheet"]))

    def _check(self, name: str) -> _Checked:
        path = self._path(name)
        version = _version(path)
        with messages.collected_notes() as notes, under(file=path):
            checked = _Checked(name, version, study_file.read_text(path), notes=notes)
            try:
                checked.document = toml_text.parse(checked.text)
                if forms.sheet_options(checked.document):
                    sheet = Sheet(copy.deepcopy(checked.document), path.parent)
                    checked.sheet = sheet if sheet.table.rows else None
                checked.study = self.load(name)
            except MaintoptError as error:
                checked.error = error
        return checked

    def _form(self, name: str, document: Document) -> list[Section]:
        folder = self._path(name).parent
        sheets = [_relative(self._workspace.folder / sheet, folder) for sheet in self._workspace.listing()["sheets"]]
        return forms.StudyForm(document, sheets).sections()

    def _path(self, name: str) -> Path:
        if not name.endswith(".toml"):
            raise InputError("is no study. A study's name ends in .toml.", file=name)
        return self._workspace.path(name)


def refuse_code(study: Definition) -> None:
    if study.problem.features.users_code or study.search.encoding:
        raise InputError(confinement.NO_CODE)


def use_sheet(document: Document, folder: Path, sheet: Path) -> None:
    """Take the groups from a sheet. The matched columns stay if it has them all; else they are guessed."""
    old = forms.sheet_options(document) or {}
    old.pop("corrections", None)
    new = {"file": _relative(sheet, folder)}
    edits.put(document, ("problem", "groups"), old | new)
    try:
        headings = Sheet(document, folder).table.headings
    except InputError:
        headings = []
    if not (headings and all(heading in headings for heading in old.get("columns", {}).values())):
        edits.put(document, ("problem", "groups"), new)
    _guess_unless_matched(document, folder)


def _guess_unless_matched(document: Document, folder: Path) -> None:
    options = forms.sheet_options(document)
    if options and not options.get("columns"):
        with suppress(InputError):  # the study's page shows it, beside the options that may mend it
            Sheet(document, folder).fill_in_guesses()


def _with_values(text: str, document: Document) -> str:
    changed = editing.rewritten(text, document)
    if changed is None:
        raise InputError("this change can't be made without losing the file's layout. Make it in the study file.")
    return changed


def _version(path: Path) -> str:
    with under(file=path):
        return hashlib.sha256(textfile.read_bytes(path, limits.STUDY_BYTES)).hexdigest()


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def _page_of(checked: _Checked, first: int | None) -> Json | None:
    problem = checked.study.problem if checked.study else None
    return checked.sheet.page(first, problem, getattr(checked.error, "cell", None)) if checked.sheet else None


def _diagram(study: Study) -> Json | None:
    """Draw the plant with its fixed numbers of units. Where they are searched, it has the fewest."""
    problem = study.problem
    decisions = study.resolved.decisions
    if len(problem.member_names) > _MOST_DRAWN:
        return None
    fewest = {}
    for name in problem.member_names:
        if domain := decisions.ranges.get((name, "units")):
            fewest[name] = {"units": min(domain.values) if hasattr(domain, "values") else getattr(domain, "low", 1)}
    sketch = problem.drawings.sketch(problem.overlay(decisions.fixed, fewest))
    return diagrams.lay_out(sketch).as_dict() if sketch and sketch.diagram.used else None
