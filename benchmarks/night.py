"""Times whole nights, as `srgm run` on a Prefect server that is already up.

    python -m benchmarks.night --projects 100 1000 10000

It compares with pysrat if that is installed; see benchmarks/fits.py.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.simulated_portfolio import add_a_day, failure_days, write_portfolio
from flows.hosting.server import Server, own_server, prepare_environment
from tasks.analysis.project import analyse
from tasks.analysis.sources import read_project
from tasks.settings.file import load_portfolio
from tasks.workers.local import LocalWorkers, usable_cores
from tests.support import free_port

SRGM_RUN = "from flows.cli import main; main()"
WITHOUT_PREFECT = """
import pathlib
from tasks.report import write_report
from tests.support import quick_night
quick_night(pathlib.Path("portfolio.yaml"))
write_report(pathlib.Path("store"))
"""
PYSRAT_SAMPLE = 5  # one project of each shape


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float  # the peak over the run, its workers and the server, with shared pages counted once


def measure(folder: Path, server: Server, *arguments: str) -> Cost:
    environment = os.environ | {"PREFECT_API_URL": f"{server.url}/api", "PYTHONPATH": str(Path(__file__).parent.parent)}
    started, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-c", *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                processes = [run, *run.children(recursive=True), psutil.Process(server.process.pid)]
                peak = max(peak, sum(each.memory_full_info().pss for each in processes))
                run.wait(1)
    if run.returncode:
        sys.exit(f"The night ended with status {run.returncode}.")
    return Cost(time.perf_counter() - started, peak / 1e6)


def seconds_in(step: str, server: Server) -> float:
    """How long the newest task run of that name took."""
    wanted = {"task_runs": {"name": {"any_": [step]}}, "sort": "END_TIME_DESC", "limit": 1}
    return httpx.post(f"{server.url}/api/task_runs/filter", json=wanted).json()[0]["total_run_time"]


def show(what: str, figure: float, goal: str = "") -> None:
    print(f"{what:62}{figure:10,.3f}   {goal and f'(goal: {goal})'}", flush=True)


def time_nights(folder: Path, server: Server, count: int) -> float:
    write_portfolio(folder, count)
    full = measure(folder, server, SRGM_RUN, "run")
    report = seconds_in("report", server)
    print(f"\n{count:,} projects")
    show("full night, s", full.seconds)
    show("peak memory, GB", full.megabytes / 1000, "under 2")
    show("warehouse without the report, MB", sum(f.stat().st_size for f in folder.glob("store/tables/*/*")) / 1e6)
    show("report / rest of the night", report / (full.seconds - report), "at most 0.25 at 1,000")
    # An unchanged night has the same task runs, logs and artifacts as a full one, and far less noise.
    unchanged, bare = measure(folder, server, SRGM_RUN, "run"), measure(folder, server, WITHOUT_PREFECT)
    show("unchanged night / full night", unchanged.seconds / full.seconds, "at most 0.2 at 1,000")
    show("Prefect's own cost / full night", (unchanged.seconds - bare.seconds) / full.seconds, "under 0.1 when large")
    add_a_day(folder)
    later = measure(folder, server, SRGM_RUN, "run")
    show("a later night with every export changed, s", later.seconds)
    show("its peak memory, GB", later.megabytes / 1000, "under 2")
    return full.seconds


def analysis_speedup(folder: Path, count: int = 150) -> float:
    """One worker against two, in turns, so that a drift in the machine's speed hits both."""
    portfolio = load_portfolio(write_portfolio(folder, count))
    jobs = [(read_project(project, folder).series, project.analysis) for project in portfolio.projects]
    seconds = {1: 0.0, 2: 0.0}
    with closing(LocalWorkers(1, 600)) as one, closing(LocalWorkers(2, 600)) as two:
        for turn, workers in enumerate([one, two] * 3):
            started = time.perf_counter()
            for job in [workers.submit(analyse, *each) for each in (jobs if turn > 1 else jobs[:10])]:
                job.result()
            seconds[workers.size] += time.perf_counter() - started if turn > 1 else 0  # the first turn warms up
    return seconds[1] / seconds[2]


def pysrat_seconds(projects: int) -> float:
    """For its 11 fits to the same daily counts, if it kept every core busy."""
    from benchmarks.fits import PYSRAT, Log, with_pysrat

    started = time.process_time()
    for number in range(PYSRAT_SAMPLE):
        times, days = failure_days(number)
        counts = np.bincount(times.astype(int), minlength=days)
        for model in PYSRAT:
            with_pysrat(model, Log(np.ones(days), counts, np.zeros(days)))
    return (time.process_time() - started) / PYSRAT_SAMPLE * projects / usable_cores()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--projects", type=int, nargs="+", default=[100, 1000], help="the sizes of portfolio")
    sizes = parser.parse_args().projects
    prepare_environment()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with own_server(folder / "prefect", free_port()) as server:
            seconds = {count: time_nights(folder / str(count), server, count) for count in sizes}
        print()
        for small, large in pairwise(sizes):
            show(f"time for {large:,} / time for {small:,}", seconds[large] / seconds[small], "at most 11 for tenfold")
        show("analysis with two workers, times as fast as with one", analysis_speedup(folder / "workers"), "1.7")
    if find_spec("pysrat") and 1000 in seconds:
        peer = pysrat_seconds(100)
        show("pysrat's fits to 100 projects, s", peer)
        show("night of 1,000 / those fits", seconds[1000] / peer, "under 1")


if __name__ == "__main__":
    main()
