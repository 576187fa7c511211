"""Choosing the Prefect server for a command: the user's, that of `srgm serve`, or a temporary one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from flows.hosting.server import LOOPBACK, USUAL_PORT, prefect_home, served_url, starting_server
from tasks.progress import progress
from tasks.settings.portfolio import Portfolio


@contextmanager
def prefect_session(portfolio: Portfolio, *, verbose: bool = False) -> Iterator[bool]:
    """Yields whether the server stays up. Enter it before importing Prefect, so that a server starts meanwhile."""
    home = prefect_home(portfolio)
    served = served_url(home)
    with ExitStack() as stack:
        temporary = None if served or os.environ.get("PREFECT_API_URL") else stack.enter_context(starting_server(home))
        from flows.hosting import client

        client.set_console_level(verbose=verbose)
        if client.has_users_server():  # only Prefect knows whether a profile names one
            stack.close()
            client.check_reachable()
            yield True
        elif temporary:
            with progress("Starting a temporary Prefect server"):
                client.import_flow()
                temporary.wait_until_healthy()
            shown_at = f"http://{LOOPBACK}:{USUAL_PORT}"  # where `srgm serve` will show the run
            with client.using_server(temporary.url, shown_at), client.sending_all_records():
                yield False
        else:
            with client.using_server(str(served)):
                yield True
