"""Control charts."""

from datetime import date
from typing import Annotated

from warehouse.tables.definition import Keeps, SeriesKey, Table


class ChartPointRow(SeriesKey):
    """Each point of each control chart."""

    chart: Annotated[
        str,
        "'rate' (a week's failures against earlier ones), 'rise' (several weeks'), 'severe' (a week's severe ones) or "
        "'mean_value' (each gap between two). Of rise and severe, only each seventh day, each breach and the last day "
        "are stored.",
    ]
    model: Annotated[str | None, "The model behind a mean_value chart. Null on the other charts."]
    point: Annotated[int, "The number of the day or period, or on mean_value of the gap."]
    time: Annotated[float, "Where the point ends on the series' clock: days, or the log's own unit."]
    date: Annotated[date | None, "The last day that the point covers. Null for an undated log."]
    span: Annotated[
        float,
        "The time that it covers. On rate: 7 days or one period, or all of a too long silence. On rise: 28 days, or "
        "the stretch that is furthest past its limit.",
    ]
    complete: Annotated[
        bool, "False for a day that is not over or still awaits triage, and for the gap since the last failure."
    ]
    failures: Annotated[int, "Failures in that time."]
    value: Annotated[
        float,
        "Those failures; on rise, with one sitting counted once and single days capped. On mean_value, the failures "
        "that the model expected.",
    ]
    lcl: Annotated[float, "The lower control limit."]
    cl: Annotated[float, "The centre line: except on mean_value, the failures expected from earlier days."]
    ucl: Annotated[float, "The upper control limit."]
    side: Annotated[str | None, "'below_lcl' or 'above_ucl'. Null for a point that is no breach."]


class BreachRow(ChartPointRow):
    """Each point outside a control limit."""

    meaning: Annotated[str, "'surge', 'rise' or 'severe_surge' (failures came too fast), or 'lull' (too slowly)."]
    batch: Annotated[bool, "True for a narrow surge of issues that were filed together. It opens no alert."]


class GroupWeeksRow(SeriesKey):
    """The recent weeks of a tracker, for each of its main components and each priority or severity."""

    field: Annotated[str, "'component', 'priority' or 'severity'."]
    name: Annotated[str, "The component, priority or severity."]
    severe: Annotated[bool, "Whether it is a priority or severity that counts as severe."]
    last_day: Annotated[date, "The day on which the last of the weeks ends."]
    weeks: Annotated[list[float], "Its failures in each of 12 weeks, oldest first."]
    usual: Annotated[float | None, "Its failures a week in up to 26 weeks before those. Null with under 4."]


# Not `value` or `model`: a refit moves every mean_value point a little, and would store them all again.
CHART_POINTS = Table.of(
    "chart_points", ChartPointRow, new_when_changed=("release", "chart", "point", "time", "failures", "side")
)
BREACHES = Table.of("breaches", BreachRow, new_when_changed=("release", "chart", "point", "side", "batch"))
RECENT_WEEKS = Table.of("recent_weeks", GroupWeeksRow, Keeps.LATEST)

TABLES = (CHART_POINTS, BREACHES, RECENT_WEEKS)
