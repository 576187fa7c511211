"""The night's own run in Prefect: its name, its page, and whether it is still wanted."""

from datetime import UTC, datetime, timedelta
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from tasks.state import Night
from tasks.wording.numbers import listed


def run_name(night: Night | None = None) -> str:
    """Until the night has begun, its date and whether it is a backfill are guessed from the parameters."""
    given = flow_run.parameters
    backfill = night.backfill if night else given.get("backfill")
    day = night.as_of if night else given.get("as_of") or datetime.now(UTC).date()
    name = f"{'backfill' if backfill else 'night'} {day}"
    return f"{name}: {listed(given['projects'])}" if given.get("projects") else name


def rename_run(night: Night) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(UUID(night.flow_run_id), run_name(night))


def page_of_this_run() -> str | None:
    """It goes into alerts, so a password in the server's address is left out."""
    return str(httpx.URL(flow_run.ui_url).copy_with(userinfo=b"")) if flow_run.ui_url else None


def is_superseded() -> bool:
    """Whether the schedule's next night is due as well. That one catches up on all that this one would find."""
    context = FlowRunContext.get()
    run = context.flow_run if context else None
    if not (run and run.auto_scheduled and run.expected_start_time):
        return False
    later = {
        "deployment_id": {"any_": [run.deployment_id]},
        "expected_start_time": {"after_": run.expected_start_time + timedelta(seconds=1), "before_": datetime.now(UTC)},
        "state": {"type": {"not_any_": ["CANCELLED", "CANCELLING"]}},
    }
    with get_client(sync_client=True) as client:
        due = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(later))
    return any(each.auto_scheduled and each.parameters == run.parameters for each in due)
