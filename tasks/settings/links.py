"""The addresses in the settings that are no alert destination."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator

VARIABLE = re.compile(r"\$\{(\w+)\}")
ISSUE_ID = "{id}"


def is_web_address(address: str) -> bool:
    try:
        parts = urlsplit(address)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and address.isprintable()
    except ValueError:
        return False


def _public_address(address: str, example: str) -> str:
    address = address.strip()
    if not is_web_address(address):
        raise ValueError(f"give an http(s) address, such as {example}")
    if "@" in urlsplit(address).netloc or VARIABLE.search(address):
        raise ValueError("messages and tables show this address, so it can hold no user, password or ${VARIABLE}")
    return address


def _issue_url(address: str) -> str:
    example = f"https://bugs.example.com/show/{ISSUE_ID}"
    address = _public_address(address, example)
    if ISSUE_ID not in address or ISSUE_ID in urlsplit(address).netloc:
        raise ValueError(f"put {ISSUE_ID} where the issue's id goes, after the host, as in {example}")
    return address


def _report_url(address: str) -> str:
    address = _public_address(address, "https://quality.example.com/")
    if "?" in address or "#" in address:
        raise ValueError("give the address of the report's folder, with no ? or # in it")
    return address.removesuffix("/index.html").rstrip("/") + "/"


def _heartbeat(address: str) -> str:
    if not (VARIABLE.search(address) or is_web_address(address.strip())):  # it is a secret, so it is not repeated
        raise ValueError("give an http(s) address, or a variable that holds one, such as ${HEARTBEAT_URL}")
    return address


IssueUrl = Annotated[str, AfterValidator(_issue_url)]
ReportUrl = Annotated[str, AfterValidator(_report_url)]
Heartbeat = Annotated[str, AfterValidator(_heartbeat)]
