"""A tracker's recent weeks, by component and by severity."""

import math
from datetime import timedelta

import numpy as np
import pyarrow as pa

from srgm_lib.charts.chart import Integers
from tasks.analysis.evidence import WEEK
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.analysis.severe import is_severe
from tasks.settings.analysis import SeriesSettings
from warehouse.history import Groups
from warehouse.tables.charts import RECENT_WEEKS

WEEKS, USUAL_WEEKS, FEWEST_USUAL_WEEKS = 12, 26, 4
MOST_GROUPS = 8  # of a field; more would not be read
LATELY = 2  # weeks whose failures count again in choosing them, so that the place of a new surge is among them


def recent_weeks(series: Series, settings: SeriesSettings) -> pa.Table | None:
    history = series.history
    if history is None or series.times is None or series.origin is None or series.release != WHOLE_PROJECT:
        return None
    days = math.ceil(series.data.end)
    ages = np.full(len(history.created), WEEKS + USUAL_WEEKS)  # in weeks; what is not seen is too old to count
    ages[series.rows] = np.maximum(days - 1 - series.times.times.astype(int), 0) // WEEK
    past = min(days / WEEK - WEEKS, USUAL_WEEKS)
    fields = {"component": history.components, "priority": history.priorities, "severity": history.severities}
    rows = [
        {
            "field": field,
            "name": name,
            "severe": field != "component" and is_severe(name, settings.severe),
            "last_day": series.origin.date() + timedelta(days - 1),
            "weeks": counts[:WEEKS][::-1].tolist(),
            "usual": counts[WEEKS:].sum() / past if past >= FEWEST_USUAL_WEEKS else None,
        }
        for field, groups in fields.items()
        if len(groups) > 1
        for name, counts in _busiest(groups, ages)
    ]
    return RECENT_WEEKS.from_rows(rows) if rows else None


def _busiest(groups: Groups, ages: Integers) -> list[tuple[str, Integers]]:
    """Each group's failures by their age in weeks."""
    shown = WEEKS + USUAL_WEEKS
    counted = [(name, np.bincount(ages[rows], minlength=shown)[:shown]) for name, rows in groups.items()]
    recent = [(name, counts) for name, counts in counted if counts[:WEEKS].any()]
    recent.sort(key=lambda each: -(each[1][:WEEKS].sum() + WEEKS / LATELY * each[1][:LATELY].sum()))
    return recent[:MOST_GROUPS]
