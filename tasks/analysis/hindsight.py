"""What would have been said of a release on its ship day, beside what followed."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from srgm_lib import compare
from tasks.analysis.fits import fit_models, model_names
from tasks.analysis.forecasts import forecast_series
from tasks.analysis.outlook import outlook_tables
from tasks.analysis.series import FEWEST_IN_A_RELEASE, Series
from tasks.settings.analysis import AnalysisSettings
from tasks.wording.stages import TOO_FEW_AT_SHIPPING, Trial, advice_in_hindsight, forecast_in_hindsight
from warehouse.tables.forecasts import RELEASE_ADVICE

HORIZON_DAYS = 28
TRIAL_DAYS = 91  # later weeks are quiet because users have moved on, whatever the release was like
FEWEST_MISSIONS = 4  # a share of fewer says next to nothing
_SAYS_TARGET_IS_MET = {
    "release now": True,
    "keep testing": False,
    "no growth yet": False,
    "not reached within the life cycle": False,
}


@dataclass(frozen=True)
class ShipDay:
    """The outlook from the data up to the end of the ship date. Empty if they were too few."""

    verdict: str | None = None
    forecast: float | None = None
    lower: float | None = None
    upper: float | None = None


def shipped_at(series: Series, ship_date: date) -> int:
    """The end of that day, on the series' clock."""
    assert series.origin is not None
    return (ship_date - series.origin.date()).days + 1


def replay_ship_day(series: Series, t: float, settings: AnalysisSettings) -> ShipDay:
    assert series.times is not None and series.life is not None
    if series.times.times.searchsorted(t) < FEWEST_IN_A_RELEASE:
        return ShipDay()
    then = replace(series.until(t), life=replace(series.life, has_shipped=False, retired_on=None))
    made, verdict = forecast_series(then, settings), None
    assert made is not None
    if settings.release and settings.release.asks_for_advice:
        comparison = compare(fit_models(then, settings, model_names(then, settings)))
        advice = RELEASE_ADVICE.rows(outlook_tables(then, comparison, settings, made)[RELEASE_ADVICE.name])
        verdict = next(row["verdict"] for row in advice if row["headline"])
    ahead = made.failures(HORIZON_DAYS)
    return ShipDay(verdict, float(ahead.estimate), float(ahead.lower), float(ahead.upper))


def judge_ship_day(series: Series, t: float, said: ShipDay, settings: AnalysisSettings) -> tuple[bool | None, str]:
    """Whether the advice held up, where that can be told, and the story in words."""
    if said.lower is None or said.upper is None:
        return None, TOO_FEW_AT_SHIPPING
    assert series.times is not None
    since, days = series.times.times[series.times.times >= t] - t, series.data.end - t
    story = forecast_in_hindsight(said.lower, said.upper, HORIZON_DAYS, int((since < HORIZON_DAYS).sum()), days)
    if said.verdict is None:
        return None, story
    trial, held_up, policy = None, None, settings.release
    if policy and policy.mission_time and policy.target_reliability:
        mission = policy.mission_time
        missions = math.floor(min(days, max(TRIAL_DAYS, FEWEST_MISSIONS * mission)) / mission)
        if missions >= FEWEST_MISSIONS:
            spoilt = len(np.unique(since[since < missions * mission] // mission))
            trial = Trial(mission, policy.target_reliability, missions, missions - spoilt)
    if trial and said.verdict in _SAYS_TARGET_IS_MET:
        held_up = _SAYS_TARGET_IS_MET[said.verdict] == trial.met
    return held_up, f"{story} {advice_in_hindsight(said.verdict, trial, held_up)}"
