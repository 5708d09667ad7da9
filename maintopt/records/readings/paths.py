"""Turn a table of condition readings into each asset's path of wear."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintopt.records.failures.logs import read_clock
from maintopt.records.readings import renewals
from maintopt.records.readings.renewals import Jump
from maintopt.records.readings.roles import read_columns
from maintopt.schema import words
from maintopt.schema.quantities.units import read_unit
from maintopt.sheets import dates
from maintopt.sheets.amounts import read_amounts
from maintopt.sheets.cells import stands_for_no_value
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.in_memory import Place
from maintopt.sheets.layout import Layout, at_row, listed_rows
from maintopt.sheets.questions import naming
from maintopt.support.remedies import Blank, Remedy, offering

FEWEST_STEPS = 3
_MOST_NAMED = 30


@dataclass(frozen=True)
class Paths:
    """The times and the wear of each path's readings, both counted from its first. A renewal starts a new path."""

    times: list[np.ndarray]
    wear: list[np.ndarray]
    assets: list[str]
    """The asset of each path."""
    starts: list[float]
    """When each path began, on the file's own clock."""
    labels: dict[str, list[Any]]
    """The file's other columns, with each path's first cell."""
    measure: str
    unit: str
    """That of the measure, if the file names it."""
    falls: bool
    time_unit: str
    from_dates: bool
    as_new: dict[str, float]
    """The reading with which each asset's last path began, by its `asset_key`."""
    renewed: dict[str, float]
    """For an asset that has been read only once since it was new: when that was."""
    stretch: float = 1.0
    """How many of `time_unit` there are in one unit of the file's clock."""

    def stretched(self, factor: float, unit: str) -> "Paths":
        return replace(self, times=[times * factor for times in self.times], time_unit=unit, stretch=factor)


def read_paths(path: Place, layout: Layout, notes: list[str]) -> Paths:
    columns = read_columns(path, layout, notes)
    stated = _stated_moments(columns, layout)
    columns = without_blanks(columns, notes)
    clock, unit = read_clock(columns, layout, notes if "date" in columns.cells else [])
    numeric = ["measure"] if unit is None else ["measure", "time"]  # read together, to share a decimal mark
    numbers = read_amounts(columns, numeric, layout.decimal, notes)
    clock = numbers.get("time", clock)
    measure = numbers["measure"]

    if "unit" not in columns.cells and "unit" not in layout.columns:
        _refuse_several_assets_as_one(columns, clock)
    orders = [np.array(sorted(indices, key=clock.__getitem__)) for indices in columns.histories()]
    changes = np.concatenate([np.diff(measure[order]) for order in orders])
    falls = len(changes) > 0 and bool((np.median(changes) or changes.sum()) < 0)
    level = -measure if falls else measure.copy()
    if layout.repeats:
        orders = [_one_reading_at_a_time(order, clock, level, layout.repeats) for order in orders]
    if len(changes):
        splitter = _Splitter(columns, clock, level, orders, falls, layout)
        orders = [part for order in orders for part in splitter.split(order, stated)]
        notes += splitter.notes()
    if lone := [columns.rows[order[0]] for order in orders if len(order) == 1]:
        notes.append(f"A unit's only reading shows no growth, and was not used: {listed_rows(lone)}.")
    last = {asset_key(columns.asset_at(order[0])): order for order in orders}
    orders = [order for order in orders if len(order) > 1]
    steps = sum(len(order) - 1 for order in orders)
    if steps < FEWEST_STEPS:
        raise at_row(
            columns.rows[-1],
            f"the readings end after {words.counted(steps, 'step')} from one to the next, which is too few to fit. "
            f"Add readings: it takes {FEWEST_STEPS} steps, as from {FEWEST_STEPS + 1} readings of one asset.",
        )
    names = {asset_key(columns.asset_at(order[0])): columns.asset_at(order[0]) for order in orders}
    return Paths(
        times=[clock[order] - clock[order[0]] for order in orders],
        wear=[level[order] - level[order[0]] for order in orders],
        assets=[names[asset_key(columns.asset_at(order[0]))] for order in orders],
        starts=[float(clock[order[0]]) for order in orders],
        labels={heading: [cells[order[0]] for order in orders] for heading, cells in columns.labels.items()},
        measure=columns.headings["measure"],
        unit=_unit_of_wear(columns),
        falls=falls,
        time_unit="day" if unit is None else unit,
        from_dates=unit is None,
        as_new={key: float(measure[order[0]]) for key, order in last.items()},
        renewed={key: float(clock[order[0]]) for key, order in last.items() if len(order) == 1},
    )


def _refuse_several_assets_as_one(columns: Columns, clock: np.ndarray) -> None:
    steps = np.diff(clock)
    rising = int((steps > 0).sum())
    falling = int((steps < 0).sum())
    if min(rising, falling) and max(rising, falling) >= 2 * min(rising, falling):
        against = steps < 0 if rising > falling else steps > 0
        role = "date" if "date" in columns.cells else "time"
        fault = "the times start again here, as if for another asset, but no column names the assets. Add one."
        remedy = Remedy("columns", "", "unit", "take all readings as those of one asset")
        raise columns.error(role, int(against.argmax()) + 1, offering(fault, remedy))


def _unit_of_wear(columns: Columns) -> str:
    unit = read_unit(columns.unit_of("measure"), in_heading=True)
    if unit.multiple != 1 or unit.per or words.days_in(unit.noun):
        return ""
    return "%" if unit.percent else unit.noun


