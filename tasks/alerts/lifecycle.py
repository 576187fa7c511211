"""The life of one project's alerts: which open tonight, which last, and which resolve. It touches no store."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from tasks.alerts.alert import Alert, Watch
from tasks.alerts.messages import describe, describe_stale, with_sequel
from tasks.alerts.relapses import is_relapse
from tasks.analysis.evidence import WEEK, Episode, Evidence, Point, asked_for_as, day_at, position_of
from tasks.settings.alerts import WORSENINGS, Kind
from tasks.settings.portfolio import Project
from tasks.state import Night, Outcome
from warehouse.tables.definition import WHOLE_PROJECT


@dataclass(frozen=True)
class Finding:
    """What one night found out about one project."""

    project: Project
    outcome: Outcome
    evidence: tuple[Evidence, ...] | None  # None when it was not analysed tonight: unchanged, or failed


def advance(
    night: Night, finding: Finding, alerts: Sequence[Alert], watch: Watch | None
) -> tuple[list[Alert], Watch | None]:
    """A project's alerts and watch after this night, from those before it. New alerts come last."""
    review, outcome = _Review(night, finding, alerts), finding.outcome
    failed = outcome.status == "failed"
    review.follow("project_failed", (outcome.message or "It failed.") if failed else None)
    if failed:  # nothing new is known, so every other alert stands
        return review.alerts, watch
    stale_after = finding.project.stale_after if outcome.stale else None
    review.follow("stale_export", describe_stale(review.written_on, stale_after) if stale_after else None)
    watch = review.follow_charts(watch)
    return review.alerts, watch


