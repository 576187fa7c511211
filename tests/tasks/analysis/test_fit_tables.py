from datetime import UTC, datetime

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from srgm_lib import MODEL_NAMES, FailureTimes, compare, curve
from srgm_lib.models import MODELS
from tasks.analysis.fits import fit_models, fit_tables, model_names, trends
from tasks.analysis.series import Series
from tasks.settings.analysis import FitSettings
from tests.failure_data import HAYAKAWA, MUSA_T1, counts_of


def tables_of(series, **keys):
    settings = FitSettings(**keys)
    comparison = compare(fit_models(series, settings, model_names(series, settings)))
    tables = fit_tables(series, comparison, trends(series, settings))
    return {name: table.to_pylist() for name, table in tables.items()}


def by(key, rows):
    return {row[key]: row for row in rows}


def test_every_model_has_a_row_and_one_is_selected():
    tables = tables_of(Series("all", MUSA_T1))
    fits = by("model", tables["fits"])
    assert set(fits) == {name for name in MODEL_NAMES if not name.startswith("effort")}
    assert [name for name, row in fits.items() if row["selected"]] == ["musa_okumoto"]
    assert sum(row["weight"] or 0 for row in fits.values()) == approx(1)
    assert (fits["pareto"]["status"], fits["pareto"]["limit_model"]) == ("limit", "musa_okumoto")
    assert fits["logistic_curve"]["aic"] is None and fits["logistic_curve"]["mse"] > 0
    assert by("test", tables["trend_tests"])["laplace"]["verdict"] == "improving"


def test_no_bound_is_stored_as_null():
    tables = tables_of(Series("all", MUSA_T1))
    weibull = by("model", tables["fits"])["weibull"]
    assert weibull["remaining_lower"] > 0 and weibull["remaining_upper"] is None
    assert by("model", [row for row in tables["parameters"] if row["parameter"] == "a"])["frechet"]["upper"] is None
    cells = [cell for rows in tables.values() for row in rows for cell in row.values() if isinstance(cell, float)]
    assert np.isfinite(cells).all()


@pytest.mark.parametrize("data", [MUSA_T1, HAYAKAWA, counts_of([9, 14, 8, 5, 2, 1], effort=[1, 3, 4, 4, 2, 1])])
def test_the_stored_parameters_redraw_each_curve(data):
    tables = tables_of(Series("all", data))
    for fit in tables["fits"]:
        values = {row["parameter"]: row["estimate"] for row in tables["parameters"] if row["model"] == fit["model"]}
        assert curve(fit["limit_model"] or fit["model"], **values).intensity(data.end) == approx(
            fit["intensity"], rel=0.15 if MODELS[fit["model"]].gaps else 1e-6
        )


def test_the_settings_choose_the_models_and_hold_beta():
    models = ["flexible_weibull", "power_law", "power_law"]
    tables = tables_of(Series("all", HAYAKAWA), models=models, flexible_weibull_beta=0.5)
    assert [(row["model"], row["free_parameters"]) for row in tables["fits"]] == [(models[1], 2), (models[0], 1)]
    assert [row["estimate"] for row in tables["parameters"][:2]] == approx([1.7670, 0.5], abs=1e-4)
    with pytest.raises(ValidationError, match="nearest known one is 'gamma'"):
        FitSettings(models="gama")


def test_a_trackers_recent_past_is_half_a_year_unless_set():
    daily = counts_of(np.random.default_rng(0).poisson(1, 1000))
    series = Series("all", daily, daily=daily, origin=datetime(2020, 1, 1, tzinfo=UTC))
    usual, short = (tables_of(series, models="constant_rate", **keys) for keys in ({}, {"trend_window": 30}))
    assert [by("test", each["trend_tests"])["laplace_recent"]["start"] for each in (usual, short)] == [818, 970]
    points = usual["trend_points"]
    assert (len(points), points[-1]["time"], points[-1]["failures"]) == (200, 1000, daily.failures)


def test_a_quiet_trackers_recent_past_reaches_back_to_its_last_failures():
    rates = np.interp(np.arange(1000), [0, 500, 780, 1000], [0, 0.5, 0, 0])
    daily = counts_of(np.random.default_rng(0).poisson(rates))
    series = Series("all", daily, daily=daily, origin=datetime(2020, 1, 1, tzinfo=UTC))
    recent = by("test", tables_of(series, models="constant_rate")["trend_tests"])["laplace_recent"]
    assert (recent["verdict"], recent["failures"]) == ("improving", approx(30, abs=2))


def test_too_few_failures_give_reasons_and_no_figures():
    tables = tables_of(Series("all", FailureTimes([1, 2])))
    assert {(row["status"], row["selected"], row["aic"]) for row in tables["fits"]} == {
        ("too_few_failures", False, None)
    }
    assert tables["parameters"] == tables["trend_tests"] == []
