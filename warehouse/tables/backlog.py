"""The backlog. A source with no resolved times has no rows in these tables: its backlog is not known."""

from datetime import date, datetime
from typing import Annotated

from warehouse.tables.definition import Keeps, SeriesKey, Table

FEWEST_TO_TIME = 5  # failures, for a time to fix
RECENT_DAYS = 28  # of `reported`, `fixed`, `dismissed` and `mass_closed` in `backlogs`

Scope = Annotated[str, "'all' failures, or the 'severe' ones among them. Only a source that ranks its issues has both."]
OpenNow = Annotated[int, "Failures that are open at the end of observation."]


class BacklogRow(SeriesKey):
    """The open failures of each project and live release. There is no row where the source has no resolved times."""

    scope: Scope
    observed_until: Annotated[datetime, "The series' end, or the last closing if the export has later ones."]
    open_now: OpenNow
    open_7_days_ago: Annotated[int, "Those open 7 days before that, even if they were later dismissed."]
    open_28_days_ago: Annotated[int, "The same for 28 days."]
    reported: Annotated[int, "Reports filed in the last 28 days, with those that have since been dismissed."]
    fixed: Annotated[int, "Failures resolved in those days."]
    dismissed: Annotated[int, "Reports closed in those days as no failure, such as duplicates."]
    mass_closed: Annotated[int, "Old reports closed in those days by a mass closing. They are in neither count above."]
    median_age: Annotated[float | None, "The age in days of the middle open failure. Null if none is open."]
    older_than_7_days: Annotated[int, "Open failures that are older than this."]
    older_than_28_days: Annotated[int, "Open failures that are older than this."]
    older_than_91_days: Annotated[int, "Open failures that are older than this."]
    older_than_a_year: Annotated[int, "Open failures that are older than this."]
    failures_timed: Annotated[int, "The failures of the last year, open or not, which give the times to fix."]
    half_fixed_in: Annotated[float | None, "Days until half are fixed. Null if fewer are so far, or under 5 are timed."]
    most_fixed_in: Annotated[float | None, "The same for 9 in 10."]
    direction: Annotated[
        str | None, "'growing', 'steady' or 'shrinking' over the next 91 days. Null for 'severe', and with no forecast."
    ]
    clears_on: Annotated[date | None, "From when it is as likely as not to be empty. Null if not within a year."]
    left_out: Annotated[int, "Failures that are closed, but with no time. They are in no other figure."]
    issue_ids: Annotated[list[str], "For 'severe', the newest open issues, at most 10."]


class BacklogPointRow(SeriesKey):
    """The backlog week by week, for at most two years. The last week ends with the observation."""

    scope: Scope
    date: Annotated[date, "The week's last day."]
    open: Annotated[int, "Failures open at its end, even if they were later dismissed."]
    reported: Annotated[int, "Reports filed in the week."]
    fixed: Annotated[int, "Failures resolved in the week."]
    dismissed: Annotated[int, "Reports closed in the week as no failure, such as duplicates."]
    mass_closed: Annotated[int, "Old reports closed in the week by a mass closing. They are in neither count above."]


class BacklogForecastRow(SeriesKey):
    """How many failures will be open: three horizons for each series whose source has resolved times."""

    horizon_days: Annotated[int, "Days ahead: 7, 28 or 91."]
    ends_at: Annotated[datetime, "The time that the forecast is for."]
    open_now: OpenNow
    expected: Annotated[float, "Failures open then: the middle guess. It expects no mass closing."]
    lower: Annotated[float, "The lower end of the range that should hold the outcome 9 times in 10."]
    upper: Annotated[float, "The upper end of that range."]


BACKLOGS = Table.of("backlogs", BacklogRow)
BACKLOG_POINTS = Table.of("backlog_points", BacklogPointRow, Keeps.LATEST)
BACKLOG_FORECASTS = Table.of("backlog_forecasts", BacklogForecastRow)

TABLES = (BACKLOGS, BACKLOG_POINTS, BACKLOG_FORECASTS)
