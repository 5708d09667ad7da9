"""Work-order logs: a row for each thing that happened to an asset."""

import math

import numpy as np

from maintopt.errors import InputError, under
from maintopt.problems import fields
from maintopt.records import dates
from maintopt.records.columns import Columns
from maintopt.records.failures.ages import Spells, failed_when_new
from maintopt.records.layout import FIRST_RENEWAL, Layout, at_row, listed_rows, pair_option
from maintopt.records.numbers import number_in, read_numbers
from maintopt.records.questions import Questions, flags

# The order of a unit's events on one date.
_SAME_DAY = {"began": 0, "repaired": 1, "replaced": 2, "preventive": 2, "installed": 3, "running": 4}
_RENEWALS, _FAILURES = ("installed", "replaced", "preventive"), ("repaired", "replaced")


def histories_of(columns: Columns) -> list[list[int]]:
    """Each asset's rows, in the file's order. With no column of assets, there is one."""
    found: dict[str, list[int]] = {}
    for index, unit in enumerate(columns.cells.get("unit", ["one"] * len(columns.rows))):
        if unit == "":
            raise at_row(columns.rows[index], f"{columns.headings['unit']} is empty. Name the unit in every row.")
        found.setdefault(" ".join(str(unit).casefold().split()), []).append(index)
    return list(found.values())


def from_log(columns: Columns, events: list[str], layout: Layout, notes: list[str], questions: Questions) -> Spells:
    if "event" not in columns.cells:
        raise InputError(
            f"a work-order log needs a column 'event'. Name yours with {pair_option('column', 'event', 'HEADING')}."
        )
    if "entry" in columns.cells:
        raise InputError(
            f"a log has no use for '{columns.headings['entry']}'. Date each installation, and give --records-began."
        )
    for index in [index for index, event in enumerate(events) if event and event not in _SAME_DAY][:1]:
        question = "a log must say what was done about a failure. In place of MEANING, write repaired or replaced."
        questions.ask(
            columns.rows[index], question, ("event", "MEANING", str(columns.cells["event"][index]).casefold())
        )
    histories, (clock, unit) = histories_of(columns), read_clock(columns, layout, notes)
    said = []
    if unit is not None and _holds_lengths(histories, events, clock, columns.rows, layout, questions):
        said.append("Each time is the length of one spell, from the asset's row before.")
        for indices in histories:
            clock[indices] = np.cumsum(clock[indices])
    unborn = [indices[0] for indices in histories if "installed" not in (events[index] for index in indices)]
    if unborn and unit is None and not layout.installed:
        name = columns.cells["unit"][unborn[0]] if "unit" in columns.cells else "the asset"
        question = f"{name} has no 'installed' row, so its age is unknown. Give one date for all with --installed DATE"
        questions.ask(
            columns.rows[unborn[0]],
            f"{question}, or start each at its first renewal.",
            ("installed", "", FIRST_RENEWAL),
        )
    questions.settle()

    log = _Log(columns, events, clock.tolist(), layout, dated=unit is None)
    counts = (
        read_numbers(columns, ["count"], layout.decimal, notes)["count"]
        if "count" in columns.cells
        else np.ones(len(events))
    )
    for indices in histories:
        for index in [index for index in indices if counts[index] != counts[indices[0]]][:1]:
            remedy = (
                f"Give each batch its own name; or if it counts something else, use {flags(('column', 'count', ''))}."
            )
            raise at_row(columns.rows[index], f"{columns.headings['count']} differs within one history. {remedy}")
        log.follow(indices, counts[indices[0]])
    notes += [f"{remark}: {listed_rows(sorted(rows))}." for remark, rows in log.remarks.items()]
    entry, time, failed, count, born = np.array(log.spells).reshape(-1, 5).T
    spells = Spells(entry, time, time, failed > 0, count, "day" if unit is None else unit, unit is None, tuple(said))
    if not layout.records_began and "began" not in events and spells.failures:
        _question_silence(spells, born, columns.rows[0], questions)
    return spells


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


def _holds_lengths(
    histories: list[list[int]],
    events: list[str],
    clock: np.ndarray,
    rows: list[int],
    layout: Layout,
    questions: Questions,
) -> bool:
    """Whether the times are lengths of successive spells, rather than readings of one clock."""
    if layout.times or "installed" in events:
        return layout.times == "lengths"
    ends = [(index, indices) for indices in histories for index in indices if events[index] == "running"]
    last = all(index == indices[-1] for index, indices in ends)
    if last and any(clock[index] < clock[indices].max() for index, indices in ends):
        return True  # no clock runs back
    steps = np.concatenate([np.diff(clock[indices]) for indices in histories])
    if last and (steps < 0).any() and (steps > 0).any():
        question = f"if the times are readings of one clock, in any order, use {flags(('times', '', 'clock'))}."
        questions.ask(
            rows[0], f"{question} If each is the length of one life, use the line below.", ("times", "", "lengths")
        )
    return False


