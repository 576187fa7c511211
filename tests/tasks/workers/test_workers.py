import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from tasks.workers.local import LocalWorkers, WorkerLost
from tests.samples import FEW_MODELS, write_log
from tests.support import ROOT, eventually, is_gone, quick_night, write_portfolio
from tests.tasks.workers import jobs
from warehouse.errors import NightError

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("job", "cause"), [(jobs.die, "died"), (jobs.hang, "stopped after 4 s")])
def test_a_bad_job_fails_alone(job, cause):
    with closing(LocalWorkers(2, 4)) as workers:
        before, bad = workers.submit(jobs.slowly, 0), workers.submit(job)
        after = [workers.submit(jobs.slowly, number) for number in (1, 2, 3)]
        with pytest.raises(WorkerLost, match=cause):
            bad.result(60)
        assert [each.result(60) for each in (before, *after)] == [0, 1, 2, 3]


def test_a_killed_worker_costs_one_project_for_one_night(tmp_path):
    config = write_portfolio(tmp_path, [write_log(tmp_path / f"{name}.csv") for name in "abc"], defaults=FEW_MODELS)
    with closing(LocalWorkers(1, 120)) as workers:
        outcomes, _ = quick_night(config, workers=jobs.Sabotaged(workers, 2, jobs.die))
    assert [outcome.status for outcome in outcomes.values()] == ["ok", "failed", "ok"]
    assert "worker process died" in outcomes["b"].message
    assert quick_night(config)[0]["b"].status == "ok"


def test_closing_releases_whoever_waits():
    workers = LocalWorkers(1, 120)
    waiting = [workers.submit(jobs.hang) for _ in range(2)]
    workers.close()
    assert [type(job.exception(5)) for job in waiting] == [NightError, NightError]


def test_workers_end_with_a_killed_parent():
    script = "import os; from tasks.workers.local import LocalWorkers as W; w = W(1, 60); "
    script += "print(w.submit(os.getpid).result(), flush=True); input()"
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    with subprocess.Popen([sys.executable, "-c", script], **options) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    assert eventually(lambda: is_gone(worker), 20)


def test_a_setting_that_a_worker_finds_unusable_fails_only_its_project(tmp_path):
    release = {"mission_time": 1, "target_reliability": 0.9, "planned_effort": 5}
    projects = [write_log(tmp_path / "a.csv") | {"release": release}, write_log(tmp_path / "b.csv")]
    with closing(LocalWorkers(1, 60)) as workers:
        outcomes, _ = quick_night(write_portfolio(tmp_path, projects, defaults=FEW_MODELS), workers=workers)
    assert [outcome.status for outcome in outcomes.values()] == ["failed", "ok"]
    assert "planned_effort" in outcomes["a"].message
