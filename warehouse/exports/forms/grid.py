"""Rows of cells, from text or a sheet: finding the header, and telling the data from titles and notes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import ITEM_BREAK, Cells, check_row_count
from warehouse.exports.fields.date_text import looks_like_date
from warehouse.exports.fields.layout import Layout, recognise
from warehouse.exports.fields.limits import HEADER_WITHIN
from warehouse.exports.fields.words import listed
from warehouse.settings import Columns

Row = Sequence[str]

_BATCH = 20_000  # rows held as Python objects
_LIKE_ID = re.compile(r"#?[\w./#-]*\d[\w-]*")
_REMARK = re.compile(r"(?i)```|#\s*[^\d\s]|(?:(?:grand )?total|totals|sum|summe|gesamt|итого|合計|合计|합계)\b")
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\s#]+[!?]|N/[AD]|NV|#{3,})$|Err:\d+$")  # #DIV/0!, #WERT!, ########
_PROSE = re.compile(r"[^\W\d_]{2,}(?::|\W*\s.*?[^\W\d_]{2,})|[\u3040-\u9fff]{4,}", re.DOTALL)
_UNIT = re.compile(r"(?i)[-=_: ]+|\(.*\)|\[.*\]|(?:cpu )?(?:s|sec|seconds|min|minutes|h|hours|d|days|weeks|count)")


def find_header(rows: Iterable[Row], chosen: Columns) -> tuple[int, Layout]:
    """The likeliest header among the first rows, and how many rows are above it. It may not be usable."""
    best = 0, recognise((), chosen)
    for above, row in enumerate(islice(rows, HEADER_WITHIN)):
        layout = recognise(row, chosen)
        if layout.merit > best[1].merit or not best[1].names:
            best = above, layout
        if best[1].usable and (len(best[1].positions) > 2 or any(cell[:1].isdigit() for cell in row[:1])):
            break
    return best


def join_items(columns: Sequence[pa.Array]) -> pa.Array:
    return columns[0] if len(columns) == 1 else pc.binary_join_element_wise(*columns, ITEM_BREAK)


class _Section:
    """The rows under one header. Files that were joined have several, which need not agree."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.width = len(layout.names)
        self.named_width = max(at for at, name in enumerate(layout.names) if name.strip()) + 1
        self.anchor = layout.positions[str(layout.anchor)][0]
        self.wanted = sorted({at for positions in layout.positions.values() for at in positions})
        self.pick = itemgetter(*self.wanted, self.anchor)  # never a lone item, so always a tuple
        self.rows: list[tuple[str, ...]] = []
        self.started = False

    def drain(self) -> pa.Table:
        cells = list(zip(*self.rows, strict=True)) or [()] * len(self.wanted)
        columns = {at: pa.array(column, pa.string()) for at, column in zip(self.wanted, cells, strict=False)}
        self.rows = []
        return pa.table(
            {field: join_items([columns[at] for at in ats]) for field, ats in self.layout.positions.items()}
        )

    def cell(self, row: Row, field: str | None) -> str:
        at = self.layout.positions.get(str(field), (len(row),))[0]
        return row[at].strip() if at < len(row) else ""

    def is_note(self, row: Row, filled: Row, after_gap: bool) -> bool:
        """Whether a row with no date is plainly no issue. When in doubt it is one, and is refused for its date."""
        if _LIKE_ID.fullmatch(self.cell(row, "id")) or _SPREADSHEET_ERROR.match(self.cell(row, self.layout.anchor)):
            return False
        if _REMARK.match(filled[0]) and not any(map(str.isalpha, self.cell(row, "type"))):
            return True
        if len(filled) == 1:
            return bool(_PROSE.search(filled[0]) or (self.width > 1 and not re.search(r"\d", filled[0])))
        apart = after_gap or len(row) != self.width
        return apart and len(filled) <= max(3, self.width / 2) and bool(_PROSE.search(" ".join(filled)))

    def fitted(self, row: Row, number: int) -> Row:
        if len(row) < self.named_width or any(cell.strip() for cell in row[self.width :]):
            cure = "The file was cut short or damaged" if len(row) < self.width else "A cell may lack its quotes"
            raise ExportError(
                f"row {number}: it has {len(row)} cells where the header has {self.width}. "
                f"{cure}: export it again, or correct the row."
            )
        return row


def read_grid(rows: Iterator[Row], above: int, layout: Layout, chosen: Columns, *, open_ended: bool = False) -> Cells:
    """`rows` is the whole file, with `above` rows above the header."""
    section, parts, numbers = _Section(layout.checked()), [], []
    skipped: list[int] = []
    note, last_blank, last_data, number = 0, 0, 0, above + 1
    for number, row in enumerate(islice(rows, above + 1, None), above + 2):
        if len(row) != section.width or not row[section.anchor][:1].isdigit():
            filled = [cell.strip() for cell in row if cell.strip(" \t\xa0\x1a\ufeff")]
            if not filled:
                last_blank = number
                continue
            if not _has_anchor(section, row):
                if (again := recognise(row, chosen)).usable and again.anchor == layout.anchor:
                    parts.append(section.drain())
                    section, note = _Section(again), 0
                    continue
                units = not section.started and all(map(_UNIT.fullmatch, filled))
                if units or section.is_note(row, filled, last_blank > last_data):
                    heading = len(filled) == 1 and "id" in section.layout.positions and not section.cell(row, "created")
                    note = note or (0 if units or heading or filled[0].startswith(("#", "```")) else number)
                    skipped.append(number)
                    if open_ended and last_data == number - 1 and len(row) < section.width and filled[0] != "```":
                        open_ended, note = False, -number
                    continue
            row = section.fitted(row, number)
        if note:
            raise ExportError(f"row {abs(note)}: it has no readable {_needed(layout)}. Correct the row, or remove it.")
        section.rows.append(section.pick(row))
        section.started, last_data = True, number
        numbers.append(number)
        if len(section.rows) == _BATCH:
            parts.append(section.drain())
            check_row_count(len(numbers))
    check_row_count(len(numbers))
    if note == -number:
        raise ExportError(f"row {number}: the file stops in the middle of a row. Export it again, or remove the row.")
    table = pa.concat_tables([*parts, section.drain()], promote_options="default")
    remarks = [f"The header is row {above + 1}."] if above else []
    remarks += [f"Skipped as notes: row {listed(map(str, skipped))}."] if skipped else []
    columns = {field: table[field].combine_chunks() for field in table.column_names}
    open_ended = open_ended and last_data == number
    return Cells(layout, columns, np.array(numbers, np.int64), open_ended=open_ended, remarks=tuple(remarks))


def _has_anchor(section: _Section, row: Row) -> bool:
    cell = section.cell(row, section.layout.anchor)
    return bool(re.fullmatch(r"[-+.,\d\sEe]*\d", cell[:99])) or (bool(re.search(r"\d", cell)) and looks_like_date(cell))


def _needed(layout: Layout) -> str:
    return "creation date" if layout.anchor == "created" else str(layout.anchor)
