"""Turn a table of condition readings into each asset's path of wear."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from maintopt.problems import words
from maintopt.problems.fields import plain_word
from maintopt.records.columns import by_role, named_places
from maintopt.records.failures.logs import read_clock
from maintopt.records.headings import read_heading
from maintopt.records.layout import Layout, at_row, listed_rows, pair_option
from maintopt.records.numbers import number_in, read_numbers
from maintopt.records.tables import Table, read_table

_MEASURES = ("measure", "measurement", "reading", "value", "wear", "thickness")
FEWEST_STEPS = 3


@dataclass(frozen=True)
class Paths:
    """For each asset, the times and the wear of its readings, both counted from its first."""

    times: list[np.ndarray]
    wear: list[np.ndarray]
    measure: str
    falls: bool
    time_unit: str
    from_dates: bool

    def stretched(self, factor: float, unit: str) -> "Paths":
        return replace(self, times=[times * factor for times in self.times], time_unit=unit)


def read_paths(path: Path, layout: Layout, notes: list[str]) -> Paths:
    named = {plain_word(name): role for role, name in layout.columns.items() if name}

    def role_of(heading: str) -> str:
        said = read_heading(heading)
        return named.get(plain_word(heading)) or ("measure" if said.name in _MEASURES else said.role)

    def merit(headings: list[str]) -> int:
        roles = set(map(role_of, headings)) & {"unit", "time", "date", "measure"}
        return len(roles) if roles & {"time", "date"} and len(headings) > 1 else 0

    remedy = f"Add a header, or name your own column with {pair_option('column', 'time', 'HEADING')}."
    table = read_table(path, layout, notes, merit, "a column 'time' or 'date', and a measure", remedy)
    places = named_places(table, layout)
    for role in (role for role in ("unit", "time", "date", "measure") if role not in layout.columns):
        found = [place for place, heading in enumerate(table.headings) if role_of(heading) == role]
        if len(found) == 1:
            places[role] = found[0]
    if not places.keys() & {"time", "date"}:
        raise at_row(table.header_row, f"several columns could be the time. {remedy}")
    _find_the_rest(table, places, layout, notes)
    columns = by_role(table, places)
    clock, unit = read_clock(columns, layout, notes)
    numeric = ["measure", *["time"] * (unit is not None)]  # read together, so that they share a decimal mark
    numbers = read_numbers(columns, numeric, layout.decimal, [] if unit is not None else notes)
    clock, measure = numbers.get("time", clock), numbers["measure"]

    assets: dict[str, list[int]] = {}
    for index, name in enumerate(columns.cells.get("unit", ["the asset"] * len(clock))):
        if name == "":
            raise at_row(columns.rows[index], f"{columns.headings['unit']} is empty. Name the asset in every row.")
        assets.setdefault(" ".join(str(name).casefold().split()), []).append(index)
    orders = [np.array(sorted(indices, key=clock.__getitem__)) for indices in assets.values()]
    for order in orders:
        for index in order[1:][np.diff(clock[order]) == 0][:1]:
            remedy = f"If they are of two assets, name that column with {pair_option('column', 'unit', 'HEADING')}."
            raise at_row(
                columns.rows[index], f"is a second reading at the same time. Keep one, or their mean. {remedy}"
            )
    if lone := [columns.rows[order[0]] for order in orders if len(order) == 1]:
        notes.append(f"An asset's only reading shows no growth, and was not used: {listed_rows(lone)}.")
    orders = [order for order in orders if len(order) > 1]
    if (steps := sum(len(order) - 1 for order in orders)) < FEWEST_STEPS:
        raise at_row(
            columns.rows[-1],
            f"the readings end after {words.counted(steps, 'step')} from one to the next, which is too few to fit. "
            f"Add readings: it takes {FEWEST_STEPS} steps, as from {FEWEST_STEPS + 1} readings of one asset.",
        )

    changes = np.concatenate([np.diff(measure[order]) for order in orders])
    sign = -1 if (np.median(changes) or changes.sum()) < 0 else 1
    wear = [sign * (measure[order] - measure[order[0]]) for order in orders]
    usual = float(np.median(np.abs(changes)))
    for order, worn in zip(orders, wear):
        back = -np.diff(worn)
        for index in order[1:][(back > 0.5 * worn[:-1]) & (back > 2.5 * usual)][:1]:
            remedy = "If the asset was renewed, give it a new name from this row on. If it is a slip, correct it."
            raise at_row(columns.rows[index], f"{columns.headings['measure']} jumps back toward new. {remedy}")
    times = [clock[order] - clock[order[0]] for order in orders]
    return Paths(times, wear, columns.headings["measure"], sign < 0, "day" if unit is None else unit, unit is None)


def _find_the_rest(table: Table, places: dict[str, int], layout: Layout, notes: list[str]) -> None:
    """The assets and the measure under headings of the user's own, where only one column can be each."""

    def unused() -> list[int]:
        return [place for place, heading in enumerate(table.headings) if heading and place not in places.values()]

    def is_numeric(place: int) -> bool:
        cells = [cell for cell in table.columns[place][:200] if cell != ""]
        return 2 * sum(any(not math.isnan(number_in(cell, mark)) for mark in ".,") for cell in cells) > len(cells)

    def settle(role: str, what: str, candidates: list[int]) -> None:
        if len(candidates) != 1:
            named = words.series([table.headings[place] for place in candidates or unused()] or ["none"])
            example = pair_option("column", role, table.headings[candidates[0]] if candidates else "HEADING")
            raise at_row(table.header_row, f"which column holds {what} ({named})? Name it with {example}.")
        places[role] = candidates[0]
        notes.append(f"'{table.headings[candidates[0]]}' was taken as {what}.")

    if "unit" not in places and "unit" not in layout.columns:
        # Names come again and again; and with one asset, each of the other columns is its own reading.
        rows = len(table.rows)
        repeated = [place for place in unused() if 1 < len(set(table.columns[place])) <= rows / 2]
        clock = table.columns[places.get("date", places.get("time", 0))]
        if named := [place for place in repeated if not is_numeric(place) or len(set(clock)) < rows]:
            settle("unit", "the assets' names", named)
    if "measure" not in places:
        settle("measure", "the measure", [place for place in unused() if is_numeric(place)])
    if rest := [table.headings[place] for place in unused()]:
        notes.append(f"Columns not used: {', '.join(rest)}.")
