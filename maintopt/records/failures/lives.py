"""Tables with a row for each life, or for each set of like lives."""

import re

import numpy as np

from maintopt.errors import InputError, under
from maintopt.records.statistics.ages import FAILED_WHEN_NEW, Spells
from maintopt.sheets import dates
from maintopt.sheets.amounts import conversion, is_blank, read_amounts
from maintopt.sheets.columns import Columns
from maintopt.sheets.headings import read_heading
from maintopt.sheets.layout import Layout, at_row, listed_rows
from maintopt.sheets.numbers import Column
from maintopt.sheets.questions import Questions, kind_of_times, naming
from maintopt.support.remedies import DATE, Remedy, offering

_AGES = ("time", "upper", "lower", "entry")
_FAILURES = ("failed", "left", "interval", "replaced")

_ONCE = {"once": "each row has units of its own"}


def from_lives(columns: Columns, events: list[str], layout: Layout, notes: list[str], questions: Questions) -> Spells:
    dated = "installed" in columns.cells and "time" not in columns.cells
    counts = ("count", "inspected", "failures", "survivors")
    wanted = counts if dated else (*_AGES, *counts)
    roles = [role for role in wanted if role in columns.cells]
    values = read_amounts(columns, roles, layout.decimal, notes)
    rows = np.array(columns.rows)
    said: list[str] = []
    if dated:
        values |= _ages_from_dates(columns, layout, notes, questions)
    questions.settle()
    unit = "day" if dated else next(filter(None, (columns.unit_of(role) for role in _AGES if role in values)), "")
    for role in (role for role in _AGES if role in values and not dated and columns.unit_of(role)):
        values[role] = values[role] * conversion(columns.unit_of(role), unit, False, notes)
    for index, event in enumerate(events):
        if event not in (*_FAILURES, "running", "preventive"):
            fault = f"'{event}' belongs in a log, with a row for each event. Write failed or running."
            raise columns.error("event", index, fault)

    entry = values.get("entry", np.zeros(len(rows)))
    count = values.get("count", np.ones(len(rows)))
    meaning = np.array(events)
    failed = np.isin(meaning, _FAILURES)
    if "upper" in values:
        lower = values.get("lower", values.get("time", entry))
        upper = values["upper"]
        lower, time, failed = _between(lower, upper, meaning, columns)
    elif "time" in values:
        time = values["time"]
        once = layout.times == "once" or (layout.times != "exact" and _speaks_of_inspections(columns))
        lower = np.where((meaning == "left") | (failed & once), 0.0, time)
        if once:
            said.append("A failure happened at some time before the inspection that found it.")
        fault = offering("an interval needs two ages.", naming("lower", "the column of the other"))
        columns.refuse_where(meaning == "interval", "event", fault)
    else:
        role, what = ("upper", "when units were found failed") if "lower" in values else ("time", "ages")
        raise InputError(offering(f"has no column of {what}.", naming(role)))
    record = np.arange(len(rows))
    if "failures" in values:
        survivors, lower = _survivors(values, lower, time, columns, layout, questions)
        failed = np.concatenate([np.isfinite(values.get("upper", time)), np.zeros(len(rows), bool)])
        count = np.concatenate([values["failures"], survivors])
        lower = np.concatenate([lower, time])
        entry = np.tile(entry, 2)
        time = np.tile(time, 2)
        record = np.tile(record, 2)
    elif values.keys() & {"inspected", "survivors"}:
        raise InputError(offering("has no count of failures.", naming("failures")))

    if dated and (early := time < entry).any():
        notes.append(f"Left out, as they ended before the records began: {listed_rows(rows[record[early]].tolist())}.")
        count = count * ~early
        entry = np.minimum(entry, time)
    if (entry > time).any():
        late = (entry > time).argmax()
        fault = f"entry ({entry[late]:g}) is after time ({time[late]:g}). Give both as ages since new."
        raise columns.error("entry", record[late], fault)
    new = failed & (time < 1e-100) & (count > 0)
    if new.any():
        clock = next(role for role in ("upper", "time", "removed", "lower") if role in columns.cells)
        raise columns.error(clock, record[new.argmax()], FAILED_WHEN_NEW)
    return Spells(entry, np.maximum(lower, entry), time, failed, count, record, unit, dated, tuple(said))


def _speaks_of_inspections(columns: Columns) -> bool:
    time, survivors = (read_heading(columns.headings.get(role, "")).name for role in ("time", "survivors"))
    return "inspected" in columns.cells or "inspect" in time or bool(re.search(r"\b(not |un(?!its))", survivors))


