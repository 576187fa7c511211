"""A project's issues after a read of its tracker, whose word outranks what is stored."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from warehouse.coded import Coded
from warehouse.errors import ExportError
from warehouse.exports.fields.instants import as_instant
from warehouse.exports.fields.ship_dates import merged_ship_dates
from warehouse.exports.fields.words import counted, listed
from warehouse.exports.issues import Issues
from warehouse.exports.reading import Export
from warehouse.history import ShipDate
from warehouse.issues.doubts import doubt_every_row, doubt_failures
from warehouse.issues.handover import superseded
from warehouse.issues.judged import Judged, Survey
from warehouse.issues.merging import reopened
from warehouse.issues.rule import judge
from warehouse.settings import SourceSettings, TrackerSettings
from warehouse.sources.credentials import SecretReader
from warehouse.sources.hosts import Hosts
from warehouse.sources.trackers.access import signed_in
from warehouse.sources.trackers.cells import issues_in, layout_of
from warehouse.sources.trackers.connectors import connectors
from warehouse.sources.trackers.reading import Read, read_tracker

LARGE_SHARE = 0.2  # of a project's issues. Losing more at once is likelier a lost right than a clean-up
FEW = 4  # issues, which may always go unless they are all that there is
_NO_ISSUES = "the tracker shows no issues in this project; check `project`, and what the token may see."


def after_reads(stored: Issues | None, reads: Sequence[Read], tracker: TrackerSettings, snapshot: bool) -> Issues:
    """In order of creation. With `snapshot`, a full listing also removes what only earlier exports had."""
    count, removed = len(stored or ()), 0
    for read in reads:
        fresh, deleted = issues_in([part.rows for part in read.parts], connectors()[tracker.kind])
        fresh = reopened(fresh.labelled(export=tracker.shown))
        stored, gone = _after(stored, fresh, deleted, read, tracker, snapshot) if stored else (fresh, 0)
        removed += gone
    assert stored is not None
    if removed > tracker.may_remove and (removed > max(LARGE_SHARE * count, FEW) or removed >= count):
        raise ExportError(
            f"{tracker.shown}: its answer would remove {removed:,} of the {counted(count, 'stored issue')}, so it was "
            "held back. Check that the token still sees them all. If they were deleted or moved, allow it with "
            f"`may_remove: {removed}` under `tracker:`."
        )
    if len(stored) and not _is_from(stored, tracker).any():  # else the time since the last export would read as quiet
        raise ExportError(f"{tracker.shown}: {_NO_ISSUES}")
    keys = pa.table({"created": stored.created, "id": stored.ids})
    return stored.take(pc.sort_indices(keys, [("created", "ascending"), ("id", "ascending")]).to_numpy())


def _after(
    stored: Issues, fresh: Issues, deleted: pa.Array, read: Read, tracker: TrackerSettings, snapshot: bool
) -> tuple[Issues, int]:
    """The issues, and how many were removed."""
    own = _is_from(stored, tracker)
    known = pc.if_else(own, stored.particulars["stable_id"], None)
    twin = np.asarray(pc.index_in(fresh.particulars["stable_id"], known).fill_null(-1))
    seen = np.isin(np.arange(len(stored)), twin)
    if not own.all():
        seen[~own] = superseded(stored.take(~own), fresh, twin < 0)
    gone = np.asarray(pc.is_in(known, deleted))
    if read.is_listing:
        # One that began on an earlier night says nothing of what has changed since.
        covered = stored.updated < as_instant(read.cursor) if read.resumed else True
        gone = gone | (~seen & (own | snapshot) & covered)
    outdated = (twin >= 0) & (stored.updated[twin] > fresh.updated) & read.resumed
    kept = ~seen & ~gone
    kept[twin[outdated]] = True
    return Issues.joined([stored.take(kept), fresh.take(~outdated)]), int(gone.sum())


def _is_from(issues: Issues, tracker: TrackerSettings) -> NDArray[np.bool_]:
    return issues["export"].where(lambda name: name == tracker.shown)


def same_issues(one: Issues, other: Issues) -> bool:
    if not (
        one.ids.equals(other.ids) and (one.created == other.created).all() and (one.updated == other.updated).all()
    ):
        return False
    halves = (np.split(Coded.joined([one[name], other[name]]).codes, 2) for name in one.attributes)
    same_particulars = all(column.equals(other.particulars[name]) for name, column in one.particulars.items())
    return same_particulars and all(np.array_equal(first, second) for first, second in halves)


def judge_tracked(
    issues: Issues, reads: Sequence[Read], ship_dates: Mapping[str, ShipDate], settings: SourceSettings
) -> Judged:
    """A complete read vouches for the series up to the moment that it began."""
    reasons = judge(issues, settings.failures, ZoneInfo(settings.timezone))
    carried = merged_ship_dates(read.ship_dates for read in reads)
    warnings = tuple(_doubts(issues, reasons, settings))
    return Judged(issues, reasons, max(read.began for read in reads), warnings, {**carried, **ship_dates})


def survey_tracker(settings: SourceSettings, home: Path, secrets: SecretReader | None) -> Survey:
    """A full listing, with nothing stored."""
    tracker = settings.tracker
    assert tracker
    with signed_in(tracker, settings.http, home, secrets, Hosts()) as connector:
        ship_dates, read = connector.ship_dates(every=True), read_tracker(connector, None)
    issues = after_reads(None, [read], tracker, snapshot=False)
    judged = judge_tracked(issues, [read], ship_dates, settings)
    layout = layout_of(type(connector), ())
    seen_as = "It was read with the token." if tracker.has_token else "With no token, only public issues were seen."
    export = Export(issues, "API", layout, len(issues) + read.pull_requests, read.pull_requests, remarks=(seen_as,))
    return Survey([(tracker.shown, export)], judged, judged.vouched_until, judged.warnings)


def _doubts(issues: Issues, reasons: Coded, settings: SourceSettings) -> Iterator[str]:
    """A tracker's answer is neither cut nor filtered, so only the rule and what exports left are doubted."""
    assert settings.tracker
    if not len(issues):
        yield _NO_ISSUES.capitalize()
        return
    own = _is_from(issues, settings.tracker)
    # What is older than all of the tracker's issues is the history from before it.
    if (strays := ~own & (issues.created >= issues.created[own].min())).any():
        yield (
            f"{counted(int(strays.sum()), 'issue')} from {listed(issues['export'][strays].counts(), 3)} still count, "
            "but the tracker does not have them. To drop all that it does not have, set `snapshot: true`."
        )
    yield from doubt_every_row(issues, connectors()[settings.tracker.kind].only_bugs, settings.failures)
    yield from doubt_failures(issues, reasons, settings.failures, ZoneInfo(settings.timezone))
