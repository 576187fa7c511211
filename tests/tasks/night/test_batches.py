"""A batch of projects goes to a worker as one job."""

import pytest

from tasks.analysis.job import Job, analyse_jobs
from tasks.workers.local import WorkerLost
from tests.samples import FEW_MODELS, write_log
from tests.support import InlineWorkers, query, quick_night, write_portfolio

pytestmark = pytest.mark.slow
FITS = "select project, model, log_likelihood from latest_fits where project like 'sound%' order by all"


class Mortal(InlineWorkers):
    """Dies of any job that has the project `deadly`."""

    def __init__(self):
        self.jobs = []

    def submit(self, function, /, *arguments):
        if function is analyse_jobs:
            self.jobs.append(sorted(arguments[0]))
            if "deadly" in arguments[0]:
                function = die
        return super().submit(function, *arguments)


def die(*_):
    raise WorkerLost("Its worker process died.")


@pytest.mark.parametrize(
    ("bad", "message", "tried_alone"),
    [("faulty", "ZeroDivisionError", ["faulty"]), ("deadly", "died", ["deadly", "sound1", "sound2"])],
)
def test_a_fault_in_a_batch_costs_only_its_own_project(tmp_path, monkeypatch, bad, message, tried_alone):
    sound = [write_log(tmp_path / f"sound{n}.csv", [time**1.5 for time in range(1, 10 + n)]) for n in (1, 2)]
    singly = write_portfolio(tmp_path, sound, defaults=FEW_MODELS, warehouse="singly")
    quick_night(singly)
    fits, analysis = query(singly, FITS), Job.analysis
    monkeypatch.setattr(Job, "analysis", lambda job: 1 / 0 if len(job.history.times) == 5 else analysis(job))
    monkeypatch.setattr("tasks.night.batches.MOST_SINGLE_PROJECTS", 1)
    monkeypatch.setattr("tasks.night.batches.USUAL_BATCHES", 1)
    config = write_portfolio(tmp_path, [write_log(tmp_path / f"{bad}.csv", range(1, 6)), *sound], defaults=FEW_MODELS)
    outcomes, _ = quick_night(config, workers=(workers := Mortal()))
    assert workers.jobs == [[bad, "sound1", "sound2"], *([name] for name in tried_alone)]
    assert [each.status for each in outcomes.values()] == ["failed", "ok", "ok"] and message in outcomes[bad].message
    assert query(config, FITS) == fits != []
