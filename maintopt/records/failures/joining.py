"""Join failure records with the register of all the assets."""

import math
from dataclasses import replace

import numpy as np

from maintopt.errors import InputError
from maintopt.records.failures.logs import moment, read_clock
from maintopt.records.failures.register import Register, Service
from maintopt.records.statistics.ages import Spells
from maintopt.sheets import dates
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.layout import Layout, listed_rows
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import naming
from maintopt.support.remedies import DATE, HEADING, Remedy, offering


def left_out_with_their_assets(
    register: Register, columns: Columns, events: list[str], layout: Layout, notes: list[str]
) -> list[int]:
    """Return the records of the assets that the user has asked to skip, since nothing gives their age."""
    names = list(map(asset_key, columns.cells.get("unit", ())))
    skipped = set(register.undated)
    if layout.unlisted:
        dated = {name for name, event in zip(names, events) if event == "installed"}
        unlisted = set(names) - register.asset_indices.keys() - dated
        if 2 * len(unlisted) > len(set(names)):
            fault = f"most of its assets are not in {register.path.name}, so the two may name them by other columns."
            theirs = Remedy("register_columns", HEADING, "name", "say which is the register's")
            raise InputError(offering(fault, naming("unit", "its own"), theirs))
        if rows := [row for row, name in zip(columns.rows, names) if name in unlisted]:
            why = "If they were retired for failing, the lives look long"
            notes.append(f"Assets that are not in the register were left out. {why}: {listed_rows(rows)}.")
        skipped |= unlisted
    return [index for index, name in enumerate(names) if name in skipped]


def service_of(register: Register, columns: Columns, layout: Layout, notes: list[str], *, is_log: bool) -> Service:
    """Place the register's assets on the records' own clock."""
    if "unit" not in columns.cells:
        raise InputError(offering("must name its assets, to be matched with the register.", naming("unit")))
    names = zip(columns.rows, map(asset_key, columns.cells["unit"]))
    if strangers := [row for row, name in names if name not in register.asset_indices]:
        name = columns.asset_at(columns.rows.index(strangers[0]))
        notes.append(
            f"Assets that are not in the register, such as {name}, count by their own rows: {listed_rows(strangers)}."
        )

    dated = "date" in columns.cells if is_log else "installed" in columns.cells and "time" not in columns.cells
    began = moment(layout, "records_began", -math.inf, dated=dated)
    ended = moment(layout, "records_ended", math.nan, dated=dated)
    if dated:
        if math.isnan(ended):
            ended = _last_date(columns, layout, is_log=is_log)
            said = f"The records were taken to end with their last row, on {dates.spelled(ended)}."
            notes.append(offering(said, Remedy("records_ended", DATE, purpose="give a later end")))
        return register.on_the_calendar(began, ended, notes)
    clock = next(role for role in ("time", "upper", "lower") if role in columns.cells)
    ages = register.ages_in(columns.unit_of(clock) or register.age_unit, notes)
    ends = ages if math.isnan(ended) else np.full(len(ages), ended)  # with no end given, each clock is its asset's age
    return Service(ends - ages, began, ends)


def joined(spells: Spells, columns: Columns, register: Register, service: Service) -> Spells:
    """Add a spell for each asset that the records don't name. The register's rows are further records, after theirs."""
    names = list(map(asset_key, columns.cells["unit"]))
    first = len(columns.rows)
    count = register.units - np.isin(list(register.asset_indices), names)
    entry = np.maximum(service.began - service.born, 0)
    time = service.ended - service.born
    kept = np.flatnonzero((count > 0) & (time > entry))
    more = {"entry": entry, "lower": time, "time": time, "failed": np.zeros(len(time), bool), "count": count}
    more["record"] = first + np.arange(len(time))
    arrays: dict = {name: np.append(getattr(spells, name), values[kept]) for name, values in more.items()}

    labels = {}  # the records' own would be empty for every survivor
    measures = {}
    places = [register.asset_indices.get(name, -1) for name in names] + list(range(len(time)))
    for index, (heading, cells) in enumerate(zip(register.table.headings, register.table.columns)):
        if index in register.used_columns or dates.holds_dates(cells):
            continue
        numbers = read_numbers(cells)
        if np.isnan(numbers[:50]).all():
            labels[heading] = [cells[place] if place >= 0 else "" for place in places]
        elif 2 * np.isfinite(numbers).sum() > len(cells) and not heading.casefold().endswith(("id", "label")):
            measures[heading] = np.append(numbers, np.nan)[places].tolist()
    arrays |= {"measures": measures, "assets": [*names, *register.asset_indices]}
    said = f"{register.path.name} adds {int(count[kept].sum()):,} assets that never failed."
    registered = {name: first + index for name, index in register.asset_indices.items()}
    return replace(spells, labels=labels, registered=registered, reading=(*spells.reading, said), **arrays)


def _last_date(columns: Columns, layout: Layout, *, is_log: bool) -> float:
    if is_log:
        return float(read_clock(columns, layout, [])[0].max())
    roles = [role for role in ("installed", "removed", "lower", "upper") if role in columns.cells]
    days = (day for role in roles for day in dates.read_dates_or_years(columns.column(role), layout.date_order, []))
    return max(day for day in days if day is not None)
