"""The numbers behind each figure, kept small. `assets/figures.js` draws them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_lib.fitting.selection import RULED_OUT
from tasks.report.reading import Columns
from tasks.report.series import WEEK, Floats, ShownSeries
from warehouse.tables.fits import FITS, TREND_TESTS, FitRow
from warehouse.tables.logs import CHANGE_POINTS, PREDICTION_SCORES

Figure = dict[str, Any]

MOST_CURVES = 4
CURVE_POINTS = 80
MOST_STEPS = 1_500
MOST_CHART_POINTS = 10_000  # the newest; 27 years of a rate chart
MOST_GAPS = 2_000
RATE_BINS = 40
YEAR = 365
SHORTEST_BAND = 28.5  # days


def figures_of(series: ShownSeries) -> dict[str, Figure]:
    """By the name of the element that shows each. A figure that the data do not allow is absent."""
    if not series.duration or not series.summary["failures"]:
        return {}
    drawn = {name: make(series) for name, make in _MAKERS.items()}
    for model, chart in series.results.charts.items():
        if model not in ("rate", "rise", "severe"):
            drawn[f"gaps-{model}"] = _gaps(model, chart)
    return {name: figure for name, figure in drawn.items() if figure}


def rounded(values: ArrayLike, digits: int = 4) -> list[float]:
    """To so many significant digits, which is what keeps a page small."""
    numbers = np.asarray(values, float)
    with np.errstate(all="ignore"):
        places = digits - 1 - np.floor(np.log10(np.abs(numbers)))
        scale = 10.0 ** np.minimum(np.abs(places), 300)
        short = np.where(places < 0, np.rint(numbers / scale) * scale, np.rint(numbers * scale) / scale)
    listed: list[float] = short.tolist()
    return listed


def _times(values: ArrayLike) -> list[float]:
    return rounded(values, 7)


def _whole(values: NDArray[Any]) -> list[int]:
    listed: list[int] = values.astype(int).tolist()
    return listed


def _grid(series: ShownSeries) -> Floats:
    """Denser early, where curves bend, and in the last year, which the reader can zoom to."""
    end = series.duration
    grid = end * np.linspace(0, 1, CURVE_POINTS) ** 1.5
    return np.union1d(grid, np.linspace(end - YEAR, end, 13)) if series.first_day and end > YEAR else grid


def _best_fits(series: ShownSeries) -> list[FitRow]:
    """The selected model, the next best, and any others that the data do not rule out."""
    fits = [fit for fit in series.results.of(FITS) if fit["status"] == "ok" or fit["weight"] is not None]
    close = [fit for fit in fits[2:MOST_CURVES] if fit["weight"] is not None and (fit["delta_aic"] or 0) <= RULED_OUT]
    return fits[:2] + close


def _cumulative(series: ShownSeries) -> Figure:
    times, totals = series.cumulative
    kept = np.unique(np.linspace(0, len(times) - 1, min(len(times), MOST_STEPS)).round().astype(int))
    grid = _grid(series)
    figure: Figure = {
        "time": _times(times[kept]),
        "failures": _whole(totals[kept]),
        "steps": series.summary["kind"] == "times" or series.summary["failures"] < 50,
        "grid": _times(grid),
        "curves": [
            {"model": fit["model"], "selected": fit["selected"], "failures": rounded(curve.mean_value(grid), 6)}
            for fit in _best_fits(series)
            if (curve := series.curve(fit))
        ],
    }
    if (shipped := series.shipped_at) and 0 < shipped <= series.duration:
        figure["shipped"] = shipped
    if band := series.results.columns.get("forecast_points"):
        near = band["time"] <= series.duration + max(series.duration, SHORTEST_BAND)  # or it would dwarf the data
        ahead = {name: rounded(totals[-1] + band[name][near], 7) for name in ("expected", "lower", "upper")}
        figure["forecast"] = {"time": _times(band["time"][near]), **ahead}
    return figure


def _rate(series: ShownSeries) -> Figure | None:
    if not (whole := series.results.charts.get("rate")):
        return None
    chart = {name: values[-MOST_CHART_POINTS:] for name, values in whole.items()}
    batches = series.batches[-MOST_CHART_POINTS:]
    # A long silence is judged as a whole. Its limits are spread over it, to share an axis with the other points.
    steps = np.diff(chart["time"], prepend=-np.inf)
    long_periods = bool((steps[1:] > WEEK).any())  # as counts by month have
    window = WEEK if series.first_day and not long_periods else steps
    spread = np.where(chart["value"] == 0, np.minimum(window / chart["span"], 1), 1)
    return {
        "time": _whole(np.ceil(chart["time"]) - 1) if series.first_day else _times(chart["time"]),
        "value": _whole(chart["value"]),
        **({"longPeriods": True} if long_periods and series.first_day else {}),
        **{name: rounded(spread * chart[name], 4 if name != "cl" else 3) for name in ("lcl", "cl", "ucl")},
        "surges": _whole(np.flatnonzero((chart["side"] > 0) & ~batches)),
        "batches": _whole(np.flatnonzero(batches)),
        "lulls": _whole(np.flatnonzero(chart["side"] < 0)),
    }


def _weekly(name: str) -> Callable[[ShownSeries], Figure | None]:
    """The rise or the severe chart, in failures a week, so that points of any span share an axis."""

    def make(series: ShownSeries) -> Figure | None:
        if not (chart := series.results.charts.get(name)):
            return None
        weeks = np.ceil(chart["span"]) / WEEK
        return {
            "time": _whole(np.ceil(chart["time"]) - 1),
            **{column: rounded(chart[column] / weeks, 3) for column in ("value", "cl", "ucl")},
            "surges": _whole(np.flatnonzero(chart["side"] > 0)),
        }

    return make


def _gaps(model: str, whole: Columns) -> Figure | None:
    # A gap that has only just begun would look like a breach.
    points = len(whole["time"]) - int(not whole["complete"][-1] and whole["value"][-1] < whole["lcl"][-1])
    if not points:
        return None
    chart = {name: values[:points][-MOST_GAPS:] for name, values in whole.items()}
    return {
        "model": model,
        "points": points,
        "time": _times(chart["time"]),
        "value": rounded(chart["value"], 3),
        **{name: rounded(chart[name][:1])[0] for name in ("lcl", "cl", "ucl")},
        "surges": _whole(np.flatnonzero(chart["side"] < 0)),  # a short gap is a surge
        "lulls": _whole(np.flatnonzero(chart["side"] > 0)),
        "open": not chart["complete"][-1],
    }


def _laplace(series: ShownSeries) -> Figure | None:
    points, test = series.results.columns.get("trend_points"), series.results.first(TREND_TESTS, test="laplace")
    if not points or not test:
        return None
    return {"time": _times(points["time"]), "value": rounded(points["laplace"]), "dispersion": test["dispersion"]}


def _intensity(series: ShownSeries) -> Figure | None:
    """Also what the figure of the mean time between failures is drawn from."""
    if not series.selected or not (curve := series.curve(series.selected)):
        return None
    grid = _grid(series)[1:]  # some intensities are 0 or infinite at time 0
    edges, failures = series.in_bins(min(RATE_BINS, max(series.summary["failures"] // 4, 3)))
    return {
        "model": series.selected["model"],
        "time": _times(grid),
        "value": rounded(curve.intensity(grid)),
        "edges": _times(edges),
        "seen": rounded(failures / np.diff(edges)),
    }


def _reliability(series: ShownSeries) -> Figure | None:
    if not (points := series.results.columns.get("reliability_points")):
        return None
    return {
        "method": points["method"][0],
        "time": rounded(points["mission_time"], 6),
        **{name: rounded(points[name], 6) for name in ("reliability", "lower", "upper")},
        "requested": _whole(np.flatnonzero(points["requested"])),
    }


def _against_release(column: str) -> Callable[[ShownSeries], Figure | None]:
    def make(series: ShownSeries) -> Figure | None:
        points, advice = series.results.columns.get("release_points"), series.advice
        if not points or not advice or not series.advice_stands or np.isnan(points[column]).all():
            return None
        marks = {name: advice.get(name) for name in ("t_cost", "t_reliability", "t_release", "target_reliability")}
        marks |= {name: advice.get(name) for name in ("target_intensity", "target_mtbf")}
        return {"time": _times(points["time"]), "value": rounded(points[column], 6), **marks}

    return make


def _effort(series: ShownSeries) -> Figure | None:
    seen = series.results.columns.get("observations")
    if not seen or np.isnan(seen["effort"]).all():
        return None
    grid = _grid(series)
    fits = (fit for fit in series.results.of(FITS) if fit["model"].startswith("effort_"))
    return {
        "time": _times(seen["time"]),
        "value": rounded(np.nancumsum(seen["effort"]), 6),
        "grid": _times(grid),
        "curves": [
            {"model": fit["model"], "effort": rounded(curve.effort(grid), 6)}
            for fit in fits
            if (curve := series.curve(fit)) and curve.has_effort
        ],
    }


def _change(series: ShownSeries) -> Figure | None:
    """No figure of its own: it is marked on the others."""
    change = series.results.first(CHANGE_POINTS)
    return {"time": change["time"]} if change and change["time"] is not None else None


def _predictions(column: str) -> Callable[[ShownSeries], Figure | None]:
    def make(series: ShownSeries) -> Figure | None:
        scores = series.results.of(PREDICTION_SCORES)[:MOST_CURVES]
        points = {row["model"]: series.results.columns[f"prediction_points {row['model']}"] for row in scores}
        curves = [{"model": model, "value": rounded(np.sort(each[column]), 3)} for model, each in points.items()]
        return {"curves": curves, "critical": scores[0]["critical_distance"]} if scores else None

    return make


_MAKERS: dict[str, Callable[[ShownSeries], Figure | None]] = {
    "rate": _rate,
    "rise": _weekly("rise"),
    "severe": _weekly("severe"),
    "cumulative": _cumulative,
    "laplace": _laplace,
    "intensity": _intensity,
    "reliability": _reliability,
    "release-cost": _against_release("cost"),
    "release-reliability": _against_release("reliability"),
    "release-intensity": _against_release("intensity"),
    "effort": _effort,
    "change": _change,
    "u-plot": _predictions("u"),
    "y-plot": _predictions("y"),
}
