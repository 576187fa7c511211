"""One series' stored results, in the terms that its page uses."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

import srgm_lib
from tasks.report.reading import Results
from tasks.wording.dates import day
from tasks.wording.numbers import NOTHING, number
from tasks.wording.outlook import effort_sentence
from tasks.wording.stages import overruled_note
from warehouse.tables.charts import BREACHES
from warehouse.tables.fits import FITS, PARAMETERS, TREND_TESTS, FitRow, ParameterRow
from warehouse.tables.forecasts import FAULTS_LEFT, FORECASTS, RELEASE_ADVICE, AdviceRow, FaultsLeftRow, ForecastRow
from warehouse.tables.runs import SERIES, SeriesRow
from warehouse.views.verdicts import RELEASES, VERDICTS, ReleaseRow, VerdictRow
from warehouse.wording import trend_sentence

Floats = NDArray[np.float64]

WEEK = 7
SPARK_BARS = 26


@dataclass(frozen=True)
class Recent:
    """The last point of a chart."""

    failures: int
    expected: float
    lcl: float
    ucl: float
    span: float
    side: int  # 1 above the upper limit, -1 below the lower one


@dataclass(frozen=True)
class ShownSeries:
    results: Results

    @cached_property
    def summary(self) -> SeriesRow:
        return self.results.of(SERIES)[0]

    @property
    def duration(self) -> float:
        return float(self.summary["duration"])

    @cached_property
    def first_day(self) -> date | None:
        """None for an undated log."""
        started_at, zone = self.summary["started_at"], self.summary["timezone"]
        return started_at.astimezone(ZoneInfo(zone)).date() if started_at and zone else None

    @property
    def last_day(self) -> date | None:
        return self.day_ending(self.duration)

    def day_ending(self, t: float) -> date | None:
        """The last day of a stretch that ends at t. Midnight belongs to the day before."""
        return self.first_day and self.first_day + timedelta(days=max(math.ceil(t) - 1, 0))

    @property
    def selected(self) -> FitRow | None:
        return self.results.first(FITS, selected=True)

    @property
    def remaining(self) -> FaultsLeftRow | None:
        """The faults left, if the data bound them."""
        left = self.results.first(FAULTS_LEFT)
        return left if left and left["upper"] is not None else None

    @property
    def life(self) -> ReleaseRow | None:
        """None for the whole project, and for a bucket."""
        return next(iter(self.results.rows[RELEASES.name]), None)

    @property
    def retired(self) -> bool:
        return self.life is not None and self.life["stage"] == "retired"

    @property
    def shipped_at(self) -> int | None:
        """The end of its ship date on its own clock, once that has passed."""
        life = self.life
        if not (life and life["ship_date"] and self.first_day) or life["failures_after_shipping"] is None:
            return None
        return (life["ship_date"] - self.first_day).days + 1

    @property
    def verdict(self) -> VerdictRow | None:
        return next(iter(self.results.rows[VERDICTS]), None)

    @property
    def advice_stands(self) -> bool:
        return self.verdict is not None and self.verdict["overruled_by"] is None

    @property
    def verdict_note(self) -> str:
        """The small print under the verdict."""
        return overruled_note(self.verdict["overruled_by"] if self.verdict else None) or self.release_time

    @property
    def advice(self) -> AdviceRow | None:
        return self.results.first(RELEASE_ADVICE, headline=True)

    @property
    def release_time(self) -> str:
        """How long to keep testing, as a range, since that is often wide. Empty for any other advice."""
        advice = self.advice
        if not advice or advice["verdict"] != "keep testing":
            return ""
        if self.first_day:
            time, days = "", (advice["release_date"], advice["release_date_lower"], advice["release_date_upper"])
            best, early, late = map(day, days)
        else:
            time, times = "time ", (advice["t_release"], advice["t_release_lower"], advice["t_release_upper"])
            best, early, late = map(number, times)
        if early in (NOTHING, late):
            return f"until about {time}{best}"
        return f"at least until {time}{early}" if late == NOTHING else f"until between {time}{early} and {late}"

    @property
    def forecast(self) -> ForecastRow | None:
        """The middle horizon, as in the `portfolio` view."""
        return next(iter(self.results.of(FORECASTS)[1:]), None)

    @property
    def forecast_effort(self) -> str:
        return effort_sentence(self.forecast) if self.forecast else ""

    @property
    def forecast_spans_new_year(self) -> bool:
        """The forecast is lower then, which would look like a mistake if nothing said why."""
        last, forecast = self.last_day, self.forecast
        return bool(last and forecast and (last + timedelta(forecast["horizon"] + WEEK)).year > last.year)

    def trend(self, test: str) -> str | None:
        row = self.results.first(TREND_TESTS, test=test)
        return row["verdict"] if row else None

    @cached_property
    def recent_trend_start(self) -> str | None:
        """Where the stretch of the recent trend begins, in words."""
        test = self.results.first(TREND_TESTS, test="laplace_recent")
        if test is None:
            return None
        return day(self.first_day + timedelta(test["start"])) if self.first_day else f"time {number(test['start'])}"

    @property
    def trend_sentence(self) -> str:
        return trend_sentence(self.trend("laplace"), self.trend("laplace_recent"), f"since {self.recent_trend_start}")

    @cached_property
    def recent(self) -> Recent | None:
        return self.last_point("rate")

    def last_point(self, chart_name: str) -> Recent | None:
        chart = self.results.charts.get(chart_name)
        if chart is None:
            return None
        return Recent(*(chart[name][-1].item() for name in ("failures", "cl", "lcl", "ucl", "span", "side")))

    @property
    def days_in_triage(self) -> int:
        """The last days, whose failures are not all known yet. The very last is seldom over, and does not count."""
        chart = self.results.charts.get("rate")
        return max(int(np.count_nonzero(~chart["complete"])) - 1, 0) if chart and self.first_day else 0

    @cached_property
    def batches(self) -> NDArray[np.bool_]:
        """Which points of the rate chart are surges only because issues were filed together."""
        return np.isin(self.results.charts["rate"]["time"], [row["time"] for row in self.results.of(BREACHES)])

    @cached_property
    def parameters(self) -> dict[str, list[ParameterRow]]:
        by_model = defaultdict(list)
        for row in self.results.of(PARAMETERS):
            by_model[row["model"]].append(row)
        return by_model

    def curve(self, fit: FitRow) -> srgm_lib.Curve | None:
        """The stored fit, redrawn. None if it has no parameters, or some too extreme to store."""
        rows = self.parameters[fit["model"]]
        estimates = {row["parameter"]: row["estimate"] for row in rows if row["estimate"] is not None}
        if len(estimates) < len(rows):
            return None
        try:
            return srgm_lib.curve(fit["limit_model"] or fit["model"], **estimates)
        except ValueError:
            return None

    @cached_property
    def cumulative(self) -> tuple[Floats, Floats]:
        """Times from 0 to the end of observation, and the failures so far at each."""
        seen = self.results.columns.get("observations") or {"time": np.empty(0), "failures": np.empty(0)}
        times, totals = np.append(0.0, seen["time"]), np.append(0.0, seen["failures"].cumsum())
        if times[-1] < self.duration:
            return np.append(times, self.duration), np.append(totals, totals[-1])
        return times, totals

    def in_bins(self, most: int) -> tuple[Floats, Floats]:
        """Edges and failures of at most so many stretches of about one length, which never split a period."""
        times, totals = self.cumulative
        if self.summary["kind"] == "times":
            edges = np.linspace(0, self.duration, most + 1)
            return edges, np.diff(totals[times.searchsorted(edges[1:], "right") - 1], prepend=0.0)
        periods = len(times) - 1
        step = max(math.ceil(periods / most), 1)
        if self.first_day and periods >= 4 * WEEK and times[1] == 1:
            step = WEEK * math.ceil(step / WEEK)  # whole weeks, so that weekends leave no pattern
        cuts = np.arange(periods, -1, -step)[::-1]
        cuts[0] = 0
        return times[cuts], np.diff(totals[cuts])

    @cached_property
    def sparkline(self) -> list[float]:
        """Failures in each of the last weeks, or the rate in each stretch of an undated log."""
        if self.first_day is None:
            edges, failures = self.in_bins(SPARK_BARS)
            rates = failures / np.diff(edges) if self.duration else failures
            return [round(100 * rate / (rates.max() or 1)) for rate in rates.tolist()]
        rate = self.results.charts.get("rate")
        if rate is not None and len(rate["failures"]) >= SPARK_BARS * WEEK:
            weekly = rate["failures"][::-WEEK][:SPARK_BARS]
        else:
            totals = self.cumulative[1]
            weekly = -np.diff(np.append(totals[:0:-WEEK], 0.0))[:SPARK_BARS]
        return [int(count) for count in weekly[::-1]]
