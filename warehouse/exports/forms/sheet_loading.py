"""A workbook's visible sheets as text. It imports nothing of the project, so that it starts quickly as a program."""

import json
import sys
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def load_sheets(path: Path) -> list[tuple[str, list[list[str]], Any]]:
    """Each one's name, rows and merged ranges."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    sheets = (
        book.get_sheet_by_name(sheet.name)
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    )
    return [
        (
            sheet.name,
            [[_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)],
            sheet.merged_cell_ranges or (),
        )
        for sheet in sheets
    ]


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):  # a fraction of a day seldom lands on its second
        return (cell + timedelta(seconds=0.5 if cell.year < 9999 else 0)).isoformat(timespec="seconds")
    return str(cell)


def _limit_memory(most: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))


if __name__ == "__main__":
    _limit_memory(int(sys.argv[2]))
    print(json.dumps(load_sheets(Path(sys.argv[1]))))
