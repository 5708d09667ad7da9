"""A life or a wear that is fitted to records, beside the equipment. The fit that is shown is the one that is used."""

import copy
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from maintopt.app import blocks, messages, names
from maintopt.app.blocks import Act, Block
from maintopt.app.editing import checking
from maintopt.app.editing.draft import DEFAULTS, Draft
from maintopt.app.editing.editor import Editor
from maintopt.app.editing.opened import Opened
from maintopt.app.tables import agreeing, asset_columns, faults, options, roles
from maintopt.app.tables.options import Mend, Options
from maintopt.app.tables.roles import RoleTable
from maintopt.app.typed import ASKED
from maintopt.errors import InputError, Key, spell_key
from maintopt.problems.ageing.grades import GRADES, is_in_grades
from maintopt.problems.ageing.lifetimes import DISTRIBUTIONS, Lifetime
from maintopt.records import in_studies
from maintopt.records.assets.headings import INSTALLED, NAME
from maintopt.records.failures.events import ANY
from maintopt.records.grade_fitting import GradeFit
from maintopt.records.statistics.fits import Fit
from maintopt.records.wear_fitting import WearFit
from maintopt.schema import words
from maintopt.schema.quantities.converting import time_factor
from maintopt.schema.quantities.kinds import declarations
from maintopt.sheets.numbers import read_numbers
from maintopt.views import fit_text
from maintopt.views.graphics import fits

Fitted = Fit | WearFit | GradeFit
_MOST_CLASSES = 12


def use_records(editor: Editor, draft: Draft, key: Key, file: Path) -> None:
    """Fit the life or the wear at a key to a file. Newer records keep the options of the last, as far as they fit."""
    old = draft.table(key)
    given: Options = (
        copy.deepcopy(dict(old)) if "records" in old else {name: old[name] for name in ("limit", GRADES) if name in old}
    )
    given = {name: value for name, value in given.items() if name not in ("later", "header_row", "records_ended")}
    given["records"] = draft.relative(file)
    sheet = roles.open_sheet(editor.workspace, file, given)
    if given.get("sheet") not in sheet.tabs:
        given.pop("sheet", None)
    options.put(
        given,
        "columns",
        {role: own for role, own in given.get("columns", {}).items() if not own or sheet.column_named(own) is not None},
    )
    options.put(
        given, "ignore", [own for own in options.listed(given, "ignore") if sheet.column_named(own) is not None]
    )
    roles.guess(editor.workspace, file, given, _offered(key, given), checking.groups_of(draft) or ())
    places = roles.places_in(roles.open_sheet(editor.workspace, file, given), _offered(key, given))
    listed = asset_columns.of_the_study(editor.workspace, draft)
    has_ages = listed and listed.places.keys() & {INSTALLED, ("initial_age",)}
    if (
        listed
        and has_ages
        and not is_in_grades(given)
        and key == (*DEFAULTS, "life")
        and places.keys() >= {"unit", "date"}
        and old.get("records") in (None, ASKED)
    ):
        given["register"] = listed.options["file"]
    draft.put(key, {"records": given["records"]} | given)


def section(opened: Opened, key: Key) -> Block:
    draft = opened.draft
    given = dict(draft.table(key))
    path = draft.file_named(given["records"])
    id = spell_key(key)
    title = f"The records: {path.name}"
    try:
        sheet = roles.open_sheet(opened.editor.workspace, path, given)
    except InputError as error:
        said = blocks.text(messages.in_words(error, draft.folder))
        return blocks.section(title, [blocks.section("", [said], look="fault")], id=f"{id} records")
    found: Fitted | None = None
    errors = []
    try:
        found = _fit(draft, key)
    except InputError as error:
        errors = faults.single_faults(error)
        if error.file and Path(str(error.file)) != path:  # its cells are those of the register
            errors = [InputError(own.message, file=error.file) for own in errors]
    table = RoleTable(
        "records", sheet, partial(_change, opened.editor, key), opened.where, errors, _offered(key, given)
    )
    notes = faults.note_blocks(table, found.notes if found else [])
    parts = [agreeing.other_spellings(opened, table), *faults.fault_blocks(table), table.rate_of_use()]
    if isinstance(found, Fit):
        parts.append(agreeing.later_renewals(opened, key, found, f"{id} ages"))
    if found and lacks_a_unit(opened, key):
        parts.append(blocks.text("Choose the unit of the ages, in the table below, to see the fit.", "warning"))
    elif found:
        parts += [*_result(found, draft.units.time), *notes]
    parts.append(blocks.section("", _questions(opened, key, table, found), look="fields"))
    parts += [*table.settings(), table.table(), table.words_of_the_events()]
    return blocks.section(title, parts, id=f"{id} records")


