"""The ways in which a request fails. None repeats the address or the server's own words, which may hold a secret."""

from http.client import responses

from warehouse.errors import ExportError


class Unavailable(ExportError):
    """The host is down, or limits requests. The same request may succeed another night."""


class SignedOut(ExportError):
    """The server did not take the credential, or wants one. Whoever set the credential adds the cure."""


class Declined(ExportError):
    """The server understood the request and said no."""

    def __init__(self, status: int, body: bytes = b"") -> None:
        super().__init__(answered(status))
        self.status, self.body = status, body


def answered(status: int) -> str:
    return f"the server answered {status} {responses.get(status, '')}".strip()
