"""Read what has happened to a plant: a log of work orders, or a table of readings."""

import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from maintopt.errors import InputError
from maintopt.records.failures import orders
from maintopt.records.failures.events import NO_MODE, event_word, meanings
from maintopt.records.failures.logs import read_clock
from maintopt.records.failures.roles import RoleFinder, find_table
from maintopt.records.readings import roles as readings
from maintopt.records.readings.paths import without_blanks
from maintopt.records.readings.renewals import says_renewed
from maintopt.schema import words
from maintopt.schema.fields import shown
from maintopt.schema.quantities.spelling import Quantity
from maintopt.schema.quantities.units import NO_UNIT, Unit, is_known, read_unit
from maintopt.sheets import dates
from maintopt.sheets.cells import Address, stands_for_no_value, text_of
from maintopt.sheets.columns import Columns
from maintopt.sheets.headings import Heading, is_usage, read_heading, split_heading
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.numbers import mark_hint, read_together, under_heading
from maintopt.sheets.questions import Questions, naming
from maintopt.sheets.tables import Table
from maintopt.sheets.vocabulary import LOG
from maintopt.support.remedies import offering

_LONGEST_UNIT_NUMBER = 3
_UNITS_OF_LENGTH = ("mm", "in", "µm")
_MOST_JOBS = 1e5
"""In one row."""


class WorkOrder(NamedTuple):
    """One row. Its `moment` is a day number, or a time in the log's own unit."""

    moment: float
    asset: str
    unit: str
    mode: str
    event: str
    word: str
    """The event as it is written."""
    times: int
    """How many like jobs the row stands for."""
    reading: float | Quantity | None
    costs: tuple[float | Quantity, ...]
    """Those of its lines, as far as they have any."""
    meter: float | Quantity | None
    address: Address
    rest: tuple[str, ...]
    """Its other cells, by which two like orders can be told from one that is given twice."""


class Log(NamedTuple):
    path: Path
    orders: list[WorkOrder]
    time_unit: str | None
    """It is None for dates."""
    measure: str
    """The heading of its readings."""


def read_log(
    path: Path, layout: Layout, notes: list[str], *, expects_readings: bool, has_meters: bool, has_grades: bool
) -> Log:
    """A file with no column of events is read as a table of readings, if the plant has anything that wears."""
    questions = Questions()
    own_notes: list[str] = []
    try:
        table = find_table(path, layout, own_notes)
        layout = with_its_grades(table, layout) if has_grades else layout
        finder = find_the_roles(table, layout, questions, has_meters=has_meters)
    except InputError:
        if not expects_readings:
            raise
        return _log_of_readings(path, layout, notes, has_grades=has_grades)
    has_events = "event" in finder.column_indices and "event" not in finder.suspected
    if not has_events and "meter" in finder.column_indices and "measure" not in finder.column_indices:
        notes.extend(own_notes)
        return _log_of(path, finder.columns, ["running"] * len(finder.columns.rows), layout, notes)
    if not has_events and expects_readings and not finder.columns.cells.keys() >= {"event", "measure"}:
        return _log_of_readings(path, layout, notes, has_grades=has_grades)
    if "event" not in finder.column_indices:
        raise InputError(offering("has no column 'event'.", naming("event", "the column of what was done")))
    columns = finder.columns
    notes.extend(own_notes)
    if labels := finder.labels:
        notes.append(f"Columns that were not used: {', '.join(labels)}.")
    said = columns.column("event")
    if "measure" in columns.cells:  # a reading needs no event of its own
        pairs = zip(said.cells, columns.cells["measure"])
        said = said._replace(cells=["inspected" if cell == "" != reading else cell for cell, reading in pairs])
    if "meter" in columns.cells:
        pairs = zip(said.cells, columns.cells["meter"])
        said = said._replace(cells=["running" if _only_reads(cell) and meter != "" else cell for cell, meter in pairs])
    events = meanings(said, layout, questions, is_sure=has_events)
    cancelled = orders.never_done(columns, notes, questions)
    questions.settle()
    if ignored := [row for row, event in zip(columns.rows, events) if event == "ignored"]:
        notes.append(f"Ignored, as asked: {listed_rows(ignored)}.")
    kept = [index for index, event in enumerate(events) if event != "ignored" and index not in cancelled]
    return _log_of(path, columns.only(kept), [events[index] for index in kept], layout, notes)


