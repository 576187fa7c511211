"""A file of several tables: the one that is the export, read as a grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.evidence import examined
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.vocabulary import BUG_TYPES
from warehouse.exports.fields.words import fold, listed, tidy
from warehouse.exports.forms.grid import find_header, read_grid
from warehouse.settings import Columns

Corner = Sequence[int]  # a row and a column, from 0


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[str]]  # all of one width
    merged: Sequence[Sequence[Corner]] = ()  # the first and last cell of each range


def read_sheets(sheets: Sequence[Sheet], chosen: Columns) -> Cells:
    headers = [(sheet, *find_header(sheet.rows, chosen)) for sheet in sheets]
    sheet, above, layout = max(headers, key=lambda each: _merit(*each))
    layout = examined(layout, islice(sheet.rows, above + 1, None), chosen)
    _unmerge(sheet, above, layout)
    cells = read_grid(iter(sheet.rows), above, layout, chosen)
    rivals = [(other, header) for other, at, header in headers if other is not sheet and _merit(other, at, header)[0]]
    others = [
        repr(tidy(other.name))
        for other, header in rivals
        if not header.vague or header.merit >= layout.merit or header.names == layout.names
    ]
    unread = f"Only the sheet {tidy(sheet.name)!r} was read, not {listed(others)}. Save each as a file of its own."
    remarks = (f"The sheet is {tidy(sheet.name)!r}.", *cells.remarks)
    return replace(cells, remarks=remarks, warnings=(unread,) * bool(others) + cells.warnings)


def _merit(sheet: Sheet, above: int, layout: Layout) -> tuple[bool, bool, float, int]:
    """A workbook of a test team also has test cases and a list of revisions, each with a date."""
    usable, fields = layout.merit
    at = layout.positions[str(layout.anchor)][0] if usable else 0
    filled = usable and any(re.search(r"\d", row[at]) for row in islice(sheet.rows, above + 1, None))
    named = any(fold(word) in BUG_TYPES for word in re.split(r"[\W_]+", sheet.name))
    return filled, usable, fields + 2 * named, len(sheet.rows) * layout.vague


def _unmerge(sheet: Sheet, above: int, layout: Layout) -> None:
    """A value in cells that are merged downwards is that of each row which has an id of its own."""
    if not (ids := layout.positions.get("id") or layout.positions.get("likely_id")):
        return
    read = {at for positions in layout.positions.values() for at in positions}
    for (top, left), (bottom, _) in sheet.merged:
        if left in read and above < top < len(sheet.rows):
            for row in sheet.rows[top + 1 : bottom + 1]:
                if row[ids[0]].strip():
                    row[left] = row[left] or sheet.rows[top][left]
