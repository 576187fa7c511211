"""Where each release stands."""

from datetime import date
from typing import Annotated, TypedDict

from warehouse.tables import charts, fits
from warehouse.tables.definition import SeriesKey, Table
from warehouse.tables.runs import OBSERVATIONS, SERIES


class ReleaseFacts(TypedDict):
    stage: Annotated[str, "'testing', 'shipped' or 'retired'."]
    stage_source: Annotated[str, "What tells whether it has shipped: 'ship_dates', 'tracker' or 'activity'."]
    stage_reason: Annotated[str, "Why it is at that stage, in plain words."]
    ship_date: Annotated[date | None, "When it shipped or, in testing, is planned to. Null if nothing says."]
    sequence: Annotated[int, "Its place in the order in which the project's releases got under way, from 1."]
    failures: Annotated[int, "Its failures. With under 10 it has no series, and so no forecast and no page."]
    first_failure_on: Annotated[date | None, "The day of its first failure."]
    last_failure_on: Annotated[date | None, "The day of its newest failure."]
    began_on: Annotated[date | None, "Day 1 of its age: that of its first failure, lone early ones aside."]
    age_days: Annotated[int | None, "Its age at the end of observation, or on the day that it retired."]
    compared_with: Annotated[list[str], "The releases before it that have a series: at most five, the newest first."]
    comparison: Annotated[str | None, "Its failures beside theirs at the same age, in plain words."]
    failures_before_shipping: Annotated[int | None, "Up to the end of its ship date. Null unless that has passed."]
    failures_after_shipping: Annotated[int | None, "Its failures since then."]
    ship_day_verdict: Annotated[str | None, "The advice for the data up to its ship date, by today's settings."]
    ship_day_forecast: Annotated[float | None, "The failures that those data gave for the next 28 days."]
    ship_day_lower: Annotated[float | None, "The lower end of their 90% range."]
    ship_day_upper: Annotated[float | None, "The upper end of that range."]
    held_up: Annotated[bool | None, "Whether what followed bore out that advice on the target. Null if untested."]
    hindsight: Annotated[str | None, "That advice and forecast beside what followed, in plain words."]


class ReleaseStageRow(SeriesKey, ReleaseFacts):
    """Each release of a project with `per_release`. The `releases` view adds its verdict."""

    worsening: Annotated[bool, "True while a surge or rise is under way in it, or mostly consists of its failures."]
    results_kept: Annotated[bool, "True for a retired release whose fits and charts are those of an earlier run."]
    fits_fingerprint: Annotated[str | None, "A hash of the data, settings and program behind its fits and charts."]
    ship_day_fingerprint: Annotated[str | None, "The same for the `ship_day_` columns."]


RELEASE_STAGES = Table.of(
    "release_stages", ReleaseStageRow, new_when_changed=("release", "stage", "ship_date", "failures")
)
# A retired release keeps its rows of these tables. It has none in any that looks ahead.
KEPT_WHEN_RETIRED = frozenset(table.name for table in (SERIES, OBSERVATIONS, *fits.TABLES, *charts.TABLES))

TABLES = (RELEASE_STAGES,)
