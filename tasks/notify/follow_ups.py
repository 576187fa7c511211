"""What a destination that has had an alert still hears of it: that it has ended, or that it is back."""

from datetime import date

from tasks.alerts.alert import Alert
from tasks.alerts.relapses import MENDED_AFTER_DAYS
from tasks.notify.digest import Change

LASTING_DAYS = 2  # a fault that is back on a third night in a row no longer comes and goes

# The alerts for which `follow_up` may give something, beyond those that have only just opened or resolved.
FOLLOWED = """
    (resolved_on is null and reopened_on is not null)
    or (resolved_on is null and alert_id in (select alert_id from deliveries where last_told = 'resolved'))
    or (resolved_on is not null and alert_id in (select alert_id from deliveries where last_told != 'resolved'))
"""


def follow_up(alert: Alert, last_told: Change | None, hears_of_ends: bool, today: date) -> Change | None:
    """However often an alert comes and goes, this tells of its return once, and then only of its lasting end."""
    if alert.resolved_on is None:
        lasts = alert.reopened_on is not None and (today - alert.reopened_on).days >= LASTING_DAYS
        return "reopened" if last_told == "resolved" or (lasts and last_told != "reopened") else None
    if not hears_of_ends or last_told == "resolved":
        return None
    if last_told == "reopened":
        return "resolved" if (today - alert.resolved_on).days >= MENDED_AFTER_DAYS else None
    just_ended = alert.announced != "resolved"  # turning `resolved` on tells nothing of the past
    return "resolved" if last_told == "opened" or just_ended else None
