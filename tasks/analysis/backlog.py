"""The backlog of a project and of its live releases, as rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

import numpy as np
import pyarrow as pa

from srgm_lib import Forecast
from srgm_lib.backlog import Arrivals, BacklogForecast, Lifecycles, closing_pace, forecast_backlog, time_to_fix
from tasks.analysis.forecasts import HORIZON_DAYS
from tasks.analysis.ledger import Closings, Flags, Ledger, ledger_of
from tasks.analysis.series import WHOLE_PROJECT, Series
from tasks.settings.analysis import SeriesSettings
from warehouse.tables.backlog import BACKLOG_FORECASTS, BACKLOG_POINTS, BACKLOGS, FEWEST_TO_TIME, RECENT_DAYS

YEAR = 365
MOST_WEEKS = 104
MOST_ISSUE_IDS = 10
_INSTANT = 1e-9  # days; an end at midnight belongs to the day before


def backlog_tables(
    closings: Closings, all_series: Sequence[Series], forecasts: Mapping[str, Forecast], settings: SeriesSettings
) -> dict[str, pa.Table]:
    """`forecasts` are those of the arrivals, by release. Every time is on the whole project's clock."""
    whole = all_series[0]
    if (ledger := ledger_of(closings, whole, settings)) is None:
        return {}
    project_pace = closing_pace(ledger.reports)
    summaries, parts = [], defaultdict(list)
    for release, chosen in _members(ledger, all_series):
        made, reports = None, ledger.reports.only(chosen[ledger.timed])
        if release in forecasts:
            is_whole = release == WHOLE_PROJECT
            pace = project_pace if is_whole else closing_pace(reports, project_pace)
            made = forecast_backlog(reports, pace, Arrivals.of(forecasts[release]), steady=is_whole)
            parts[BACKLOG_FORECASTS.name].append(_forecast_rows(release, whole, reports, made))
        weeks = min(int((reports.end - reports.filed.min(initial=reports.end)) // 7) + 1, MOST_WEEKS)
        scopes = {"all": chosen} if ledger.severe is None else {"all": chosen, "severe": chosen & ledger.severe}
        for scope, rows in scopes.items():
            reports = ledger.reports.only(rows[ledger.timed])
            summary = _summary(reports) | {"left_out": (rows & ledger.untimed).sum(), "issue_ids": []}
            summary |= {"release": release, "scope": scope, "observed_until": _moment(whole, reports.end)}
            if scope == "severe":
                newest = np.argsort(-reports.filed[reports.is_open], kind="stable")[:MOST_ISSUE_IDS]
                summary["issue_ids"] = ledger.issue_ids[rows & ledger.timed][reports.is_open][newest].tolist()
            elif made:
                clear = None if made.clears_in is None else reports.end + made.clears_in - _INSTANT
                summary |= {"direction": made.direction, "clears_on": whole.clock.date_at(clear)}
            summaries.append(summary)
            if made:
                parts[BACKLOG_POINTS.name].append(_weekly_rows(release, scope, whole, reports, weeks))
    parts[BACKLOGS.name].append(BACKLOGS.from_rows(summaries))
    return {name: pa.concat_tables(rows) for name, rows in parts.items()}


def _members(ledger: Ledger, all_series: Sequence[Series]) -> Iterator[tuple[str, Flags]]:
    """A release with too few failures for a series can still have a severe one open."""
    yield WHOLE_PROJECT, np.ones(len(ledger.timed), bool)
    live = [release.name for release in all_series[0].releases if release.stage != "retired"]
    for name in dict.fromkeys([*live, *(series.release for series in all_series[1:] if not series.retired)]):
        yield name, ledger.in_release(name)


def _moment(whole: Series, t: float) -> datetime:
    moment = whole.moment(t)
    assert moment is not None
    return moment


def _summary(reports: Lifecycles) -> dict[str, object]:
    end, ages = reports.end, reports.ages
    flow = reports.flow([end - RECENT_DAYS, end])
    last_year = reports.only(reports.filed > end - YEAR)
    timed = (~last_year.dismissed).sum()
    half, most = time_to_fix(last_year, [0.5, 0.9]) if timed >= FEWEST_TO_TIME else (None, None)
    return {
        "open_now": len(ages),
        "open_7_days_ago": reports.open_at(end - 7),
        "open_28_days_ago": reports.open_at(end - 28),
        **{name: counts[0] for name, counts in vars(flow).items()},
        "median_age": np.median(ages) if len(ages) else None,
        **{f"older_than_{days}_days": (ages > days).sum() for days in (7, 28, 91)},
        "older_than_a_year": (ages > YEAR).sum(),
        "failures_timed": timed,
        "half_fixed_in": half,
        "most_fixed_in": most,
    }


def _weekly_rows(release: str, scope: str, whole: Series, reports: Lifecycles, weeks: int) -> pa.Table:
    edges = reports.end - 7 * np.arange(weeks, -1, -1)
    last_day = np.datetime64(whole.clock.date_at(reports.end - _INSTANT))
    return BACKLOG_POINTS.from_columns(
        weeks,
        release=release,
        scope=scope,
        date=last_day - 7 * np.arange(weeks)[::-1],
        open=reports.open_at(edges[1:]),
        **vars(reports.flow(edges)),
    )


def _forecast_rows(release: str, whole: Series, reports: Lifecycles, made: BacklogForecast) -> pa.Table:
    expected, lower, upper = zip(*map(made.at, HORIZON_DAYS), strict=True)
    return BACKLOG_FORECASTS.from_columns(
        len(HORIZON_DAYS),
        release=release,
        horizon_days=HORIZON_DAYS,
        ends_at=[_moment(whole, reports.end + days) for days in HORIZON_DAYS],
        open_now=int(reports.is_open.sum()),
        expected=expected,
        lower=lower,
        upper=upper,
    )
