"""Release advice, as rows."""

import math
from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from srgm_lib.fitting.selection import Comparison
from srgm_lib.forecasting import Forecast
from srgm_lib.release import ReleaseAdvice, ReleasePlan, ReleasePolicy, advise_release
from srgm_lib.trend import TrendTests
from tasks.analysis.series import Series
from tasks.settings.release import ReleaseSettings
from tasks.wording.release import Wording, life_cycle_problem
from warehouse.tables.forecasts import RELEASE_ADVICE, RELEASE_POINTS

POINTS = 60
ON_TRUST = "This takes one curve on trust: act on the headline row."
_PLAN_COLUMNS = tuple(each.name for each in fields(ReleasePlan) if each.repr)
_DATES = {
    "cost_date": "t_cost",
    "reliability_date": "t_reliability",
    "release_date": "t_release",
    "release_date_lower": "t_release_lower",
    "release_date_upper": "t_release_upper",
}


def release_tables(
    series: Series, comparison: Comparison, trends: TrendTests, made: Forecast | None, settings: ReleaseSettings
) -> dict[str, pa.Table]:
    policy = settings.policy_for(series.clock)
    if policy is None:
        return {RELEASE_ADVICE.name: RELEASE_ADVICE.from_rows([_no_life_left(series, settings)])}
    advice = advise_release(comparison, policy, trends=trends, forecast=made)
    wording = Wording(series.clock, policy, settings.life_cycle is not None)
    rows: dict[str | None, dict[str, Any]] = {
        model: {name: getattr(plan, name) for name in _PLAN_COLUMNS}
        | {
            "headline": False,
            "explanation": f"{wording.of_plan(plan)} {ON_TRUST}",
            "weight": comparison.weights.get(model),
        }
        for model, plan in advice.plans.items()
    }
    rows[advice.model] = rows.get(advice.model, {}) | {
        "headline": True,
        "verdict": advice.verdict,
        "explanation": wording.of_advice(advice, comparison.fits[advice.model].curve if advice.model else None),
        "t_release_lower": None if advice.earliest == math.inf else advice.earliest,
        "t_release_upper": None if advice.latest == math.inf else advice.latest,
    }
    complete = [
        vars(policy) | row | {"model": model} | {name: series.clock.date_at(row.get(t)) for name, t in _DATES.items()}
        for model, row in sorted(
            rows.items(), key=lambda item: (not item[1]["headline"], -(item[1].get("weight") or 0))
        )
    ]
    return {
        RELEASE_ADVICE.name: RELEASE_ADVICE.from_rows(complete),
        RELEASE_POINTS.name: _points(series, policy, advice),
    }


def _no_life_left(series: Series, settings: ReleaseSettings) -> dict[str, Any]:
    dated = isinstance(settings.life_cycle, date)
    return dict(settings) | {
        "life_cycle": None if dated else settings.life_cycle,
        "headline": True,
        "verdict": "cannot tell" if dated and series.origin is None else "life cycle ended",
        "explanation": life_cycle_problem(series.clock, settings.life_cycle),
    }


def _points(series: Series, policy: ReleasePolicy, advice: ReleaseAdvice) -> pa.Table:
    plan, now = advice.plan, series.data.end
    if plan is None:
        return RELEASE_POINTS.from_rows([])
    marks = [t for t in (now, plan.t_cost, plan.t_reliability, plan.t_release) if t is not None]
    last = policy.end(now) if plan.t_release is None else min(1.5 * max(marks), policy.end(now))
    times = np.union1d(last * np.linspace(0, 1, POINTS) ** 1.5, marks)  # denser early, where the curves bend
    return RELEASE_POINTS.from_columns(
        len(times),
        model=advice.model,
        time=times,
        cost=plan.cost(times) if policy.costs else None,
        reliability=plan.reliability(times) if policy.mission_time else None,
    )
