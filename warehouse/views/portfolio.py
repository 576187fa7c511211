"""The `portfolio` view. It reads only `latest_` files and current state, so years of history do not slow it."""

from datetime import date, datetime
from typing import Annotated, TypedDict

from warehouse.engine import literal
from warehouse.tables.definition import ProjectName, Tags
from warehouse.views.definition import View
from warehouse.wording import TRENDS, WORSENING_NOUNS, trend_sentence


class PortfolioRow(TypedDict):
    """Where each project stands, with those that need attention first."""

    project: ProjectName
    health: Annotated[
        str,
        "The first that applies of 'failed', 'severe_surge', 'surge', 'rise', 'stale', 'lull', 'worsening' (lately), "
        "'too_few_failures', 'ok'.",
    ]
    needs_attention: Annotated[bool, "True for each health but 'worsening', 'too_few_failures' and 'ok'."]
    reason: Annotated[str, "Why it has that health, in plain words."]
    priority: Annotated[int, "Its place in the order to look at the projects, from 1."]
    tags: Annotated[Tags, "The project's tags, as in tags['team']."]
    as_of: Annotated[date, "The date of the last run that covered it."]
    results_as_of: Annotated[
        date | None, "The date of the run behind its figures: earlier if it is unchanged or failed."
    ]
    observed_until: Annotated[datetime | None, "How far its data reach. Null for an undated log."]
    export_age_days: Annotated[int | None, "Days from the writing of its export to that last run."]
    stale: Annotated[bool, "True when the export is older than `stale_after` days."]
    warnings: Annotated[list[str], "Doubts about the export: cut, filtered or bulk-imported."]
    failures: Annotated[int | None, "Failures up to the end of observation."]
    trend: Annotated[str | None, "'improving', 'stable' or 'worsening', over the whole history."]
    recent_trend: Annotated[str | None, "The same for the recent past. Null if that holds too few failures."]
    recent_failures: Annotated[
        int | None, "Failures in the last 7 days or period of data, or in all of a long silence."
    ]
    recent_expected: Annotated[float | None, "How many the time before would lead one to expect."]
    model: Annotated[str | None, "The model that best describes its history."]
    forecast_horizon: Annotated[float | None, "How far the forecast looks ahead: 28 days, or a span in the log's unit."]
    forecast: Annotated[float | None, "Failures expected in that time, after the end of observation."]
    forecast_lower: Annotated[float | None, "The lower end of the range that should hold the outcome 9 times in 10."]
    forecast_upper: Annotated[float | None, "The upper end of that range."]
    remaining_faults: Annotated[float | None, "Faults still to show, as in `faults_left`. Null if unbounded."]
    remaining_lower: Annotated[float | None, "The lower end of their 90% interval."]
    remaining_upper: Annotated[float | None, "The upper end of their 90% interval."]
    release_verdict: Annotated[str | None, "The whole project's verdict, as in `release_verdicts`."]
    release_date: Annotated[date | None, "The date to release. Null without one, and for an undated log."]
    release_date_lower: Annotated[date | None, "The early end of its 90% range."]
    release_date_upper: Annotated[date | None, "The late end. Null beside a date if the target may never be reached."]
    t_release: Annotated[
        float | None, "The time to release on the series' clock: days from its start, or the log's unit."
    ]
    t_release_lower: Annotated[float | None, "The early end of its 90% range."]
    t_release_upper: Annotated[float | None, "The late end. Null beside a time if the target may never be reached."]
    open_alerts: Annotated[int, "Alerts that are not resolved."]
    open_alert_kinds: Annotated[list[str], "Their kinds."]
    recent_span: Annotated[float | None, "The time that `recent_failures` covers: days, or the log's unit."]
    open_failures: Annotated[int | None, "Failures that are open. Null if the source has no resolved times."]
    open_severe: Annotated[int | None, "The severe ones among them. Null too if the source does not rank its issues."]
    backlog_direction: Annotated[str | None, "'growing', 'steady' or 'shrinking' over the next 91 days."]


