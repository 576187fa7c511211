"""Does the 90% range of a team's total hold? Teams are drawn from public trackers that were live on the same day.

Usage: python -m benchmarks.totals FOLDER

The folder holds a CSV file for each tracker, with the column `created`.
"""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from benchmarks.cuts import read_histories
from srgm_lib import Band, FailureTimes, forecast
from warehouse.engine import connect
from warehouse.tables.backlog import BACKLOG_FORECASTS, BACKLOGS
from warehouse.tables.definition import Table
from warehouse.tables.forecasts import FORECASTS
from warehouse.views.portfolio import PORTFOLIO
from warehouse.views.teams import TotalsRow, totals_sql

DAYS = 28
TEAM_SIZES = (2, 5, 12)
TEAMS = 10  # of each size, on each date


def totals_of(
    means: np.ndarray, variances: np.ndarray, band: Band, groups: Mapping[str, Iterable[int]]
) -> list[TotalsRow]:
    """What the SQL of `portfolio_by_tag` makes of these forecasts. A group lists positions among them."""
    size = len(means)
    names = [str(number) for number in range(size)]
    figures = {"mean": means, "variance": variances, "lower": band.lower, "upper": band.upper}
    current = {"health": "ok", "stale": False, "observed_until": 0}
    members = [{"tag": "team", "value": name, "project": str(each)} for name, its in groups.items() for each in its]
    with connect() as db:
        db.register("portfolio", Table("", "", PORTFOLIO.columns).from_columns(size, project=names, **current))
        db.register(
            "latest_forecasts",
            FORECASTS.from_columns(
                size, project=names, release="all", horizon_days=DAYS, expected=band.estimate, **figures
            ),
        )
        for table in (BACKLOGS, BACKLOG_FORECASTS):
            db.register(f"latest_{table.name}", table.schema.empty_table())
        db.register("teams", pa.Table.from_pylist(members))
        return db.sql(totals_sql("from teams")).to_arrow_table().to_pylist()


if __name__ == "__main__":
    histories, random = list(read_histories(Path(sys.argv[1]))), np.random.default_rng(1)
    made, actual, teams = [], [], {}
    for date in pd.date_range("2008-01-01", "2019-01-01", freq="75D", tz="UTC"):
        start = len(made)
        for _, first, bugs in histories:
            cut, days = (date - first).days, bugs.day.to_numpy()
            before = np.searchsorted(days, cut)
            if cut >= 364 and before >= 50 and cut + 182 < days[-1]:  # some trackers' last months are thinned
                past = FailureTimes(days[:before], cut)
                count = forecast(past, "project", new_year=1 - first.day_of_year).count(DAYS)
                made.append((count.mean, count.variance, *astuple(count.band())))
                actual.append(np.searchsorted(days, cut + DAYS) - before)
        for size in (size for size in TEAM_SIZES if size <= len(made) - start):
            for number in range(TEAMS):
                teams[f"{size} {date} {number}"] = random.choice(range(start, len(made)), size, replace=False)
    means, variances, *band = np.array(made, dtype=float).T
    rows = pd.DataFrame(totals_of(means, variances, Band(*band), teams))
    rows["actual"] = [np.take(actual, teams[name]).sum() for name in rows.value]
    for size, its in rows.groupby("projects"):
        held = its.actual.between(its.forecast_lower, its.forecast_upper).mean()
        print(
            f"teams of {size:2}: the range holds {held:.0%} "
            f"of {len(its)} totals, and {(its.actual > its.forecast).mean():.0%} are above the middle guess"
        )
