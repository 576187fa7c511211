"""The steps of a night, as Prefect tasks."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

from prefect import State, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.states import Completed, Failed
from prefect.utilities.annotations import quote

from tasks.night.batches import Pending, Work, in_batches
from tasks.night.publishing import publish_night, record_delivery
from tasks.notify.delivery import Delivery, deliver
from tasks.notify.events import emit_alert_events
from tasks.notify.heartbeat import send_heartbeat
from tasks.progress import progress
from tasks.report import write_report
from tasks.report.artifacts import create_artifacts
from tasks.report.overview import Reported, alerts_in_brief
from tasks.settings.portfolio import Project
from tasks.state import Outcome, Summary
from tasks.wording.numbers import counted, listed
from warehouse.errors import UserError

MOST_LOGGED = 200  # alerts of one night; the `alerts` table has them all
_PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}

# Each step logs what happened. These lines of Prefect's would bury that, the second under a repr of the whole result.
_NOISE = ("Finished in state Completed", "Finished in state Unchanged", "Task run failed with state")


def quieten_task_logs() -> None:
    logging.getLogger("prefect.task_runs").addFilter(_is_no_noise)  # adding it again changes nothing


def _is_no_noise(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith(_NOISE)


@task(name="ingest", task_run_name="ingest {label}", **_PLAIN)
def ingest(work: Work, batch: Sequence[Project], label: str) -> list[Pending]:
    """Merge the exports into the event store."""
    work.count_task_run()
    ingested = [work.ingest(project) for project in batch]
    for pending in ingested:
        for warning in pending.outcome.warnings:
            get_run_logger().warning("%s: %s", pending.project.name, warning)
    get_run_logger().info("\n".join(map(_ingest_line, ingested)))
    return ingested


@task(name="analyse", task_run_name="analyse {label}", **_PLAIN)
def analyse(work: Work, batch: Sequence[Pending], label: str) -> State[list[Outcome]]:
    """Trend tests, models, charts, forecasts and release advice, in worker processes."""
    work.count_task_run()
    outcomes, log = work.analyse(batch), get_run_logger()
    if lines := [_analysis_line(outcome, work) for outcome in outcomes if outcome.status != "failed"]:
        log.info("\n".join(lines))
    failed = [outcome for outcome in outcomes if outcome.status == "failed"]
    for outcome in failed:
        log.error("%s: %s", outcome.project, outcome.message)
    if failed:
        return Failed(data=outcomes, message=f"Failed: {listed([outcome.project for outcome in failed], 10)}")
    return Completed(data=outcomes, name="Completed" if any(each.fingerprint for each in batch) else "Unchanged")


@task(name="publish", task_run_name="publish", **_PLAIN)
def publish(work: Work, outcomes: Sequence[Outcome]) -> None:
    """Commit every table in one step."""
    work.count_task_run()
    with progress("Publishing"):
        publish_night(work, outcomes)
    get_run_logger().info("Published run %s of %s.", work.night.run_id, counted(len(outcomes), "project"))


@task(name="notify", task_run_name="notify", **_PLAIN)
def notify(work: Work) -> State[Delivery]:
    """Send the alerts that are still owed."""
    work.count_task_run()
    log = get_run_logger()
    if work.night.backfill:
        log.info("A backfill sends nothing.")
        return Completed(data=Delivery(), name="Skipped")
    with progress("Sending alerts"):
        delivery = deliver(work.writer.store, work.night)
        emit_alert_events(delivery, work.night)
        record_delivery(work, delivery)
    for alert in delivery.opened[:MOST_LOGGED]:
        log.warning("%s. %s", alert.headline, alert.message)
    for alert in delivery.resolved[:MOST_LOGGED]:
        log.info("Resolved. %s.", alert.headline)
    log.info("%s", alerts_in_brief(delivery))
    for problem in delivery.problems:
        log.error("%s", problem)
    return Failed(data=delivery, message=delivery.problems[0]) if delivery.problems else Completed(data=delivery)


@task(name="report", task_run_name="report", **_PLAIN)
def report(work: Work, outcomes: Sequence[Outcome], delivery: Delivery) -> State[Reported]:
    """Write the HTML report, and the artifacts of the Prefect UI."""
    work.count_task_run()
    summary = Reported(work.night, tuple(outcomes), delivery.problems, task_runs=work.task_runs, removed=work.removed)
    summary = replace(summary, notes=tuple(work.hints.values()))
    fault = None
    if not work.night.backfill:
        summary = replace(summary, alerts=alerts_in_brief(delivery))
        try:
            with progress("Writing the report"):
                summary = replace(summary, report=write_report(work.writer.folder, work.local))
            get_run_logger().info("The report is %s", summary.report)
        except UserError as error:  # the night is published and its alerts are sent, so it still gets its summary
            fault = str(error)
            get_run_logger().error("%s", fault)
            summary = replace(summary, problems=(*summary.problems, fault))
    create_artifacts(summary)
    return Failed(data=summary, message=fault) if fault else Completed(data=summary)


def heartbeat(summary: Summary) -> Summary:
    """The last step, so that it vouches for all the others."""
    address = summary.night.portfolio.heartbeat
    if address is None or not summary.night.is_whole(summary.outcomes) or (problem := send_heartbeat(address)) is None:
        return summary
    get_run_logger().warning("%s", problem)
    return replace(summary, notes=(*summary.notes, problem))


def ingest_and_analyse(work: Work, projects: Sequence[Project]) -> list[Outcome]:
    """Each batch is read while earlier ones are analysed. Few are under way at once, which keeps memory flat."""
    batches, outcomes = in_batches(projects), list[Outcome]()
    most_under_way = max(3, 2 * work.workers.size)
    under_way, finished = set[PrefectFuture[Any]](), SimpleQueue[PrefectFuture[Any]]()
    with progress("Analysing projects", len(projects)) as advance, work.reader.ahead(batches) as as_they_are_ready:

        def collect(leaving: int) -> None:
            while len(under_way) > leaving:
                under_way.remove(first := finished.get())  # in any order, so that a slow project holds up no other
                done = result_of(first)
                outcomes.extend(done)
                advance(len(done))

        for batch in as_they_are_ready:
            label = ", ".join(project.name for project in batch)  # in full, so that a search finds each project
            ingested = ingest(work, quote(batch), label)
            collect(leaving=most_under_way - 1)
            under_way.add(started := analyse.submit(work, quote(ingested), label))
            started.add_done_callback(finished.put)
        collect(leaving=0)
    return sorted(outcomes, key=lambda outcome: outcome.project.casefold())


def result_of(finished: State[Any] | PrefectFuture[Any]) -> Any:
    """A run that fails to show up red in the UI still has its result. One that crashed has an exception."""
    result = finished.result(raise_on_failure=False)
    if isinstance(result, BaseException):
        raise result
    return result


def _ingest_line(pending: Pending) -> str:
    outcome = pending.outcome
    if outcome.status == "failed" and pending.fingerprint is None:  # with one, the failure was an earlier night's
        return f"{outcome.project}: could not be read."
    stale = " The export is stale." if outcome.stale else ""
    return f"{outcome.project}: {counted(outcome.issues or 0, 'record')} in the event store.{stale}"


def _analysis_line(outcome: Outcome, work: Work) -> str:
    if outcome.results_run_id != work.night.run_id:
        return f"{outcome.project}: unchanged, so the results of {outcome.results_as_of} stand."
    return f"{outcome.project}: {outcome.message or 'analysed ' + counted(outcome.failures or 0, 'failure') + '.'}"
