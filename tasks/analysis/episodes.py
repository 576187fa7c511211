"""The one definition of an episode: from a series' charts to the pieces of news in them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from srgm_lib.charts import RateChart
from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.charts.rise import LEAST_SHARE, RiseChart
from srgm_lib.charts.worsenings import Worsening, find_worsenings
from srgm_lib.data import Floats
from tasks.analysis.causes import Causes
from tasks.analysis.evidence import TOO_FAST, WEEK, Climb, Drawn, Episode, Evidence, Meaning, Point, position_of
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.settings.alerts import ChartName

RECENT_POINTS = 10  # of an undated log; its counterpart of the last week
MOST_ISSUE_IDS = 50
GONE_ON_AFTER = 3 * WEEK  # a surge that still breaches the rise chart so long after it opened has become a rise
LATE_SHARE, FEWEST_LATE = 0.25, 3  # of an episode's failures, for it to be news because they have just been added


def gather_evidence(series: Series, charts: Sequence[Drawn]) -> Evidence:
    if series.origin is None:
        episodes = tuple(each for drawn in charts for each in _Gatherer(series).runs(drawn))
        ends = charts[0].chart.ends if charts else np.empty(0)
        recent_from = float(ends[-RECENT_POINTS - 1]) if len(ends) > RECENT_POINTS else -1.0
        default: ChartName = "rate" if series.times is None else "mean_value"
        return Evidence(series.release, False, default, series.data.end, recent_from, episodes, None)
    gatherer = _Gatherer(series)
    found = [*gatherer.worsenings(charts), *(each for drawn in charts for each in gatherer.runs(drawn))]
    episodes = tuple(map(gatherer.marked_if_late, found))
    end = gatherer.zero + float(np.ceil(series.data.end))
    silence = next((each.chart.silence for each in charts if isinstance(each.chart, RateChart)), None)
    if series.daily is None:  # a week or month that has no row yet is not a silent one
        silence = None
    if silence:
        limit = max(float(np.floor(silence.limit)), WEEK) + 1
        silence = replace(silence, start=gatherer.zero + silence.start, limit=limit)
    triage_days = series.history.triage.days if series.history else 0
    return Evidence(series.release, True, "rate", end, end - WEEK, episodes, silence, triage_days)


class _Gatherer:
    def __init__(self, series: Series) -> None:
        self.series, self.causes = series, Causes(series)
        self.zero = position_of(series.origin.date()) - 1 if series.origin else 0.0  # the position of time 0

    def worsenings(self, charts: Sequence[Drawn]) -> Iterator[Episode]:
        """The surges and rises of a dated series, which its rate and rise charts show between them."""
        by_name = {each.name: each for each in charts}
        weekly, sustained, severe = by_name.get("rate"), by_name.get("rise"), by_name.get("severe")
        if weekly is None or not isinstance(rate := weekly.chart, RateChart) or self.series.daily is None:
            return
        rise = sustained.chart if sustained and isinstance(sustained.chart, RiseChart) else None

        def admits(new: Worsening) -> bool:
            if self.series.release != WHOLE_PROJECT:
                return self.causes.is_news_in_a_release(new.since, new.first, sustained=new.is_rise)
            if new.is_rise:
                return not self.causes.is_a_release_starting(new.since, new.first, new.before)
            return not (severe and _told_as_severe(rate, severe, new.first))

        settled = rate.points[rate.complete].max(initial=0)
        earlier_last = 0
        for each in find_worsenings(self.series.daily.counts, rate, rise, admits):
            if each.is_rise and sustained:
                first, worst = (self._rise_point(sustained, each, day) for day in (each.first, each.rises[-1]))
                drawn, outside, went_on = sustained, None, None
            else:
                points = np.array(each.surges) - rate.points[0]
                first, worst = self._first_and_worst(weekly, points)
                drawn, went_on = weekly, self._went_on(rise, each) if rise else None
                outside = self._outside_since(weekly, points[0])
            yield Episode(
                self.series.release,
                drawn.name,
                None,
                TOO_FAST[drawn.name],
                start=self.zero + each.start,
                breaches=tuple(self.zero + day for day in sorted({*each.surges, *each.rises})),
                over=self.zero + each.last + each.pause if each.last + each.pause <= settled else None,
                first=first,
                worst=worst,
                pause=each.pause,
                went_on=went_on,
                further=earlier_last >= each.start,
                outside_since=outside,
            )
            earlier_last = each.last

    def runs(self, drawn: Drawn) -> Iterator[Episode]:
        """Every other episode is a run of breaches of one meaning whose stretches of time touch."""
        chart = drawn.chart
        if drawn.name == "mean_value":  # a gap that is still open can only grow
            yield from self._runs(drawn, "surge", chart.surges, chart.complete | (chart.values >= chart.lcl))
        elif drawn.name == "severe" or self.series.daily is None:
            yield from self._runs(drawn, TOO_FAST[drawn.name], chart.surges, chart.complete)
        yield from self._runs(drawn, "lull", chart.lulls, chart.complete)

    def marked_if_late(self, episode: Episode) -> Episode:
        origin, history, point = self.series.origin, self.series.history, episode.worst
        if origin is None or history is None or episode.meaning == "lull" or episode.chart == "mean_value":
            return episode
        first, last = (origin + timedelta(days=each - self.zero) for each in (point.end - point.span, point.end))
        added = sum(count for moment, count in history.triage.just_added if first <= moment < last)
        is_late = added >= max(FEWEST_LATE, LATE_SHARE * point.failures)
        return replace(episode, labelled_late=True) if is_late else episode

    def _runs(self, drawn: Drawn, meaning: Meaning, breached: Flags, decided: Flags) -> Iterator[Episode]:
        at = np.flatnonzero(breached)
        if not len(at):
            return
        starts, ends = drawn.chart.starts, self._ends(drawn)
        if self.series.origin:  # breaches within a week of each other are one piece of news, on any chart
            starts = np.minimum(self.zero + np.floor(starts), ends - WEEK)
        calm = np.flatnonzero(decided & ~breached)
        reach = np.minimum.accumulate(starts[at][::-1])[::-1]  # a silence's point can reach back past earlier breaches
        calm_from = np.maximum.accumulate(starts[calm])
        for run in np.split(at, np.flatnonzero(reach[1:] > ends[at[:-1]]) + 1):
            after = max(calm_from.searchsorted(ends[run[-1]]), calm.searchsorted(run[-1]))
            first, worst = self._first_and_worst(drawn, run)
            yield Episode(
                self.series.release,
                drawn.name,
                drawn.model,
                meaning,
                start=float(starts[run].min()),
                breaches=tuple(ends[run].tolist()),
                over=float(ends[calm[after]]) if after < len(calm) else None,
                first=first,
                worst=worst,
                pause=self._pause(worst),
            )

    def _pause(self, point: Point) -> int:
        """Of counts by week or month, only the next period's row can tell, and that may come a period late."""
        return 2 * round(point.span) if self.series.origin and self.series.daily is None else WEEK

    def _ends(self, drawn: Drawn) -> Floats:
        return self.zero + drawn.days + 1 if self.series.origin else drawn.chart.ends

    def _first_and_worst(self, drawn: Drawn, run: Integers) -> tuple[Point, Point]:
        worst = run[_severities(drawn, run).argmax()]
        first = self._with_issues(drawn, run[0])
        return first, first if worst == run[0] else self._with_issues(drawn, worst)

    def _point(self, drawn: Drawn, at: int) -> Point:
        chart = drawn.chart
        return Point(
            span=float(chart.ends[at] - chart.starts[at]),
            end=float(self.zero + drawn.days[at] + 1 if self.series.origin else chart.ends[at]),
            failures=int(chart.failures[at]),
            value=float(chart.values[at]),
            cl=float(chart.cl[at]),
            limit=float(chart.ucl[at] if chart.values[at] > chart.cl[at] else chart.lcl[at]),
            severity=float(_severities(drawn, np.array([at]))[0]),
            intensity=float(drawn.fit.intensity(chart.ends[at])) if drawn.fit else None,
        )

    def _with_issues(self, drawn: Drawn, at: int) -> Point:
        point, chart = self._point(drawn, at), drawn.chart
        if self.series.issue_ids is None or not chart.surges[at]:
            return point
        if drawn.name == "mean_value":  # a gap has a failure at each end
            stop = int(chart.points[at]) * point.failures + 1
            return self._naming(point, np.arange(stop - point.failures - 1, stop))
        rows = self.causes.rows(int(chart.starts[at]), int(chart.points[at]), drawn.among)
        return replace(self._naming(point, rows), concentration=self.causes.holder(rows, point.cl, drawn.among))

    def _rise_point(self, drawn: Drawn, rise: Worsening, day: int) -> Point:
        point = self._point(drawn, day - int(drawn.chart.points[0]))
        point = replace(point, climb=self._climb(rise.since, day, rise.before))
        if self.series.issue_ids is None:
            return point
        rows = self.causes.rows(rise.since, day)
        holder = self.causes.holder(rows, rise.before * (day - rise.since))
        return replace(self._naming(point, rows), concentration=holder)

    def _climb(self, since: int, day: int, daily_before: float) -> Climb:
        span = self.causes.between(since, day)
        return Climb(self.zero + since, self.zero + day, span.stop - span.start, WEEK * daily_before)

    def _went_on(self, rise: RiseChart, surge: Worsening) -> Climb | None:
        """The weeks after the surge's own must be high by themselves."""
        usual, after = rise.usual[surge.start - 1], surge.first + WEEK
        late = (day for day in surge.rises if day >= surge.first + GONE_ON_AFTER)
        day = next((day for day in late if rise.daily(after, day) > (1 + LEAST_SHARE) * usual), None)
        return None if day is None else self._climb(surge.start, day, float(usual))

    def _naming(self, point: Point, rows: Integers) -> Point:
        assert self.series.issue_ids is not None
        newest = self.series.issue_ids[rows[::-1][:MOST_ISSUE_IDS]]
        return replace(point, issue_ids=tuple(map(str, newest)), issue_count=len(rows))

    def _outside_since(self, drawn: Drawn, first: int) -> float | None:
        outside = first
        while outside and drawn.batches[outside - 1]:
            outside -= 1
        return self.zero + float(drawn.chart.points[outside]) if outside < first else None


def _told_as_severe(rate: RateChart, severe: Drawn, day: int) -> bool:
    """Whether the week to that day is past its limit only by severe failures that have an episode of their own."""
    at, chart = day - int(rate.points[0]), severe.chart
    without_them = rate.values[at] - max(chart.values[at] - chart.cl[at], 0)
    return bool(chart.surges[max(at - WEEK, 0) : at + 1].any() and without_them <= rate.ucl[at])


def _severities(drawn: Drawn, at: Integers) -> Floats:
    """About how many times too high or too low these points are."""
    values, lcl, cl, ucl = (each[at] for each in (drawn.chart.values, drawn.chart.lcl, drawn.chart.cl, drawn.chart.ucl))
    if drawn.name == "mean_value":
        shortfall = 1 + np.log10(lcl / np.maximum(values, lcl * 1e-9))
    else:
        shortfall = (cl + 1) / (values + 1)
    return np.where(values > cl, values / np.maximum(ucl, 1), shortfall)
