"""A project's rows of the `events` table, to and from the values that the readers use.

A project's rows are always written together, and found by `stored_at`: that column rises through the table, so
DuckDB skips every other block, however many projects there are.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.coded import Coded
from warehouse.engine import Connection, among
from warehouse.exports.fields.instants import MISSING, Instants
from warehouse.exports.issues import ATTRIBUTES, PARTICULARS, Issues
from warehouse.exports.logs import Log
from warehouse.history import CountLog, DatedCounts, History, IssueHistory, TimeLog
from warehouse.issues.dismissed import history_of
from warehouse.issues.judged import Judged
from warehouse.store.database import Store
from warehouse.tables.definition import joined_by_project, packed, unpacked
from warehouse.tables.events import EVENTS

Stored = Callable[[Sequence[str]], pa.Table]  # gives the named columns of one project's rows

_ROW_GROUP = 122_880  # DuckDB's
_MOMENT = EVENTS.schema.field("created_at").type


def _rows_of(stored_at: Mapping[str, int | None]) -> str:
    times = ", ".join(f"make_timestamptz({time or 0})" for time in {*stored_at.values()})
    return f"{EVENTS.name} where stored_at in ({times}) and {among(stored_at)}"


def in_store(store: Store, project: str, stored_at: int | None) -> Stored:
    """Each call is a query, so nothing stays in memory."""
    return lambda names: store.query(f"select {_quoted(names)} from {_rows_of({project: stored_at})}")


def fetched(store: Store, stored_at: Mapping[str, int | None]) -> dict[str, Stored]:
    """The rows of several small projects, from one query, in a form that can be sent to another process."""
    if not stored_at:
        return {}
    rows = store.query(f"from {_rows_of(stored_at)}")
    return {name: partial(_selected, packed(rows.filter(pc.field("project") == name))) for name in stored_at}


def _selected(rows: pa.Buffer, names: Sequence[str]) -> pa.Table:
    return unpacked(rows).select(list(names))


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _instants(column: pa.ChunkedArray) -> Instants:
    return np.asarray(column.cast(pa.int64()).fill_null(MISSING))


def _coded(column: pa.ChunkedArray) -> Coded:
    return Coded.from_arrow(column.combine_chunks())


def load_issues(stored: Stored) -> Issues:
    rows = stored(["issue_id", "created_at", "updated_at", "failures", *ATTRIBUTES, *PARTICULARS])
    if rows["failures"].null_count < rows.num_rows:  # issues replace dated counts
        rows = rows.filter(rows["failures"].is_null())
    return Issues(
        rows["issue_id"].combine_chunks(),
        _instants(rows["created_at"]),
        _instants(rows["updated_at"]),
        {name: _coded(rows[name]) for name in ATTRIBUTES},
        {name: rows[name].combine_chunks().cast(EVENTS.schema.field(name).type) for name in PARTICULARS},
    )


def history_from(stored: Stored, vouched_until: datetime | None) -> History:
    if vouched_until:
        rows = stored(
            ["issue_id", "created_at", "updated_at", "failures", "resolved_at", "reason", *IssueHistory.ATTRIBUTES]
        )
        if rows["failures"].null_count < rows.num_rows:
            return _dated_counts(rows.sort_by("created_at"), vouched_until)
        ids, resolved = rows["issue_id"].combine_chunks(), rows["resolved_at"].combine_chunks()
        attributes = {name: _coded(rows[name]) for name in IssueHistory.ATTRIBUTES}
        created, reasons = _instants(rows["created_at"]), _coded(rows["reason"])
        return history_of(ids, created, resolved, attributes, reasons, vouched_until)
    rows = stored(["failure_time", "period_end", "failures", "effort", "activities", "is_failure"])
    rows = rows.sort_by([("failure_time", "ascending"), ("period_end", "ascending")])
    if rows["period_end"].null_count == rows.num_rows:
        times, failed = rows["failure_time"].to_numpy(), rows["is_failure"].to_numpy()
        return TimeLog(times[failed], None if failed.all() else float(times[-1]))
    effort = None if rows["effort"].null_count else rows["effort"].to_numpy()
    periods = [dict(each or ()) for each in rows["activities"].to_pylist()]
    activities = {name: np.array([period[name] for period in periods]) for name in periods[0]}
    return CountLog(rows["period_end"].to_numpy(), rows["failures"].to_numpy().astype(float), effort, activities)


def _dated_counts(rows: pa.Table, vouched_until: datetime) -> DatedCounts:
    bounds = np.append(_instants(rows["created_at"]), _instants(rows["updated_at"])[-1])
    return DatedCounts(bounds.view("M8[us]"), rows["failures"].to_numpy().astype(float), vouched_until)


def event_rows(content: Judged | Log) -> pa.Table:
    """Without the columns that would be null, or the same in every row of a project."""
    if isinstance(content, Judged):
        issues = content.issues
        columns = {
            "issue_id": issues.ids,
            "created_at": pa.array(issues.created, _MOMENT),
            "updated_at": pa.array(issues.updated, _MOMENT, mask=issues.updated == MISSING),
            "is_failure": content.is_failure,
        }
        for name, column in {"reason": content.reasons, **issues.attributes}.items():
            if any(value is not None for value in column.values):
                columns[name] = column.to_arrow(EVENTS.schema.field(name).type)
        return pa.table(columns | {name: own for name, own in issues.particulars.items() if own.null_count < len(own)})
    if isinstance(content, TimeLog):
        times = content.times if content.end is None else np.append(content.times, content.end)
        rows = pa.table({"failure_time": times, "is_failure": np.arange(len(times)) < len(content.times)})
    elif isinstance(content, DatedCounts):
        starts, ends = (pa.array(bounds, _MOMENT) for bounds in (content.bounds[:-1], content.bounds[1:]))
        counts = {"failures": content.counts, "is_failure": content.counts > 0}
        rows = pa.table({"created_at": starts, "updated_at": ends, **counts})
    else:
        effort = {} if content.effort is None else {"effort": content.effort}
        counts = {"period_end": content.period_ends, "failures": content.counts, "is_failure": content.counts > 0}
        rows = pa.table(counts | effort)
        if named := content.activities:
            periods = [dict(zip(named, amounts, strict=True)) for amounts in zip(*named.values(), strict=True)]
            rows = rows.append_column("activities", pa.array(periods, EVENTS.schema.field("activities").type))
    return rows.append_column("issue_id", pa.array(np.arange(1, rows.num_rows + 1)).cast(pa.string()))


def delete_events(db: Connection, stored_at: Mapping[str, int | None]) -> None:
    if stored_at:
        db.execute(f"delete from {_rows_of(stored_at)}")


def insert_events(db: Connection, stored_at: int, by_project: Mapping[str, pa.Table]) -> None:
    rows = joined_by_project(by_project)
    db.register("incoming", pa.Table.from_batches(rows.to_batches(_ROW_GROUP), rows.schema))  # one for each thread
    db.execute(f"insert into {EVENTS.name} by name select *, make_timestamptz({stored_at}) as stored_at from incoming")
