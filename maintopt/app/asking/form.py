"""Ask about one table of a study. A field takes its kind and its check from its key's declaration."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from maintopt.app import blocks, messages, names
from maintopt.app.blocks import Block, Done, Options
from maintopt.app.editing.draft import Draft
from maintopt.app.editing.editor import Edit
from maintopt.app.editing.opened import Opened
from maintopt.app.typed import ASKED, Reader
from maintopt.errors import InputError, Key, MissingKeyError, spell_key
from maintopt.problems.ageing.lifetimes import LIFE
from maintopt.problems.ageing.wear import WEAR_PROCESS
from maintopt.records.assets.headings import KeyPath
from maintopt.schema import policies, words
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Declaration

_TABLES = (kinds.TABLE, LIFE, WEAR_PROCESS)


@dataclass(frozen=True)
class Scope:
    """What is asked about: a group, a mode, all the rows of a sheet, the plant, or a plan."""

    path: Key
    """Where its answers are written."""
    declared: Mapping[str, Declaration]
    values: Mapping[str, Any]
    """Its values as they take effect, wherever they come from."""
    cells: Mapping[KeyPath, Block] = field(default_factory=dict)
    """For a row of a sheet: the control of each cell that gives a key."""
    columns: Collection[KeyPath] = ()
    """For all the rows of a sheet: the keys that their columns give."""
    wanted: Collection[KeyPath] | None = None
    """For all the rows of a sheet: the keys that some of them still lack."""
    cells_of_a_mode: Callable[[str], Mapping[KeyPath, Block]] | None = None


class Unanswered(NamedTuple):
    path: Key
    """That of the scope in which it was asked."""
    key: KeyPath
    question: str


class Form:
    """A form that `is_dry` is not shown. It only finds what is still to be answered."""

    def __init__(self, opened: Opened, scope: Scope, *, is_dry: bool = False, ranged: bool = False) -> None:
        self.opened = opened
        self.draft = opened.draft
        self.scope = scope
        self.is_dry = is_dry
        self.unanswered: list[Unanswered] = []
        self.records: list[Key] = []
        """The keys of the lives and the wear that come from records, which are shown beside the form."""
        self._ranged = ranged
        self._asked: set[str] = set()

    def within(self, scope: Scope) -> "Form":
        inner = Form(self.opened, scope, is_dry=self.is_dry, ranged=self._ranged)
        inner.unanswered = self.unanswered
        inner.records = self.records
        return inner

    def key_of(self, *key: str) -> Key:
        return (*self.scope.path, *key)

    def id_of(self, *key: str) -> str:
        return spell_key(self.key_of(*key))

    def value(self, *key: str) -> Any:
        """Return an answer, or None if there is none yet."""
        value = policies.get(self.scope.values, key)
        return None if value == ASKED else value

    def own(self, *key: str) -> Any:
        return self.draft.get(self.key_of(*key))

    def has(self, *key: str) -> bool:
        """Say whether a key has an answer, or has been asked for."""
        return policies.get(self.scope.values, key) is not None

    def count(self, key: str, usual: int) -> int:
        try:
            return kinds.COUNT.reader()(self.value(key))
        except InputError:
            return usual

    def covers(self, *keys: str) -> None:
        """Say that a question stands for some keys, so that they don't come again among the details."""
        self._asked.update(keys)

    def change(self, edit: Edit, topic: str = "") -> blocks.Act:
        return self.opened.editor.change(edit, topic)

    def ask(
        self,
        key: str | KeyPath,
        question: str,
        *,
        needed: bool = False,
        matters: bool = False,
        stays: bool = False,
        declaration: Declaration | None = None,
        usual: str = "",
        then: Callable[[Draft, Any, Any], None] | None = None,
        **more: Any,
    ) -> Block | None:
        """Return the field of a key.

        Args:
            key: The key, within the scope.
            question: The field's label.
            needed: Whether no study can do without it.
            matters: Whether a study that lets `auto` decide can't, since it would take it as zero.
            stays: Whether it is still asked for once it has been emptied.
            declaration: That of a key within a life or a wear.
            usual: The unit of time of a plain number, if it isn't the key's usual one.
            then: What else a new value changes. It gets the draft, the old value and the new.
            more: What else its block holds, such as `help`.
        """
        key = (key,) if isinstance(key, str) else key
        declaration = declaration or self.scope.declared[key[0]]
        is_needed = self.is_open(key, question, needed=needed or (matters and self.draft.is_auto))
        own = self.own(*key)
        if own is None and key in self.scope.cells:
            return self.scope.cells[key] | {"label": question, "needed": is_needed, "help": more.get("help", "")}
        if self.is_dry or (own is None and key in self.scope.columns and not is_needed):
            return None
        reader = Reader(
            declaration,
            declaration.units or self.draft.units,
            usual or names.USUAL_UNITS.get(key[-1], ""),
            self._ranged,
            in_percent=key[-1] == "discount_rate",
        )
        whole = self.key_of(*key)

        def edit(draft: Draft, text: str) -> None:
            old = draft.get(whole)
            new = replace(reader, units=declaration.units or draft.units).read(text)
            draft.put(whole, ASKED if new is None and stays else new)
            if then:
                then(draft, old, new)

        act = self.change(edit, self.id_of(*key) if more.get("live") else "")
        more = {"help": "", "hint": ""} | more | {"needed": is_needed, "fault": self.fault_at(whole)}
        if own is None and self.value(*key) is not None:
            more["hint"] = f"{reader.text_of(self.value(*key))}, as for all"
        if key in self.scope.columns:
            more["help"] = f"For the rows that leave it empty. {more['help']}".strip()
        if declaration.kind is kinds.FLAG and not self._ranged:
            given = reader.text_of(self.value(*key))
            return blocks.choice(self.id_of(*key), question, {"yes": "Yes", "no": "No"}, given, act, **more)
        if is_needed and declaration.is_money:
            more["also"] = blocks.button(
                "It costs nothing", lambda _: act("0"), id=f"{self.id_of(*key)} free", look="quiet"
            )
        return blocks.field(self.id_of(*key), question, reader.text_of(own), act, unit=reader.suffix, **more)

    def choose(
        self,
        key: str,
        question: str,
        options: Options,
        chosen: str,
        edit: Edit,
        *,
        needed: bool = False,
        matters: bool = False,
        id: str = "",
        **more: Any,
    ) -> Block | None:
        """Return a choice that stands for a key in the planner's own terms. `chosen` is empty until it is answered."""
        self.covers(key)
        is_needed = (needed or (matters and self.draft.is_auto)) and not chosen and self.needs((key,), question)
        if self.own(key) is None and (key,) in self.scope.cells:
            label = words.capitalised(names.name_of(key))
            return self.scope.cells[key,] | {"label": label, "needed": is_needed}
        if self.is_dry or ((key,) in self.scope.columns and not is_needed and self.own(key) is None):
            return None
        id = self.id_of(key) + (f" {id}" if id else "")
        more |= {"needed": is_needed, "fault": self.fault_at(self.key_of(key))}
        return blocks.choice(id, question, options, chosen, self.change(edit), **more)

    def yes_or_no(
        self, key: str, question: str, yes: str = "Yes", no: str = "No", *, turned: bool = False, **more: Any
    ) -> Block | None:
        """With `turned`, a yes to the question is a no to the key."""
        whole = self.key_of(key)
        value = self.value(key)
        if turned and value is not None:
            value = not value
        chosen = answer_to(value)
        return self.choose(
            key,
            question,
            {"yes": yes, "no": no},
            chosen,
            lambda draft, text: draft.put(whole, (text == "yes") != turned),
            **more,
        )

    def is_open(self, key: KeyPath, question: str, *, needed: bool) -> bool:
        """Say whether a key still waits for its answer, and note it if so."""
        self.covers(key[0])
        if self.scope.wanted is not None:
            return self.own(*key) == ASKED or key in self.scope.wanted
        is_asked = policies.get(self.scope.values, key) == ASKED
        return (is_asked or (needed and self.value(*key) is None)) and self.needs(key, question)

    def needs(self, key: KeyPath, question: str) -> bool:
        """Note a question that has no answer, and say whether it needs one here. Each row may have its own."""
        self.unanswered.append(Unanswered(self.scope.path, key, question))
        return self.scope.wanted is None or key in self.scope.wanted

    def fault_at(self, key: Key) -> str:
        error = self.opened.checked.error
        if isinstance(error, InputError) and error.key[: len(key)] == key and not isinstance(error, MissingKeyError):
            return messages.plain(f"This {error.message}")
        return ""

    def details(self, without: Collection[str] = (), hints: Mapping[str, str] | None = None) -> list[Block | None]:
        """Return a field for each other key that has a value, and the means to add one of the rest."""
        others = {
            key: declaration
            for key, declaration in self.scope.declared.items()
            if key not in self._asked and key not in without and declaration.kind not in _TABLES
        }
        hints = hints or {}
        shown = [key for key in others if self._stands_here(key) or key in hints]
        found = []
        for key in shown:
            label = words.capitalised(names.name_of(key))
            found.append(self.ask(key, label, help=messages.plain(others[key].description), hint=hints.get(key, "")))
            if (block := found[-1]) and self.own(key) is not None and key not in hints:
                removing = self.change(partial(self._remove, key))
                block["also"] = blocks.button("Remove", removing, id=f"{self.id_of(key)} removed", look="quiet")
        rest = {key: words.capitalised(names.name_of(key)) for key in others if key not in shown}
        if rest and not self.is_dry:
            options = sorted(rest.items(), key=lambda option: option[1])
            adding = blocks.prompt(f"{self.id_of()} detail", "Add another detail", "Add", self.change(self._add))
            found.append(adding | {"options": options})
        return found

    def _stands_here(self, key: str) -> bool:
        return self.own(key) is not None or (key,) in self.scope.cells or (key,) in (self.scope.wanted or ())

    def _remove(self, key: str, draft: Draft, _: str) -> None:
        draft.put(self.key_of(key), None)

    def _add(self, draft: Draft, key: str) -> Done:
        if key not in self.scope.declared:
            raise InputError("needs a choice.")
        if draft.get(self.key_of(key)) is None:
            draft.put(self.key_of(key), ASKED)
        return Done(focus=self.id_of(key))


def card(title: str, *questions: Block | None) -> Block | None:
    """Return some questions under a title, if there are any."""
    return blocks.section(title, questions, look="fields") if any(questions) else None


def answer_to(value: object) -> str:
    """Return "yes" or "no", or nothing for a question that is still open."""
    if value is None:
        return ""
    return "yes" if value else "no"
