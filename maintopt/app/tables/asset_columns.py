"""What the columns of an asset list mean: as the library finds them, as guessed, and as the user says."""

import math
from contextlib import suppress
from functools import cached_property

from maintopt.app import names, typed
from maintopt.app.editing.draft import DEFAULTS, GROUPS, Draft
from maintopt.app.tables import options
from maintopt.app.tables.options import Options
from maintopt.app.tables.sheet import Sheet
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, under
from maintopt.problems.usage import USAGE
from maintopt.records.assets import headings
from maintopt.records.assets.headings import CURRENCY, INSTALLED, MODE, NAME, TIME_UNIT, KeyPath
from maintopt.records.assets.matching import AssetLayout, likely_places, merit_for, named_keys
from maintopt.schema import words
from maintopt.schema.fields import plain_word
from maintopt.schema.quantities import kinds
from maintopt.schema.quantities.kinds import Kind
from maintopt.schema.quantities.units import read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import text_of
from maintopt.sheets.headings import split_heading
from maintopt.sheets.numbers import read_numbers, unit_in
from maintopt.studies.asset_lists import keys_of_a_list

_TIMES = ("hour", "day", "week", "month", "year")
_METERS = ("running hours", "km", "miles", "cycles", "starts")
_CELLS_LOOKED_AT = 500


