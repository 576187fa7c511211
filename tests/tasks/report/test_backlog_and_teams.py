"""The backlog on a project's page, and the week and the teams on the first page."""

from datetime import date

import pytest

from tasks.report import write_report
from tests.samples import FEW_MODELS
from tests.support import query, quick_night, write_portfolio
from tests.tasks.analysis.test_backlog import bug, steady, write_bugs
from tests.tasks.report.cases import HOSTILE, drawn_figures, listed_projects, overflows, text, traces

pytestmark = pytest.mark.slow
PHONE = {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teams")
    stuck = [bug(day, priority="Blocker" if day == 96 else "Major") for day in range(0, 100, 2)]
    write_bugs(folder / "growing.csv", [*steady(), *stuck])
    write_bugs(folder / "untimed.csv", steady(), without=["resolved"])
    projects = [
        {"name": "growing", "source": "growing.csv", "tags": {"team": "payments"}, "per_release": True},
        {"name": "untimed", "source": "untimed.csv", "tags": {"team": "payments"}},
        {"name": "other", "source": "untimed.csv", "tags": {"team": HOSTILE}},
    ]
    config = write_portfolio(folder, projects, defaults={"stale_after": "never", **FEW_MODELS})
    quick_night(config, date(2024, 4, 9))
    write_report(folder / "store")
    return config


def test_a_projects_page_shows_its_backlog_as_sql_has_it(config, visit):
    pages = config.parent / "store/report/projects"
    page = visit(pages / "growing.html")
    page.set_viewport_size(PHONE)
    assert "Backlog 53 open set to grow; 1 severe" in text(page, ".tiles")
    tiles = page.locator(".tiles").bounding_box()
    assert tiles["y"] + tiles["height"] < PHONE["height"]
    links = page.locator(".tiles a").evaluate_all("links => links.map(link => link.hash)")
    assert len(links) >= 4 and all(page.locator(f"section{link}").count() for link in links)
    assert "does not clear within a year" in text(page, "#backlog")
    assert {"backlog-open", "backlog-flow", "backlog-severe"} <= set(drawn_figures(page))
    drawn = traces(page, "backlog-open")
    ahead = query(config, "from latest_backlog_forecasts where release = 'all' order by horizon_days")
    assert drawn["Likely at most"]["y"] == [53, *(row["upper"] for row in ahead)]
    assert (drawn["Open"]["x"][-1][:10], drawn["Open"]["y"][-1]) == ("2024-04-09", 53)

    [release] = pages.glob("growing.*.html")
    assert "1 severe failure is open: B-149." in text(visit(release), ".verdict")
    page = visit(pages / "untimed.html")
    assert "Backlog Not known" in text(page, ".tiles") and not page.locator("#backlog").count()


def test_the_first_page_has_the_week_and_each_teams_totals(config, visit):
    page = visit(config.parent / "store/report/index.html")
    assert "growing: open severe failures rose from 0 to 1" in text(page, "#week")
    assert "growing 1.0: 150 failures so far; 1 severe failure open." in text(page, "#week")
    [team] = query(config, "from portfolio_by_tag where value = 'payments'")
    row = text(page, "#teams tr:has-text('payments')")
    assert f"{team['forecast_lower']:.0f} to {team['forecast_upper']:.0f} 53 " in row
    assert row.endswith("1 severe not known for 1")
    assert text(page, "#teams tr:has-text('onerror')").endswith("Not known")
    for name, projects in (("payments", ["growing", "untimed"]), ("onerror", ["other"])):
        page.locator("#teams a", has_text=name).click()
        page.wait_for_function(
            "count => document.querySelectorAll('.projects tbody tr').length == count", arg=len(projects)
        )
        assert sorted(listed_projects(page)) == projects
    page.set_viewport_size(PHONE)
    assert not overflows(page)
