"""Spreadsheets: the best visible sheet that has a header."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import doubt_columns
from warehouse.exports.fields.limits import LARGEST_DOCUMENT, LARGEST_SHEET, in_units
from warehouse.exports.fields.words import listed, tidy
from warehouse.exports.forms.grid import Row, find_header, read_grid
from warehouse.settings import Columns


def read_workbook(path: Path, chosen: Columns) -> Cells:
    try:
        _check_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [
            book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
        sheets = []
    if not sheets:
        raise ExportError(
            "the workbook is damaged, cut short or protected by a password. Save it again as xlsx or CSV."
        )
    headers = [(sheet, *find_header(_rows(sheet), chosen)) for sheet in sheets]
    sheet, above, layout = max(headers, key=lambda each: each[2].merit)
    cells = read_grid(_rows(sheet), above, layout, chosen)
    others = [repr(tidy(other.name)) for other, _, header in headers if header.usable and other is not sheet]
    unread = f"Only the sheet {tidy(sheet.name)!r} was read, not {listed(others)}. Save each as a file of its own."
    warnings = (unread,) * bool(others) + doubt_columns(layout, _rows(sheet, above + 1), chosen)
    return replace(cells, remarks=(f"The sheet is {tidy(sheet.name)!r}.", *cells.remarks), warnings=warnings)


def _check_size(path: Path) -> None:
    """The parser holds a sheet as a full rectangle, so one stray far cell would cost gigabytes."""
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise ExportError("it is a zip archive, not an xlsx workbook. Unpack it, or save it as xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > LARGEST_DOCUMENT:
            raise ExportError(f"unpacked, it is over the limit of {in_units(LARGEST_DOCUMENT)}. Save it as CSV.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                rows = columns = 0
                with archive.open(name) as sheet:
                    while chunk := sheet.read(2**22):
                        for letters, row in re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', chunk):
                            rows, columns = max(rows, int(row)), max(columns, _column_number(letters))
                if rows * columns > LARGEST_SHEET:
                    raise ExportError(
                        f"a sheet spans {rows:,} rows and {columns:,} columns, over the limit of {LARGEST_SHEET:,} "
                        "cells. Delete the stray cells far from the data, or save it as CSV."
                    )


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _rows(sheet: CalamineSheet, skipped: int = 0) -> Iterator[Row]:
    for row in sheet.to_python(skip_empty_area=False)[skipped:]:
        yield [_text(cell) for cell in row]


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):  # a fraction of a day seldom lands on its second
        return (cell + timedelta(seconds=0.5 if cell.year < 9999 else 0)).isoformat(timespec="seconds")
    return str(cell)
