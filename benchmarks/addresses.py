"""What slow addresses add to a night.

    python -m benchmarks.addresses

Forty exports are served from four loopback hosts. Unchanged nights, which have no analysis to hide the wait behind, are
timed with each address answering at once and after two seconds.
"""

import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from benchmarks.measuring import night, show
from benchmarks.simulated_portfolio import write_portfolio
from flows.hosting.server import own_server, prepare_environment
from tests import support

ADDRESSES, HOSTS, SECONDS = 40, 4, 2
MOST_ADDED = 20  # seconds


class SlowFiles(SimpleHTTPRequestHandler):
    delay = 0

    def do_GET(self) -> None:
        time.sleep(self.delay)
        super().do_GET()

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SlowFiles, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def main() -> None:
    prepare_environment()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        home = write_portfolio(Path(scratch, "home"), ADDRESSES).parent
        hosts = [stack.enter_context(serving(home / "exports")) for _ in range(HOSTS)]
        names = sorted(export.name for export in home.glob("exports/*.csv"))
        projects = [{"name": name, "source": f"{hosts[n * HOSTS // ADDRESSES]}/{name}"} for n, name in enumerate(names)]
        support.write_portfolio(home, projects, defaults={"models": "goel_okumoto"})
        server = stack.enter_context(own_server(Path(scratch, "prefect"), support.free_port()))
        night(home, server)
        quick = night(home, server).seconds
        SlowFiles.delay = SECONDS
        slow = night(home, server).seconds
    show(f"an unchanged night of {ADDRESSES} addresses that answer at once, s", quick)
    show(f"the same when each takes {SECONDS} s, s", slow)
    one_by_one = ADDRESSES * SECONDS
    holds = show("what they add / what they would add one by one", (slow - quick) / one_by_one, MOST_ADDED / one_by_one)
    sys.exit(0 if holds else 1)


if __name__ == "__main__":
    main()
