"""Work-order logs: a row for each thing that happened to an asset."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maintopt.errors import InputError, under
from maintopt.records.failures.events import ANY, event_word
from maintopt.records.failures.modes import OF_ANOTHER_PART
from maintopt.records.statistics.ages import FAILED_WHEN_NEW, Spells
from maintopt.records.statistics.likelihood import Likelihood, Maximum
from maintopt.schema import fields
from maintopt.schema.quantities.spelling import number_in
from maintopt.sheets import dates
from maintopt.sheets.amounts import read_amounts
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.layout import FIRST_RENEWAL, Layout, listed_rows
from maintopt.sheets.questions import ANY_MENDING, Questions, ignoring, kind_of_times, naming
from maintopt.sheets.tables import SECTION
from maintopt.support.remedies import (
    DATE,
    Blank,
    Remedy,
    framed,
    offering,
)

# The order of a unit's events on one date.
_SAME_DAY = {
    "began": 0,
    "repaired": 1,
    OF_ANOTHER_PART: 1,
    "replaced": 2,
    "preventive": 2,
    "installed": 3,
    "running": 4,
}
_RENEWALS = ("installed", "replaced", "preventive")
_FAILURES = ("repaired", "replaced")
_PLAINLY = 6.0
"""A gain in log-likelihood that simulated, complete logs gave at most once in a hundred times."""
_SURELY_MISSED = 9
"""So many failures were to be expected in a silence that it can't be luck."""
_LIKELY_MISSED = 2.5
"""So many are enough if the silence is long too."""
_GIVING_THE_END = Remedy("records_ended", DATE, purpose="say when the records end")
_LONG_SILENCE = 0.75
"""As a share of the time after it."""
_SIGNIFICANT = 3.3
"""The gain in log-likelihood at which one more parameter passes a test at the level of 1%."""


def from_log(
    columns: Columns,
    events: list[str],
    idle: list[int],
    layout: Layout,
    notes: list[str],
    questions: Questions,
    *,
    is_of_one_mode: bool = False,
    known: Mapping[str, tuple[float, float]] | None = None,
) -> Spells:
    """`idle` holds a row of each asset that the log names only in rows which are ignored.

    A log that `is_of_one_mode` has been read as a whole already, and is not questioned again. A register's assets are
    `known`, each with when it was new and until when it was watched.
    """
    if "event" not in columns.cells and "failed" in events:
        question = "a work-order log needs a column 'event', unless each row is a failure that was mended in one way."
        every_row = Remedy("events", ANY, ANY_MENDING)
        questions.ask(columns.table.header_row, question, every_row, naming("event", "the column of what was done"))
        events = [""] * len(events)  # so that what else is open is asked in the same go
    if "entry" in columns.cells:
        heading = columns.headings["entry"]
        fault = f"a log has no use for '{heading}'. Date each installation instead."
        began = Remedy("records_began", DATE, purpose="say when the records began")
        raise InputError(offering(fault, ignoring(heading), began))
    if vague := [index for index, event in enumerate(events) if event and event not in _SAME_DAY]:
        word = event_word(columns.cells["event"][vague[0]])
        question = "a log must say what was done about a failure."
        questions.ask(columns.address("event", vague[0]), question, Remedy("events", word, ANY_MENDING))
    if "unit" not in columns.cells and SECTION in columns.labels and "unit" not in layout.columns:
        naming_assets = Remedy("columns", SECTION, Blank("ROLE", {"unit": "they name the assets"}))
        questions.ask(columns.rows[0], "the section headings may name the assets.", naming_assets, ignoring(SECTION))
    histories = columns.histories()
    clock, unit = read_clock(columns, layout, notes)
    said = []
    if unit is not None and _holds_lengths(histories, events, clock, columns.rows, layout, questions):
        said.append("Each time is the length of one spell, from the asset's row before.")
        for indices in histories:
            clock[indices] = np.cumsum(clock[indices])
    unborn = [indices[0] for indices in histories if "installed" not in (events[index] for index in indices)]
    unborn = [index for index in unborn if asset_key(columns.asset_at(index)) not in (known or ())]
    if known and unborn and unit is None and not layout.installed:
        fault = f"{columns.asset_at(unborn[0])} is not in the register, so its age is unknown."
        skipping = Remedy("unlisted", "skip", purpose="leave out all such assets, as for those that are retired")
        one_date = Remedy("installed", DATE, purpose="give them one date of installation")
        raise columns.error("unit", unborn[0], offering(f"{fault} Correct its name.", skipping, one_date))
    if (unborn or idle) and unit is None and not layout.installed:
        name, row = (columns.asset_at(unborn[0]), columns.rows[unborn[0]]) if unborn else ("an asset", idle[0])
        question = f"{name} has no 'installed' row, so its age is unknown."
        if ("event" in columns.cells or any(events)) and _may_fail_after_a_renewal(histories, events, clock):
            one_date = Remedy("installed", DATE, purpose="give one date for all instead")
            question += " Each can start at its first renewal."
            questions.ask(row, question, Remedy("installed", FIRST_RENEWAL), one_date)
        else:
            question += " Give one date for all, or a register with each one's own."
            questions.ask(row, question, Remedy("installed", DATE))
    if idle and not layout.records_ended and not _starts_at_renewals(layout):
        question = "an asset that never failed has run too, but until when? Give the day on which the records end."
        questions.ask(idle[0], question, Remedy("records_ended", DATE))
    questions.settle()

    log = _Log(columns, events, clock.tolist(), layout, dated=unit is None)
    counts = np.ones(len(events))
    if "count" in columns.cells:
        counts = read_amounts(columns, ["count"], layout.decimal, notes)["count"]
    for indices in histories:
        if other := [index for index in indices if counts[index] != counts[indices[0]]]:
            heading = columns.headings["count"]
            fault = (
                f"{heading} differs within one history. Give each batch its own name, unless it counts other things."
            )
            raise columns.error("count", other[0], offering(fault, ignoring(heading)))
        log.follow(indices, counts[indices[0]], (known or {}).get(asset_key(columns.asset_at(indices[0]))))
    for row in idle:
        log.follow_an_idle_asset(row)
    notes += [framed("", remark, f": {listed_rows(sorted(rows))}.") for remark, rows in log.remarks.items()]
    entry, time, failed, count, born, record = np.array(log.spells).reshape(-1, 6).T
    time_unit = "day" if unit is None else unit
    spells = Spells(entry, time, time, failed > 0, count, record.astype(int), time_unit, unit is None, tuple(said))
    spells = replace(spells, carried_on=log.carried_on)
    if spells.from_dates:
        spells = replace(spells, renewed={asset: dates.spelled(day) for asset, day in log.renewed.items()})
    if not layout.records_began and "began" not in events and spells.failures and not is_of_one_mode:
        question_silence(spells, born, columns.rows[0], questions)
    return spells


