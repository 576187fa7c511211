"""Issues as records of named values, as JSON and XML have them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from warehouse.exports.fields.cells import ITEM_BREAK, Cells, check_row_count
from warehouse.exports.fields.layout import doubt_columns, recognise
from warehouse.exports.fields.ship_dates import ship_dates_in, versions_in
from warehouse.settings import Columns

# What an object such as {"id": 1, "name": "Bug"} is called, the best first.
NAME_KEYS = (
    "nameWithOwner",
    "full_name",
    "shortName",
    "name",
    "title",
    "value",
    "key",
    "nodes",
    "edges",
    "node",
    "$date",
)


def as_text(value: Any, field: str = "") -> str:
    if isinstance(value, str):
        return value
    if value is None or value is False:
        return ""
    if isinstance(value, Mapping):
        if field == "pull_request":
            return "true" if any(value.values()) else ""
        keys = ("key", *NAME_KEYS) if field == "project" else NAME_KEYS
        return next((as_text(value[key]) for key in keys if value.get(key) is not None), "")
    if isinstance(value, list):
        return "".join(as_text(item) + ITEM_BREAK for item in value)
    return str(value)


def record_cells(records: Sequence[Mapping[str, Any]], chosen: Columns) -> Cells:
    check_row_count(len(records))
    names = list(dict.fromkeys(name for record in records for name in record))
    layout = recognise(names if records else [chosen.created or "created"], chosen)
    layout = layout.checked() if records else recognise(["created"], Columns())
    columns = {}
    for field, positions in layout.positions.items():
        own = [names[at] for at in positions] if records else []
        parts = ([as_text(record.get(name), field) for record in records] for name in own)
        texts = list(map(ITEM_BREAK.join, zip(*parts, strict=True)))
        try:
            columns[field] = pa.array(texts, pa.string())
        except UnicodeEncodeError:  # half of a surrogate pair, which JSON can spell
            columns[field] = pa.array([text.encode(errors="replace").decode() for text in texts], pa.string())
    warnings = doubt_columns(layout, ([as_text(record.get(name)) for name in names] for record in records), chosen)
    numbers, ship_dates = np.arange(1, len(records) + 1), ship_dates_in(versions_in(records))
    return Cells(layout, columns, numbers, "record", warnings=warnings, ship_dates=ship_dates)
