"""Requests to one host, with its credential: retries, rate limits, redirects and bounds, for every source alike."""

import logging
import re
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from os import environ
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote

import httpx

from warehouse.errors import ExportError
from warehouse.exports.fields.limits import in_units
from warehouse.settings import HttpSettings
from warehouse.sources.credentials import Credential
from warehouse.sources.faults import TOKEN_IGNORED, Declined, NotTheApi, RateLimited, SignedOut, Unavailable, answered
from warehouse.sources.hosts import EVERYONE, Host
from warehouse.sources.waits import UNSTATED_WAIT, asked_wait, is_rate_limit, says_rate_limit

MOST_REDIRECTS = 10
LONGEST_WAIT = 300  # seconds that a server may ask for; a longer wait ends its reads for this night
LONGEST_READ = 3600  # seconds for all the pages and retries of one source
_ERROR_BYTES = 2**16  # of an error's body; enough to tell which error it is
_PASSING = {408, 500, 502, 503, 504}
_GATEWAY_DOWN = {502, 503, 504}
_LOGIN = re.compile(r"(?i)/_?(log.?in|log.?on|sign.?in|sso|saml2?|oauth2?|authorize)(?![\w-])")

_requesting: ContextVar[bool] = ContextVar("requesting", default=False)
for _name in ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy"):
    # They log whole addresses and headers, where a token may be.
    logging.getLogger(_name).addFilter(lambda _: not _requesting.get())


@dataclass(frozen=True, repr=False)
class Reply:
    url: httpx.URL  # after any redirects, and without the credential
    headers: httpx.Headers
    next_link: httpx.URL | None


@dataclass(frozen=True)
class Bounds:
    """Of one answer."""

    size: int
    seconds: float


@dataclass
class _TryAgain(Exception):
    cause: str
    wait: float | None = None  # as the server asked
    first_wait: float = 1  # else this, doubled each time
    limited: bool = False  # by a rate limit
    unreachable: bool = False
    silent: bool = False


