import csv
import io
import json

import numpy as np
import pytest

from tasks.alerts.replay import replay
from tasks.analysis.sources import read_project
from tasks.settings.file import load_portfolio
from tests.samples import write_log
from tests.support import query, quick_night, srgm, write_portfolio
from tests.tasks.alerts.rig import Rig, burst, day, steady, surging

pytestmark = pytest.mark.slow
FACTS = ("project", "release", "kind", "opened_on", "resolved_on", "message", "concentrated_in")


def replayed(config, refits=1):
    portfolio = load_portfolio(config)
    [project] = portfolio.projects
    return replay(portfolio, project, read_project(project, portfolio.home), refits).alerts


def test_replay_agrees_with_real_nights(tmp_path):
    big, young = steady(113, 70), [60.5, *burst(99, 8), 103.5]
    trackers = {
        "surging": (steady(113) + burst(99, 18, 1), None),
        "slowing": (steady(97, 70) + steady(113, 7, first=97), None),
        "silent": ([*steady(76, 3), 112.5], None),
        "releasing": (big + young, ["1.0"] * len(big) + ["2.0"] * len(young)),
    }
    for name, (times, releases) in trackers.items():
        rig = Rig(tmp_path)
        rig.write(times, releases=releases)
        rig.export.rename(tmp_path / f"{name}.csv")
    projects = [{"name": name, "source": f"{name}.csv"} for name in trackers]
    config = write_portfolio(tmp_path, projects, defaults={"models": ["constant_rate"], "per_release": True})
    done = srgm("replay", "--config", config, "--format", "json")
    assert done.returncode == 0 and not (tmp_path / "store").exists()

    for number in range(99, 113):
        quick_night(config, day(number))
    nightly = json.loads(json.dumps(query(config, f"select {', '.join(FACTS)} from alerts"), default=str))
    assert sorted(nightly, key=str) == sorted(json.loads(done.stdout), key=str)
    assert {(alert["project"], alert["release"], alert["kind"]) for alert in nightly} == {
        ("surging", "all", "surge"),
        ("slowing", "all", "lull"),
        ("silent", "all", "lull"),
        ("releasing", "2.0", "surge"),
    }


@pytest.mark.parametrize("charts", [["rate"], ["mean_value"]])
def test_replay_agrees_with_every_night_of_an_erratic_tracker(tmp_path, charts):
    rng, days = np.random.default_rng(1), 70
    levels = np.repeat([4, 4, 4, 4, 4, 0.1, 0.1, 9, 3, 20], 7)
    rig = Rig(tmp_path, alerts={"charts": charts}, timezone="Asia/Tokyo")
    times = np.repeat(np.arange(days), rng.poisson(levels))
    rig.write([*(times + rng.uniform(-0.37, 0.62, len(times))), 55.3, 55.30002, 55.30004])
    for number in range(days):
        rig.night(number)
    nightly = rig.alerts("kind, opened_on, message")
    assert nightly == [(each.kind, each.opened_on, each.message) for each in replayed(rig.config, refits=days)]
    assert {kind for kind, *_ in nightly} == {"surge", "lull"}


@pytest.mark.parametrize(("written", "kinds"), [(260, ["lull"]), (900, [])])
def test_a_fresh_export_shows_a_silence_and_a_copy_of_an_old_one_does_not(tmp_path, written, kinds):
    rig = Rig(tmp_path)
    rig.write(steady(200, 3), written)
    assert [alert.kind for alert in replayed(rig.config)] == kinds


def test_the_command_sends_nothing_goes_on_past_a_bad_project_and_says_that_it_refits_less(tmp_path, webhook):
    surging(tmp_path)
    log = write_log(tmp_path / "log.csv", [*range(1, 40), 39.00001]) | {"models": ["constant_rate"]}
    projects = [{"name": "lost", "source": "none.csv"}, {"name": "=app", "source": "app.csv"}, log]
    done = srgm("replay", "--config", write_portfolio(tmp_path, projects, alerts={"urls": webhook.url}), "--format=csv")
    rows = [(row["project"], row["kind"], row["opened_on"]) for row in csv.DictReader(io.StringIO(done.stdout))]
    assert rows == [("'=app", "surge", str(day(100))), ("log", "surge", "")]
    assert done.returncode == 1 and not webhook.messages
    assert "lost was not replayed" in done.stderr and "The models of log were refitted less often" in done.stderr