def _may_fail_after_a_renewal(histories: list[list[int]], events: list[str], clock: np.ndarray) -> bool:
    """An event whose meaning is still to be told may be either."""
    for indices in histories:
        renewals = [clock[index] for index in indices if events[index] in (*_RENEWALS, "", "failed")]
        failures = [clock[index] for index in indices if events[index] in (*_FAILURES, "", "failed")]
        if renewals and failures and min(renewals) < max(failures):
            return True
    return False


def moment(layout: Layout, key: str, default: float, *, dated: bool) -> float:
    """Return an option such as `records_ended` on the records' own clock."""
    with under(key):
        text = getattr(layout, key)
        if not text:
            return default
        return dates.read_date(text, layout.date_order) if dated else fields.number(number_in(text, "."))


def _starts_at_renewals(layout: Layout) -> bool:
    return fields.plain_word(layout.installed) == fields.plain_word(FIRST_RENEWAL)


def read_clock(columns: Columns, layout: Layout, notes: list[str]) -> tuple[np.ndarray, str | None]:
    """Return when each event happened, and in what unit. The unit is None for dates, which are in days."""
    if "date" not in columns.cells:
        return read_amounts(columns, ["time"], layout.decimal, notes)["time"], columns.unit_of("time")
    days = dates.read_dates(columns.column("date"), layout.date_order, notes)
    if "time" in columns.cells:
        shares = {cell: dates.time_of_day(cell) if cell != "" else 0.0 for cell in set(columns.cells["time"])}
        days += [shares[cell] for cell in columns.cells["time"]]
        fault = offering(
            "has both a date and a time that is no time of day.",
            Remedy("columns", "", "time", "go by the dates"),
            Remedy("columns", "", "date", "go by the times"),
        )
        columns.refuse_where(np.isnan(days), "time", fault)
    return days, None