class _Review:
    def __init__(self, night: Night, finding: Finding, alerts: Sequence[Alert]) -> None:
        self.night, self.finding, self.project = night, finding, finding.project
        self.alerts = list(alerts)
        self.charts = self.project.alerts.under(night.portfolio.alerts).charts
        written_at = finding.outcome.export_written_at or night.started_at
        self.written_on = written_at.astimezone(self.project.zone).date()
        # The last whole day before the export was written. A failure until then would be in it.
        self.exported = min(position_of(self.written_on) - 1, position_of(night.as_of))
        # The last day whose emptiness means anything, however much further the series was told to run.
        overrun = finding.outcome.stale or self.project.observed_until == "now"
        self.trusted = self.exported if overrun else position_of(night.as_of)

    def follow(self, kind: Kind, cause: str | None) -> None:
        """Keep one alert of this kind open exactly while there is a cause."""
        for index, alert in enumerate(self.alerts):
            if alert.kind == kind and alert.is_open:
                self.alerts[index] = replace(alert, message=cause) if cause else self._resolved(alert)
                return
        if not cause:
            return
        today, unseen_days = self.night.as_of, (self.project.stale_after or 0) if kind == "stale_export" else 0
        for index, alert in enumerate(self.alerts):
            if alert.kind == kind and is_relapse(alert, cause, today, unseen_days):
                self.alerts[index] = replace(
                    alert, message=cause, reopened_on=today, resolved_on=None, resolved_run_id=None
                )
                return
        self._open(kind, WHOLE_PROJECT, today, cause)

    def follow_charts(self, watch: Watch | None) -> Watch | None:
        evidence = self.finding.evidence
        upgraded = watch is not None and watch.triage_days is None  # it was last watched by a program without rises
        if evidence:
            watch = self._watch_tonight(evidence[0], watch)
        if watch is None:
            return None
        episodes = self._episodes(evidence or (), watch)
        self.alerts = [self._updated(alert, episodes, watch) if alert.chart else alert for alert in self.alerts]
        for episode in episodes:
            if self._is_news(episode, watch):
                self._open_for(episode, watch.dated)
                self.alerts[-1] = self._updated(self.alerts[-1], episodes, watch)
                if upgraded and episode.first_breach <= watch.watch_from:  # it is shown, but it is too old to send
                    self.alerts[-1] = replace(self.alerts[-1], delivery="expired", announced="opened")
        if not evidence:
            return watch
        # The last week, and all that awaits triage, stay under watch: late records can still make a surge of them.
        checked = min(evidence[0].recent_from, self.trusted - WEEK) if watch.dated else evidence[0].recent_from
        return replace(watch, watch_from=max(watch.watch_from, checked - evidence[0].triage_days))

    def _watch_tonight(self, whole: Evidence, watch: Watch | None) -> Watch:
        restarted = watch and not whole.dated and whole.end < watch.watch_from  # another log under the same name
        if watch is None or watch.dated != whole.dated or restarted:
            # An --as-of that lies ahead must not make history of the days until then.
            reached = max(position_of(self.night.started_at.astimezone(self.project.zone).date()), whole.end)
            week_ago = min(position_of(self.night.as_of), reached) - WEEK
            watch_from = week_ago - whole.triage_days if whole.dated else whole.recent_from
        else:
            watch_from = watch.watch_from
        watch = Watch(self.project.name, whole.dated, watch_from, triage_days=whole.triage_days)
        if silence := whole.silence:
            return replace(watch, silent_from=silence.start, silence_limit=silence.limit, daily_rate=silence.rate)
        return watch

    def _episodes(self, evidence: Sequence[Evidence], watch: Watch) -> list[Episode]:
        """Those that may alert, in the order in which nights would meet them. On one day the whole project leads."""
        episodes = [episode for series in evidence for episode in series.alerting(self.charts)]
        episodes.sort(key=lambda each: (each.first_breach, each.release != WHOLE_PROJECT, each.chart == "mean_value"))
        return episodes + self._unvouched_silence(watch)

    def _unvouched_silence(self, watch: Watch) -> list[Episode]:
        """A series ends at its export's newest issue, so the chart cannot see a tracker in which nothing is filed."""
        since, days, rate = watch.silent_from, watch.silence_limit, watch.daily_rate
        if since is None or days is None or rate is None or self.project.observed_until is not None:
            return []
        end = since + days
        if end > self._settled(watch) or (self.charts is not None and "rate" not in self.charts):
            return []
        point = Point(span=days, end=end, failures=0, value=0, cl=rate * days, limit=1, severity=rate * days + 1)
        return [Episode(WHOLE_PROJECT, "rate", None, "lull", since, (end,), None, point, point, unvouched=True)]

    def _settled(self, watch: Watch) -> float:
        """The last day whose failures would all be in the export, and be known as failures."""
        return self.exported - (watch.triage_days or 0)

    def _is_news(self, episode: Episode, watch: Watch) -> bool:
        if episode.last_breach <= watch.watch_from and not episode.labelled_late:
            return False
        doubtful = self.finding.outcome.stale or (watch.dated and episode.first_breach > self.trusted)
        if episode.meaning == "lull" and doubtful:
            return False
        return not any(_stands_for(alert, episode) for alert in self.alerts)

    def _updated(self, alert: Alert, episodes: Sequence[Episode], watch: Watch) -> Alert:
        if self.charts is not None and alert.chart and asked_for_as(alert.chart) not in self.charts:
            return self._resolved(alert)
        its = [episode for episode in episodes if _stands_for(alert, episode)]
        if its:
            last = max(its, key=lambda episode: episode.last_breach)
            if last.last_breach > alert.covers_until:  # if it had resolved it is open again, but it is not sent again
                alert = replace(alert, covers_until=last.last_breach, resolved_on=None, resolved_run_id=None)
            if alert.is_open:
                alert = replace(alert, pause_days=last.pause)
            if alert.kind == "surge":
                own = (episode for episode in its if episode.release == alert.release and episode.went_on)
                alert = replace(alert, message=with_sequel(alert.message, next(own, None)))
            ends = [episode.over for episode in its if episode.over is not None]
            if len(ends) == len(its) and not (watch.dated and max(ends) > self.trusted):
                return self._resolved(alert, day_at(max(ends)) if watch.dated else None)
        elif self.finding.evidence is not None:  # a refit or a corrected record has taken its cause away
            return self._resolved(alert)
        # An export with nothing new ends a worsening too, if it was written long enough after the last breach.
        over = alert.covers_until + (alert.pause_days or WEEK)
        if alert.kind in WORSENINGS and watch.dated and over <= self._settled(watch):
            return self._resolved(alert, day_at(over))
        return alert

    def _resolved(self, alert: Alert, day: date | None = None) -> Alert:
        if not alert.is_open:
            return alert
        day = max(day or self.night.as_of, alert.opened_on)
        return replace(alert, resolved_on=day, resolved_run_id=self.night.run_id)

    def _open_for(self, episode: Episode, dated: bool) -> None:
        self._open(
            episode.meaning,
            episode.release,
            day_at(episode.first_breach) if dated else self.night.as_of,
            describe(episode, dated),
            chart=episode.chart,
            observed=episode.worst.value,
            expected=episode.worst.cl,
            control_limit=episode.worst.limit,
            severity=episode.worst.severity,
            issue_ids=list(episode.worst.issue_ids),
            issue_count=episode.worst.issue_count,
            concentrated_in=str(episode.worst.concentration) if episode.worst.concentration else None,
            covers_from=episode.start,
            covers_until=episode.last_breach,
        )

    def _open(self, kind: Kind, release: str, day: date, message: str, **facts: Any) -> None:
        night, name = self.night, self.project.name
        alert_id = hashlib.sha256(repr((night.run_id, name, len(self.alerts))).encode()).hexdigest()[:16]
        self.alerts.append(Alert(night.run_id, night.as_of, name, release, alert_id, kind, day, message, **facts))


def _stands_for(alert: Alert, episode: Episode) -> bool:
    """The same trouble at the same time is the same news: on any chart, and in a release as in its project."""
    if episode.start > alert.covers_until or alert.covers_from > episode.last_breach:
        return False
    told_before = alert.chart != "mean_value" != episode.chart and position_of(alert.opened_on) <= episode.start
    if alert.release == episode.release:
        return _trouble(alert.kind) == _trouble(episode.meaning) and not (episode.further and told_before)
    if alert.kind not in WORSENINGS or episode.meaning == "lull":
        return False
    if alert.release == WHOLE_PROJECT:
        return True
    # A release's long rise must not swallow what later hits the whole project.
    return episode.release == WHOLE_PROJECT and episode.meaning != "severe_surge" and not told_before


def _trouble(kind: Kind) -> Kind:
    """Late records can turn a rise into a surge, or the reverse."""
    return "surge" if kind == "rise" else kind
