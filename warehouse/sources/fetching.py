"""An export behind an http(s) address. Secrets go only to the host that the address names."""

import base64
import json
import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from io import BufferedRandom
from pathlib import Path
from urllib.parse import quote, unquote

import httpx

from warehouse.errors import ExportError
from warehouse.exports.reading import check_size
from warehouse.settings import HttpSettings

MOST_REDIRECTS = 10
MOST_PAGES = 5000
LARGEST_PAGE = 2**27  # bytes; a larger answer is no page of an API
LONGEST_WAIT = 300  # seconds of Retry-After; a longer one fails the project for this night
LONGEST_FETCH = 3600  # seconds for all pages and retries
_PASSING = {408, 429, 500, 502, 503, 504}
_LOGIN = re.compile(r"(?i)/(log.?in|log.?on|sign.?in|sso|saml2?|oauth2?|authorize)(?![\w-])")

_fetching: ContextVar[bool] = ContextVar("fetching", default=False)
for _name in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
    # They log whole addresses and headers, where a token may be.
    logging.getLogger(_name).addFilter(lambda _: not _fetching.get())


class _TryAgain(Exception):
    def __init__(self, cause: str, wait: float | None = None) -> None:
        self.cause, self.wait = cause, wait


@dataclass(frozen=True, repr=False)
class _Download:
    client: httpx.Client
    home: httpx.URL  # the address that the user named
    headers: dict[str, str]  # for that host alone
    secrets: tuple[str, ...]
    retries: int
    deadline: float
    file: BufferedRandom

    def every_page(self) -> None:
        """Pages are written back to back, which the readers take."""
        url = self.home
        seen: set[httpx.URL] = set()
        while url not in seen and len(seen) < MOST_PAGES:
            seen.add(url)
            start = self.file.tell()
            following = self._with_retries(url) or self._named_in_page(url, start)
            if following is None:
                return
            if not self._is_home(following):
                raise ExportError("its next page is on another host, which is not followed. Download it another way.")
            self.file.write(b"\n")
            url = following
        raise ExportError(f"its pages go in a circle, or number over {MOST_PAGES:,}. Ask for larger pages.")

    def _named_in_page(self, url: httpx.URL, start: int) -> httpx.URL | None:
        """GitHub and GitLab name the next page in a Link header; Jira and Redmine, in the page itself."""
        size = self.file.tell() - start
        self.file.seek(start)
        text = self.file.read() if self.file.peek(1)[:1] == b"{" and size <= LARGEST_PAGE else b""
        self.file.seek(start + size)
        try:
            page = json.loads(text)
        except (ValueError, RecursionError):
            return None
        if isinstance(token := page.get("nextPageToken"), str) and token not in ("", url.params.get("nextPageToken")):
            return url.copy_set_param("nextPageToken", token)
        for offset, total in (("startAt", "total"), ("offset", "total_count")):
            first, last, issues = page.get(offset), page.get(total), page.get("issues")
            counted = isinstance(first, int) and isinstance(last, int) and isinstance(issues, list) and issues
            # A saved page that is served as a file ignores the offset, and is read as the cut export that it is.
            if counted and url.params.get(offset, "0") == str(first) and first + len(issues) < last:
                return url.copy_set_param(offset, first + len(issues))
        return None

    def _with_retries(self, url: httpx.URL) -> httpx.URL | None:
        start, attempt = self.file.tell(), 0
        while True:
            try:
                return self._page(url)
            except _TryAgain as fault:
                cause, wait = fault.cause, 2.0**attempt if fault.wait is None else fault.wait
            except httpx.TimeoutException:
                cause, wait = "the server did not answer in time; see `http: {timeout_seconds: ...}`", 2.0**attempt
            except httpx.RequestError as error:
                if "CERTIFICATE_VERIFY_FAILED" in str(error):
                    raise ExportError("its certificate is not trusted. Set SSL_CERT_FILE to your CA's file.") from None
                broke = "could not be reached" if isinstance(error, httpx.ConnectError) else "broke off its answer"
                cause, wait = f"the server {broke}", 2.0**attempt
            if wait > LONGEST_WAIT:
                raise ExportError(f"{cause}, and asks for a wait of {wait:,.0f} seconds. Run again later.")
            if attempt == self.retries:
                raise ExportError(f"{cause} (tried {attempt + 1} times). Check the address, or run again later.")
            time.sleep(wait)
            attempt += 1
            self.file.seek(start)
            self.file.truncate()

    def _page(self, url: httpx.URL) -> httpx.URL | None:
        for _ in range(MOST_REDIRECTS):
            if not self._is_home(url):
                self.client.cookies.clear()  # cookies ignore the port
            with self.client.stream("GET", url, headers=self.headers if self._is_home(url) else None) as response:
                if response.has_redirect_location:
                    url = self._redirected(url, response.headers["location"])
                    continue
                _check_status(response)
                for chunk in response.iter_bytes():
                    self.file.write(chunk)
                    check_size(self.file.tell())
                    if time.monotonic() > self.deadline:
                        raise ExportError(f"the download took over {LONGEST_FETCH // 60} minutes. Export less.")
                following = response.links.get("next", {}).get("url")
                return url.join(following) if following else None
        raise ExportError(f"it redirects more than {MOST_REDIRECTS} times. Check the address and the token.")

    def _redirected(self, url: httpx.URL, location: str) -> httpx.URL:
        target = url.join(location)
        if _LOGIN.search(target.path):
            raise ExportError("it leads to a login page in place of the export. Set or renew the token under `http:`.")
        if url.scheme == "https" and target.scheme != "https":
            raise ExportError("it redirects from https to an unencrypted address, which is not followed.")
        if not self._is_home(target) and any(secret in unquote(unquote(location)) for secret in self.secrets):
            raise ExportError("it redirects to another host with the secret in the address, which is not followed.")
        return target

    def _is_home(self, url: httpx.URL) -> bool:
        upgraded = (self.home.port, url.scheme, url.port) == (None, "https", None)
        return url.host == self.home.host and (upgraded or (url.scheme, url.port) == (self.home.scheme, self.home.port))


