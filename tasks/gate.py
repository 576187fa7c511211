"""The published verdict on one project or release, with what a CI job should know beside it."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

import duckdb

from tasks.analysis.versions import find_version, is_bucket, nearest_version
from tasks.settings.portfolio import Portfolio, Project
from tasks.wording.alerts import acknowledgement
from tasks.wording.backlog import severe_sentence
from tasks.wording.numbers import counted, listed
from warehouse.engine import Connection, literal
from warehouse.errors import UserError, WarehouseError
from warehouse.publishing.reports import open_reports
from warehouse.tables.alerts import AlertRow
from warehouse.tables.backlog import BacklogRow
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.views.verdicts import ReleaseRow, VerdictRow
from warehouse.wording import NO_TARGET, WORSENING_NOUNS

EXIT_STATUSES = {"go": 0, "stop": 1, "cannot tell": 3}


@dataclass(frozen=True)
class GateAnswer:
    project: str
    release: str | None  # None for the whole project
    gate: str
    verdict: str
    reason: str
    stage: str | None
    data_until: date | None  # None for an undated log
    as_of: date  # of the night
    notes: tuple[str, ...]
    open_severe: int | None  # None where the source does not tell, and for a retired release

    @property
    def exit_status(self) -> int:
        return EXIT_STATUSES[self.gate]


@dataclass(frozen=True)
class _LastNight:
    """Its times are in UTC, without a zone."""

    as_of: date
    started_at: datetime
    observed_until: datetime | None
    export_written_at: datetime | None
    failures: int | None
    problem: str | None  # why it could not be checked


def ask_gate(portfolio: Portfolio, project_name: str, release_name: str | None) -> GateAnswer:
    [project] = portfolio.select([project_name])
    if not (project.release and project.release.asks_for_advice):
        raise UserError(f"{project.name}: {NO_TARGET} Then run `srgm run`.")
    with open_reports(portfolio.folder) as db:
        try:
            return _answer(db, project, release_name)
        except (duckdb.IOException, duckdb.InvalidInputException) as error:  # a crash would exit as "stop" does
            raise WarehouseError(f"A published file is missing or damaged. Restore it from a backup. {error}") from None


def _answer(db: Connection, project: Project, release_name: str | None) -> GateAnswer:
    night, own = _last_night(db, project), f"where project = {literal(project.name)}"
    releases: list[ReleaseRow] = _rows(db, f"from releases {own}")
    shown = "alert_id, release, kind, message, note, timezone('UTC', acknowledged_at) as acknowledged_at"
    still_open = f"select {shown} from alerts {own} and resolved_on is null"
    alerts: list[AlertRow] = _rows(db, f"{still_open} order by opened_on")
    release = None if release_name in (None, WHOLE_PROJECT) else _named(releases, str(release_name), project)
    decided: VerdictRow | ReleaseRow = release or _rows(db, f"from release_verdicts {own} and release = 'all'")[0]
    theirs = f"{own} and release = {literal(decided['release'])} and scope = 'severe'"
    severe: BacklogRow | None = next(iter(_rows(db, f"select open_now, issue_ids from latest_backlogs {theirs}")), None)
    if decided["verdict"] is None and not decided["overruled_by"] and night.failures:
        raise UserError(f"{project.name}: the last night ran before its `release` target was set. Run `srgm run`.")
    until = night.observed_until
    answer = GateAnswer(
        project.name,
        release["release"] if release else None,
        decided["gate"],
        decided["verdict"] or "cannot tell",
        decided["reason"],
        release["stage"] if release else None,
        (until.replace(tzinfo=UTC) - timedelta(microseconds=1)).astimezone(project.zone).date() if until else None,
        night.as_of,
        (
            *([night.problem] if night.problem else []),
            *_failed_night_note(db),
            *(_alert_note(alert, decided["alert_id"]) for alert in alerts if alert["kind"] in WORSENING_NOUNS),
            *([severe_sentence(severe)] if until and decided["verdict"] != "retired" else []),
            *(_release_notes(release) if release else _testing_note(releases)),
        ),
        severe["open_now"] if severe else None,
    )
    return _unless_gone_stale(answer, night, project)


def _rows(db: Connection, sql: str) -> list[Any]:
    """Not through Arrow, which imports pandas to convert a time, and would take twice as long."""
    names = [column[0] for column in db.execute(sql).description]
    return [dict(zip(names, row, strict=True)) for row in db.fetchall()]


def _last_night(db: Connection, project: Project) -> _LastNight:
    found = _rows(
        db,
        f"""select own.as_of, failures, timezone('UTC', started_at) as started_at,
            timezone('UTC', observed_until) as observed_until, timezone('UTC', export_written_at) as export_written_at,
            if(own.status = 'failed', own.message, null) as problem
        from latest_project_runs as own join runs using (run_id) where project = {literal(project.name)}""",
    )
    if not found:
        raise UserError(f"No night has covered {project.name} yet. Run `srgm run` first.")
    return _LastNight(**found[0])


def _named(releases: list[ReleaseRow], name: str, project: Project) -> ReleaseRow:
    if not project.per_release:
        raise UserError(f"{project.name} is watched as a whole. Set `per_release: true`, or leave out --release.")
    if not releases:
        raise UserError(
            f"The last night found no releases in {project.name}. If `per_release` was set or srgm was upgraded since, "
            "run `srgm run`. Otherwise see with `srgm inspect` whether its issues name a version."
        )
    by_name = {row["release"]: row for row in releases}
    if found := find_version(name, by_name):
        return by_name[found]
    if is_bucket(name, project.buckets):
        raise UserError(f"{name!r} is taken for a bucket. If it is a release, set `buckets: {{{name}: false}}`.")
    raise UserError(
        f"The last night found no release {name!r} in {project.name}.{nearest_version(name, by_name)} "
        "A release that has no failure yet is known only if `ship_dates` or the tracker names it."
    )


def _alert_note(alert: AlertRow, stopping: str | None) -> str:
    noun, seen_at = WORSENING_NOUNS[alert["kind"]], alert["acknowledged_at"]
    seen = acknowledgement(seen_at.replace(tzinfo=UTC) if seen_at else None, alert["note"])
    told = f"{alert['message']} {seen}".rstrip()
    if alert["alert_id"] == stopping:
        where = "" if alert["release"] == WHOLE_PROJECT else f" in release {alert['release']}"
        return f"{noun.capitalize()} is open{where}: {told}"
    where = "the project" if alert["release"] == WHOLE_PROJECT else f"release {alert['release']}"
    return f"{'Also' if stopping else 'Elsewhere'}, {noun} is open in {where}: {told}"


def _failed_night_note(db: Connection) -> list[str]:
    failed = "select opened_on, message from alerts where kind = 'night_failed' and resolved_on is null"
    newest = _rows(db, f"{failed} order by opened_on desc limit 1")
    return [f"The night of {row['opened_on']} failed: {' '.join(row['message'].splitlines())}" for row in newest]


def _release_notes(release: ReleaseRow) -> list[str]:
    stage = release["stage_reason"] if release["stage"] == "testing" else None  # any other is the reason itself
    return [note for note in (stage, release["comparison"]) if note]


def _testing_note(releases: list[ReleaseRow]) -> list[str]:
    names = [row["release"] for row in releases if row["stage"] == "testing" and row["failures"]]
    return [f"This is the whole project. Use --release for one in testing: {listed(names, 5)}."] if names else []


def _unless_gone_stale(answer: GateAnswer, night: _LastNight, project: Project) -> GateAnswer:
    """Only a night can mark an export as stale, so one that stopped running would otherwise say go for ever."""
    if project.stale_after is None or night.observed_until is None or night.export_written_at is None:
        return answer
    missed = (datetime.now(UTC) - night.started_at.replace(tzinfo=UTC)).days
    age = max((night.as_of - night.export_written_at.date()).days, 0) + missed
    if not missed or age <= project.stale_after or answer.verdict in ("shipped", "retired"):
        return answer
    reason = f"Cannot tell: no night has checked the project for {counted(missed, 'day')}. See that `srgm run` works."
    return replace(answer, gate="cannot tell", verdict="cannot tell", reason=reason)
