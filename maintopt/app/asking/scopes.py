"""The forms of a study's tables: the plant, a group, a row of its sheet, all the rows, and a plan's rules."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from maintopt.app.asking.form import Form, Scope
from maintopt.app.editing.draft import DEFAULTS, GROUPS, TODAY, UPDATES
from maintopt.app.editing.opened import Opened
from maintopt.app.tables.assets import AssetTable
from maintopt.errors import Key
from maintopt.problems import members
from maintopt.problems.base import Problem
from maintopt.records.assets.headings import KeyPath
from maintopt.schema import policies
from maintopt.schema.quantities.kinds import Declaration, declarations


def of_a_table(opened: Opened, path: Key, table: type, *, is_dry: bool = False) -> Form:
    return Form(opened, Scope(path, declarations(table), opened.draft.table(path)), is_dry=is_dry)


def of_the_plant(opened: Opened, *, is_dry: bool = False) -> Form:
    return of_a_table(opened, ("problem",), opened.draft.kind, is_dry=is_dry)


def of_a_group(opened: Opened, name: str, table: AssetTable | None = None, *, is_dry: bool = False) -> Form:
    """What is said of a sheet's row, beyond its cells, is kept among the study's updates."""
    draft = opened.draft
    declared = declarations(draft.kind.member_class())
    values = (opened.checked.groups or {}).get(name, {})
    if not draft.sheet_options:
        return Form(opened, Scope((*GROUPS, name), declared, values), is_dry=is_dry)
    cells = table.cells_of(name, None) if table else {}
    if "modes" in values:
        of_a_mode = declarations(draft.kind.inner_tables["modes"])
        cells = {key: cell for key, cell in cells.items() if key[0] not in of_a_mode}
    of_modes = partial(table.cells_of, name) if table else None
    return Form(opened, Scope((*UPDATES, name), declared, values, cells, cells_of_a_mode=of_modes), is_dry=is_dry)


def of_all_rows(opened: Opened, columns: Collection[KeyPath], wanted: Collection[KeyPath]) -> Form:
    """A key that a column gives counts as answered, with a value that calls for as many questions as any row's."""
    draft = opened.draft
    groups = list((opened.checked.groups or {}).values())
    sample: dict[str, Any] = {}
    for key in columns:
        if key[:1] in columns and len(key) > 1:  # a time is given in two ways, which the sheet's check tells
            continue
        values = [policies.get(own, key) for own in groups]
        numbers = [value for value in values if isinstance(value, int | float)]
        policies.put(sample, key, max(numbers, default=1))
    values = members.with_defaults(sample, draft.table(DEFAULTS))
    return Form(
        opened, Scope(DEFAULTS, declarations(draft.kind.member_class()), values, columns=columns, wanted=wanted)
    )


def of_rules(opened: Opened, plan: Key, part: Key = (), *, ranged: bool = False, is_dry: bool = False) -> Form:
    """`part` is that of a group, a mode or a store within the plan. With none, the rules are the whole plant's."""
    draft = opened.draft
    path = (*plan, *part)
    values: Mapping[str, Any] = draft.table(path)
    if part:
        shared = [draft.table((*plan, *own)) for own in ((members.EVERY,), part[:1])]
        values = {key: value for own in (*shared, values) for key, value in own.items() if key in draft.kind.rule_keys}
    declared = rules_without_code(draft.kind) if part else draft.kind.plan_keys
    return Form(opened, Scope(path, declared, values), ranged=ranged, is_dry=is_dry)


def rules_without_code(kind: type[Problem]) -> dict[str, Declaration]:
    """Return the keys of a group's rule that the app offers, which never runs a user's code."""
    return {key: declaration for key, declaration in kind.rule_keys.items() if key not in kind.keys_of_own_code}


def of_todays_rules(opened: Opened, part: Form, path: Key) -> Form:
    """A rule that a column of the sheet gives is asked for in its cell."""
    form = of_rules(opened, TODAY, path)
    return Form(opened, replace(form.scope, cells=part.scope.cells, columns=part.scope.columns))
