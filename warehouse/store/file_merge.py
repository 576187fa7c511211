"""Merging a project's files with its stored events. It touches no store, so another process can do it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from warehouse.errors import ExportError
from warehouse.exports.counts import merge_counts
from warehouse.exports.fields.limits import release_memory
from warehouse.exports.fields.ship_dates import merged_ship_dates
from warehouse.exports.fields.words import counted, listed
from warehouse.exports.issues import UNNAMED, Issues
from warehouse.exports.logs import Log
from warehouse.exports.reading import Export
from warehouse.history import DatedCounts, History
from warehouse.issues.doubts import Extent
from warehouse.issues.judged import Judged
from warehouse.issues.rule import stray_dates
from warehouse.issues.survey import issues_of, merge_and_judge, only_logs, written_at
from warehouse.settings import SourceSettings
from warehouse.sources.files import SourceFile
from warehouse.store.committing import summarised
from warehouse.store.event_rows import Stored, event_rows, history_from, load_issues
from warehouse.store.ingest_memory import Memory
from warehouse.threads import begin

SHRUNK_TO = 0.8  # a snapshot that keeps a smaller share of the stored issues is doubted


@dataclass(frozen=True)
class Merge:
    settings: SourceSettings
    files: Sequence[SourceFile]
    before: Memory
    now: Memory  # `before`, with tonight's settings and the files' hashes

    @property
    def is_needed(self) -> bool:
        now, before = self.now, self.before
        return (now.reading, now.judging, {*now.hashes.values()}) != (before.reading, before.judging, {*before.extents})

    @property
    def adds_to_stored(self) -> bool:
        return self.before.vouched_until is not None and self.before.issues > 0 and not self.settings.snapshot


@dataclass(frozen=True)
class Merged:
    rows: pa.Table
    memory: Memory
    history: History  # as the store will give it back


def merge_files(merge: Merge, stored_rows: Stored | None, read_ahead: dict[SourceFile, Export] | None = None) -> Merged:
    """`stored_rows` is given if the merge adds to them. Exports are taken out of `read_ahead`, to free their memory."""
    files, before = merge.files, merge.before
    content, extents, warnings = _merged(merge, stored_rows, read_ahead or {})
    release_memory(before.issues)
    size = len(content.issues) if isinstance(content, Judged) else 0
    summary = begin(size, partial(summarised, before, replace(merge.now, extents=extents), content, written_at(files)))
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
    now = replace(summary(), warnings=warnings)
    return Merged(rows, now, now.completed(content.history if isinstance(content, Judged) else content))


def _merged(
    merge: Merge, stored_rows: Stored | None, read_ahead: dict[SourceFile, Export]
) -> tuple[Judged | Log, dict[str, Extent], list[str]]:
    """The new files and the stored issues as one, with each file's extent and the warnings."""
    settings, files, before, now = merge.settings, merge.files, merge.before, merge.now
    by_hash = {now.hashes[file.stamp]: file for file in files}
    known = before.extents if stored_rows and now.reading == before.reading else {}
    read = {
        key: read_ahead.pop(file) if file in read_ahead else file.read(settings)
        for key, file in by_hash.items()
        if key not in known
    }
    extents = {key: Extent.of(read[key], file.name) if key in read else known[key] for key, file in by_hash.items()}
    warnings = [warning for extent in extents.values() for warning in extent.warnings]
    log, doubts = only_logs([(by_hash[key].name, each) for key, each in read.items()], settings, written_at(files))
    if stored_rows and (log or not read):
        log, further = _added_to_stored(merge, stored_rows, log)
        doubts += further
    if log:
        return log, extents, [*warnings, *doubts]
    ship_dates = merged_ship_dates(export.ship_dates for export in read.values())
    rows, doubts = _with_stored(merge, stored_rows, _labelled(read, by_hash, settings), by_hash)
    del read  # `rows` has a copy of it, and the merge needs the room
    release_memory(before.issues)
    judged = merge_and_judge(rows, list(extents.values()), ship_dates, settings, written_at(files))
    return judged, extents, [*warnings, *doubts, *judged.warnings]


def _with_stored(
    merge: Merge, stored_rows: Stored | None, fresh: dict[str, Issues], files: Mapping[str, SourceFile]
) -> tuple[Issues, tuple[str, ...]]:
    """The stored issues and the fresh ones in the order read, and the doubts about the stored."""
    settings, before = merge.settings, merge.before
    if not (stored_rows and before.stored_at):
        return Issues.joined(list(fresh.values())), ()
    stored = _still_valid(load_issues(stored_rows), fresh, settings)
    release_memory(len(stored))
    doubts = tuple(_doubt_stored(stored, fresh, settings, before, merge.now))
    # With the memory lost, the files that were there at the last change have been read before.
    old = {key: fresh[key] for key in fresh if not before.reading and files[key].written * 1e6 < before.stored_at}
    return Issues.joined(list((old | {"stored": stored} | fresh).values())), doubts


def _added_to_stored(merge: Merge, stored_rows: Stored, log: Log | None) -> tuple[Log | None, tuple[str, ...]]:
    """What takes the place of a project's dated events, where the new files hold no issues. None for issues."""
    files, before, now = merge.files, merge.before, merge.now
    stored, names = history_from(stored_rows, before.vouched), listed(file.name for file in files)
    if log is None:
        return stored if isinstance(stored, DatedCounts) else None, ()
    if isinstance(log, DatedCounts) and isinstance(stored, DatedCounts):
        same_settings = not before.reading or before.reading.split()[:-1] == now.reading.split()[:-1]
        return merge_counts([("stored", stored), (names, log)]) if same_settings else (log, ())
    if isinstance(log, DatedCounts) and before.reading != now.reading and before.sources == now.sources:
        issues = load_issues(stored_rows)
        if {*issues["export"].counts()} <= {file.name for file in files} and len(issues) <= len(log.counts):
            return log, ()  # these rows were read as issues before
    raise ExportError(
        f"{names}: this is {'a table of counts' if isinstance(log, DatedCounts) else 'an undated log'}, but the "
        f"project has stored {'counts' if isinstance(stored, DatedCounts) else 'issues'}. Give it a project of its "
        "own, or set `snapshot: true` to replace them."
    )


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
    for key, part in fresh.items():
        if (again := stored["export_hash"].where({key}.__contains__)).any():
            corrected |= again & _under_another_id(stored, part)
    doubtful |= stray_dates(stored.created)
    if doubtful.any():
        for part in fresh.values():
            corrected |= doubtful & _also_in(stored, part)
    return stored.take(~corrected) if corrected.any() else stored


def _under_another_id(stored: Issues, again: Issues) -> np.typing.NDArray[np.bool_]:
    """A newer reader may take the same file's ids from another column. A row with none may have adopted one."""
    may_adopt = bool(pc.starts_with(again.ids, UNNAMED).true_count)
    own = np.asarray(pc.starts_with(stored.ids, UNNAMED), bool) | (not may_adopt)
    return np.asarray(own & ~np.asarray(pc.is_in(stored.ids, again.ids)), bool)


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
