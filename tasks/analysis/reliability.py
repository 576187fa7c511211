"""Reliability against mission time, as rows."""

import numpy as np
import pyarrow as pa

from srgm_lib.fitting.selection import Comparison
from srgm_lib.forecasting import Forecast
from srgm_lib.release import reliability_band
from srgm_lib.release.advice import credible_fits
from tasks.analysis.forecasts import horizons_of
from tasks.analysis.series import Series
from warehouse.tables.forecasts import RELIABILITY_POINTS

POINTS = 21
FAILURES_SHOWN = 3  # the curve ends where this many are expected, which is a reliability of 5%


def reliability_table(series: Series, comparison: Comparison, made: Forecast, mission_time: float | None) -> pa.Table:
    """By the model that advice would use, with an interval that also spans the forecast's, which allows for drift."""
    horizons = horizons_of(series)
    rate = float(made.failures(horizons[0]).estimate) / horizons[0]
    longest = float(f"{min(FAILURES_SHOWN / rate, 4 * horizons[-1]):.1g}")
    missions = np.union1d([float(f"{each:.6g}") for each in np.linspace(0, longest, POINTS)], mission_time or 0)
    foreseen = made.reliability(missions)
    leader = next(iter(credible_fits(comparison)), None)
    fitted = reliability_band(leader, missions) if leader else foreseen
    return RELIABILITY_POINTS.from_columns(
        len(missions),
        mission_time=missions,
        requested=missions == (mission_time or -1),
        reliability=fitted.estimate,
        lower=np.minimum(fitted.lower, foreseen.lower),
        upper=np.maximum(fitted.upper, foreseen.upper),
        method=leader.model if leader else "forecast",
    )
