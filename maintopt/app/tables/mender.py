"""A sheet on the screen: its table with each cell's control, and the settings by which it is read."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

from maintopt.app import blocks, messages
from maintopt.app.blocks import Block, Done, Where
from maintopt.app.editing.opened import moved
from maintopt.app.tables import options
from maintopt.app.tables.options import Change, Options
from maintopt.app.tables.sheet import Row, Sheet
from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.sheets.cells import column_letters, text_of
from maintopt.support.remedies import remedies_in

_ROWS_FOR_A_HEADER = 15
_AS_FOUND = "As the file shows"
_SETTINGS = {
    "date_order": ("Order of dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "decimal": ("Decimal mark", {"point": "Point, as in 1.5", "comma": "Comma, as in 1,5"}),
    "hidden_rows": ("Hidden rows", {"read": "Read them", "skip": "Skip them"}),
}
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


class Mender(ABC):
    """`id` sets one table's controls, and its part of the page's address, apart from another's."""

    rows_on_a_page = 15

    def __init__(self, id: str, sheet: Sheet, change: Change, where: Where, faults: Sequence[InputError]) -> None:
        self.id = id
        self.sheet = sheet
        self.change = change
        self.where = where
        self.faults = faults
        self._faults_at = {fault.cell[:2]: fault for fault in reversed(faults) if fault.cell}

    @abstractmethod
    def head(self, column_index: int) -> Block:
        """Return a column's `controls`, whether it is only a `guess`, and whether it is `used`."""

    @abstractmethod
    def match(self, given: Options, heading: str, meaning: str) -> None:
        """Say what a column means. With no meaning, it is not used."""

    @property
    def naming_columns(self) -> list[int]:
        """The columns whose cells tell a row from the others, if some do."""
        return []

    def link_of(self, row: Row) -> Where | None:
        """Return where a row's own panel is, if it has one."""
        return None

    @abstractmethod
    def reread(self, given: Options) -> None:
        """Bring the other options in step with a new tab or header row."""

    def table(self) -> Block:
        sheet = self.sheet
        rows, pager = self._page()
        records = set(sheet.table.rows)
        columns = [
            {"heading": heading, "letter": column_letters(index), **self.head(index)}
            | {"fault": (sheet.header.row, index) in self._faults_at}
            for index, heading in enumerate(sheet.headings)
        ]
        lines = [self._line(row, is_a_record=row.number in records) for row in rows]
        return {"type": "table", "id": self.id, "label": sheet.path.name, "columns": columns, "rows": lines, **pager}

    def cell(self, row: Row, column_index: int) -> Block:
        heading = self.sheet.headings[column_index]
        was = text_of(row.written[column_index])

        def mend(given: Options, text: str) -> None:
            options.correct(given, self.sheet.name_of(row, self.naming_columns), heading, was, text)

        fault = self._faults_at.get((row.number, column_index))
        return blocks.field(
            self.id_of(row.number, column_index),
            f"{heading}, row {row.number}",
            text_of(row.cells[column_index]),
            self.change(mend),
            was=was if (row.number, column_index) in self.sheet.corrected else None,
            fault=messages.plain(fault.message) if fault else "",
        )

    def leaving_out(self, row: Row, label: str, id: str) -> Block:
        def mend(given: Options, _: str) -> None:
            options.add(given, "leave_out", self.sheet.name_of(row, self.naming_columns))

        return blocks.button(label, self.change(mend), id=id, title=f"Leave row {row.number} out")

    def id_of(self, row: int, column_index: int) -> str:
        return f"{self.id} {column_letters(column_index)}{row}"

    def page_with(self, number: int) -> Where:
        return moved(self.where, **{f"{self.id}-from": str(number), f"{self.id}-find": ""})

    def settings(self, notes: Sequence[Block] = ()) -> list[Block]:
        """Return the tab and the header row, which are always in view, and the rarer settings folded away."""
        sheet = self.sheet
        found = []
        if len(sheet.tabs) > 1:
            tabs = {tab: tab for tab in sheet.tabs}
            act = self.change(partial(self._read_anew, "sheet"))
            found.append(blocks.choice(f"{self.id} tab", "Tab", tabs, sheet.header.source.sheet, act, listed=True))
        rows = {str(number): f"Row {number}: {text}" for number, text in sheet.first_rows(_ROWS_FOR_A_HEADER).items()}
        act = self.change(partial(self._read_anew, "header_row"))
        found.append(blocks.choice(f"{self.id} header", "Headings", rows, str(sheet.header.row), act, listed=True))
        rarer = [self._setting(key, label, choices) for key, (label, choices) in _SETTINGS.items()]
        if not sheet.tabs:
            rarer.append(self._setting("encoding", "Alphabet", CODE_PAGES))
        rewordings = blocks.section(
            "Read a heading in other words",
            map(self._rewording, sheet.headings),
            note="A unit goes in brackets, as in “Life (years)”.",
            look="fields",
        )
        more = [*notes, blocks.section("", rarer, look="fields"), rewordings]
        title = "How the file is read"
        return [blocks.row(*found), blocks.section(title, more, look="folded", id=f"{self.id} reading")]

    def _read_anew(self, key: str, given: Options, text: str) -> None:
        if key == "sheet":
            given.pop("header_row", None)
        given[key] = text if key == "sheet" else int(text)
        self.reread(given)

    def _setting(self, key: str, label: str, choices: dict[str, str]) -> Block:
        chosen = {".": "point", ",": "comma"}.get(own := str(self.sheet.options.get(key, "")), own)
        choices = {"": _AS_FOUND, chosen: chosen or _AS_FOUND} | choices
        act = self.change(lambda given, text: options.put(given, key, text))
        return blocks.choice(f"{self.id} {key}", label, choices, chosen, act, listed=True)

    def _rewording(self, heading: str) -> Block:
        act = self.change(lambda given, text: options.put_entry(given, "headings", heading, text.strip() or None))
        given = self.sheet.layout.headings.get(heading, "")
        return blocks.field(f"{self.id} reword {heading}", f"Read “{heading}” as", given, act, hint=heading)

    def _line(self, row: Row, *, is_a_record: bool) -> Block:
        id = f"{self.id} row {row.number}"
        if row.left_out_by:
            act = self.change(lambda given, _: options.take_back(given, row.left_out_by))
            control = blocks.button("Take back", act, id=id, title=f"Take row {row.number} back")
        else:
            control = self.leaving_out(row, "Leave out", id)
        state = "" if is_a_record else "skipped"
        where = self.link_of(row) if is_a_record else None
        return {
            "number": row.number,
            "state": "left out" if row.left_out_by else state,
            "where": where,
            "isInHand": bool(where) and where == self.where,
            "cells": [self.cell(row, index) for index in range(len(self.sheet.headings))],
            "control": control,
        }

    def _page(self) -> tuple[list[Row], Block]:
        """Return the rows to show, and the means to see others. A long table opens on its faulty rows."""
        find = self.where.get(f"{self.id}-find", "")
        start = self.where.get(f"{self.id}-from", "")
        rows = self.sheet.rows
        size = self.rows_on_a_page
        faulty = {row for (row, _), fault in self._faults_at.items() if not remedies_in(fault.message)}
        which = ""
        if find:
            rows = [row for row in rows if any(find.casefold() in text_of(cell).casefold() for cell in row.cells)]
            which = f" with “{find}”"
        elif len(rows) > size and not start and (shown := [row for row in rows if row.number in faulty]):
            rows = shown
            which = " to mend"
        first = next((index for index, row in enumerate(rows) if start.isdecimal() and row.number >= int(start)), 0)
        first -= first % size
        said = words.counted(len(rows), "row") + which
        if len(rows) > size:
            said = f"{first + 1:,} to {min(first + size, len(rows)):,} of {said}"
        controls = [blocks.text(f"{said}, in {words.counted(len(self.sheet.headings), 'column')}", "note")]
        for label, index in (("Earlier rows", first - size), ("Later rows", first + size)):
            if 0 <= index < len(rows):
                controls.append(blocks.link(label, moved(self.where, **{f"{self.id}-from": str(rows[index].number)})))
        if len(rows) < len(self.sheet.rows):
            controls.append(blocks.link("All rows", self.page_with(1)))
        if len(self.sheet.rows) > size:
            controls.append(blocks.field(f"{self.id} find", "Find", find, self._find))
        return rows[first : first + size], {"pager": blocks.row(*controls)}

    def _find(self, text: str) -> Done:
        return Done(moved(self.where, **{f"{self.id}-find": text.strip(), f"{self.id}-from": ""}))
