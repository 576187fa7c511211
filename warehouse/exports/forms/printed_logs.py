"""Test logs with no header row: CASRE's files, and the printed tables of Lyu's Handbook."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.evidence import examined
from warehouse.exports.fields.layout import recognise
from warehouse.exports.fields.trackers import CASRE, HANDBOOK, Tracker
from warehouse.settings import Columns

Lines = Sequence[tuple[int, list[str]]]  # each one's number, and its cells

LARGEST = 2**24  # bytes
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.]*(?:[eE][-+]?\d+)?")
_UNIT = re.compile(r"(?i)\W*(second|minute|hour|day|week|month|year)s?\W*")
_RULE = re.compile(r"[-=]{4,}")
_COLUMN = re.compile(r"(?i)column\s*\d+\s*:\s*(.*)")
_SYMBOL = re.compile(r"\b([TC])\(i\)")
_SYMBOLS = {"T": "period_end", "C": "cumulative_failures"}


def read_printed_log(path: Path, encoding: str, chosen: Columns) -> Cells | None:
    """None if the file is neither."""
    if path.stat().st_size > LARGEST:
        return None
    texts = (line.strip(" \t\xa0\x1a\ufeff") for line in re.split("\r\n?|\n", path.read_text(encoding, "replace")))
    lines = [(number, text) for number, text in enumerate(texts, 1) if text]
    first = next((at for at, (_, text) in enumerate(lines) if _numbers(text)), 0)
    head = [text for _, text in lines[:first]]
    if head and (unit := _UNIT.fullmatch(head[-1])):
        cells = _casre(_rows(lines[first:]), chosen)
        return replace(cells, remarks=(f"Its unit is the {unit[1].lower()}.",))
    rules = [at for at, text in enumerate(head) if _RULE.fullmatch(text)]
    if len(rules) < 2 or rules[-1] != len(head) - 1:
        return None
    end = next((at for at in range(first, len(lines)) if _RULE.fullmatch(lines[at][1])), len(lines))
    names, blocks = _names(head[rules[-2] + 1 : rules[-1]])
    cells = _cells(HANDBOOK, names, _one_under_another(_rows(lines[first:end]), len(names), blocks), chosen)
    rest = [text for _, text in lines[end:]]
    if not any(map(_numbers, rest)):
        return cells
    if any(re.search("(?i)format 2", text) for text in rest):
        return replace(cells, remarks=("Its second table gives the same failures in another form, and was not read.",))
    return replace(cells, warnings=("Only its first table was read. Save each as a file of its own.",))


def _numbers(text: str) -> list[str]:
    """The cells of a line that has only numbers."""
    cells = re.split(r"\s*;\s*|\s+" if re.search(r"[\s;]", text) else ",", text.rstrip(";,")[:999])
    return cells if len(cells) > 1 and all(map(_NUMBER.fullmatch, cells)) else []


def _rows(lines: Sequence[tuple[int, str]]) -> Lines:
    """Words may follow the numbers, as a note, but not stand among them."""
    last = max(at for at, (_, text) in enumerate(lines) if text[0].isdigit() or _numbers(text))
    for number, text in lines[: last + 1]:
        if not _numbers(text):
            raise ExportError(f"line {number}: it is not a whole row of numbers. Correct it, or remove it.")
    return [(number, _numbers(text)) for number, text in lines[: last + 1]]


def _names(header: Sequence[str]) -> tuple[list[str], int]:
    """The columns, and how many times they are printed side by side."""
    if named := [match[1] for text in header if (match := _COLUMN.fullmatch(text))]:
        return named, 1
    if symbols := _SYMBOL.findall(" ".join(header)):
        names = [_SYMBOLS[symbol] for symbol in dict.fromkeys(symbols)]
        return names, len(symbols) // len(names)
    return re.split(r"\s*\t\s*|\s{2,}", header[0]) if header else [""], 1


def _one_under_another(rows: Lines, width: int, blocks: int) -> Lines:
    """A long table is folded into blocks, of which the later ones may be shorter."""
    for (_, above), (number, cells) in pairwise([(0, [""] * width * blocks), *rows]):
        if len(cells) % width or len(cells) > len(above):
            raise ExportError(f"line {number}: it has {len(cells)} numbers, which do not fit the header. Correct it.")
    starts = range(0, width * blocks, width)
    return [(number, cells[start : start + width]) for start in starts for number, cells in rows if cells[start:]]


def _casre(rows: Lines, chosen: Columns) -> Cells:
    """A row is a failure's number, its gap and its severity; or an interval's number, failures, length and severity."""
    width = len(rows[0][1])
    rows = _one_under_another(rows, width, 1)
    if width == 2:
        raise ExportError(
            "it names a unit as CASRE's files do, but two columns do not say whether they are gaps or counts. "
            "Put the header `number time_between_failures` or `period_end failures` in place of the unit."
        )
    if width == 3 and all(re.fullmatch("[0-9]", cells[2]) for _, cells in rows):
        return _cells(CASRE, ["", "time_between_failures", ""], rows, chosen)
    # An interval has a row for each severity, and each repeats its length.
    lengths = [cells[2] if not at or cells[0] != rows[at - 1][1][0] else "0" for at, (_, cells) in enumerate(rows)]
    counts = [(number, [cells[1], length]) for (number, cells), length in zip(rows, lengths, strict=True)]
    return _cells(CASRE, ["failures", "period_length"], counts, chosen)


def _cells(tracker: Tracker, names: Sequence[str], rows: Lines, chosen: Columns) -> Cells:
    if any("%" in name for name in names) and not recognise(names, chosen).positions.keys() & {"failures"}:
        raise ExportError("it gives its failures as percentages, from which no count follows. Give the counts.")
    layout = examined(recognise(names, chosen), (cells for _, cells in rows), chosen)
    if not layout.tracker.of_a_log:
        raise ExportError(
            "its columns are not those of a log. Name them with `columns: {period_end: NAME, failures: NAME}`."
        )
    columns = {field: pa.array([cells[at[0]] for _, cells in rows]) for field, at in layout.positions.items()}
    return Cells(replace(layout, tracker=tracker), columns, np.array([number for number, _ in rows]), "line")
