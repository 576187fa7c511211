"""The page of all projects, in Chromium."""

import shutil
from datetime import UTC, datetime, timedelta

from tasks.report.open_alerts import OpenAlerts
from tasks.report.portfolio_page import portfolio_page
from tasks.report.project_pages import Glance
from tasks.report.reading import read_projects
from tasks.report.teams import Overall
from tests.support import query
from tests.tasks.report.cases import HOSTILE, LAST_DAY, listed_projects, overflows, text
from warehouse.publishing.reports import open_reports


def test_what_needs_attention_comes_first_with_its_reason(visit, report, config):
    page, rows = visit(report / "index.html"), query(config, "from portfolio order by priority")
    assert text(page, "h1") == "4 of 10 projects need attention"
    cards = page.locator(".attention h2 a").all_text_contents()
    assert {*cards[:2]} == {"surging", HOSTILE} and cards[2:] == ["broken", "stale"]
    assert "missing.csv" in text(page, ".attention .failed") and "last written on" in text(page, ".attention .stale")
    assert listed_projects(page) == [row["project"] for row in rows]

    [surging] = (row for row in rows if row["project"] == "surging")
    assert f"{surging['recent_failures']} failures in the 7 days" in text(page, ".attention li:has-text('surging')")
    line = "tbody tr:has-text('surging')"
    assert text(page, f"{line} [data-cell=failures]") == "531"
    assert text(page, f"{line} [data-cell=until]") == f"{LAST_DAY.day} {LAST_DAY:%b %Y}"
    assert text(page, f"{line} [data-cell=forecast]").startswith(f"{surging['forecast']:.0f} ")
    assert not page.locator("#report-age").is_visible()

    for project in ("surging", "steady"):  # fitted by the week, and by the day
        days = query(config, f"select created_at::date as day from events where project = '{project}'")
        weeks_ago = [(LAST_DAY - row["day"]).days // 7 for row in days]
        label = page.locator(f"tbody tr:has-text('{project}') .bars").get_attribute("aria-label")
        assert label.endswith(": " + ", ".join(str(weeks_ago.count(week)) for week in range(25, -1, -1)))

    for width in (360, 800, 1150):
        page.set_viewport_size({"width": width, "height": 700})
        assert not overflows(page)


def test_sorting_and_filtering_by_keyboard_survive_going_back(visit, report):
    page = visit(report / "index.html")
    failures = page.get_by_role("button", name="Failures", exact=True)
    failures.press("Enter")
    most_first = listed_projects(page)
    assert most_first[:2] == ["surging", "steady"] and most_first[-4:] == ["three", "two", "none", "broken"]
    failures.press("Enter")
    assert listed_projects(page) == [*most_first[-2::-1], "broken"]
    assert text(page, "[aria-sort=ascending]") == "Failures"

    page.get_by_role("searchbox").fill("PAYMENTS stead")
    assert listed_projects(page) == ["steady"]
    page.get_by_role("searchbox").fill("no such project")
    assert text(page, "#shown") == "No project matches."
    page.get_by_role("searchbox").fill("")
    page.get_by_label("Tag", exact=True).select_option(f"{HOSTILE}: {HOSTILE}")
    assert listed_projects(page) == [HOSTILE]
    page.get_by_label("Tag", exact=True).select_option("team: payments")
    assert listed_projects(page) == ["steady", "surging"]
    page.get_by_role("button", name="Surge").press("Space")
    assert listed_projects(page) == ["surging"]

    page.locator(".attention").get_by_role("link", name="broken").click()
    page.wait_for_url("**/broken.html")
    page.go_back()
    assert listed_projects(page) == ["surging"]
    assert text(page, "#shown") == "Showing 1 of 1 matching project"


def test_thousands_of_rows_are_built_only_when_asked_for(visit, report, config, tmp_path):
    with open_reports(config.parent / "store") as db:
        surging = read_projects(db)[0]
    rows = [surging | {"project": f"p{number}", "failures": number, "priority": number + 1} for number in range(3000)]
    rows[-1]["health"] = "failed"
    glances = {row["project"]: Glance([1, 2], True, "2026-01-01", "", "") for row in rows}
    shutil.copytree(report / "assets", tmp_path / "assets")
    (tmp_path / "index.html").write_bytes(portfolio_page(rows, glances, None, OpenAlerts(), Overall(None, {}, [])))

    page = visit(tmp_path / "index.html")
    assert text(page, "#shown") == "Showing 100 of 3,000 projects"
    assert page.locator(".attention li").count() == 4 and "2,996 more" in text(page, ".aside")
    assert "against" in text(page, "tbody tr:nth-child(7) th")
    page.get_by_role("button", name="Show more").click()
    assert len(listed_projects(page)) == 600
    page.get_by_role("button", name="Failures", exact=True).click()
    assert listed_projects(page)[:2] == ["p2999", "p2998"]
    page.get_by_role("link", name="Failed 1").click()
    page.get_by_text("Showing 1 of 1 matching").wait_for()
    assert listed_projects(page) == ["p2999"]


def test_an_old_report_says_so(visit, report):
    page = visit(report / "index.html")
    page.clock.set_fixed_time(datetime.now(UTC) + timedelta(days=9, hours=1))
    page.reload()
    assert text(page, "#report-age").startswith("This report is 9 days old.")


def test_the_policy_stops_requests_and_inline_scripts(visit, report):
    page = visit(report / "index.html")
    blocked = page.evaluate(
        """() => new Promise(done => {
            const seen = [];
            addEventListener('securitypolicyviolation', event => seen.push(event.violatedDirective) > 1 && done(seen));
            document.body.append(element('img', {src: 'data-that-is-not-here.png'}), element('script', {}, 'ran = 1'));
        })"""
    )
    assert sorted(blocked) == ["img-src", "script-src-elem"]
    assert page.evaluate("typeof ran") == "undefined"
    assert visit.faults
    page.close()
    visit.faults.clear()
