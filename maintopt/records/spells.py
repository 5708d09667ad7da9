"""Turn either kind of table into spells: stretches of age over which a unit was watched."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from maintopt.errors import InputError
from maintopt.problems import words
from maintopt.problems.fields import shown
from maintopt.records import dates
from maintopt.records.columns import Columns, event_word, read_columns
from maintopt.records.layout import EVENTS, Layout, at_row, listed_rows, pair_option
from maintopt.records.numbers import read_numbers

# The order of a unit's events on one date.
_SAME_DAY = {"repaired": 1, "replaced": 2, "preventive": 2, "installed": 3, "running": 4}


@dataclass(frozen=True)
class Spells:
    """`count` units were each watched from the age `entry` to the age `time`, when they failed or not."""

    entry: np.ndarray
    time: np.ndarray
    failed: np.ndarray
    count: np.ndarray
    time_unit: str = ""
    from_dates: bool = False

    @property
    def failures(self) -> float:
        return float(self.count[self.failed].sum())

    def in_unit(self, unit: str) -> "Spells":
        """Converted, where both units are calendar units; else only labelled."""
        days, wanted = words.days_in(self.time_unit), words.days_in(unit)
        factor = days / wanted if days and wanted else 1.0
        return replace(self, entry=self.entry * factor, time=self.time * factor, time_unit=unit)


def read_spells(path: Path, layout: Layout, notes: list[str]) -> Spells:
    columns = read_columns(path, layout, notes)
    events = _meanings(columns, layout)
    if ignored := [row for row, event in zip(columns.rows, events) if event == "ignored"]:
        notes.append(f"Ignored, as asked: {listed_rows(ignored)}.")
        kept = [index for index, event in enumerate(events) if event != "ignored"]
        cells = {role: [values[index] for index in kept] for role, values in columns.cells.items()}
        columns = replace(columns, cells=cells, rows=[columns.rows[index] for index in kept])
        events = [events[index] for index in kept]
    if set(events) <= {"failed", "running"} and "time" in columns.cells:
        return _from_lifetimes(columns, events, layout, notes)
    return _from_log(columns, events, layout, notes)


def _meanings(columns: Columns, layout: Layout) -> list[str]:
    if "event" not in columns.cells:
        return ["failed"] * len(columns.rows)
    known = {word: meaning for meaning, others in EVENTS.items() for word in (meaning, *others)}
    known |= {event_word(word): meaning for meaning, given in layout.events.items() for word in given}
    cells = columns.cells["event"]
    meanings = {cell: known.get(event_word(cell), "") for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, meaning in meanings.items() if not meaning):
        fault = "is empty" if cell == "" else f"{shown(cell)} is not known"
        example = pair_option("event", "running", event_word(cell)[:60])
        remedy = f"Use one of {', '.join(EVENTS)}; or say which it means, as in {example}."
        raise at_row(columns.rows[cells.index(cell)], f"{columns.headings['event']} {fault}. {remedy}")
    return [meanings[cell] for cell in cells]


def _from_lifetimes(columns: Columns, events: list[str], layout: Layout, notes: list[str]) -> Spells:
    roles = [role for role in ("time", "entry", "count") if role in columns.cells]
    values = read_numbers(columns, roles, layout.decimal, notes)
    time, failed = values["time"], np.array([event == "failed" for event in events], bool)
    entry, count = values.get("entry", np.zeros(len(time))), values.get("count", np.ones(len(time)))
    if "entry" in values and columns.unit_of("entry") and columns.unit_of("time"):
        entry = Spells(entry, time, failed, count, columns.unit_of("entry")).in_unit(columns.unit_of("time")).entry
    for index in np.flatnonzero(entry > time)[:1]:
        message = f"entry ({entry[index]:g}) is after time ({time[index]:g}). Give both as ages since new."
        raise at_row(columns.rows[index], message)
    for index in np.flatnonzero(failed & (time < 1e-100))[:1]:
        raise _failed_when_new(columns.rows[index])
    units = columns.cells.get("unit", [])
    if len(set(units)) < len(units):
        notes.append(
            "Each row was taken as a life of its own. In a log, the events are installed, repaired and replaced."
        )
    return Spells(entry, time, failed, count, columns.unit_of("time"))


def _from_log(columns: Columns, events: list[str], layout: Layout, notes: list[str]) -> Spells:
    for role in ("unit", "event"):
        if role not in columns.cells:
            raise InputError(
                f"a work-order log needs a column '{role}'. Name yours with {pair_option('column', role, 'HEADING')}."
            )
    if "failed" in events:
        remedy = f"Write repaired or replaced, or use {pair_option('event', 'repaired', 'failed')}."
        raise at_row(columns.rows[events.index("failed")], f"a log must say what was done about a failure. {remedy}")
    if unused := [columns.headings[role] for role in ("count", "entry") if role in columns.cells]:
        notes.append(f"Columns that a log has no use for: {', '.join(unused)}.")
    clock, time_unit = read_clock(columns, layout, notes)
    histories: dict[str, list[int]] = {}
    for index, unit in enumerate(columns.cells["unit"]):
        histories.setdefault(unit, []).append(index)
    if "" in histories:
        raise at_row(
            columns.rows[histories[""][0]], f"{columns.headings['unit']} is empty. Name the unit in every row."
        )
    merged: dict[str, list[int]] = {}
    for unit, indices in histories.items():
        merged.setdefault(" ".join(str(unit).casefold().split()), []).extend(indices)

    log = _Log(columns, events, clock.tolist(), dated=time_unit is None)
    for indices in merged.values():
        log.follow(indices)
    for rows, remark in log.remarks.values():
        if rows:
            notes.append(f"{remark}: {listed_rows(sorted(rows))}.")
    entry, time, failed = np.array(log.spells).reshape(-1, 3).T
    return Spells(
        entry, time, failed > 0, np.ones(len(time)), "day" if time_unit is None else time_unit, time_unit is None
    )


def read_clock(columns: Columns, layout: Layout, notes: list[str]) -> tuple[np.ndarray, str | None]:
    """When each event happened, and in what unit; None for dates, which are in days."""
    if "date" not in columns.cells:
        return read_numbers(columns, ["time"], layout.decimal, notes)["time"], columns.unit_of("time")
    days = dates.read_dates(columns.cells["date"], columns.rows, columns.headings["date"], layout.date_order, notes)
    if "time" in columns.cells:
        shares = {cell: dates.time_of_day(cell) if cell != "" else 0.0 for cell in set(columns.cells["time"])}
        days += [shares[cell] for cell in columns.cells["time"]]
        for index in np.flatnonzero(np.isnan(days))[:1]:
            remedy = f'Choose the dates with {pair_option("column", "time", "")}, or the times with --column "date=".'
            raise at_row(columns.rows[index], f"has both a date and a time that is no time of day. {remedy}")
    return days, None


class _Log:
    """A minimal repair keeps the unit's age, so the next spell enters late, at that age."""

    def __init__(self, columns: Columns, events: list[str], clock: list[float], *, dated: bool) -> None:
        self._columns, self._events, self._clock, self._dated = columns, events, clock, dated
        self.spells: list[float] = []
        self.remarks: dict[str, tuple[list[int], str]] = {
            "open": (
                [],
                "Units with no last 'running' row count only up to their last event, which makes lives look short",
            ),
            "new": ([], "Units with no 'installed' row were taken as new at time 0"),
            "twice": ([], "Counted, though they repeat an earlier row"),
        }

    def follow(self, indices: list[int]) -> None:
        events, clock, rows = self._events, self._clock, self._columns.rows
        first = min((index for index in indices if events[index] == "installed"), key=clock.__getitem__, default=None)
        indices.sort(key=lambda index: (clock[index], 0 if index == first else _SAME_DAY[events[index]]))
        unit = self._columns.cells["unit"][indices[0]]
        if events[indices[0]] != "installed":
            if self._dated or first is not None:
                message = (
                    f"{unit} has no 'installed' row before this, so its age is unknown. Add one, or mend the date."
                )
                raise at_row(rows[indices[0]], message)
            self.remarks["new"][0].append(rows[indices[0]])
        born = seen = 0.0
        before = "running"
        for index in indices:
            event, now = events[index], clock[index]
            if event != "installed":
                failed = event in ("repaired", "replaced")
                if failed and now == born:
                    raise _failed_when_new(rows[index])
                if now == seen and event == before == "repaired":
                    self.remarks["twice"][0].append(rows[index])
                self.spells += seen - born, now - born, failed
            elif before != "running" and now != born:
                remedy = "If it was renewed while still working, write preventive; if after a failure, replaced."
                raise at_row(rows[index], f"{unit} is installed again while in service. {remedy}")
            born = now if event in ("installed", "replaced", "preventive") else born
            seen, before = now, event
        if before != "running":
            self.remarks["open"][0].append(rows[indices[-1]])


def _failed_when_new(row: int) -> InputError:
    return at_row(
        row, "a failure at age 0 fits no lifetime. Give its age more exactly, or remove the row if it never ran."
    )
