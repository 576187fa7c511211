"""Trend tests and model fits, as rows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from srgm_lib import Comparison, FailureData, Fit, TrendTests, fit, running_trend
from srgm_lib.fitting.selection import suitable_models
from srgm_lib.release.effort_trend import effort_trend
from tasks.analysis.series import Series
from tasks.settings.analysis import FitSettings
from warehouse.tables.fits import FITS, PARAMETERS, TREND_POINTS, TREND_TESTS

RECENT_DAYS = 182
RECENT_FAILURES = 30  # fewer can show only a drastic change
MOST_TREND_POINTS = 200


def model_names(series: Series, settings: FitSettings) -> tuple[str, ...]:
    return tuple(dict.fromkeys(settings.models)) if settings.models else suitable_models(series.data)


def fit_models(series: Series, settings: FitSettings, names: Sequence[str]) -> list[Fit]:
    beta = settings.flexible_weibull_beta
    return [fit(name, series.data, beta=beta if name == "flexible_weibull" else None) for name in names]


def trends(series: Series, settings: FitSettings) -> TrendTests:
    data = series.daily or series.data
    return effort_trend(data, settings.trend_window or (_recent_days(data) if series.origin else None))


def _recent_days(data: FailureData) -> float:
    """Half a year, or for a quiet project as long as its last few dozen failures took."""
    ends, totals = data.cumulative()
    before = int(totals.searchsorted(data.failures - RECENT_FAILURES))
    return max(RECENT_DAYS, data.end - float(ends[before])) if data.failures > RECENT_FAILURES else math.inf


def fit_tables(series: Series, comparison: Comparison, tests: TrendTests) -> dict[str, pa.Table]:
    parameters = [
        finite({"model": each.model, "parameter": name, **interval._asdict()})
        for each in comparison.fits.values()
        for name, interval in each.intervals.items()
    ]
    return {
        TREND_TESTS.name: TREND_TESTS.from_rows([vars(test) for test in tests.values()]),
        TREND_POINTS.name: _trend_points(series),
        FITS.name: FITS.from_rows([finite(row) for row in comparison.summary()]),
        PARAMETERS.name: PARAMETERS.from_rows(parameters),
    }


def _trend_points(series: Series) -> pa.Table:
    running = running_trend(series.data)
    count = len(running.times)
    kept = np.linspace(count - 1, 0, min(count, MOST_TREND_POINTS)).round().astype(int)[::-1]
    return TREND_POINTS.from_columns(
        len(kept),
        time=running.times[kept],
        failures=running.failures[kept].astype(int),
        laplace=running.laplace[kept],
        mean_gap=running.mean_gap[kept],
    )


def finite(row: Mapping[str, Any]) -> dict[str, Any]:
    """Infinity is stored as null, which JSON and spreadsheets can hold."""
    return {name: None if isinstance(value, float) and math.isinf(value) else value for name, value in row.items()}
