"""JSON as trackers' APIs and tools write it: one page, pages back to back or nested, or a record on each line."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from warehouse.errors import ExportError
from warehouse.exports.fields.cells import Cells
from warehouse.exports.fields.layout import NoExportError, recognise
from warehouse.exports.fields.limits import DEEPEST_NESTING, LARGEST_DOCUMENT, LONGEST_NAME, in_units
from warehouse.exports.fields.trackers import gitlab_resolution
from warehouse.exports.forms.damage import named_damage, pages_missing
from warehouse.exports.forms.records import PAGE, record_cells
from warehouse.settings import Columns

_BETWEEN_DOCUMENTS = re.compile(r"(?:[\s\ufeff\x1a\x1e]+|//[^\r\n]*|```\w*)*")
_LISTS = (
    "issues",
    "bugs",
    "tickets",
    "values",
    "items",
    "value",
    "workItems",
    "nodes",
    "edges",
    "results",
    "records",
    "data",
    "result",
    "repository",
)
_WRAPPERS = ("data", "_source", "node", "fields")  # hold a record's own values
_TOTALS = ("total", "total_count", "totalCount", "total_matches")
_ERRORS = ("errorMessages", "errors", "error", "message")
# Dropped while parsing, to save memory: the bulk of an export, and never read.
_BULK = ("body", "description", "comment", "comments", "changelog", "renderedFields", "user", "avatarUrls", "reactions")
_NO_MARKS = bytes(set(range(256)) - set(b'"[]{}'))
_TOO_DEEP = f"it is nested more than {DEEPEST_NESTING} levels deep, which no tracker's export is. Check the file."


@dataclass
class _Pages:
    chosen: Columns
    records: list[dict[str, Any]] = field(default_factory=list)
    total: int | None = None
    continues: bool = False

    def add(self, value: Any, page: dict[str, Any] | None = None) -> None:
        if isinstance(value, list):
            for item in value:
                self.add(item, page)
        elif not isinstance(value, dict):
            raise NoExportError(f"record {len(self.records) + 1}: it is a bare value, not an issue. Check the file.")
        elif (inner := self._contents(value)) is not None:
            totals = (re.fullmatch(r"([0-9]{1,12})(\.0)?", str(value[key])) for key in _TOTALS if key in value)
            self.total = next((int(found[1]) for found in totals if found), self.total)
            paging = value["pageInfo"] if isinstance(value.get("pageInfo"), dict) else {}
            self.continues = bool(
                value.get("nextPageToken") or ("values" in value and value.get("next")) or paging.get("hasNextPage")
            )
            self.add(inner, value)
        elif self._is_error(value):
            raise ExportError("it holds the tracker's error message, not issues. Check the token and the query.")
        else:
            self.records.append(_flattened(value))
            self.records[-1][PAGE] = page

    def _is_error(self, value: dict[str, Any]) -> bool:
        short_or_failed = len(value) < 6 or value.get("status") in range(400, 600)
        return short_or_failed and "id" not in value and any(map(value.get, _ERRORS)) and not self._dated(value)

    def _dated(self, value: dict[str, Any]) -> bool:
        """A mere `date` or `timestamp` does not count: a page or an error reply may have one too."""
        layout = recognise(list(_flattened(value)), self.chosen)
        return layout.anchor is not None and not layout.vague

    def _may_be_dated(self, value: dict[str, Any]) -> bool:
        return recognise(list(_flattened(value)), self.chosen).anchor is not None

    def _contents(self, value: dict[str, Any]) -> Any:
        """What a page holds. None for a record."""
        if not any(isinstance(item, list | dict) for item in value.values()):
            return None
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            names = list(map(str, value["columns"]))
            return [dict(zip(names, row, strict=False)) if isinstance(row, list) else row for row in value["data"]]
        if self._dated(value) and not any(isinstance(value.get(key), list) for key in ("issues", "bugs")):
            return _rows_of_columns(value) if recognise(list(value), self.chosen).anchor else None
        known = next((value[key] for key in _LISTS if isinstance(value.get(key), list | dict)), None)
        if known is not None and (not value.keys() & {"id", "number", "key"} or "result" in value):
            return known
        lists = [item for item in value.values() if isinstance(item, list) and item and isinstance(item[0], dict)]
        if lists and not value.keys() & {"id", "number", "key"}:
            for test in (self._dated, self._may_be_dated):
                if found := next((item for item in lists if test(item[0])), None):
                    return found
        if all(isinstance(item, dict) and self._dated(item) for item in value.values()):
            return [{"id": key, **item} for key, item in value.items()]
        return _rows_of_columns(value) if not lists and self._may_be_dated(value) else None


def _rows_of_columns(value: dict[str, Any]) -> list[dict[str, Any]] | None:
    """A data frame may be written column by column, each as a list or by the row's index."""
    columns = {name: dict(enumerate(item)) if isinstance(item, list) else item for name, item in value.items()}
    first, *others = filled = [column for column in columns.values() if column is not None]
    if not all(isinstance(column, dict) for column in filled) or any(other.keys() != first.keys() for other in others):
        return None
    return [{name: column[row] for name, column in columns.items() if column} for row in first]


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    for key in _WRAPPERS:
        if isinstance(record.get(key), dict):
            record = {name: value for name, value in record.items() if name != key} | record[key]
    if isinstance(record.get("customFields"), list):  # YouTrack keeps the type and the state there
        named = [item for item in record["customFields"] if isinstance(item, dict) and "name" in item]
        record = {str(item["name"]): item.get("value") for item in named} | record
    if "iid" in record and record.keys() & {"moved_to_id", "_links"}:
        record = {"resolution": gitlab_resolution(record)} | record
    return record