def with_its_grades(table: Table, layout: Layout) -> Layout:
    """Return the layout with the one column that is headed as a grade for its measure."""
    graded = [heading for heading in table.headings if read_heading(heading).role_in(LOG) == "grade"]
    return (
        layout.model_copy(update={"columns": {"measure": graded[0], **layout.columns}}) if len(graded) == 1 else layout
    )


def _only_reads(event: Any) -> bool:
    return bool(re.fullmatch(r"((hour )?meter|odometer)? ?(read(ing)?)?", text_of(event).casefold()))


def find_the_roles(table: Table, layout: Layout, questions: Questions, *, has_meters: bool = False) -> RoleFinder:
    finder = RoleFinder(table, layout, questions)
    said = [read_heading(heading) for heading in table.headings]

    def column_with(role: str) -> int | None:
        return next((column_index for column_index in finder.unused if said[column_index].role_in(LOG) == role), None)

    for role in ("measure", "cost", "mode", "unit"):
        if role not in layout.columns and (column_index := column_with(role)) is not None:
            finder.column_indices[role] = column_index
    if has_meters and "meter" not in layout.columns:
        meters = [
            index for index in finder.unused if said[index].role_in(LOG) == "meter" or _is_only_a_unit(said[index])
        ]
        if meters and any(said[index].role in ("date", "date?") for index in finder.unused):
            finder.column_indices["meter"] = meters[0]
    if "unit" in finder.column_indices and (column_index := column_with("number")) is not None:
        texts = map(text_of, table.columns[column_index])
        if all(len(text) <= _LONGEST_UNIT_NUMBER and text not in _UNITS_OF_LENGTH for text in texts):
            finder.column_indices["number"] = column_index
        elif "unit" not in layout.columns and said[finder.column_indices["unit"]].name in ("group", "name"):
            finder.column_indices["unit"] = column_index
    finder.by_headings()
    finder.by_values()
    return finder


def _is_only_a_unit(heading: Heading) -> bool:
    """Say whether it is of distance or cycles. Plain `hours` may be those of the work, so they are not taken."""
    return is_usage(heading.unit or heading.name)


def _log_of_readings(path: Path, layout: Layout, notes: list[str], *, has_grades: bool) -> Log:
    columns = readings.read_columns(path, layout, notes, of_grades=has_grades)
    renewals = [index for index, cell in enumerate(columns.cells["measure"]) if says_renewed(cell)]
    if renewals:
        remedy = "Put the renewal in the log of work orders, as preventive or replaced, and empty this cell."
        raise columns.error("measure", renewals[0], f"holds a renewal, and not a reading. {remedy}")
    columns = without_blanks(columns, notes)
    return _log_of(path, columns, ["inspected"] * len(columns.rows), layout, notes)


