"""What the charts of one series tell the alerting: their breaches, gathered into episodes.

Episodes are placed on a scale that no refit or late record can shift: the log's own time, or for a dated source
whole local days since 1970, where a day is at the position of the midnight that ends it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from srgm_lib import Fit
from srgm_lib.charts import Chart, RateChart
from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.charts.rate import Silence
from srgm_lib.data import Floats
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.settings.alerts import ChartName

Meaning = Literal["surge", "lull"]

WEEK = 7
RECENT_POINTS = 10  # of an undated log; its counterpart of the last week
MOST_ISSUE_IDS = 50
_EPOCH = date(1970, 1, 1)


def position_of(day: date) -> float:
    return (day - _EPOCH).days + 1.0


def day_at(position: float) -> date:
    return _EPOCH + timedelta(days=position - 1)


@dataclass(frozen=True)
class Drawn:
    """A chart of a series."""

    series: Series
    name: ChartName
    fit: Fit | None
    chart: Chart

    @property
    def model(self) -> str | None:
        return self.fit.model if self.fit else None

    @property
    def batches(self) -> Flags:
        return self.chart.batches if isinstance(self.chart, RateChart) else np.zeros(len(self.chart), bool)

    @cached_property
    def days(self) -> Integers:
        """Each point's last day, from 0. A failure at midnight is in the new day; a period ending then is not."""
        at_failure = self.chart.complete & (self.name == "mean_value")
        return np.where(at_failure, np.floor(self.chart.ends), np.ceil(self.chart.ends) - 1).astype(np.int64)


@dataclass(frozen=True)
class Point:
    """One point of a chart, with all that a message says about it."""

    span: float
    end: float
    failures: int
    value: float
    cl: float
    limit: float  # the one that it passed
    severity: float
    intensity: float | None = None  # of the model behind a mean_value chart


@dataclass(frozen=True)
class Episode:
    """Breaches of one meaning whose stretches of time touch."""

    release: str
    chart: ChartName
    model: str | None
    meaning: Meaning
    start: float  # where the time that its breaches cover begins
    first_breach: float
    last_breach: float
    over: float | None  # where a later point showed that it had ended
    worst: Point
    issue_ids: tuple[str, ...] = ()
    outside_since: float | None = None  # before `first_breach`, where a surge began as what looked like a batch
    unvouched: bool = False  # it rests on an export's being fresh, and on no issue in it

    @property
    def may_alert(self) -> bool:
        """A release is meant to fall silent."""
        return self.meaning == "surge" or self.release == WHOLE_PROJECT


@dataclass(frozen=True)
class Evidence:
    """It travels back from the worker, so it stays small."""

    release: str
    dated: bool
    default_chart: ChartName
    end: float  # of observation
    recent_from: float  # the last week, or an undated log's last points, lie after this
    episodes: tuple[Episode, ...]
    silence: Silence | None  # of a dated source, in whole days


def gather_evidence(series: Series, charts: Sequence[Drawn]) -> Evidence:
    episodes = tuple(episode for drawn in charts for episode in _episodes(drawn))
    if series.origin is None:
        ends = charts[0].chart.ends if charts else np.empty(0)
        recent_from = float(ends[-RECENT_POINTS - 1]) if len(ends) > RECENT_POINTS else -1.0
        default: ChartName = "rate" if series.times is None else "mean_value"
        return Evidence(series.release, False, default, series.data.end, recent_from, episodes, None)
    zero = position_of(series.origin.date()) - 1
    end = zero + float(np.ceil(series.data.end))
    silence = next((each.chart.silence for each in charts if isinstance(each.chart, RateChart)), None)
    if silence:
        silence = replace(silence, start=zero + silence.start, limit=max(float(np.floor(silence.limit)), WEEK) + 1)
    return Evidence(series.release, True, "rate", end, end - WEEK, episodes, silence)


def _episodes(drawn: Drawn) -> Iterator[Episode]:
    chart, origin = drawn.chart, drawn.series.origin
    starts, ends = chart.starts, chart.ends
    if origin:  # breaches within a week of each other are one piece of news, on either chart
        zero = position_of(origin.date()) - 1
        ends = zero + drawn.days + 1
        starts = np.minimum(zero + np.floor(starts), ends - WEEK)
    if isinstance(chart, RateChart):
        surges, no_surge = chart.surges & ~chart.batches, chart.complete
    else:  # a gap that is still open can only grow
        surges, no_surge = chart.surges, chart.complete | (chart.values >= chart.lcl)
    yield from _runs(drawn, "surge", surges, no_surge & ~surges, starts, ends)
    yield from _runs(drawn, "lull", chart.lulls, chart.complete & ~chart.lulls, starts, ends)


def _runs(
    drawn: Drawn, meaning: Meaning, breached: Flags, usual: Flags, starts: Floats, ends: Floats
) -> Iterator[Episode]:
    at = np.flatnonzero(breached)
    if not len(at):
        return
    chart, calm, batches = drawn.chart, np.flatnonzero(usual), drawn.batches
    reach = np.minimum.accumulate(starts[at][::-1])[::-1]  # a silence's point can reach back past earlier breaches
    calm_from = np.maximum.accumulate(starts[calm])
    severities, limits = _severities(drawn)
    for run in np.split(at, np.flatnonzero(reach[1:] > ends[at[:-1]]) + 1):
        first, last, worst = run[0], run[-1], run[severities[run].argmax()]
        after = max(calm_from.searchsorted(ends[last]), calm.searchsorted(last))
        outside = first
        while meaning == "surge" and outside and batches[outside - 1]:
            outside -= 1
        yield Episode(
            drawn.series.release,
            drawn.name,
            drawn.model,
            meaning,
            start=float(starts[run].min()),
            first_breach=float(ends[first]),
            last_breach=float(ends[last]),
            over=float(ends[calm[after]]) if after < len(calm) else None,
            worst=Point(
                span=float(chart.ends[worst] - chart.starts[worst]),
                end=float(ends[worst]),
                failures=int(chart.failures[worst]),
                value=float(chart.values[worst]),
                cl=float(chart.cl[worst]),
                limit=float(limits[worst]),
                severity=float(severities[worst]),
                intensity=float(drawn.fit.intensity(chart.ends[worst])) if drawn.fit else None,
            ),
            issue_ids=_issue_ids(drawn, worst) if meaning == "surge" else (),
            outside_since=float(ends[outside]) if outside < first else None,
        )


def _severities(drawn: Drawn) -> tuple[Floats, Floats]:
    """About how many times too high or too low each point would be as a breach, and the limit on its side."""
    chart = drawn.chart
    above = chart.values > chart.cl
    if drawn.name == "rate":
        shortfall = (chart.cl + 1) / (chart.values + 1)
    else:
        shortfall = 1 + np.log10(chart.lcl / np.maximum(chart.values, chart.lcl * 1e-9))
    return np.where(above, chart.values / np.maximum(chart.ucl, 1), shortfall), np.where(above, chart.ucl, chart.lcl)


def _issue_ids(drawn: Drawn, point: int) -> tuple[str, ...]:
    """The newest failures of a point, newest first."""
    series, chart = drawn.series, drawn.chart
    if series.issue_ids is None or series.times is None:
        return ()
    count = int(chart.failures[point])
    if drawn.name == "rate":
        stop = int(series.times.times.searchsorted(chart.starts[point])) + count
    else:  # a gap has a failure at each end
        stop, count = int(chart.points[point]) * count + 1, count + 1
    return tuple(map(str, series.issue_ids[stop - min(count, MOST_ISSUE_IDS) : stop][::-1]))
