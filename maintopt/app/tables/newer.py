"""Take in an asset list. A newer one keeps the work that was done on the last, and says what has changed."""

import difflib
import json
from pathlib import Path
from typing import Any

from maintopt.app.editing import references
from maintopt.app.editing.draft import GROUPS, Draft
from maintopt.app.editing.editor import Editor
from maintopt.app.tables import asset_columns, guesses, options
from maintopt.app.tables.asset_columns import AssetColumns
from maintopt.app.tables.options import Options
from maintopt.app.workspace import Workspace
from maintopt.records.assets.matching import AssetLayout
from maintopt.schema import words
from maintopt.sheets import mending
from maintopt.sheets.cells import text_of
from maintopt.support.files import write_whole

_ALIKE = 0.6
"""The share of its cells, or of its letters, that a column keeps when it only takes another heading."""
_MOST_LISTED = 200


def use_sheet(editor: Editor, draft: Draft, file: Path) -> None:
    workspace = editor.workspace
    before = draft.sheet_options or {}
    old = asset_columns.of_the_study(workspace, draft)
    given = (with_corrections_by_row(old) if old else _without_addresses(before)) | {"file": draft.relative(file)}
    if old and old.sheet.path != file:
        given.pop("header_row", None)
    said = carry_over(workspace, draft, given, old if old and old.sheet.path != file else None)
    save(draft, given)
    new = AssetColumns(workspace, draft, given)
    assets = new.assets_by_row()
    if assets and (gone := references.forget_all_but(draft, assets.values())):
        said.append(f"What the study said of {words.some_of(gone)} was dropped, as no row has that name now.")
    for life in references.lives_in(draft):
        if before and draft.get((*life, "register")) == before["file"]:
            draft.put((*life, "register"), given["file"])
    if not draft.units.currency:
        draft.put(("problem", "currency"), guesses.currency_of(new) or None)
    if before:
        news = _news(old, new) if old and old.sheet.path != file else {"said": [], "cells": []}
        news["said"] += said
        write_whole(editor.memory / "news.json", json.dumps(news | {"file": given["file"]}))


def news_of(editor: Editor, draft: Draft) -> dict[str, Any] | None:
    """Return what the last newer sheet changed, for as long as that is the study's sheet."""
    try:
        news = json.loads((editor.memory / "news.json").read_bytes())
    except (OSError, ValueError):
        return None
    return news if news["file"] == draft.get((*GROUPS, "file")) else None


def forget_the_news(editor: Editor) -> None:
    (editor.memory / "news.json").unlink(missing_ok=True)


def save(draft: Draft, given: Options) -> None:
    draft.document["problem"][GROUPS[-1]] = given


def with_corrections_by_row(found: AssetColumns) -> Options:
    """Return a list's options. Corrections by address become those of their assets, which follow a sorted sheet."""
    given = dict(found.options)
    if isinstance(given.get("corrections"), dict):
        del given["corrections"]
        rows = {row.number: row for row in found.sheet.rows}
        for (number, index), own in found.sheet.corrected.items():
            name = found.sheet.name_of(rows[number], found.naming_columns)
            options.correct(given, name, found.sheet.headings[index], own.was, own.now)
    return given


def _without_addresses(given: Options) -> Options:
    return {key: value for key, value in given.items() if key != "corrections" or isinstance(value, list)}


