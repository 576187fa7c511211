"""Rows of cells, from text or a sheet: finding the header, and telling the data from titles and notes."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells, check_row_count
from warehouse.exports.fields.layout import Layout, recognise
from warehouse.exports.fields.limits import HEADER_WITHIN
from warehouse.exports.fields.words import counted, fold, listed
from warehouse.exports.forms.damage import Row, check_note, pages_missing
from warehouse.exports.forms.sections import Section
from warehouse.settings import Columns

_BATCH = 20_000  # rows held as Python objects


def find_header(rows: Iterable[Row], chosen: Columns) -> tuple[int, Layout]:
    """The likeliest header among the first rows, and how many rows are above it. It may not be usable."""
    best = 0, recognise((), chosen)
    for above, row in enumerate(islice(rows, HEADER_WITHIN)):
        layout = recognise(row, chosen)
        if layout.merit > best[1].merit or not best[1].names:
            best = above, layout
        sure = len(best[1].positions) > 2 and not best[1].vague
        if best[1].usable and (sure or any(cell[:1].isdigit() for cell in row[:1])):
            break
    return best


class _Grid:
    """Takes a file's rows in order. Each is data, a further header, something to skip, or an error."""

    def __init__(self, layout: Layout, chosen: Columns) -> None:
        self.layout, self.chosen, self.section = layout, chosen, Section(layout)
        self.parts: list[pa.Table] = []
        self.numbers: list[int] = []
        self.skipped: list[int] = []
        self.uncounted: list[int] = []
        self.last_blank = self.last_data = self.last_stub = 0  # row numbers; a stub is a short row right after data
        self.footer = 0  # the first note that only the end of the data may have
        self.foreign: dict[int, str] = {}  # by row, the shape of each line in a tracker's file that is not its own
        self.titles: set[str] = set()  # the shapes of the lines above the header
        # With no id, only a row's whole text shows that two pages share it.
        self.unnamed = layout.anchor == "created" and not self.section.has_id
        self.earlier_pages: set[int] = set()
        self.this_page: set[int] = set()
        self.repeats = 0

    def add_title(self, row: Row, number: int) -> None:
        check_note(row, number)
        self.titles.add(_shape(row))

    def add(self, row: Row, number: int) -> None:
        section = self.section
        if len(row) != section.width or not row[section.anchor][:1].isdigit():
            filled = [cell.strip() for cell in row if cell.strip(" \t\xa0\x1a\ufeff")]
            if not filled:
                self.last_blank = number
                return
            if not section.has_anchor(row) and (self._begins_section(row) or self._skips(row, filled, number)):
                return
            row = section.fitted(row, number)
        if self.footer:
            needed = "creation date" if self.layout.anchor == "created" else self.layout.anchor
            raise ExportError(f"row {self.footer}: it has no readable {needed}. Correct the row, or remove it.")
        section.started, self.last_data = True, number
        if not (self.unnamed and self._is_repeat(row)):
            section.rows.append(section.pick(row))
            self.numbers.append(number)
        if len(section.rows) == _BATCH:
            self.parts.append(section.drain())
            check_row_count(len(self.numbers))

    def _is_repeat(self, row: Row) -> bool:
        self.this_page.add(key := hash(tuple(row)))
        self.repeats += key in self.earlier_pages
        return key in self.earlier_pages

    def _begins_section(self, row: Row) -> bool:
        same = list(map(fold, row)) == list(map(fold, self.layout.names))
        again = self.layout if same else recognise(row, self.chosen)
        if not same and not (again.usable and not again.vague and again.anchor == self.layout.anchor):
            return False
        self.parts.append(self.section.drain())
        self.section, self.footer = Section(again), 0
        self.earlier_pages |= self.this_page
        self.this_page = set()
        return True

    def _skips(self, row: Row, filled: Row, number: int) -> bool:
        section = self.section
        check_note(row, number)
        if section.is_legend(row, filled) or section.is_heading(row, filled):
            pass
        elif section.is_note(row, filled, self.last_blank > self.last_data):
            self._place_note(row, filled, number)
        elif section.is_bare_text(row):
            self.uncounted.append(number)
        else:
            return False
        self.skipped.append(number)
        return True

    def _place_note(self, row: Row, filled: Row, number: int) -> None:
        section = self.section
        if self.last_data == number - 1 and len(row) < section.width and filled[0] != "```":
            self.last_stub = number
        if filled[0].startswith(("#", "```")):
            return
        if not (len(filled) == 1 and section.has_id and not section.cell(row, "created")):
            self.footer = self.footer or number
        if len(row) != section.width and not section.by_hand and not self.layout.tracker.of_a_log:
            self.foreign[number] = _shape(row)

    def _check_foreign_lines(self) -> None:
        """Between two pages, only what also stands above or below all the data is a harmless title or footer."""
        frame = self.titles | {shape for number, shape in self.foreign.items() if number > self.last_data}
        for number, shape in self.foreign.items():
            if shape not in frame and number > self.numbers[0]:
                raise pages_missing(f"row {number}", "a line of other text, perhaps an error message,")

    def cells(self, above: int, last: int, open_ended: bool) -> Cells:
        check_row_count(len(self.numbers))
        if open_ended and self.last_stub == last:
            raise ExportError(f"row {last}: the file stops in the middle of a row. Export it again, or remove the row.")
        self._check_foreign_lines()
        table = pa.concat_tables([*self.parts, self.section.drain()], promote_options="default")
        remarks = [f"The header is row {above + 1}."] if above else []
        remarks += [f"Skipped as notes: row {listed(map(str, self.skipped))}."] if self.skipped else []
        remarks += [f"Skipped as repeats of an earlier page: {counted(self.repeats, 'row')}."] if self.repeats else []
        uncounted = (
            f"Row {listed(map(str, self.uncounted))} had text but no date or other field, and did not count. "
            "If one is an issue, give it an id and a date."
        )
        return Cells(
            self.layout,
            {field: table[field].combine_chunks() for field in table.column_names},
            np.array(self.numbers, np.int64),
            open_ended=open_ended and self.last_data == last,
            remarks=tuple(remarks),
            warnings=(uncounted,) * bool(self.uncounted),
        )


def read_grid(rows: Iterator[Row], above: int, layout: Layout, chosen: Columns, *, open_ended: bool = False) -> Cells:
    """`rows` is the whole file, with `above` rows above the header."""
    grid, number = _Grid(layout, chosen), above + 1
    for title, row in enumerate(islice(rows, above), 1):
        grid.add_title(row, title)
    for number, row in enumerate(islice(rows, 1, None), above + 2):
        grid.add(row, number)
    return grid.cells(above, number, open_ended)


def _shape(row: Row) -> str:
    """What stays the same in the title or footer of each page."""
    return re.sub(r"\d+", "0", "".join(row)[:200])
