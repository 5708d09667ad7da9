"""All that must be settled before a study can be run, each with the place at which it is settled."""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

from maintopt.app import messages
from maintopt.app.asking import arrangement, modes, scopes
from maintopt.app.asking.form import Unanswered
from maintopt.app.asking.parts import ask_about_spares
from maintopt.app.asking.subjects import subject_of
from maintopt.app.editing import references
from maintopt.app.editing.draft import BLOCKS, DEFAULTS, GROUPS, POLICY, TODAY, UPDATES, Draft
from maintopt.app.editing.opened import Opened, Todo
from maintopt.app.tables import records
from maintopt.app.tables.assets import AssetTable
from maintopt.app.typed import ASKED
from maintopt.errors import InputError, Key, MissingKeyError, spell_key
from maintopt.records.assets.headings import KeyPath
from maintopt.schema import policies, words

OF_THE_LIMITS = ("horizon", "long_run", "start_date", "discount_rate", "budget", "budget_covers")
"""The keys of a problem that are asked for under Limits."""
OF_TODAY = ("last_inspected", "last_shutdown")


class Agenda:
    def __init__(self, opened: Opened, table: AssetTable | None) -> None:
        self._opened = opened
        self._table = table
        self._subject = subject_of(opened.draft)
        self.open_by_asset: dict[str, list[Unanswered]] = self._ask_each_group()
        """The questions that each group still has open."""
        self.todos = [*self._of_the_sheet(), *self._of_the_groups(), *self._of_the_rest()]
        self.todos += self._of_what_was_asked_for()
        self.todos += self._of_the_error()

    @property
    def wanted(self) -> set[KeyPath]:
        """The keys that some rows of a sheet lack, and that one answer for all would give."""
        return {one.key for own in self.open_by_asset.values() for one in own if "modes" not in one.path[3:4]}

    def _ask_each_group(self) -> dict[str, list[Unanswered]]:
        """Groups that have the same keys are asked the same, so a long list is asked only a few times."""
        if not self._subject:
            return {}
        found = {}
        by_shape: dict[Hashable, list[Unanswered]] = {}
        for name, values in (self._opened.checked.groups or {}).items():
            shape = _shape_of(values)
            if shape not in by_shape:
                form = scopes.of_a_group(self._opened, name, is_dry=True)
                self._subject.asker.ask_about_a_group(form)
                by_shape[shape] = form.unanswered
            if by_shape[shape]:
                found[name] = by_shape[shape]
        return found

    def _of_the_sheet(self) -> Iterator[Todo]:
        table = self._table
        if not table:
            return
        headings = table.sheet.headings
        for index in filter(table.lacks_a_unit, table.guessed):
            yield Todo(f"In what unit is “{headings[index]}”?", "equipment", focus=f"{table.id} unit {headings[index]}")
        if guessed := [f"“{headings[index]}”" for index in table.guessed if not table.lacks_a_unit(index)]:
            yield Todo(f"Check what we took {words.some_of(guessed)} to mean.", "equipment", focus="confirm all")

    def _of_the_groups(self) -> Iterator[Todo]:
        draft = self._opened.draft
        if self._subject and not draft.get(GROUPS):
            yield Todo(f"Name the first {self._subject.noun}, or bring in a sheet.", "equipment", focus="add")
        askers: dict[tuple, list[str]] = {}
        for name, own in self.open_by_asset.items():
            for one in own:
                askers.setdefault((one.question, one.path[3:], one.key), []).append(name)
        for (question, mode, key), names in askers.items():
            labels = [f"{name}, {mode[-1]}" if mode else name for name in names]
            whom = (
                "every row"
                if draft.sheet_options and len(names) == len(self._opened.checked.groups or ()) > 1
                else words.some_of(labels)
            )
            if draft.sheet_options and len(names) > 1 and not mode:
                yield Todo(f"For {whom}: {question}", "equipment", focus=spell_key((*DEFAULTS, *key)))
            else:
                table = UPDATES if draft.sheet_options else GROUPS
                yield Todo(f"For {whom}: {question}", "equipment", names[0], spell_key((*table, names[0], *mode, *key)))

    def _of_the_rest(self) -> Iterator[Todo]:
        opened = self._opened
        draft = opened.draft
        groups = opened.checked.groups
        if not self._subject or not groups:
            return
        asker = self._subject.asker
        plant = scopes.of_the_plant(opened, is_dry=True)
        asker.ask_about_the_plant(plant)
        stores = arrangement.forms_of_stores(opened, is_dry=True)
        for store in stores:
            ask_about_spares(store)
        for one in (one for form in (plant, *stores) for one in form.unanswered):
            yield Todo(one.question, "equipment", focus=spell_key((*one.path, *one.key)))
        for name, block in draft.table(BLOCKS).items():
            if not references.parts_of(block):
                yield Todo(f"Which are the parts of “{name}”?", "equipment", focus=spell_key((*BLOCKS, name)))
        for key in references.lives_in(draft):
            if draft.get((*key, "records")) == ASKED:
                continue
            if records.has_later_renewals(opened, key):
                said = "Some assets were renewed later than their ages say."
                yield Todo(said, "equipment", _asset_of(key), f"{spell_key(key)} ages")
            if records.lacks_a_unit(opened, key):
                yield Todo(
                    "In what unit are the ages of the records?",
                    "equipment",
                    _asset_of(key),
                    f"{spell_key(key)} records",
                )
        yield from self._of_todays_stocks(groups)
        if draft.is_auto and (doubt := asker.doubts_about_the_goal(draft, groups)):
            yield Todo(doubt, "limits", focus="limit pfd" if doubt.endswith("?") else "goal")

    def _of_todays_stocks(self, groups: Mapping[str, Mapping[str, Any]]) -> Iterator[Todo]:
        """Today's practice would otherwise have any number of spares for nothing."""
        opened = self._opened
        if opened.draft.get(TODAY) is None or not opened.draft.is_auto or "spares" not in opened.draft.kind.rule_keys:
            return
        shelves: list[Key] = [(name,) for name in opened.draft.table(("problem", "stores"))]
        for name in groups:
            group = scopes.of_a_group(opened, name, is_dry=True)
            parts = [modes.form_of(group, mode) for mode in modes.names_in(group)] or [group]
            shelves += [modes.rules_path(part) for part in parts if part.has("lead_time") and not part.has("store")]
        if lacking := [path for path in shelves if not scopes.of_rules(opened, TODAY, path).has("spares")]:
            whom = words.some_of([", ".join(map(str, path)) for path in lacking])
            yield Todo(
                f"For {whom}: how many spares are kept today?",
                "today",
                focus=spell_key((*TODAY, *lacking[0], "spares")),
            )

    def _of_what_was_asked_for(self) -> Iterator[Todo]:
        """A detail that was added and left empty, wherever it stands."""
        draft = self._opened.draft
        noted = {todo.focus for todo in self.todos}
        today = policies.leaves(draft.table(TODAY), TODAY)
        for key, value in (*policies.leaves(draft.document), *today):
            is_of_a_group = key[:2] in (GROUPS, UPDATES, DEFAULTS) and self._subject
            if value == ASKED and key != ("title",) and not is_of_a_group and spell_key(key) not in noted:
                yield _at(key, messages.plain(f"Give {spell_key(key)}, or remove it."))

    def _of_the_error(self) -> Iterator[Todo]:
        error = self._opened.checked.error
        draft = self._opened.draft
        if not error:
            return
        key = getattr(error, "key", ())
        is_told_already = isinstance(error, MissingKeyError) or key[:2] == BLOCKS or not draft.get(GROUPS)
        if self.todos and (is_told_already or any(_is_open(draft, key[:end]) for end in range(3, len(key) + 1))):
            return
        file = Path(str(getattr(error, "file", None)))
        if self._table and file == self._table.sheet.path and self._table.faults:
            count = len(self._table.faults)
            yield Todo(
                f"The sheet has {words.counted(count, 'fault')} to mend.",
                "equipment",
                focus=f"{self._table.id} fault 0",
            )
            return
        for life in references.lives_in(draft):
            if file == draft.file_named(draft.get((*life, "records"))):
                yield Todo(
                    f"The records in “{file.name}” need an answer.",
                    "equipment",
                    _asset_of(life),
                    f"{spell_key(life)} records",
                )
                return
        if not (isinstance(error, InputError) and self.todos and self._table and file == self._table.sheet.path):
            yield _at(key, messages.in_words(error, self._opened.editor.workspace.folder))


