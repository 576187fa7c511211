"""Merge a project's exports, or its tracker's changes, into the event store, and read its failures back."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Self

import warehouse.exports
import warehouse.issues
import warehouse.sources.trackers
from warehouse.exports.fields.instants import as_datetime
from warehouse.exports.reading import Export
from warehouse.history import History
from warehouse.issue_fields import ISSUE_FIELDS
from warehouse.issues.survey import written_at
from warehouse.settings import SourceSettings
from warehouse.sources.credentials import SecretReader
from warehouse.sources.files import SourceFile, source_files
from warehouse.sources.hosts import Hosts
from warehouse.store.committing import MERGING, write_events
from warehouse.store.database import Store
from warehouse.store.event_rows import history_from, in_store
from warehouse.store.file_merge import Merge, merge_files
from warehouse.store.ingest_memory import Memory, recall, remember
from warehouse.tables.events import EVENTS
from warehouse.threads import in_background


@dataclass(frozen=True)
class Ingested:
    """Where a project's stored events stand after its exports were merged."""

    revision: str  # changes when the history that `load_history` gives does
    issues: int
    failures: int
    vouched_until: datetime | None  # None for an undated log
    written_at: datetime  # when the newest file was written, or an address or a tracker read
    warnings: tuple[str, ...] = ()
    last_resolved: datetime | None = None
    history: History | None = None  # where it is at hand, which saves `load_history`

    @classmethod
    def of(cls, memory: Memory, written: datetime, history: History | None = None) -> Self:
        resolved = None if memory.last_resolved is None else as_datetime(memory.last_resolved)
        figures = memory.history_revision, memory.issues, memory.failures
        return cls(*figures, memory.vouched, written, tuple(memory.warnings), resolved, history)


def ingest(
    store: Store,
    project: str,
    settings: SourceSettings,
    home: Path,
    secrets: SecretReader | None = None,
    hosts: Hosts | None = None,
) -> Ingested:
    """Paths are relative to `home`. On an ExportError the stored events stay as they were."""
    before, hosts = recall(store, project), hosts or Hosts()
    if settings.tracker:
        from warehouse.store.tracker_ingest import ingest_tracker

        now = ingest_tracker(store, project, settings, before, _with_settings(before, settings), home, secrets, hosts)
        return Ingested.of(now, as_datetime(now.vouched_until or 0))
    with source_files(settings, home, secrets, hosts) as files, MERGING:
        merge, read_ahead = _planned_while_reading(settings, files, before)
        now = merge.now
        if merge.is_needed:
            stored = in_store(store, project, before.stored_at) if merge.adds_to_stored else None
            with store.on_all_cores(before.issues):
                merged = merge_files(merge, stored, read_ahead)
            with store.on_all_cores(len(merged.rows)), store.transaction(EVENTS.name) as db:
                now = write_events(db, {project: (merged.rows, merged.memory)})[project]
        elif now != before:
            with store.transaction() as db:
                remember(db, {project: now})
    return Ingested.of(now, written_at(files))


def planned_merge(settings: SourceSettings, files: Sequence[SourceFile], before: Memory) -> Merge:
    hashes = {file.stamp: before.hashes.get(file.stamp) or file.content_hash() for file in files}
    return Merge(settings, files, before, replace(_with_settings(before, settings), hashes=hashes))


def _planned_while_reading(
    settings: SourceSettings, files: Sequence[SourceFile], before: Memory
) -> tuple[Merge, dict[SourceFile, Export]]:
    """The plan waits for the hashes. Large files that it is sure to need are read meanwhile."""
    plan = partial(planned_merge, settings, files, before)
    needed = [file for file in files if file.is_large_and_new(before.hashes)]
    planned = in_background(plan) if needed else plan
    read = {file: file.read(settings) for file in needed}
    return planned(), read


def load_history(store: Store, project: str) -> History:
    """The project's stored failures."""
    memory = recall(store, project)
    return memory.completed(history_from(in_store(store, project, memory.stored_at), memory.vouched))


def _with_settings(before: Memory, settings: SourceSettings) -> Memory:
    return replace(
        before,
        reading=f"{settings.read_with} {_program()}",
        judging=settings.model_dump_json(include={"failures", "snapshot"}),
        sources=list(settings.shown_sources),
    )


@cache
def _program() -> str:
    """A new version of the readers reads every file again."""
    folders = [
        Path(package.__path__[0]) for package in (warehouse.exports, warehouse.issues, warehouse.sources.trackers)
    ]
    paths = sorted(path for folder in folders for ending in ("py", "toml") for path in folder.rglob(f"*.{ending}"))
    code = b"".join(path.read_bytes() for path in paths) + repr(ISSUE_FIELDS).encode()
    return hashlib.sha256(code).hexdigest()[:16]
