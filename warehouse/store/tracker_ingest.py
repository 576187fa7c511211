"""Bring a project's stored issues up to date from its tracker. The cursor is committed with the events."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from warehouse.errors import ExportError
from warehouse.exports.fields.instants import as_datetime, as_instant
from warehouse.issues.tracked import after_reads, judge_tracked, same_issues
from warehouse.settings import SourceSettings, TrackerSettings
from warehouse.sources.credentials import SecretReader
from warehouse.sources.faults import Unavailable
from warehouse.sources.hosts import Hosts
from warehouse.sources.trackers.access import signed_in
from warehouse.sources.trackers.connector import Connector
from warehouse.sources.trackers.reading import Read, read_tracker
from warehouse.store.committing import MERGING, summarised, write_events
from warehouse.store.database import Store
from warehouse.store.event_rows import event_rows, in_store, load_issues
from warehouse.store.ingest_memory import Memory, remember
from warehouse.store.journal import StoredJournal
from warehouse.tables.events import EVENTS

Since = datetime | None  # what a read is from: a cursor, or None for a full listing


def ingest_tracker(
    store: Store,
    project: str,
    settings: SourceSettings,
    before: Memory,
    now: Memory,
    home: Path,
    secrets: SecretReader | None,
    hosts: Hosts,
) -> Memory:
    """`now` is `before` with tonight's settings."""
    tracker = settings.tracker
    assert tracker
    if before.issues and before.vouched_until is None and not settings.snapshot:
        raise ExportError(
            f"{tracker.shown}: the project has a stored log, which issues cannot be added to. Give the tracker a "
            "project of its own, or set `snapshot: true` to replace the log."
        )
    # Another token may see other issues, so it begins with a full listing too.
    now = replace(now, reading=f"{now.reading} {tracker.token_env} {tracker.token_secret} {settings.snapshot}")
    cursor = as_datetime(before.cursor) if before.cursor and before.sources == now.sources else None
    if now.reading != before.reading:
        now = replace(now, listed_at=None)
    listing = cursor is None or _listing_is_due(project, tracker, now.listed_at)
    journal = StoredJournal(store, project, f"{tracker.shown} {now.reading}")
    try:
        with signed_in(tracker, settings.http, home, secrets, hosts) as connector:
            ship_dates = connector.ship_dates(every=listing)
            reads, unfinished, warnings = _read(connector, cursor, listing, journal)
    except Unavailable as fault:
        raise ExportError(f"{fault} The next night reads on from where this one stopped.") from None
    now = replace(now, cursor=as_instant(max(read.cursor for read in reads)), hashes={}, extents={})
    if any(read.is_listing for read in reads):
        now = replace(now, listed_at=as_instant(datetime.now(UTC)))
    with MERGING:
        has_issues = before.issues and before.vouched_until is not None
        stored = load_issues(in_store(store, project, before.stored_at)) if has_issues and before.stored_at else None
        try:
            issues = after_reads(stored, reads, tracker, settings.snapshot)
            if before.issues and not stored and not issues:
                raise ExportError(f"{tracker.shown}: it shows no issues, and would replace the stored log or counts.")
        except ExportError:
            with store.transaction() as db:
                journal.keep_only(db, ())  # the next night must ask anew
            raise
        judged = judge_tracked(issues, reads, ship_dates, settings)
        now = summarised(before, replace(now, warnings=[*judged.warnings, *warnings]), judged, judged.vouched_until)
        same_rule = (now.reading, now.judging) == (before.reading, before.judging)
        unchanged = same_rule and (same_issues(stored, issues) if stored else before.issues == len(issues) == 0)
        with store.transaction(*([] if unchanged else [EVENTS.name])) as db:
            if unchanged:
                remember(db, {project: now})
            else:
                now = write_events(db, {project: (event_rows(judged), now)})[project]
            journal.keep_only(db, unfinished)
    return now


def _read(
    connector: Connector, cursor: Since, listing: bool, journal: StoredJournal
) -> tuple[list[Read], Sequence[Since], list[str]]:
    """The complete reads, the unfinished ones, and a warning about those. Only the first has to be complete."""
    reads = [read_tracker(connector, cursor, journal)]
    further: list[Since] = [reads[0].cursor] if reads[0].resumed else []
    further += [None] if listing and cursor else []
    while further:
        try:
            reads.append(read_tracker(connector, further[0], journal))
        except Unavailable as fault:
            what = "The newest changes are" if further[0] else "The full listing, which finds deleted issues, is"
            return reads, further, [f"{what} left for the next night: {fault}"]
        del further[0]
    return reads, (), []


def _listing_is_due(project: str, tracker: TrackerSettings, listed_at: int | None) -> bool:
    """Each project has its own period, of a half to the whole of the setting, so that they do not all list at once."""
    share = 0.5 + zlib.crc32(project.encode()) % 45 / 100
    return listed_at is None or datetime.now(UTC) - as_datetime(listed_at) >= timedelta(share * tracker.list_every)
