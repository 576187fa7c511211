"""The request that tells an outside monitor that a night was published. Its address is a secret."""

import time

import requests

from tasks.notify.destinations import expanded, quiet_libraries
from tasks.settings.links import is_web_address

TIMEOUT_SECONDS = 10
PAUSES = (0, 1, 2)  # before each try. A heartbeat that arrives twice does no harm


def send_heartbeat(typed: str) -> str | None:
    """Returns what went wrong, in words that hold none of the address."""
    try:
        url = expanded(typed)
    except KeyError as unset:
        return _failed(f"the variable {unset.args[0]} is not set")
    if not is_web_address(url):
        return _failed("it is not an http(s) address")
    for pause in PAUSES:
        time.sleep(pause)
        try:
            with quiet_libraries(), requests.get(url, timeout=TIMEOUT_SECONDS, stream=True) as response:
                status = response.status_code
        except (OSError, ValueError):  # every error of `requests` is one of these, and quotes the address
            cause = "the connection failed or timed out"
            continue
        if response.ok:
            return None
        cause = f"it answered with HTTP status {status}"
        if status < 500 and status != 429:
            break
    return _failed(cause)


def _failed(cause: str) -> str:
    return f"The heartbeat was not taken: {cause}. Its monitor may report this night as missed. Check `heartbeat:`."
