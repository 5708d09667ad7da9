"""Find the rows that sum up others: totals, subtotals, averages and the like."""

import re
from bisect import bisect_right, insort
from collections.abc import Callable
from typing import Any

import numpy as np

from maintopt.sheets.cells import Address, is_value
from maintopt.sheets.dates import is_date
from maintopt.sheets.numbers import read_numbers
from maintopt.sheets.sources import Source

_SUM = r"(grand |sub[ -]?|running |zwischen|gesamt|sous[ -])?(totals?|totale|totaal|totalt|totaux|sum|summe|suma|somme)"
_SUM += "|gesamt|insgesamt|razem|итого|合计|合計|σ"
_STATISTIC = r"averages?|avg|mean|median|min(imum)?|max(imum)?|count|std\.? ?dev|mittelwert|durchschnitt|moyenne"
_ALONE = re.compile(rf"\W*({_SUM}|{_STATISTIC})\W*", re.IGNORECASE)
_WITH_WORDS = re.compile(rf"\W*({_SUM}|{_STATISTIC})[ :(].*|.* ({_SUM}|{_STATISTIC})\W*", re.IGNORECASE)
_MOST_COMPARED = 200
_STATISTICS: tuple[tuple[str, Callable[[np.ndarray], Any]], ...] = (
    ("median", np.median),
    ("min", np.min),
    ("max", np.max),
    ("count", len),
    ("av|mean|mittel|durch|moy", np.mean),
    ("", np.sum),
)
_ROUNDED = 0.002
"""The share by which a total that is shown may differ from the sum."""
_LARGE_ENOUGH_TO_ROUND = 20
_MOST_NOTES = 20
_WHICH = "If it is a total, leave the row out. If it is a record, fill its empty cells."


def rows_of_totals(
    records: list[list[Any]], rows: list[int], lone: set[int], source: Source, notes: list[str]
) -> set[int]:
    """Return the indices of the records that are totals. `lone` holds those with one text and nothing else.

    A word such as `Total` is not enough, since an asset may have that name. The row must also hold the sums, or lack
    a cell that the records have. Without such a word it must do both. A formula that sums is enough by itself.
    """
    labelled = _labelled(records)
    totals = {index for index, row in enumerate(rows) if row in source.looks.summing_rows}
    others = _Others(records, {*labelled, *totals, *lone}, lone | totals)
    sparse = others.sparse_records() - lone
    candidates = sorted((labelled.keys() | sparse) - totals)
    compared = {*candidates[:_MOST_COMPARED], *candidates[-10:]}
    for index in candidates:
        cells = records[index]
        column_index = labelled.get(index)
        is_a_total = index in compared and index in sparse and others.add_up_to(index)
        if column_index is not None and not is_a_total:
            is_a_total = index in compared and others.bear_out(index, cells[column_index])
            # Beside a name, such a word is more likely a maker or a grade.
            if not is_a_total and all(cell in ("", "-", cells[column_index]) or is_value(cell) for cell in cells):
                looks = {"is_lone": index in lone, "is_sparse": index in sparse}
                is_a_total = _is_a_total(
                    cells[column_index], **looks, is_among_values=others.hold_values_at(column_index)
                )
                if is_a_total and _may_be_a_name(cells[column_index], **looks) and index < len(records) - 1:
                    address = Address(rows[index], column_index, source.sheet)
                    raise address.error(f"'{cells[column_index]}' could be a record, or a total that is out. {_WHICH}")
                if not is_a_total and index not in lone:
                    _doubt(
                        cells[column_index],
                        Address(rows[index], column_index, source.sheet),
                        notes if len(labelled) < _MOST_NOTES else [],
                    )
        if is_a_total:
            totals.add(index)
            others.set_aside(index)
    for index, cells in enumerate(records):
        if "" in cells and index not in totals and index not in lone and others.may_be_summed_by(index):
            address = Address(rows[index], 0, source.sheet)
            raise address.error(f"'{cells[0]}' lacks cells that the rows above have, and may be their total. {_WHICH}")
    return totals


def _doubt(label: str, address: Address, notes: list[str]) -> None:
    """Deal with a full row that is called a total or the like, but isn't one by its figures."""
    if _ALONE.fullmatch(label) and re.search(_SUM, label, re.IGNORECASE):
        remedy = "If it is a total, remove the row. If it is a record, give it another name."
        raise address.error(f"'{label}' looks like a total, but its figures are not the sums of those above. {remedy}")
    notes.append(f"'{label}' in row {address.row} was read as a record, since it doesn't sum up the others.")


def _labelled(records: list[list[Any]]) -> dict[int, int]:
    """Return the records with a text that speaks of a total, each with the place of that text."""
    found: dict[int, int] = {}
    for column_index, cells in enumerate(zip(*records)):
        texts = {cell for cell in cells if type(cell) is str and cell and not cell[0].isdecimal()}
        if labels := {text for text in texts if _ALONE.fullmatch(text) or _WITH_WORDS.fullmatch(text[:200])}:
            indices = [index for index, cell in enumerate(cells) if cell in labels]
            if len(indices) <= max(len(records) / 2, 2):  # or else it is the column's own vocabulary
                found = dict.fromkeys(indices, column_index) | found
    return found


