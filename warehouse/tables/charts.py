"""Control charts."""

from datetime import date
from typing import Annotated

from warehouse.tables.definition import SeriesKey, Table


class ChartPointRow(SeriesKey):
    """Each point of each control chart."""

    chart: Annotated[str, "'rate' (recent failures against earlier ones) or 'mean_value' (each gap between two)."]
    model: Annotated[str | None, "The model behind a mean_value chart. Null on the rate chart."]
    point: Annotated[int, "The number of the day or period on the rate chart, and of the gap on mean_value."]
    time: Annotated[float, "Where the point ends on the series' clock: days, or the log's own unit."]
    date: Annotated[date | None, "The last day that the point covers. Null for an undated log."]
    span: Annotated[float, "The time that it covers. On rate: 7 days or one period, or all of a too long silence."]
    complete: Annotated[bool, "False for a last day that is not over, and for the gap since the last failure."]
    failures: Annotated[int, "Failures in that time."]
    value: Annotated[float, "On rate, those failures. On mean_value, the failures that the model expected."]
    lcl: Annotated[float, "The lower control limit."]
    cl: Annotated[float, "The centre line. On rate, the failures expected from earlier days."]
    ucl: Annotated[float, "The upper control limit."]
    side: Annotated[str | None, "'below_lcl' or 'above_ucl'. Null for a point that is no breach."]


class BreachRow(ChartPointRow):
    """Each point outside a control limit."""

    meaning: Annotated[str, "'surge' (failures came too fast) or 'lull' (too slowly)."]
    batch: Annotated[bool, "True for a narrow surge of issues that were filed together. It opens no alert."]


# Not `value` or `model`: a refit moves every mean_value point a little, and would store them all again.
CHART_POINTS = Table.of(
    "chart_points", ChartPointRow, new_when_changed=("release", "chart", "point", "time", "failures", "side")
)
BREACHES = Table.of("breaches", BreachRow, new_when_changed=("release", "chart", "point", "side", "batch"))

TABLES = (CHART_POINTS, BREACHES)
