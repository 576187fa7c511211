"""An export behind an http(s) address, with all of its pages."""

import hashlib
import io
import json
import re
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

import httpx

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import LARGEST_FILE, check_size
from warehouse.settings import HttpSettings
from warehouse.sources.credentials import Credential, SecretReader, basic, bearer, from_environment, read_token
from warehouse.sources.faults import Declined, SignedOut
from warehouse.sources.hosts import Hosts
from warehouse.sources.session import LONGEST_READ, Bounds, Session, open_session

MOST_PAGES = 5000
LARGEST_PAGE = 2**27  # bytes; a larger answer is no page of an API
_RENEW = "Set or renew the token under `http:`, and check what it may read."


def fetch(
    address: str, target: Path, settings: HttpSettings, home: Path, secrets: SecretReader | None, hosts: Hosts
) -> None:
    """Download to `target`. Secrets go only to the host that the address names."""
    values = {name: from_environment(name) for name in re.findall(r"\$\{(\w+)\}", address)}
    token = read_token(settings, secrets)
    try:
        url = httpx.URL(re.sub(r"\$\{(\w+)\}", lambda match: quote(values[match[1]], safe=":/"), address))
    except (httpx.InvalidURL, UnicodeError):
        raise ExportError("it is not a valid address. Check `source:`.") from None
    keys = [value for key, value in url.params.multi_items() if re.search("(?i)token|key|secret|passw|sig", key)]
    hidden = tuple(filter(None, (token, url.password, *keys, *values.values())))
    credential, url = _credential(settings, token, url), url.copy_with(userinfo=b"")
    try:
        with (
            open_session(url, hosts.at(str(url)), credential, settings, home, hidden) as session,
            target.open("w+b") as file,
        ):
            _every_page(session, file)
    except SignedOut as fault:
        raise ExportError(f"{fault}. {_RENEW}") from None
    except Declined as fault:
        cure = _RENEW if fault.status == 403 else "Check the address, and that the token may read it."
        raise ExportError(f"{fault}. {cure}") from None


def _credential(settings: HttpSettings, token: str | None, url: httpx.URL) -> Credential:
    if token is None:
        return basic(url.username, url.password) if url.userinfo else Credential()
    if settings.user is not None:
        return basic(settings.user, token)
    return Credential({settings.token_header: token}) if settings.token_header else bearer(token)


def _every_page(session: Session, file: BinaryIO) -> None:
    """Pages are written back to back, which the readers take."""
    url = session.home
    seen: set[httpx.URL] = set()
    bodies: set[bytes] = set()
    while url not in seen and len(seen) < MOST_PAGES:
        seen.add(url)
        start = file.tell()
        following = session.download(url, file, Bounds(LARGEST_FILE, LONGEST_READ)).next_link
        check_size(file.tell())
        if following is None:
            body = _json_text(file, start)
            page, digest = _parsed(body), hashlib.sha256(body).digest()
            # A saved page that is served as a file comes again at any offset, and is read as the cut export that it is.
            following = None if digest in bodies else _named_in_page(url, page) or _next_offset(url, page)
            bodies.add(digest)
            if following is None:
                return _prove_redmine_key(session, page)
        if not session.is_home(following):
            raise ExportError("its next page is on another host, which is not followed. Download it another way.")
        file.write(b"\n")
        url = following
    raise ExportError(f"its pages go in a circle, or number over {MOST_PAGES:,}. Ask for larger pages.")


def _json_text(file: BinaryIO, start: int) -> bytes:
    """The page that was just written, if it may be one of an API."""
    end = file.tell()
    file.seek(start)
    first = file.read(1)
    text = first + file.read() if first in (b"{", b"[") and end - start <= LARGEST_PAGE else b""
    file.seek(end)
    return text


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _named_in_page(url: httpx.URL, page: Any) -> httpx.URL | None:
    """GitHub and GitLab name the next page in a Link header; Jira, Redmine and Azure DevOps, in the page itself."""
    if not isinstance(page, dict):
        return None
    if isinstance(token := page.get("nextPageToken"), str) and token:
        return url.copy_set_param("nextPageToken", token) if token != url.params.get("nextPageToken") else None
    if page.get("isLastBatch") is False and isinstance(link := page.get("nextLink"), str):
        return url.join(link)
    for offset, total in (("startAt", "total"), ("offset", "total_count")):
        first, last, issues = page.get(offset), page.get(total), page.get("issues")
        if not (isinstance(first, int) and isinstance(last, int) and isinstance(issues, list) and issues):
            continue
        if url.params.get(offset, "0") == str(first) and first + len(issues) < last:
            return url.copy_set_param(offset, first + len(issues))
    return None


def _next_offset(url: httpx.URL, page: Any) -> httpx.URL | None:
    """YouTrack and Bugzilla cut an answer without a sign, so they are asked on until a page is empty."""
    if url.path.endswith("/api/issues") and isinstance(page, list):
        rows, offset, size = page, "$skip", "$top"
    elif re.search(r"/rest(\.cgi)?/bug$", url.path) and isinstance(page, dict):
        rows, offset, size = page.get("bugs", []), "offset", "limit"
    else:
        return None
    skipped = url.params.get(offset, "0")
    if not (rows and isinstance(rows, list) and skipped.isdecimal()):
        return None
    return url.copy_merge_params({offset: int(skipped) + len(rows), size: len(rows)})


def _prove_redmine_key(session: Session, page: Any) -> None:
    """Redmine answers a wrong key with the public issues."""
    api = re.fullmatch(r"(.*?)(?:/projects/[^/]+)?/issues\.json", session.home.path)
    key = session.home.params.get("key")
    if api and (key or session.credential) and isinstance(page, dict) and "total_count" in page:
        proof = session.home.copy_with(path=f"{api[1]}/users/current.json", params={"key": key} if key else {})
        try:
            session.download(proof, io.BytesIO(), Bounds(LARGEST_PAGE, LONGEST_READ))
        except Declined as fault:
            if fault.status == 403:  # the API is off, so the key was ignored. Any other server has no such page
                raise
