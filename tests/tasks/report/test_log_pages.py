"""What the page of a test log shows beyond a tracker's."""

import pytest

from tasks.report import write_report
from tests.failure_data import ACTIVITY, ACTIVITY_COUNTS, DEMO, JUMP
from tests.samples import FEW_MODELS, write_activity_log
from tests.support import query, quick_night, write_portfolio
from tests.tasks.report.cases import HOSTILE, drawn_figures, overflows, text, traces

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    musa = {"source": str(DEMO / "musa-t1.csv"), "models": ["musa_okumoto", "geometric"], "horizons": 20}
    jump = write_activity_log(folder / "jump.csv", JUMP, {})
    projects = [
        musa | {"name": "musa", "release": {"target_mtbf": 2}},
        jump,
        jump | {"name": "after", "start": 8},
        write_activity_log(folder / "activity.csv", ACTIVITY_COUNTS, {HOSTILE: ACTIVITY["hours"]}),
    ]
    config = write_portfolio(folder, projects, defaults=FEW_MODELS)
    quick_night(config)
    write_report(folder / "store")
    return config


@pytest.fixture
def page_of(config, visit):
    return lambda name: visit(config.parent / f"store/report/projects/{name}.html")


def test_a_log_of_times_shows_each_models_record_and_the_target_rate(config, page_of):
    page = page_of("musa")
    assert {"u-plot", "y-plot", "release-intensity"} <= set(drawn_figures(page))
    u = [row["u"] for row in query(config, "from latest_prediction_points where model = 'geometric' order by u")]
    assert traces(page, "u-plot")["geometric"]["x"] == pytest.approx([0, *u, 1], abs=1e-3)
    assert traces(page, "release-intensity")["Target"]["y"] == [2, 2]
    assert traces(page, "release-intensity")["Target met"]["y"] == [pytest.approx(2, rel=1e-3)]
    assert "in the next 20 time units" in text(page, "#ahead") and "The 5th failure from now" in text(page, "#ahead")
    assert "and the textbook's is <0.001" in text(page, "#trend") and "no jump" in text(page, "#trend")
    page.set_viewport_size({"width": 390, "height": 844})
    page.reload()
    page.wait_for_selector("body[data-drawn]")
    assert not overflows(page)


def test_a_change_is_marked_on_the_charts_with_the_way_to_fit_from_it(page_of):
    page = page_of("jump")
    for name in ("rate", "cumulative", "intensity"):
        assert 8 in page.evaluate("name => document.getElementById(name).layout.shapes.map(each => each.x0)", name)
    assert "To fit from there on, set start: 8." in text(page, "#trend")
    assert "Times count from 8 on the log's own clock." in text(page_of("after"), "main")


def test_a_columns_name_stays_text(page_of):
    assert "explains the failures better than time alone" in text(page := page_of("activity"), "#activity")
    assert page.locator("#activity tbody th").first.inner_text().strip() == " ".join(HOSTILE.split())
