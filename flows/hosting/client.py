"""Running the nightly flow from a command, as the client of a Prefect server."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
import prefect
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from tasks.report.overview import Reported
from tasks.state import Summary
from tasks.wording.nights import lost_server
from warehouse.errors import NightError

REACH_SECONDS = 10
RECORD_SECONDS = 60


def ui_of(url: str) -> str:
    """Prefect 3.9 has two UIs, and opens a link that lacks this prefix in the old one, under a warning."""
    return f"{url}/v2" if prefect.__version__.startswith("3.9.") else url


def using_server(url: str, shown_at: str | None = None) -> AbstractContextManager[Any]:
    return temporary_settings({"api.url": f"{url}/api", "ui_url": ui_of(shown_at or url)})


def has_users_server() -> bool:
    return bool(get_current_settings().api.url)


def set_console_level(*, verbose: bool) -> None:
    for handler in logging.getLogger().handlers:  # Prefect's console; its log in the UI has another handler
        handler.setLevel(logging.INFO if verbose else logging.CRITICAL)


@contextmanager
def sending_all_records() -> Iterator[None]:
    """Events and logs are sent in the background, and must reach a server before it stops."""
    try:
        yield
    finally:
        EventsWorker.drain_all(timeout=RECORD_SECONDS, at_exit=False)
        APILogWorker.drain_all(timeout=RECORD_SECONDS, at_exit=False)


def run_night(
    config: Path,
    as_of: date | None = None,
    projects: Sequence[str] = (),
    *,
    send_alerts: bool = True,
    backfill: bool = False,
) -> Reported:
    """Run the flow, and wait until the server has recorded its task runs."""
    from flows.nightly import nightly
    from tasks.night.steps import result_of

    try:
        state = nightly(str(config.resolve()), as_of, list(projects), send_alerts, backfill, return_state=True)
    except httpx.HTTPError as error:
        raise NightError(lost_server(error)) from None
    summary: Reported = result_of(state)
    _wait_for_task_runs(summary)
    return summary


def import_flow() -> None:
    import flows.nightly
    import flows.terminal.summary  # noqa: F401


def check_reachable() -> None:
    api = get_current_settings().api
    address = "an address that is no URL"
    try:
        address = str(httpx.URL(api.url or "").copy_with(userinfo=b"", query=None))
        with (
            temporary_settings({"client.max_retries": 0}),
            get_client(httpx_settings={"timeout": REACH_SECONDS}, sync_client=True) as client,
        ):
            client.request("GET", "/admin/version").json()
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        cause = (
            f"HTTP {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else type(error).__name__
        )
        raise NightError(
            f"Cannot reach the Prefect server at {address} ({cause}). Start it, correct PREFECT_API_URL "
            "(it ends in /api), or unset it to use a temporary server."
        ) from None


def _wait_for_task_runs(summary: Summary) -> None:
    """The server records task runs from events, a moment later. A temporary one would lose them at exit."""
    this_run = FlowRunFilter(id=FlowRunFilterId(any_=[UUID(summary.night.flow_run_id)]))
    body = {
        "flow_runs": this_run.model_dump(mode="json"),
        "task_runs": {"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}},
    }
    deadline = time.monotonic() + RECORD_SECONDS
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            if client.request("POST", "/task_runs/count", json=body).json() >= summary.task_runs:
                return
            time.sleep(0.05)
