"""What each run did, and which series it analysed."""

from datetime import date, datetime
from typing import Annotated, TypedDict

from warehouse.tables.definition import Keeps, SeriesKey, Table, Tags


class RunRow(TypedDict):
    """One row for each run."""

    run_id: Annotated[str, "The run that wrote this row."]
    started_at: Annotated[datetime, "When the run began."]
    finished_at: Annotated[datetime | None, "When its results were ready to publish."]
    as_of: Annotated[date, "The date that this run stands for."]
    backfill: Annotated[bool, "True for a run of a past date, which sends nothing and is never the latest."]
    status: Annotated[str, "'ok', 'project_failed', 'alert_undelivered', or 'interrupted' before it published."]
    projects: Annotated[int | None, "Projects that the run covered."]
    projects_failed: Annotated[int | None, "Those that could not be read or analysed."]
    flow_run_id: Annotated[str | None, "The Prefect flow run."]
    version: Annotated[str, "The version of srgm."]
    error: Annotated[str | None, "What ended a night that failed, and the cure."]


class ProjectRunRow(SeriesKey):
    """The outcome of each project in each run, good or bad."""

    status: Annotated[str, "'ok', 'too_few_failures' or 'failed'."]
    message: Annotated[str | None, "The cause and the cure, unless the status is 'ok'."]
    warnings: Annotated[list[str], "Doubts about the export: cut, filtered or bulk-imported."]
    issues: Annotated[int | None, "Issues, or rows of a log, in the event store."]
    failures: Annotated[int | None, "Failures up to the end of observation."]
    observed_until: Annotated[datetime | None, "The end of observation. Null for an undated log."]
    export_written_at: Annotated[datetime | None, "When the newest export was written or fetched."]
    stale: Annotated[bool, "True when the export is older than `stale_after` days."]
    tags: Annotated[Tags, "The project's tags, as in tags['team']."]
    results_run_id: Annotated[str | None, "The run that holds its results: an earlier one if unchanged or failed."]
    results_as_of: Annotated[date | None, "The date of that run."]
    fingerprint: Annotated[str | None, "A hash of the data, settings and program behind those results."]


class SeriesRow(SeriesKey):
    """Each analysed series: a whole project, or one release of it."""

    kind: Annotated[str, "'tracker' (issues or dated counts, in days), or an undated log of 'times' or 'counts'."]
    failures: Annotated[int, "Failures observed."]
    duration: Annotated[float, "The length of observation: days, or the log's own unit."]
    timezone: Annotated[str | None, "The zone whose calendar days are counted. Null for an undated log."]
    started_at: Annotated[datetime | None, "Time 0 of the series. Null for an undated log."]
    observed_until: Annotated[datetime | None, "The end of observation. Null for an undated log."]
    log_start: Annotated[float | None, "For a log with a `start`: the log's own time at the series' time 0."]


class ObservationRow(SeriesKey):
    """The data that the models were fitted to: one row for each period, or each failure of a log of times."""

    time: Annotated[float, "The end of the period, or the failure's time, on the series' clock."]
    failures: Annotated[int, "Failures in the period; 1 for a failure time."]
    effort: Annotated[float | None, "Test effort spent in the period, where the log has it."]


RUNS = Table.of("runs", RunRow, Keeps.STATE)
PROJECT_RUNS = Table.of("project_runs", ProjectRunRow)
SERIES = Table.of("series", SeriesRow)
OBSERVATIONS = Table.of("observations", ObservationRow, Keeps.LATEST)

TABLES = (RUNS, PROJECT_RUNS, SERIES, OBSERVATIONS)
