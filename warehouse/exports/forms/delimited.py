"""CSV and its kin, with any separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TextIO

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.evidence import examined
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.limits import LONGEST_CELL, LONGEST_LINE
from warehouse.exports.forms.damage import Row, without_swallowed_rows
from warehouse.exports.forms.grid import find_header, read_grid
from warehouse.settings import Columns

QUICK_FROM = 2**20  # bytes; a larger file is first tried as a perfectly regular one
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", "^": "carets", "~": "tildes", ":": "colons"}
_NO_SEPARATOR = "\x1e"
_HEAD = 2**18


def read_delimited(path: Path, encoding: str, chosen: Columns) -> Cells:
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        head = file.read(_HEAD)
        separator, above, layout = _dialect(head, chosen)
        layout = examined(layout, islice(_first_rows(head, separator), above + 1, None), chosen)
        cells, size, open_ended = None, path.stat().st_size, not _ends_a_line(path)
        if size >= QUICK_FROM and encoding.startswith("utf-8") and not above:
            from warehouse.exports.forms.regular_csv import read_regular

            cells = read_regular(path, separator, layout, _has_tall_cells(head, separator, layout))
        if cells:
            cells = replace(cells, open_ended=open_ended)
        else:
            file.seek(0)
            rows = without_swallowed_rows(_rows(file, separator, size), layout, separator)
            cells = read_grid(rows, above, layout, chosen, open_ended=open_ended)
    separated = (f"Cells are separated by {_SEPARATORS.get(separator, 'spaces')}.",) * (separator != _NO_SEPARATOR)
    return replace(cells, remarks=(*separated, *cells.remarks))


def _first_rows(head: str, separator: str) -> Iterator[Row]:
    yield from csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)


def _dialect(head: str, chosen: Columns) -> tuple[str, int, Layout]:
    """The separator under which the best header appears."""
    first_line = re.split("[\r\n]", head, maxsplit=1)[0]
    separators = sorted((mark for mark in _SEPARATORS if mark in head), key=first_line.count, reverse=True)
    tried = []
    for separator in (*separators, _NO_SEPARATOR, " "):
        above, layout = find_header(_first_rows(head, separator), chosen)
        if separator in " :" and len(layout.positions) < max(2, len(layout.names)):
            continue  # these also occur inside names and in titles
        tried.append((separator, above, layout))
        if layout.usable and len(layout.positions) > 1 + layout.vague and not above:
            break
    separator, above, layout = max(tried, key=lambda each: each[2].merit)
    return separator if len(layout.names) > 1 else _NO_SEPARATOR, above, layout


def _rows(file: TextIO, separator: str, size: int) -> Iterator[Row]:
    """Lines are watched, which is slower, only from the first fault on, or where one could be too long."""
    done = 0
    if size < LONGEST_LINE:
        with suppress(csv.Error):
            for row in csv.reader(file, delimiter=separator, skipinitialspace=True, strict=True):
                yield row
                done += 1
            return
        file.seek(0)
    yield from islice(_watched_rows(file, separator), done, None)


def _watched_rows(file: TextIO, separator: str) -> Iterator[Row]:
    line, ended = "", False

    def lines() -> Iterator[str]:
        nonlocal line, ended
        for line in iter(partial(file.readline, LONGEST_LINE), ""):
            if len(line) == LONGEST_LINE:
                raise csv.Error("limit")
            yield line
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number, first_line = number + 1, reader.line_num + 1
        try:
            yield next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if "limit" in str(error):
                raise ExportError(
                    f"row {number}: it is over the limit of {LONGEST_CELL:,} characters in a cell, or {LONGEST_LINE:,} "
                    "in a line. Close its open quote, or export fewer fields."
                ) from None
            # Text after a closing quote, as in `"Save" fails`, is harmless while the row stays on its line.
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [""])
            if ended or reader.line_num != first_line or row[-1].endswith(("\n", "\r")):
                raise ExportError(
                    f"row {number}: a quoted cell is never closed, so the file was cut short or damaged. "
                    "Export it again, or correct the quotes."
                ) from None
            yield row


def _has_tall_cells(head: str, separator: str, layout: Layout) -> bool:
    """A sound cell of several lines shows a writer that quotes properly. Elsewhere such a cell may be stray quotes."""
    rows = list(without_swallowed_rows(_first_rows(head, separator), layout, separator))
    return any("\n" in "".join(row) for row in (rows[:-1] if len(head) == _HEAD else rows))


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        return file.read().rstrip(b"\0 \x1a").endswith((b"\n", b"\r"))
