"""File names for the report's pages: safe on every system, distinct for distinct names, and the same every night."""

import hashlib
import re
import unicodedata

from warehouse.tables.definition import WHOLE_PROJECT

LONGEST_PLAIN = 60
_PLAIN = re.compile(r"[a-z0-9][a-z0-9-]*")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)[0-9]")


def page_name(project: str, release: str = WHOLE_PROJECT) -> str:
    return ".".join([_stem(project), *([] if release == WHOLE_PROJECT else [_stem(release)]), "html"])


def _stem(name: str) -> str:
    """A plain name is kept. Any other gains `_` and a hash, so it can never meet a plain one."""
    if len(name) <= LONGEST_PLAIN and _PLAIN.fullmatch(name) and not _WINDOWS_DEVICE.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    readable = "-".join(re.findall(r"[a-z0-9]+", letters))[:40] or "page"
    return f"{readable}_{hashlib.sha256(name.encode()).hexdigest()[:12]}"
