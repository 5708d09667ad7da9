"""Find the rows of a log that are no job of their own: orders that were never done, and further lines of one order."""

import re
from typing import Any

import numpy as np

from maintopt.records.failures.events import event_word
from maintopt.sheets.cells import text_of
from maintopt.sheets.columns import Columns, asset_key
from maintopt.sheets.headings import read_heading
from maintopt.sheets.layout import listed_rows
from maintopt.sheets.questions import Questions, ignoring
from maintopt.support.remedies import Remedy, offering

_CANCELLED = re.compile(
    r"cancel+ed|canc?|cncl|void(ed)?|rejected|deleted|duplicate|not (done|needed|required)|dlfl|storn(o|iert)"
    r"|abgebrochen|annul(é|ée|lato|lerad)|anulad[oa]|cancelad[oa]|geannuleerd"
)
_OPEN = re.compile(r"open|pending|requested|deferred|postponed|on hold|in progress|wappr|inprg|crtd|offen|ouvert")
_DONE = re.compile(
    r"((repair|work|job|order|technically) )?((close|complete|finish|verifi)e?d?|done)"
    r"|comp|teco|clsd|ok|erledigt|abgeschlossen|terminée?|clôturée?|cerrad[oa]|"
)
_STATUS = re.compile(r"((order|wo|job|work|work order|system|user) )?(status|state|statut|estado|stato)")
_ORDER = re.compile(r".*\b(order|wo|wonum|job|ticket|notification|request|incident|auftrag\w*|ordre|ot|ref\w*)\b.*")
_MOST_STATUSES = 12
_DAYS_OF_AN_ORDER = 31


def names_orders(heading: str) -> bool:
    return bool(_ORDER.fullmatch(read_heading(heading).name))


def holds_statuses(heading: str, cells: list[Any]) -> bool:
    """Say whether a column tells how far each order has got."""
    distinct = set(cells)
    if len(distinct) > 3 * _MOST_STATUSES or len(found := set(map(event_word, distinct))) > _MOST_STATUSES:
        return False
    are_all_known = all(_DONE.fullmatch(word) or _OPEN.fullmatch(word) for word in found)
    is_known = any(map(_CANCELLED.fullmatch, found)) or (are_all_known and bool(found - {"ok", ""}))
    return is_known or bool(_STATUS.fullmatch(read_heading(heading).name))


def never_done(columns: Columns, notes: list[str], questions: Questions) -> set[int]:
    """Return the records of cancelled orders. Ask about any status that doesn't say whether the work was done."""
    found = set()
    for heading, cells in columns.labels.items():
        if not holds_statuses(heading, cells):
            continue
        words = {cell: event_word(cell) for cell in dict.fromkeys(cells)}
        counting = ignoring(heading)._replace(purpose="count every row as done, whatever its status")
        if cancelled := [index for index, cell in enumerate(cells) if _CANCELLED.fullmatch(words[cell])]:
            rows = listed_rows([columns.rows[index] for index in cancelled])
            notes.append(offering(f"Left out, as '{heading}' says that they were never done: {rows}.", counting))
            found.update(cancelled)
        for cell, word in words.items():
            is_settled = _CANCELLED.fullmatch(word) or _DONE.fullmatch(word)
            if not is_settled and (len(words) > 1 or _OPEN.fullmatch(word)):
                question = f"'{heading}' says '{text_of(cell)}' here, so this work may never have been done."
                leaving = Remedy("leave_out", text_of(cell), heading, "leave such rows out")
                questions.ask(columns.rows[cells.index(cell)], question, leaving, counting)
    return found


def further_lines(columns: Columns, events: list[str], days: np.ndarray, notes: list[str]) -> dict[int, int]:
    """Return each record that only goes on with an order, such as its parts after its labour, with that order's first.

    They have one asset, event and mode, and one value in a column that never names the work of another day. Under a
    heading that speaks of orders, the lines may be some days apart.
    """
    roles = [role for role in ("unit", "number", "mode") if role in columns.cells]
    modes = [cells for heading, cells in columns.labels.items() if read_heading(heading).role == "mode"]
    places = [columns.cells[role] for role in roles] + modes
    work = [(event, *(asset_key(cells[index]) for cells in places)) for index, event in enumerate(events)]
    for heading, cells in sorted(columns.labels.items(), key=lambda pair: not names_orders(pair[0])):
        if lines := _lines_by(heading, cells, work, days):
            rows = listed_rows([columns.rows[index] for index in lines])
            said = f"Counted with an earlier row, as '{heading}' shows them to be lines of one order: {rows}."
            notes.append(offering(said, ignoring(heading)._replace(purpose="count each by itself")))
            return lines
    return {}


def _lines_by(heading: str, cells: list[Any], work: list[tuple[str, ...]], days: np.ndarray) -> dict[int, int]:
    is_headed = names_orders(heading)
    texts = list(map(text_of, cells))
    numbers = set(texts) - {""}
    if not all(re.fullmatch(r"[^\s.,]*\d[^\s.,]*", number) for number in numbers):
        return {}
    if not is_headed and (len(numbers) < 3 or read_heading(heading).name in ("cost", "price", "hours")):
        return {}
    span = _DAYS_OF_AN_ORDER if is_headed else 0
    began: dict[str, float] = {}
    firsts: dict[tuple[str, ...], int] = {}
    lines = {}
    for index in np.argsort(days, kind="stable").tolist():
        if not texts[index]:
            continue
        is_later = days[index] // 1 - began.setdefault(texts[index], days[index] // 1) > span
        if is_later and not is_headed:
            return {}
        if not is_later and (first := firsts.setdefault((texts[index], *work[index]), index)) != index:
            lines[index] = first
    return dict(sorted(lines.items()))
