"""Real processes, and a way to hold a night in mid-run."""

import os
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import psutil


@contextmanager
def running(*command, **options):
    def hear_ctrl_c():  # a suite that runs in the background would pass on that it is ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, start_new_session=True, text=True, preexec_fn=hear_ctrl_c, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def sentinel_of(pid):
    [found] = [each for each in psutil.Process(pid).children(True) if "tasks.night.sentinel" in each.cmdline()]
    return found


@contextmanager
def held_source():
    """Yields a project whose export is slow to come: it sets `asked`, and answers once `released` is set."""
    asked, released = threading.Event(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.set()
            released.wait()
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"failure_time\n1\n2\n4\n7\n11\n17\n")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # the night that asked has died
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield {"name": "zz-held", "source": f"http://127.0.0.1:{server.server_port}/log.csv"}, asked, released
        finally:
            released.set()
            server.shutdown()
