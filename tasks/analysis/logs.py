"""What only a test log gets, as rows: its change point, each model's record, and the effect of its test activity."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pyarrow as pa

from srgm_lib import (
    Comparison,
    CovariateFit,
    DataError,
    FailureCounts,
    FailureTimes,
    Fit,
    Prequential,
    allocate_effort,
    change_point,
    choose_covariates,
    prequential,
)
from srgm_lib.data import Floats
from srgm_lib.fitting.likelihood import MOST_GAPS
from srgm_lib.fitting.prequential import FIRST_FIT
from srgm_lib.forecasting.effort import on_effort_clock
from tasks.analysis.fits import finite
from tasks.analysis.series import Series
from tasks.settings.analysis import AnalysisSettings
from warehouse.errors import UserError
from warehouse.tables.logs import ACTIVITY_EFFECTS, ACTIVITY_FITS, CHANGE_POINTS, PREDICTION_POINTS, PREDICTION_SCORES

FEWEST_PREDICTIONS = 10
# A record costs up to 120 fits. So unless models are named, only these and the selected one get one.
CLASSIC_MODELS = ("goel_okumoto", "musa_okumoto", "power_law", "jelinski_moranda", "geometric", "littlewood_verrall")


def log_tables(series: Series, comparison: Comparison, settings: AnalysisSettings) -> dict[str, pa.Table]:
    data, columns = series.data, _chosen_columns(series, settings)
    if series.origin:
        return {}
    if isinstance(data, FailureTimes):
        return _change_table(data) | _prediction_tables(data, comparison, bool(settings.models))
    return _change_table(data) | (_activity_tables(data, columns, settings) if columns else {})


def _change_table(data: FailureTimes | FailureCounts) -> dict[str, pa.Table]:
    """Where effort is measured the rate is that for each unit of it, so that a pause in testing is no change."""
    worked = on_effort_clock(data)
    found = change_point(worked.data if worked else data)
    time = worked.calendar_time(found.time) if worked and found.time else found.time
    row = {"p_value": found.p_value, "time": time, "ratio": found.ratio}
    return {CHANGE_POINTS.name: CHANGE_POINTS.from_rows([row])} if found.tested else {}


def _prediction_tables(data: FailureTimes, comparison: Comparison, named: bool) -> dict[str, pa.Table]:
    if not FIRST_FIT + FEWEST_PREDICTIONS <= data.failures <= MOST_GAPS:
        return {}
    records: dict[Fit, Prequential] = {}
    for each in comparison.fits.values():
        if each.log_likelihood is not None and (named or each is comparison.selected or each.model in CLASSIC_MODELS):
            with suppress(DataError):  # a record with a hole in it could not be compared with the others
                records[each] = prequential(each.model, data, beta=each.fixed_beta)
    if not records:
        return {}
    ranked = sorted(records.items(), key=lambda item: -item[1].log_likelihood)
    points = [
        PREDICTION_POINTS.from_columns(
            len(record.u),
            model=record.model,
            failure=np.arange(record.start, data.failures) + 1,
            u=record.u,
            y=record.y,
        )
        for _, record in ranked
    ]
    return {
        PREDICTION_SCORES.name: PREDICTION_SCORES.from_rows([finite(_score(*item)) for item in ranked]),
        PREDICTION_POINTS.name: pa.concat_tables(points),
    }


def _score(fit: Fit, record: Prequential) -> dict[str, object]:
    return {
        "model": record.model,
        "predictions": len(record.u),
        "log_likelihood": record.log_likelihood,
        "u_distance": record.u_distance,
        "y_distance": record.y_distance,
        "critical_distance": record.critical_distance,
        "mean_u": record.mean_u,
        "recalibrated_distance": record.recalibrated_distance,
        "next_wait": fit.wait_with_chance(0.5),
        "recalibrated_wait": record.recalibrated_wait(fit) if record.recalibration_helps else None,
    }


def _activity_tables(
    data: FailureCounts, columns: Mapping[str, Floats], settings: AnalysisSettings
) -> dict[str, pa.Table]:
    fits = choose_covariates(data, columns, keep_all=settings.activities is not None)
    rows = [finite(_activity_fit(each)) for each in fits]
    best = fits[0]
    if best.log_likelihood is None:
        return {ACTIVITY_FITS.name: ACTIVITY_FITS.from_rows(rows)}
    costs = {name: settings.activity_costs.get(name, 1.0) for name in best.columns}
    spending = sum((costs[name] * amounts for name, amounts in best.columns.items()), np.zeros(1))
    usual = float(np.median(spending[spending > 0])) if spending.any() else 0.0
    split = allocate_effort(best, settings.activity_budget or usual, costs)
    rows[0] |= {"selected": True, "spent": split.cost, "next_failures": split.failures}
    effects = [
        {"activity": name, "effect": effect, "lower": lower, "upper": upper, "cost": costs[name]}
        | {"most": best.columns[name].max(), "amount": split.amounts[name]}
        for name, (effect, lower, upper) in best.effects.items()
    ]
    return {
        ACTIVITY_FITS.name: ACTIVITY_FITS.from_rows(rows),
        ACTIVITY_EFFECTS.name: ACTIVITY_EFFECTS.from_rows([finite(row) for row in effects]),
    }


def _chosen_columns(series: Series, settings: AnalysisSettings) -> dict[str, Floats]:
    """Beside other columns, effort is one more. By itself it is the clock of the forecast."""
    known = dict(series.activities)
    if known and isinstance(series.data, FailureCounts) and series.data.effort is not None:
        known["effort"] = series.data.effort
    for name in (*(settings.activities or ()), *settings.activity_costs):
        if name not in known:
            has = ", ".join(known) or "none, since that takes a log of counts with further columns of numbers"
            raise UserError(f"The source has no column of test activity named {name!r}. It has: {has}.")
    return known if settings.activities is None else {name: known[name] for name in settings.activities}


def _activity_fit(fit: CovariateFit) -> dict[str, object]:
    return {
        "hazard": fit.hazard,
        "activities": list(fit.columns),
        "status": fit.status,
        "reason": fit.reason,
        "selected": False,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "delta_aic": fit.delta_aic,
        "total_faults": fit.total_faults,
        "b": fit.b,
    }