def _check_status(response: httpx.Response) -> None:
    status, headers = response.status_code, response.headers
    answer = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    exhausted = headers.get("x-ratelimit-remaining") == "0"
    if status in _PASSING or (status == 403 and (exhausted or "retry-after" in headers)):
        reset = headers.get("x-ratelimit-reset", "") if exhausted else ""
        until_reset = max(int(reset) - time.time(), 0) if re.fullmatch("[0-9]{10}", reset) else None
        raise _TryAgain(answer, _seconds(headers["retry-after"]) if "retry-after" in headers else until_reset)
    if status in (401, 403):
        raise ExportError(f"{answer}. Set or renew the token under `http:`, and check what it may read.")
    if status not in (200, 203):  # Azure DevOps sends its login page as 203, which the reader then names
        raise ExportError(f"{answer}. Check the address, and that the token may read it.")


def _seconds(retry_after: str) -> float | None:
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", retry_after):
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return None
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)


def _from_environment(name: str) -> str:
    if not (value := os.environ.get(name, "").strip()):
        raise ExportError(f"the environment variable {name} is not set. Set it where srgm runs.")
    return value


def _token(settings: HttpSettings, secrets: Callable[[str], str] | None) -> str | None:
    if settings.token_secret and secrets is None:
        raise ExportError("a Prefect Secret cannot be read here. Use `token_env`.")
    if settings.token_secret and secrets:
        token = secrets(settings.token_secret).strip()
    elif settings.token_env:
        token = _from_environment(settings.token_env)
    else:
        return None
    if not re.fullmatch("[ -~]+", token):
        raise ExportError("the token is empty, or has a line break or a letter outside ASCII. Copy it again.")
    return token


def _basic(user: str, password: str) -> dict[str, str]:
    return {"Authorization": "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()}


def _credentials(settings: HttpSettings, token: str | None, url: httpx.URL) -> dict[str, str]:
    if token is None:
        return _basic(url.username, url.password) if url.userinfo else {}
    if settings.user is not None:
        return _basic(settings.user, token)
    return {settings.token_header: token} if settings.token_header else {"Authorization": f"Bearer {token}"}


@contextmanager
def _unlogged() -> Iterator[None]:
    mark = _fetching.set(True)
    try:
        yield
    finally:
        _fetching.reset(mark)


def fetch(address: str, target: Path, settings: HttpSettings, secrets: Callable[[str], str] | None) -> None:
    """Download to `target`. No error repeats the address or the server's own words, which may hold a secret."""
    values = {name: _from_environment(name) for name in re.findall(r"\$\{(\w+)\}", address)}
    token = _token(settings, secrets)
    try:
        url = httpx.URL(re.sub(r"\$\{(\w+)\}", lambda match: quote(values[match[1]], safe=":/"), address))
        keys = [value for key, value in url.params.multi_items() if re.search("(?i)token|key|secret|passw|sig", key)]
        hidden = tuple(filter(None, (token, url.password, *keys, *values.values())))
        with _unlogged(), httpx.Client(timeout=settings.timeout_seconds) as client, target.open("w+b") as file:
            home, headers = url.copy_with(userinfo=b""), _credentials(settings, token, url)
            deadline = time.monotonic() + LONGEST_FETCH
            _Download(client, home, headers, hidden, settings.retries, deadline, file).every_page()
    except (httpx.InvalidURL, UnicodeError):
        raise ExportError("it is not a valid address, or redirects to one that is not. Check `source:`.") from None
