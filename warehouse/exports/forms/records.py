"""Issues as records of named values, as JSON and XML have them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import ITEM_BREAK, Cells, check_row_count
from warehouse.exports.fields.evidence import examined
from warehouse.exports.fields.layout import recognise
from warehouse.exports.fields.limits import MOST_NAMES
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
PAGE = "$page"  # under this key a record has the values of the page, or the root element, that holds it


def _names(records: Sequence[Mapping[str, Any]]) -> list[str]:
    names = [name for name in dict.fromkeys(name for record in records for name in record) if name != PAGE]
    if len(names) > MOST_NAMES:
        raise ExportError(f"its records have over {MOST_NAMES:,} different fields, which no export has. Check it.")
    return names


def _lifted(record: Mapping[str, Any], nested: Mapping[str, str]) -> Mapping[str, Any]:
    """With each nested value under a name of its own, if the record has it."""
    lifted = dict(record)
    for name, paths in nested.items():
        found = [value for path in paths.split("|") if (value := _at(record, path.split("."))) is not None]
        if found:
            lifted[name] = next(filter(None, found), found[0])
    return lifted


def _at(value: Any, path: Sequence[str]) -> Any:
    if isinstance(value, list) and path:
        return [_at(item, path) for item in value]
    return value if not path else _at(value.get(path[0]), path[1:]) if isinstance(value, Mapping) else None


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
    names = _names(records)
    layout = recognise(names, chosen) if records else recognise(["created"], Columns())
    if layout.tracker.nested:
        records = [_lifted(record, layout.tracker.nested) for record in records]
        names = _names(records)
        layout = recognise(names, chosen)
    layout = examined(layout, ([as_text(record.get(name)) for name in names] for record in records), chosen)
    columns = {}
    for field, positions in layout.positions.items():
        own = [names[at] for at in positions] if records else []
        parts = ([as_text(record.get(name), field) for record in records] for name in own)
        texts = list(map(ITEM_BREAK.join, zip(*parts, strict=True)))
        try:
            columns[field] = pa.array(texts, pa.string())
        except UnicodeEncodeError:  # half of a surrogate pair, which JSON can spell
            columns[field] = pa.array([text.encode(errors="replace").decode() for text in texts], pa.string())
    numbers, ship_dates = np.arange(1, len(records) + 1), ship_dates_in(versions_in(records))
    return Cells(layout, columns, numbers, "record", ship_dates=ship_dates)
