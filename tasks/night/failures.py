"""Telling of a night that failed, and getting it into the tables. The telling needs no warehouse and no Prefect."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb

from tasks.alerts.alert import NO_PROJECT, Alert
from tasks.night.night_records import NightRecord, NightRecords
from tasks.notify.destinations import Destination, Destinations, send_each
from tasks.notify.digest import News, digest
from tasks.notify.receipts import receipt_for
from tasks.settings.alerts import Route
from tasks.settings.portfolio import Portfolio
from tasks.settings.salvage import Salvaged, salvage
from tasks.wording.nights import NOT_PUBLISHED, PUBLISHED, VANISHED
from warehouse.errors import UserError
from warehouse.publishing.inbox import post
from warehouse.publishing.reports import refresh_reports
from warehouse.publishing.writer import is_or_may_be_warehouse
from warehouse.tables.alerts import ALERTS, DELIVERIES
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.tables.runs import RUNS


def tell_of_failure(record: NightRecord) -> list[str]:
    """Send one message, record the night, and renew the report. Returns a line for each destination not reached."""
    settings = salvage(record.config)
    folder = record.folder or settings.portfolio.folder
    usable = is_or_may_be_warehouse(folder, new=not record.mistake)
    records = NightRecords(record.config, folder if usable else None)
    with records.locked():
        earlier = records.read()
        if any(each.run_id == record.run_id and each.cause for each in earlier):
            return []
        record = _sent(_as_repeat(_dated(record, settings.portfolio), earlier), settings)
        records.write(record)
    if usable:
        _show(folder, record)
    return [f"{each.destination} was not told of this: {each.error}." for each in record.receipts if each.error]


def post_earlier_failures(records: NightRecords, portfolio: Portfolio) -> list[str]:
    """Put in the inbox every night that failed before this one, which holds the writer's lock. Returns their ids."""
    with records.locked():
        earlier = records.read()
        for record in earlier:
            if record.cause is None:  # nobody outlived it, so its alert goes out with this night's
                record = replace(record, cause=VANISHED, delivery="pending" if record.send_alerts else "held")
                records.write(record)
            _post(portfolio.folder, _dated(record, portfolio))
    return [record.run_id for record in earlier]


def _dated(record: NightRecord, portfolio: Portfolio) -> NightRecord:
    as_of = record.as_of or record.started_at.astimezone(ZoneInfo(portfolio.schedule.timezone)).date()
    return replace(
        record, as_of=as_of, alert_id=record.alert_id or hashlib.sha256(record.run_id.encode()).hexdigest()[:16]
    )


def _as_repeat(record: NightRecord, earlier: Sequence[NightRecord]) -> NightRecord:
    """A rerun that fails in the same way on the same date is the same alert."""
    for each in reversed(earlier):
        if each.alert_id and (each.as_of, each.cause) == (record.as_of, record.cause):
            return replace(record, alert_id=each.alert_id, receipts=each.receipts, delivery=each.delivery)
    return record


def _alert(record: NightRecord) -> Alert:
    assert record.as_of and record.alert_id
    day, message = record.as_of, f"{record.cause}\n{PUBLISHED if record.published else NOT_PUBLISHED}"
    alert = Alert(record.run_id, day, NO_PROJECT, WHOLE_PROJECT, record.alert_id, "night_failed", day, message)
    return replace(alert, delivery=record.delivery)


def _sent(record: NightRecord, settings: Salvaged) -> NightRecord:
    routes = [route for route in settings.routes if route.takes("night_failed", {})]
    if not routes:  # or none can be read, and then the next night that can read them tells
        return replace(record, delivery="pending" if record.mistake and record.send_alerts else "no_destination")
    if not record.send_alerts:
        return record if record.receipts else replace(record, delivery="held")
    destinations, all_usable = _usable(routes)
    receipts, news = {each.destination: each for each in record.receipts}, News(_alert(record))
    owed = [each for each in destinations if each.name not in receipts or receipts[each.name].error]
    links = settings.portfolio.report_url, record.flow_run_url
    for destination, attempt in send_each({each: digest([news], each.fits, *links) for each in owed}):
        name = destination.name
        receipts[name] = receipt_for(news, name, attempt, record.run_id, receipts.get(name))
    reached_all = all_usable and not any(each.error for each in receipts.values())
    return replace(record, receipts=tuple(receipts.values()), delivery="sent" if reached_all else "pending")


def _usable(routes: Iterable[Route]) -> tuple[set[Destination], bool]:
    """One URL that cannot be used, which may be the very cause, does not keep the others from hearing."""
    destinations, all_usable = Destinations(), True
    for route in routes:
        try:
            destinations.add(route.url, "alerts.urls")
        except UserError:
            all_usable = False
    return set(destinations.values()), all_usable


def _post(folder: Path, record: NightRecord) -> None:
    run = {name: getattr(record, name) for name in ("run_id", "started_at", "as_of", "flow_run_id")}
    run |= {"backfill": False, "status": "interrupted", "version": version("srgm"), "error": record.cause}
    alert = asdict(_alert(record)) | {"issue_ids": "[]"}
    rows = {RUNS.name: [run], ALERTS.name: [alert], DELIVERIES.name: [asdict(each) for each in record.receipts]}
    post(folder, f"night-{record.run_id}", added=rows)


def _show(folder: Path, record: NightRecord) -> None:
    """As far as the disk allows. What is left undone, the next night does."""
    from tasks.report import write_report  # only now, since it is slow to import and the message must not wait

    with suppress(OSError, UserError, duckdb.Error):
        _post(folder, record)
        refresh_reports(folder)
        write_report(folder)