def _holds_lengths(
    histories: list[list[int]],
    events: list[str],
    clock: np.ndarray,
    rows: list[int],
    layout: Layout,
    questions: Questions,
) -> bool:
    """Say whether the times are lengths of successive spells, rather than readings of one clock."""
    if layout.times or "installed" in events:
        return layout.times == "lengths"
    ends = [(index, indices) for indices in histories for index in indices if events[index] == "running"]
    last = all(index == indices[-1] for index, indices in ends)
    if last and any(clock[index] < clock[indices].max() for index, indices in ends):
        return True  # no clock runs back
    steps = np.concatenate([np.diff(clock[indices]) for indices in histories])
    if last and (steps < 0).any() and (steps > 0).any():
        kinds = {"clock": "they are readings of one clock, in any order", "lengths": "each is the length of one life"}
        questions.ask(rows[0], "an asset's times rise and fall.", kind_of_times(kinds))
    return False


class _Log:
    """A minimal repair keeps the unit's age, so the next spell enters late, at that age."""

    def __init__(self, columns: Columns, events: list[str], clock: list[float], layout: Layout, *, dated: bool) -> None:
        self._columns = columns
        self._events = events
        self._clock = clock

        self._from_renewal = _starts_at_renewals(layout)
        self._installed = 0.0 if self._from_renewal else moment(layout, "installed", 0.0, dated=dated)
        self._assumed = f"installed at {layout.installed}" if layout.installed else "new at time 0"
        self._began = moment(layout, "records_began", -math.inf, dated=dated)
        self._ended = moment(layout, "records_ended", math.nan, dated=dated)
        self.spells: list[float] = []
        self.remarks: dict[str, list[int]] = {}
        self.renewed: dict[str, float] = {}
        self.carried_on = 0.0

    def follow(self, indices: list[int], count: float, registered: tuple[float, float] | None) -> None:
        events = self._events
        clock = self._clock
        rows = self._columns.rows
        first = min((index for index in indices if events[index] == "installed"), key=clock.__getitem__, default=None)
        indices.sort(key=lambda index: (clock[index], -1 if index == first else _SAME_DAY[events[index]]))
        unit = self._columns.asset_at(indices[0])
        clock_role = "date" if "date" in self._columns.cells else "time"
        began = max([self._began, *(clock[index] for index in indices if events[index] == "began")])
        if registered and first is None:
            self._follow_from_the_register(indices, count, began, *registered)
            return
        if all(events[index] == "began" for index in indices):
            self.follow_an_idle_asset(rows[indices[0]], began, count)
            return
        indices = [index for index in indices if events[index] != "began"]
        born = self._installed
        if first is None and self._from_renewal:
            self._remark("Units with no 'installed' row were counted from their first renewal, if any", indices[0])
            indices = indices[
                next((position for position, index in enumerate(indices) if events[index] in _RENEWALS), len(indices)) :
            ]
            if not indices:
                return
            first = indices[0]
        elif first is None:
            self._remark(f"Units with no 'installed' row were taken as {self._assumed}", indices[0])
        if (first is not None and first != indices[0]) or (first is None and clock[indices[0]] < born):
            raise self._columns.error(
                clock_role,
                indices[0],
                f"{unit} has no 'installed' row before this, so its age is unknown. Add one, or mend the date.",
            )
        self._add_spells(indices, count, first, born, began, registered[1] if registered else self._ended)

    def _follow_from_the_register(
        self, indices: list[int], count: float, began: float, born: float, ended: float
    ) -> None:
        events = [index for index in indices if self._events[index] != "began"]
        if earlier := [index for index in events if self._clock[index] <= born]:
            why = "Their ages are unknown, so they were left out, which makes lives look long"
            self._remark(f"Rows up to the register's date of installation are of an earlier asset. {why}", earlier[0])
        if later := events[len(earlier) :]:
            self._add_spells(later, count, None, born, began, ended)
        elif ended > max(born, began):
            self.spells += max(born, began) - born, ended - born, False, count, born, indices[0]

    def _add_spells(
        self, indices: list[int], count: float, first: int | None, born: float, began: float, ended: float
    ) -> None:
        """`first` is the row at which the asset was installed, if it has one."""
        events = self._events
        clock = self._clock
        unit = self._columns.asset_at(indices[0])
        clock_role = "date" if "date" in self._columns.cells else "time"
        seen = born
        before = "running"
        last_of_a_life = {indices[-1], *(one for one, after in pairwise(indices) if events[after] == "installed")}
        for index in indices:
            event = "installed" if index == first else events[index]
            now = clock[index]
            if event != "installed":
                if event in _FAILURES and now == born:
                    raise self._columns.error(clock_role, index, FAILED_WHEN_NEW)
                if now == seen and event == before == "repaired":
                    self._remark("Counted, though they repeat an earlier row", index)
                if now >= began:
                    self.spells += max(seen, began) - born, now - born, event in _FAILURES, count, born, index
                    is_followed = index not in last_of_a_life or (event != "running" and ended >= now)
                    if is_followed and event in ("running", OF_ANOTHER_PART):
                        self.carried_on += count
            elif before != "running" and now != born:
                remedy = "If it was renewed while still working, write preventive; if after a failure, replaced."
                if "unit" not in self._columns.cells:
                    remedy = offering(remedy, naming("unit", "a column of assets"))
                fault = framed(f"{unit} is installed again while in service. ", remedy)
                raise self._columns.error("event", index, fault)
            if event in _RENEWALS:
                born = now
                self.renewed[asset_key(unit)] = now
            seen = now
            before = event
        if before != "running" and ended >= max(seen, began):
            self.spells += max(seen, began) - born, ended - born, False, count, born, indices[-1]
        elif before != "running":
            remark = "Units with no last 'running' row count only up to their last event, which makes lives look short"
            self._remark(offering(remark, _GIVING_THE_END), indices[-1])

    def follow_an_idle_asset(self, row: int, began: float = -math.inf, count: float = 1.0) -> None:
        """Count the running of an asset to which nothing happened. It has no record to take labels from."""
        start = max(self._installed, self._began, began)
        if self._from_renewal:
            remark = "Assets that never failed and were never renewed have no known age, and were left out"
        elif self._ended >= start:
            remark = f"Assets that never failed were counted as running, and as {self._assumed}"
            self.spells += start - self._installed, self._ended - self._installed, False, count, self._installed, -1
        else:
            remark = offering("Assets that never failed were left out, which makes lives look short", _GIVING_THE_END)
        self.remarks.setdefault(remark, []).append(row)

    def _remark(self, remark: str, index: int) -> None:
        self.remarks.setdefault(remark, []).append(self._columns.rows[index])


