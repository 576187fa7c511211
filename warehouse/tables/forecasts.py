"""Forecasts and release advice."""

from datetime import date, datetime
from typing import Annotated

from warehouse.tables.definition import Keeps, SeriesKey, Table

BY_FORECAST = "forecast"  # stands where the name of a model would

HorizonDays = Annotated[int | None, "Days ahead: 7, 28 or 91. Null for an undated log."]
Horizon = Annotated[float, "How far ahead, on the series' clock: days, or the log's own unit."]
Expected = Annotated[float, "New failures from the end of observation to the horizon: the middle guess."]
Lower = Annotated[float, "The lower end of the range that should hold the outcome 9 times in 10."]
Upper = Annotated[float, "The upper end of that range."]


class ForecastRow(SeriesKey):
    """Failures to expect after the end of observation: three horizons for each series."""

    horizon_days: HorizonDays
    horizon: Horizon
    t_start: Annotated[float, "The end of observation, on the series' clock."]
    starts_at: Annotated[datetime | None, "When the forecast period begins. Null for an undated log."]
    ends_at: Annotated[datetime | None, "When the forecast period ends. Null for an undated log."]
    expected: Expected
    lower: Lower
    upper: Upper
    method: Annotated[str, "What the forecast mostly rests on. `forecast_scores` has each part's weight."]
    naive: Annotated[float, "The naive guess: the rate of the same length of time just past, kept up."]
    growth_weight: Annotated[float, "The share of growth curves in the blend, 0 to 1. The rest is levels."]
    error_ratio: Annotated[float | None, "Its error on this series' past over the naive guess's. Under 1 is better."]
    mean: Annotated[float | None, "The mean of the outcome, which lies above `expected`. Sum this over projects."]
    variance: Annotated[float | None, "The variance of the outcome."]
    effort: Annotated[float | None, "The test effort assumed until the horizon. Null unless the log measures effort."]


class ScoreRow(SeriesKey):
    """How each way of forecasting did on the series' own past, beside the naive guess."""

    horizon_days: HorizonDays
    horizon: Horizon
    candidate: Annotated[str, "The way of forecasting."]
    kind: Annotated[str, "'growth' (a curve), 'level' (a recent rate), 'naive', or 'blend' (the forecast)."]
    weight: Annotated[float | None, "Its share in the blend, 0 to 1. Null for the blend and the naive guess."]
    expected: Expected
    trials: Annotated[int, "Past moments from which it forecast, knowing nothing later. They overlap."]
    error: Annotated[float | None, "Its mean absolute error in those trials, in failures. Null without trials."]
    naive_error: Annotated[float | None, "The naive guess's mean absolute error in the same trials."]
    error_ratio: Annotated[float | None, "`error` over `naive_error`. Under 1 beats the naive guess."]


class ForecastPointRow(SeriesKey):
    """The forecast as a band to draw. Add `series.failures` to continue the cumulative curve."""

    time: Annotated[float, "The horizon's end, on the series' clock."]
    expected: Expected
    lower: Lower
    upper: Upper


class FaultsLeftRow(SeriesKey):
    """The faults that are still to show, by the same distribution as the forecast: one row for each series."""

    expected: Annotated[float | None, "The middle guess. Null where the end of the failures is not in sight."]
    lower: Annotated[float, "The lower end of the range that should hold their number 9 times in 10."]
    upper: Annotated[float | None, "The upper end of that range. Null where the end of the failures is not in sight."]


class ReliabilityPointRow(SeriesKey):
    """The chance of no failure from the end of observation on, for a range of mission times."""

    mission_time: Annotated[float, "The length of use that should pass with no failure."]
    requested: Annotated[bool, "True for the `mission_time` in the project's settings."]
    reliability: Annotated[float, "The chance of no failure in that time, 0 to 1."]
    lower: Annotated[float, "The lower end of its 90% interval."]
    upper: Annotated[float, "The upper end of its 90% interval."]
    method: Annotated[str, "Always 'forecast': the chance comes from the same distribution as `forecasts`."]


