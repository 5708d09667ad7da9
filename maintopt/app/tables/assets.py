"""A study's asset list on the screen."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from maintopt.app import blocks, names, typed
from maintopt.app.blocks import Act, Block, Where
from maintopt.app.editing import references
from maintopt.app.editing.draft import GROUPS, Draft
from maintopt.app.editing.editor import Editor
from maintopt.app.editing.opened import Opened
from maintopt.app.tables import faults, newer, options
from maintopt.app.tables.asset_columns import AssetColumns, label_of
from maintopt.app.tables.mender import Mender
from maintopt.app.tables.options import Mend, Options
from maintopt.app.tables.sheet import Row
from maintopt.errors import InputError, MissingKeyError
from maintopt.records.assets.headings import MODE, NAME, KeyPath
from maintopt.schema import policies, words
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.units import read_unit
from maintopt.sheets.cells import text_of

_OFTEN_USED = (
    *("name", "units", "mean", "shape", "scale", "rate", "initial_age", "installed"),
    *("repair_cost", "replacement_cost", "preventive_cost", "failure_cost", "downtime_cost", "inspection_cost"),
    *("required", "test_cost", "common_cause", "test_coverage"),
)


class AssetTable(Mender):
    def __init__(self, opened: Opened, columns: AssetColumns) -> None:
        error = opened.checked.error
        is_its_own = isinstance(error, InputError) and Path(str(error.file)) == columns.sheet.path
        found = faults.single_faults(error) if is_its_own and isinstance(error, InputError) else []
        if opened.checked.groups is not None:  # what a row lacks is asked for in its panel
            found = [fault for fault in found if not isinstance(fault, MissingKeyError) or not opened.draft.is_auto]
        super().__init__("sheet", columns.sheet, partial(_change, opened.editor), opened.where, found)
        self.columns = columns
        self._opened = opened

    @property
    def naming_columns(self) -> list[int]:
        return self.columns.naming_columns

    @property
    def guessed(self) -> list[int]:
        return [index for index in range(len(self.sheet.headings)) if self.columns.is_a_guess(index)]

    @property
    def has_stale_addresses(self) -> bool:
        """Whether the study corrects cells by their addresses, and the sheet no longer has them there."""
        return any("Remove that correction" in fault.message for fault in self.faults)

    def lacks_a_unit(self, column_index: int) -> bool:
        key = self.columns.key_at(column_index)
        return bool(key and self.columns.is_a_guess(column_index) and self.columns.lacks_a_unit(column_index, key))

    def match(self, given: Options, heading: str, meaning: str) -> None:
        self.columns.match(given, heading, meaning)

    def reread(self, given: Options) -> None:
        editor = self._opened.editor
        newer.carry_over(editor.workspace, editor.draft(), given, None)

    def link_of(self, row: Row) -> Where | None:
        if NAME not in self.columns.places:
            return None
        name = text_of(row.cells[self.columns.places[NAME]])
        return self._opened.at(asset=name) if name in (self._opened.checked.groups or ()) else None

    def cells_of(self, asset: str, mode: str | None) -> dict[KeyPath, Block]:
        """Return the control of each cell of an asset's row, by its key."""
        places = self.columns.places
        if NAME not in places:
            return {}
        for row in self.sheet.rows:
            own_mode = text_of(row.cells[places[MODE]]) if MODE in places else ""
            if text_of(row.cells[places[NAME]]) == asset and mode in (None, own_mode) and not row.left_out_by:
                cells = {
                    key: self.cell(row, index) | {"unit": self.columns.unit_written(index)}
                    for key, index in places.items()
                }
                return {key: cell | {"id": f"{cell['id']} in the panel"} for key, cell in cells.items()}
        return {}

    def confirming(self, indices: list[int], label: str, id: str) -> Block:
        def confirm(given: Options, _: str) -> None:
            for index in indices:
                options.drop(given, "unconfirmed", self.sheet.headings[index])

        return blocks.button(label, self.change(confirm), id=id, look="main")

    def head(self, column_index: int) -> Block:
        heading = self.sheet.headings[column_index]
        key = self.columns.key_at(column_index)
        spelling = self.columns.keys.spelling
        offered = self.columns.offered()
        first = [own for name in _OFTEN_USED for own in offered if own[-1] == name]
        meanings = {spelling(own): label_of(own) for own in (*first, *sorted(offered, key=label_of))}
        act = self.change(lambda given, text: self.match(given, heading, text))
        id = f"{self.id} column {heading}"
        chosen = spelling(key) if key else ""
        controls = [blocks.choice(id, f"What “{heading}” means", {"": "Not used"} | meanings, chosen, act, listed=True)]
        is_a_guess = self.columns.is_a_guess(column_index)
        lacks_a_unit = self.lacks_a_unit(column_index)
        if key and (units := self.columns.units_for(column_index, key)):
            controls.append(self._unit(column_index, key, units, is_needed=lacks_a_unit))
        if is_a_guess and not lacks_a_unit:
            confirm = self.confirming([column_index], "That's right", f"{id} confirmed")
            controls.append(confirm | {"title": f"Confirm what “{heading}” means", "look": ""})
        read_as = self._read_as(key) if key and not lacks_a_unit else ""
        return {"controls": controls, "guess": is_a_guess, "used": bool(key), "readAs": read_as}

    def _unit(self, column_index: int, key: KeyPath, units: dict[str, str], *, is_needed: bool) -> Block:
        heading = self.sheet.headings[column_index]
        written = self.columns.unit_written(column_index)
        unit = read_unit(written, in_heading=True)
        chosen = next((own for own in units if written.endswith(own) or read_unit(own, in_heading=True) == unit), "")
        if chosen and heading not in self.sheet.layout.headings:
            first = {}
        elif is_needed:
            first = {"": "Which unit?"}
        elif written and not chosen:
            first = {"": written}
        elif self.columns.kind_of(key) == kinds.MONEY:
            first = {"": "as written"}
        else:
            first = {"": "as each cell says"}
        act = self.change(lambda given, text: self.columns.give_a_unit(given, column_index, text))
        label = f"The unit of “{heading}”"
        return blocks.choice(
            f"{self.id} unit {heading}", label, first | units, chosen, act, listed=True, needed=is_needed
        )

    def _read_as(self, key: KeyPath) -> str:
        """Return the span of a column's values as they were understood, by which a wrong unit shows."""
        kind = kinds.TIME if self.columns.kind_of(key) in typed.TIMES else self.columns.kind_of(key)
        units = self._opened.draft.units
        values = [value for own in (self._opened.checked.groups or {}).values() for value in _values_at(own, key)]
        if kind is kinds.DATE and (days := sorted(value for value in values if isinstance(value, str))):
            return days[0] if days[0] == days[-1] else f"{days[0]} to {days[-1]}"
        with suppress(InputError, ValueError, TypeError):
            numbers = sorted(map(kind.reader(float, units), set(values))) if kind.convert else []
            ends = list(dict.fromkeys(_in_words(number, kind, units.time) for number in numbers[:1] + numbers[-1:]))
            return " to ".join(ends) + (
                " a year" if ends and kind in typed.FOR_A_TIME and words.days_in(units.time) else ""
            )
        return ""


