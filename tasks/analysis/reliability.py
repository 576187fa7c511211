"""Reliability against mission time, as rows."""

import numpy as np
import pyarrow as pa

from srgm_lib.forecasting import Forecast
from tasks.analysis.forecasts import horizons_of
from tasks.analysis.series import Series
from warehouse.tables.forecasts import BY_FORECAST, RELIABILITY_POINTS

POINTS = 21
FAILURES_SHOWN = 3  # the curve ends where this many are expected, which is a reliability of 5%


def reliability_table(series: Series, made: Forecast, mission_time: float | None) -> pa.Table:
    horizons = horizons_of(series)
    rate = float(made.count(horizons[0]).middle) / horizons[0]
    longest = float(f"{min(FAILURES_SHOWN / rate, 4 * horizons[-1]):.1g}")
    missions = np.union1d([float(f"{each:.6g}") for each in np.linspace(0, longest, POINTS)], mission_time or 0)
    chances = made.reliability(missions)
    return RELIABILITY_POINTS.from_columns(
        len(missions),
        mission_time=missions,
        requested=missions == (mission_time or -1),
        reliability=chances.estimate,
        lower=chances.lower,
        upper=chances.upper,
        method=BY_FORECAST,
    )