class AssetColumns:
    """An asset list under some options, which need not be those that the study has now."""

    def __init__(self, workspace: Workspace, draft: Draft, given: Options) -> None:
        self.options = given
        self._draft = draft
        with under(*GROUPS):
            self._layout = AssetLayout.read(given)
            self.keys = keys_of_a_list(draft.kind, draft.document["problem"], self._layout.columns)
            self._named = named_keys(self._layout, self.keys)
        self.header_score = merit_for(self.keys, self._named)
        self.sheet = Sheet(workspace, draft.file_named(given["file"]), given, self.header_score)

    @cached_property
    def places(self) -> dict[KeyPath, int]:
        """The column of each key that the sheet gives."""
        places = likely_places(self.sheet.table, self.keys, self._named, self._layout.ignore)
        return {key: index for key, index in places.items() if index < len(self.sheet.headings)}

    @property
    def naming_columns(self) -> list[int]:
        return [self.places[key] for key in (NAME, MODE) if key in self.places]

    @property
    def headings_by_key(self) -> dict[KeyPath, str]:
        return {key: self.sheet.headings[index] for key, index in self.places.items()}

    @property
    def missing(self) -> dict[KeyPath, str]:
        """The headings that were matched, and that the sheet no longer has."""
        return {key: heading for key, heading in self._named.items() if heading and key not in self.places}

    def key_at(self, column_index: int) -> KeyPath | None:
        return next((key for key, index in self.places.items() if index == column_index), None)

    def key_spelled(self, spelled: str) -> KeyPath:
        return self.keys.by_word.get(plain_word(spelled), NAME)

    def is_a_guess(self, column_index: int) -> bool:
        return self.sheet.headings[column_index] in self._layout.unconfirmed and self.key_at(column_index) is not None

    def assets_by_row(self) -> dict[int, str]:
        if NAME not in self.places:
            return {}
        table = self.sheet.table
        return dict(zip(table.rows, map(text_of, table.columns[self.places[NAME]])))

    def offered(self) -> list[KeyPath]:
        """Return the keys that a column can be matched to, without the inner ones that few lists have."""
        keys = [key for key in self.keys.declared if len(key) == 1 or (key[0] == "wear" and key[-1] != "time_unit")]
        keys += [("life", inner) for inner in ("mean", "shape", "scale", "rate")]
        return list(dict.fromkeys([NAME, *keys, TIME_UNIT, CURRENCY, *self.places]))

    def match(self, given: Options, heading: str, spelled: str) -> None:
        """Say in some options which key a column gives. With none, it is one of the user's own."""
        index = self.sheet.column_named(heading)
        if index is None:
            return
        heading = self.sheet.headings[index] if index < len(self.sheet.headings) else heading
        key = self.key_spelled(spelled) if spelled else None
        columns = AssetLayout.read(given).columns
        kept = {own: name for own, name in columns.items() if self.sheet.column_named(name) != index}
        kept = {own: name for own, name in kept.items() if self.key_spelled(own) != key}
        options.put(given, "columns", kept | ({self.keys.spelling(key): heading} if key else {}))
        options.drop(given, "ignore", heading)
        options.drop(given, "unconfirmed", heading)
        if key != self.key_at(index) and self.key_at(index):
            options.put_entry(given, "headings", heading, None)
        displaced = self.places.get(key) if key else index
        if displaced is not None and (displaced != index or not key):
            self.set_aside(given, displaced)
        if key and self.lacks_a_unit(index, key):
            options.add(given, "unconfirmed", heading)

    def set_aside(self, given: Options, column_index: int) -> None:
        """Keep the library from taking a column for a key, or from asking whether it is one."""
        heading = self.sheet.table.headings[column_index]
        is_hinted = headings.word_of(heading) in self._draft.kind.member_class().key_hints
        is_known = self.keys.match(heading) or self.keys.near_miss(heading) or headings.speaks_of_installation(heading)
        options.drop(given, "unconfirmed", self.sheet.headings[column_index])
        if is_hinted or is_known:
            options.add(given, "ignore", self.sheet.headings[column_index])

    def kind_of(self, key: KeyPath) -> Kind:
        return self.keys.declared[key].kind if key in self.keys.declared and key != MODE else kinds.TEXT

    def units_for(self, column_index: int, key: KeyPath) -> dict[str, str]:
        """Return the units that a column may be in, each with its words."""
        kind = self.kind_of(key)
        calendar = bool(words.days_in(self._draft.units.time))
        if kind in typed.TIMES and calendar and not self._holds_dates(column_index, key):
            has_a_meter = ("usage",) in self.places or self._draft.get((*DEFAULTS, "usage"))
            return {unit: unit for unit in (*map(words.plural, _TIMES), *(_METERS if has_a_meter else ()))}
        if kind is USAGE:
            return {unit: unit for unit in (f"{meter} per {time}" for meter in _METERS for time in ("year", "month"))}
        if kind in typed.FOR_A_TIME and calendar:
            per = {f"per {unit}": f"per {unit}" for unit in _TIMES}
            return per | ({"per million hours": "per million hours", "FIT": "FIT"} if kind is kinds.RATE else {})
        if kind in typed.SHARES:
            return {"%": "per cent", "fraction": "a fraction of 1"}
        return {"thousands": "thousands"} if kind is kinds.MONEY else {}

    def unit_written(self, column_index: int) -> str:
        return headings.unit_in_own_heading(self.sheet.table.headings[column_index])

    def lacks_a_unit(self, column_index: int, key: KeyPath) -> bool:
        """Say whether a column has plain numbers that mean nothing, or too much, without a unit."""
        kind = self.kind_of(key)
        if kind is kinds.MONEY or not self.units_for(column_index, key):
            return False
        unit = read_unit(self.unit_written(column_index), in_heading=True)
        cells = [cell for cell in self.sheet.table.columns[column_index][:_CELLS_LOOKED_AT] if not unit_in(cell)]
        numbers = [number for number in read_numbers(cells).tolist() if not math.isnan(number)]
        if kind in typed.SHARES:
            return not unit and max(numbers, default=0) >= 1
        if TIME_UNIT in self.places and kind is not kinds.MONEY_RATE:
            return False
        return any(numbers) and not (unit.per if kind in (*typed.FOR_A_TIME, USAGE) else unit)

    def give_a_unit(self, given: Options, column_index: int, unit: str) -> None:
        """A column's unit is kept in its heading, and to give it confirms the column's meaning."""
        heading = self.sheet.headings[column_index]
        key = self.key_at(column_index)
        name = split_heading(heading)[0]
        written = read_unit(headings.unit_in_own_heading(heading), in_heading=True)
        if written.is_money and unit:
            thousands = "k" if written.multiple == 1000 and unit != "thousands" else ""
            unit = f"{thousands}{written.noun} {unit}"
        if headings.unit_in_own_heading(name):
            name = "Value"
        options.put_entry(given, "headings", heading, f"{name} ({unit})" if unit else None)
        if key and unit:
            options.put(given, "columns", AssetLayout.read(given).columns | {self.keys.spelling(key): heading})
            options.drop(given, "unconfirmed", heading)

    def _holds_dates(self, column_index: int, key: KeyPath) -> bool:
        cells = [cell for cell in self.sheet.table.columns[column_index][:_CELLS_LOOKED_AT] if cell != ""]
        is_a_day = key == INSTALLED or key[-1].startswith("last_")
        return is_a_day and (dates.holds_dates(cells) or all(map(dates.is_year, cells)))


def label_of(key: KeyPath) -> str:
    return words.capitalised(
        names.name_of(key[-1]) if len(key) == 1 or key[0] in ("life", "wear") else f"{names.name_of(key[0])}: {key[-1]}"
    )


def of_the_study(workspace: Workspace, draft: Draft) -> AssetColumns | None:
    """Return the study's asset list, if it has one that can be opened."""
    given = draft.sheet_options
    with suppress(InputError):
        return AssetColumns(workspace, draft, given) if given else None
    return None
