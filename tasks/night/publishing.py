"""Beginning a run, and committing it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from importlib.metadata import version
from zoneinfo import ZoneInfo

from tasks.alerts.alert import load_alerts, replace_rows
from tasks.alerts.review import retire_alerts
from tasks.night.batches import Work
from tasks.night.night_records import new_run_id
from tasks.night.renames import follow_renames
from tasks.notify.delivery import Delivery
from tasks.notify.links import link_issues
from tasks.settings.portfolio import Portfolio
from tasks.state import Night, Outcome
from tasks.workers.local import shared_out
from warehouse.errors import UserError
from warehouse.publishing.writer import Writer
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS
from warehouse.tables.runs import RUNS

SHARED_FROM = 100  # projects analysed; for fewer, handing out the tables costs more than writing them


def today(portfolio: Portfolio) -> date:
    return datetime.now(ZoneInfo(portfolio.schedule.timezone)).date()


def oldest_kept(portfolio: Portfolio) -> date | None:
    return today(portfolio) - timedelta(days=portfolio.keep_days) if portfolio.keep_days else None


def check_kept(portfolio: Portfolio, backfilled: date) -> None:
    if (oldest := oldest_kept(portfolio)) and backfilled < oldest:
        raise UserError(
            f"keep_days keeps nothing before {oldest}, so a backfill of {backfilled} would be dropped at once. "
            "Choose a later date, or raise keep_days."
        )


def begin_night(
    writer: Writer,
    portfolio: Portfolio,
    as_of: date | None = None,
    *,
    send_alerts: bool = True,
    backfill: bool = False,
    flow_run_id: str | None = None,
    flow_run_url: str | None = None,
) -> Night:
    """Record the run as interrupted, which it remains unless it publishes."""
    follow_renames(writer, portfolio)
    now, published = datetime.now(UTC), writer.published(RUNS.name) or RUNS.schema.empty_table()
    with writer.store.transaction(RUNS.name) as db:
        db.register("published", published)
        db.execute("update runs set status = 'interrupted' where run_id not in (select run_id from published)")
        [(newest,)] = db.execute(
            "select arg_max(as_of, started_at) from runs where not backfill and status != 'interrupted'"
        ).fetchall()
        night = Night(
            run_id=new_run_id(now),
            started_at=now,
            as_of=as_of or today(portfolio),
            cut=as_of,
            backfill=backfill or bool(as_of and newest and as_of < newest),
            send_alerts=send_alerts,
            portfolio=portfolio,
            flow_run_id=flow_run_id,
            flow_run_url=flow_run_url,
        )
        if night.backfill:
            check_kept(portfolio, night.as_of)
        row = {name: getattr(night, name) for name in ("run_id", "started_at", "as_of", "backfill", "flow_run_id")}
        db.register("begun", RUNS.from_rows([row | {"status": "interrupted", "version": version("srgm")}]))
        db.execute("insert into runs by name from begun")
    return night


def publish_night(work: Work, outcomes: Sequence[Outcome]) -> None:
    night, store = work.night, work.writer.store
    failed = sum(outcome.status == "failed" for outcome in outcomes)
    removed = work.removed
    if removed:
        retire_alerts(store, night, removed)
    work.writer.take_in_inbox()
    if night.is_whole(outcomes):
        _resolve_failed_nights(store, night)
    if not night.backfill:
        link_issues(store, night)
    with store.transaction(RUNS.name) as db:
        db.execute(
            "update runs set finished_at = now(), status = ?, projects = ?, projects_failed = ? where run_id = ?",
            ["project_failed" if failed else "ok", len(outcomes), failed, night.run_id],
        )
    analysed = [outcome.project for outcome in outcomes if outcome.results_run_id == night.run_id]
    work.writer.publish(
        renewed=[*analysed, *removed],
        ran=[*(outcome.project for outcome in outcomes), *removed],
        backfill=night.backfill,
        share_out=partial(shared_out, work.local) if len(analysed) >= SHARED_FROM else None,
    )
    work.writer.compact(oldest_kept(night.portfolio))


def _resolve_failed_nights(store: Store, night: Night) -> None:
    if failed := load_alerts(store, "kind = 'night_failed' and resolved_on is null"):
        ended = [
            replace(each, resolved_on=max(night.as_of, each.opened_on), resolved_run_id=night.run_id) for each in failed
        ]
        with store.transaction(ALERTS.name) as db:
            replace_rows(db, ALERTS, "alert_id", ended)


def record_delivery(work: Work, delivery: Delivery) -> None:
    """Publish what the sending changed."""
    writer = work.writer
    if delivery.problems:
        with writer.store.transaction(RUNS.name) as db:
            db.execute(
                "update runs set status = 'alert_undelivered' where run_id = ? and status = 'ok'", [work.night.run_id]
            )
    if writer.store.revisions() != writer.manifest.revisions:
        writer.publish()
