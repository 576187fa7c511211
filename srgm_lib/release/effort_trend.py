"""The trend that advice rests on."""

from dataclasses import replace

from srgm_lib.data import FailureData
from srgm_lib.forecasting.effort import on_effort_clock
from srgm_lib.trend import TrendTests, trend_tests


def effort_trend(data: FailureData, recent: float | None = None) -> TrendTests:
    """`trend_tests`, but of failures for each unit of effort where that is measured: idle weeks are no growth."""
    worked = on_effort_clock(data)
    if worked is None:
        return trend_tests(data, recent)
    tests = trend_tests(worked.data, recent)
    return TrendTests({name: replace(test, start=worked.calendar_time(test.start)) for name, test in tests.items()})
