"""Trend tests and fitted models."""

from typing import Annotated

from warehouse.tables.definition import Keeps, SeriesKey, Table


class TrendTestRow(SeriesKey):
    """Each trend test of each series. A test has no row where its stretch of time holds fewer than 3 failures."""

    test: Annotated[
        str, "'laplace' (the headline), 'mil_hdbk_189' or 'lewis_robinson'; with '_recent' for the recent past alone."
    ]
    statistic: Annotated[
        float,
        "The textbook statistic. Failures are slowing if Laplace's or Lewis and Robinson's is below 0, or the "
        "handbook's is above twice the failures.",
    ]
    p_value: Annotated[float, "The chance of so strong a trend in a steady rate with this much scatter."]
    verdict: Annotated[str, "'improving', 'worsening', or 'stable' if no trend stands out from the scatter."]
    dispersion: Annotated[float, "The scatter allowed for. Failures that come independently have 1."]
    start: Annotated[float, "Where the tested stretch starts, in days or the log's unit. 0 for the whole series."]
    failures: Annotated[int, "The failures in that stretch."]
    textbook_p_value: Annotated[float | None, "The textbook's p-value, which takes the failures to be independent."]
    doubt: Annotated[
        str | None,
        "Why the verdict is 'stable' where the textbook finds a trend: it rests on one 'burst', the 'scatter' "
        "explains it, or there is too 'little_data' to measure the scatter.",
    ]


class TrendPointRow(SeriesKey):
    """The trend as it looked at each time, for plots. At most 200 points a series."""

    time: Annotated[float, "Time from the series' start, in days or the log's unit."]
    failures: Annotated[int, "The failures so far."]
    laplace: Annotated[float | None, "The Laplace factor so far: below 0 when failures are slowing. Ignores scatter."]
    mean_gap: Annotated[float | None, "The mean time between failures so far. It rises as reliability grows."]


class FitRow(SeriesKey):
    """Each model fitted to each series. Times and rates are in days, or in the unit of an undated log."""

    model: Annotated[str, "The model's name."]
    status: Annotated[
        str, "'ok'; 'limit' when the model's best curve is that of a simpler one; 'too_few_failures'; or 'failed'."
    ]
    reason: Annotated[str | None, "Why the status is not 'ok'."]
    limit_model: Annotated[str | None, "The simpler model that a 'limit' fit tends to, whose parameters it has."]
    selected: Annotated[bool, "True for the one model that best describes the series, simplicity counted."]
    weight: Annotated[float | None, "The model's share of the evidence, from 0 to 1. Null if it was not ranked."]
    delta_aic: Annotated[float | None, "AIC allowing for scatter, less the best model's. Over 10 rules a model out."]
    free_parameters: Annotated[int | None, "How many parameters were fitted to the failures."]
    log_likelihood: Annotated[float | None, "The log-likelihood at its maximum. Null for the least-squares curves."]
    aic: Annotated[float | None, "Akaike's information criterion. Lower is better."]
    bic: Annotated[float | None, "The Bayesian information criterion. Lower is better."]
    mse: Annotated[float | None, "The mean squared error of the cumulative failures. Lower is better."]
    r_squared: Annotated[float | None, "The share of the cumulative failures' variation explained. Can be negative."]
    ks_statistic: Annotated[float | None, "Kolmogorov-Smirnov: the widest gap between data and curve, from 0 to 1."]
    ks_p_value: Annotated[float | None, "Its p-value, for failure times. Small means a poor fit; large proves little."]
    chi_square: Annotated[float | None, "Pearson's statistic, over up to 50 groups that expect equally many failures."]
    chi_square_df: Annotated[int | None, "Its degrees of freedom."]
    chi_square_p_value: Annotated[float | None, "Small when failures stray from the curve by more than chance."]
    dispersion: Annotated[float | None, "The scatter about the curve: 1 for chance alone. It widens the intervals."]
    intensity: Annotated[float | None, "The failures expected per unit of time, at the end of observation."]
    mtbf: Annotated[float | None, "The mean time between failures, at the end of observation."]
    detection_rate: Annotated[float | None, "The rate at which each remaining fault is being found. For finite models."]
    remaining_faults: Annotated[float | None, "The faults not yet found. Quote it only beside a remaining_upper."]
    remaining_lower: Annotated[float | None, "The lower end of their 90% interval, over all models that do as well."]
    remaining_upper: Annotated[float | None, "The upper end. Null beside a lower end means that there is no bound."]


class ParameterRow(SeriesKey):
    """Each parameter of each fit. A 'limit' fit has those of its limit_model."""

    model: Annotated[str, "The model's name."]
    parameter: Annotated[str, "The parameter's name."]
    estimate: Annotated[float | None, "The fitted value."]
    lower: Annotated[float | None, "The lower end of its 90% interval. Null if there is no bound."]
    upper: Annotated[float | None, "The upper end of its 90% interval. Null if there is no bound."]


TREND_TESTS = Table.of("trend_tests", TrendTestRow)
TREND_POINTS = Table.of("trend_points", TrendPointRow, Keeps.LATEST)
FITS = Table.of("fits", FitRow)
PARAMETERS = Table.of("parameters", ParameterRow)

TABLES = (TREND_TESTS, TREND_POINTS, FITS, PARAMETERS)
