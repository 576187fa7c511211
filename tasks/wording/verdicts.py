"""Healths and the state of an alert, in words."""

from dataclasses import dataclass

from warehouse.wording import trend_phrase


@dataclass(frozen=True)
class Health:
    label: str
    verdict: str
    next_step: str = ""


# In the order of attention.
HEALTHS = {
    "severe_surge": Health(
        "Severe",
        "Severe failures have come much faster than usual.",
        "Read the issues below first, even if the total looks normal.",
    ),
    "surge": Health(
        "Surge",
        "Failures have come much faster than usual.",
        "Look for a common cause: a release, a new environment, or a backlog filed at once.",
    ),
    "rise": Health(
        "Rise",
        "Failures have been coming faster for weeks.",
        "Look at what changed when it began: a release, more users, or more testing.",
    ),
    "failed": Health("Failed", "This project could not be checked.", "Until this is mended, new failures go unseen."),
    "stale": Health(
        "Stale",
        "Its figures are out of date.",
        "Check the job that writes it. For a finished project, set `stale_after: never`.",
    ),
    "lull": Health(
        "Lull",
        "Far fewer failures are being reported than usual.",
        "That may be good news, but a pause in testing or a move to another tracker looks the same.",
    ),
    "worsening": Health(
        "Worsening",
        f"Lately, {trend_phrase('worsening')}.",
        "No alert is open. More use, more testing or a backlog filed at once would also cause this.",
    ),
    "ok": Health("OK", "Nothing needs attention."),
    "too_few_failures": Health("Too few", "There are too few failures to tell."),
}
CHART_HEALTHS = ("severe_surge", "surge", "rise", "lull")  # each is named after the kind of alert that causes it
ALERT_HEALTHS = {kind: kind for kind in CHART_HEALTHS} | {"stale_export": "stale", "project_failed": "failed"}
DELIVERIES = {
    "sent": "Sent",
    "pending": "Not yet delivered",
    "no_destination": "Not sent: no alert URL is set",
    "silenced": "Not sent: silenced",
    "held": "Not sent: held by --no-alerts",
    "expired": "Not sent: out of date by then",
}
