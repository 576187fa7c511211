"""Spreadsheets: xlsx, xlsb, xls and ods."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from python_calamine import CalamineError

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.limits import LARGEST_DOCUMENT, LARGEST_SHEET, in_units
from warehouse.exports.forms import sheet_loading
from warehouse.exports.forms.archives import ZIP_FAULTS
from warehouse.exports.forms.sheets import Sheet, read_sheets
from warehouse.settings import Columns

# For the parser's own process: a floor, and so much more for each unpacked megabyte.
_MEMORY = 2**29, 60 * 2**20
_SECONDS = 60, 2


def read_workbook(path: Path, form: str, chosen: Columns) -> Cells:
    try:
        size = path.stat().st_size if form == "xls" else _unpacked_size(path)
        if size > LARGEST_DOCUMENT:
            raise ExportError(f"unpacked, it is over the limit of {in_units(LARGEST_DOCUMENT)}. Save it as CSV.")
        loaded = _load_here(path) if form == "xlsx" else _load_apart(path, size)
    except ZIP_FAULTS:
        loaded = []
    if not loaded:
        raise ExportError(
            "the workbook is damaged, cut short, protected by a password, or has stray cells far from the data. "
            "Save it again as xlsx or CSV."
        )
    return read_sheets([Sheet(*sheet) for sheet in loaded], chosen)


def _load_here(path: Path) -> Any:
    """The commonest form can be measured beforehand, which saves starting a process."""
    _check_extent(path)
    try:
        return sheet_loading.load_sheets(path)
    except BaseException as error:
        if isinstance(error, CalamineError | ValueError | OverflowError) or type(error).__name__ == "PanicException":
            return []
        raise


def _load_apart(path: Path, size: int) -> Any:
    """The parser believes the sizes that a file states, so a damaged one can make it abort, or take all memory."""
    memory, seconds = (floor + size * rate // 2**20 for floor, rate in (_MEMORY, _SECONDS))
    command = [sys.executable, "-P", sheet_loading.__file__, str(path), str(memory)]
    try:
        return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=seconds).stdout)
    except subprocess.SubprocessError:
        return []


def _unpacked_size(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _check_extent(path: Path) -> None:
    """The parser holds a sheet as a full rectangle, so one stray far cell would cost gigabytes."""
    with zipfile.ZipFile(path) as archive:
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
