"""One predictive distribution for each series, from growth curves and recent levels blended by their past error."""

from srgm_lib.forecasting.blend import Score
from srgm_lib.forecasting.count import Band, Count
from srgm_lib.forecasting.distribution import Forecast, forecast
from srgm_lib.forecasting.lineage import Lineage

__all__ = ["Band", "Count", "Forecast", "Lineage", "Score", "forecast"]
