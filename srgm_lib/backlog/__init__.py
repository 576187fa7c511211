"""The backlog: how long failures stay open, and how many will be. Every time is in days."""

from srgm_lib.backlog.lifecycles import Flow, Lifecycles
from srgm_lib.backlog.outlook import Arrivals, BacklogForecast, forecast_backlog
from srgm_lib.backlog.pace import Pace, closing_pace, time_to_fix

__all__ = [
    "Arrivals",
    "BacklogForecast",
    "Flow",
    "Lifecycles",
    "Pace",
    "closing_pace",
    "forecast_backlog",
    "time_to_fix",
]
