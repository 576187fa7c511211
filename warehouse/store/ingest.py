"""Merge a project's exports, or its tracker's changes, into the event store, and read its failures back."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import warehouse.exports
import warehouse.issues
import warehouse.sources.trackers
from warehouse.errors import ExportError
from warehouse.exports.counts import merge_counts
from warehouse.exports.fields.instants import as_datetime
from warehouse.exports.fields.limits import release_memory
from warehouse.exports.fields.words import counted, listed
from warehouse.exports.issues import UNNAMED, Issues
from warehouse.exports.logs import Log
from warehouse.exports.reading import Export
from warehouse.history import DatedCounts, History, IssueHistory
from warehouse.issue_fields import ISSUE_FIELDS
from warehouse.issues.doubts import Extent
from warehouse.issues.judged import Judged
from warehouse.issues.rule import stray_dates
from warehouse.issues.survey import issues_of, merge_and_judge, only_logs, written_at
from warehouse.settings import SourceSettings
from warehouse.sources.credentials import SecretReader
from warehouse.sources.files import SourceFile, source_files
from warehouse.sources.hosts import Hosts
from warehouse.store.committing import MERGING, summarised, write_events
from warehouse.store.database import Store
from warehouse.store.event_rows import event_rows, load_failures, load_issues
from warehouse.store.ingest_memory import Memory, recall, remember
from warehouse.tables.events import EVENTS

SHRUNK_TO = 0.8  # a snapshot that keeps a smaller share of the stored issues is doubted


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
    now = replace(
        before,
        reading=f"{settings.read_with} {_program()}",
        judging=settings.model_dump_json(include={"failures", "snapshot"}),
        sources=list(settings.shown_sources),
    )
    if settings.tracker:
        from warehouse.store.tracker_ingest import ingest_tracker

        now = ingest_tracker(store, project, settings, before, now, home, secrets, hosts)
        written = as_datetime(now.vouched_until or 0)
    else:
        with source_files(settings, home, secrets, hosts) as files:
            now, written = _ingest_files(store, project, settings, files, before, now), written_at(files)
    vouched_until = None if now.vouched_until is None else as_datetime(now.vouched_until)
    last_resolved = None if now.last_resolved is None else as_datetime(now.last_resolved)
    warnings = tuple(now.warnings)
    return Ingested(now.history_revision, now.issues, now.failures, vouched_until, written, warnings, last_resolved)


def load_history(store: Store, project: str) -> History:
    """The project's stored failures."""
    memory = recall(store, project)
    vouched_until = None if memory.vouched_until is None else as_datetime(memory.vouched_until)
    history = load_failures(store, project, memory.stored_at or 0, vouched_until)
    if not isinstance(history, IssueHistory):
        return history
    return replace(history, ship_dates=memory.ship_dates, triage=memory.lateness.triage)


@cache
def _program() -> str:
    """A new version of the readers reads every file again."""
    folders = [
        Path(package.__path__[0]) for package in (warehouse.exports, warehouse.issues, warehouse.sources.trackers)
    ]
    paths = sorted(path for folder in folders for ending in ("py", "toml") for path in folder.rglob(f"*.{ending}"))
    code = b"".join(path.read_bytes() for path in paths) + repr(ISSUE_FIELDS).encode()
    return hashlib.sha256(code).hexdigest()[:16]


def _ingest_files(
    store: Store, project: str, settings: SourceSettings, files: Sequence[SourceFile], before: Memory, now: Memory
) -> Memory:
    now = replace(now, hashes={file.stamp: before.hashes.get(file.stamp) or file.content_hash() for file in files})
    if (now.reading, now.judging, {*now.hashes.values()}) != (before.reading, before.judging, {*before.extents}):
        with MERGING:
            return _store_changes(store, project, settings, files, before, now)
    if now != before:
        with store.transaction() as db:
            remember(db, project, now)
    return now


def _merged(
    store: Store, project: str, settings: SourceSettings, files: Sequence[SourceFile], before: Memory, now: Memory
) -> tuple[Judged | Log, dict[str, Extent], list[str]]:
    """The new files and the stored issues as one, with each file's extent and the warnings."""
    by_hash = {now.hashes[file.stamp]: file for file in files}
    adds_to_stored = before.vouched_until is not None and before.issues > 0 and not settings.snapshot
    known = before.extents if adds_to_stored and now.reading == before.reading else {}
    read = {key: file.read(settings) for key, file in by_hash.items() if key not in known}
    extents = {key: Extent.of(read[key], file.name) if key in read else known[key] for key, file in by_hash.items()}
    warnings = [warning for extent in extents.values() for warning in extent.warnings]
    log, doubts = only_logs([(by_hash[key].name, each) for key, each in read.items()], settings, written_at(files))
    if adds_to_stored and (log or not read):
        log, further = _added_to_stored(store, project, log, files, before, now)
        doubts += further
    if log:
        return log, extents, [*warnings, *doubts]
    parts = _labelled(read, by_hash, settings)
    if adds_to_stored and before.stored_at:
        stored = _still_valid(load_issues(store, project, before.stored_at), parts, settings)
        release_memory(len(stored))
        warnings += _doubt_stored(stored, parts, settings, before, now)
        # With the memory lost, the files that were there at the last change have been read before.
        old = [key for key in parts if not before.reading and by_hash[key].written * 1e6 < before.stored_at]
        parts = {key: parts[key] for key in old} | {"stored": stored} | parts
    judged = merge_and_judge(list(parts.values()), list(extents.values()), settings, written_at(files))
    return judged.with_ship_dates_of(read.values()), extents, [*warnings, *judged.warnings]


