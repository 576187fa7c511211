"""Past nights again, through the nightly code, with nothing stored or sent.

A night catches up on those that were missed, so only the nights on which an alert can open are run. No later day
changes a point of a chart that needs no model, so such a chart is drawn once, and each night is shown its part.
"""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from srgm_lib import compare
from tasks.alerts.alert import Alert, Watch
from tasks.alerts.lifecycle import Finding, advance
from tasks.analysis.charts import draw_charts
from tasks.analysis.episodes import gather_evidence
from tasks.analysis.evidence import Evidence, day_at, position_of
from tasks.analysis.fits import fit_models, model_names
from tasks.analysis.series import Series, build_series, end_of_day
from tasks.analysis.sources import Reading
from tasks.settings.portfolio import Portfolio, Project
from tasks.state import Night, Outcome

ARCHIVED_AFTER = timedelta(days=182)  # an export written so long after its newest issue is a copy, not a silence


@dataclass(frozen=True)
class Replayed:
    alerts: tuple[Alert, ...] = ()
    days: float | None = None  # of history; None for an undated log
    skipped_refits: bool = False


def replay(portfolio: Portfolio, project: Project, reading: Reading, refits: int = 1) -> Replayed:
    """The chart alerts of a project that was watched from its first day. Models are fitted at most `refits` times."""
    if not reading.series:
        return Replayed()
    whole, charts, zone = reading.series[0], project.alerts.under(portfolio.alerts).charts, project.zone
    dated, now = whole.origin is not None, datetime.now(UTC)
    fitted = whole.times is not None and (not dated if charts is None else "mean_value" in charts)
    alerts: list[Alert] = []
    watch: Watch | None = Watch(project.name, dated, watch_from=-math.inf, triage_days=0)

    def run(day: date, evidence: tuple[Evidence, ...], written_at: datetime) -> None:
        nonlocal alerts, watch
        night = Night(f"replay {day}", now, day, day, backfill=False, send_alerts=False, portfolio=portfolio)
        outcome = Outcome(project.name, "ok", export_written_at=written_at)
        alerts, watch = advance(night, Finding(project, outcome, evidence), alerts, watch)

    def seen_until(end: datetime | float) -> tuple[Evidence, ...]:
        return tuple(_evidence(each, project, fitted) for each in build_series(reading.history, project, zone, end))

    final = tuple(_evidence(each, project, fitted) for each in reading.series)
    nights = _nights(whole) if fitted else []
    refitted = _spread(nights, refits)
    if dated:
        last_day = day_at(final[0].end)
        days = {_day(whole, end - 1) for end in refitted}
        days |= {day_at(episode.first_breach) for each in final for episode in each.alerting(("rate",))}
        for day in sorted(day for day in days if day < last_day):
            end = end_of_day(day, zone)
            run(day, seen_until(end) if fitted else tuple(each.until(position_of(day)) for each in final), end)
        observed_until = end_of_day(last_day, zone)
        written_at = reading.written_at if reading.written_at - observed_until < ARCHIVED_AFTER else observed_until
        run(max(last_day, written_at.astimezone(zone).date()), final, written_at)
    else:
        for time in refitted:
            run(now.date(), seen_until(time), now)
        run(now.date(), final, now)
    in_order = tuple(sorted(alerts, key=lambda alert: (alert.opened_on, alert.covers_from)))
    return Replayed(in_order, whole.data.end if dated else None, skipped_refits=len(refitted) < len(nights))


def _evidence(series: Series, project: Project, fitted: bool) -> Evidence:
    names = project.chart_models or model_names(series, project)
    comparison = compare(fit_models(series, project, names)) if fitted else None
    return gather_evidence(series, draw_charts(series, comparison, project))


def _nights(whole: Series) -> list[float]:
    """The ends of observation before the last: each midnight, or each failure of a log of times."""
    if whole.origin is not None:
        return [float(day) for day in range(1, math.ceil(whole.data.end))]
    times = np.unique(whole.times.times) if whole.times is not None else np.empty(0)
    return [float(time) for time in times if 0 < time < whole.data.end]


def _spread(nights: list[float], most: int) -> list[float]:
    """At even steps back from the last night, which is not among them but counts toward `most`."""
    step = math.ceil((len(nights) + 1) / most)
    return nights[len(nights) % step :: step] if step <= len(nights) else []


def _day(series: Series, time: float) -> date:
    assert series.origin is not None
    return series.origin.date() + timedelta(days=math.floor(time))
