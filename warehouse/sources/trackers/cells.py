"""From the rows that a connector gets to issues, by the same rules as the cells of an export."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.dates import Dates
from warehouse.exports.fields.instants import MISSING, Instants, as_instant
from warehouse.exports.fields.layout import Layout
from warehouse.exports.fields.limits import LONGEST_LINK
from warehouse.exports.fields.trackers import Tracker
from warehouse.exports.fields.vocabulary import TIME_FIELDS
from warehouse.exports.forms.records import as_text
from warehouse.exports.issues import Issues, read_issues
from warehouse.sources.trackers.api import Row, moment
from warehouse.sources.trackers.connector import DELETED, Connector

Record = dict[str, str | int | bool | None]  # by field: text, or microseconds since 1970

_TIMES = ("created", "updated", *TIME_FIELDS)
_REQUIRED = ("id", "stable_id", "created", "updated")
_LONGEST_TEXT = 4 * LONGEST_LINK  # a list of labels is the longest


def value_at(row: Row, path: str) -> Any:
    value: Any = row
    for key in path.split("/"):
        value = None if value is None else value.get(key)
    return value


def record_of(connector: Connector, row: Row) -> Record:
    """Only the declared fields are kept, so no title, description or person gets further than this."""
    found = {field: value_at(row, path) for field, path in connector.fields.items()}
    if found.pop(DELETED, None):
        return {"stable_id": as_text(found["stable_id"]), DELETED: True}
    if not all(found[field] for field in _REQUIRED):
        raise KeyError
    found |= connector.derived(row)
    return {field: _cell(field, value) for field, value in found.items()} | {DELETED: False}


def _cell(field: str, value: Any) -> str | int | None:
    if field in _TIMES:
        return as_instant(moment(value)) if value else None
    return as_text(value, field)[:_LONGEST_TEXT].encode(errors="replace").decode()  # JSON can spell half a letter


def table_of(records: Sequence[Record]) -> pa.Table:
    fields = dict.fromkeys([*_REQUIRED, DELETED, *(field for record in records for field in record)])
    types = dict.fromkeys(_TIMES, pa.int64()) | {DELETED: pa.bool_()}
    return pa.Table.from_pylist(list(records), pa.schema((field, types.get(field, pa.string())) for field in fields))


def layout_of(connector: type[Connector], fields: Sequence[str]) -> Layout:
    tracker = Tracker(connector.title, numbers_per_project=connector.numbers_per_project, only_bugs=connector.only_bugs)
    return Layout(tracker, tuple(fields), {field: (at,) for at, field in enumerate(fields)}, "created", ())


def issues_in(tables: Sequence[pa.Table], connector: type[Connector]) -> tuple[Issues, pa.Array]:
    """The last state that each issue came in, and the stable ids of those that were listed as deleted."""
    rows = pa.concat_tables(tables, promote_options="default").combine_chunks()
    numbered = pa.table({"id": rows["stable_id"], "row": np.arange(rows.num_rows)})
    rows = rows.take(np.sort(numbered.group_by("id").aggregate([("row", "max")])["row_max"].to_numpy()))
    deleted = rows["stable_id"].filter(rows[DELETED]).combine_chunks()
    rows = rows.filter(pc.invert(rows[DELETED])).drop_columns(DELETED)
    times = {field: _instants(rows[field]) for field in _TIMES if field in rows.column_names}
    texts = {field: rows[field].combine_chunks() for field in rows.column_names if field not in times}
    created, updated = times.pop("created"), times.pop("updated")
    cells = Cells(layout_of(connector, rows.column_names), texts, np.arange(1, rows.num_rows + 1), "record")
    issues, _ = read_issues(cells, Dates(created, updated, created, 1, True, (), times))
    return issues, deleted


def _instants(column: pa.ChunkedArray) -> Instants:
    return np.asarray(column.fill_null(MISSING))
