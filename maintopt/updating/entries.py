"""Gather the rows of some logs that belong to the period, each once, and place them in the plant."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import NamedTuple

from maintopt.errors import InputError, UnknownKeyError, under
from maintopt.problems.ageing.grades import read_grade
from maintopt.problems.facets.service import INSPECTED, SHUTDOWN, Condition
from maintopt.records.work_orders import Log, WorkOrder
from maintopt.schema import words
from maintopt.schema.quantities.converting import StudyUnits, time_factor
from maintopt.schema.quantities.kinds import MONEY, WEAR
from maintopt.sheets import dates
from maintopt.sheets.columns import asset_key
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.questions import ANY_MENDING, ignoring
from maintopt.support.remedies import DATE, NUMBER, Blank, Given, Remedy, offering
from maintopt.updating.meters import MeterReading
from maintopt.updating.naming import Names, Place
from maintopt.updating.period import Period

NO_WORK = ("running", "began")
_ORDER = (SHUTDOWN, INSPECTED, "partial", "repaired", "replaced", "preventive", "installed", *NO_WORK)
"""Of the rows of one moment."""
_ROUNDING = 1e-9


class Entry(NamedTuple):
    """One thing that was done. Its `time` counts from the start."""

    time: float
    place: Place
    event: str
    wear: float | None
    cost: float | None
    log: str
    row: int

    @property
    def key(self) -> str:
        """What tells it from the other work of its day."""
        unit = None if self.place.unit is None else str(self.place.unit + 1)
        wear = None if self.wear is None else f"{self.wear:.6g}"
        return ", ".join(filter(None, [self.place.group, unit, self.place.mode, self.event, wear]))


@dataclass
class Gatherer:
    period: Period
    units: StudyUnits
    conditions: Mapping[str, list[Condition]]
    """By their groups."""
    names: Names
    as_new: Mapping[str | None, float]
    """The reading of a new unit, by the `asset_key` of a point that is read, or under None for all."""
    skips_unknown: bool
    notes: list[str]
    meters: list[MeterReading] = field(default_factory=list)
    """Those of the rows that were gathered."""
    _left_out: dict[str, list[int]] = field(default_factory=dict)

    def entries(self, logs: list[Log], counted: tuple[str, ...]) -> list[Entry]:
        """`counted` holds the keys of the work on the first day that the plan started from."""
        place_of = cache(self.names.place_of)
        kept: list[tuple] = []
        known = Counter((0.0, key) for key in counted)
        for log in logs:
            self._left_out = {}
            rows = set()
            own = Counter[tuple[float, str]]()
            for order in log.orders:
                with under(file=log.path):
                    try:
                        entry = self._entry(log, order, place_of)
                    except InputError as error:
                        raise order.address.error(error.message) from None
                if not entry:
                    continue
                row = (order.moment, entry.key, order.costs, order.rest)
                if row in rows:
                    self._leave_out("Counted once, as they repeat an earlier row", order)
                    continue
                rows.add(row)
                for _ in range(order.times):
                    own[same := (round(entry.time, 9), entry.key)] += 1
                    if own[same] > known[same]:
                        kept.append((entry.time, order.moment % 1, _ORDER.index(entry.event), len(kept), entry))
                    else:
                        self._leave_out("Left out, as they have been counted already", order)
            known |= own
            self.notes += [f"{log.path.name}: {why}: {listed_rows(rows)}." for why, rows in self._left_out.items()]
        if loose := [f"'{name}' for {group}" for name, group in self.names.taken_for.items()]:
            self.notes.append(
                f"Some names are not quite the plan's. Check that these are right: {words.some_of(loose)}."
            )
        found = [entry for *_, entry in sorted(kept)]
        self._note_a_silence(found)
        return found

    def _entry(self, log: Log, order: WorkOrder, place_of: Callable[[str, str, str], Place]) -> Entry | None:
        period = self.period
        time = self._time(log, order)
        if time < -_ROUNDING * period.length:
            self._leave_out(f"Left out, as they are from before the plan's start on {period.start}", order)
            return None
        if time > period.length * (1 + _ROUNDING):
            self._leave_out(f"Left out, as they are dated after today ({period.today})", order)
            return None
        try:
            place = Place() if order.event == SHUTDOWN else place_of(order.asset, order.unit, order.mode)
        except UnknownKeyError as error:
            if self.skips_unknown:
                self._leave_out("Left out, as the plan doesn't have their assets", order)
                return None
            raise InputError(offering(error.message, _flag("skip_unknown", True, "leave out all such rows"))) from None
        if place.group is None and order.event not in (INSPECTED, SHUTDOWN, *NO_WORK):
            raise InputError(f"'{order.word}' needs an asset. Name its group, or one of its units.")
        if order.meter is not None and place.group and self.conditions[place.group][0].usage:
            self.meters.append(MeterReading(max(time, 0.0), place, order, log))
        wear = None
        if order.reading is not None:
            place, wear = self._wear(log, order, place)
        cost = sum(map(MONEY.reader(study=self.units), order.costs)) / order.times if order.costs else None
        time = min(max(time, 0.0), period.length)
        return Entry(time, place, self._event(order, place), wear, cost, log.path.name, order.address.row)

    def _time(self, log: Log, order: WorkOrder) -> float:
        if log.time_unit is None:
            return self.period.time_of(date.fromisoformat(dates.spelled(math.floor(order.moment))))
        return order.moment * time_factor(log.time_unit or self.period.unit, self.period.unit) - self.period.before

    def _event(self, order: WorkOrder, place: Place) -> str:
        if order.event in _ORDER:
            return order.event
        mendings = {own.mending for own in self.conditions[place.group or ""] if place.mode in (None, own.mode)}
        if order.event == "failed" and len(mendings) == 1 and "" not in mendings:
            return mendings.pop()
        remedy = Remedy("events", order.word, ANY_MENDING, "say which", Given.TO_A_COMMAND)
        raise InputError(offering("a log must say what was done about a failure.", remedy))

    def _wear(self, log: Log, order: WorkOrder, place: Place) -> tuple[Place, float]:
        for one in self.conditions.get(place.group or "", ()):
            if one.grades:
                return place, one.grades.place_of(read_grade(order.reading))
        own = [one for one in self.conditions.get(place.group or "", ()) if one.wear and place.mode in (None, one.mode)]
        if len(own) != 1 or not (wear := own[0].wear):
            if own:
                raise InputError("holds a reading, but names several parts that wear. Name its mode.")
            remedy = ignoring(log.measure)._replace(given=Given.TO_A_COMMAND)
            raise InputError(offering("holds a reading, but names nothing that wears. Empty the cell.", remedy))
        units = wear.units if wear.unit else StudyUnits(wear=getattr(getattr(order.reading, "unit", None), "noun", ""))
        level = WEAR.reader(study=units)(order.reading)
        new = self.as_new.get(None, self.as_new.get(asset_key(order.asset)))
        if new is None and (
            level > 2 * wear.limit or any(word in log.measure.casefold() for word in ("thick", "wall"))
        ):
            fault = (
                f"{level:g} doesn't look like wear since new, whose limit is {wear.limit:g}. It may be what is left."
            )
            raise InputError(offering(fault, _flag("as_new", NUMBER, "give the reading of a new unit")))
        return place._replace(mode=own[0].mode), abs(level - (new or 0.0))

    def _leave_out(self, why: str, order: WorkOrder) -> None:
        rows = self._left_out.setdefault(why, [])
        if rows[-1:] != [order.address.row]:
            rows.append(order.address.row)

    def _note_a_silence(self, entries: list[Entry]) -> None:
        period = self.period
        last = entries[-1].time if entries else 0.0
        moments = len({entry.time for entry in entries})
        silence = period.length - last
        is_long = silence > period.length / 3 or silence > 10 * last / max(moments, 1)
        if is_long and silence > 30 * period.day:
            since = f"stop on {period.date_at(last)}" if entries else f"hold nothing since {period.start}"
            said = (
                f"The records {since}, {words.short_duration(silence, period.unit)} before today. They were taken to "
                "say that nothing failed or was done in that time."
            )
            self.notes.append(
                offering(said, _flag("today", DATE, "end the review earlier, if they are not up to date"))
            )


def _flag(option: str, value: bool | Blank, purpose: str) -> Remedy:
    return Remedy(option, value, purpose=purpose, given=Given.TO_A_COMMAND)
