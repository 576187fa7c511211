"""A project's series straight from its exports, with no Prefect and nothing stored."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from tasks.analysis.ledger import Closings, closings_of
from tasks.analysis.series import Series, build_series, end_of_observation, present_day
from tasks.settings.portfolio import Project
from tasks.settings.secrets import prefect_secret
from warehouse.history import DatedCounts, History, IssueHistory
from warehouse.issues.survey import survey


@dataclass(frozen=True)
class Reading:
    series: list[Series]  # the whole project first; empty when a dated export has no failure
    history: History
    warnings: tuple[str, ...]
    written_at: datetime  # when the newest file was written, or a URL fetched
    closings: Closings | None  # None unless the source has resolved times


def read_project(project: Project, home: Path, as_of: date | None = None) -> Reading:
    """Paths are relative to `home`. Issues that only the event store still has are not seen."""
    found = survey(project, home, prefect_secret)
    history, now = found.history, datetime.now(UTC)
    end = end_of_observation(
        project,
        project.zone,
        vouched_until=history.vouched_until if isinstance(history, IssueHistory | DatedCounts) else None,
        written_at=found.written_at,
        now=now,
        as_of=as_of,
    )
    all_series = build_series(history, project, project.zone, end, present_day(project, project.zone, now, as_of))
    closings = closings_of(history, project, project.zone, end, now, as_of)
    return Reading(all_series, history, found.warnings, found.written_at, closings)
