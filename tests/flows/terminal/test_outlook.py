"""Forecasts and advice as users meet them: in `srgm analyze`, in the demo and in the manual."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from flows.demo.sample import write_demo
from tasks.settings.release import ReleaseSettings
from tests.support import ROOT, query, quick_night, srgm

pytestmark = pytest.mark.slow
MUSA = ("analyze", ROOT / "flows/demo/data/musa-t1.csv", "--observed-until", 14.8)
TARGET = ("--mission-time", 0.3, "--target-reliability", 0.95)
KIM = (*TARGET, "--fix-cost-in-test", 2, "--fix-cost-in-field", 6, "--test-cost-per-unit", 10, "--life-cycle", 10000)
PAGES = (ROOT / "docs/forecasts.md").read_text() + (ROOT / "docs/release.md").read_text()


def test_analyze_prints_the_forecast_the_reliability_and_the_advice():
    done = srgm(*MUSA, *KIM, "--details")
    assert done.returncode == 0, done.stderr
    for line in (
        r"Forecast \(blend led by musa_okumoto\)",
        r"naive +naive .* 1\.00",
        r"0\.3 +4\d\.\d% +\S+% to \S+%",
        r"Keep testing\. The data cannot yet say for how long.* best guess is time \d+, when the target is met",
        r"Che's case 1",
        r"musa_okumoto +\d+% +15\.75 +244\.4 +244\.4 +3,840 +1,840",
    ):
        assert re.search(line, done.stdout), line


def test_analyze_gives_the_same_as_json():
    tables = json.loads(srgm(*MUSA, *KIM, "--json").stdout)
    assert [row["horizon"] for row in tables["forecasts"]] == [0.74, 1.5, 3.7]
    assert {"blend", "naive", "musa_okumoto"} < {row["candidate"] for row in tables["forecast_scores"]}
    assert [row["mission_time"] for row in tables["reliability_points"] if row["requested"]] == [0.3]
    assert [row["model"] for row in tables["release_advice"] if row["headline"]] == ["forecast"]
    (own,) = (row for row in tables["release_advice"] if row["model"] == "musa_okumoto")
    assert (own["t_cost"], own["t_release"]) == approx((15.747, 244.40), abs=5e-3)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--mission-time", 1, "--target-reliability", 95), "--target-reliability must be above 0 and below 1"),
        (("--mission-time", "long"), "--mission-time: should be a valid number"),
        (("--fix-cost-in-test", -1), "--fix-cost-in-test must be 0 or more"),
        ((*TARGET, "--life-cycle", 5), r"--life-cycle \(5\) has already ended"),
    ],
)
def test_an_unusable_flag_is_named(flags, message):
    done = srgm(*MUSA, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.search(message, done.stderr), done.stderr


def test_every_setting_has_a_flag():
    usage = srgm("analyze", "--help").stdout
    for name in ReleaseSettings.model_fields:
        assert f"--{name.replace('_', '-')}" in usage


def test_the_manuals_queries_find_rows_in_the_demo(tmp_path):
    today = datetime.now(UTC).date()
    config = write_demo(tmp_path, today)
    for night in (today - timedelta(days=40), today):
        quick_night(config, night, send_alerts=False)
    found = [query(config, sql) for sql in re.findall(r"```sql\n(.+?)```", PAGES, re.DOTALL)]
    assert len(found) >= 4 and all(found)
    advice = {row["project"]: row for row in found[-1] if row["release"] == "all"}
    assert {name: row["verdict"] for name, row in advice.items()} == dict.fromkeys(
        ("simulated-mobile-app", "musa-t1"), "keep testing"
    )
    app = advice["simulated-mobile-app"]
    assert today < app["release_date_lower"] < app["release_date"] < app["release_date_upper"]