def lacks_a_unit(opened: Opened, key: Key) -> bool:
    """Say whether records hold plain ages, which would be taken in a unit that no screen shows."""
    draft = opened.draft
    try:
        sheet = roles.open_sheet(
            opened.editor.workspace, draft.file_named(draft.get((*key, "records"))), dict(draft.table(key))
        )
    except InputError:
        return False
    return (
        draft.is_auto
        and "time_unit" not in draft.table(key)
        and roles.has_plain_ages(sheet, _offered(key, draft.table(key)))
    )


def has_later_renewals(opened: Opened, key: Key) -> bool:
    """Say whether the records contradict some ages, which would make old machines of renewed ones."""
    if key[-1] != "life" or not opened.draft.is_auto:
        return False
    try:
        found = _fit(opened.draft, key)
    except InputError:
        return False
    return isinstance(found, Fit) and bool(agreeing.renewed_since(opened, key, found))


def sizes_in(opened: Opened) -> list[str]:
    """Return the headings of the sheet's own columns of numbers, such as a length."""
    listed = asset_columns.of_the_study(opened.editor.workspace, opened.draft)
    if not listed:
        return []
    sheet = listed.sheet
    return [
        heading
        for index, heading in enumerate(sheet.headings)
        if listed.key_at(index) is None
        and heading not in options.listed(listed.options, "ignore")
        and np.isfinite(read_numbers(sheet.table.columns[index][:50])).mean() > 0.5
    ]


def life_in_words(life: Lifetime, unit: str, *, is_in_doubt: bool = False) -> str:
    tenth, half = (names.rough_time(float(life.age_at(hazard)), unit) for hazard in (0.10536, 0.69315))
    mean = names.rough_time(life.mean_life, unit)
    said = f"One in ten has failed by {tenth}, and half by {half}. The mean life is {mean}."
    if is_in_doubt:
        return f"{said} The records don't show beyond doubt that it wears out, so renewing it early may not pay."
    if life.wears_out:
        return f"{said} It wears out, so renewing it early can pay."
    return f"{said} An old one is no likelier to fail than a young one, so renewing it early can't pay."


def _offered(key: Key, given: Mapping[str, Any]) -> dict[str, str]:
    if is_in_grades(given):
        return roles.OF_GRADES
    return roles.OF_READINGS if key[-1] == "wear" else roles.OF_FAILURES


def _fit(draft: Draft, key: Key) -> Fitted:
    given: dict[str, Any] = {name: value for name, value in draft.table(key).items() if value != ASKED}
    if key[-1] == "wear":
        return in_studies.fitted_wear({"limit": 1} | given, draft.folder, draft.units)
    if is_in_grades(given):
        return in_studies.fitted_grades(given, draft.folder, draft.units)
    listed = draft.sheet_options
    if listed and given.get("register") == listed["file"]:
        given["register"] = {name: value for name, value in listed.items() if name != "unconfirmed"}
    mode = str(key[-2]) if key[-3:-2] == ("modes",) else None
    found = in_studies.fit_of(given, draft.folder, draft.units, mode)
    return in_studies.with_later_spells(found, given, draft.units, {})


def _result(found: Fitted, unit: str) -> list[Block]:
    figure = blocks.picture(fits.fit, found, "The records against what was fitted to them")
    if isinstance(found, WearFit):
        return [blocks.section("", [blocks.section("", _wear_in_words(found), look="stack"), figure], look="pair")]
    if isinstance(found, GradeFit):
        whole = names.rough_time(sum(found.stays.values()), found.time_unit or unit)
        lead = blocks.text(f"From new, one takes about {whole} to reach grade {found.gradings.failed_at}.", "lead")
        stack = blocks.section("", [lead, *blocks.of_a_view(fit_text.grade_figures(found))], look="stack")
        return [blocks.section("", [stack, figure], look="pair")]
    said = [blocks.text(f"The records hold {words.counted(found.failures, 'failure')}.", "lead")]
    for name, own in (found.classes or {"": found}).items():
        opening = f"{found.by} “{name}”, with {words.counted(own.failures, 'failure')}: " if name else ""
        life = own.with_unit(own.chosen)
        if exposure := found.spells.exposure:
            size = float(f"{np.median(own.spells.sizes):.2g}")
            life = life.slowed(size ** (-1 / life.parameters.get("shape", 1.0)))
            opening += f"With a {exposure} of {words.figure(size)}: "
        is_in_doubt = life.wears_out and not own.wear_out
        said.append(blocks.text(opening + life_in_words(life, own.time_unit or unit, is_in_doubt=is_in_doubt)))
    said.append(blocks.text(" ".join(found.reading), "note"))
    figures = blocks.section("The figures of the fit", [blocks.grid(fit_text.candidates_grid(found))], look="folded")
    checks = blocks.of_a_view(fit_text.checks_view(found)[1:])
    if checks:
        said.append(blocks.section("The fit against its records", checks, look="folded" if found.is_borne_out else ""))
    return [blocks.section("", [blocks.section("", [*said, figures], look="stack"), figure], look="pair")]


