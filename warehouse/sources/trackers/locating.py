"""From an address as a browser shows it to a tracker, and a project or group in it."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote_plus, urlsplit

import httpx

from warehouse.errors import ExportError
from warehouse.settings import HttpSettings, is_url, shown_source
from warehouse.sources.credentials import Credential
from warehouse.sources.faults import Refusal
from warehouse.sources.hosts import Hosts
from warehouse.sources.session import Bounds, open_session
from warehouse.sources.trackers.connectors import connectors

_PROBING = HttpSettings(timeout_seconds=15, retries=0)
_PROBE_BOUNDS = Bounds(2**20, 30)
_EXPORT = re.compile(
    r"(?i)\.(csv|tsv|txt|dat|json|jsonl|ndjson|xml|xlsx?|ods|parquet|gz|zip)(\?|$)|[?&](ctype|format|output)=|\$\{"
    r"|^\w+://(api\.|[^/]*@)|/(api/(v\d|issues)|rest/(api|agile|bug)|_apis/|sr/jira|raw/|releases/download/)"
)


@dataclass(frozen=True)
class Location:
    kind: str
    site: str
    path: str  # a project, a group of them, or empty for the whole site

    @property
    def token_variable(self) -> str:
        """It is named after a host that is not the maker's own, so that no token reaches a look-alike unasked."""
        hosted, address = connectors()[self.kind].hosted, urlsplit(self.site)
        if hosted and address.scheme == "https" and re.fullmatch(hosted[0], address.netloc):
            return hosted[1]
        name = address.netloc if address.netloc[0].isalpha() else f"{self.kind}_{address.netloc}"
        return re.sub("[^A-Z0-9]+", "_", f"{name}_token".upper()).lstrip("_")


def may_be_a_page(source: str) -> bool:
    """As opposed to a file, a download or a request to an API."""
    return is_url(source) and not _EXPORT.search(source)


def locate(address: str, kind: str | None = None) -> Location | None:
    """None if it is no tracker's page, and so may be an export. A host that is not known by name is asked."""
    if kind is not None and kind not in connectors():
        raise ExportError(f"--tracker is one of {', '.join(connectors())}.")
    if kind is None and not may_be_a_page(address):
        return None
    try:
        parts = urlsplit(address)
    except ValueError:
        return None
    host = parts.netloc.rpartition("@")[2].lower()
    plain = parts._replace(netloc=host, fragment="").geturl()
    known = kind or next(
        (k for k, each in connectors().items() if each.hosted and re.fullmatch(each.hosted[0], host)), None
    )
    if known:
        found = next(_candidates(plain, known), None)
        if found is None and kind:
            raise ExportError(
                f"{shown_source(address)} is not the address of a project, group or site of that tracker."
            )
        return found
    return _by_asking([each for kind in connectors() for each in _candidates(plain, kind)])


def _candidates(address: str, kind: str) -> Iterator[Location]:
    for pattern in connectors()[kind].addresses:
        if found := re.fullmatch(pattern, address):
            yield Location(kind, found["site"].rstrip("/"), unquote_plus(found.groupdict().get("path") or ""))


def _by_asking(candidates: list[Location]) -> Location | None:
    """With no token, since it is not yet known whose host this is."""
    hosts, asked = Hosts(), set()
    for location in sorted(candidates, key=lambda each: len(each.site)):
        path, pattern = connectors()[location.kind].probe
        if (address := f"{location.site}/{path}") not in asked:
            asked.add(address)
            if re.search(pattern, _answer_to(address, hosts), re.IGNORECASE):
                return location
    return None


def _answer_to(address: str, hosts: Hosts) -> str:
    """Its headers and body, whatever its status."""
    body = io.BytesIO()
    headers: Mapping[str, str]
    try:
        with open_session(httpx.URL(address), hosts.at(address), Credential(), _PROBING, Path()) as session:
            headers, text = session.download(session.home, body, _PROBE_BOUNDS).headers, body.getvalue()
    except Refusal as fault:
        headers, text = fault.headers, fault.body
    except (ExportError, httpx.InvalidURL):
        return ""
    return f"{dict(headers)} {text.decode(errors='replace')}"
