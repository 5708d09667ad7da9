"""Tell from its cells whether a column names assets: its values repeat, and split the rows into histories."""

import re
from collections import defaultdict
from collections.abc import Set
from enum import IntEnum
from typing import Any

import numpy as np

from maintopt.records.failures import orders
from maintopt.schema import words
from maintopt.sheets import dates
from maintopt.sheets.columns import asset_key
from maintopt.sheets.headings import read_heading
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.questions import Questions
from maintopt.sheets.tables import Table
from maintopt.support.remedies import HEADING, Blank, Remedy

_AN_IDENTIFIER = re.compile(r".+ (id|tag|no|nr|num|number)|.{3,}(nr|nummer)")
_SOMETHING_ELSE = re.compile(
    r"(.* )?(technician|fitter|mechanic|crew|team|shift|user|employee|by|contractor|vendor|supplier|priority|severity"
    r"|cost|price|hours|year|month|week|remarks?|notes?|comments?|description|cause|fault|failure|alarm|error|part)"
    r"( .*)?"
)
_A_TAG = re.compile(r"[^\W\d]+[ -]?\d[\w-]*")
_MOST_BLANKS = 0.2
_MOST_NAMES = 0.75
"""As a share of the rows. A column with more may as well number the orders."""


class Evidence(IntEnum):
    NONE = 0
    SPLITS = 1
    """Its values repeat. They may as well be crews or classes."""
    IDENTIFIES = 2
    """They repeat under a heading such as `Turbine_ID`."""
    PROVES = 3
    """Each value has one history, with its own beginning or its own end; or the register lists them."""


class AssetFinder:
    def __init__(self, table: Table, events: list[str], registered: Set[str], questions: Questions) -> None:
        """`events` are the meanings of the rows, as far as they are known yet."""
        self._table = table
        self._events = events
        self._registered = registered
        self._questions = questions

    def among(self, columns: list[int], *, is_a_log: bool) -> int | None:
        """Return the column that names the assets, if one does. If that is only likely, it is asked about too."""
        best, candidates = self._likeliest(columns)
        if best >= Evidence.IDENTIFIES and len(set(map(self._histories_by, candidates))) == 1:
            return candidates[0]
        is_one_history = self._events.count("installed") == 1 and self._events.count("running") <= 1
        if not best or not is_a_log or is_one_history:
            return None
        names = [self._table.headings[index] for index in candidates]
        question = f"{words.series(list(map(repr, names)))} may name the assets, each with a history of its own."
        heading = names[0] if len(names) == 1 else Blank(HEADING.name, dict.fromkeys(names, ""))
        one_asset = Remedy("columns", "", "unit", "take all rows as one asset's")
        self._questions.ask(self._table.header_row, question, Remedy("columns", heading, "unit"), one_asset)
        return candidates[0]

    def question(self, chosen: int, others: list[int]) -> None:
        """A heading such as `System` may stand over classes, while another column has the assets."""
        headings = self._table.headings
        best, candidates = self._likeliest(others)
        is_plainly_headed = read_heading(headings[chosen]).name.startswith(("asset", "equipment", "tag"))
        if best < (Evidence.PROVES if is_plainly_headed else Evidence.IDENTIFIES) or self._evidence(chosen) >= best:
            return
        if rivals := [index for index in candidates if self._histories_by(index) != self._histories_by(chosen)]:
            question = f"'{headings[chosen]}' and '{headings[rivals[0]]}' could each name the assets."
            which = Blank(HEADING.name, {headings[index]: "" for index in (chosen, *rivals)})
            self._questions.ask(self._table.header_row, question, Remedy("columns", which, "unit"))

    def _likeliest(self, columns: list[int]) -> tuple[Evidence, list[int]]:
        found = {index: self._evidence(index) for index in columns if index != self._table.section_column}
        best = max(found.values(), default=Evidence.NONE)
        return best, [index for index, evidence in found.items() if evidence == best]

    def _evidence(self, index: int) -> Evidence:
        return _evidence(self._table.headings[index], self._table.columns[index], self._events, self._registered)

    def _histories_by(self, index: int) -> tuple[int, ...]:
        """Return each row's history as a number, so that a tag and a name for the same assets give the same."""
        numbers: dict[str, int] = {}
        return tuple(numbers.setdefault(asset_key(cell), len(numbers)) for cell in self._table.columns[index])


def _evidence(heading: str, cells: list[Any], events: list[str], registered: Set[str]) -> Evidence:
    keys = {cell: asset_key(cell) for cell in set(cells)}
    names = [keys[cell] for cell in cells]
    distinct = set(names) - {""}
    if len(distinct) < 2 or names.count("") > _MOST_BLANKS * len(names) or dates.holds_dates(cells):
        return Evidence.NONE
    if 2 * len(distinct & registered) > len(distinct) and not _are_small_numbers(distinct):
        return Evidence.PROVES
    numbers = read_numbers(cells[:2000])
    if (numbers[~np.isnan(numbers)] % 1).any() or orders.holds_statuses(heading, cells):
        return Evidence.NONE
    repeats = len(distinct) < len(names) - names.count("")
    if repeats and _each_has_one_end(names, events):
        return Evidence.PROVES
    said = read_heading(heading)
    has_histories = len(distinct) <= _MOST_NAMES * len(names)
    if orders.names_orders(heading) or _SOMETHING_ELSE.fullmatch(said.name) or said.role == "mode":
        are_tags = 3 * len(distinct) <= len(names) and all(map(_A_TAG.fullmatch, distinct))
        return Evidence.SPLITS if are_tags and said.role != "mode" else Evidence.NONE
    if _AN_IDENTIFIER.fullmatch(said.name):
        return Evidence.IDENTIFIES if has_histories else Evidence.SPLITS
    return Evidence.SPLITS if repeats else Evidence.NONE


def _are_small_numbers(names: set[str]) -> bool:
    """A priority from 1 to 5 would be in any register that numbers its assets."""
    return all(name.isdecimal() and len(name) < 3 for name in names)


def _each_has_one_end(names: list[str], events: list[str]) -> bool:
    histories = defaultdict[str, list[str]](list)
    for name, event in zip(names, events):
        histories[name].append(event)
    return any(all(own.count(end) == 1 for own in histories.values()) for end in ("installed", "running"))
