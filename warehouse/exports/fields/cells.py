"""What the reader of each form hands on: the columns that matter, still as text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.errors import ExportError
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.limits import MOST_ROWS
from warehouse.history import ShipDate

ITEM_BREAK = "\x1f"  # between the items of a list


@dataclass(frozen=True)
class Cells:
    layout: Layout
    columns: Mapping[str, pa.Array]  # by field. Null where a part of the file has no such column
    numbers: NDArray[np.int64]  # each row's number in the file, as a spreadsheet would show it
    unit: str = "row"  # or "record", in JSON and XML
    total: int | None = None  # the issues that the file says its search found
    continues: bool = False  # it names a next page
    open_ended: bool = False  # text that stops without a line end, as a cut file does
    remarks: tuple[str, ...] = ()  # what was skipped
    warnings: tuple[str, ...] = ()
    ship_dates: Mapping[str, ShipDate] = field(default_factory=dict)

    def place(self, index: int) -> str:
        return f"{self.unit} {self.numbers[index]}"

    def fault(self, index: int, problem: str) -> ExportError:
        return ExportError(f"{self.place(index)}: {problem}")


def text_buffer(texts: pa.Array) -> tuple[pa.Buffer, NDArray[np.int32]]:
    """The bytes that hold a column, uncopied, and where in them each text begins and the last one ends."""
    _, offsets, data = texts.buffers()
    return data, np.frombuffer(offsets, np.int32, len(texts) + 1, texts.offset * 4)


def all_text(texts: pa.Array) -> bytes:
    """A column's bytes end to end. One look at them is far quicker than a pattern on each cell."""
    if not len(texts):
        return b""
    data, bounds = text_buffer(texts)
    return bytes(data[bounds[0] : bounds[-1]]) if data else b""


def check_row_count(rows: int) -> None:
    if rows > MOST_ROWS:
        raise ExportError(f"it is over the limit of {MOST_ROWS:,} rows. Export fewer issues.")