def carry_over(workspace: Workspace, draft: Draft, given: Options, old: AssetColumns | None) -> list[str]:
    """Fit some options to the sheet as it is now, and return what could not be kept."""
    found = AssetColumns(workspace, draft, given)
    if given.get("sheet") and found.sheet.header.source.sheet.casefold() != given["sheet"].casefold():
        del given["sheet"]
    said = []
    for key, heading in (old.headings_by_key if old else found.missing).items():
        if found.sheet.column_named(heading) is not None:
            continue
        label = words.lowered(asset_columns.label_of(key))
        successor = _successor(heading, old, found)
        _rehead(given, heading, successor)
        if successor:
            options.put_entry(given, "columns", found.keys.spelling(key), successor)
            options.add(given, "unconfirmed", successor)
            said.append(f"The column “{heading}” is gone, and “{successor}” is taken as the {label} in its place.")
        else:
            said.append(f"The column “{heading}”, which gave the {label}, is gone.")
    for option in ("ignore", "unconfirmed"):
        options.put(
            given, option, [own for own in options.listed(given, option) if found.sheet.column_named(own) is not None]
        )
    options.put(
        given, "headings", {own: new for own, new in given.get("headings", {}).items() if own in found.sheet.headings}
    )
    settled = {
        *(old.sheet.headings if old else ()),
        *options.listed(given, "ignore"),
        *AssetLayout.read(given).columns.values(),
    }
    guesses.guess(workspace, draft, given, settled)
    return said + _drop_what_has_lapsed(AssetColumns(workspace, draft, given), given)


def _successor(heading: str, old: AssetColumns | None, new: AssetColumns) -> str:
    """Return the new heading of a column, known by its cells or else by its words."""
    unused = [own for index, own in enumerate(new.sheet.headings) if not new.key_at(index)]
    unused = [own for own in unused if not old or own not in old.sheet.headings]
    if old and (index := old.sheet.column_named(heading)) is not None:
        cells = {text_of(row.written[index]) for row in old.sheet.rows} - {""}
        for own in unused:
            place = new.sheet.headings.index(own)
            if cells and len(cells & {text_of(row.written[place]) for row in new.sheet.rows}) >= _ALIKE * len(cells):
                return own
    return next(iter(difflib.get_close_matches(heading, unused, 1, _ALIKE)), "")


def _rehead(given: Options, old: str, new: str) -> None:
    """Let all that names a column follow it to a new heading. With none, only its match is dropped."""
    options.put(given, "columns", {key: own for key, own in AssetLayout.read(given).columns.items() if own != old})
    if not new:
        return

    def row_with_it(row: dict[str, Any]) -> dict[str, Any]:
        return {new if heading == old else heading: text for heading, text in row.items()}

    options.put(given, "leave_out", list(map(row_with_it, options.listed(given, "leave_out"))))
    corrections = [dict(own) for own in options.listed(given, "corrections")]
    for own in corrections:
        own["column"] = new if own["column"] == old else own["column"]
        if "row" in own:
            own["row"] = row_with_it(own["row"])
    options.put(given, "corrections", corrections)


def _drop_what_has_lapsed(found: AssetColumns, given: Options) -> list[str]:
    names, corrections = found.sheet.lapsed
    options.take_back(given, names)
    said = []
    for own in corrections:
        options.correct(given, own.row, own.column, own.was, own.was)
        cell = f"“{own.column}” of {mending.in_words(own.row)}" if own.row else f"“{own.column}”"
        said.append(f"Your correction of {cell} to “{own.now}” was dropped, as the sheet has changed there.")
    return said


def _news(old: AssetColumns, new: AssetColumns) -> dict[str, list]:
    before = _cells_by_asset(old)
    after = _cells_by_asset(new)
    said = []
    if added := [name for name in after if name not in before]:
        said.append(f"New: {words.some_of(added, 8)}.")
    if gone := [name for name in before if name not in after]:
        said.append(f"Gone: {words.some_of(gone, 8)}.")
    cells = [
        [name, asset_columns.label_of(key), before[name][key], text]
        for name, own in after.items()
        for key, text in own.items()
        if before.get(name, {}).get(key, text) != text
    ]
    said.append(
        f"{words.counted(len(cells), 'value')} changed." if cells else "No value of the assets that stay has changed."
    )
    return {"said": said, "cells": cells[:_MOST_LISTED]}


def _cells_by_asset(found: AssetColumns) -> dict[str, dict[tuple, str]]:
    columns = found.sheet.table.columns
    assets = {}
    for index in range(len(found.sheet.table.rows)):
        name = " / ".join(filter(None, (text_of(columns[own][index]) for own in found.naming_columns)))
        assets[name] = {key: text_of(columns[own][index]) for key, own in found.places.items()}
    return assets