def _may_be_a_name(label: str, *, is_lone: bool, is_sparse: bool) -> bool:
    """Say whether a sum's word only begins a longer name, as in `Total chlorine analyser`."""
    return is_sparse and not is_lone and bool(re.fullmatch(rf"({_SUM})( [^\W\d]+){{2,}}", label, re.IGNORECASE))


def _is_a_total(label: str, *, is_lone: bool, is_sparse: bool, is_among_values: bool) -> bool:
    """Judge a row by its looks, where its only text speaks of a total."""
    is_alone = bool(_ALONE.fullmatch(label))
    is_a_sum = bool(re.search(_SUM, label, re.IGNORECASE))
    if is_lone:  # "Max" may be an asset that has only a name
        return is_alone and (is_a_sum or is_among_values)
    return is_among_values or (is_sparse and (is_alone or is_a_sum))


class _Others:
    """The ordinary records, with which a row is compared."""

    def __init__(self, records: list[list[Any]], unusual: set[int], section_ends: set[int]) -> None:
        self._records = records
        self._section_ends = sorted(section_ends)
        self._ordinary = np.ones(len(records), bool)
        self._ordinary[list(unusual)] = False
        self._sample = [records[index] for index in np.flatnonzero(self._ordinary)[:2000]]
        self._numbers: dict[int, np.ndarray] = {}
        self._holds_values: dict[int, bool] = {}

    def set_aside(self, index: int) -> None:
        self._ordinary[index] = False
        insort(self._section_ends, index)

    def sparse_records(self) -> set[int]:
        """Return the records that lack a cell which nearly all the others have."""
        spare = max(len(self._sample) // 4, 1) if len(self._sample) > 3 else 0
        columns = [column_index for column_index, cells in enumerate(zip(*self._sample)) if cells.count("") <= spare]
        return {
            index
            for index, cells in enumerate(self._records)
            if "" in cells and any(cells[column_index] == "" for column_index in columns)
        }

    def hold_values_at(self, column_index: int) -> bool:
        """Say whether a column holds only numbers or dates, if anything, so that a word there is out of place."""
        if column_index not in self._holds_values:
            cells = [record[column_index] for record in self._sample[:200] if record[column_index] != ""]
            are_numbers = np.isfinite(read_numbers(cells))
            self._holds_values[column_index] = all(
                is_number or is_date(cell) for is_number, cell in zip(are_numbers, cells)
            )
        return bool(self._sample) and self._holds_values[column_index]

    def bear_out(self, index: int, label: str) -> bool:
        """Say whether most of a row's figures are what its label says, for its section or for the whole table."""
        statistic = next(function for word, function in _STATISTICS if re.search(word, label, re.IGNORECASE))
        agreeing = []
        for own, spans in self._figures(index):
            telling = [values for values in spans if len(values) > 1 and (statistic in (np.sum, len) or np.ptp(values))]
            agreeing.append(any(_is_about(own, float(statistic(values))) for values in telling))
        return 2 * sum(agreeing) >= len(agreeing) > 0

    def add_up_to(self, index: int) -> bool:
        """Say whether a row's figures are the sums of the records above it, which is too much for a coincidence."""
        figures = self._figures(index)
        terms = []
        for own, spans in figures:
            above = [len(values) for values in spans[:2] if len(values) > 1 and np.isclose(own, values.sum(), 1e-4)]
            terms += above[-1:]
        return 2 * len(terms) > len(figures) and sum(terms) > 3

    def may_be_summed_by(self, index: int) -> bool:
        """Say whether a row is named unlike those above it, and holds the sum of some of them."""
        names = [str(record[0]) for record in self._records[max(index - 2, 0) : index + 1]]
        if not names[-1] or [bool(re.search(r"\d", name)) for name in names] != [True, True, False]:
            return False
        if not any(own == "" != above for own, above in zip(self._records[index], self._records[index - 1])):
            return False
        return any(np.isclose(own, spans[0].cumsum()[1:], 1e-4).any() for own, spans in self._figures(index))

    def _figures(self, index: int) -> list[tuple[float, list[np.ndarray]]]:
        """Return each number of a row, with the others' in its section above, all above, its section below, and all."""
        after = bisect_right(self._section_ends, index)
        start = max((end for end in self._section_ends[max(after - 2, 0) : after] if end < index), default=0)
        end = self._section_ends[after] if after < len(self._section_ends) else len(self._records)
        figures = []
        for column_index, cell in enumerate(self._records[index]):
            if cell != "" and is_value(cell) and (numbers := self._column(column_index))[index] > 0:
                spans = (slice(start, index), slice(0, index), slice(index + 1, end), slice(None))
                kept = [numbers[span][self._ordinary[span] & np.isfinite(numbers[span])] for span in spans]
                figures.append((float(numbers[index]), kept))
        return figures

    def _column(self, column_index: int) -> np.ndarray:
        if column_index not in self._numbers:
            self._numbers[column_index] = read_numbers([record[column_index] for record in self._records])
        return self._numbers[column_index]


def _is_about(shown: float, exact: float) -> bool:
    """A total may have been rounded."""
    return abs(shown - exact) <= _ROUNDED * abs(exact) or (shown == round(exact) and exact > _LARGE_ENOUGH_TO_ROUND)
