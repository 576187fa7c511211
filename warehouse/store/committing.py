"""Storing what a project's exports or its tracker came to."""

import hashlib
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.engine import Connection
from warehouse.exports.fields.instants import as_instant
from warehouse.exports.logs import Log
from warehouse.history import DatedCounts, TimeLog
from warehouse.issues.judged import Judged
from warehouse.issues.triage import Lateness
from warehouse.store.event_rows import delete_events, insert_events
from warehouse.store.ingest_memory import Memory, remember

MERGING = threading.Lock()  # many projects are fetched at once, but only one is held in memory


def summarised(before: Memory, memory: Memory, content: Judged | Log, written: datetime) -> Memory:
    """`memory` with the figures and the revision of this content."""
    if (memory.judging, memory.sources) != (before.judging, before.sources):  # what these add was not triaged late
        memory = replace(memory, lateness=Lateness())
    digest, vouched_until = hashlib.sha256(), None
    arrays: list[np.typing.NDArray[Any]]
    if isinstance(content, Judged):
        failures, vouched_until = int(content.is_failure.sum()), as_instant(content.vouched_until)
        history, memory = content.history, memory.with_ship_dates(content.ship_dates)
        lateness = memory.lateness.after(history.created.view("i8"), history.triage, history.vouched_until, written)
        memory = replace(memory, lateness=lateness)
        digest.update(repr((vouched_until, history.resolution_seconds, lateness.triage.settled_until)).encode())
        arrays = []
        for issues in filter(None, (history, history.dismissed)):
            groups = issues.releases, issues.priorities, issues.severities, issues.components, issues.labels
            digest.update("\n".join([repr(list(map(list, groups))), *issues.issue_ids]).encode())
            arrays += [issues.created, *(rows for group in groups for rows in group.values())]
            arrays += [array for array in (issues.resolved, issues.is_open) if array is not None]
        memory = replace(memory, last_resolved=pc.max(content.issues.particulars["resolved_at"]).value)
    elif isinstance(content, TimeLog):
        failures, arrays = len(content.times), [content.times, np.array([content.end] if content.end else [])]
    elif isinstance(content, DatedCounts):
        failures, vouched_until = int(content.counts.sum()), as_instant(content.vouched_until)
        arrays = [content.bounds, content.counts, np.array([vouched_until])]
    else:
        failures = int(content.counts.sum())
        arrays = [content.period_ends, content.counts, *([] if content.effort is None else [content.effort])]
        arrays += content.activities.values()
        digest.update("\n".join(content.activities).encode())
    for array in arrays:
        digest.update(b"%d:" % len(array) + array.tobytes())
    return replace(memory, vouched_until=vouched_until, failures=failures, revision=digest.hexdigest()[:32])


def write_events(db: Connection, changes: Mapping[str, tuple[pa.Table, Memory]]) -> dict[str, Memory]:
    """Replace each project's events and its memory, within the caller's transaction."""
    stored_at = time.time_ns() // 1000
    delete_events(db, {name: memory.stored_at for name, (_, memory) in changes.items() if memory.stored_at})
    insert_events(db, stored_at, {name: rows for name, (rows, _) in changes.items()})
    written = {name: replace(memory, stored_at=stored_at, issues=len(rows)) for name, (rows, memory) in changes.items()}
    remember(db, written)
    return written
