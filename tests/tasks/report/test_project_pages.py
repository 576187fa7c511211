"""The pages of projects and releases, in Chromium, against the warehouse's own numbers."""

import math
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tasks.notify.pages import page_name
from tests.support import query
from tests.tasks.report.cases import HOSTILE, HOSTILE_RELEASE, LAST_DAY, drawn_figures, overflows, text, traces

pytestmark = pytest.mark.slow
USUAL = ["cumulative", "reliability", "laplace", "intensity", "mtbf"]


@pytest.fixture
def stored(config):
    def read(table, project, rest=""):
        rows = query(config, f"from latest_{table} where project = '{project}' {rest}")
        assert rows
        return {name: [row[name] for row in rows] for name in rows[0]}

    return read


def test_a_tracker_with_a_surge(visit, report, stored):
    page = visit(report / "projects" / "surging.html")
    assert text(page, ".verdict h2") == "Failures have come much faster than usual."
    assert page.locator(".issues li").all_text_contents() == stored("alerts", "surging")["issue_ids"][0]
    [model] = stored("fits", "surging", "and selected")["model"]
    assert drawn_figures(page) == ["rate", "rise", *USUAL, f"gaps-{model}"]
    assert page.locator("figure .how").count() == 8
    assert text(page, ".models tbody th").startswith(f"{model} selected")

    assert len(traces(page, "rate")["Failures"]["x"]) == 366
    page.locator("figure:has(#rate)").get_by_role("button", name="All").press("Enter")
    drawn, chart = traces(page, "rate"), stored("chart_points", "surging", "and chart = 'rate' order by point")
    assert [x[:10] for x in drawn["Failures"]["x"]] == [str(day) for day in chart["date"]]
    names = {"Failures": "value", "Lower limit (LCL)": "lcl", "Expected (CL)": "cl", "Upper limit (UCL)": "ucl"}
    for name, column in names.items():
        assert drawn[name]["y"] == approx(chart[column], rel=0.005)
    surges = stored("breaches", "surging", "and chart = 'rate' and meaning = 'surge' order by point")
    alerting = [value for value, batch in zip(surges["value"], surges["batch"], strict=True) if not batch]
    assert drawn["Surge"]["y"] == alerting
    assert page.locator("#rate .point").count() == len(surges["value"])

    drawn = traces(page, f"gaps-{model}")
    gaps = stored("chart_points", "surging", "and chart = 'mean_value' and complete order by point")
    assert drawn["Gap"]["y"] == approx(gaps["value"], rel=0.005, abs=1e-4)
    assert drawn["Upper limit (UCL)"]["y"] == approx([-math.log(0.00135)] * 2, rel=1e-3)

    drawn, ahead = traces(page, "cumulative"), stored("forecasts", "surging", "and horizon_days = 91")
    assert drawn["Failures so far"]["x"][0] == f"{LAST_DAY - timedelta(days=499)}T00:00:00"
    assert drawn["Failures so far"]["y"][-1] == 531
    assert drawn["Forecast"]["x"][-1].startswith(str(LAST_DAY + timedelta(days=91)))
    for name, column in {"Forecast": "expected", "Likely at least": "lower", "Likely at most": "upper"}.items():
        assert drawn[name]["y"][-1] == approx(531 + ahead[column][0])
    [laplace] = stored("trend_tests", "surging", "and test = 'laplace'")["statistic"]
    assert traces(page, "laplace")["Laplace factor"]["y"][-1] == approx(laplace, abs=0.05)

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#rate .main-svg").first.get_attribute("width") == "640"
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")