class AdviceRow(SeriesKey):
    """When to release, by the forecast and by each model, given `release` settings. Times are on the series' clock."""

    model: Annotated[str | None, "The model's name. On the headline: 'forecast', or null if it gives no plan."]
    headline: Annotated[bool, "True on the one row of each series to act on."]
    verdict: Annotated[
        str,
        "'release now', 'keep testing', 'no growth yet', 'not reached within the life cycle', 'cannot tell', 'life "
        "cycle ended', 'shipped' or 'retired'. Only the first two come with a time to release.",
    ]
    explanation: Annotated[str, "The advice and its reason, in plain words."]
    weight: Annotated[float | None, "How far the data favour this model, 0 to 1. The forecast has 1."]
    t_cost: Annotated[float | None, "The cheapest time to release, past only on a model's row. Null without costs."]
    t_reliability: Annotated[float | None, "The time from which the target holds. Null without one, or if never."]
    t_release: Annotated[float | None, "The cheapest time that meets the target and is not past."]
    t_release_lower: Annotated[float | None, "Headline only: the early end of its 90% range."]
    t_release_upper: Annotated[float | None, "Headline only: the late end. Null if the target may never be reached."]
    cost_date: Annotated[date | None, "`t_cost` as a date. Null for an undated log, like the other dates."]
    reliability_date: Annotated[date | None, "`t_reliability` as a date."]
    release_date: Annotated[date | None, "`t_release` as a date."]
    release_date_lower: Annotated[date | None, "`t_release_lower` as a date."]
    release_date_upper: Annotated[date | None, "`t_release_upper` as a date."]
    binding: Annotated[str | None, "What sets `t_release`: 'reliability', 'cost', or 'none' if nothing says wait."]
    expected_cost: Annotated[float | None, "The cost of testing and fixing over the life cycle, with `t_release`."]
    cheapest_cost: Annotated[float | None, "That cost with `t_cost`."]
    target_cost: Annotated[float | None, "What the target adds to the cost of the cheapest time that is not past."]
    reliability_now: Annotated[float | None, "The chance of a mission with no failure, if released at once."]
    reliability_at_release: Annotated[float | None, "That chance if released at `t_release`."]
    policy_case: Annotated[
        int | None,
        "Che's case, seen from time 0. 1: both cost and target call for testing; 2: only cost; 3: only the target; 4:"
        " neither.",
    ]
    cost_decides_below: Annotated[float | None, "Che's bound: cost sets the time only for a target under this."]
    mission_time: Annotated[float | None, "The length of use that should pass with no failure."]
    target_reliability: Annotated[float | None, "The setting: the chance of no failure that a mission must have."]
    fix_cost_in_test: Annotated[float | None, "The setting: the cost of a fix before release."]
    fix_cost_in_field: Annotated[float | None, "The setting: the cost of a fix after release."]
    test_cost_per_unit: Annotated[float | None, "The setting: the cost of a day, or unit of time, of testing."]
    life_cycle: Annotated[float | None, "The end of the life cycle that was used: the setting, or its default."]
    field_detection_rate: Annotated[float | None, "The setting: the rate at which each fault shows after release."]
    effort_after_release: Annotated[str | None, "The setting: test effort 'continues' or 'restarts' at release."]
    obstacle: Annotated[
        str | None,
        "Headline only: why it names no time. 'no_fit', 'no_fault_count', 'worsening', 'no_trend', 'before_peak', "
        "'unproven' or 'disagreement'.",
    ]
    target_intensity: Annotated[float | None, "The setting: the most failures a day, or a unit of time."]
    target_mtbf: Annotated[float | None, "The setting: the least mean time between failures."]
    intensity_now: Annotated[float | None, "With either of those: the failure rate in use, if released at once."]


class ReleasePointRow(SeriesKey):
    """Cost and reliability against release time, from now on, by the forecast. Empty where it cannot be trusted."""

    model: Annotated[str, "Always 'forecast'."]
    time: Annotated[float, "The time of release, on the series' clock."]
    cost: Annotated[float | None, "The expected cost over the life cycle. Null without costs."]
    reliability: Annotated[float | None, "The chance of a mission with no failure. Null without a mission time."]
    intensity: Annotated[float | None, "The failure rate in use. Null without a target intensity or MTBF."]


FORECASTS = Table.of("forecasts", ForecastRow)
FORECAST_SCORES = Table.of("forecast_scores", ScoreRow, Keeps.LATEST)
FORECAST_POINTS = Table.of("forecast_points", ForecastPointRow, Keeps.LATEST)
FAULTS_LEFT = Table.of("faults_left", FaultsLeftRow)
RELIABILITY_POINTS = Table.of("reliability_points", ReliabilityPointRow, Keeps.LATEST)
RELEASE_ADVICE = Table.of("release_advice", AdviceRow)
RELEASE_POINTS = Table.of("release_points", ReleasePointRow, Keeps.LATEST)

TABLES = (FORECASTS, FORECAST_SCORES, FORECAST_POINTS, FAULTS_LEFT, RELIABILITY_POINTS, RELEASE_ADVICE, RELEASE_POINTS)
