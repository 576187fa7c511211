import json
import os
import re

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from flows.commands.analyze import command
from tests.failure_data import DEMO
from tests.release_cases import write_product
from tests.samples import write_log, write_tracker
from tests.support import srgm
from warehouse.errors import UserError

T1 = (DEMO / "musa-t1.csv", "--observed-until", "14.8")
TARGET = ("--mission-time", 0.3, "--target-reliability", 0.95)
DAILY_TARGET = ("--mission-time", 1, "--target-reliability", 0.6)
COSTS = ("--fix-cost-in-test", 2, "--fix-cost-in-field", 6, "--test-cost-per-unit", 10, "--life-cycle", 10000)


def analyze(*arguments):
    done = CliRunner().invoke(command, [str(each) for each in arguments], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def shown(*arguments):
    return re.sub(" +", " ", analyze(*arguments).stdout)


def as_json(*arguments):
    return json.loads(analyze(*arguments, "--json").stdout, parse_constant=pytest.fail)


def write_counts(path, counts):
    path.write_text("period_end,failures\n" + "".join(f"{end},{count}\n" for end, count in enumerate(counts, 1)))
    return path


def test_the_command_imports_no_prefect_and_stores_nothing(tmp_path):
    done = srgm("analyze", *T1, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "114 failures" in done.stdout
    assert "srgm_lib" in imported and "prefect" not in imported
    assert not list(tmp_path.iterdir())


def test_the_answer_is_short_and_plain_and_the_figures_are_behind_a_flag():
    answer, whole = shown(*T1, *TARGET), shown(*T1, *TARGET, "--details")
    assert len(answer.splitlines()) <= 10
    assert not re.search("(?i)laplace|dispersion|aic|p-value|likelihood", answer)
    assert "Since time 7.4, there is no clear trend. Over the whole history, failures have been slowing." in answer
    assert re.search(r"Forecast About \S+ failures in the next 1.5 time units, likely \d+ to \d+\.", answer)
    assert whole.startswith(answer.partition("\n--details")[0])
    assert "The best curve is musa_okumoto. 7 others do about as well." in whole
    for part in ("Trend tests", "musa_okumoto * 11%", "pareto: tends to musa_okumoto", "m(t) = a ln(1 + bt)"):
        assert part in whole


def test_one_release_can_be_asked_about(tmp_path):
    export = tmp_path / write_product(tmp_path)["source"]

    def about(name):
        return shown(export, "--release", name, "--model", "goel_okumoto", *DAILY_TARGET)

    assert re.search("release 2.0: 120 failures.*Compared 2.0 has 120 .*Release Release now", about("v2.0"), re.DOTALL)
    assert "Release Retired" in about("1.0")
    assert "Backlog is a bucket" in about("Backlog")
    assert "release 2.1 has 2 failures, and the analysis of a release needs 10" in about("2.1")
    with pytest.raises(UserError, match=r"The nearest is '2\.1'"):
        about("2.11")


def test_json_holds_the_papers_values():
    found = as_json(*T1, "--model", "musa_okumoto", "--mission-time", 0.3, "--target-reliability", 0.95, *COSTS)
    assert [(row["model"], row["ks_statistic"]) for row in found["fits"]] == [("musa_okumoto", approx(0.06499, 1e-3))]
    assert {row["parameter"]: row["estimate"] for row in found["parameters"]}["b"] == approx(0.952857, rel=1e-5)
    assert [row["t_release"] for row in found["release_advice"] if not row["headline"]] == [approx(244.40, rel=1e-4)]
    assert found["series"][0]["failures"] == 114 and "run_id" not in found["fits"][0]


def test_a_trackers_surge_is_shown_with_its_date(tmp_path):
    write_tracker(tmp_path / "bugs.csv", surge=30)
    text, found = (
        shown(tmp_path / "bugs.csv", "--details", *DAILY_TARGET),
        as_json(tmp_path / "bugs.csv", *DAILY_TARGET),
    )
    surge = max((row for row in found["breaches"] if row["chart"] == "rate"), key=lambda row: row["value"] / row["cl"])
    assert "A surge is under way at the end of the data." in text
    assert f"surge {surge['date']} 7 days {surge['failures']} " in text
    assert "Release Cannot tell while a surge is open." in text
    assert found["release_advice"][0]["explanation"] == found["release_verdicts"][0]["reason"]
    assert [row["horizon_days"] for row in found["forecasts"]] == [7, 28, 91]


def test_breaches_of_a_long_log_are_set_against_chance(tmp_path):
    write_log(tmp_path / "long.csv", np.random.default_rng(0).exponential(size=2000).cumsum())
    assert "where chance alone gives about 5." in shown(tmp_path / "long.csv", "--model", "constant_rate")


def test_dates_are_the_projects_own(tmp_path):
    path = tmp_path / "bugs.csv"
    path.write_text("id,created\n" + "".join(f"{day},2026-03-{day:02} 00:30\n" for day in range(1, 21)))
    assert "20 failures from 2026-03-01 to 2026-03-20." in shown(path, "--timezone", "Asia/Tokyo")
    part = shown(path, "--start", "2026-03-06", "--observed-until", "2026-03-15")
    assert "10 failures from 2026-03-06 to 2026-03-15." in part


def test_a_models_own_count_of_faults_is_given_when_it_is_asked_for(tmp_path):
    counts = [200, 134, 90, 60, 40, 27, 18, 12, 8, 5, 4, 2, 2, 1, 1, 0]
    late = shown(write_counts(tmp_path / "late.csv", counts))
    assert re.search(r"Faults left About \S+ more are still to show", late)
    assert "Taken on trust" not in late
    early = shown(write_counts(tmp_path / "early.csv", counts[:4]), "--model", "goel_okumoto")
    assert re.search(r"Taken on trust, goel_okumoto counts 12\d faults left", early)


def test_a_models_own_time_to_release_is_given_when_it_is_asked_for():
    text = shown(*T1, "--model", "musa_okumoto", "--mission-time", 0.3, "--target-reliability", 0.95, *COSTS)
    assert "Taken on trust, musa_okumoto gives time 244.4 as the time to release." in text


def test_named_models_all_show_their_parameters():
    text = shown(*T1, "--details", "--model", "pareto", "--model", "flexible_weibull", "--flexible-weibull-beta", 0.5)
    assert "musa_okumoto, as the limit of pareto: m(t)" in text
    assert "beta 0.5 0.5 to 0.5" in text


def test_too_few_failures_is_an_answer(tmp_path):
    write_log(tmp_path / "two.csv", [1, 2])
    assert "has 2 failures, and an analysis needs 3" in shown(tmp_path / "two.csv")
    stories = tmp_path / "stories.csv"
    stories.write_text("id,type,created\n1,Story,2026-01-01\n")
    assert "No issue counts as a failure" in analyze(stories).stderr
    empty = as_json(stories)
    assert empty.keys() == as_json(*T1).keys() and empty["fits"] == [] and empty["warnings"]


@pytest.mark.parametrize("counts", [[9], [0, 0, 9, 0], [5, 3], [4] * 12])
def test_thin_data_are_shown_without_a_false_figure(tmp_path, counts):
    text = shown(write_counts(tmp_path / "log.csv", counts), "--details")
    assert "The best curve is constant_rate" in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--model", "gama"), "--model: 'gama' is not a model. The nearest known one is 'gamma'"),
        (("--observed-until", "-1"), "negative|0"),
        (("--observed-until", "2026-01-01"), "must be a number"),
        (("--mission-time", 1, "--target-reliability", 0.9, "--life-cycle", 5), "has already ended"),
    ],
)
def test_a_mistake_is_the_users_error(arguments, message):
    with pytest.raises(UserError, match=message):
        analyze(T1[0], *arguments)
