"""Whether an export is stale, and whether a project needs analysing again."""

import hashlib
from datetime import datetime, timedelta

from tasks.analysis.ledger import closings_known_before
from tasks.analysis.series import end_of_day, present_day
from tasks.settings.portfolio import Project
from tasks.state import Night
from tasks.workers.program import program_digest
from warehouse.store.ingest import Ingested


def is_stale(project: Project, ingested: Ingested, night: Night) -> bool:
    if project.stale_after is None or ingested.vouched_until is None:
        return False
    now = night.started_at
    if night.cut and night.cut != now.astimezone(project.zone).date():
        now = end_of_day(night.cut, project.zone)
    return (now - ingested.written_at) / timedelta(days=1) > project.stale_after


def fingerprint(project: Project, ingested: Ingested, end: datetime | float | None, night: Night) -> str:
    """Equal fingerprints mean equal results."""
    settings = project.model_dump_json(include={*type(project.analysis).model_fields, "timezone"})
    alerting_charts = project.alerts.under(night.portfolio.alerts).charts  # only an analysis finds their breaches
    today = present_day(project, project.zone, night.started_at, night.cut)
    shipped = [name for name, day in project.ship_dates.items() if day < today]
    causes = (program_digest(), ingested.revision, str(end), settings, alerting_charts, shipped)
    closings = _later_closings(project, ingested, end, night)
    return hashlib.sha256(repr((causes, closings)).encode()).hexdigest()[:32]


def _later_closings(project: Project, ingested: Ingested, end: datetime | float | None, night: Night) -> str:
    """How far the backlog sees fixes that came after the end of observation."""
    last, vouched_until = ingested.last_resolved, ingested.vouched_until
    if last is None or vouched_until is None or not isinstance(end, datetime) or last < end:
        return ""
    known_before = closings_known_before(project, project.zone, end, vouched_until, night.started_at, night.cut)
    return "all" if last < known_before else str(known_before)
