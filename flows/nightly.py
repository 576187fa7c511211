"""The nightly flow."""

import os
from collections.abc import Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from prefect import State, flow, get_client, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from tasks.night import steps
from tasks.night.batches import Work
from tasks.night.publishing import begin_night
from tasks.night.resources import open_resources
from tasks.notify.delivery import check_destinations
from tasks.settings.file import load_portfolio
from tasks.state import Night, Summary
from tasks.wording.numbers import counted, listed
from warehouse.errors import UserError


def _run_name(night: Night | None = None) -> str:
    """Until the night has begun, its date and whether it is a backfill are guessed from the parameters."""
    given = flow_run.parameters
    backfill = night.backfill if night else given.get("backfill")
    day = night.as_of if night else given.get("as_of") or datetime.now(UTC).date()
    name = f"{'backfill' if backfill else 'night'} {day}"
    return f"{name}: {listed(given['projects'])}" if given.get("projects") else name


def _rename_run(night: Night) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(UUID(night.flow_run_id), _run_name(night))


def _page_of_this_run() -> str | None:
    """It goes into alerts, so a password in the server's address is left out."""
    return str(httpx.URL(flow_run.ui_url).copy_with(userinfo=b"")) if flow_run.ui_url else None


@flow(name="srgm", flow_run_name=_run_name, task_runner=ThreadPoolTaskRunner(max_workers=128), persist_result=False)
def nightly(
    config: str = "portfolio.yaml",
    as_of: date | None = None,
    projects: Sequence[str] = (),
    send_alerts: bool = True,
    backfill: bool = False,
) -> State[Any]:
    """Read each project's exports, analyse them, publish the tables, and send alerts.

    Args:
        config: The portfolio's settings. A relative path starts from the folder in SRGM_HOME.
        as_of: See the data only up to the end of this day. A day before the newest run's sends nothing.
        projects: Run only these projects. Leave it empty for all.
        send_alerts: If off, alerts are stored, and wait for the next night.
        backfill: Add the results to the history, but leave the latest results and the alerts as they are.
    """
    try:
        portfolio = load_portfolio(Path(os.environ.get("SRGM_HOME", ""), config))
        chosen = portfolio.select(projects)
        if send_alerts and not backfill:
            check_destinations(portfolio)
        with open_resources(portfolio) as (writer, workers):
            link = {"flow_run_id": flow_run.id, "flow_run_url": _page_of_this_run()}
            night = begin_night(writer, portfolio, as_of, send_alerts=send_alerts, backfill=backfill, **link)
            _rename_run(night)
            work = Work(night, writer, workers, len(chosen))
            outcomes = steps.ingest_and_analyse(work, chosen)
            steps.publish(work, quote(outcomes))
            delivery = steps.result_of(steps.notify(work, return_state=True))
            summary = steps.result_of(steps.report(work, quote(outcomes), quote(delivery), return_state=True))
    except UserError as error:
        get_run_logger().error("%s", error)
        return Failed(data=error, message=str(error))
    return _final_state(summary)


def _final_state(summary: Summary) -> State[Summary]:
    published = f"Published {counted(len(summary.outcomes), 'project')}."
    if summary.clean:
        return Completed(data=summary, message=published)
    failed = [f"Failed: {listed([outcome.project for outcome in summary.failed], 10)}."] if summary.failed else []
    return Failed(data=summary, name="PartlyFailed", message=" ".join([published, *failed, *summary.problems[:3]]))
