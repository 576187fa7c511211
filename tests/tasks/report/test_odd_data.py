"""Data at the edge of what can be analysed still gets a whole page."""

import json
import re
from datetime import timedelta

import pytest

from tasks.report import write_report
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import query, quick_night, write_portfolio
from tests.tasks.report.cases import LAST_DAY

pytestmark = pytest.mark.slow
COUNTS = {"one-period": "5,9", "no-counts": "1,0\n2,0\n3,0\n4,0\n5,0", "uneven": "1,9\n1.5,0\n9,4\n10,0\n40,1\n41,0"}
TIMES = {
    "at-zero": (0, 0, 0),
    "tied": (5, 5, 5, 5),
    "single": (4,),
    "huge": (1e12, 3e12, 8e12),
    "tiny": (1e-9, 3e-9, 8e-9),
}


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    home = tmp_path_factory.mktemp("odd")
    projects = [write_log(home / f"{name}.csv", times) for name, times in TIMES.items()]
    for name, rows in COUNTS.items():
        (home / f"{name}.csv").write_text(f"period_end,failures\n{rows}\n")
        projects.append({"name": name, "source": f"{name}.csv"})
    projects += [
        write_log(home / "unranked.csv") | {"models": ["gompertz_curve"]},
        write_tracker(home / "silent.csv", last_day=LAST_DAY - timedelta(days=60)) | {"observed_until": LAST_DAY},
        write_tracker(home / "batch.csv", last_day=LAST_DAY),
    ]
    with (home / "batch.csv").open("a") as export:
        export.writelines(f"B-{n},{LAST_DAY}T10:{n:02}:00Z\n" for n in range(13))
    config = write_portfolio(home, projects, defaults=FEW_MODELS)
    quick_night(config)
    write_report(home / "store")
    return config


def page_of(config, project):
    return (config.parent / "store" / "report" / "projects" / f"{project}.html").read_text(encoding="utf-8")


def figures_in(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["figures"]


@pytest.mark.parametrize("project", [*TIMES, *COUNTS, "unranked"])
def test_an_odd_log_has_a_page_without_a_fault(odd, project):
    page = page_of(odd, project)
    assert "verdict" in page and not re.search(r"fault in srgm|None|\bnan\b|\binf\b", page)


def test_a_curve_is_drawn_even_if_no_model_is_selected(odd):
    assert [curve["model"] for curve in figures_in(page_of(odd, "unranked"))["cumulative"]["curves"]] == [
        "gompertz_curve"
    ]


def test_a_silence_is_charted_by_the_week_and_told_as_a_whole(odd):
    page = page_of(odd, "silent")
    [last] = query(
        odd, "from latest_chart_points where project = 'silent' and chart = 'rate' order by point desc limit 1"
    )
    rate = figures_in(page)["rate"]
    assert last["span"] == 60 and rate["lulls"][-1] == len(rate["value"]) - 1
    assert rate["cl"][-1] == pytest.approx(last["cl"] * 7 / 60, rel=0.01)
    assert f"{last['cl']:.0f} were expected in 60 days of silence" in page


def test_a_batch_is_told_apart_from_a_surge(odd):
    page = page_of(odd, "batch")
    rate = figures_in(page)["rate"]
    assert rate["batches"] == [len(rate["value"]) - 1] and rate["surges"] == []
    assert "filed together" in page
