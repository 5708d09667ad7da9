"""Tables with a row for each life, or for each set of like lives."""

import re

import numpy as np

from maintopt.errors import InputError, under
from maintopt.records import dates
from maintopt.records.columns import Columns
from maintopt.records.failures.ages import Spells, failed_when_new
from maintopt.records.headings import read_heading
from maintopt.records.layout import Layout, at_row, listed_rows, pair_option
from maintopt.records.numbers import is_blank, read_numbers
from maintopt.records.questions import Questions, flags
from maintopt.records.units import conversion

_AGES = ("time", "upper", "lower", "entry")
_FAILURES = ("failed", "left", "interval", "replaced")


def from_lives(columns: Columns, events: list[str], layout: Layout, notes: list[str], questions: Questions) -> Spells:
    dated = "installed" in columns.cells and "time" not in columns.cells
    roles = [
        role for role in (*_AGES * (not dated), "count", "inspected", "failures", "survivors") if role in columns.cells
    ]
    values, rows, said = read_numbers(columns, roles, layout.decimal, notes), np.array(columns.rows), list[str]()
    if dated:
        values |= _ages_from_dates(columns, layout, notes, questions)
    questions.settle()
    unit = "day" if dated else next(filter(None, (columns.unit_of(role) for role in _AGES if role in values)), "")
    for role in (role for role in _AGES if role in values and not dated and columns.unit_of(role)):
        values[role] = values[role] * conversion(columns.unit_of(role), unit, False, notes)
    for index in (index for index, event in enumerate(events) if event not in (*_FAILURES, "running", "preventive")):
        raise at_row(
            rows[index], f"'{events[index]}' belongs in a log, with a row for each event. Write failed or running."
        )

    entry, count, meaning = (
        values.get("entry", np.zeros(len(rows))),
        values.get("count", np.ones(len(rows))),
        np.array(events),
    )
    failed = np.isin(meaning, _FAILURES)
    if "upper" in values:
        lower, upper = values.get("lower", values.get("time", entry)), values["upper"]
        lower, time, failed = _between(lower, upper, meaning, rows, has_event="event" in columns.cells)
    elif "time" in values:
        time = values["time"]
        once = layout.times == "once" or (layout.times != "exact" and _speaks_of_inspections(columns))
        lower = np.where((meaning == "left") | (failed & once), 0.0, time)
        said += ["A failure happened at some time before the inspection that found it."] * once
        for index in np.flatnonzero(meaning == "interval")[:1]:
            raise at_row(
                rows[index],
                f"an interval needs two ages. Name the other with {pair_option('column', 'lower', 'HEADING')}.",
            )
    else:
        role, what = ("upper", "when units were found failed") if "lower" in values else ("time", "ages")
        raise InputError(f"has no column of {what}. Name it with {pair_option('column', role, 'HEADING')}.")
    if "failures" in values:
        survivors, lower = _survivors(values, lower, time, rows, layout, questions)
        failed = np.concatenate([np.isfinite(values.get("upper", time)), np.zeros(len(rows), bool)])
        count, lower = np.concatenate([values["failures"], survivors]), np.concatenate([lower, time])
        entry, time, rows = np.tile(entry, 2), np.tile(time, 2), np.tile(rows, 2)
    elif values.keys() & {"inspected", "survivors"}:
        raise InputError(
            f"has no count of failures. Name its column with {pair_option('column', 'failures', 'HEADING')}."
        )

    if dated and (early := time < entry).any():
        notes.append(f"Left out, as they ended before the records began: {listed_rows(rows[early].tolist())}.")
        count, entry = count * ~early, np.minimum(entry, time)
    for index in np.flatnonzero(entry > time)[:1]:
        raise at_row(
            rows[index], f"entry ({entry[index]:g}) is after time ({time[index]:g}). Give both as ages since new."
        )
    for index in np.flatnonzero(failed & (time < 1e-100) & (count > 0))[:1]:
        raise failed_when_new(rows[index])
    return Spells(entry, np.maximum(lower, entry), time, failed, count, unit, dated, tuple(said))


def _speaks_of_inspections(columns: Columns) -> bool:
    time, survivors = (read_heading(columns.headings.get(role, "")).name for role in ("time", "survivors"))
    return "inspected" in columns.cells or "inspect" in time or bool(re.search(r"\b(not |un(?!its))", survivors))


