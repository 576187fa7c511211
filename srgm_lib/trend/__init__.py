"""Is the failure rate falling, steady or rising, and did it jump?"""

from srgm_lib.trend.change import ChangePoint, change_point
from srgm_lib.trend.running import RunningTrend, running_trend
from srgm_lib.trend.verdicts import SIGNIFICANCE, TrendTest, TrendTests, Verdict, trend_tests

__all__ = [
    "SIGNIFICANCE",
    "ChangePoint",
    "RunningTrend",
    "TrendTest",
    "TrendTests",
    "Verdict",
    "change_point",
    "running_trend",
    "trend_tests",
]