def _values_at(group: Mapping[str, Any], key: KeyPath) -> list[Any]:
    parts = [group, *group.get("modes", {}).values()]
    return [value for part in parts if (value := policies.get(part, key)) is not None]


def _in_words(number: float, kind: kinds.Kind, time_unit: str) -> str:
    if kind is kinds.TIME:
        return names.rough_time(number, time_unit)
    if kind in typed.SHARES:
        return f"{words.figure(100 * number)}%"
    days = words.days_in(time_unit)
    return words.figure(number * (words.days_in("year") or 0) / days if days and kind in typed.FOR_A_TIME else number)


def _change(editor: Editor, mend: Mend) -> Act:
    def edit(draft: Draft, text: str) -> None:
        if not draft.sheet_options:
            raise InputError("The study no longer takes its assets from a sheet.")
        old = AssetColumns(editor.workspace, draft, draft.sheet_options)
        given = newer.with_corrections_by_row(old)
        mend(given, text)
        if given != old.options:
            newer.save(draft, given)
            _follow_the_names(draft, old, AssetColumns(editor.workspace, draft, given))

    return editor.change(edit)


def _follow_the_names(draft: Draft, old: AssetColumns, new: AssetColumns) -> None:
    """What the study says of an asset follows a name that is corrected, and goes with a row that is left out."""
    named = references.named_groups(draft)
    if not named or old.sheet.header.source.sheet != new.sheet.header.source.sheet:
        return
    after = new.assets_by_row()
    present = set(after.values())
    for row, name in old.assets_by_row().items():
        if name not in named or name in present or not after:
            continue
        if after.get(row) and after[row] not in named:
            references.rename(draft, (*GROUPS, name), after[row])
        elif row not in after:
            references.remove(draft, (*GROUPS, name))