@dataclass(frozen=True, repr=False)
class Session:
    client: httpx.Client
    home: httpx.URL  # the address that the user named
    host: Host
    credential: Credential  # for that host alone
    retries: int
    deadline: float
    # With these, a redirect to another host is followed unless it holds one of them. Without, it never is.
    secrets: tuple[str, ...] | None

    def download(self, url: httpx.URL, file: BinaryIO, bounds: Bounds) -> Reply:
        """Appends the body to `file`. After a fault, a part of it may be there."""
        start, account = file.tell(), self.credential.account
        attempt = 0
        while True:
            if time.monotonic() > self.deadline:
                raise Unavailable(f"reading it took over {LONGEST_READ // 60} minutes.")
            try:
                with self.host.turn(account), _unlogged():
                    return self._follow(url, file, bounds)
            except _TryAgain as fault:
                self._wait_or_give_up(fault, attempt)
            file.seek(start)
            file.truncate()
            attempt += 1

    def is_home(self, url: httpx.URL) -> bool:
        upgraded = (self.home.port, url.scheme, url.port) == (None, "https", None)
        return url.host == self.home.host and (upgraded or (url.scheme, url.port) == (self.home.scheme, self.home.port))

    def _wait_or_give_up(self, fault: _TryAgain, attempt: int) -> None:
        account = self.credential.account
        wait = min(fault.first_wait * 2**attempt, LONGEST_WAIT) if fault.wait is None else fault.wait
        if wait > LONGEST_WAIT:
            reason = f"{fault.cause}, and asks for a wait of {wait:,.0f} seconds. Run again later."
            raise self.host.close(account, (RateLimited if fault.limited else Unavailable)(reason)) from None
        if attempt == self.retries:
            tried = f"{fault.cause} (tried {attempt + 1} times)"
            if fault.limited:
                raise self.host.close(account, RateLimited(f"{tried}. Run again later.")) from None
            reason = f"{tried}. Check the address, or run again later."
            if fault.unreachable:
                raise self.host.close(EVERYONE, Unavailable(reason)) from None
            raise (self.host.silent(reason) if fault.silent else Unavailable(reason)) from None
        if fault.limited:
            self.host.pause(account, wait)
        else:
            time.sleep(wait)

    def _follow(self, url: httpx.URL, file: BinaryIO, bounds: Bounds) -> Reply:
        for _ in range(MOST_REDIRECTS):
            with self._answer(url) as response:
                if response.has_redirect_location:
                    url = self._redirected(url, response.headers["location"])
                    continue
                self._check(response, bounds)
                start = file.tell()
                for chunk in self._body(response, bounds):
                    file.write(chunk)
                    if file.tell() - start > bounds.size:
                        raise ExportError(
                            f"its answer is over the limit of {in_units(bounds.size)}. Check the address."
                        )
                following = response.links.get("next", {}).get("url")
                return Reply(url, response.headers, url.join(following) if following else None)
        raise ExportError(f"it redirects more than {MOST_REDIRECTS} times. Check the address and the token.")

    @contextmanager
    def _answer(self, url: httpx.URL) -> Iterator[httpx.Response]:
        at_home = self.is_home(url)
        credential = self.credential if at_home else Credential()
        if not at_home or self.secrets is None:  # cookies ignore the port, and a tracker's could hide a dead token
            self.client.cookies.clear()
        signed = url.copy_merge_params(credential.query) if credential.query else url
        try:
            with self.client.stream("GET", signed, headers=credential.headers) as response:
                yield response
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                cure = "Name your certificate authority's file in SSL_CERT_FILE, or in `http: {ca_file: ...}`."
                raise ExportError(f"its certificate is not trusted. {cure}") from None
            through = " through the proxy" if isinstance(error, httpx.ProxyError) else ""
            raise _TryAgain(f"the server could not be reached{through}", unreachable=at_home) from None
        except httpx.TimeoutException:
            cause = "the server did not answer in time; see `http: {timeout_seconds: ...}`"
            raise _TryAgain(cause, silent=at_home) from None
        except httpx.RequestError:
            raise _TryAgain("the server broke off its answer") from None

    def _body(self, response: httpx.Response, bounds: Bounds) -> Iterator[bytes]:
        if len(response.headers.get_list("content-encoding", split_commas=True)) > 1:
            raise ExportError("its answer is compressed twice over, which is not unpacked. Check the address.")
        deadline = time.monotonic() + bounds.seconds
        for chunk in response.iter_bytes():
            self.host.check_running()
            if time.monotonic() > deadline:
                raise ExportError(f"its answer had not ended after {bounds.seconds:,g} seconds. Check the address.")
            yield chunk

    def _check(self, response: httpx.Response, bounds: Bounds) -> None:
        status, headers, wait = response.status_code, response.headers, asked_wait(response.headers)
        if status in _PASSING:
            raise _TryAgain(answered(status), wait, silent=status in _GATEWAY_DOWN)
        self.host.answered()
        # Jira answers a dead token with 200 and what anybody may see. Only these headers tell.
        refused = re.search("AUTHENTICATED_FAILED|AUTHENTICATION_DENIED", headers.get("x-seraph-loginreason", ""))
        if status != 429 and self.credential and (refused or headers.get("x-ausername") == "anonymous"):
            raise SignedOut(TOKEN_IGNORED)
        if status not in (200, 203):  # Azure DevOps sends its login page as 203, which the reader then names
            body = b""
            for chunk in self._body(response, bounds):
                if len(body := body + chunk) > _ERROR_BYTES:
                    break
            if is_rate_limit(status, headers, body):
                first_wait = UNSTATED_WAIT if says_rate_limit(body) else 1
                raise _TryAgain(f"{answered(status)} for its rate limit", wait, first_wait, limited=True)
            raise (SignedOut if status == 401 else Declined)(answered(status), status, headers, body)
        if wait and wait > LONGEST_WAIT:
            self.host.close(
                self.credential.account, RateLimited("the server's rate limit is used up. Run again later.")
            )
        elif wait:
            self.host.pause(self.credential.account, wait)

    def _redirected(self, url: httpx.URL, location: str) -> httpx.URL:
        target = url.join(location)
        if _LOGIN.search(target.path):
            raise NotTheApi("it leads to a login page")
        if url.scheme == "https" and target.scheme != "https":
            raise ExportError("it redirects from https to an unencrypted address, which is not followed.")
        if self.is_home(target):
            for name in self.credential.query:
                target = target.copy_remove_param(name)
        elif self.secrets is None:
            raise ExportError("it redirects to another host, which is not followed. If it has moved, correct `url`.")
        elif any(secret in unquote(unquote(location)) for secret in self.secrets):
            raise ExportError("it redirects to another host with the secret in the address, which is not followed.")
        return target


@contextmanager
def open_session(
    home: httpx.URL,
    host: Host,
    credential: Credential,
    settings: HttpSettings,
    folder: Path,
    secrets: tuple[str, ...] | None = None,
) -> Iterator[Session]:
    """`folder` is what `ca_file` is relative to. httpx takes the proxies from the environment."""
    ca_file = settings.ca_file and str(folder / Path(settings.ca_file).expanduser())
    trusted = _trusted(ca_file, environ.get("SSL_CERT_FILE"), environ.get("SSL_CERT_DIR"))
    try:
        client = httpx.Client(timeout=settings.timeout_seconds, verify=trusted)
    except (ValueError, ImportError, httpx.InvalidURL):
        raise ExportError("the proxy in HTTPS_PROXY, HTTP_PROXY or ALL_PROXY is not an http(s) address.") from None
    try:
        with client:
            yield Session(client, home, host, credential, settings.retries, time.monotonic() + LONGEST_READ, secrets)
    except (httpx.InvalidURL, UnicodeError):
        raise ExportError("it leads to an address that is not valid. Check the address.") from None


@cache
def _trusted(ca_file: str | None, *_environment: str | None) -> ssl.SSLContext:
    """Loading the public authorities takes longer than a request, so it is done once."""
    try:
        context = httpx.create_ssl_context()
        if ca_file:
            context.load_verify_locations(ca_file)
    except OSError:
        raise ExportError(f"{ca_file or 'SSL_CERT_FILE'} is not a readable file of certificates in PEM form.") from None
    return context


@contextmanager
def _unlogged() -> Iterator[None]:
    mark = _requesting.set(True)
    try:
        yield
    finally:
        _requesting.reset(mark)
