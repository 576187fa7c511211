import numpy as np
import pytest

from benchmarks.planting import SHAPES, alerts_of, day_of, poisson
from tasks.analysis.project import analyse
from tasks.analysis.sources import read_project
from tasks.settings.alerts import Route
from tasks.settings.file import load_portfolio
from tests.support import DATA, needs_data, write_portfolio
from tests.tasks.alerts.rig import Rig, burst, day, steady
from tests.tasks.alerts.test_replay import replayed


def told(days, first=0, last=np.inf, *fields, **settings):
    alerts = alerts_of(np.asarray(days), *fields, **settings)
    return [alert for alert in alerts if first <= day_of(alert.opened_on) < last]


def kinds(alerts):
    return [alert.kind for alert in alerts]


def rising(folder, days=400, **project):
    """From 14 to 24 a week on day 200."""
    rig = Rig(folder, **project)
    rig.write(steady(200, 14) + steady(days, 24, first=200))
    return rig


def test_a_rise_is_told_once_with_its_levels_and_then_becomes_the_usual(tmp_path):
    rig = rising(tmp_path)
    assert not rig.night(210).opened
    [alert] = rig.night(222).opened
    assert (alert.kind, alert.chart, alert.issue_count) == ("rise", "rise", 76)
    assert (
        alert.message == "Failures have risen from 14 to 24 a week since 2024-07-20: 76 in the 22 days to 2024-08-10."
    )
    assert alert.observed > alert.control_limit > alert.expected
    assert not any(rig.night(number).opened for number in (223, 260, 399))
    [(opened, resolved)] = rig.alerts("opened_on, resolved_on")
    assert (resolved - opened).days <= 14 * 7


def test_the_rise_chart_is_stored_with_every_breach(tmp_path):
    rig = rising(tmp_path)
    rig.night(240)
    points = rig.query("from latest_chart_points where chart = 'rise' order by point")
    breaches = rig.query("select point, meaning from latest_breaches where chart = 'rise' order by point")
    assert points[-1]["date"] == day(240) and {row["meaning"] for row in breaches} == {"rise"}
    assert [row["point"] for row in points if row["value"] > row["ucl"]] == [row["point"] for row in breaches]


@pytest.mark.slow
def test_a_rise_is_the_projects_health(tmp_path):
    rig = rising(tmp_path, on_disk=True)
    [alert] = rig.night(230).opened
    assert rig.query("select health, needs_attention, reason from portfolio") == [
        {"health": "rise", "needs_attention": True, "reason": alert.message}
    ]


def test_a_surge_that_goes_on_is_one_alert_that_says_so():
    [alert] = told(steady(200, 7) + steady(260, 28, first=200))
    assert alert.kind == "surge" and "It has gone on as a rise from 7 to 25 a week" in alert.message
    assert alert.is_open


def test_a_single_bad_week_is_no_rise():
    [alert] = told(steady(400, 20) + burst(300, 200, 7))
    assert alert.kind == "surge" and day_of(alert.resolved_on) < 322 and "rise" not in alert.message


def test_a_surge_on_top_of_a_rise_and_a_second_step_are_news():
    step = steady(200, 14) + steady(300, 24, first=200)
    assert kinds(told(step + burst(250, 80))) == ["rise", "surge"]
    assert kinds(told(step + steady(300, 22, first=245))) == ["rise", "rise"]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_is_found_in_a_project_of_twelve_a_week(shape):
    rng, found = np.random.default_rng(1), 0
    for _ in range(15):
        days = poisson(np.full(600, 12), rng)
        found += bool(told(np.append(days, SHAPES[shape].planted(days, 400, rng)), 400, 400 + SHAPES[shape].days))
    assert found >= 13


@pytest.mark.parametrize("weekly", [1, 4, 16])
def test_chance_alone_seldom_alerts(weekly):
    assert len(told(poisson(np.full(80 * 365, weekly), np.random.default_rng(2)))) < 0.6 * 80


@pytest.mark.parametrize("power", [1, 2])
def test_a_growing_young_project_is_no_rise(power):
    failures = np.arange(1, 1500) ** (1 / (power + 1))
    assert "rise" not in kinds(told(failures * 700 / failures[-1]))


def test_a_release_that_starts_like_the_earlier_ones_is_no_rise_and_a_worse_one_is():
    def history(last_weekly):
        starts = [(100, 10), (400, 10), (800, last_weekly)]
        releases = [steady(start + 42, weekly, first=start) for start, weekly in starts]
        names = [str(number) for number, own in enumerate(releases, 1) for _ in own]
        return np.concatenate([*releases, steady(900, 14)]), names + [""] * len(steady(900, 14))

    days, names = history(10)
    assert kinds(told(days, 800)) == ["rise"] and not told(days, 800, 900, {"releases": names})
    days, names = history(17)
    [alert] = told(days, 800, 900, {"releases": names})
    assert alert.concentrated_in == "release: 3"


