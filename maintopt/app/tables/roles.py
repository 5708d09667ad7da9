"""Records or a log on the screen, each of whose columns has a role."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from maintopt.app import blocks
from maintopt.app.blocks import Block, Where
from maintopt.app.tables import options
from maintopt.app.tables.faults import MEANINGS
from maintopt.app.tables.mender import Mender
from maintopt.app.tables.options import Change, Options
from maintopt.app.tables.sheet import Sheet
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError
from maintopt.records import work_orders
from maintopt.records.failures import events, roles
from maintopt.schema import words
from maintopt.schema.quantities.kinds import declarations
from maintopt.schema.quantities.spelling import quantity_in
from maintopt.sheets import dates
from maintopt.sheets.cells import is_value
from maintopt.sheets.columns import asset_key
from maintopt.sheets.headings import is_usage, read_heading, split_heading
from maintopt.sheets.layout import Layout
from maintopt.sheets.numbers import Column, unit_in
from maintopt.sheets.questions import Questions

OF_FAILURES = {
    "unit": "Which asset",
    "date": "Date",
    "event": "What happened",
    "time": "Age or running time",
    "mode": "Way of failing",
    "installed": "Date of installation",
    "removed": "Date of removal",
    "count": "Number of like units",
    "entry": "Age when its records began",
    "lower": "Age when last seen working",
    "upper": "Age when found failed",
    "inspected": "Number inspected",
    "failures": "Number failed",
    "survivors": "Number still working",
}
OF_READINGS = {"unit": "Which asset", "date": "Date", "time": "Age or running time", "measure": "The reading"}
OF_GRADES = OF_READINGS | {"measure": "The grade"}
OF_A_LOG = {role: OF_FAILURES[role] for role in ("unit", "date", "event", "mode")}
OF_A_LOG |= {"cost": "What it cost", "measure": "A reading of wear, or a grade", "count": "Number of like jobs"}
OF_A_LOG |= {"meter": "The meter's reading"}
_COST = "cost"
"""A log's costs are known only by their heading."""
_AGES = ("time", "entry", "lower", "upper")
_UNITS = ("hours", "days", "weeks", "months", "years")
_HOURS_IN_A_YEAR = 8_766
_MOST_WORDS = 24


class RoleTable(Mender):
    rows_on_a_page = 8

    def __init__(
        self, id: str, sheet: Sheet, change: Change, where: Where, faults: Sequence[InputError], offered: dict[str, str]
    ) -> None:
        super().__init__(id, sheet, change, where, faults)
        self._offered = offered

    @cached_property
    def places(self) -> dict[str, int]:
        return places_in(self.sheet, self._offered)

    def match(self, given: Options, heading: str, meaning: str) -> None:
        index = self.sheet.column_named(heading)
        columns = given.get("columns", {})
        kept = {role: own for role, own in columns.items() if self.sheet.column_named(own) != index and role != meaning}
        options.put(given, "columns", kept | ({meaning: heading} if meaning not in ("", _COST) else {}))
        options.drop(given, "ignore", heading)
        for own, reworded in given.get("headings", {}).items():
            if reworded == _COST and (own == heading or meaning == _COST):
                options.put_entry(given, "headings", own, None)
        if meaning == _COST:
            options.put_entry(given, "headings", heading, _COST)
        elif not meaning:
            options.add(given, "ignore", heading)

    def reread(self, given: Options) -> None:
        for key in ("columns", "ignore", "headings", "leave_out", "corrections"):
            given.pop(key, None)

    def head(self, column_index: int) -> Block:
        heading = self.sheet.headings[column_index]
        role = next(
            (role for role, index in self.places.items() if index == column_index and role in self._offered), ""
        )
        act = self.change(lambda given, text: self.match(given, heading, text))
        meanings = {"": "Not used"} | self._offered
        id = f"{self.id} column {heading}"
        controls = [blocks.choice(id, f"What “{heading}” means", meanings, role, act, listed=True)]
        if role in _AGES:
            controls.append(self._unit(column_index, role))
        return {"controls": controls, "guess": False, "used": bool(role), "readAs": ""}

    def words_of_the_events(self) -> Block | None:
        """Return what each word under the events is taken to mean, so that any of them can be changed."""
        index = self.places.get("event")
        if index is None or len(counts := self.sheet.distinct(index)) > _MOST_WORDS:
            return None
        column = Column(
            self.sheet.table.headings[index], list(counts), lambda _: self.sheet.table.heading_address(index)
        )
        found = []
        for word, meaning in zip(counts, events.meanings(column, layout_of(self.sheet), Questions())):
            act = self.change(partial(_give_meaning, word))
            label = f"{f'“{word}”' if word else 'An empty cell'}, in {words.counted(counts[word], 'row')}"
            choices = ({} if meaning else {"": "What does it mean?"}) | MEANINGS
            found.append(
                blocks.choice(f"{self.id} word {word}", label, choices, meaning, act, listed=True, needed=not meaning)
            )
        return blocks.section("What the words mean", found, look="fields")

    def rate_of_use(self) -> Block | None:
        """Ask how miles or cycles become time. The answer is kept as the hours that each stands for."""
        ages = {role: index for role, index in self.places.items() if role in _AGES}
        units = [read_heading(self.sheet.headings[index]).unit for index in ages.values()]
        if not any(map(is_usage, units)):
            return None
        unit = words.plural(next(filter(is_usage, units)))

        def mend(given: Options, text: str) -> None:
            rate = quantity_in(text)
            if not rate or rate.unit or rate.number <= 0:
                raise InputError("needs a plain number above 0.")
            hours = np.format_float_positional(_HOURS_IN_A_YEAR / rate.number, 9, fractional=False, trim="0")
            for role, index in ages.items():
                options.put_entry(given, "headings", self.sheet.headings[index], f"{role} ({hours} hours)")
                options.put_entry(given, "columns", role, self.sheet.headings[index])

        return blocks.prompt(
            f"{self.id} use", f"How many {unit} does one run in a year?", "Use this", self.change(mend)
        )

    def _unit(self, column_index: int, role: str) -> Block:
        heading = self.sheet.headings[column_index]
        written = words.plural(unit) if (unit := read_heading(self.sheet.table.headings[column_index]).unit) else ""

        def mend(given: Options, text: str) -> None:
            options.put_entry(given, "headings", heading, f"{split_heading(heading)[0]} ({text})" if text else None)
            options.put_entry(given, "columns", role, heading)

        units = {written: written or "Which unit?"} | {unit: unit for unit in _UNITS}
        label = f"The unit of “{heading}”"
        is_needed = has_plain_ages(self.sheet, self._offered)
        act = self.change(mend)
        return blocks.choice(f"{self.id} unit {heading}", label, units, written, act, listed=True, needed=is_needed)