def _added_to_stored(
    store: Store, project: str, log: Log | None, files: Sequence[SourceFile], before: Memory, now: Memory
) -> tuple[Log | None, tuple[str, ...]]:
    """What takes the place of a project's dated events, where the new files hold no issues. None for issues."""
    stored, names = load_history(store, project), listed(file.name for file in files)
    if log is None:
        return stored if isinstance(stored, DatedCounts) else None, ()
    if isinstance(log, DatedCounts) and isinstance(stored, DatedCounts):
        same_settings = not before.reading or before.reading.split()[:-1] == now.reading.split()[:-1]
        return merge_counts([("stored", stored), (names, log)]) if same_settings else (log, ())
    if isinstance(log, DatedCounts) and before.reading != now.reading and before.sources == now.sources:
        issues = load_issues(store, project, before.stored_at or 0)
        if {*issues["export"].counts()} <= {file.name for file in files} and len(issues) <= len(log.counts):
            return log, ()  # these rows were read as issues before
    raise ExportError(
        f"{names}: this is {'a table of counts' if isinstance(log, DatedCounts) else 'an undated log'}, but the "
        f"project has stored {'counts' if isinstance(stored, DatedCounts) else 'issues'}. Give it a project of its "
        "own, or set `snapshot: true` to replace them."
    )


def _store_changes(
    store: Store, project: str, settings: SourceSettings, files: Sequence[SourceFile], before: Memory, now: Memory
) -> Memory:
    content, extents, warnings = _merged(store, project, settings, files, before, now)
    release_memory(before.issues)
    rows = event_rows(content)
    if rows.num_rows == 0 and before.issues:
        raise ExportError(
            f"{listed(file.name for file in files)}: it has no rows, and would replace the {before.issues:,} that "
            "are stored. Export it again."
        )
    if rows.num_rows < before.issues * (SHRUNK_TO if isinstance(content, Judged) else 1):
        warnings.append(
            f"The export has {rows.num_rows:,} rows, in place of {before.issues:,}. Check that it is whole."
        )
    now = summarised(before, replace(now, warnings=warnings, extents=extents), content, written_at(files))
    with store.transaction(EVENTS.name) as db:
        return write_events(db, project, rows, now)


def _labelled(
    read: Mapping[str, Export], files: Mapping[str, SourceFile], settings: SourceSettings
) -> dict[str, Issues]:
    return {
        key: issues_of(export).labelled(export=files[key].name, export_hash=key, read_with=settings.read_with)
        for key, export in read.items()
    }


def _still_valid(stored: Issues, fresh: Mapping[str, Issues], settings: SourceSettings) -> Issues:
    """Less the stored issues that a new reading corrects, where their creation time cannot be expected to agree."""
    doubtful = stored["read_with"].where(lambda text: text != settings.read_with)
    corrected = doubtful & stored["export_hash"].where(fresh.__contains__)
    if (unnamed := np.asarray(pc.starts_with(stored.ids, UNNAMED))).any():
        for key, part in fresh.items():  # a newer reader may have found the same file's ids
            corrected |= unnamed & stored["export_hash"].where({key}.__contains__) & ~_also_in(stored, part)
    doubtful |= stray_dates(stored.created)
    if doubtful.any():
        for part in fresh.values():
            corrected |= doubtful & _also_in(stored, part)
    return stored.take(~corrected) if corrected.any() else stored


def _also_in(stored: Issues, other: Issues) -> np.typing.NDArray[np.bool_]:
    def keys(issues: Issues) -> pa.Array:
        repositories = issues["repository"].to_arrow(pa.string()).cast(pa.string()).fill_null("")
        return pc.binary_join_element_wise(repositories, issues.ids, "#")

    return np.asarray(pc.is_in(keys(stored), keys(other)))


def _doubt_stored(
    stored: Issues, fresh: Mapping[str, Issues], settings: SourceSettings, before: Memory, now: Memory
) -> Iterator[str]:
    if before.reading not in ("", now.reading) and (
        count := int(stored["read_with"].where(lambda text: text != settings.read_with).sum())
    ):
        yield (
            f"The reading settings changed, but {counted(count, 'stored issue')} came from exports that are gone, "
            "and stayed as first read. Export the whole history to read them again."
        )
    dropped = [source for source in before.sources if source not in now.sources]
    if dropped and fresh and not any(_also_in(stored, part).any() for part in fresh.values()):
        yield (
            f"`source` no longer names {listed(dropped)}, but its {counted(len(stored), 'stored issue')} still count. "
            "If it was the wrong export, set `snapshot: true` to drop them."
        )
