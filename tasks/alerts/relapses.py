"""A fault that comes and goes is one alert."""

import re
from datetime import date

from tasks.alerts.alert import Alert

MENDED_AFTER_DAYS = 7  # a job that fails on one night of each week is still the same trouble


def is_relapse(alert: Alert, cause: str, day: date, unseen_days: float = 0) -> bool:
    """Whether this resolved alert's fault is back. It takes `unseen_days` for such a fault to show."""
    if alert.resolved_on is None or (day - alert.resolved_on).days > MENDED_AFTER_DAYS + unseen_days:
        return False
    return _without_numbers(alert.message) == _without_numbers(cause)


def _without_numbers(cause: str) -> str:
    """Dates, line numbers and a server's status codes differ from night to night."""
    return re.sub(r"\d[\d,]*", "", cause)
