import numpy as np
import pytest

from benchmarks.planting import poisson
from tests.tasks.alerts.rig import Rig, burst, day, steady


def export(rig, number, bugs, lag, shown="labels", tasks=()):
    """As at the end of that day, when only the bugs filed `lag` days before have been triaged."""
    filed = [(t, "Bug" if t <= number + 1 - lag else "") for t in bugs] + [(t, "Task") for t in tasks]
    filed = [(t, kind) for t, kind in filed if t < number + 1 and (kind or shown != "bugs only")]
    kinds = [kind or ("Task" if shown == "default type" else "") for _, kind in filed]
    column = {"labels" if shown == "labels" else "type": kinds}
    rig.write([t for t, _ in filed], written=number + 1, id=[f"A-{t:.6f}" for t, _ in filed], **column)
    return [alert.kind for alert in rig.night(number).opened]


@pytest.mark.parametrize("shown", ["labels", "types"])
@pytest.mark.parametrize(("weekly", "lag"), [(25, 7), (100, 3), (100, 7), (10, 21)])
def test_untriaged_issues_show_the_lag_on_the_first_night(tmp_path, shown, weekly, lag):
    rig, bugs = Rig(tmp_path), poisson(np.full(200, weekly), np.random.default_rng(1))
    assert export(rig, 199, bugs, lag, shown, tasks=steady(200, 5)) == []
    [watch] = rig.query("from alert_watches")
    assert lag <= watch["triage_days"] <= lag + 2
    assert rig.query("from latest_breaches where chart = 'rate' and meaning = 'lull' and point > 170") == []


@pytest.mark.parametrize("shown", ["bugs only", "default type"])
def test_later_nights_show_the_lag_where_no_issue_looks_untriaged(tmp_path, shown):
    rig, bugs = Rig(tmp_path), steady(220, 40)
    for number in (200, 201, 202):  # the first may mistake it for a lull
        export(rig, number, bugs, 10, shown)
    assert not any(export(rig, number, bugs, 10, shown) for number in (203, 204, 212))
    assert rig.query("select triage_days from alert_watches") == [{"triage_days": 11}]
    assert rig.query("from alerts where resolved_on is null") == []


def test_a_real_lull_is_told_once_it_is_settled(tmp_path):
    rig, bugs = Rig(tmp_path), steady(200, 60) + steady(230, 7, first=200)
    opened = {
        number: export(rig, number, bugs, 7, tasks=steady(230, 5))
        for number in (197, 198, 199, 203, 207, 210, 213, 215, 217)
    }
    [night] = [number for number, kinds in opened.items() if kinds]
    assert opened[night] == ["lull"] and 208 <= night <= 215


def test_bugs_that_stop_while_other_issues_stay_unlabelled_are_a_lull(tmp_path):
    rig, bugs, others = Rig(tmp_path), steady(200, 40), steady(208, 30)
    rig.write(bugs + others, labels=["bug"] * len(bugs) + [""] * len(others))
    assert [alert.kind for alert in rig.night(207).opened] == ["lull"]


@pytest.mark.parametrize(("lag", "shown"), [(7, "labels"), (21, "labels"), (21, "bugs only")])
def test_a_surge_is_told_on_the_night_when_its_labels_arrive(tmp_path, lag, shown):
    rig, bugs = Rig(tmp_path), steady(240, 14) + burst(200, 40, 0.9)
    for number in (195, 196, 197):
        export(rig, number, bugs, lag, shown)
    nights = (200, 199 + lag, 200 + lag, 201 + lag)
    assert [export(rig, number, bugs, lag, shown) for number in nights] == [[], [], ["surge"], []]
    [(opened_on, message)] = rig.alerts("opened_on, message")[-1:]
    assert opened_on == day(200) and message.endswith("Many of them have only now been marked as failures.")


def test_one_late_batch_of_labels_is_told_and_teaches_no_lag(tmp_path):
    rig, usual = Rig(tmp_path), steady(240, 14, first=0.1)
    for number in (205, 229):
        export(rig, number, usual, 0, "bugs only")
    assert export(rig, 230, usual + burst(200, 40), 0, "bugs only") == ["surge"]
    assert export(rig, 231, usual + burst(200, 40), 0, "bugs only") == []
    assert rig.query("select triage_days from alert_watches") == [{"triage_days": 0}]
