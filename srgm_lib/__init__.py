"""Software reliability: trend tests, growth models, control charts, forecasts and release advice.

The names in `__all__` are the library's interface. Its modules are not.

>>> data = FailureCounts([1, 2, 3, 4, 5, 6], [27, 16, 11, 6, 3, 2])
>>> trend_tests(data)["laplace"].verdict
'improving'
>>> fit_all(data).selected.model
'goel_okumoto'
"""

from srgm_lib.charts import Chart, mean_value_chart, rate_chart
from srgm_lib.curves import Curve, Draws, curve
from srgm_lib.data import DataError, FailureCounts, FailureData, FailureTimes
from srgm_lib.fitting.covariates import (
    Allocation,
    CovariateFit,
    allocate_effort,
    choose_covariates,
    effort_to_find,
    fit_covariates,
)
from srgm_lib.fitting.fits import Fit, fit
from srgm_lib.fitting.goodness import Goodness
from srgm_lib.fitting.intervals import Interval
from srgm_lib.fitting.prequential import Prequential, prequential
from srgm_lib.fitting.selection import Comparison, compare, fit_all
from srgm_lib.forecasting import Band, Count, Forecast, Lineage, Score, forecast
from srgm_lib.models import MODEL_NAMES
from srgm_lib.release import (
    ReleaseAdvice,
    ReleasePlan,
    ReleasePolicy,
    advise_release,
    plan_release,
    reliability,
    reliability_band,
)
from srgm_lib.trend import ChangePoint, RunningTrend, TrendTest, TrendTests, change_point, running_trend, trend_tests

__all__ = [
    "MODEL_NAMES",
    "Allocation",
    "Band",
    "ChangePoint",
    "Chart",
    "Comparison",
    "Count",
    "CovariateFit",
    "Curve",
    "DataError",
    "Draws",
    "FailureCounts",
    "FailureData",
    "FailureTimes",
    "Fit",
    "Forecast",
    "Goodness",
    "Interval",
    "Lineage",
    "Prequential",
    "ReleaseAdvice",
    "ReleasePlan",
    "ReleasePolicy",
    "RunningTrend",
    "Score",
    "TrendTest",
    "TrendTests",
    "advise_release",
    "allocate_effort",
    "change_point",
    "choose_covariates",
    "compare",
    "curve",
    "effort_to_find",
    "fit",
    "fit_all",
    "fit_covariates",
    "forecast",
    "mean_value_chart",
    "plan_release",
    "prequential",
    "rate_chart",
    "reliability",
    "reliability_band",
    "running_trend",
    "trend_tests",
]
