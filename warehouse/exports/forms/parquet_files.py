"""Parquet, of which only the columns that matter are loaded."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells, check_row_count
from warehouse.exports.fields.evidence import examined
from warehouse.exports.fields.layout import recognise
from warehouse.exports.fields.limits import LARGEST_FILE, in_units
from warehouse.exports.forms.records import as_text
from warehouse.exports.forms.sections import join_items
from warehouse.settings import Columns


def read_parquet(path: Path, chosen: Columns) -> Cells:
    try:
        with path.open("rb") as raw, pq.ParquetFile(raw) as file:
            check_row_count(file.metadata.num_rows)
            if sum(file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)) > LARGEST_FILE:
                raise ExportError(f"unpacked, it is over the limit of {in_units(LARGEST_FILE)}. Export fewer fields.")
            layout = examined(recognise(file.schema_arrow.names, chosen), _first_rows(file), chosen)
            names = {field: [file.schema_arrow.names[at] for at in ats] for field, ats in layout.positions.items()}
            table = file.read(list({name for own in names.values() for name in own}))
        columns = {
            field: join_items([_texts(table[name].combine_chunks(), field) for name in own])
            for field, own in names.items()
        }
    except (pa.ArrowException, OSError, KeyError):
        raise ExportError("the Parquet file is damaged or cut short. Write it again.") from None
    return Cells(layout, columns, np.arange(1, table.num_rows + 1))


def _first_rows(file: pq.ParquetFile) -> Iterator[list[str]]:
    for batch in islice(file.iter_batches(200), 1):
        blank = [""] * len(batch)
        texts = (blank if "binary" in str(column.type) else _texts(column, "").to_pylist() for column in batch.columns)
        yield from map(list, zip(*texts, strict=True))


def _texts(column: pa.Array, field: str) -> pa.Array:
    if pa.types.is_nested(column.type) or pa.types.is_boolean(column.type):
        return pa.array([as_text(value, field) for value in column.to_pylist()], pa.string())
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    return column.cast(pa.string()).fill_null("")
