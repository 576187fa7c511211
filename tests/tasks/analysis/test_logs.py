"""The tables that only test logs get, and the horizons and waits of any series."""

from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from pytest import approx

from srgm_lib import FailureTimes, fit
from tasks.analysis.project import analyse
from tasks.analysis.series import build_series
from tasks.analysis.sources import read_project
from tasks.settings.analysis import AnalysisSettings
from tasks.settings.portfolio import Project
from tests.failure_data import ACTIVITY, ACTIVITY_COUNTS, JUMP, MUSA_T1
from tests.samples import FEW_MODELS, write_tracker
from warehouse.errors import UserError
from warehouse.history import CountLog, TimeLog
from warehouse.tables import logs

LOG_TABLES = {table.name for table in logs.TABLES}


def count_log(counts, effort=None, **activities):
    columns = {name: np.array(values, float) for name, values in activities.items()}
    return CountLog(
        np.arange(1.0, len(counts) + 1), np.array(counts, float), effort and np.array(effort, float), columns
    )


def tables_of(log, end=None, **keys):
    settings = AnalysisSettings(**FEW_MODELS | keys)
    tables = analyse(build_series(log, settings, ZoneInfo(str(UTC)), end), settings).tables
    return {name: rows.to_pylist() for name, rows in tables.items()}


def test_a_tracker_gets_none_of_them_unless_it_asks(tmp_path):
    def names(**keys):
        project = Project(**write_tracker(tmp_path / "web.csv"), **FEW_MODELS, **keys)
        return analyse(read_project(project, tmp_path).series, project.analysis).tables.keys() & LOG_TABLES

    assert names() == set()
    assert names(horizons=14, next_failures=3) == {"horizons", "waits"}


def test_horizons_and_waits_agree_with_the_forecast_and_with_each_model():
    tables = tables_of(
        TimeLog(MUSA_T1.times), 14.8, horizons=[1.5, 100], next_failures=1, release={"mission_time": 0.2}
    )
    [usual] = [row for row in tables["forecasts"] if row["horizon"] == 1.5]
    asked, _, _, _, own, _ = tables["horizons"]
    assert all(asked[name] == usual[name] for name in ("expected", "lower", "upper")) and asked["model"] is None
    assert (own["model"], own["expected"]) == ("goel_okumoto", fit("goel_okumoto", MUSA_T1).failures(1.5).estimate)
    points = tables["reliability_points"]
    clean = np.interp(
        tables["waits"][0]["median"], *zip(*((row["mission_time"], row["reliability"]) for row in points), strict=True)
    )
    assert clean == approx(0.5, abs=0.01)


def test_a_curve_that_overflows_in_the_horizon_gives_no_count():
    rows = tables_of(count_log([2, 3, 7, 15, 32, 70]), models="gompertz", horizons=1e6)["horizons"]
    assert (rows[1]["expected"], rows[1]["upper"]) == (None, None)


def test_a_change_is_found_and_the_log_can_be_fitted_from_it_on():
    [change] = tables_of(count_log(JUMP))["change_points"]
    after = tables_of(count_log(JUMP, hours=range(16, 0, -1)), start=change["time"])
    [series] = after["series"]
    assert (change["time"], series["log_start"], series["duration"], series["failures"]) == (8, 8, 8, sum(JUMP[8:]))
    assert after["change_points"][0]["time"] is None
    assert [row["model"] for row in after["fits"] if row["selected"]] == ["goel_okumoto"]


def test_a_change_is_one_in_the_failures_for_each_unit_of_effort():
    assert tables_of(count_log(JUMP, [1] * 8 + [6.5] * 8))["change_points"][0]["time"] is None
    paused = count_log(JUMP[:4] + [0] * 5 + JUMP[4:], [1] * 4 + [0] * 5 + [1] * 12)
    assert tables_of(paused)["change_points"][0]["time"] == 13


@pytest.mark.parametrize(("start", "message"), [(8.5, "inside a period"), (16, "before the end of observation at 16")])
def test_a_start_that_cannot_be_used_is_refused(start, message):
    with pytest.raises(UserError, match=message):
        tables_of(count_log(JUMP), start=start)


def test_the_classic_models_and_the_selected_one_get_a_record_on_the_same_gaps():
    times = FailureTimes(MUSA_T1.times[:45])
    tables = tables_of(TimeLog(times.times), models=None)
    scores, selected = tables["prediction_scores"], tables["fits"][0]["model"]
    assert {selected, "geometric", "littlewood_verrall"} <= {row["model"] for row in scores} and len(scores) <= 7
    assert {row["predictions"] for row in scores} == {33} and len(tables["prediction_points"]) == 33 * len(scores)
    assert scores[0]["log_likelihood"] == max(row["log_likelihood"] or -np.inf for row in scores)
    assert "prediction_scores" not in tables_of(TimeLog(times.times[:19]))


def test_the_columns_are_chosen_and_the_usual_budget_is_split():
    tables = tables_of(count_log(ACTIVITY_COUNTS, **ACTIVITY))
    best, [hours] = tables["activity_fits"][0], tables["activity_effects"]
    assert (best["selected"], best["activities"], len(tables["activity_fits"])) == (True, ["hours"], 12)
    assert best["spent"] == hours["amount"] == np.median(ACTIVITY["hours"])


def test_named_columns_are_all_used_at_their_costs():
    keys = {"activities": list(ACTIVITY), "activity_costs": {"hours": 2}, "activity_budget": 30}
    tables = tables_of(count_log(ACTIVITY_COUNTS, **ACTIVITY), **keys)
    assert [row["activities"] for row in tables["activity_fits"]] == [["hours", "reviews"]] * 3
    assert sum(row["amount"] * row["cost"] for row in tables["activity_effects"]) == approx(30)
    with pytest.raises(UserError, match=r"named 'hour'\. It has: hours, reviews"):
        tables_of(count_log(ACTIVITY_COUNTS, **ACTIVITY), activities="hour")
    with pytest.raises(UserError, match="It has: none"):
        tables_of(TimeLog(MUSA_T1.times), activities="hours")


@pytest.mark.parametrize(("end", "most"), [(7.0, 45), (12.0, 50)])
def test_the_columns_follow_the_end_of_observation(end, most):
    assert tables_of(count_log(ACTIVITY_COUNTS, **ACTIVITY), end)["activity_effects"][0]["most"] == most