def test_musas_log_shows_the_papers_curves_and_release_advice(visit, report, stored):
    page = visit(report / "projects" / "musa.html")
    advised, record = ["release-cost", "release-reliability"], ["u-plot", "y-plot"]
    assert drawn_figures(page) == ["gaps-musa_okumoto", *USUAL[:2], *advised, *USUAL[2:], *record]
    theta, lambda0 = 0.0238144, 40.0117

    def mean_value(t):
        return np.log1p(lambda0 * theta * np.asarray(t)) / theta

    curve = traces(page, "cumulative")["musa_okumoto (selected)"]
    assert curve["y"] == approx(mean_value(curve["x"]), rel=1e-4)
    rate = traces(page, "intensity")["musa_okumoto"]
    assert rate["y"] == approx(lambda0 / (1 + lambda0 * theta * np.array(rate["x"])), rel=1e-3)
    assert np.mean(traces(page, "intensity")["Seen"]["y"]) == approx(114 / 14.8, rel=1e-3)
    assert traces(page, "mtbf")["musa_okumoto"]["y"] == approx(1 / np.array(rate["y"]))
    mission = traces(page, "reliability")["Mission time"]
    chance = stored("reliability_points", "musa", "and requested")["reliability"]
    assert mission == {"x": [0.3], "y": approx(chance, rel=1e-3)}

    advice, points = stored("release_advice", "musa", "and headline"), stored("release_points", "musa", "order by time")
    cost, reliability = traces(page, "release-cost"), traces(page, "release-reliability")
    assert cost["Expected cost"]["y"] == approx(points["cost"], rel=1e-5)
    assert cost["Cheapest"] == {"x": approx(advice["t_cost"]), "y": approx(advice["cheapest_cost"], rel=1e-5)}
    assert reliability["Advised release"] == {"x": approx(advice["t_release"]), "y": [approx(0.95, abs=1e-4)]}
    assert text(page, ".advice") == advice["explanation"][0].replace("`", "")


def test_a_log_with_effort(visit, report):
    page = visit(report / "projects" / "effort.html")
    assert drawn_figures(page) == ["rate", *USUAL, "effort"]
    assert "This assumes a test effort of" in text(page, "#next")
    drawn = traces(page, "effort")
    assert drawn["Effort so far"]["y"][:3] == [1, 3.8, 7.8]
    assert drawn["effort_rayleigh"]["y"][-1] == approx(27.9, rel=0.03)


def test_projects_with_little_or_nothing_to_show(visit, report):
    page = visit(report / "projects" / "three.html")
    assert "only 3 failures" in text(page, ".notice:visible")
    assert "5 Jan 2024 to 1 Mar 2024" in text(page, ".facts")
    assert traces(page, "cumulative")["Failures so far"]["x"][0] == "2024-01-05T00:00:00"
    assert len(drawn_figures(page)) == page.locator(".plot").count()

    page = visit(report / "projects" / "two.html")
    assert text(page, ".verdict h2") == "There are too few failures to tell."
    assert drawn_figures(page) == ["cumulative"] and not page.locator(".tiles, .models").count()

    for project, words in {"none": "has 0 failures", "broken": "missing.csv"}.items():
        page = visit(report / "projects" / f"{project}.html")
        assert words in text(page, ".verdict") and not page.locator(".plot, .tiles").count()


def test_hostile_names_stay_text_down_to_a_release(visit, report):
    page = visit(report / "projects" / page_name(HOSTILE))
    assert (text(page, "h1"), page.title()) == (HOSTILE, f"{HOSTILE} · srgm")
    assert text(page, ".heading .tag") == f"{HOSTILE}: {HOSTILE}"
    assert text(page, ".issues li").startswith("<b>X</b>-")
    assert page.locator("#releases tbody th a").all_text_contents() == [HOSTILE_RELEASE, "1.10", "1.9"]

    page.set_viewport_size({"width": 360, "height": 700})
    page.get_by_role("link", name=HOSTILE_RELEASE).click()
    page.wait_for_url(f"**/{page_name(HOSTILE, HOSTILE_RELEASE)}")
    page.wait_for_selector("body[data-drawn]")
    assert text(page, "h1") == f"{HOSTILE} release {HOSTILE_RELEASE}"
    assert traces(page, "cumulative")["Failures so far"]["y"][-1] == 30
    assert not page.locator("img").count() and not overflows(page)


def test_a_release_time_is_given_as_its_range(report, stored):
    advice = stored("release_advice", "musa", "and headline")
    assert advice["t_release_upper"] == [None]
    early = advice["t_release_lower"][0]
    for page in ("index.html", "projects/musa.html"):
        assert f"at least until time {early:.3g}" in (report / page).read_text(encoding="utf-8")