def _wear_in_words(found: WearFit) -> list[Block]:
    in_a_year = time_factor("year", found.time_unit) if words.days_in(found.time_unit) else 1.0
    period = "year" if words.days_in(found.time_unit) else words.singular(found.time_unit)
    rates = (found.parameters["mean_rate"], *found.intervals["mean_rate"])
    rate, low, high = (f"{words.figure(own * in_a_year, 3)} {found.paths.unit}".strip() for own in rates)
    said = f"It wears by about {rate} in a {period} (95% sure: {low} to {high})."
    figures = blocks.section("The figures of the fit", blocks.of_a_view(fit_text.wear_figures(found)), look="folded")
    return [blocks.text(said, "lead"), figures]


def _questions(opened: Opened, key: Key, table: RoleTable, found: Fitted | None) -> list[Block]:
    given = opened.draft.table(key)
    if key[-1] == "wear":
        return []

    def choice(name: str, label: str, choices: Mapping[str, str], help: str = "") -> Block:
        chosen = given.get(name, "")
        chosen = str(chosen) if isinstance(chosen, str | int) else "other"
        act = table.change(lambda own, text: options.put(own, name, text))
        return blocks.choice(
            f"records {name}",
            label,
            {chosen: chosen} | dict(choices) if chosen not in choices else choices,
            chosen,
            act,
            listed=True,
            help=help,
        )

    if is_in_grades(given):
        seen = sorted(table.sheet.distinct(table.places["measure"])) if "measure" in table.places else []
        grades = {"": "The worst that was seen"} | {grade: grade for grade in seen if grade}
        return [choice("failed_at", "At which grade has it failed?", grades)]
    best = f" ({found.chosen.distribution})" if isinstance(found, Fit) and "distribution" not in given else ""
    laws = {"": f"The one that fits best{best}"} | {name: words.capitalised(name) for name in DISTRIBUTIONS}
    asked = [choice("distribution", "Which curve?", laws)]
    if table.places.keys() & {"date", "installed"}:
        asked += [
            _day(table, given, "records_began", "When did the records begin?", "Failures before then are unknown.")
        ]
        asked += [_day(table, given, "records_ended", "When do they end?", "All that didn't fail ran until then.")]
    if "mode" in table.places:
        modes = {mode: mode for mode in table.sheet.distinct(table.places["mode"]) if mode}
        asked.append(
            choice(
                "mode",
                "Which failures count?",
                {"": "Those of this name" if key[-3:-2] == ("modes",) else "All"} | modes,
            )
        )
    listed = asset_columns.of_the_study(opened.editor.workspace, opened.draft)
    if listed and key[:2] == DEFAULTS:
        uses = {"": "No, only those in the records", listed.options["file"]: "Yes, all of them, with their ages"}
        asked.append(
            choice(
                "register",
                "Do the records cover the sheet's assets?",
                uses,
                "Assets that never failed make lives longer.",
            )
        )
        sheet = listed.sheet
        classes = [
            own
            for index, own in enumerate(sheet.headings)
            if listed.key_at(index) in (None, NAME) and 1 < len(sheet.distinct(index)) <= _MOST_CLASSES
        ]
        asked.append(choice("by", "Do lives differ by a column?", {"": "No"} | {own: own for own in classes}))
        if sizes := sizes_in(opened):
            about_it = "Twice the length of pipe has twice the breaks."
            asked.append(
                choice("exposure", "Do failures go with a size?", {"": "No"} | {own: own for own in sizes}, about_it)
            )
    return asked


def _day(table: RoleTable, given: Mapping[str, Any], name: str, label: str, help: str) -> Block:
    act = table.change(lambda own, text: options.put(own, name, faults.day_in_full(text)))
    return blocks.field(f"records {name}", label, str(given.get(name, "")), act, help=help, hint="such as 2020-01-01")


def _change(editor: Editor, key: Key, mend: Mend) -> Act:
    def edit(draft: Draft, text: str) -> None:
        given = copy.deepcopy(dict(draft.table(key)))
        if "records" not in given:
            raise InputError("That life no longer comes from records.")
        mend(given, text)
        draft.put(key, given)
        # Assets whose breaks were all repaired must not be costed as if each break were a whole replacement.
        is_asked = "repairable" in declarations(draft.kind.member_class())
        if is_asked and given.get("events") == {"repaired": [ANY]} and draft.get((*key[:-1], "repairable")) is None:
            draft.put((*key[:-1], "repairable"), True)

    return editor.change(edit)
