import numpy as np
import pytest

from benchmarks.planting import alerts_of
from tasks.report.writing import write_report
from tests.tasks.alerts.rig import Rig, burst, day, steady

PARTS = ["Broker", *["<Web>"] * 5, *["Store"] * 4]


def cycled(names, count):
    return [names[number % len(names)] for number in range(count)]


def surge_with(field, usual, added):
    days, extra = steady(207, 14), burst(200, 24, 0.9)
    names = cycled(usual, len(days)) + cycled(added, len(extra))
    [alert] = alerts_of(np.array(days + extra), {field: names})
    return alert


@pytest.mark.parametrize(
    ("field", "concentrated_in", "lead"),
    [
        ("components", "component: Broker", "26 of the 38 are in Broker, which usually has 1 in 10. There were 38"),
        ("releases", "release: Broker", "26 of the 38 are in release Broker,"),
        ("labels", "label: Broker", "26 of the 38 have the label Broker,"),
        ("priorities", "priority: Broker", "26 of the 38 have the priority Broker,"),
    ],
)
def test_a_message_leads_with_where_the_excess_is(field, concentrated_in, lead):
    alert = surge_with(field, PARTS, ["Broker"])
    assert alert.concentrated_in == concentrated_in and alert.message.startswith(lead)


@pytest.mark.parametrize(
    ("field", "usual", "added"),
    [
        ("components", PARTS, PARTS),
        ("components", ["Only"], ["Only"]),
        ("components", PARTS, [""]),
        ("labels", ["bug"], ["bug;needs-triage"]),
        ("releases", ["1.0"], ["1.0", "2.0"]),
    ],
)
def test_nothing_is_named_where_the_data_point_to_nothing(field, usual, added):
    alert = surge_with(field, usual, added)
    assert alert.concentrated_in is None and alert.message.startswith("38 failures")


def severe_run(folder, name="Blocker", **project):
    """Six severe failures among 40 a week, of which one in 40 usually is."""
    rig, usual = Rig(folder, **project), steady(207, 40)
    priorities, components = cycled([name, *["Major"] * 39], len(usual)), cycled(PARTS[::-1], len(usual))
    rig.write(usual + burst(200, 6), priority=priorities + [name] * 6, component=components + ["Broker"] * 6)
    return rig


@pytest.mark.slow
def test_a_run_of_severe_failures_that_the_total_hides_is_told(tmp_path):
    rig = severe_run(tmp_path, on_disk=True)
    [alert] = rig.night(203).opened
    assert (alert.kind, alert.chart, alert.concentrated_in) == ("severe_surge", "severe", "component: Broker")
    assert "7 severe failures in the 7 days" in alert.message and alert.issue_count == len(alert.issue_ids) == 7
    assert rig.query("select health from portfolio") == [{"health": "severe_surge"}]
    weeks = {row["name"]: row for row in rig.query("from latest_recent_weeks")}
    assert (weeks["Blocker"]["severe"], weeks["Major"]["severe"], weeks["Broker"]["severe"]) == (True, False, False)
    assert weeks["Blocker"]["weeks"] == [1] * 11 + [7] and weeks["Blocker"]["last_day"] == day(203)
    assert weeks["Broker"]["usual"] == pytest.approx(4, abs=0.1)
    [page] = [path.read_text() for path in (write_report(tmp_path / "store").parent / "projects").glob("app*.html")]
    assert all(part in page for part in ("By component", "By priority", 'id="rise"', 'id="severe"', "&lt;Web&gt;"))


@pytest.mark.parametrize(
    ("name", "settings", "opened"),
    [("High", {}, []), ("High", {"severe": ["high"]}, ["severe_surge"]), ("Blocker", {"severe": []}, [])],
)
def test_the_user_can_name_what_is_severe(tmp_path, name, settings, opened):
    assert [alert.kind for alert in severe_run(tmp_path, name, **settings).night(203).opened] == opened


@pytest.mark.parametrize(("added", "kind"), [(["Blocker"], "severe_surge"), (["Blocker", "Major", "Major"], "surge")])
def test_one_bad_week_is_one_alert_whether_it_is_severe_or_not(added, kind):
    usual, extra = steady(215, 9), burst(200, 30, 5)
    priorities = cycled(["Blocker", "Major", "Major"], len(usual)) + cycled(added, len(extra))
    assert [alert.kind for alert in alerts_of(np.array(usual + extra), {"priorities": priorities})] == [kind]
