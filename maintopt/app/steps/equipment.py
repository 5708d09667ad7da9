"""The first step: one table of assets, typed or from a sheet, with a panel for the one in hand."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from maintopt.app import blocks, messages, names
from maintopt.app.asking import arrangement, lives, modes, scopes
from maintopt.app.asking.form import Form, card
from maintopt.app.asking.subjects import Subject, subject_of
from maintopt.app.blocks import Block, Done
from maintopt.app.editing import references
from maintopt.app.editing.draft import DEFAULTS, GROUPS, UPDATES, Draft
from maintopt.app.editing.opened import Opened
from maintopt.app.steps.todos import OF_THE_LIMITS, OF_TODAY, Agenda
from maintopt.app.tables import faults, newer, records
from maintopt.app.tables.assets import AssetTable
from maintopt.errors import InputError, spell_key
from maintopt.problems.ageing.lifetimes import read_lifetime
from maintopt.schema import words
from maintopt.schema.quantities import converting
from maintopt.schema.quantities.units import read_unit
from maintopt.views.blocks import Grid

_NOT_ASKED = ("model", "time_unit", *OF_THE_LIMITS, *OF_TODAY)
_SHOWN_BY_THE_TABLE = ("The study corrects cell", "Left out, as asked", "Columns that are no key")


def screen(opened: Opened, table: AssetTable | None, agenda: Agenda) -> list[Block | None]:
    subject = subject_of(opened.draft)
    plant = scopes.of_the_plant(opened)
    if not subject:
        note = "This is a model for research. Its parts are in the study file."
        return [
            blocks.section(
                "The problem", [card("", *plant.details(("model", *plant.draft.kind.plugin_keys)))], note=note
            )
        ]
    if opened.draft.sheet_options:
        found = [_sheet(opened, table), *_panel_of_a_sheet(opened, subject, table, agenda)]
    else:
        found = [_typed_list(opened, subject, agenda), *_typed_panel(opened, subject)]
    if not opened.draft.get(GROUPS):
        return [*found, blocks.section("The site", [card("", _currency(plant))])]
    questions = [_currency(plant), *subject.asker.ask_about_the_plant(plant), *plant.details(_NOT_ASKED)]
    site = blocks.section("The site as a whole", [card("", *questions)])
    return [*found, arrangement.blocks_section(plant), site, arrangement.stores_section(plant)]


def _currency(plant: Form) -> Block:
    plant.covers("currency")
    key = plant.key_of("currency")

    def edit(draft: Draft, text: str) -> None:
        if read_unit(text, in_heading=True).multiple != read_unit(draft.units.currency, in_heading=True).multiple:
            raise InputError("would change what every amount means. Give a plain currency, such as € or USD.")
        draft.put(key, text.strip() or None)

    about = "It only labels the amounts. Nothing is converted."
    return blocks.field(
        spell_key(key), "Currency", plant.draft.units.currency, plant.change(edit), help=about, hint="such as € or USD"
    )


def _bringing_in(opened: Opened, label: str, look: str = "") -> Block:
    editor = opened.editor

    def use(draft: Draft, name: str) -> Done:
        was_typed = bool(draft.get(GROUPS)) and not draft.sheet_options
        newer.use_sheet(editor, draft, editor.workspace.path(name))
        said = "The sheet has taken the place of what was typed. Undo brings that back." if was_typed else ""
        return Done(opened.at(asset="", **{"sheet-from": "", "sheet-find": ""}), said=said)

    return blocks.upload("sheet file", label, editor.change(use), look)


def _typed_list(opened: Opened, subject: Subject, agenda: Agenda) -> Block:
    groups = opened.checked.groups or {}
    in_hand = _typed_in_hand(opened)
    rows = []
    for name, own in groups.items():
        left = len(agenda.open_by_asset.get(name, ()))
        rows.append(
            [
                name,
                str(own.get("units", 1)),
                _life_in_brief(opened.draft, own),
                f"{words.counted(left, 'question')} open" if left else "",
            ]
        )
    grid = Grid(
        [subject.noun, "how many", "how it fails", ""],
        rows,
        (0, 2, 3),
        [list(groups).index(in_hand)] if in_hand else [],
    )

    def add(draft: Draft, text: str) -> Done:
        name = references.free_name(draft, GROUPS, text)
        draft.put((*GROUPS, name), {})
        return Done(opened.at(asset=name), "panel")

    label = f"Add {'another' if groups else 'the first'} {subject.noun}"
    adding = blocks.prompt("add", label, "Add", opened.editor.change(add), f"such as {subject.example}")
    note = "" if groups else "Like units that stand in for each other, such as a duty and a standby pump, go in as one."
    parts = [blocks.grid(grid, (opened.at(asset=name) for name in groups)) if groups else None]
    return blocks.section(
        "The equipment", [*parts, blocks.row(adding, _bringing_in(opened, "Take it from a sheet instead…"))], note=note
    )


def _life_in_brief(draft: Draft, group: Mapping[str, Any]) -> str:
    if isinstance(group.get("modes"), Mapping):
        return words.some_of(list(group["modes"])) if group["modes"] else ""
    life = group.get("life") or group.get("wear")
    if not isinstance(life, Mapping):
        return ""
    if "records" in life or "wear" in group:
        return "as its records say" if "records" in life else "by wear that can be measured"
    with suppress(InputError), converting.counted_in(draft.units):
        law = read_lifetime(dict(life))
        mean = names.rough_time(law.mean_life, draft.units.time)
        return f"{'wears out' if law.wears_out else 'at random'}, after {mean} on average"
    return ""


def _typed_in_hand(opened: Opened) -> str:
    groups = opened.checked.groups or {}
    wanted = opened.where.get("asset", "")
    return wanted if wanted in groups else next(iter(groups), "")


def _typed_panel(opened: Opened, subject: Subject) -> list[Block | None]:
    name = _typed_in_hand(opened)
    if not name:
        return []
    form = scopes.of_a_group(opened, name)
    parts = [*subject.asker.ask_about_a_group(form), modes.naming(form, form.scope.path, subject.noun)]
    found: list[Block | None] = [blocks.section(name, parts, id="panel"), *_records_of(form)]
    if opened.draft.table(DEFAULTS):
        shared = scopes.of_all_rows(opened, (), ())
        lives.ask_for_the_life(shared)
        title = f"For every {subject.noun} that doesn't say otherwise"
        found += [blocks.section(title, subject.asker.ask_about_a_group(shared), look="folded")]
        found += _records_of(shared) if not form.records else []
    return found


def _records_of(form: Form) -> list[Block | None]:
    """Show the records of one life at a time, and lead to those of any others."""
    opened = form.opened
    keys = {spell_key(key): key for key in form.records}
    if not keys:
        return []
    wanted = opened.where.get("records", "")
    shown = wanted if wanted in keys else next(iter(keys))
    others = [
        blocks.link(f"The records of {key[-2]}", opened.at(records=id)) for id, key in keys.items() if id != shown
    ]
    return [records.section(opened, keys[shown]), blocks.row(*others) if others else None]


def _sheet(opened: Opened, table: AssetTable | None) -> Block:
    draft = opened.draft
    name = str(draft.get((*GROUPS, "file")))
    if not table:
        said = messages.in_words(
            opened.checked.error or InputError("can't be read."), opened.editor.workspace.folder, draft.file_named(name)
        )
        fault = blocks.section(
            "", [blocks.text(said), _bringing_in(opened, "Bring in the sheet…", "main")], look="fault"
        )
        return blocks.section(f"The equipment: {name}", [fault], id="The equipment")
    prefix = f"{table.sheet.path.name}: "
    notes = [
        note
        for note in opened.checked.notes
        if note.startswith(prefix) and not note.removeprefix(prefix).startswith(_SHOWN_BY_THE_TABLE)
    ]
    choices, reading = table.settings(faults.note_blocks(table, notes, prefix))
    choices["blocks"].append(_bringing_in(opened, "Bring in a newer sheet…"))
    parts = [
        _news(opened),
        *faults.fault_blocks(table),
        _taking_it_afresh(opened, table),
        choices,
        _guesses(table),
        table.table(),
        reading,
    ]
    return blocks.section(
        f"The equipment: {table.sheet.path.name}",
        parts,
        id="The equipment",
        note="Type over a cell to correct it. Your own file stays as it is.",
    )


def _guesses(table: AssetTable) -> Block | None:
    if not table.guessed:
        return None
    sure = [index for index in table.guessed if not table.lacks_a_unit(index)]
    headings = words.some_of([f"“{table.sheet.headings[index]}”" for index in table.guessed])
    said = f"The yellow columns are our guesses: {headings}. Check what each means"
    said += ", and choose the unit where it is asked for." if len(sure) < len(table.guessed) else "."
    return blocks.section(
        "",
        [blocks.row(blocks.text(said), table.confirming(sure, "These are right", "confirm all") if sure else None)],
        look="warning",
    )


def _taking_it_afresh(opened: Opened, table: AssetTable) -> Block | None:
    """Offer to follow a file that was saved over, if the study names columns, rows or assets that it has lost."""
    assets = set(table.columns.assets_by_row().values())
    has_lost_assets = bool(assets) and bool(references.named_groups(opened.draft) - assets)
    if not (table.columns.missing or has_lost_assets or any(table.sheet.lapsed) or table.has_stale_addresses):
        return None
    editor = opened.editor
    act = editor.change(lambda draft, _: newer.use_sheet(editor, draft, table.sheet.path))
    said = blocks.text("The file has changed, and some of your work on it no longer fits.")
    return blocks.section(
        "", [blocks.row(said, blocks.button("Keep all that still fits", act, look="main"))], look="warning"
    )


def _news(opened: Opened) -> Block | None:
    news = newer.news_of(opened.editor, opened.draft)
    if not news:
        return None
    parts = [blocks.text(line) for line in news["said"]]
    if news["cells"]:
        parts.append(blocks.grid(Grid(["asset", "column", "was", "is now"], news["cells"], (0, 1))))
    parts.append(blocks.row(blocks.button("I have seen this", lambda _: newer.forget_the_news(opened.editor))))
    return blocks.section("What the newer sheet changed", parts, look="part")


def _panel_of_a_sheet(opened: Opened, subject: Subject, table: AssetTable | None, agenda: Agenda) -> list[Block | None]:
    if not table:
        return []
    name = opened.where.get("asset", "")
    if name in (opened.checked.groups or ()):
        form = scopes.of_a_group(opened, name, table)
        back = blocks.link("Back to the answers for every row", opened.at(asset=""), focus="panel")
        forget = opened.editor.change(partial(_forget, name))
        tools = blocks.row(
            back,
            blocks.button("Forget what was said of this row alone", forget)
            if opened.draft.table((*UPDATES, name))
            else None,
        )
        return [blocks.section(name, [tools, *subject.asker.ask_about_a_group(form)], id="panel"), *_records_of(form)]
    form = scopes.of_all_rows(opened, table.columns.places, agenda.wanted)
    note = "What the sheet doesn't say. To answer for one row alone, choose its number in the table."
    return [
        blocks.section("For every row", subject.asker.ask_about_a_group(form), note=note, id="panel"),
        *_records_of(form),
    ]


def _forget(name: str, draft: Draft, _: str) -> None:
    draft.put((*UPDATES, name), None)