def _slimmed(value: dict[str, Any]) -> dict[str, Any]:
    return {
        key: None if key in _BULK else item[: 4 * LONGEST_NAME] if isinstance(item, str) else item
        for key, item in value.items()
    }


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(object_hook=_slimmed, parse_float=str, strict=False), 0
    while (at := _skip(text, at)) < len(text):
        try:
            start, (document, at) = at, decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if what := named_damage(text[error.pos : error.pos + 200]):
                raise pages_missing(f"line {error.lineno}", what) from None
            if not text[error.pos :].strip() or error.msg.startswith("Unterminated"):
                problem = "the JSON stops before its end, so the file was cut short. Export it again"
            else:
                comma = text[: error.pos].rstrip().endswith(",") and text[error.pos] in "]}"
                cause = "a comma after the last item" if comma else error.msg.lower()
                problem = f"it is not valid JSON at column {error.colno} ({cause}). Correct it, or export it again"
            raise ExportError(f"line {error.lineno}: {problem}.") from None
        except ValueError:
            raise ExportError("it has a number of thousands of digits. Check the file.") from None
        if _depth(text, start, at) > DEEPEST_NESTING:
            raise ExportError(_TOO_DEEP)
        yield document


def _depth(text: str, start: int, end: int) -> int:
    """Of a valid document, also in the parts that are not read. A document with few brackets gives 0."""
    if text.count("{", start, end) + text.count("[", start, end) <= DEEPEST_NESTING:
        return 0
    unescaped = text[start:end].encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NO_MARKS), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    return int(np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)).cumsum(dtype=np.int32).max(initial=0))


def _skip(text: str, at: int) -> int:
    gap = _BETWEEN_DOCUMENTS.match(text, at)
    return gap.end() if gap else at


def read_json(path: Path, encoding: str, chosen: Columns) -> Cells:
    if path.stat().st_size > LARGEST_DOCUMENT:
        raise ExportError(
            f"it is over the limit of {in_units(LARGEST_DOCUMENT)} for JSON. Split it into several files."
        )
    pages = _Pages(chosen)
    try:
        for document in _documents(path.read_text(encoding, "replace")):
            pages.add(document)
        return replace(record_cells(pages.records, chosen), total=pages.total, continues=pages.continues)
    except RecursionError:
        raise ExportError(_TOO_DEEP) from None