def question_silence(spells: Spells, born: np.ndarray, row: int, questions: Questions) -> None:
    """Ask when the records began, if the silence doesn't go with the failures after it.

    `born` is the moment at which each spell's unit was new.
    """
    moments = born + spells.time
    first = moments[spells.failed].min()
    start = (born + spells.entry).min()
    end = moments.max()
    later = np.clip(first - born, spells.entry, spells.time)  # the age from which each spell lies after the silence
    expected = _failures_at_the_same_ages(spells, later)
    is_long = first - start > _LONG_SILENCE * (end - first)
    if expected > _SURELY_MISSED or (expected > _LIKELY_MISSED and is_long) or _fits_better_without(spells, later):
        start, first = (dates.spelled(day) if spells.from_dates else f"{day:g}" for day in (start, first))
        question = f"a long silence, from {start} to the first failure at {first}, looks like a time without records."
        remedy = f"Say when they began; if they are complete, that is {start}."
        questions.ask(row, f"{question} {remedy}", Remedy("records_began", DATE))
        questions.settle()


def _failures_at_the_same_ages(spells: Spells, later: np.ndarray) -> float:
    """Return the failures to expect in the silence, from those that other units had at the same ages after it."""
    ages = spells.time[spells.failed & (later < spells.time)]

    def watched(since: np.ndarray, until: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(since), ages) - np.searchsorted(np.sort(until), ages)

    return float((watched(spells.entry, later) / np.maximum(watched(later, spells.time), 1)).sum())


def _fits_better_without(spells: Spells, later: np.ndarray) -> bool:
    """Say whether the failures come at a steady rate once they start, which no wear-out from new explains as well.

    This is for units of one age, where no other unit shows what the silent ages are like.
    """
    silent = spells.count @ (later - spells.entry)
    watched = spells.count @ (spells.time - later)
    if not watched or spells.failures * silent / watched < _PLAINLY:
        return False
    try:
        without = Likelihood(replace(spells, entry=later))
        steady, wearing = (Maximum(without, name).log_likelihood for name in ("exponential", "weibull"))
        with_silence = Maximum(Likelihood(spells), "weibull").log_likelihood
    except InputError:
        return False
    return wearing - steady < _SIGNIFICANT and wearing - with_silence > _PLAINLY
