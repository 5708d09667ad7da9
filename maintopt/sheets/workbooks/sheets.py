"""Open a workbook's sheets as rows of cells, with merged cells filled and formats applied."""

import io
import zipfile
import zlib
from typing import Any
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from maintopt.errors import InputError, suggest
from maintopt.schema.quantities.units import Unit
from maintopt.sheets.cells import From1904, Unreadable, text_of
from maintopt.sheets.sources import Looks, SizeLimit, Source
from maintopt.sheets.workbooks.markup import Markup, Package
from maintopt.support import limits
from maintopt.support.remedies import Blank, Remedy, framed, offering

Grid = list[list[Any]]
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ParseError, OSError, EOFError, RuntimeError, OverflowError)
_KEEP_ONLY_RECORDS = "Keep only the records in it, or save them as CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_sources(data: bytes, wanted: str | None, limit: SizeLimit, notes: list[str]) -> list[Source]:
    """Return a source for each sheet, or for the one that is `wanted`. Sizes are checked before anything is read."""
    try:
        package = _package(data)
        too_long = _sheets_past_the_limit(package, wanted, limit, notes) if package else []
        workbook = CalamineWorkbook.from_filelike(io.BytesIO((package and package.without_modules()) or data))
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sources = []
        for sheet in sheets:
            if _is_wanted(sheet.name, wanted) and sheet.name not in too_long:
                hidden = sheet.visible != SheetVisibleEnum.Visible
                sources.append(_source(workbook, package, sheet.name, hidden, limit))
    except InputError:
        raise
    except (*_DAMAGE, LookupError, ValueError, StopIteration) as error:
        raise InputError(f"is not a workbook that can be read ({error}). Save it again, as xlsx or CSV.") from None
    if wanted and not sources:
        raise InputError(f"has no sheet '{wanted}'. {suggest(wanted, workbook.sheet_names)}")
    return sources


def _is_wanted(name: str, wanted: str | None) -> bool:
    return not wanted or name.casefold() == wanted.casefold()


def _package(data: bytes) -> Package | None:
    """Return the parts of an xlsx file, and None for the other formats that calamine reads."""
    if not data.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.refuse_above(unpacked, limits.UNPACKED_BYTES, "bytes unpacked", _KEEP_ONLY_RECORDS)
    return Package(archive) if "xl/workbook.xml" in archive.namelist() else None


def _sheets_past_the_limit(package: Package, wanted: str | None, limit: SizeLimit, notes: list[str]) -> list[str]:
    """Return the sheets that are too long to be the table. If no other could be it, refuse the file."""
    extents = {name: package.extent(name, limit.rows) for name in package.sheets if _is_wanted(name, wanted)}
    too_long = [name for name, extent in extents.items() if extent.rows - 1 > limit.rows]
    others = [extent for name, extent in extents.items() if name not in too_long]
    for extent in others:  # one stray cell makes a sheet as large as its place
        limits.refuse_above(extent.cells, limits.SHEET_CELLS, "cells in a sheet", _KEEP_ONLY_RECORDS)
    for name in too_long:
        remedy = limit.remedy
        if others:
            names = Blank("NAME", {other: "" for other in extents if other not in too_long})
            remedy = offering(remedy, Remedy("sheet", names, purpose=f"read another sheet than '{name}'"))
        if len(extents) == 1 or not any(extent.rows > 1 for extent in others):
            limits.refuse_above(extents[name].rows - 1, limit.rows, "or more rows", remedy)
        notes.append(
            framed(f"The sheet '{name}' was not read: its rows are past the limit of {limit.rows:,}. ", remedy)
        )
    return too_long


def _source(workbook: CalamineWorkbook, package: Package | None, name: str, hidden: bool, limit: SizeLimit) -> Source:
    try:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
    except (TypeError, CalamineError):  # an older calamine loads them unasked, and an ODS file gives none
        sheet = workbook.get_sheet_by_name(name)
    if not package:
        limits.refuse_above(sheet.height - 1, limit.rows, "rows", limit.remedy)
    grid: Grid = sheet.to_python(skip_empty_area=False)
    markup = package.markup(name) if package else Markup(Looks(formats_known=False))
    _apply(markup, grid)
    if package and package.counts_from_1904:
        grid = [list(map(_from_1904, cells)) for cells in grid]
    for first, last in sheet.merged_cell_ranges or ():
        _fill_merged(grid, first, last, markup.looks)
    return Source(lambda: enumerate(grid, 1), sheet=name, hidden=hidden, looks=markup.looks)


def _from_1904(cell: Any) -> Any:
    could_be_a_day = type(cell) in (int, float) and 10_000 <= cell < 100_000
    return From1904.of(cell, cell, Unit(), text_of(cell)) if could_be_a_day else cell


def _apply(markup: Markup, grid: Grid) -> None:
    for (row, column_index), number_format in markup.formats.items():
        value = _cell(grid, row - 1, column_index)
        if type(value) in (int, float):
            grid[row - 1][column_index] = number_format.applied_to(value)
    for (row, column_index), unreadable in markup.unreadable.items():
        text = unreadable or text_of(_cell(grid, row - 1, column_index))
        if not text:
            continue
        grid.extend([] for _ in range(row - len(grid)))  # calamine ends a sheet at its last value
        grid[row - 1].extend([""] * (column_index + 1 - len(grid[row - 1])))
        grid[row - 1][column_index] = Unreadable.of(text, unreadable.fault)


def _fill_merged(grid: Grid, first: tuple[int, int], last: tuple[int, int], looks: Looks) -> None:
    """Give each cell of a merged range its value. A row that holds nothing of its own stays empty."""
    value = _cell(grid, *first)
    if value == "":
        return
    if isinstance(value, str) and last[1] > first[1]:
        looks.spanned_rows.add(first[0] + 1)
    for cells in grid[first[0] : last[0] + 1]:
        if any(cell != "" for cell in cells):
            for column_index in range(first[1], min(last[1] + 1, len(cells))):
                cells[column_index] = value


def _cell(grid: Grid, index: int, column_index: int) -> Any:
    return grid[index][column_index] if index < len(grid) and column_index < len(grid[index]) else ""