def _log_of(path: Path, columns: Columns, events: list[str], layout: Layout, notes: list[str]) -> Log:
    if not events:
        return Log(path, [], None, "")
    clock_role = "date" if "date" in columns.cells else "time"
    if clock_role not in columns.cells:
        raise InputError(offering("has no column 'date'.", naming("date", "the column of dates")))
    if _holds_years(columns, clock_role):
        notes.append("A year alone was taken as its middle.")
        cells = {role: own for role, own in columns.cells.items() if role != "time"}
        cells["date"] = [f"{text_of(year)}-07-01" for year in columns.cells[clock_role]]
        indices = columns.column_indices | {"date": columns.column_indices[clock_role]}
        columns = replace(columns, cells=cells, column_indices=indices, headings=columns.headings | {"date": "year"})
        clock_role = "date"
    clock, time_unit = read_clock(columns, layout, notes)
    amounts = _amounts(columns, layout, notes)

    def text(role: str, index: int) -> str:
        return text_of(columns.cells[role][index]) if role in columns.cells else ""

    lines = orders.further_lines(columns, events, clock, notes) if time_unit is None else {}
    lines = {line: first for line, first in lines.items() if amounts["measure"][line] is None}
    costs = [[] if cost is None else [cost] for cost in amounts["cost"]]
    for line, first in lines.items():
        costs[first] += costs[line]
    found = []
    for index, (moment, event) in enumerate(zip(clock.tolist(), events)):
        count = 1.0 if amounts["count"][index] is None else amounts["count"][index]
        if not isinstance(count, float) or count % 1 or not 0 <= count < _MOST_JOBS:
            raise columns.error("count", index, "the count must be a whole number from 0 up. Correct it.")
        if index in lines or not count:
            continue
        order = WorkOrder(
            moment=moment,
            asset=text("unit", index),
            unit=text("number", index),
            mode="" if event_word(text("mode", index)) in NO_MODE else text("mode", index),
            event=event,
            word=text("event", index),
            times=int(count),
            reading=amounts["measure"][index],
            costs=tuple(costs[index]),
            meter=amounts["meter"][index],
            address=columns.address("unit" if "unit" in columns.cells else clock_role, index),
            rest=tuple(text_of(cells[index]) for cells in columns.labels.values()),
        )
        found.append(order)
    if idle := [row for row, count in zip(columns.rows, amounts["count"]) if count == 0]:
        notes.append(f"Left out, as their count is 0: {listed_rows(idle)}.")
    return Log(path, found, time_unit, columns.headings.get("measure", ""))


def _holds_years(columns: Columns, role: str) -> bool:
    """Say whether a log's clock is the year of the calendar, and no count of hours or days."""
    could_be = role == "date" or words.days_in(columns.unit_of(role)) == words.days_in("year")
    return could_be and all(map(dates.is_year, columns.cells[role]))


def _unit_of_costs_in_a_title(columns: Columns, layout: Layout, notes: list[str]) -> Unit:
    """A log has one column of money, so a title such as `Costs in k$` can mean no other."""
    table = columns.table
    if table.written[columns.column_indices["cost"]] in layout.headings:
        return NO_UNIT
    for remark in table.remarks:
        for unit in remark.units:
            if (unit.is_money or (unit.multiple != 1 and not unit.noun)) and not unit.per:
                notes.append(f"{shown(remark.text)} in {remark.address} was taken as the unit of the costs.")
                return unit
    return NO_UNIT


def _amounts(columns: Columns, layout: Layout, notes: list[str]) -> dict[str, list[Any]]:
    """Return the readings, costs and counts, each with its unit if it has one, and with None for an empty cell."""
    found: dict[str, list[Any]] = {role: [None] * len(columns.rows) for role in ("measure", "cost", "count", "meter")}
    roles = [role for role in found if role in columns.cells]
    mark, read = read_together(list(map(columns.column, roles)), columns.table.source.delimiter, layout.decimal, notes)
    for role, numbers in zip(roles, read):
        heading = columns.headings[role]
        of_heading = read_unit(split_heading(heading)[1], in_heading=True)
        if role == "meter" and is_usage(of_heading.noun or read_heading(heading).unit):
            of_heading = read_unit(of_heading.noun or read_heading(heading).unit)
        elif role == "count" or not is_known(of_heading):
            of_heading = NO_UNIT
        if role == "cost" and not of_heading:
            of_heading = _unit_of_costs_in_a_title(columns, layout, notes)
        for index, (cell, number) in enumerate(zip(columns.cells[role], numbers.numbers.tolist())):
            if not math.isnan(number):
                unit = under_heading(numbers.units.get(index, NO_UNIT), of_heading)
                found[role][index] = Quantity(number, unit, text_of(cell)) if unit else number
            elif cell != "" and not stands_for_no_value(cell):
                fault = f"{heading} must be a number{mark_hint(cell, mark)}, not {shown(text_of(cell))}."
                raise columns.error(role, index, f"{fault} Correct it, or empty it.")
    return found