def test_releases_that_take_over_from_each_other_add_no_alert():
    rng = np.random.default_rng(3)
    days = np.array(steady(1500, 14))
    numbers = np.where(rng.random(len(days)) < 0.05, days // 150 + 1, days // 150)  # a few come before its time
    assert not told(days, 450, 1500, {"releases": [f"{number:.0f}.0" for number in numbers]}, per_release=True)


@pytest.mark.parametrize("spike", [30, 2000])
def test_an_old_spike_leaves_the_limit_where_it_was(tmp_path, spike):
    limits = []
    for name, extra in {"calm": [], "spiked": burst(200, spike, 5)}.items():
        (tmp_path / name).mkdir()
        rig = Rig(tmp_path / name)
        rig.write(steady(256, 7) + extra + burst(249, 14, 7))
        rig.night(240)
        assert kinds(rig.night(255).opened) == ["surge"]
        limits += rig.query("select arg_max(ucl, point) from latest_chart_points where chart = 'rate'")
    assert limits[0] == limits[1]


def test_a_gross_week_is_told_however_it_was_filed_and_however_erratic_the_past():
    sittings = [start + minute / 1440 for start in range(30, 300, 45) for minute in range(16)]
    gross = [start + minute / 1440 for start in (420.4, 423.4) for minute in range(13)]
    assert kinds(told(steady(430, 2) + sittings + gross, 420)) == ["surge"]


def test_sensitivity_covers_rises():
    slight = steady(200, 14) + steady(300, 19.5, first=200)
    assert not told(slight) and kinds(told(slight, chart_sensitivity=5)) == ["rise"]
    assert not told(steady(200, 14) + steady(300, 24, first=200), chart_sensitivity=0.01)


def test_whoever_hears_of_surges_hears_of_the_new_kinds():
    surges, rises = Route(url="json://host", kinds=["surge"]), Route(url="json://host", kinds=["rise"])
    assert surges.takes("rise", {}) and surges.takes("severe_surge", {}) and not rises.takes("surge", {})


@pytest.mark.parametrize(("last_day", "delivery"), [(228, "silenced"), (300, "sent")])
def test_a_rise_is_sent_only_if_it_outlasts_a_bug_hunt(tmp_path, webhook, last_day, delivery):
    rig = Rig(tmp_path, alerts={"urls": webhook.url, "silence_until": day(227)})
    rig.write(steady(300, 14) + steady(last_day, 11, first=200))
    for number in (199, 225, 232, 240, 260):
        rig.night(number)
    assert rig.alerts("kind, delivery") == [("rise", delivery)]


def test_after_an_upgrade_an_old_rise_is_shown_but_not_sent(tmp_path, webhook):
    rig = rising(tmp_path, alerts={"urls": webhook.url})
    rig.night(190)
    with rig.memory.store.transaction() as db:  # as the program without rises left it on day 249
        db.execute("update alert_watches set triage_days = null, watch_from = watch_from + 59")
    assert not rig.night(250).opened and not webhook.messages
    assert rig.alerts("kind, delivery, resolved_on") == [("rise", "expired", None)]


@pytest.mark.slow
def test_replay_agrees_with_every_night_of_a_surge_a_rise_and_a_severe_run(tmp_path):
    rng, rig = np.random.default_rng(4), Rig(tmp_path)
    times = [*poisson(np.repeat([10, 18, 10, 60], [150, 35, 35, 10]), rng), *burst(195, 7)]
    priorities = [*rng.choice(["Major", "Blocker"], len(times) - 7, p=[0.95, 0.05]), *["Blocker"] * 7]
    rig.write(times, priority=priorities, component=rng.choice(["A", "B", "C"], len(times)))
    for number in range(155, 230):
        rig.night(number)
    facts = "kind, opened_on, resolved_on, message, concentrated_in"
    nightly = rig.alerts(facts)
    assert nightly == [tuple(getattr(each, name) for name in facts.split(", ")) for each in replayed(rig.config)]
    assert {kind for kind, *_ in nightly} == {"surge", "rise", "severe_surge"}


@needs_data
def test_a_worsening_that_has_settled_is_not_told_again_by_a_longer_stretch(tmp_path):
    config = write_portfolio(tmp_path, [{"name": "activemq", "source": DATA / "lifecycles/activemq.csv"}])
    assert [alert.kind for alert in replayed(config) if alert.opened_on.year == 2006] == ["surge"]


@needs_data
@pytest.mark.parametrize("name", ["activemq", "hadoop", "vscode-mssql"])
def test_analyze_and_replay_count_the_same_episodes(tmp_path, name):
    entry = {"name": name, "source": DATA / f"lifecycles/{name}.csv", "models": ["constant_rate"]}
    config = write_portfolio(tmp_path, [entry | {"observed_until": "2025-01-01" if "vscode" in name else "2018-01-01"}])
    [project] = load_portfolio(config).projects
    [evidence] = analyse(read_project(project, tmp_path).series, project.analysis).evidence
    assert [episode.meaning for episode in evidence.alerting()] == kinds(replayed(config))
