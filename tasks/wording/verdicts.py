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
    "surge": Health(
        "Surge",
        "Failures have come much faster than usual.",
        "Look for a common cause in the issues below: a release, a new environment, or a backlog filed at once.",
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
        "No alert is open. More use, more testing or a backlog filed at once would also cause such a rise.",
    ),
    "ok": Health("OK", "Nothing needs attention."),
    "too_few_failures": Health("Too few", "There are too few failures to tell."),
}
ALERT_HEALTHS = {"surge": "surge", "lull": "lull", "stale_export": "stale", "project_failed": "failed"}
DELIVERIES = {
    "sent": "Sent",
    "pending": "Not yet delivered",
    "no_destination": "Not sent: no alert URL is set",
    "silenced": "Not sent: silenced",
    "held": "Not sent: held by --no-alerts",
    "expired": "Not sent: out of date by then",
}
