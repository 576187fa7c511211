"""Reading a project's issues page by page, in a way that can stop anywhere and go on another night."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Protocol

import pyarrow as pa

from warehouse.errors import ExportError
from warehouse.exports.fields.ship_dates import merged_ship_dates, ship_dates_in, versions_in
from warehouse.history import ShipDate
from warehouse.sources.faults import SignedOut, Unavailable
from warehouse.sources.trackers.access import ODD_ANSWER, prove
from warehouse.sources.trackers.api import CIRCLE
from warehouse.sources.trackers.cells import Record, record_of, table_of, value_at
from warehouse.sources.trackers.connector import Connector, Page

MOST_ISSUES = 1_000_000  # in one read, so that pages without end come to one
MOST_IDLE_PAGES = 100  # in a row with nothing new. Azure DevOps may give many empty ones
LONGEST_UNFINISHED = timedelta(days=14)  # a read that has not ended by then is stuck, and begins anew
KEEP_ROWS, KEEP_SECONDS = 1000, 30  # a kill costs at most so much reading


@dataclass(frozen=True)
class Part:
    """Some pages of a read."""

    began: datetime  # of the whole read
    cursor: datetime  # the same moment, or the server's time for it if that is earlier
    following: str | None  # None in the last part
    rows: pa.Table
    ship_dates: Mapping[str, ShipDate]


class Journal(Protocol):
    """Keeps the parts of unfinished reads. A read is known by its `since`."""

    def parts(self, since: datetime | None) -> list[Part]: ...
    def add(self, since: datetime | None, part: Part) -> None: ...
    def drop(self, since: datetime | None) -> None: ...


@dataclass(frozen=True)
class Read:
    """A complete read: of the changes since a cursor, or a full listing."""

    parts: Sequence[Part]
    is_listing: bool
    resumed: bool  # it began on an earlier night
    pull_requests: int

    @property
    def began(self) -> datetime:
        return self.parts[0].began

    @property
    def cursor(self) -> datetime:
        return self.parts[0].cursor

    @property
    def ship_dates(self) -> dict[str, ShipDate]:
        return merged_ship_dates(part.ship_dates for part in self.parts)


@dataclass
class _Progress:
    began: datetime
    parts: list[Part]
    position: str | None = None
    records: list[Record] = field(default_factory=list)  # not yet in a part
    ship_dates: dict[str, ShipDate] = field(default_factory=dict)
    pull_requests: int = 0
    positions: set[str | None] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)
    idle_pages: int = 0

    def add(self, connector: Connector, page: Page) -> None:
        known = len(self.ids)
        self.ids.update(str(value_at(row, connector.fields["stable_id"])) for row in page.rows)
        self.idle_pages = 0 if len(self.ids) > known else self.idle_pages + 1
        self.positions.add(self.position)
        if page.following and (page.following in self.positions or self.idle_pages > MOST_IDLE_PAGES):
            raise ExportError(CIRCLE)
        if len(self.records) + sum(part.rows.num_rows for part in self.parts) > MOST_ISSUES:
            raise ExportError(f"it gives over {MOST_ISSUES:,} issues, which is the limit for one project.")
        issues = [row for row in page.rows if connector.is_issue(row)]
        self.records += [record_of(connector, row) for row in issues]
        self.ship_dates |= ship_dates_in(versions_in(issues))
        self.pull_requests += len(page.rows) - len(issues)
        self.position = page.following or None

    def close_part(self, server_time: datetime | None) -> Part:
        part = Part(
            self.began,
            min(self.began, server_time or self.began),
            self.position,
            table_of(self.records),
            self.ship_dates,
        )
        if self.parts:
            part = replace(part, began=self.parts[0].began, cursor=self.parts[0].cursor)
        self.parts.append(part)
        self.records, self.ship_dates = [], {}
        return part


def read_tracker(connector: Connector, since: datetime | None, journal: Journal | None = None) -> Read:
    """The issues that changed since an earlier read's cursor, or else all. It goes on from where the journal ends."""
    if journal and (earlier := journal.parts(since)):
        progress = _Progress(earlier[0].began, earlier, earlier[-1].following)
        try:
            if datetime.now(UTC) - progress.began < LONGEST_UNFINISHED:
                return replace(_read_on(connector, since, journal, progress), resumed=True)
        except (Unavailable, SignedOut):
            raise
        except (ExportError, *ODD_ANSWER):
            pass  # its place in the pages may have expired, or have come from a bad answer
        journal.drop(since)
    return _read_on(connector, since, journal, _Progress(datetime.now(UTC), []))


def _read_on(connector: Connector, since: datetime | None, journal: Journal | None, progress: _Progress) -> Read:
    def close_part(*, reachable: bool = True) -> None:
        if reachable and connector.ignores_dead_token and connector.settings.has_token:
            prove(connector)  # else a token that died on the way would leave out the private issues
        part = progress.close_part(connector.api.server_time)
        if journal and part.following:
            journal.add(since, part)

    start, kept_at = since and since - connector.overlap, time.monotonic()
    while True:
        try:
            page = connector.page(start, progress.position)
        except Unavailable:
            if journal and progress.records:
                close_part(reachable=False)
            raise
        progress.add(connector, page)
        if progress.position is None:
            close_part()
            return Read(progress.parts, since is None, False, progress.pull_requests)
        if len(progress.records) >= KEEP_ROWS or time.monotonic() - kept_at > KEEP_SECONDS:
            close_part()
            kept_at = time.monotonic()
