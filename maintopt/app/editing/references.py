"""Rename or remove a group, a mode, a store or a block, together with all that names it."""

from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from itertools import count
from typing import Any

from maintopt.app.editing.draft import BLOCKS, DEFAULTS, GROUPS, POLICY, STORES, TODAY, UPDATES, Draft
from maintopt.errors import InputError, Key
from maintopt.problems import members
from maintopt.problems.diagram import TOP
from maintopt.studies import auto

PARTS_OF_A_BLOCK = ("all", "any", "of")


def free_name(draft: Draft, table: Key, text: str) -> str:
    """Return a new name for an entry of a table. Refuse one that is empty or in use."""
    name = " ".join(text.split())
    taken = {*draft.table(table), members.EVERY, *draft.kind.plan_keys}
    if table[-1] == "modes":
        taken |= {*draft.kind.rule_keys}
    else:
        taken |= {*draft.table(GROUPS), *draft.table(STORES), *draft.table(BLOCKS), TOP, auto.AUTO, "file"}
    if not name:
        raise InputError("needs a name.")
    if name in taken:
        raise InputError(f"can't be “{name}”, since that name is in use. Choose another.")
    return name


def rename(draft: Draft, key: Key, name: str) -> None:
    """`key` is that of the entry's own table, which a sheet's group doesn't have."""
    old = str(key[-1])
    for table in (key[:-1], *_tables_that_name(draft, key)):
        if old in draft.table(table):
            draft.put(table, {name if own == old else own: value for own, value in draft.table(table).items()})
    if key[-2] in ("groups", "blocks"):
        for listing in _lists_of_parts(draft):
            draft.put(listing, [name if part == old else part for part in draft.get(listing)])
    for place in _users_of_the_store(draft, key):
        draft.put(place, name)


def copy(draft: Draft, key: Key) -> str:
    """Copy a group or a mode with its rules in each plan, and return the copy's name."""
    old = str(key[-1])
    name = next(own for number in count(2) if (own := f"{old} {number}") not in draft.table(key[:-1]))
    for table in (key[:-1], *_tables_that_name(draft, key)):
        if old in draft.table(table) and table[-1] != "later":
            draft.put((*table, name), deepcopy(draft.get((*table, old))))
    return name


def remove(draft: Draft, key: Key) -> None:
    name = str(key[-1])
    for table in _tables_that_name(draft, key):
        draft.put((*table, name), None)
    if not (key[:2] == GROUPS and draft.sheet_options):
        draft.put(key, None)
    for place in _users_of_the_store(draft, key):
        draft.put(place, None)
    if key[-2] in ("groups", "blocks"):
        _take_out_of_the_blocks(draft, name)


def named_groups(draft: Draft) -> set[str]:
    """Return the groups that anything but their own table or row speaks of."""
    others = {members.EVERY, auto.AUTO, *draft.kind.plan_keys, *draft.table(STORES), *draft.table(BLOCKS)}
    named = {name for table in (UPDATES, *plans_in(draft)) for name in draft.table(table)}
    named.update(part for listing in _lists_of_parts(draft) for part in draft.get(listing))
    return named - others


def forget_all_but(draft: Draft, groups: Collection[str]) -> list[str]:
    """Remove what is said of the groups that are gone, and return their names."""
    gone = sorted(named_groups(draft) - set(groups))
    for name in gone:
        remove(draft, (*GROUPS, name))
    return gone


def _tables_that_name(draft: Draft, key: Key) -> list[Key]:
    """Return the tables, beside its own, in which an entry stands under its name."""
    if key[-2] == "modes":
        return [(*UPDATES, key[2], "modes"), *((*plan, key[2]) for plan in plans_in(draft))]
    if key[-2] == "groups":
        later = [(*life, "later") for life in lives_in(draft)]
        return [UPDATES, *plans_in(draft), *later]
    return plans_in(draft) if key[-2] == "stores" else []


def plans_in(draft: Draft) -> list[Key]:
    starts = draft.get(TODAY[:2])
    numbers = range(len(starts) if isinstance(starts, list) else 1)
    return [POLICY, *((*TODAY[:2], number) for number in numbers)]


def parts_in(draft: Draft) -> Iterator[Key]:
    """Yield the key of each table that can describe a group or a mode."""
    yield DEFAULTS
    tables = (UPDATES,) if draft.sheet_options else (GROUPS, UPDATES)
    for table in tables:
        for name in draft.table(table):
            yield (*table, name)
            for mode in draft.table((*table, name, "modes")):
                yield (*table, name, "modes", mode)


def lives_in(draft: Draft) -> list[Key]:
    """Return the key of each life or wear that is fitted to records."""
    keys = [(*part, name) for part in parts_in(draft) for name in ("life", "wear")]
    return [key for key in keys if "records" in draft.table(key)]


def _users_of_the_store(draft: Draft, key: Key) -> list[Key]:
    places = [(*part, "store") for part in parts_in(draft)] if key[-2] == "stores" else []
    return [place for place in places if draft.get(place) == key[-1]]


def _lists_of_parts(draft: Draft) -> list[Key]:
    keys = [(*BLOCKS, name, form) for name in draft.table(BLOCKS) for form in PARTS_OF_A_BLOCK]
    return [key for key in keys if isinstance(draft.get(key), list)]


def _take_out_of_the_blocks(draft: Draft, name: str) -> None:
    for listing in _lists_of_parts(draft):
        parts = draft.get(listing) or []
        if name not in parts:
            continue
        left = [part for part in parts if part != name]
        draft.put(listing, left)
        needed = (*listing[:-1], "at_least")
        if not left:
            remove(draft, listing[:-1])
        elif isinstance(draft.get(needed), int):
            draft.put(needed, min(draft.get(needed), len(left)))


def parts_of(block: Any) -> list[str]:
    if not isinstance(block, Mapping):
        return []
    return next((block[form] for form in PARTS_OF_A_BLOCK if isinstance(block.get(form), list)), [])