def _between(
    lower: np.ndarray, upper: np.ndarray, meaning: np.ndarray, columns: Columns
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lower age, the time and whether it failed, from two bounds of which either may be open."""
    survived = np.isin(meaning, ("running", "preventive")) if "event" in columns.cells else np.isinf(upper)
    time = np.where(np.isinf(upper) | (survived & (lower > 0)), lower, upper)
    if (lower > time).any():
        index = int((lower > time).argmax())
        fault = f"the lower age ({lower[index]:g}) is above the upper ({time[index]:g}). Swap them."
        raise columns.error("upper", index, fault)
    fault = "an interval needs an upper age. Give it, or mark the row as running."
    columns.refuse_where((meaning == "interval") & np.isinf(upper), "upper", fault)
    return np.where(survived, time, np.where(meaning == "left", 0.0, lower)), time, ~survived


def _survivors(
    values: dict[str, np.ndarray],
    lower: np.ndarray,
    time: np.ndarray,
    columns: Columns,
    layout: Layout,
    questions: Questions,
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for rows of counts, how many were last seen working at each row's time, and the failures' lower ages."""
    rows = columns.rows
    if "inspected" not in values:
        if not layout.times and not values.keys() & {"survivors", "upper"}:
            question = "did these fail at that very age, or since the row before? Add a column of any survivors."
            kinds = {"exact": "they failed at that very age", "repeated": "they failed since the row before"}
            questions.ask(rows[0], question, kind_of_times(kinds))
            questions.settle()
        if layout.times == "repeated" and "upper" not in values:
            lower = np.append(0, ages := np.unique(time))[np.searchsorted(ages, time)]
        return values.get("survivors", np.zeros(len(rows))), lower
    sound = values["inspected"] - values["failures"]
    columns.refuse_where(sound < 0, "failures", "more failed than were inspected. Correct one of the two.")
    withdrawn = sound - np.append(values["inspected"][1:], 0)
    in_order = len(rows) > 2 and (np.diff(time) > 0).all()
    if in_order and not layout.times and not np.ptp(values["inspected"]) and (np.diff(values["failures"]) >= 0).all():
        question = "as many are inspected each time. For the same units, give the new failures and those still at risk."
        questions.ask(rows[0], question, kind_of_times(_ONCE))
    one_set = in_order and (withdrawn >= 0).all()
    if one_set and not layout.times and "upper" not in values:
        kinds = _ONCE | {"repeated": "the survivors are inspected again"}
        questions.ask(rows[0], "are the same units inspected again and again?", kind_of_times(kinds))
    questions.settle()
    if layout.times == "repeated" or (one_set and "upper" in values and not layout.times):
        if not one_set:
            raise at_row(
                rows[0],
                "for one set of units, times must rise, and no more be inspected than survived. Correct the rows.",
            )
        return withdrawn, lower if "upper" in values else np.append(0, time[:-1])
    return sound, lower


def _ages_from_dates(columns: Columns, layout: Layout, notes: list[str], questions: Questions) -> dict[str, np.ndarray]:
    """All the columns of dates decide their order together."""
    roles = [role for role in ("installed", "removed", "lower", "upper") if role in columns.cells]
    cells = [(role, index, cell) for role in roles for index, cell in enumerate(columns.cells[role])]
    filled = [(role, index, cell) for role, index, cell in cells if role == "installed" or not is_blank(cell, role)]
    together = Column("date", [cell for _, _, cell in filled], lambda position: columns.address(*filled[position][:2]))
    read = dates.read_dates(together, layout.date_order, notes)
    days = {role: np.full(len(columns.rows), np.nan) for role in roles}
    for (role, index, _), day in zip(filled, read):
        days[role][index] = day
    born = days.pop("installed")
    ages: dict[str, np.ndarray] = {}
    for role, own in days.items():
        columns.refuse_where(
            own < born, role, f"{columns.headings[role]} is before the installation. Correct the date."
        )
        if role != "removed":
            ages[role] = np.nan_to_num(own - born, nan=0.0 if role == "lower" else np.inf)
    if "removed" in days:
        still = np.isnan(days["removed"])
        if still.any() and not layout.records_ended:
            question = (
                "a unit with no removal date is still running, but until when? Give the day on which the records end."
            )
            questions.ask(columns.rows[int(still.argmax())], question, Remedy("records_ended", DATE))
        with under("records_ended"):
            end = dates.read_date(layout.records_ended, layout.date_order) if layout.records_ended else read.max()
        ages["time"] = np.where(still, np.maximum(end - born, 0), days["removed"] - born)
    with under("records_began"):
        began = dates.read_date(layout.records_began, layout.date_order) if layout.records_began else -np.inf
    return ages | {"entry": np.maximum(began - born, 0)}
