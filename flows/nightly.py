"""The nightly flow."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from prefect import State, flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from tasks.night import steps
from tasks.night.batches import Work
from tasks.night.flow_run import is_superseded, page_of_this_run, rename_run, run_name
from tasks.night.publishing import begin_night
from tasks.night.resources import open_resources
from tasks.night.watch import watched
from tasks.notify.destinations import check_destinations
from tasks.settings.file import load_portfolio
from tasks.state import Summary
from tasks.wording.numbers import counted, listed
from warehouse.errors import UserError


@flow(name="srgm", flow_run_name=run_name, task_runner=ThreadPoolTaskRunner(max_workers=128), persist_result=False)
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
    if is_superseded():
        return Completed(name="Skipped", message="A later night is due as well, and takes this one's place.")
    path = Path(os.environ.get("SRGM_HOME", ""), config)
    steps.quieten_task_logs()
    try:
        with watched(path, as_of, send_alerts=send_alerts, whole=not projects, backfill=backfill) as watch:
            link = {"flow_run_id": flow_run.id, "flow_run_url": page_of_this_run()}
            watch.note(**link)
            portfolio = load_portfolio(path)
            chosen = portfolio.select(projects)
            if send_alerts and not backfill:
                check_destinations(portfolio)
            with open_resources(portfolio) as (writer, workers, local):
                night = begin_night(writer, portfolio, as_of, send_alerts=send_alerts, backfill=backfill, **link)
                watch.begun(night)
                rename_run(night)
                work = Work(night, writer, workers, len(chosen), local)
                outcomes = steps.ingest_and_analyse(work, chosen)
                steps.publish(work, quote(outcomes))
                watch.published()
                delivery = steps.result_of(steps.notify(work, return_state=True))
                summary = steps.result_of(steps.report(work, quote(outcomes), quote(delivery), return_state=True))
    except UserError as error:
        get_run_logger().error("%s", error)
        return Failed(data=error, message=str(error))
    return _final_state(steps.heartbeat(summary))


def _final_state(summary: Summary) -> State[Summary]:
    published = f"Published {counted(len(summary.outcomes), 'project')}."
    if summary.clean:
        return Completed(data=summary, message=published)
    failed = [f"Failed: {listed([outcome.project for outcome in summary.failed], 10)}."] if summary.failed else []
    return Failed(data=summary, name="PartlyFailed", message=" ".join([published, *failed, *summary.problems[:3]]))
