"""The pages of a product's releases, in Chromium."""

import pytest

from tasks.notify.pages import page_name
from tasks.report import write_report
from tests.release_cases import SURGE, days_ago, product, write_product
from tests.support import query, quick_night, write_portfolio
from tests.tasks.report.cases import drawn_figures, overflows, text, traces

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder, calm = tmp_path_factory.mktemp("releases"), {name: product()[name] for name in ("1.1", "2.0")}
    projects = [
        write_product(folder, ship_dates={"1.1": days_ago(300)}),
        write_product(folder, calm | {"2.0": calm["2.0"] + SURGE}, name="surging"),
    ]
    quick_night(write_portfolio(folder, projects))
    write_report(folder / "store")
    return folder


def path(home, *names):
    return home / "store/report/projects" / page_name(*names)


def test_a_projects_page_sets_its_releases_side_by_side(visit, home):
    stored = {row["release"]: row for row in query(home / "portfolio.yaml", "from releases where project = 'app'")}
    page = visit(path(home, "app"))
    assert "Release 2.0 Release now" in text(page, ".tiles")
    assert page.locator("#releases > .card tbody th").all_inner_texts() == ["2.0", "2.1", "1.1"]
    assert "1 retired release" in text(page, "#releases summary")
    assert "not counted as releases: Backlog" in text(page, "#releases")
    assert stored["2.0"]["comparison"] in text(page, "#releases figure")
    assert "ages" in drawn_figures(page)
    own, earlier = (traces(page, "ages")[name] for name in ("This release", "Earlier 2"))
    assert (own["x"][-1], own["y"][-1], earlier["y"][-1]) == (stored["2.0"]["age_days"], 120, 40)
    page.set_viewport_size({"width": 360, "height": 700})

    page, shipped = visit(path(home, "app", "1.1")), stored["1.1"]
    before, after = shipped["failures_before_shipping"], shipped["failures_after_shipping"]
    assert f"Before shipping {before} failures" in text(page, "#shipping")
    assert f"After shipping {after} failures" in text(page, "#shipping")
    assert text(page, ".hindsight") == shipped["hindsight"]
    assert not page.locator("#release").count() and not overflows(page)

    page = visit(path(home, "app", "1.0"))
    assert text(page, ".verdict .badge") == "Retired"
    assert {"rate", "cumulative"} <= set(drawn_figures(page)) and page.locator("#models").count()


def test_a_surge_that_was_told_as_the_projects_is_on_its_releases_page(home):
    page = path(home, "surging", "2.0").read_text()
    assert "Cannot tell while a surge is open." in page and "Open alerts" in page
    assert "release now" not in page.lower()
    assert "Open alerts" not in path(home, "surging", "1.1").read_text()
