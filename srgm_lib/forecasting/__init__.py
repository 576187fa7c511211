"""One predictive distribution for each series, from growth curves and recent levels blended by their past error."""

from srgm_lib.forecasting.blend import Forecast, Score, forecast
from srgm_lib.forecasting.count import Band, Count

__all__ = ["Band", "Count", "Forecast", "Score", "forecast"]
