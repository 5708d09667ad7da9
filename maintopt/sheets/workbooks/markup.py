"""Read what an xlsx file says of its cells beside their values.

calamine gives the values quickly, but no formats, errors or hidden rows. openpyxl gives formats, but its streaming
mode knows no hidden rows, and neither of its modes tells a formula without a stored value from one that gave "".
"""

import io
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from maintopt.sheets.cells import Unreadable, column_letters, index_of_a_column
from maintopt.sheets.sources import Looks
from maintopt.sheets.workbooks.number_formats import NumberFormat, read_format

_BUILT_IN = dict.fromkeys((2, 4, 7, 8, 44), "0.00") | {9: "0%", 10: "0.00%"}
"""Some of these show money, but in the currency of whoever opens the file. So they name none."""
_SUMMING = (
    r"(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX|COUNTA?)\((?:\d+,)?\$?{0}\$?\d+:\$?{0}\$?\d+\)|SUBTOTAL\(\d+,\w*\[.*"
)
_NOT_STORED = "is a formula with no stored value. Open the workbook in a spreadsheet, and save it again."
_STRUCK = "is struck through. Remove the row if it no longer counts, or else the line through it."
_CHUNK = 1 << 22


class Style(NamedTuple):
    number_format: NumberFormat | None = None
    bold: bool = False
    struck: bool = False


class Extent(NamedTuple):
    """How many rows of a sheet hold a value, and how many cells lie up to the farthest one."""

    rows: int
    cells: int


@dataclass
class Markup:
    """Cells are keyed by their row, from 1, and their index, from 0."""

    looks: Looks = field(default_factory=Looks)
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)


