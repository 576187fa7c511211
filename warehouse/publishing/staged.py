"""Rows in the form in which they wait for a commit. Any process can make it, which spares the one writer."""

import pyarrow as pa
import pyarrow.parquet as pq

GROUP_ROWS = 10_000  # about a part, so that writing one skips the rest of its batch


def encoded(rows: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(
        rows,
        sink,
        row_group_size=GROUP_ROWS,
        use_dictionary=[field.name for field in rows.schema if field.type == pa.string()],
        compression="zstd",
        write_statistics=["project"],
    )
    return sink.getvalue()