def _question_silence(spells: Spells, born: np.ndarray, row: int, questions: Questions) -> None:
    """Ask when the records began, if the ages at which units later failed passed without a failure before."""
    moments = born + spells.time
    first, start, end = moments[spells.failed].min(), (born + spells.entry).min(), moments.max()
    later = np.clip(first - born, spells.entry, spells.time)  # the age from which each spell lies after the silence
    ages = spells.time[spells.failed & (later < spells.time)]

    def watched(since: np.ndarray, until: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(since), ages) - np.searchsorted(np.sort(until), ages)

    expected = (watched(spells.entry, later) / np.maximum(watched(later, spells.time), 1)).sum()
    if expected > 9 or (expected > 2.5 and first - start > 0.75 * (end - first)):
        start, first = (dates.spelled(day) if spells.from_dates else f"{day:g}" for day in (start, first))
        question = f"a long silence, from {start} to the first failure at {first}, looks like a time without records."
        remedy = f"Say when they began; if they are complete, that is {start}."
        questions.ask(row, f"{question} {remedy}", ("records_began", "", "DATE"))
        questions.settle()


class _Log:
    """A minimal repair keeps the unit's age, so the next spell enters late, at that age."""

    def __init__(self, columns: Columns, events: list[str], clock: list[float], layout: Layout, *, dated: bool) -> None:
        self._columns, self._events, self._clock = columns, events, clock

        def moment(key: str, default: float) -> float:
            with under(key):
                if not (text := getattr(layout, key)):
                    return default
                return dates.read_date(text, layout.date_order) if dated else fields.number(number_in(text, "."))

        self._from_renewal = fields.plain_word(layout.installed) == fields.plain_word(FIRST_RENEWAL)
        self._installed = 0.0 if self._from_renewal else moment("installed", 0.0)
        self._assumed = f"installed at {layout.installed}" if layout.installed else "new at time 0"
        self._began, self._ended = moment("records_began", -math.inf), moment("records_ended", math.nan)
        self.spells: list[float] = []
        self.remarks: dict[str, list[int]] = {}

    def follow(self, indices: list[int], count: float) -> None:
        events, clock, rows = self._events, self._clock, self._columns.rows
        first = min((index for index in indices if events[index] == "installed"), key=clock.__getitem__, default=None)
        indices.sort(key=lambda index: (clock[index], -1 if index == first else _SAME_DAY[events[index]]))
        unit = self._columns.cells["unit"][indices[0]] if "unit" in self._columns.cells else "the asset"
        began = max([self._began, *(clock[index] for index in indices if events[index] == "began")])
        if not (indices := [index for index in indices if events[index] != "began"]):
            return
        born = self._installed
        if first is None and self._from_renewal:
            self._remark("Units with no 'installed' row were counted from their first renewal, if any", indices[0])
            indices = indices[
                next((place for place, index in enumerate(indices) if events[index] in _RENEWALS), len(indices)) :
            ]
            if not indices:
                return
            first = indices[0]
        elif first is None:
            self._remark(f"Units with no 'installed' row were taken as {self._assumed}", indices[0])
        if (first is not None and first != indices[0]) or (first is None and clock[indices[0]] < born):
            raise at_row(
                rows[indices[0]],
                f"{unit} has no 'installed' row before this, so its age is unknown. Add one, or mend the date.",
            )
        seen, before = born, "running"
        for index in indices:
            event, now = "installed" if index == first else events[index], clock[index]
            if event != "installed":
                if event in _FAILURES and now == born:
                    raise failed_when_new(rows[index])
                if now == seen and event == before == "repaired":
                    self._remark("Counted, though they repeat an earlier row", index)
                if now >= began:
                    self.spells += max(seen, began) - born, now - born, event in _FAILURES, count, born
            elif before != "running" and now != born:
                remedy = "If it was renewed while still working, write preventive; if after a failure, replaced."
                if "unit" not in self._columns.cells:
                    remedy += f" Name any column of assets with {pair_option('column', 'unit', 'HEADING')}."
                raise at_row(rows[index], f"{unit} is installed again while in service. {remedy}")
            born = now if event in _RENEWALS else born
            seen, before = now, event
        if before != "running" and self._ended >= max(seen, began):
            self.spells += max(seen, began) - born, self._ended - born, False, count, born
        elif before != "running":
            why = "count only up to their last event, which makes lives look short (--records-ended mends that)"
            self._remark(f"Units with no last 'running' row {why}", indices[-1])

    def _remark(self, remark: str, index: int) -> None:
        self.remarks.setdefault(remark, []).append(self._columns.rows[index])
