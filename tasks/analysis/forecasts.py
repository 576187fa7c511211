"""Forecasts, as rows."""

import numpy as np
import pyarrow as pa

from srgm_lib import FailureCounts
from srgm_lib.fitting.fits import FEWEST_FAILURES
from srgm_lib.forecasting import Forecast, forecast
from srgm_lib.forecasting.blend import Kind
from srgm_lib.forecasting.effort import on_effort_clock
from srgm_lib.forecasting.steps import usual_period
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from tasks.wording.outlook import NO_EFFORT
from warehouse.errors import UnusableSetting
from warehouse.tables.forecasts import FAULTS_LEFT, FORECAST_POINTS, FORECAST_SCORES, FORECASTS

HORIZON_DAYS = (7, 28, 91)
HORIZON_SHARES = (0.05, 0.1, 0.25)  # of an undated log's length
BAND_POINTS = 14  # a week apart, for a dated source


def forecast_series(series: Series, settings: AnalysisSettings) -> Forecast | None:
    """None where there is too little to go on."""
    data, planned = series.data, settings.release.planned_effort if settings.release else None
    if planned and not on_effort_clock(data):
        raise UnusableSetting(NO_EFFORT, block="release", key="planned_effort")
    if data.failures < FEWEST_FAILURES or not data.end:
        return None
    if series.origin is None:
        return forecast(data, planned_effort=planned)
    # A bucket such as Backlog never ships, and so does not fade as a release does.
    kind: Kind = "release" if series.life else "project"
    finest = series.times or series.daily or data
    return forecast(finest, kind, new_year=1 - series.origin.timetuple().tm_yday, lineage=series.lineage)


def horizons_of(series: Series) -> list[float]:
    data = series.data
    if series.origin:
        return list(HORIZON_DAYS)
    if isinstance(data, FailureCounts):
        period = usual_period(data)
        periods = [max(fewest, round(share * data.end / period)) for fewest, share in enumerate(HORIZON_SHARES, 1)]
        return [float(f"{count * period:.12g}") for count in periods]
    return [float(f"{share * data.end:.2g}") for share in HORIZON_SHARES]


def forecast_tables(series: Series, made: Forecast) -> dict[str, pa.Table]:
    now, horizons = series.data.end, horizons_of(series)
    ahead = np.linspace(0, horizons[-1], BAND_POINTS)
    counts, forecasts, scores = made.count(np.append(ahead, horizons)), [], []
    band, means, variances, efforts = counts.band(), counts.mean, counts.variance, made.effort(horizons)
    for index, horizon in enumerate(horizons):
        place = BAND_POINTS + index
        key = {"horizon": horizon, "horizon_days": horizon if series.origin else None}
        scored = {score.candidate: score for score in made.scores(horizon)}
        scores += [key | vars(score) | {"error_ratio": score.error_ratio} for score in scored.values()]
        forecasts.append(
            {
                **key,
                "t_start": now,
                "starts_at": series.moment(now),
                "ends_at": series.moment(now + horizon),
                "expected": band.estimate[place],
                "lower": band.lower[place],
                "upper": band.upper[place],
                "mean": means[place],
                "variance": variances[place],
                "effort": None if efforts is None else efforts[index],
                "method": made.method,
                "naive": scored["naive"].expected,
                "growth_weight": made.growth_weight,
                "error_ratio": scored["blend"].error_ratio,
            }
        )
    return {
        FORECASTS.name: FORECASTS.from_rows(forecasts),
        FORECAST_SCORES.name: FORECAST_SCORES.from_rows(scores),
        FORECAST_POINTS.name: FORECAST_POINTS.from_columns(
            BAND_POINTS,
            time=now + ahead,
            expected=band.estimate[:BAND_POINTS],
            lower=band.lower[:BAND_POINTS],
            upper=band.upper[:BAND_POINTS],
        ),
        FAULTS_LEFT.name: _faults_left(made),
    }


def _faults_left(made: Forecast) -> pa.Table:
    left = made.faults_left
    bounded = {"expected": float(left.estimate), "upper": float(left.upper)} if np.isfinite(left.upper) else {}
    return FAULTS_LEFT.from_rows([{"lower": float(left.lower), **bounded}])
