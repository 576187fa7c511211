"""How long a server asks its client to wait."""

import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

UNSTATED_WAIT = 60  # seconds; what GitHub's docs ask for after a secondary limit that names no time


def asked_wait(headers: httpx.Headers) -> float | None:
    """In seconds. A good answer may ask for one too: Azure DevOps slows its clients that way."""
    if "retry-after" in headers:
        given = headers["retry-after"]
        return float(given) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", given) else _until(given, headers)
    for prefix in ("x-ratelimit", "ratelimit"):
        if headers.get(f"{prefix}-remaining") == "0":
            return _until(headers.get(f"{prefix}-reset", ""), headers)
    return None


def is_rate_limit(status: int, headers: httpx.Headers, body: bytes) -> bool:
    """GitHub's may be a 403 that only its message tells from a missing right."""
    told = "retry-after" in headers or headers.get("x-ratelimit-remaining") == "0" or says_rate_limit(body)
    return status == 429 or (status == 403 and told)


def says_rate_limit(body: bytes) -> bool:
    return bool(re.search(rb"(?i)rate limit|abuse detection", body))


def server_time(headers: httpx.Headers) -> datetime | None:
    return _moment(headers.get("date", ""))


def _until(text: str, headers: httpx.Headers) -> float | None:
    if not (moment := _moment(text)):
        return None
    return max((moment - (server_time(headers) or datetime.now(UTC))).total_seconds(), 0)


def _moment(text: str) -> datetime | None:
    """Epoch seconds (GitHub), ISO 8601 (Jira), or HTTP's own form."""
    if re.fullmatch("[0-9]{10}", text):
        return datetime.fromtimestamp(int(text), UTC)
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            moment = parse(text)
        except (ValueError, OverflowError):
            continue
        return moment.replace(tzinfo=moment.tzinfo or UTC)
    return None
