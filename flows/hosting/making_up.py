"""After `srgm serve` was down: one night in place of all that it missed."""

from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID
from zoneinfo import ZoneInfo

from cronsim import CronSim
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Crashed

from tasks.settings.portfolio import Portfolio, Schedule
from warehouse.errors import WarehouseError
from warehouse.publishing.reports import open_reports

_MADE_UP = "made-up"  # the tag of its flow run


async def make_up(deployment_id: UUID, portfolio: Portfolio) -> datetime | None:
    """Call it before the runner starts. Returns when the night that it makes up was due, if it makes up one."""
    now = datetime.now(UTC)
    unfinished = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}},
    }
    async with get_client() as client:
        waiting = False
        for run in await client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(unfinished)):
            if run.state and not run.state.is_scheduled():  # the server that ran it is gone
                await client.set_flow_run_state(run.id, Crashed(message="srgm serve stopped in mid-run."), force=True)
            elif run.expected_start_time and run.expected_start_time <= now:
                if run.auto_scheduled:
                    await client.delete_flow_run(run.id)
                else:
                    waiting |= _MADE_UP in run.tags
        since = _last_night(portfolio) or (await client.read_deployment(deployment_id)).created or now
        due = missed_night(portfolio.schedule, since, now)
        if due and not waiting:
            await client.create_flow_run_from_deployment(deployment_id, tags=[_MADE_UP])
    return due


def missed_night(schedule: Schedule, since: datetime, now: datetime) -> datetime | None:
    """The last time that a night was due, unless that was before `since`."""
    due = next(CronSim(schedule.cron, now.astimezone(ZoneInfo(schedule.timezone)), reverse=True), None)
    return due if due and due > since else None


def _last_night(portfolio: Portfolio) -> datetime | None:
    """When the last published night began."""
    with suppress(WarehouseError), open_reports(portfolio.folder) as db:
        started: list[datetime] = db.sql("select started_at from latest_runs").to_arrow_table()[0].to_pylist()
        return next(iter(started), None)
    return None
