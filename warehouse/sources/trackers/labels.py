"""GitHub and GitLab have no fields for these, so teams use labels such as `priority::high`, `P1` and `area/api`."""

import re
from collections.abc import Sequence

_PREFIXES = {
    "priority": re.compile(r"(?i)(?:priority|prio)\W+(.+)|(p[0-5]\b.*)"),
    "severity": re.compile(r"(?i)(?:severity|sev)\W+(.+)|(s[0-5]|sev[0-5])"),
    "component": re.compile(r"(?i)(?:component|comp|area|module|subsystem)\s*[:/-]+\s*(.+)"),
}


def fields_in_labels(labels: Sequence[str]) -> dict[str, str | list[str]]:
    found = {
        field: [match[match.lastindex or 0] for label in labels if (match := pattern.fullmatch(label))]
        for field, pattern in _PREFIXES.items()
    }
    return {field: names if field == "component" else min(names, default="") for field, names in found.items()}