def _give_meaning(word: str, given: Options, meaning: str) -> None:
    options.give_meaning(given, word, meaning)


def open_sheet(workspace: Workspace, path: Path, given: Options) -> Sheet:
    columns = given.get("columns")
    return Sheet(workspace, path, given, roles.header_score_for(columns if isinstance(columns, dict) else {}))


def layout_of(sheet: Sheet) -> Layout:
    with suppress(InputError):
        return Layout.read(
            {
                key: sheet.options[key]
                for key in ("columns", "events", *declarations(type(sheet.layout)))
                if key in sheet.options
            }
        )
    return Layout()


def places_in(sheet: Sheet, offered: Collection[str]) -> dict[str, int]:
    """Return the column of each role, as far as the reader gets."""
    layout = layout_of(sheet)
    named = {role: index for role, name in layout.columns.items() if (index := sheet.column_named(name)) is not None}
    with suppress(InputError):
        if "measure" in offered:
            layout = work_orders.with_its_grades(sheet.table, layout) if offered is OF_GRADES else layout
            return dict(work_orders.find_the_roles(sheet.table, layout, Questions()).column_indices)
        finder = roles.RoleFinder(sheet.table, layout, Questions())
        named = finder.column_indices
        finder.by_headings()
        finder.by_values()
    return named


def guess(workspace: Workspace, path: Path, given: Options, offered: Collection[str], assets: Collection[str]) -> None:
    """Name the columns that their cells give away: the one that holds the study's assets, and the only one of dates."""
    sheet = open_sheet(workspace, path, given)
    if len(sheet.tabs) > 1:
        given["sheet"] = sheet.header.source.sheet
    places = places_in(sheet, offered)
    free = [index for index in range(len(sheet.headings)) if index not in places.values()]
    known = set(map(asset_key, assets))
    shared = {index: len(known & set(map(asset_key, sheet.distinct(index)))) for index in range(len(sheet.headings))}
    best = max(shared, key=shared.__getitem__)
    are_names = not all(map(is_value, sheet.table.columns[best])) or shared[best] > len(sheet.distinct(best)) / 2
    if shared[best] and are_names and best in free and not shared.get(places.get("unit", -1)):
        options.put_entry(given, "columns", "unit", sheet.headings[best])
    dated = [index for index in free if dates.holds_dates(sheet.table.columns[index])]
    if len(dated) == 1 and not places.keys() & {"date", "time", "installed"}:
        options.put_entry(given, "columns", "date", sheet.headings[dated[0]])
    if places.keys() & {"removed"} and not places.keys() & {"installed", "date", "time"} and not dated:
        options.put_entry(given, "columns", "date", sheet.headings[places["removed"]])
    if not sheet.is_found_without_help(roles.header_score_for(given.get("columns", {}))):
        given["header_row"] = sheet.header.row


def has_plain_ages(sheet: Sheet, offered: Collection[str]) -> bool:
    places = places_in(sheet, offered)
    ages = [places[role] for role in _AGES if role in places and "date" not in places]
    table = sheet.table
    return bool(ages) and not any(
        read_heading(table.headings[index]).unit or any(map(unit_in, table.columns[index][:20])) for index in ages
    )


def last_day_in(sheet: Sheet, offered: Collection[str]) -> date | None:
    index = places_in(sheet, offered).get("date")
    if index is None:
        return None
    table = sheet.table
    with suppress(InputError, ValueError):
        column = Column(table.headings[index], table.columns[index], lambda row: table.address(row, index))
        return date.fromisoformat(dates.spelled(dates.read_dates(column, sheet.layout.date_order, []).max()))
    return None
