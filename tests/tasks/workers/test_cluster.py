"""A real Dask scheduler and two workers on loopback, each in a folder of its own."""

import os
import signal
import subprocess
import sys
from contextlib import closing, suppress

import psutil
import pytest
from distributed import Client

from tasks.workers import cluster as cluster_module
from tasks.workers.cluster import ClusterWorkers
from tasks.workers.local import WorkerLost
from tests.samples import write_log, write_tracker
from tests.support import ROOT, free_port, query, quick_night, write_portfolio
from tests.tasks.workers import jobs
from warehouse.errors import NightError

pytestmark = pytest.mark.slow


class Cluster:
    def __init__(self, folders):
        self._folders, self._processes = folders, []
        port = free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self._start("scheduler", "--port", str(port))
        self.client = Client(self.address, timeout=120, set_as_default=False)

    def _start(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        self._processes.append(
            subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *loopback],
                cwd=self._folders.mktemp("dask"),
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                start_new_session=True,
            )
        )

    def start_workers(self):
        for _ in range(2):
            self._start("worker", self.address, "--nthreads", "1")

    def two_workers(self):
        self.client.wait_for_workers(2, timeout=120)
        return [psutil.Process(pid) for pid in self.client.run(os.getpid).values()]

    def stop(self):
        self.client.close()
        for process in self._processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory)
    try:
        cluster.start_workers()
        yield cluster
    finally:
        cluster.stop()


def test_same_results_though_a_worker_is_killed_in_mid_run(cluster, tmp_path):
    victim, _ = cluster.two_workers()
    projects = [write_tracker(tmp_path / f"p{seed}.csv", seed=seed) for seed in range(3)]
    projects.append(write_log(tmp_path / "rig.csv"))
    results = []
    with closing(ClusterWorkers(cluster.address, 120)) as workers:
        in_flight = [workers.submit(jobs.slowly, number, 1) for number in range(6)]
        in_flight[0].result()
        victim.kill()
        for name, where in (("dask", workers), ("local", None)):
            config = write_portfolio(tmp_path, projects, warehouse=name)
            outcomes, _ = quick_night(config, workers=where)
            assert {outcome.status for outcome in outcomes.values()} == {"ok"}
            tables = ("fits", "parameters", "chart_points", "forecasts")
            results.append([query(config, f"select * exclude (run_id) from {t} order by all") for t in tables])
        assert [job.result() for job in in_flight] == list(range(6))
    assert all(results[0])
    assert results[0] == results[1]


def test_a_crash_and_a_hang_cost_only_their_own_jobs(cluster):
    before = cluster.two_workers()
    with closing(ClusterWorkers(cluster.address, 4)) as workers:
        crashed, hung = workers.submit(jobs.die), workers.submit(jobs.hang)
        good = [workers.submit(jobs.slowly, number) for number in range(3)]
        assert [job.result() for job in good] == [0, 1, 2]
        for job, cause in ((crashed, "died"), (hung, "stopped after 4 s")):
            with pytest.raises(WorkerLost, match=cause):
                job.result()
    assert set(cluster.two_workers()) == set(before)


def test_a_frozen_worker_costs_no_job(cluster):
    frozen, _ = cluster.two_workers()
    with closing(ClusterWorkers(cluster.address, 5, start_seconds=15)) as workers:
        frozen.suspend()
        try:
            started = [workers.submit(jobs.slowly, number) for number in range(6)]
            assert [job.result() for job in started] == list(range(6))
        finally:
            frozen.resume()


def test_another_version_on_the_cluster_is_refused(cluster, monkeypatch):
    cluster.two_workers()
    with closing(ClusterWorkers(cluster.address, 60)) as workers:
        monkeypatch.setattr(cluster_module, "program_digest", lambda: "another")
        with pytest.raises(NightError, match="another version of srgm"):
            workers.submit(jobs.slowly, 1).result()


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 1)
    with pytest.raises(NightError, match=r"Cannot reach the Dask scheduler at tcp://127\.0\.0\.1"):
        ClusterWorkers(f"tcp://127.0.0.1:{free_port()}", 60)
