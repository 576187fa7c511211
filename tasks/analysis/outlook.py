"""Forecasts, reliability and release advice for one series."""

import pyarrow as pa

from srgm_lib import Forecast, TrendTests
from srgm_lib.fitting.selection import Comparison
from tasks.analysis.ahead import ahead_tables
from tasks.analysis.fits import trends
from tasks.analysis.forecasts import forecast_series, forecast_tables
from tasks.analysis.release import release_tables
from tasks.analysis.reliability import reliability_table
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from warehouse.tables.forecasts import RELIABILITY_POINTS


def outlook_tables(
    series: Series,
    comparison: Comparison,
    settings: AnalysisSettings,
    made: Forecast | None = None,
    tests: TrendTests | None = None,
) -> dict[str, pa.Table]:
    """`made` is the series' forecast and `tests` are its trends, if the caller has them already."""
    tables, release = {}, settings.release
    if made := made or forecast_series(series, settings):
        tables = forecast_tables(series, made) | ahead_tables(series, comparison, made, settings)
        mission_time = release.mission_time if release else None
        tables[RELIABILITY_POINTS.name] = reliability_table(series, made, mission_time)
    if release and release.asks_for_advice and series.may_ship:
        tables |= release_tables(series, comparison, tests or trends(series, settings), made, release)
    return tables