def _between(
    lower: np.ndarray, upper: np.ndarray, meaning: np.ndarray, rows: np.ndarray, *, has_event: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lower age, the time and whether it failed, from two bounds of which either may be open."""
    survived = np.isin(meaning, ("running", "preventive")) if has_event else np.isinf(upper)
    time = np.where(np.isinf(upper) | (survived & (lower > 0)), lower, upper)
    for index in np.flatnonzero(lower > time)[:1]:
        raise at_row(rows[index], f"the lower age ({lower[index]:g}) is above the upper ({time[index]:g}). Swap them.")
    for index in np.flatnonzero((meaning == "interval") & np.isinf(upper))[:1]:
        raise at_row(rows[index], "an interval needs an upper age. Give it, or mark the row as running.")
    return np.where(survived, time, np.where(meaning == "left", 0.0, lower)), time, ~survived


def _survivors(
    values: dict[str, np.ndarray],
    lower: np.ndarray,
    time: np.ndarray,
    rows: np.ndarray,
    layout: Layout,
    questions: Questions,
) -> tuple[np.ndarray, np.ndarray]:
    """For rows of counts: how many were last seen working at each row's time, and the failures' lower ages."""
    if "inspected" not in values:
        if not layout.times and not values.keys() & {"survivors", "upper"}:
            question = "did these fail at that very age, or since the row before? In place of KIND, write exact or"
            questions.ask(rows[0], f"{question} repeated. Add a column of any survivors.", ("times", "", "KIND"))
            questions.settle()
        if layout.times == "repeated" and "upper" not in values:
            lower = np.append(0, ages := np.unique(time))[np.searchsorted(ages, time)]
        return values.get("survivors", np.zeros(len(rows))), lower
    sound = values["inspected"] - values["failures"]
    for index in np.flatnonzero(sound < 0)[:1]:
        raise at_row(rows[index], "more failed than were inspected. Correct one of the two.")
    withdrawn = sound - np.append(values["inspected"][1:], 0)
    in_order = len(rows) > 2 and (np.diff(time) > 0).all()
    if in_order and not layout.times and not np.ptp(values["inspected"]) and (np.diff(values["failures"]) >= 0).all():
        question = "as many are inspected each time. For the same units, give the new failures and those still at risk."
        questions.ask(
            rows[0], f"{question} If each row has units of its own, use the line below.", ("times", "", "once")
        )
    one_set = in_order and (withdrawn >= 0).all()
    if one_set and not layout.times and "upper" not in values:
        question = f"if each row has units of its own, use {flags(('times', '', 'once'))}."
        questions.ask(
            rows[0], f"{question} If the survivors are inspected again, use the line below.", ("times", "", "repeated")
        )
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
    rows = [columns.rows[index] for _, index, _ in filled]
    read = dates.read_dates([cell for _, _, cell in filled], rows, "date", layout.date_order, notes)
    days = {role: np.full(len(columns.rows), np.nan) for role in roles}
    for (role, index, _), day in zip(filled, read):
        days[role][index] = day
    born, ages = days.pop("installed"), dict[str, np.ndarray]()
    for role, own in days.items():
        for index in np.flatnonzero(own < born)[:1]:
            raise at_row(columns.rows[index], f"{columns.headings[role]} is before the installation. Correct the date.")
        if role != "removed":
            ages[role] = np.nan_to_num(own - born, nan=0.0 if role == "lower" else np.inf)
    if "removed" in days:
        if (still := np.isnan(days["removed"])).any() and not layout.records_ended:
            question = (
                "a unit with no removal date is still running, but until when? Give the day on which the records end."
            )
            questions.ask(columns.rows[int(still.argmax())], question, ("records_ended", "", "DATE"))
        with under("records_ended"):
            end = dates.read_date(layout.records_ended, layout.date_order) if layout.records_ended else read.max()
        ages["time"] = np.where(still, np.maximum(end - born, 0), days["removed"] - born)
    with under("records_began"):
        began = dates.read_date(layout.records_began, layout.date_order) if layout.records_began else -np.inf
    return ages | {"entry": np.maximum(began - born, 0)}
