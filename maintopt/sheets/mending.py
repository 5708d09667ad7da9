"""Leave rows out and correct cells as a sheet is read, so that the user's own file stays as it is.

A row is named by what its cells hold, and not by its number. So the work follows it when the sheet is sorted.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from maintopt.errors import InputError, under
from maintopt.schema import fields, words
from maintopt.sheets.cells import Address, column_letters, text_of

NTH = "nth"
"""Beside a row's cells, it counts among the rows that hold them, from 1."""
RowName = dict[str, str | int]
_ADDRESS = re.compile(r"[A-Z]{1,3}[1-9]\d{0,8}")
_FORM = '[{ row = { Tag = "M-102" }, column = "Price", was = "5O0", now = "500" }]'


class Correction(NamedTuple):
    """It holds while its cell reads `was`. In place of a row and a column, it may have an `address` such as E7."""

    row: RowName
    column: str
    was: str
    now: str
    address: str = ""


def read_row_name(value: Any) -> RowName:
    if not isinstance(value, Mapping) or not value:
        raise InputError('must name a row by its cells, as in { Tag = "M-102" }.')
    name: RowName = {}
    for heading, cell in value.items():
        is_a_count = heading == NTH and type(cell) is int
        name[heading] = cell if is_a_count else text_of(cell).strip()
    return name


def read_corrections(value: Any) -> tuple[Correction, ...]:
    if isinstance(value, Mapping):
        return tuple(_by_address(address, texts) for address, texts in value.items())
    return tuple(fields.listed(_by_row, value))


def _by_address(address: str, texts: Any) -> Correction:
    if not (_ADDRESS.fullmatch(address) and isinstance(texts, Mapping) and set(texts) == {"was", "now"}):
        raise InputError(f"must be a cell with its old and its new text. Write corrections as {_FORM}.", address)
    return Correction({}, "", text_of(texts["was"]).strip(), text_of(texts["now"]).strip(), address)


def _by_row(value: Any) -> Correction:
    if not isinstance(value, Mapping) or set(value) - {"row"} != {"column", "was", "now"}:
        raise InputError(f"must be a column with a cell's old and new text, as in {_FORM}.")
    with under("row"):
        row = read_row_name(value["row"]) if "row" in value else {}
    return Correction(row, text_of(value["column"]), text_of(value["was"]).strip(), text_of(value["now"]).strip())


class RowFinder:
    """Says which of some names each row answers to, as the rows pass in order."""

    def __init__(self, names: Iterable[RowName], headings: Sequence[str]) -> None:
        self._wanted: dict[tuple[int, ...], dict[tuple[str, ...], list[tuple[int, int | None]]]] = {}
        self._seen = Counter[tuple]()
        for index, name in enumerate(names):
            cells = {heading: text for heading, text in name.items() if isinstance(text, str)}
            if not cells.keys() <= set(headings):
                continue
            nth = name.get(NTH)
            by_texts = self._wanted.setdefault(tuple(map(headings.index, cells)), {})
            by_texts.setdefault(tuple(cells.values()), []).append((index, nth if isinstance(nth, int) else None))

    def names_of(self, cells: Sequence[Any]) -> list[int]:
        """Return the indices of the names that fit the next row."""
        found = []
        for columns, by_texts in self._wanted.items():
            texts = tuple(text_of(cells[column]) if column < len(cells) else "" for column in columns)
            if texts in by_texts:
                self._seen[columns, texts] += 1
                found += [index for index, nth in by_texts[texts] if nth in (None, self._seen[columns, texts])]
        return found


class Mending:
    """Mends the rows of one table, which it must be given in order."""

    def __init__(
        self, leave_out: Sequence[RowName], corrections: Sequence[Correction], headings: Sequence[str], sheet: str
    ) -> None:
        self._leave_out = leave_out
        self._corrections = corrections
        self._headings = headings
        self._sheet = sheet
        self._by_row = [own for own in corrections if not own.address]
        self._by_address = {own.address: own for own in corrections if own.address}
        self._leaving = RowFinder(leave_out, headings)
        self._correcting = RowFinder([own.row for own in self._by_row], headings)
        self.left_out: dict[int, list[RowName]] = {}
        """The rows that were left out, each with the names by which."""
        self.corrected: dict[tuple[int, int], Correction] = {}
        """By row and column. It also holds the corrections that the sheet has taken over since."""

    def mended(self, row: int, cells: list[Any]) -> list[Any] | None:
        """Return a row's cells as corrected, or None if it is left out."""
        if not (self._leave_out or self._corrections):
            return cells
        mended = cells + [""] * (len(self._headings) - len(cells))
        for column_index, correction in self._corrections_of(row, cells):
            held = text_of(mended[column_index])
            is_taken_over = held == correction.now and bool(correction.row or correction.address)
            if held == correction.was or is_taken_over:
                self.corrected[row, column_index] = correction
                mended[column_index] = correction.now if held != correction.now else mended[column_index]
            elif correction.address:
                fault = f"the study corrects {fields.shown(correction.was)} here, but the cell now holds"
                address = Address(row, column_index, self._sheet)
                raise address.error(f"{fault} {fields.shown(held)}. Remove that correction.")
        if leaving := self._leaving.names_of(cells):
            self.left_out[row] = [self._leave_out[index] for index in leaving]
            return None
        return mended

    def _corrections_of(self, row: int, cells: list[Any]) -> list[tuple[int, Correction]]:
        found = []
        for index in self._correcting.names_of(cells):
            correction = self._by_row[index]
            if correction.column in self._headings:
                found.append((self._headings.index(correction.column), correction))
        if self._by_address:
            for column_index in range(len(self._headings)):
                if at_its_address := self._by_address.get(f"{column_letters(column_index)}{row}"):
                    found.append((column_index, at_its_address))
        return found

    def lapsed(self) -> tuple[list[RowName], list[Correction]]:
        """Return, once all rows have passed, the names that fit no row and the corrections that fit no cell."""
        fitting = {id(name) for names in self.left_out.values() for name in names}
        used = set(map(id, self.corrected.values()))
        names = [name for name in self._leave_out if id(name) not in fitting]
        return names, [own for own in self._corrections if id(own) not in used]

    def notes(self) -> list[str]:
        """Say what was corrected, and what could not be done."""
        names, corrections = self.lapsed()
        for own in corrections:
            if own.address:
                raise InputError(
                    f"the study corrects cell {own.address}, which is in no record. Remove that correction."
                )
        cells: dict[tuple[str, str], list[str]] = {}
        for (row, column_index), own in self.corrected.items():
            cells.setdefault((own.was, own.now), []).append(f"{column_letters(column_index)}{row}")
        notes = [
            f"The study corrects cell{'s' * (len(addresses) > 1)} {words.some_of(addresses)} "
            f"from {fields.shown(was)} to {fields.shown(now)}."
            for (was, now), addresses in cells.items()
        ]
        for own in corrections:
            cell = f"{own.column} of {in_words(own.row)}" if own.row else own.column
            notes.append(f"The correction of {cell} was not used, as no such cell holds {fields.shown(own.was)} now.")
        if names:
            notes.append(f"No row was left out for {words.some_of(list(map(in_words, names)))}, as none is there.")
        return notes


def in_words(name: RowName) -> str:
    return " / ".join(text for text in name.values() if isinstance(text, str) and text) or "a row with no name"
