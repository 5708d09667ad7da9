"""Write rows to a workbook's sheets. Text is always written as text, so that none is taken for a formula or a link."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from maintopt.schema import words
from maintopt.views import formats

Rows = list[dict[str, Any]]
_LONGEST_CELL = 32_767
"""Excel's limit. A longer text goes on in further cells."""
_LINE = 15
"""In points."""
_TALLEST_ROW = 409
"""Excel's limit, in points."""


class SheetWriter:
    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        top = {"valign": "top"}
        self._title = book.add_format({"bold": True, "font_size": 14, "text_wrap": True, **top})
        text = {"text_wrap": True, "align": "left", "indent": 1, **top}
        self._bold = book.add_format({"bold": True, **text})
        self._over_numbers = book.add_format({"bold": True, "text_wrap": True, "align": "right", **top})
        self._text = book.add_format(text)
        self._day = book.add_format({"num_format": "yyyy-mm-dd", "align": "left", "indent": 1, **top})
        self._number = book.add_format(top)

    def write_page(self, name: str, title: str, lines: Sequence[tuple[str, str]]) -> None:
        """Write a sheet to be read from the top: a title, and then a heading and a text in each row."""
        sheet = self._book.add_worksheet(name)
        width = 95
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, 1, width)
        rows = [("", piece, self._title) for piece in _pieces(title)]
        for heading, text in lines:
            for number, piece in enumerate(_pieces(text)):
                rows.append(("(continued)" if number else heading[:_LONGEST_CELL], piece, self._text))
        for row, (heading, text, style) in enumerate(rows):
            sheet.write_string(row, 0, heading, self._bold)
            sheet.write_string(row, 1, text, style)
            sheet.set_row(row, _height(text, width) + 6)
        sheet.hide_gridlines(2)
        self._fit_to_a_page(sheet)

    def write_table(self, name: str, rows: Rows, number_formats: Mapping[str, str]) -> None:
        """Write a table with a filter. `number_formats` holds Excel's format for the numbers under some headings."""
        rows = [dict(_with_continuations(row)) for row in rows]
        sheet = self._book.add_worksheet(name)
        headings = list(dict.fromkeys(key for row in rows for key in row))
        heights = [_LINE] * (len(rows) + 1)
        for column, heading in enumerate(headings):
            values = [row.get(heading) for row in rows]
            style = self._number
            if heading in number_formats:
                style = self._book.add_format({"num_format": number_formats[heading], "valign": "top"})
            texts = [value for value in values if isinstance(value, str)]
            width = min(max([12, len(heading) // 2, *map(len, texts)]), 70) + 4
            sheet.set_column(column, column, width)
            has_numbers = any(isinstance(value, int | float) for value in values)
            sheet.write_string(0, column, heading, self._over_numbers if has_numbers else self._bold)
            heights[0] = max(heights[0], _height(heading, width - 2))
            for number, value in enumerate(values, 1):
                if isinstance(value, date):
                    sheet.write_datetime(number, column, value, self._day)
                elif isinstance(value, int | float):
                    sheet.write_number(number, column, value, style)
                elif value:
                    sheet.write_string(number, column, value, self._text)
                    heights[number] = max(heights[number], _height(value, width))
        for number, height in enumerate(heights):
            sheet.set_row(number, height)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
        sheet.repeat_rows(0)
        self._fit_to_a_page(sheet)

    @staticmethod
    def _fit_to_a_page(sheet: Any) -> None:
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _height(text: str, width: int) -> int:
    """Return the height that a text needs in a column. Not every spreadsheet program works it out by itself."""
    lines = 1 if len(text) < width - 2 else len(textwrap.wrap(text, width - 3))
    return min(_LINE * (lines + text.count("\n")), _TALLEST_ROW)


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
