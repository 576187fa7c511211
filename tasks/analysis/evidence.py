"""What the charts of one series tell the alerting: their breaches, gathered into episodes.

Episodes are placed on a scale that no refit or late record can shift: the log's own time, or for a dated source
whole local days since 1970, where a day is at the position of the midnight that ends it.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from srgm_lib import Fit
from srgm_lib.charts import Chart, RateChart
from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.charts.rate import Silence
from srgm_lib.charts.rise import WEEK as WEEK
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.settings.alerts import ChartName, DrawnChart

Meaning = Literal["surge", "rise", "severe_surge", "lull"]
Field = Literal["component", "release", "label", "priority", "severity"]

TOO_FAST: dict[DrawnChart, Meaning] = {"rate": "surge", "mean_value": "surge", "rise": "rise", "severe": "severe_surge"}
_EPOCH = date(1970, 1, 1)


def position_of(day: date) -> float:
    return (day - _EPOCH).days + 1.0


def day_at(position: float) -> date:
    return _EPOCH + timedelta(days=position - 1)


def asked_for_as(chart: DrawnChart) -> ChartName:
    """The name in `alerts.charts` that switches this chart's alerts on."""
    return "mean_value" if chart == "mean_value" else "rate"


@dataclass(frozen=True)
class Drawn:
    """A chart of a series."""

    series: Series
    name: DrawnChart
    fit: Fit | None
    chart: Chart
    among: Flags | None = None  # which of the series' failures it counts, if not all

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
class Concentration:
    """The group of failures that holds an excess."""

    field: Field
    name: str
    failures: int
    usual_share: float

    def __str__(self) -> str:
        return f"{self.field}: {self.name}"


@dataclass(frozen=True)
class Climb:
    """A change of level. The levels are failures a week."""

    start: float
    end: float
    failures: int
    before: float

    @property
    def after(self) -> float:
        return WEEK * self.failures / (self.end - self.start)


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
    climb: Climb | None = None  # of a rise. The issues below are then those since it began
    issue_ids: tuple[str, ...] = ()  # the newest, newest first
    issue_count: int | None = None
    concentration: Concentration | None = None


@dataclass(frozen=True)
class Episode:
    """One piece of news from a series' charts. The night, `replay` and `analyze` all count these."""

    release: str
    chart: DrawnChart
    model: str | None
    meaning: Meaning
    start: float  # where the time that its breaches cover begins
    breaches: tuple[float, ...]  # where each ends, oldest first
    over: float | None  # where a later point showed that it had ended
    first: Point
    worst: Point
    pause: int = WEEK  # days without a breach that end it
    went_on: Climb | None = None  # where a surge has gone on as a rise
    further: bool = False  # it is news although its days overlap those of an earlier episode
    labelled_late: bool = False  # the last export added much of it to days that had been read before
    outside_since: float | None = None  # before `first_breach`, where a surge began as what looked like a batch
    unvouched: bool = False  # it rests on an export's being fresh, and on no issue in it

    @property
    def first_breach(self) -> float:
        return self.breaches[0]

    @property
    def last_breach(self) -> float:
        return self.breaches[-1]

    @property
    def may_alert(self) -> bool:
        """A release is meant to fall silent."""
        return self.meaning != "lull" or self.release == WHOLE_PROJECT

    def until(self, end: float) -> "Episode":
        """As the night of that day saw it, on a chart whose points no later day changes."""
        if self.over is not None and self.over <= end:
            return self
        return replace(
            self,
            breaches=tuple(each for each in self.breaches if each <= end),
            over=None,
            worst=self.worst if self.worst.end <= end else self.first,
            went_on=self.went_on if self.went_on and self.went_on.end <= end else None,
        )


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
    triage_days: int = 0

    def alerting(self, charts: tuple[ChartName, ...] | None = None) -> list[Episode]:
        """The episodes that may alert, oldest first. `charts` is the setting `alerts.charts`."""
        wanted = (self.default_chart,) if charts is None else charts
        episodes = (each for each in self.episodes if each.may_alert and asked_for_as(each.chart) in wanted)
        return sorted(episodes, key=lambda each: each.first_breach)

    def until(self, end: float) -> "Evidence":
        episodes = tuple(each.until(end) for each in self.episodes if each.first_breach <= end)
        return replace(self, end=end, recent_from=end - WEEK, episodes=episodes, silence=None, triage_days=0)
