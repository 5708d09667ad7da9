"""Turn the cells of an asset list into the values of keys, each with the unit that its author gave it."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.errors import InputError
from maintopt.problems.ageing.lifetimes import DURATION
from maintopt.problems.in_service import AGO
from maintopt.records.assets.headings import CURRENCY, INSTALLED, NAME, TIME_UNIT, KeyPath, Keys
from maintopt.records.assets.matching import AssetLayout, Matching
from maintopt.records.assets.suiting import TRUTH, in_words
from maintopt.schema import fields, words
from maintopt.schema.fields import shown
from maintopt.schema.quantities import converting, kinds, meters
from maintopt.schema.quantities.converting import StudyUnits, UnsuitableUnitError
from maintopt.schema.quantities.kinds import Kind
from maintopt.schema.quantities.spelling import Quantity, number_in
from maintopt.schema.quantities.units import NO_UNIT, Unit, is_known, read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import unreadable_cells
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.numbers import Column, Numbers, is_bare_currency, mark_hint, read_together, under_heading
from maintopt.sheets.tables import Table
from maintopt.support.remedies import Blank, Given, Remedy, offering

_ABOUT_FLAGS = re.compile(r"((yes|no|y|n|true|false|t|f|1|0|or|flag|bool(ean)?)\b|[ /=,;-])*", re.IGNORECASE)
_A_MONTH = 28
_MONEY = (kinds.MONEY, kinds.MONEY_RATE)
_FOR_A_TIME = (kinds.RATE, kinds.WEAR_RATE, kinds.WEAR_VARIANCE)


class ValueReader:
    """Reads the columns that give keys. A value whose unit must still be converted becomes a `Quantity`."""

    def __init__(
        self, table: Table, matching: Matching, keys: Keys, layout: AssetLayout, study: StudyUnits, notes: list[str]
    ) -> None:
        self._table = table
        self._matching = matching
        self._keys = keys
        self._layout = layout
        self._study = study
        self._notes = notes
        self.faults: list[InputError] = []
        """What is wrong with single cells or columns. Reading goes on, so that all can be told at once."""
        self._read: dict[KeyPath, list[Any]] = {}
        for column_index in matching.column_indices.values():
            self.faults += unreadable_cells(table, column_index)
        numeric = [key for key in matching.column_indices if self._is_numeric(key)]
        self._mark, read = read_together(
            list(map(self._column, numeric)), table.source.delimiter, layout.decimal, notes
        )
        self._numbers = dict(zip(numeric, read))
        self.time_units = self._row_units(TIME_UNIT, kinds.TIME)
        self._currencies = self._row_units(CURRENCY, kinds.MONEY)

    def values(self, key: KeyPath) -> list[Any]:
        """Return a key's value in each row, with None for a cell that is empty or faulty."""
        try:
            self._read[key] = self._values(key)
        except InputError as error:
            self.faults += error.parts or [error]
            self._read[key] = [None] * len(self._table.rows)
        return self._read[key]

    def values_out_of_bounds(self) -> list[InputError]:
        """Return a fault for each value so far that its key would refuse in any row, such as a negative price."""
        faults = []
        for key, values in self._read.items():
            declaration = self._keys.declared[key]
            if not (key in self._numbers or declaration.kind is kinds.FLAG):
                continue
            check = declaration.check or self._kind(key).check
            for index, value in enumerate(values):
                try:
                    if isinstance(value, Quantity):
                        self._check_a_quantity(key, value)
                    elif value is not None and not (declaration.never and _is_said_in_words(value)):
                        check(value)
                except InputError as error:
                    faults.append(self._fault(key, index, error.message))
        return faults

    def _check_a_quantity(self, key: KeyPath, value: Quantity) -> None:
        fields.non_negative(value.number)
        misfit = self._misfit(self._kind(key), value.unit, key) if len(key) == 1 else ""
        if misfit and not is_known(value.unit):
            raise InputError(f"must be a number, not {shown(value.text)}. Correct it, or empty it.")
        if misfit:
            raise InputError(misfit)

    def _fault(self, key: KeyPath, index: int, message: str) -> InputError:
        address = self._column(key).address(index)
        name = text_of(self._column(NAME).cells[index])
        return InputError(f"row {address.row} ({name}): {'.'.join(key)} {message} See {address}.", cell=address)

    def _values(self, key: KeyPath) -> list[Any]:
        if key == INSTALLED or self._holds_dates(key):
            return self._dates(self._column(key))
        if key in self._numbers:
            return self._quantities(key, self._numbers[key])
        declaration = self._keys.declared[key]
        cells = self._column(key).cells
        if declaration.kind is kinds.FLAG:
            if not _ABOUT_FLAGS.fullmatch(self._matching.units[key]) or "0 =" in self._matching.units[key]:
                self._heading_unit(key, kinds.FLAG)
            # What can't be read is passed on as it is, for its key's own check to refuse.
            return [TRUTH.get(text_of(cell).casefold().rstrip("."), cell) if cell != "" else None for cell in cells]
        if declaration.listed:
            self._heading_unit(key, declaration.kind)
            if declaration.kind is kinds.TEXT:
                return [
                    [name.strip() for name in re.split("[,;+]", text_of(cell))] if cell != "" else None
                    for cell in cells
                ]
            return [self._listed(cell) if cell != "" else None for cell in cells]
        return [text_of(cell) or None for cell in cells]

    def _is_numeric(self, key: KeyPath) -> bool:
        if key in (NAME, INSTALLED, TIME_UNIT, CURRENCY) or self._holds_dates(key):
            return False
        return bool(self._kind(key).convert) and not self._keys.declared[key].listed

    def _kind(self, key: KeyPath) -> Kind:
        kind = self._keys.declared[key].kind
        return kinds.TIME if kind in (DURATION, AGO) else kind

    def _holds_dates(self, key: KeyPath) -> bool:
        """A column of last inspections holds dates, unless its heading or its cells give times."""
        if self._keys.declared[key].kind is not AGO:
            return False
        cells = [cell for cell in self._column(key).cells if cell != ""]
        return dates.holds_dates(cells) or (not self._matching.units[key] and all(map(dates.is_year, cells)))

    def _column(self, key: KeyPath) -> Column:
        table = self._table
        column_index = self._matching.column_indices[key]
        return Column(
            table.headings[column_index], table.columns[column_index], lambda index: table.address(index, column_index)
        )

    def _row_units(self, key: KeyPath, kind: Kind) -> list[Unit]:
        """Read a column that gives each row's time unit or currency."""
        if key not in self._matching.column_indices:
            return [NO_UNIT] * len(self._table.rows)
        heading, cells, address = self._column(key)
        units = [read_unit(text_of(cell), in_heading=True) for cell in cells]
        for index, unit in enumerate(units):
            if cells[index] != "" and (fault := self._misfit(kind, unit, key) if unit else "is no unit. Correct it."):
                raise address(index).error(f"{heading} {shown(cells[index])} {fault}")
        return units

    def _heading_unit(self, key: KeyPath, kind: Kind) -> Unit:
        text = self._matching.units[key]
        column_index = self._matching.column_indices[key]
        heading = self._table.headings[column_index]
        if kind is kinds.TIME or kind is kinds.WEAR:  # "scale / years" is the standards' way to write "scale (years)"
            text = text.removeprefix("/")
        unit = read_unit(text, in_heading=True)
        if not unit or not (fault := self._misfit(kind, unit, key)):
            return unit
        if key in self._matching.named and not is_known(unit) and re.fullmatch(r"[a-z]{4,}( [a-z]+)+", unit.noun):
            self._notes.append(f"In the heading '{heading}', '{text}' was taken as a remark, and not as a unit.")
            return NO_UNIT
        remedies = [self._rewording(column_index, Blank("WORDS"), "word it otherwise")]
        if not (unit.is_money or unit.multiple != 1 or any(map(words.days_in, re.findall(r"\w+", text)))):
            plain = heading.replace(text, "").strip(" ()[]") if text in heading else self._keys.spelling(key)
            remedies.insert(0, self._rewording(column_index, plain, f"take '{text}' as a remark, and not as a unit"))
        fault = offering(f"the heading '{heading}' {fault}", *remedies)
        raise self._table.heading_address(column_index).error(fault)

    def _rewording(self, column_index: int, heading: str | Blank, purpose: str) -> Remedy:
        return Remedy("headings", heading, self._table.written[column_index], purpose, Given.IN_A_STUDY)

    def _misfit(self, kind: Kind, unit: Unit, key: KeyPath) -> str:
        """Say why a whole column can't be in this unit, if it can't."""
        study = self._study
        if not study.time and (len(key) > 1 or key == TIME_UNIT):  # a life or a wear may keep a time unit of its own
            study = replace(study, time=unit.per[-1][1] if unit.per else unit.noun)
        nouns = [unit.noun, *(noun for _, noun in unit.per)]
        if (
            ("usage",) in self._keys.declared
            and kind in (kinds.TIME, *_FOR_A_TIME)
            and any(map(meters.meter_of, nouns))
        ):
            return ""  # each row's own usage decides
        try:
            if kind in (kinds.WEAR, kinds.WEAR_RATE, kinds.WEAR_VARIANCE):
                study = replace(study, wear=converting.wear_noun(unit, squared=kind is kinds.WEAR_VARIANCE))
            kind.factor(unit, study)
        except UnsuitableUnitError:
            return kind.refusal
        except InputError as error:
            return error.message
        return ""

    def _quantities(self, key: KeyPath, read: Numbers) -> list[Any]:
        kind = self._kind(key)
        column = self._column(key)
        try:
            of_heading = self._heading_unit(key, kind)
        except InputError as error:  # its cells can be judged all the same
            self.faults.append(error)
            of_heading = NO_UNIT
        self._check_multiples(column, read, of_heading)
        self._check_percentages(column, read, of_heading)
        values: list[Any] = []
        for index, (cell, number) in enumerate(zip(column.cells, read.numbers.tolist())):
            if cell == "":
                values.append(None)
                continue
            if key in self._keys.everyday and (said := in_words(self._keys.declared[key], cell)) is not None:
                values.append(said)
                continue
            if math.isnan(number):
                fault = f"must be a number{mark_hint(cell, self._mark)}, not {shown(text_of(cell))}."
                if kind is kinds.TIME and self._keys.declared[key].never:
                    fault = f"must be a time such as '2 months', 'weekly' or 'none', not {shown(text_of(cell))}."
                self.faults.append(self._fault(key, index, f"{fault} Correct it, or empty it."))
                values.append(None)
                continue
            unit = self._with_the_rows_units(
                under_heading(read.units.get(index, NO_UNIT), of_heading), kind, key, index
            )
            values.append(Quantity(number, unit, text_of(cell)) if unit else number)
        self._check_remarks(key, kind, values)
        if key == ("initial_age",):
            self._doubt_the_ages(column, read.numbers, of_heading)
        return values

    def _doubt_the_ages(self, column: Column, numbers: np.ndarray, of_heading: Unit) -> None:
        days = words.days_in(of_heading.noun or self._study.time) or 0.0
        years = [column.address(index).row for index, number in enumerate(numbers) if dates.is_year(f"{number:g}")]
        if years and days >= _A_MONTH:
            self._notes.append(
                f"Ages under '{column.heading}' look like years of the calendar, but were taken as ages. "
                f"If they say when each was installed, head the column 'installed': {listed_rows(years)}."
            )
        year = re.search(r"\b(19|20)\d\d\b", column.heading)
        if year and year[0] != (self._study.start_date or "")[:4]:
            self._notes.append(
                f"'{column.heading}' seems to hold ages in {year[0]}, but they were taken as those at the plan's "
                "start. Add the time since, or give dates of installation."
            )

    def _with_the_rows_units(self, unit: Unit, kind: Kind, key: KeyPath, index: int) -> Unit:
        """A row's time unit holds for its plain times and rates, and its currency for its money."""
        time = self.time_units[index]
        currency = self._currencies[index]
        if currency and kind in _MONEY and not unit.noun:
            return replace(
                unit, noun=currency.noun, multiple=unit.multiple if unit.multiple != 1 else currency.multiple
            )
        if not time or not (self._study.time or len(key) > 1):
            return unit
        if kind is kinds.TIME and not unit.noun:
            return replace(unit, noun=time.noun, multiple=unit.multiple * time.multiple, is_running=time.is_running)
        if kind in _FOR_A_TIME and not unit.per:
            return replace(unit, per=((time.multiple, time.noun),), is_running=time.is_running)
        return unit

    def _check_multiples(self, column: Column, read: Numbers, of_heading: Unit) -> None:
        """Under `(k$)`, a cell of `$2` is thousands only if the column is written that way."""
        if of_heading.multiple == 1:
            return
        is_the_custom = 2 * sum(map(is_bare_currency, read.units.values())) > np.isfinite(read.numbers).sum()
        for index, own in read.units.items():
            names_only_a_time = not (own.noun or own.percent or own.multiple != 1)
            if names_only_a_time or (is_bare_currency(own) and not is_the_custom):
                raise column.address(index).error(
                    f"{shown(column.cells[index])} under '{column.heading}' may or may not count in the heading's "
                    f"{of_heading.multiple:,g}s. Write it as a plain number, like the others."
                )

    def _check_percentages(self, column: Column, read: Numbers, of_heading: Unit) -> None:
        """A plain 0.1 under `(%)` is 0.1%, but may have been a cell that showed 10%."""
        plain = [index for index, number in enumerate(read.numbers) if number > 0 and index not in read.units]
        if not of_heading.percent or not plain or read.numbers[plain].max() > 1:
            return
        number = read.numbers[plain[0]]
        address = column.address(plain[0])
        if not self._table.source.looks.formats_known:
            remedy = "This type of workbook doesn't tell. Save it as xlsx."
            raise address.error(f"{column.heading} may show {number:g} or {100 * number:g}%. {remedy}")
        self._notes.append(
            f"Under '{column.heading}', {number:g} in {address} was read as {number:g}%. "
            f"If it means {100 * number:g}%, write {100 * number:g}."
        )

    def _check_remarks(self, key: KeyPath, kind: Kind, values: list[Any]) -> None:
        """Refuse plain numbers that a title or a footnote puts in another unit than the study's."""
        column_index = self._matching.column_indices[key]
        if self._table.written[column_index] in self._layout.headings:
            return
        units = {value.unit if isinstance(value, Quantity) else NO_UNIT for value in values if value}
        for remark in self._table.remarks:
            if remark.bears_on(column_index, self._table.header_row):
                is_among_the_rows = self._table.header_row < remark.address.row < self._table.rows[-1]
                for stated in remark.units:
                    would_change = any(self._would_change(kind, unit, stated) for unit in units)
                    if would_change or (is_among_the_rows and _differs_in_money(kind, units, stated)):
                        heading = self._table.headings[column_index]
                        fault = f"{shown(remark.text)} may give the unit of '{heading}'."
                        raise remark.address.error(
                            offering(
                                fault,
                                self._rewording(column_index, Blank("WORDS"), "give its unit, in brackets"),
                                self._rewording(column_index, heading, "read it as it stands"),
                            )
                        )

    def _would_change(self, kind: Kind, own: Unit, stated: Unit) -> bool:
        if kind is kinds.TIME:
            is_open = not own.noun and not stated.is_money and not stated.per and bool(stated.noun)
        elif kind in _MONEY:
            is_for_a_time = bool(stated.per) and kind is kinds.MONEY_RATE and not own.per
            is_an_amount = (stated.is_money or not stated.noun) and not (stated.per or stated.percent)
            is_open = is_for_a_time or (is_an_amount and own.multiple == 1 and not own.noun)
        else:
            is_open = not own and kind is kinds.RATE and bool(stated.per) and not stated.noun
        try:
            return is_open and kind.factor(stated, replace(self._study, currencies_met=[])) != 1
        except InputError:
            return stated.is_money

    def _listed(self, cell: Any) -> list[Any]:
        items = text_of(cell).strip("[]").replace(", ", " ").replace(";", " ").split()
        return [item if math.isnan(number := number_in(item, self._mark)) else number for item in items]

    def _dates(self, column: Column) -> list[str | None]:
        days = dates.read_dates_or_years(column, self._layout.date_order, self._notes)
        return [None if day is None else dates.spelled(day) for day in days]


def _differs_in_money(kind: Kind, units: set[Unit], stated: Unit) -> bool:
    """A section's heading may set aside the unit of the column's."""
    is_an_amount = kind in _MONEY and stated.is_money and not stated.per
    return is_an_amount and any(unit.multiple != stated.multiple for unit in units)


def _is_said_in_words(value: Any) -> bool:
    return isinstance(value, str) or value == math.inf