class Package:
    """The parts of an xlsx file."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = self._parse("xl/workbook.xml")
        targets = {link.get("Id"): link.get("Target", "") for link in self._parse("xl/_rels/workbook.xml.rels")}
        self.sheets: dict[str, str] = {}
        """Each sheet's part, by its name."""
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            if link in targets:  # a module of macros is listed as a sheet, but has no part
                part = posixpath.normpath(posixpath.join("/xl", targets[link]))
                self.sheets[sheet.get("name", "")] = part.lstrip("/")
        self.counts_from_1904 = any(_is_true(one.get("date1904")) for one in book.iterfind("{*}workbookPr"))
        # Programs that write formulas without working them out store a 0, and ask the spreadsheet to do it.
        self._never_calculated = any(_is_true(one.get("fullCalcOnLoad")) for one in book.iterfind("{*}calcPr"))

    def without_modules(self) -> bytes | None:
        """Return the file without its entries for macros, which calamine can't open, or None if it has none."""
        book, count = re.subn(rb'<(\w+:)?sheet [^>]*:id=""[^>]*/>', b"", self._archive.read("xl/workbook.xml"))
        if not count:
            return None
        content = io.BytesIO()
        with ZipFile(content, "w") as copy:
            for name in self._archive.namelist():
                copy.writestr(name, book if name == "xl/workbook.xml" else self._archive.read(name))
        return content.getvalue()

    def extent(self, sheet: str, most_rows: int) -> Extent:
        """Measure a sheet without parsing it, so that a huge one costs little. Stop soon after `most_rows`."""
        rows = 0
        last_row = 0
        last_place = 0
        for chunk in self._chunks(sheet):
            rows += len(re.findall(rb"c>(?:\s*<[\w:]*c\b[^<]*/>)*\s*</[\w:]*row>", chunk))
            end = max(chunk.rfind(b"</c>"), chunk.rfind(b":c>"))
            if end < 0:
                continue
            if last := re.match(rb'r="([A-Z]+)(\d+)"', chunk[chunk.rfind(b' r="', 0, end) + 1 : end]):
                last_row = int(last[2])
            wide = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', chunk))
            last_place = max([last_place, *(index_of_a_column(letters.decode()) for letters in wide)])
            if rows > 10 * most_rows:
                break
        return Extent(rows, last_row * (last_place + 1))

    def markup(self, sheet: str) -> Markup:
        found = Markup()
        styles = self._styles()
        number = 0
        with self._archive.open(self.sheets[sheet]) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag.endswith("}row"):
                    number = int(float(element.get("r", number + 1)))
                    self._read_row(element, number, styles, found)
                    element.clear()
                elif element.tag.endswith("}col") and _is_true(element.get("hidden")):
                    first, last = int(element.get("min", 1)), int(element.get("max", 1))
                    found.looks.hidden_columns.update(range(first - 1, min(last, 20_000)))
        return found

    def _read_row(self, row: ElementTree.Element, number: int, styles: dict[str, Style], found: Markup) -> None:
        if _is_true(row.get("hidden")):
            found.looks.hidden_rows.add(number)
        is_first = True
        for position, cell in enumerate(row):
            if not len(cell):
                continue
            style = styles.get(cell.get("s", "0"))
            if style and style.bold and is_first:
                found.looks.bold_rows.add(number)
            is_first = False
            has_formula = cell[0].tag.endswith("}f")
            if self._is_struck_text(cell):
                style = Style(struck=True)
            if not (style or has_formula or cell.get("t") == "e"):
                continue
            column_index = index_of_a_column(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else position
            stored = cell.findtext("{*}v")
            if has_formula and re.fullmatch(_SUMMING.format(column_letters(column_index)), cell[0].text or ""):
                found.looks.summing_rows.add(number)
            if cell.get("t") == "e":
                fault = f"is '{stored}', which is a spreadsheet's error. Mend its formula, or type the value."
                found.unreadable[number, column_index] = Unreadable.of(stored or "#N/A", fault)
            elif has_formula and self._lacks_its_value(cell, stored):
                found.unreadable[number, column_index] = Unreadable.of(f"={cell[0].text or ''}", _NOT_STORED)
            elif style and style.struck:
                found.unreadable[number, column_index] = Unreadable.of("", _STRUCK)
            elif style and style.number_format:
                found.formats[number, column_index] = style.number_format

    def _is_struck_text(self, cell: ElementTree.Element) -> bool:
        """A text can carry a font of its own, beside that of its cell."""
        if cell.get("t") == "inlineStr":
            return _is_struck(cell[-1])
        return bool(self._struck_texts) and cell.get("t") == "s" and cell.findtext("{*}v") in self._struck_texts

    @cached_property
    def _struck_texts(self) -> set[str]:
        """The shared texts that are struck through, by their number as cells give it."""
        part = "xl/sharedStrings.xml"
        if part not in self._archive.namelist() or b"strike" not in self._archive.read(part):
            return set()
        return {str(number) for number, text in enumerate(self._parse(part)) if _is_struck(text)}

    def _lacks_its_value(self, cell: ElementTree.Element, stored: str | None) -> bool:
        if not stored:
            return cell.get("t") not in ("str", "inlineStr")  # a formula may well give empty text
        return stored == "0" and self._never_calculated

    def _styles(self) -> dict[str, Style]:
        """Return the styles that show anything, by their number as cells give it."""
        if "xl/styles.xml" not in self._archive.namelist():
            return {}
        sheet = self._parse("xl/styles.xml")
        codes = {int(one.get("numFmtId", 0)): one.get("formatCode", "") for one in sheet.iterfind("{*}numFmts/*")}
        codes = _BUILT_IN | codes
        fonts = dict(enumerate(sheet.iterfind("{*}fonts/*")))
        styles = {}
        for number, style in enumerate(sheet.iterfind("{*}cellXfs/*")):
            font = fonts.get(int(style.get("fontId", 0)), ElementTree.Element("font"))
            bold, struck = (
                any(_is_true(mark.get("val", "1")) for mark in font.iterfind(f"{{*}}{name}"))
                for name in ("b", "strike")
            )
            styles[str(number)] = Style(read_format(codes.get(int(style.get("numFmtId", 0)), "")), bold, struck)
        return {number: style for number, style in styles.items() if any(style)}

    def _parse(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _chunks(self, sheet: str) -> Iterator[bytes]:
        """Yield a sheet's markup in pieces that end with a row, as far as possible."""
        rest = b""
        with self._archive.open(self.sheets[sheet]) as stream:
            while more := stream.read(_CHUNK):
                chunk, end, rest = (rest + more).rpartition(b"row>")
                yield chunk + end
                rest = rest[-_CHUNK:]


def _is_struck(text: ElementTree.Element) -> bool:
    runs = [run for run in text.iterfind("{*}r") if run.findtext("{*}t", "").strip()]
    return any(_is_true(mark.get("val", "1")) for run in runs for mark in run.iterfind("{*}rPr/{*}strike"))


def _is_true(value: str | None) -> bool:
    return value in ("1", "true")
