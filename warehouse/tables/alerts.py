"""Alerts and their delivery."""

from datetime import date, datetime
from typing import Annotated, TypedDict

from warehouse.tables.definition import Keeps, ProjectName, SeriesKey, Table


class AlertRow(SeriesKey):
    """The current state of each alert. Its `run_id` and `as_of` are those of the run that opened it."""

    alert_id: Annotated[str, "Names the alert for its whole life."]
    kind: Annotated[
        str,
        "'severe_surge', 'surge', 'rise', 'lull', 'stale_export', 'project_failed', or 'night_failed', whose project "
        "is ''.",
    ]
    chart: Annotated[str | None, "The chart that showed it: 'rate', 'rise', 'severe' or 'mean_value'."]
    opened_on: Annotated[date, "The day of data that opened it, or the run's date where the data have no day."]
    resolved_on: Annotated[date | None, "The day that its cause was seen to have ended. Null while it is open."]
    resolved_run_id: Annotated[str | None, "The run that resolved it."]
    message: Annotated[str, "What was seen against what was expected, in plain words."]
    observed: Annotated[float | None, "The chart's value at the worst point known when the alert opened."]
    expected: Annotated[float | None, "The centre line there."]
    control_limit: Annotated[float | None, "The limit that it passed."]
    severity: Annotated[float, "Orders alerts of one kind: the higher, the further past the limit."]
    issue_ids: Annotated[list[str], "The newest issues behind a surge or a rise, at most 50."]
    delivery: Annotated[
        str,
        "'sent', 'pending' (a destination still lacks it), 'no_destination', 'silenced', 'held' (by --no-alerts) or "
        "'expired' (held until it was out of date).",
    ]
    announced: Annotated[str | None, "The last change that became a Prefect event: 'opened' or 'resolved'."]
    covers_from: Annotated[
        float,
        "Where the breaches that it stands for begin: local days since 1970-01-01, or the time of an undated log.",
    ]
    covers_until: Annotated[float, "Where they end. Another breach in between is the same alert."]
    issue_count: Annotated[int | None, "How many issues are behind it, with those that `issue_ids` leaves out."]
    issue_urls: Annotated[list[str] | None, "The link of each of `issue_ids`, or '' for one that has none."]
    reopened_on: Annotated[date | None, "The last day on which a mended failure or a stale export came back."]
    acknowledged_at: Annotated[datetime | None, "When `srgm ack` marked it as seen."]
    note: Annotated[str | None, "The note given to `srgm ack`."]
    concentrated_in: Annotated[
        str | None,
        "The component, release, label or priority that holds the excess, as in 'component: Broker'. Null if the "
        "data point to none.",
    ]
    pause_days: Annotated[int | None, "The days without a breach that end it: 7, or 14 while it is a rise."]


class DeliveryRow(TypedDict):
    """Each alert at each destination that it was sent to, or could not be."""

    project: ProjectName
    alert_id: Annotated[str, "Names the alert for its whole life."]
    destination: Annotated[str, "The URL's variable, or its scheme and a short hash. Never the URL."]
    status: Annotated[str, "'sent' or 'failed'."]
    attempts: Annotated[int, "Tries so far, over all runs."]
    attempted_at: Annotated[datetime, "When it was last tried."]
    run_id: Annotated[str, "The run that last tried."]
    error: Annotated[str | None, "Why that try failed."]
    last_told: Annotated[
        str | None, "'resolved' or 'reopened' once it has been told of that, and 'opened' while the first such is owed."
    ]


class WatchRow(TypedDict):
    """How far each project's charts have been checked for alerts."""

    project: ProjectName
    dated: Annotated[bool, "Whether the project's source has dates."]
    watch_from: Annotated[
        float,
        "Breaches up to here are history and open no alert: local days since 1970-01-01, or the time of an undated "
        "log.",
    ]
    silent_from: Annotated[float | None, "The end of the last day with a failure, on the same scale."]
    silence_limit: Annotated[float | None, "Days without a failure from then that make a lull."]
    daily_rate: Annotated[float | None, "Failures expected a day at that time."]
    triage_days: Annotated[int | None, "How long the project takes to mark a new issue as a failure."]


ALERTS = Table.of("alerts", AlertRow, Keeps.STATE)
DELIVERIES = Table.of("deliveries", DeliveryRow, Keeps.STATE)
ALERT_WATCHES = Table.of("alert_watches", WatchRow, Keeps.STATE)

TABLES = (ALERTS, DELIVERIES, ALERT_WATCHES)
