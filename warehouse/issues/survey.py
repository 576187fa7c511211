"""What a project's exports amount to, once they are merged and the failure rule is applied."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from warehouse.errors import ExportError
from warehouse.exports.counts import merge_counts, vouched
from warehouse.exports.fields.instants import as_datetime
from warehouse.exports.fields.ship_dates import merged_ship_dates
from warehouse.exports.fields.words import listed
from warehouse.exports.issues import Issues
from warehouse.exports.logs import Log, merge_logs
from warehouse.exports.reading import Export
from warehouse.history import CountLog, DatedCounts, ShipDate, TimeLog
from warehouse.issues.doubts import Extent, doubt_every_row, doubt_extent, doubt_issues
from warehouse.issues.judged import Judged, Survey
from warehouse.issues.merging import merge
from warehouse.issues.rule import judge, stray_dates
from warehouse.settings import SourceSettings
from warehouse.sources.credentials import SecretReader
from warehouse.sources.files import SourceFile, source_files
from warehouse.sources.hosts import Hosts
from warehouse.threads import begin


def survey(settings: SourceSettings, home: Path, secrets: SecretReader | None = None) -> Survey:
    if settings.tracker:
        from warehouse.issues.tracked import survey_tracker

        return survey_tracker(settings, home, secrets)
    with source_files(settings, home, secrets, Hosts()) as files:
        exports = [(file.name, file.read(settings)) for file in files]
    extents = [Extent.of(export, name if len(files) > 1 else None) for name, export in exports]
    content: Judged | Log | None
    content, doubts = only_logs(exports, settings, written_at(files))
    warnings = (*(warning for extent in extents for warning in extent.warnings), *doubts)
    if content is None:
        parts = [issues_of(export).labelled(export=name, export_hash=name) for name, export in exports]
        ship_dates = merged_ship_dates(export.ship_dates for _, export in exports)
        content = merge_and_judge(Issues.joined(parts), extents, ship_dates, settings, written_at(files))
        warnings += content.warnings
    return Survey(exports, content, written_at(files), warnings)


def written_at(files: Sequence[SourceFile]) -> datetime:
    return datetime.fromtimestamp(max(file.written for file in files), UTC)


def issues_of(export: Export) -> Issues:
    assert isinstance(export.content, Issues)
    return export.content


def only_logs(
    exports: Sequence[tuple[str, Export]], settings: SourceSettings, written: datetime
) -> tuple[Log | None, tuple[str, ...]]:
    """The one log or table of counts that these files form, and the doubts about it. None if they hold issues."""
    counts = [(name, export.content) for name, export in exports if isinstance(export.content, DatedCounts)]
    logs = [(name, export.content) for name, export in exports if isinstance(export.content, TimeLog | CountLog)]
    if 0 < len(counts) < len(exports):
        raise ExportError(f"{counts[0][0]} has dated counts, and other files do not. Give it a project of its own.")
    if counts:
        merged, doubts = merge_counts(counts)
        return vouched(merged, written, ZoneInfo(settings.timezone)), doubts
    if 0 < len(logs) < len(exports):
        raise ExportError(f"{logs[0][0]} is an undated log, and other files have dates. Give it a project of its own.")
    if len(logs) > 1 and any(each.layout.anchor in ("time_between_failures", "period_length") for _, each in exports):
        raise ExportError(
            f"{listed(name for name, _ in logs)}: times between failures, or lengths of periods, do not say where "
            "each file begins. Join them into one file."
        )
    return merge_logs(logs) if logs else None, ()


def merge_and_judge(
    rows: Issues,
    extents: Sequence[Extent],
    ship_dates: Mapping[str, ShipDate],
    settings: SourceSettings,
    written: datetime,
) -> Judged:
    """`rows` are in the order read."""
    zone = ZoneInfo(settings.timezone)
    merged = merge(rows)
    issues = merged.issues
    vouched_until = begin(len(issues), lambda: _vouched_until(issues, zone))
    reasons = judge(issues, settings.failures, zone)
    doubts = (
        *doubt_extent(extents, len(issues)),
        *(doubt_every_row(issues, all(each.only_bugs for each in extents), settings.failures) if len(issues) else ()),
        *doubt_issues(issues, reasons, settings.failures, zone),
    )
    return Judged(issues, reasons, vouched_until() or written, (*merged.warnings, *doubts), ship_dates)


def _vouched_until(issues: Issues, zone: ZoneInfo) -> datetime | None:
    """The newest created or updated time. A midnight begins its day, so it vouches for one tick more."""
    rows = np.flatnonzero(~stray_dates(issues.created))
    if not len(rows):
        return None
    times = np.maximum(issues.created, issues.updated)[rows]
    newest = as_datetime(times.max()).astimezone(zone)
    tick = issues["time_precision"][rows[times == times.max()]].counts()
    if min(tick) == 86400 or newest.time() == datetime.min.time():
        midnight = newest.replace(hour=0, minute=0, second=0, microsecond=0)
        newest = midnight + timedelta(seconds=min(tick))
    return newest.astimezone(UTC)
