"""The textbook's further methods. They run on test logs; a tracker has only the horizons and waits that it asks for."""

from typing import Annotated

from warehouse.tables.definition import Keeps, SeriesKey, Table

OwnModel = Annotated[
    str | None, "Null for the forecast, which is the row to act on. Otherwise the model that is taken as exact."
]


class HorizonRow(SeriesKey):
    """The failures to expect within each of the `horizons` in the settings."""

    model: OwnModel
    horizon: Annotated[float, "How far ahead of the end of observation: days, or the log's own unit."]
    expected: Annotated[float | None, "The new failures until then. Null if a curve overflows."]
    lower: Annotated[float | None, "The lower end of the range that should hold the outcome 9 times in 10."]
    upper: Annotated[float | None, "The upper end of that range."]


class WaitRow(SeriesKey):
    """The wait for each of the `next_failures` in the settings. A log has the first and the fifth unless it says."""

    model: OwnModel
    failure: Annotated[int, "Which failure: 1 is the next one."]
    median: Annotated[float | None, "The wait, from the end of observation, that is as likely as not. Null for never."]
    lower: Annotated[float | None, "The short end of its 90% range. Null for never."]
    upper: Annotated[float | None, "The long end. Null for never."]
    never: Annotated[float, "The chance that this failure never comes, 0 to 1."]


class ChangePointRow(SeriesKey):
    """The test for one jump in a log's failure rate. It needs 10 failures, and 8 periods if they are counted."""

    p_value: Annotated[float, "The chance of so strong a jump somewhere, in a smooth trend with this much scatter."]
    time: Annotated[float | None, "Where the new rate starts, on the series' clock. Null if p_value is above 0.05."]
    ratio: Annotated[float | None, "The rate just after it over the rate just before, for each unit of any effort."]


class PredictionScoreRow(SeriesKey):
    """How well each model predicted the gaps of a log of times, each from the failures before it."""

    model: Annotated[str, "The model's name."]
    predictions: Annotated[int, "How many of the last gaps were predicted. It is the same for every model."]
    log_likelihood: Annotated[float | None, "Prequential: higher is better. Null if a failure was called impossible."]
    u_distance: Annotated[float, "The u-plot's distance from the diagonal, which measures bias."]
    y_distance: Annotated[float, "The y-plot's distance, which measures a bias that drifts."]
    critical_distance: Annotated[float, "Unbiased predictions pass this distance 1 time in 20."]
    mean_u: Annotated[float, "Under 0.5, failures came sooner than predicted."]
    recalibrated_distance: Annotated[float | None, "u_distance after recalibration. Null with under 30 predictions."]
    next_wait: Annotated[float | None, "The model's median wait for the next failure. Null for never."]
    recalibrated_wait: Annotated[float | None, "That wait less the bias. Null unless recalibration removed a bias."]


class PredictionPointRow(SeriesKey):
    """The points of the u-plot and the y-plot."""

    model: Annotated[str, "The model's name."]
    failure: Annotated[int, "The number of the failure that was predicted."]
    u: Annotated[float, "The predicted chance of a gap no longer than the real one."]
    y: Annotated[float, "The running sum of -ln(1 - u), over its total."]


class ActivityFitRow(SeriesKey):
    """The discrete Cox model, with each baseline hazard and each choice of a log's columns of test activity."""

    hazard: Annotated[str, "'geometric', 'negative_binomial' or 'discrete_weibull'."]
    activities: Annotated[list[str], "The columns that the fit uses."]
    status: Annotated[str, "'ok'; 'limit' if the faults show no sign of running out; 'too_few_failures'; or 'failed'."]
    reason: Annotated[str | None, "Why the status is not 'ok'."]
    selected: Annotated[bool, "True for the best fit."]
    log_likelihood: Annotated[float | None, "The log-likelihood at its maximum."]
    aic: Annotated[float | None, "Akaike's information criterion, which can be compared with that in `fits`."]
    delta_aic: Annotated[float | None, "AIC allowing for scatter, less that of the best of these fits."]
    total_faults: Annotated[float | None, "The model's count of the faults at the start. Null at a limit."]
    b: Annotated[float | None, "The hazard's parameter."]
    spent: Annotated[float | None, "Best fit only: the cost of the split in `activity_effects`."]
    next_failures: Annotated[float | None, "Best fit only: the failures that it expects of that split."]


class ActivityEffectRow(SeriesKey):
    """Each column of test activity in the best fit, and the split of the next period's budget that finds the most."""

    activity: Annotated[str, "The column's name."]
    effect: Annotated[float, "Its coefficient: one more unit multiplies the detection of faults by e to this power."]
    lower: Annotated[float | None, "The lower end of its 90% interval. Null if there is no bound."]
    upper: Annotated[float | None, "The upper end of its 90% interval. Null if there is no bound."]
    cost: Annotated[float, "The cost of one unit: from `activity_costs`, or 1."]
    most: Annotated[float, "The most that any period had, which caps the split."]
    amount: Annotated[float, "Its part of the split, in its own unit."]


HORIZONS = Table.of("horizons", HorizonRow, Keeps.LATEST)
WAITS = Table.of("waits", WaitRow, Keeps.LATEST)
CHANGE_POINTS = Table.of("change_points", ChangePointRow, Keeps.LATEST)
PREDICTION_SCORES = Table.of("prediction_scores", PredictionScoreRow, Keeps.LATEST)
PREDICTION_POINTS = Table.of("prediction_points", PredictionPointRow, Keeps.LATEST)
ACTIVITY_FITS = Table.of("activity_fits", ActivityFitRow, Keeps.LATEST)
ACTIVITY_EFFECTS = Table.of("activity_effects", ActivityEffectRow, Keeps.LATEST)

TABLES = (HORIZONS, WAITS, CHANGE_POINTS, PREDICTION_SCORES, PREDICTION_POINTS, ACTIVITY_FITS, ACTIVITY_EFFECTS)
