"""The ways in which a request fails. None repeats the address or the server's own words, which may hold a secret."""

from collections.abc import Mapping
from http.client import responses

from warehouse.errors import ExportError

TOKEN_IGNORED = "the server did not accept the token"


class Unavailable(ExportError):
    """The host is down, or limits requests. The same request may succeed another night."""


class RateLimited(Unavailable):
    """The account has used up its requests."""


class Refusal(ExportError):
    """The server understood the request and said no. Its headers and body tell which no it is, and are never shown."""

    def __init__(
        self, cause: str, status: int = 0, headers: Mapping[str, str] | None = None, body: bytes = b""
    ) -> None:
        super().__init__(cause)
        self.status, self.headers, self.body = status, headers or {}, body


class SignedOut(Refusal):
    """It did not take the credential, or wants one. Whoever set the credential adds the cure."""


class NotTheApi(SignedOut):
    """A web page came in place of the answer. Mostly it is a login page."""


class Declined(Refusal):
    """Any other no, such as 404."""


def answered(status: int) -> str:
    return f"the server answered {status} {responses.get(status, '')}".strip()