def _is_open(draft: Draft, key: Key) -> bool:
    return key[-1] in ("life", "wear") and ASKED in draft.table(key).values()


def _at(key: Key, text: str) -> Todo:
    focus = spell_key(key)
    of_the_problem = key[1] if len(key) > 1 and key[0] == "problem" else None
    if key[:2] == TODAY[:2] or of_the_problem in OF_TODAY:
        return Todo(text, "today", str(key[3]) if len(key) > len(TODAY) + 1 else "", focus)
    if key[:1] in (POLICY, ("search",), ("simulation",), ("seed",)) or of_the_problem in OF_THE_LIMITS:
        return Todo(text, "limits", str(key[1]) if key[:1] == POLICY and key[2:] else "", focus)
    return Todo(text, "equipment", _asset_of(key), focus)


def _asset_of(key: Key) -> str:
    return str(key[2]) if key[:2] in (GROUPS, UPDATES) and len(key) > 2 else ""


def _shape_of(value: Any, key: str = "") -> Hashable:
    """Return all of a group's values that can change what it is asked."""
    if isinstance(value, Mapping):
        return tuple((own, _shape_of(item, own)) for own, item in value.items() if own not in ("labels", "fit"))
    if isinstance(value, bool) or value == ASKED or key in ("units", "required", "distribution", "idle_ageing"):
        return str(value)
    return None
