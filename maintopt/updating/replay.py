"""Take a plant's state through what was done to it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from maintopt.problems.facets.service import (
    INSPECTED,
    PARTIAL,
    PREVENTIVE,
    REPAIRED,
    REPLACED,
    SHUTDOWN,
    Condition,
    State,
)
from maintopt.schema import words
from maintopt.sheets.layout import listed_rows
from maintopt.updating.entries import NO_WORK, Entry

Spell = tuple[float, float, bool]
"""The running ages from and to which a part was watched, and whether it failed at the second."""

_NEARLY_WORN_OUT = 0.999


@dataclass
class Course:
    """What became of one condition, which it changes as it goes."""

    condition: Condition
    time: float = 0.0
    spells: list[Spell] = field(default_factory=list)
    done: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The times of each kind of work."""
    replaced: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The times at which each unit was replaced for a failure."""
    dues: list[float] = field(default_factory=list)
    """Under a plan that goes by the remaining life: when each inspection that was made had been due."""

    def __post_init__(self) -> None:
        self._watched_from = list(self.condition.running_ages)
        self._read_at: dict[int, float] = {}
        self._seen_at = [-time for time in self.condition.unwatched]

    @property
    def next_due(self) -> float:
        """When the readings so far call for the next inspection, if the plan goes by them."""
        own = self.condition
        assert own.gap_after
        gaps = [own.gap_after(reading) for reading in own.read]
        return min(time + gap for time, gap in zip(self._seen_at, gaps))

    def note_an_inspection(self) -> None:
        """Call this before its readings are taken. Several rows of one time are one inspection."""
        if self.condition.gap_after and self.done[INSPECTED][-1:] != [self.time]:
            self.dues.append(self.next_due)
            self._seen_at = [self.time] * len(self._seen_at)

    def advance(self, time: float) -> None:
        own = self.condition
        span = time - self.time
        self.time = time
        for unit in range(len(own.ages)):
            own.ages[unit] += span
            own.unwatched[unit] += span
            own.since_done[unit] += span
            own.running_ages[unit] += own.pace * span
            if own.wear:
                own.worn[unit] += own.wear.mean_rate * own.pace * span

    def end_spell(self, unit: int, *, failed: bool) -> None:
        age = self.condition.running_ages[unit]
        if age > self._watched_from[unit] or (failed and age > 0):
            self.spells.append((self._watched_from[unit], age, failed))
        self._watched_from[unit] = age

    def repair(self, unit: int) -> None:
        own = self.condition
        self.end_spell(unit, failed=True)
        own.repairs[unit] += 1
        self._watched_from[unit] = own.running_ages[unit] = own.running_ages[unit] * (1 - own.repair_restores)

    def renew(self, unit: int, *, failed: bool) -> None:
        own = self.condition
        self.end_spell(unit, failed=failed)
        own.ages[unit] = own.running_ages[unit] = own.worn[unit] = self._watched_from[unit] = 0.0
        own.repairs[unit] = 0
        own.read[unit] = 0.0
        self._seen_at[unit] = self.time

    def read(self, unit: int, wear: float) -> None:
        """Of several readings at one time, the worst counts."""
        worn = self.condition.worn
        worn[unit] = max(wear, worn[unit]) if self._read_at.get(unit) == self.time else wear
        self.condition.read[unit] = worn[unit]
        self.condition.is_read = True
        self._read_at[unit] = self.time


class Replay:
    """It changes the `state` that it is given."""

    def __init__(self, state: State, entries: list[Entry], end: float, compared_until: float) -> None:
        self.state = state
        self._compared_until = compared_until
        self.courses = [Course(own) for own in state.conditions]
        self.failures: dict[str | None, float] = defaultdict(float)
        self.spending: dict[str | None, float] = defaultdict(float)
        """By group, and under None for the work on the whole plant."""
        self.shutdowns: list[float] = []
        self._remarks: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._rounds: set[float] = set()
        self._of_group: dict[str | None, list[Course]] = defaultdict(list)
        for course in self.courses:
            if course.condition.ages:
                self._of_group[course.condition.group].append(course)
                self._of_group[None].append(course)
        for entry in entries:
            self._follow(entry)
        state.since_shutdown = end - self.shutdowns[-1] if self.shutdowns else state.since_shutdown + end
        self.notes = [f"{log}: {remark}: {listed_rows(rows)}." for (log, remark), rows in self._remarks.items()]
        for course in self.courses:
            self._close(course, end)

    def _follow(self, entry: Entry) -> None:
        place = entry.place
        courses = [one for one in self._of_group[place.group] if place.mode in (None, one.condition.mode)]
        if entry.event in NO_WORK:
            return
        if not courses:
            self._remark(entry, "Left out, as the plan has no unit of their group")
            return
        for course in self._of_group[place.group]:
            course.advance(entry.time)
        if entry.event == SHUTDOWN:
            prices = self._shut_down(entry, [one for one in courses if one.condition.needs_shutdown])
        elif entry.event in (INSPECTED, PARTIAL):
            open_now = [one for one in courses if place.mode or not one.condition.needs_shutdown]
            prices = self._inspect(entry, open_now or courses)
        else:
            prices = {place.group: self._do_a_job(entry, courses)}
        if entry.time <= self._compared_until:
            self.failures[place.group] += entry.event in (REPAIRED, REPLACED)
            for group, price in (prices if entry.cost is None else {place.group: entry.cost}).items():
                self.spending[group] += price

    def _shut_down(self, entry: Entry, opened: list[Course]) -> dict[str | None, float]:
        if entry.time in self.shutdowns:
            return {}
        self.shutdowns.append(entry.time)
        prices = self._look_at(opened, entry, INSPECTED)
        prices[None] += self.state.prices.get(SHUTDOWN, 0.0)
        return prices

    def _inspect(self, entry: Entry, courses: list[Course]) -> dict[str | None, float]:
        prices = self._look_at(courses, entry, entry.event)
        if entry.time not in self._rounds and not courses[0].condition.needs_shutdown:
            self._rounds.add(entry.time)
            prices[None] += self.state.prices.get(INSPECTED, 0.0)
        if entry.wear is not None:
            if (wear := courses[0].condition.wear) and entry.wear >= wear.limit:
                self._remark(entry, "Past the limit, and taken to be just below it. A reading is the wear since new")
            for unit in _units(courses[0].condition, entry):
                courses[0].read(unit, entry.wear or 0.0)
        return prices

    @staticmethod
    def _look_at(courses: Iterable[Course], entry: Entry, event: str) -> dict[str | None, float]:
        prices: dict[str | None, float] = defaultdict(float)
        for course in courses:
            own = course.condition
            units = _units(own, entry) if own.is_inspected_by_unit else range(len(own.ages))
            if own.is_inspected_by_unit:
                prices[own.group] += len(units) * own.prices.get(event, 0.0)
            elif course.done[event][-1:] != [entry.time]:
                prices[own.group] += own.prices.get(event, 0.0)
            if event == INSPECTED:
                course.note_an_inspection()
            course.done[event].append(entry.time)
            if event == INSPECTED:
                for unit in units:
                    own.unwatched[unit] = 0.0
        return prices

    def _do_a_job(self, entry: Entry, courses: list[Course]) -> float:
        """Repair or renew, and return the price. A job that names none of a unit's modes is for the whole unit."""
        first = courses[0].condition
        event = entry.event
        price = 0.0
        is_a_failure = event in (REPAIRED, REPLACED)
        is_of_one_mode = len(courses) == 1
        units = _units(first, entry)
        if len(units) > 1 and (is_a_failure or not first.is_renewed_as_a_whole):
            oldest = max(units, key=first.ages.__getitem__)
            units = range(oldest, oldest + 1)
            self._remark(entry, "Taken to be for the oldest unit, as they name none. Write it as in 'pump 2'")
        if is_a_failure and not is_of_one_mode:
            self._remark(entry, "Failures with no mode count for no mode's life. Name it, as in 'pump.seal'")
        for unit in units:
            if event == REPAIRED and is_of_one_mode:
                courses[0].repair(unit)
            elif event != REPAIRED:
                self._renew(courses, unit, failed=is_a_failure and is_of_one_mode)
            if event == REPLACED:
                for course in courses:
                    course.replaced[unit].append(entry.time)
            if event in (PREVENTIVE, "installed"):
                self._count_as_done(courses, unit)
            if entry.wear is not None:
                courses[0].read(unit, entry.wear if event == REPAIRED else 0.0)
            price += max(one.condition.prices.get(event, 0.0) for one in courses)
        for course in courses:
            course.done[PREVENTIVE if event == "installed" else event].append(entry.time)
        return price

    def _renew(self, courses: list[Course], unit: int, *, failed: bool) -> None:
        for course in courses:
            course.renew(unit, failed=failed)
        if courses[0].condition.renews_unit:
            for other in self._of_group[courses[0].condition.group]:
                other.renew(unit, failed=False)

    def _count_as_done(self, courses: list[Course], unit: int) -> None:
        """A preventive task also does those that it includes."""
        names = {name for course in courses for name in course.condition.includes}
        included = [one for one in self._of_group[courses[0].condition.group] if one.condition.mode in names]
        for course in included:
            course.renew(unit, failed=False)
        for course in (*courses, *included):
            course.condition.since_done[unit] = 0.0

    def _close(self, course: Course, end: float) -> None:
        own = course.condition
        course.advance(end)
        for unit in range(len(own.ages)):
            course.end_spell(unit, failed=False)
        if own.wear and max(own.worn, default=0.0) > (most := _NEARLY_WORN_OUT * own.wear.limit):
            own.worn = [min(worn, most) for worn in own.worn]
            own.read = [min(reading, most) for reading in own.read]
            self.notes.append(f"By its readings and its rate, {own.label} is worn to its limit by now. Look at it.")
        worn_out = [unit + 1 for unit, reading in enumerate(own.read) if reading > own.threshold]
        if worn_out and own.is_read:
            which = f"{own.label} no. {words.numbers(worn_out)}" if len(own.read) > 1 else own.label
            self.notes.append(
                f"The last reading of {which} is above the plan's threshold, and the records hold no renewal "
                "since. Renew it now, or add the row if that was done."
            )

    def _remark(self, entry: Entry, remark: str) -> None:
        self._remarks[entry.log, remark].append(entry.row)


def _units(own: Condition, entry: Entry) -> range:
    return range(len(own.ages)) if entry.place.unit is None else range(entry.place.unit, entry.place.unit + 1)