_TREND_SENTENCES = ", ".join(
    f"({literal(whole)}, {literal(recent)}, {literal(trend_sentence(whole, recent))})"
    for whole in ("", *TRENDS)
    for recent in ("", *TRENDS)
)
_WORSENINGS = ", ".join(map(literal, WORSENING_NOUNS))  # worst first
_WORST_FIRST = f"order by list_position([{_WORSENINGS}], kind), opened_on desc, alert_id"
_SQL = f"""
with trend as (
    select project,
        any_value(verdict) filter (test = 'laplace') as trend,
        any_value(verdict) filter (test = 'laplace_recent') as recent_trend
    from latest_trend_tests where release = 'all' group by project
), recent as (
    select project, arg_max(failures, point) as recent_failures, arg_max(cl, point) as recent_expected,
        arg_max(span, point) as recent_span
    from latest_chart_points where release = 'all' and chart = 'rate' group by project
), chosen as (
    select project, model from latest_fits where release = 'all' and selected
), remaining as (
    select project, expected as remaining_faults, lower as remaining_lower, upper as remaining_upper
    from (
        select project, release, expected, lower, upper from latest_faults_left
        -- Results of an earlier version have only the selected model's count.
        union all select project, release, remaining_faults, remaining_lower, remaining_upper
        from latest_fits anti join latest_faults_left using (project) where selected
    )
    where release = 'all' and expected is not null and upper is not null
), outlook as (
    select project, horizon, expected, lower, upper from latest_forecasts where release = 'all'
    qualify row_number() over (partition by project order by horizon) = 2
), advice as (
    select project, verdict, release_date, release_date_lower, release_date_upper,
        t_release, t_release_lower, t_release_upper
    from latest_release_advice where release = 'all' and headline
), backlog as (
    select project, any_value(direction) as backlog_direction,
        any_value(open_now) filter (scope = 'all') as open_failures,
        any_value(open_now) filter (scope = 'severe') as open_severe
    from latest_backlogs where release = 'all' group by project
), alerting as (
    select project, count(*) as open_alerts, list(distinct kind order by kind) as kinds,
        first(kind {_WORST_FIRST}) filter (kind in ({_WORSENINGS})) as worst,
        first(placed {_WORST_FIRST}) filter (kind in ({_WORSENINGS})) as worst_message,
        max(severity) filter (kind in ({_WORSENINGS})) as severity,
        arg_max(message, opened_on) filter (kind = 'lull') as lull
    from (select *, if(release = 'all', '', 'In release ' || release || ': ') || message as placed from alerts)
    where resolved_on is null group by project
), judged as (
    select *,
        case
            when status = 'failed' then 'failed'
            when worst is not null then worst
            when stale then 'stale'
            when lull is not null then 'lull'
            when recent_trend = 'worsening' then 'worsening'
            else status
        end as health,
        greatest(as_of - timezone('UTC', export_written_at)::date, 0) as age,
        'The export was last written ' || age || if(age = 1, ' day', ' days')
            || ' ago, so its figures are out of date.' as out_of_date
    from latest_project_runs
    left join trend using (project) left join recent using (project) left join chosen using (project)
    left join outlook using (project) left join advice using (project) left join alerting using (project)
    left join backlog using (project) left join remaining using (project)
    join (values {_TREND_SENTENCES}) as worded(whole, lately, sentence)
        on whole = coalesce(trend.trend, '') and lately = coalesce(recent_trend, '')
)
select project, health,
    health in ({_WORSENINGS}, 'failed', 'stale', 'lull') as needs_attention,
    case health
        when worst then worst_message || if(stale, ' ' || out_of_date, '')
        when 'lull' then lull
        when 'stale' then out_of_date
        when 'worsening' then sentence
        when 'ok' then sentence
        else message
    end as reason,
    row_number() over (order by
        list_position([{_WORSENINGS}, 'failed', 'stale', 'lull', 'worsening', 'ok', 'too_few_failures'], health),
        severity desc nulls last, project
    ) as priority,
    tags, as_of, results_as_of, observed_until,
    if(export_written_at is null, null, age) as export_age_days,
    stale, warnings, failures, trend, recent_trend, recent_failures, recent_expected, model,
    horizon as forecast_horizon, expected as forecast, lower as forecast_lower, upper as forecast_upper,
    remaining_faults, remaining_lower, remaining_upper,
    verdict as release_verdict, release_date, release_date_lower, release_date_upper,
    t_release, t_release_lower, t_release_upper,
    coalesce(open_alerts, 0) as open_alerts,
    coalesce(kinds, []) as open_alert_kinds,
    recent_span, open_failures, open_severe, backlog_direction
from judged order by priority
"""

PORTFOLIO = View.of("portfolio", PortfolioRow, _SQL)
