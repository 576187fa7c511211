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
from tasks.wording.release import Effort, Wording, life_cycle_problem
from warehouse.tables.forecasts import BY_FORECAST, RELEASE_ADVICE, RELEASE_POINTS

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
    effort = Effort(made.usual_effort, bool(settings.planned_effort)) if made and made.usual_effort else None
    headline = _headline(advice)
    headline["explanation"] = wording.of_advice(advice, effort)
    own: list[dict[str, Any]] = [
        _figures(plan)
        | {"model": model, "headline": False, "weight": comparison.weights.get(model)}
        | {"explanation": f"{wording.of_plan(plan)} {ON_TRUST}"}
        for model, plan in sorted(advice.plans.items(), key=lambda item: -comparison.weights.get(item[0], 0))
    ]
    complete = [
        vars(policy) | row | {name: series.clock.date_at(row.get(t)) for name, t in _DATES.items()}
        for row in (headline, *own)
    ]
    return {
        RELEASE_ADVICE.name: RELEASE_ADVICE.from_rows(complete),
        RELEASE_POINTS.name: _points(series, policy, advice),
    }


def _figures(plan: ReleasePlan) -> dict[str, Any]:
    return {name: getattr(plan, name) for name in _PLAN_COLUMNS}


def _headline(advice: ReleaseAdvice) -> dict[str, Any]:
    """It rests on no one model. Today's chance stands even where no time can be named."""
    figures = _figures(advice.plan) | {"model": BY_FORECAST, "weight": 1.0} if advice.plan else {}
    return figures | {
        "headline": True,
        "verdict": advice.verdict,
        "obstacle": advice.obstacle,
        "reliability_now": advice.foreseen.reliability_now if advice.foreseen else None,
        "intensity_now": advice.foreseen.intensity_now if advice.foreseen else None,
        "t_release_lower": None if advice.earliest == math.inf else advice.earliest,
        "t_release_upper": None if advice.latest == math.inf else advice.latest,
    }


def _no_life_left(series: Series, settings: ReleaseSettings) -> dict[str, Any]:
    dated = isinstance(settings.life_cycle, date)
    return settings.model_dump(exclude={"planned_effort"}) | {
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
    last = policy.end(now) if plan.t_release is None else min(max(2 * max(marks) - now, 1.25 * now), policy.end(now))
    times = np.union1d(now + (last - now) * np.linspace(0, 1, POINTS) ** 1.5, marks)  # denser early, where they bend
    return RELEASE_POINTS.from_columns(
        len(times),
        model=BY_FORECAST,
        time=times,
        cost=plan.cost(times) if policy.costs else None,
        reliability=plan.reliability(times) if policy.mission_time else None,
        intensity=plan.intensity(times) if policy.highest_intensity else None,
    )
