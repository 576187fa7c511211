"""One message for all of a destination's alerts, worst first, cut to fit."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from tasks.alerts.alert import NAMES, Alert
from tasks.wording.numbers import counted

ISSUES_SHOWN = 10
LONGEST_ID, LONGEST_MESSAGE = 60, 700
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_HARMLESS_NAME = re.compile(r"[^\W_]+([ .-][^\W_]+)*")


def title(alerts: Sequence[Alert]) -> str:
    """Channels do not escape a title alike, so it names a project only if no markup can be in the name."""
    kinds = ", ".join(counted(count, NAMES[kind]) for kind, count in Counter(each.kind for each in alerts).items())
    name, *others = {alert.project for alert in alerts}
    named = not others and len(name) <= LONGEST_ID and _HARMLESS_NAME.fullmatch(name)
    return f"srgm: {kinds} ({name})" if named else f"srgm: {kinds}"


def body(
    alerts: Sequence[Alert], link: str | None, fits: Callable[[str], bool], escape: Callable[[str], str] = str
) -> str:
    """The first alerts in full, then as many headlines as fit, then how many are left out."""

    def text(full: int, named: int, link: str | None) -> str:
        parts = [escape(_entry(alert)) for alert in alerts[:full]]
        parts.append("\n".join(escape(_headline(alert)) for alert in alerts[full:named]))
        left_out = f"And {len(alerts) - named:,} more. " if named < len(alerts) else ""
        parts.append(f'{left_out}All in full: srgm sql "from alerts"' if full < len(alerts) else "")
        parts.append(f"Flow run: {link}" if link else "")
        return "\n\n".join(filter(None, parts))

    if not fits(text(0, 1, link)):  # an SMS, say
        brief = escape(_line(_entry(alerts[0]), LONGEST_MESSAGE))
        more = f" (+{len(alerts) - 1:,} more)" if alerts[1:] else ""
        return brief[: _most(1, len(brief), lambda length: fits(brief[:length] + more))] + more
    # Each alert in full leaves room for three headlines, so that a long night still names many projects.
    full = _most(0, len(alerts), lambda count: fits(text(count, min(4 * count - 3, len(alerts)), link)))
    return text(full, _most(max(full, 1), len(alerts), lambda count: fits(text(full, count, link))), link)


def _most(least: int, most: int, holds: Callable[[int], bool]) -> int:
    """The highest count that holds, or else `least`. Doubles its steps, since few of many alerts may fit."""
    step = 1
    while step:
        if least + step <= most and holds(least + step):
            least, step = least + step, step * 2
        else:
            step //= 2
    return least


def _line(text: str, longest: int) -> str:
    """Text from trackers and settings cannot start a line of its own, or fill the message."""
    text = _UNPRINTABLE.sub(" ", text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _headline(alert: Alert) -> str:
    return _line(alert.headline, 300) + ("" if alert.is_open else f" (resolved on {alert.resolved_on})")


def _entry(alert: Alert) -> str:
    lines = [_headline(alert), _line(alert.message, LONGEST_MESSAGE)]
    if alert.kind == "project_failed":
        lines.append(f"Failing since {alert.opened_on}.")
    if ids := alert.issue_ids:
        newest = f"The newest {ISSUES_SHOWN} issues" if len(ids) > ISSUES_SHOWN else "Issues"
        lines.append(f"{newest}: {', '.join(_line(each, LONGEST_ID) for each in ids[:ISSUES_SHOWN])}")
    return "\n".join(lines)
