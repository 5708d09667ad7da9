"""A machine that fails in several ways, each of which is asked about as a part of its own."""

from collections.abc import Mapping
from functools import partial

from maintopt.app import blocks
from maintopt.app.asking.form import Form, Scope
from maintopt.app.blocks import Block, Done
from maintopt.app.editing import references
from maintopt.app.editing.draft import DEFAULTS, GROUPS, TODAY, Draft
from maintopt.errors import Key, spell_key
from maintopt.problems import members
from maintopt.schema.quantities.kinds import declarations

_FIRST = "first way"
_OF_THE_MACHINE = ("labels", "downtime_cost")
"""On a group these are said of the whole unit, and so are not handed to its modes."""
_STAYS_WITH_THE_GROUP = (*_OF_THE_MACHINE, "hidden", "needs_shutdown", "last_inspected")


def names_in(form: Form) -> list[str]:
    found = form.value("modes")
    return [name for name, own in found.items() if isinstance(own, Mapping)] if isinstance(found, Mapping) else []


def form_of(group: Form, name: str) -> Form:
    declared = declarations(group.draft.kind.inner_tables["modes"])
    shared = {key: value for key, value in group.scope.values.items() if key in declared and key not in _OF_THE_MACHINE}
    values = members.with_defaults(group.value("modes", name), shared)
    cells = group.scope.cells_of_a_mode(name) if group.scope.cells_of_a_mode else {}
    return group.within(Scope(group.key_of("modes", name), declared, values, cells))


def rules_path(part: Form) -> Key:
    """Return where a plan has the rules of a group or a mode."""
    return (members.EVERY,) if part.scope.path == DEFAULTS else part.scope.path[2::2]


def section(group: Form, name: str, parts: list[Block | None]) -> Block | None:
    if group.is_dry:
        return None
    key = group.key_of("modes", name)
    tools = naming(group, key, "way of failing") if key[:2] == GROUPS else None
    return blocks.section(f"It fails by: {name}", [*parts, tools], look="part", id=spell_key(key))


def adding(group: Form) -> Block | None:
    if group.is_dry or group.scope.path[:2] != GROUPS:
        return None
    label = "Another way in which it fails" if names_in(group) else "Does it fail in several ways? Name one"
    return blocks.prompt(f"{group.id_of()} mode", label, "Add", group.change(partial(_add, group)), "such as seal")


def naming(form: Form, key: Key, what: str) -> Block:
    """Return the means to rename, copy and remove a named table."""
    id = spell_key(key)
    is_in_hand = key[:2] == GROUPS and len(key) == len(GROUPS) + 1

    def rename(draft: Draft, text: str) -> Done | None:
        if " ".join(text.split()) == key[-1]:
            return None
        name = references.free_name(draft, key[:-1], text)
        references.rename(draft, key, name)
        return Done(form.opened.at(asset=name)) if is_in_hand else None

    def copy(draft: Draft, _: str) -> Done | None:
        name = references.copy(draft, key)
        return Done(form.opened.at(asset=name)) if is_in_hand else None

    def remove(draft: Draft, _: str) -> Done:
        references.remove(draft, key)
        return Done(
            form.opened.at(asset="") if is_in_hand else None, said=f"“{key[-1]}” is removed. Undo brings it back."
        )

    return blocks.row(
        blocks.prompt(f"{id} renamed", f"A new name for “{key[-1]}”", "Rename", form.change(rename)),
        blocks.button(f"Copy this {what}", form.change(copy), id=f"{id} copied") if key[:2] == GROUPS else None,
        blocks.button(f"Remove this {what}", form.change(remove), id=f"{id} removed"),
    )


def _add(group: Form, draft: Draft, text: str) -> Done:
    """What was said of the machine's one failure becomes its first way of failing, with today's rules for it."""
    table = group.key_of("modes")
    name = references.free_name(draft, table, text)
    own = draft.table(group.scope.path)
    said = ""
    if not draft.table(table) and own.keys() & {"life", "wear"}:
        declared = declarations(draft.kind.inner_tables["modes"])
        first = {key: value for key, value in own.items() if key in declared and key not in _STAYS_WITH_THE_GROUP}
        for key in first:
            draft.put(group.key_of(key), None)
        draft.put((*table, _FIRST), first)
        rules = (*TODAY, group.scope.path[-1])
        for key, value in dict(draft.table(rules)).items():
            if key != "units":
                draft.put((*rules, _FIRST, key), value)
                draft.put((*rules, key), None)
        said = f"What you had said is kept as “{_FIRST}”. You can rename that."
    draft.put((*table, name), draft.table((*table, name)) or {})
    return Done(focus=spell_key((*table, name, "life")), said=said)
