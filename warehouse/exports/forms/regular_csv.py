"""The quick way through a large CSV that has nothing but a header and whole rows: in blocks, on several cores."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from io import BufferedReader
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from warehouse.exports.fields.cells import Cells, check_row_count
from warehouse.exports.fields.layout import Layout
from warehouse.exports.forms.sections import join_items
from warehouse.issue_fields import ISSUE_FIELDS, Kind
from warehouse.threads import in_threads

BLOCK = 2**22  # bytes
_AT_ONCE = 2**20  # what Arrow parses at once, which should stay in the processor's cache
_END = "END_OF_BLOCK"
_FEW_VALUES = {field.key for field in ISSUE_FIELDS if field.kind in (Kind.NAME, Kind.NAMES)}


class _IrregularError(Exception):
    """The file is left to the careful reader, which reads it or names its fault."""


@dataclass(frozen=True)
class _Format:
    separator: str
    layout: Layout
    tall_cells: bool  # whether a cell may have several lines


def read_regular(path: Path, separator: str, layout: Layout, tall_cells: bool) -> Cells | None:
    """None if the file turns out not to be regular."""
    parse = partial(_parsed, _Format(separator, layout, tall_cells))
    try:
        with path.open("rb") as file:
            table = pa.concat_tables(in_threads(parse, enumerate(_blocks(file))))
    except (pa.ArrowInvalid, _IrregularError):
        return None
    check_row_count(table.num_rows)
    columns = in_threads(pa.ChunkedArray.combine_chunks, table.columns)
    return Cells(layout, dict(zip(table.column_names, columns, strict=True)), np.arange(2, table.num_rows + 2))


def _blocks(file: BufferedReader) -> Iterator[bytearray]:
    """Each ends with a line, after an even number of quotes: at the end of a row, unless some quotes are stray."""
    while size := file.readinto(block := bytearray(BLOCK)):
        del block[size:]
        if not file.peek(1) and not block.endswith(b"\n"):
            block += b"\n"
        line_end = b"\n" if b"\n" in block else b"\r"
        end = block.rfind(line_end) + 1
        quotes = _count(block, '"') - block.count(b'"', end)
        while quotes % 2:
            start = block.rfind(line_end, 0, end - 1) + 1
            quotes, end = quotes - block.count(b'"', start, end), start
        if not end:
            raise _IrregularError  # a quote is never closed, or one row is longer than a block
        file.seek(min(end - size, 0), os.SEEK_CUR)
        del block[end:]
        yield block


def _count(text: bytearray, character: str) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _parsed(form: _Format, numbered: tuple[int, bytearray]) -> pa.Table:
    """A column for each field."""
    number, block = numbered
    if number == 0 and re.match(rb'.*?[,;\t|] +"', block):
        raise _IrregularError  # Arrow takes a quote after a space as a letter
    rows = _rows(block, form).slice(1 if number == 0 else 0)
    columns = {}
    for field, positions in form.layout.positions.items():
        texts = join_items([rows[str(at)] for at in positions])
        columns[field] = texts.dictionary_encode() if field in _FEW_VALUES else texts
    anchors = columns[str(form.layout.anchor)]
    others = anchors.filter(pc.invert(pc.utf8_is_digit(pc.utf8_slice_codeunits(anchors, 0, 1))))
    if len(others) and not pc.all(pc.match_substring_regex(others, r"^\pL.*\d:\d\d")).as_py():
        raise _IrregularError
    return pa.table(columns)


def _rows(block: bytearray, form: _Format) -> pa.Table:
    """Arrow takes a quote that is open at the end as closed. So a row is added, which such a cell would swallow."""
    names = [str(at) for at in range(len(form.layout.names))]
    wanted = sorted({names[at] for positions in form.layout.positions.values() for at in positions})
    block += form.separator.join([_END] * len(names)).encode()
    table = csv.read_csv(
        pa.BufferReader(block),
        csv.ReadOptions(column_names=names, block_size=_AT_ONCE, use_threads=False),
        csv.ParseOptions(delimiter=form.separator, newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False),
    )
    if not block.isascii():
        table.validate(full=True)  # as UTF-8
    if any(column[-1].as_py() != _END for column in table.columns):
        raise _IrregularError
    if not form.tall_cells and _count(block, "\n") >= table.num_rows:
        raise _IrregularError
    return table.slice(0, table.num_rows - 1)
