"""Where records and the equipment disagree: in how an asset is spelled, and in when it was last renewed."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from maintopt.app import blocks
from maintopt.app.blocks import Block
from maintopt.app.editing.draft import DEFAULTS, GROUPS, UPDATES, Draft
from maintopt.app.editing.opened import Opened
from maintopt.app.tables import options
from maintopt.app.tables.options import Options
from maintopt.app.tables.roles import RoleTable
from maintopt.errors import Key
from maintopt.records.statistics.fits import Fit
from maintopt.schema import words
from maintopt.sheets.columns import asset_key


def other_spellings(opened: Opened, table: RoleTable) -> Block | None:
    """Offer to read each name that differs from an asset's only in its dashes, dots or spaces as that asset's."""
    if "unit" not in table.places:
        return None
    by_letters: dict[str, list[str]] = {}
    for name in opened.checked.groups or ():
        by_letters.setdefault(_letters_of(name), []).append(name)
    meant = {}
    for text in table.sheet.distinct(table.places["unit"]):
        alike = by_letters.get(_letters_of(text), [])
        if len(alike) == 1 and asset_key(alike[0]) != asset_key(text):
            meant[text] = alike[0]
    if not meant:
        return None

    def correct(given: Options, _: str) -> None:
        for text, name in meant.items():
            options.correct(given, {}, table.sheet.headings[table.places["unit"]], text, name)

    said = words.some_of([f"“{text}” for “{name}”" for text, name in meant.items()])
    button = blocks.button("Read them as the equipment's names", table.change(correct), id="records spellings")
    return blocks.section("", [blocks.text(f"The records seem to have {said}."), blocks.row(button)], look="fault")


def renewed_since(opened: Opened, key: Key, found: Fit) -> dict[str, date]:
    """Return the assets that the records have renewed after their installation, unless their age was given."""
    draft = opened.draft
    start = draft.units.start_date
    renewed = {}
    for name, own in (opened.checked.groups or {}).items():
        day = found.spells.renewed.get(asset_key(name))
        if not (day and start and _has_the_life(draft, name, own, key)) or own.get("units", 1) != 1:
            continue
        if "initial_age" not in own and str(own.get("installed", "")) < day <= start:
            renewed[name] = date.fromisoformat(day)
    return renewed


def later_renewals(opened: Opened, key: Key, found: Fit, id: str) -> Block | None:
    renewed = renewed_since(opened, key, found)
    if not renewed:
        return None

    def count_from_then(draft: Draft, _: str) -> None:
        table = UPDATES if draft.sheet_options else GROUPS
        for name, day in renewed.items():
            draft.put((*table, name, "installed"), day)

    listed = words.some_of([f"{name} on {day}" for name, day in renewed.items()])
    said = f"The records have renewals that the equipment's ages leave out: {listed}."
    button = blocks.button("Count each age from its last renewal", opened.editor.change(count_from_then), id=id)
    return blocks.section("", [blocks.text(said), blocks.row(button)], look="fault")


def _has_the_life(draft: Draft, name: str, own: Mapping[str, Any], key: Key) -> bool:
    if key[:-1] == DEFAULTS:
        return own.get("life") == draft.get(key)
    return key[2:] == (name, "life")


def _letters_of(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
