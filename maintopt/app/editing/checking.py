"""Read a draft as far as it can be read, so that a screen can show what is known and what is wrong."""

import copy
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from maintopt.api.study import Study
from maintopt.app import messages
from maintopt.app.editing.draft import DEFAULTS, GROUPS, UPDATES, Draft
from maintopt.app.typed import ASKED
from maintopt.errors import InputError, MaintoptError
from maintopt.problems import members
from maintopt.schema import policies
from maintopt.studies import own_rules, study_file
from maintopt.studies.definition import Definition
from maintopt.studies.toml_text import Document
from maintopt.support import confinement


@dataclass(frozen=True)
class Checked:
    groups: dict[str, Mapping[str, Any]] | None = None
    """Each group's values, with those of its row and those for all. It is None if the sheet can't be read."""
    study: Study | None = None
    error: MaintoptError | None = None
    notes: list[str] = field(default_factory=list)
    is_pending: bool = False
    """Whether only its groups are known so far."""


class Check:
    """It reads the groups at once. The rest takes seconds for a long list, and can be done while a screen is shown.

    What is only asked for or guessed is left to the screens, which say more about it than an error could.
    """

    def __init__(self, draft: Draft) -> None:
        self._folder = draft.folder
        self._document = _without_guesses(draft)
        self._finishing = threading.Lock()
        with messages.collected_notes() as notes:
            try:
                self._assets = study_file.fill_in_the_groups(self._document, draft.folder)
                groups = _groups_in(self._document, draft.table(DEFAULTS))
                self.so_far = Checked(groups, notes=notes, is_pending=True)
            except MaintoptError as error:
                self.so_far = Checked(error=error, notes=notes)

    def finished(self) -> Checked:
        with self._finishing:
            if self.so_far.is_pending:
                self.so_far = self._finish(replace(self.so_far, is_pending=False))
            return self.so_far

    def _finish(self, begun: Checked) -> Checked:
        with messages.collected_notes() as notes:
            try:
                study = study_file.checked(_without_questions(self._document), self._assets, self._folder, Study)
                refuse_code(study)
            except MaintoptError as error:
                return replace(begun, error=error, notes=begun.notes + notes)
        return replace(begun, study=study, notes=begun.notes + notes + study.resolved.warnings)


def groups_of(draft: Draft) -> dict[str, Mapping[str, Any]] | None:
    """Return the `groups` of a check alone, which is far quicker. An update of a group that is gone is passed over."""
    document = _without_guesses(draft)
    updates = policies.get(document, UPDATES[:1]).pop(UPDATES[1], {}) if draft.table(UPDATES) else {}
    try:
        with messages.collected_notes():
            study_file.fill_in_the_groups(document, draft.folder)
    except InputError:
        return None
    groups = _groups_in(document, draft.table(DEFAULTS))
    return {name: {**own, **updates.get(name, {})} for name, own in groups.items()}


def _without_guesses(draft: Draft) -> Document:
    document = copy.deepcopy(draft.document)
    if draft.sheet_options and isinstance(options := policies.get(document, GROUPS), dict):
        options.pop("unconfirmed", None)
    return document


def refuse_code(study: Definition) -> None:
    if study.problem.features.users_code or study.search.encoding or own_rules.references_in(study):
        raise InputError(f"This study {confinement.NO_CODE}")


def _groups_in(document: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    groups = policies.get(document, GROUPS)
    if not isinstance(groups, Mapping):
        return {}
    return {name: members.with_defaults(own, defaults) for name, own in groups.items() if isinstance(own, Mapping)}


def _without_questions(value: Any) -> Any:
    """Return a copy of some values, which is free to be used up."""
    if isinstance(value, dict):
        return {key: _without_questions(item) for key, item in value.items() if item != ASKED}
    return list(map(_without_questions, value)) if isinstance(value, list) else value
