"""The parts whose rules a screen shows. Of a long list, those are the rules for all, and those of the one in hand."""

from collections.abc import Iterator
from typing import NamedTuple

from maintopt.app import blocks
from maintopt.app.asking import modes, scopes
from maintopt.app.asking.form import Form
from maintopt.app.blocks import Block, Done, Where
from maintopt.app.editing.opened import Opened, moved
from maintopt.app.tables.assets import AssetTable
from maintopt.errors import InputError, suggest
from maintopt.problems import members

MOST_SHOWN = 12
_MOST_LISTED = 300


class Part(NamedTuple):
    title: str
    form: Form
    group: Form


def parts_to_show(opened: Opened, table: AssetTable | None, plan: tuple) -> Iterator[Part]:
    groups = opened.checked.groups or {}
    names = list(groups)
    if is_long(opened) or opened.draft.table((*plan, members.EVERY)):
        everyone = scopes.of_all_rows(opened, table.columns.places if table else (), ())
        yield Part("For every one", everyone, everyone)
    if is_long(opened):
        names = [name for name in groups if name == opened.where.get("asset")]
    for name in names:
        group = scopes.of_a_group(opened, name, table)
        for mode in modes.names_in(group):
            yield Part(f"{name}: {mode}", modes.form_of(group, mode), group)
        if not modes.names_in(group):
            yield Part(name, group, group)


def is_long(opened: Opened) -> bool:
    return bool(opened.draft.sheet_options) or len(opened.checked.groups or ()) > MOST_SHOWN


def asset_picker(where: Where, names: list[str], label: str) -> Block:
    chosen = where.get("asset", "")

    def pick(text: str) -> Done:
        name = next((own for own in names if own.casefold() == text.strip().casefold()), text.strip())
        if name and name not in names:
            hint = suggest(name, names)
            raise InputError(f"is not one of the assets. {hint if hint.endswith('?') else ''}".strip())
        return Done(moved(where, asset=name))

    if len(names) > _MOST_LISTED:
        return blocks.field("asset", label, chosen, pick, hint="its name")
    return blocks.choice("asset", label, {"": "None"} | {name: name for name in names}, chosen, pick, listed=True)