def without_blanks(columns: Columns, notes: list[str]) -> Columns:
    cells = columns.cells["measure"]
    blank = {cell for cell in set(cells) if cell == "" or stands_for_no_value(cell) or renewals.says_renewed(cell)}
    skipped = [index for index, cell in enumerate(cells) if cell in blank]
    if not skipped:
        return columns
    if len(skipped) == len(cells):
        raise columns.error("measure", 0, f"{columns.headings['measure']} holds no reading. Add some.")
    where = listed_rows(sorted({columns.rows[index] for index in skipped}))
    notes.append(f"Blank readings were skipped, so that the step before each runs on to the next reading: {where}.")
    return columns.only([index for index, cell in enumerate(cells) if cell not in blank])


def _stated_moments(columns: Columns, layout: Layout) -> dict[str, list[float]]:
    """Return when each asset was renewed, as far as the file says so in words."""
    moments: dict[str, list[float]] = {}
    if layout.renewals != "none" and (stated := renewals.stated_renewals(columns)):
        timed = [index for index, cell in enumerate(columns.cells.get("date") or columns.cells["time"]) if cell != ""]
        clock = dict(zip(timed, read_clock(columns.only(timed), layout, [])[0].tolist()))
        for index in (index for index in stated if index in clock):
            moments.setdefault(asset_key(columns.asset_at(index)), []).append(clock[index])
    return moments


def _one_reading_at_a_time(order: np.ndarray, clock: np.ndarray, level: np.ndarray, how: str) -> np.ndarray:
    """Keep the first of each set of readings at one time, and give it their mean or their worst level."""
    sets = np.split(order, np.flatnonzero(np.diff(clock[order])) + 1)
    for same in sets:
        level[same[0]] = level[same].mean() if how == "mean" else level[same].max()
    return np.array([same[0] for same in sets])


class _Splitter:
    """Cuts each asset's readings at its renewals, and remembers what it took each jump for."""

    def __init__(
        self,
        columns: Columns,
        clock: np.ndarray,
        level: np.ndarray,
        orders: list[np.ndarray],
        falls: bool,
        layout: Layout,
    ) -> None:
        self._columns = columns
        self._clock = clock
        self._level = level
        self._told = layout.renewals
        self._usual = renewals.usual_steps([clock[one] for one in orders], [level[one] for one in orders], falls=falls)
        self._found: dict[Jump, list[int]] = {Jump.RENEWAL: [], Jump.NOISE: []}

    def split(self, order: np.ndarray, stated: dict[str, list[float]]) -> list[np.ndarray]:
        clock = self._clock[order]
        level = self._level[order]
        jumps = renewals.jumps(clock, level, self._usual) if self._told != "none" else {}
        if self._told == "all":
            jumps = {index + int(level[index] > level[index - 1]): Jump.RENEWAL for index in jumps}
        for moment in stated.get(asset_key(self._columns.asset_at(order[0])), ()):
            if first := renewals.first_reading_after(moment, clock, level):
                jumps[first] = Jump.RENEWAL
        for index in (np.flatnonzero(np.diff(clock) == 0) + 1).tolist():
            if jumps.get(index) is not Jump.RENEWAL:
                raise self._refusal_of_a_repeat(order[index])
        for index, jump in sorted(jumps.items()):
            if jump is Jump.SLIP:
                raise self._refusal_of_a_slip(order[index])
            self._found[jump].append(order[index])
        return np.split(order, sorted(index for index, jump in jumps.items() if jump is Jump.RENEWAL))

    def notes(self) -> list[str]:
        notes: list[str] = []
        if renewed := self._found[Jump.RENEWAL]:
            said = (
                f"Taken as renewed before these readings, so that the step back doesn't count: {self._named(renewed)}."
            )
            notes.append(offering(said, Remedy("renewals", "none", purpose="say that nothing was renewed")))
        if noisy := self._found[Jump.NOISE]:
            said = f"Taken as noise, though far from the reading before: {self._named(noisy)}."
            notes.append(offering(said, Remedy("renewals", "all", purpose="take these as renewals")))
        return notes

    def _named(self, indices: list[int]) -> str:
        def moment(index: int) -> str:
            return dates.spelled(self._clock[index]) if "date" in self._columns.cells else f"{self._clock[index]:g}"

        named = [
            f"{self._columns.asset_at(one)} at {moment(one)} (row {self._columns.rows[one]})"
            for one in indices[:_MOST_NAMED]
        ]
        return ", ".join(named) + (f" and {len(indices) - _MOST_NAMED:,} more" if len(indices) > _MOST_NAMED else "")

    def _refusal_of_a_repeat(self, index: int) -> Exception:
        clock = "date" if "date" in self._columns.cells else "time"
        kinds = Blank("KIND", {"mean": "", "worst": ""})
        merging = Remedy("repeats", kinds, purpose="make one reading of them")
        fault = "is a second reading at the same time. Keep one."
        return self._columns.error(clock, index, offering(fault, merging, naming("unit", "a column of assets")))

    def _refusal_of_a_slip(self, index: int) -> Exception:
        heading = self._columns.headings["measure"]
        fault = f"{heading} jumps away from the readings before and after it. If it is a slip, correct it."
        kinds = Blank("KIND", {"none": "it is noise", "all": "the asset was renewed"})
        return self._columns.error("measure", index, offering(fault, Remedy("renewals", kinds, purpose="keep it")))
