"""Write rows to a workbook's sheets. Text is always written as text, so that none is taken for a formula or a link."""

import math
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from maintopt.problems import words
from maintopt.views import formats

Rows = list[dict[str, Any]]
_LONGEST_CELL = 32_767
"""Excel's limit. A longer text goes on in further cells."""


class SheetWriter:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        top = {"valign": "top"}
        self._title = book.add_format({"bold": True, "font_size": 14, "text_wrap": True, **top})
        self._bold = book.add_format({"bold": True, "text_wrap": True, **top})
        self._text = book.add_format({"text_wrap": True, **top})
        self._day = book.add_format({"num_format": "yyyy-mm-dd", **top})
        self._money = book.add_format({"num_format": "#,##0.00", **top})
        self._number = book.add_format(top)

    def write_page(self, name: str, title: str, lines: Sequence[tuple[str, str]]) -> None:
        """Write a sheet to be read from the top: a title, and then a heading and a text in each row."""
        sheet, width = self._book.add_worksheet(name), 95
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 1, width)
        rows = [("", piece, self._title) for piece in _pieces(title)]
        for heading, text in lines:
            for number, piece in enumerate(_pieces(text)):
                rows.append(("(continued)" if number else heading[:_LONGEST_CELL], piece, self._text))
        for row, (heading, text, style) in enumerate(rows):
            sheet.write_string(row, 0, heading, self._bold)
            sheet.write_string(row, 1, text, style)
        sheet.hide_gridlines(2)
        self._fit_to_a_page(sheet)

    def write_table(self, name: str, rows: Rows, money: Collection[str] = ()) -> None:
        """Write a table with a filter. `money` holds the headings of its amounts."""
        rows = [dict(_with_continuations(row)) for row in rows]
        sheet, headings = self._book.add_worksheet(name), list(dict.fromkeys(key for row in rows for key in row))
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self._bold)
            widest = 12
            for number, row in enumerate(rows, 1):
                value = row.get(heading)
                if isinstance(value, date):
                    sheet.write_datetime(number, column, value, self._day)
                elif isinstance(value, int | float):
                    sheet.write_number(number, column, value, self._money if heading in money else self._number)
                elif value:
                    sheet.write_string(number, column, value, self._text)
                    widest = max(widest, len(value))
            sheet.set_column(column, column, min(max(widest, len(heading) / 2), 70) + 2)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.repeat_rows(0)
        self._fit_to_a_page(sheet)

    @staticmethod
    def _fit_to_a_page(sheet: Any) -> None:
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _with_continuations(row: dict[str, Any]) -> list[tuple[str, Any]]:
    """Return a row's cells as dates, finite numbers or text, with a further column for the rest of a long text."""
    cells: list[tuple[str, Any]] = []
    for heading, value in row.items():
        if isinstance(value, date) or (type(value) in (int, float) and math.isfinite(value)):
            cells.append((heading, value))
            continue
        first, *rest = _pieces(formats.setting(value) if isinstance(value, list) else words.setting(value))
        cells += [(heading, first), *((f"{heading} (continued, {part})", text) for part, text in enumerate(rest, 2))]
    return cells


def _pieces(text: str) -> list[str]:
    """Split text into what fits a cell. A character outside the basic plane takes two of Excel's places."""
    size = _LONGEST_CELL if text.isascii() else _LONGEST_CELL // 2
    return [text[start : start + size] for start in range(0, len(text), size)] or [""]
