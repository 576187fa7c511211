"""What one whole `srgm run` costs. Linux only, since it reads the kernel's count of bytes written."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from flows.hosting.server import Server

ROOT = Path(__file__).resolve().parent.parent
_RUN = """
import pathlib, sys, time
from flows.cli import main
own = pathlib.Path(sys.argv.pop())
try:
    main()
finally:
    own.write_text(str(time.process_time()))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    own_cpu: float  # of the night's own process, with all its threads
    all_cpu: float  # with its workers, but not a server that was already up
    written: float  # bytes, by the same processes
    memory: float  # the peak in bytes, the server's included, with shared pages counted once


def night(folder: Path, server: Server | None = None, program: Path = ROOT) -> Cost:
    """Without a server, the night starts a temporary one. `program` is the folder of the source to run."""
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PYTHONPATH": str(program)} | ({"PREFECT_API_URL": f"{server.url}/api"} if server else {})
    os.sync()  # or a page that is still dirty from an earlier night would not count again
    before, started, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter(), 0
    with tempfile.NamedTemporaryFile("r") as own:
        command = [sys.executable, "-P", "-c", _RUN, "run", own.name]
        with psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                with suppress(psutil.Error):
                    others = [psutil.Process(server.process.pid)] if server else []
                    processes = [run, *run.children(recursive=True), *others]
                    peak = max(peak, sum(each.memory_full_info().pss for each in processes))
                    run.wait(2)
        seconds, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
        if run.returncode:
            sys.exit(f"The night in {folder} ended with status {run.returncode}.")
        all_cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return Cost(seconds, float(own.read()), all_cpu, 512 * (after.ru_oublock - before.ru_oublock), peak)


def show(what: str, figure: float, most: float | None = None) -> bool:
    """Returns whether the goal holds."""
    holds = most is None or figure <= most
    goal = "" if most is None else f"(at most {most:g}{'' if holds else ': MISSED'})"
    print(f"{what:66}{figure:10,.3f}   {goal}", flush=True)
    return holds
