"""The `portfolio` view. It reads only `latest_` files and current state, so years of history do not slow it."""

from warehouse.tables.definition import AS_OF, PROJECT, Column
from warehouse.views.definition import View

_COLUMNS = (
    PROJECT,
    Column(
        "health",
        "VARCHAR",
        "The first that applies of 'failed', 'surge', 'stale', 'lull', 'worsening' (lately), 'too_few_failures', 'ok'.",
    ),
    Column("needs_attention", "BOOLEAN", "True for 'surge', 'failed', 'stale' and 'lull'."),
    Column("reason", "VARCHAR", "Why it has that health, in plain words."),
    Column("priority", "BIGINT", "Its place in the order to look at the projects, from 1."),
    Column("tags", "MAP(VARCHAR, VARCHAR)", "The project's tags, as in tags['team']."),
    Column("as_of", AS_OF.type, "The date of the last run that covered it."),
    Column("results_as_of", "DATE", "The date of the run behind its figures: earlier if it is unchanged or failed."),
    Column("observed_until", "TIMESTAMPTZ", "How far its data reach. Null for an undated log."),
    Column("export_age_days", "BIGINT", "Days from the writing of its export to that last run."),
    Column("stale", "BOOLEAN", "True when the export is older than `stale_after` days."),
    Column("warnings", "VARCHAR[]", "Doubts about the export: cut, filtered or bulk-imported."),
    Column("failures", "BIGINT", "Failures up to the end of observation."),
    Column("trend", "VARCHAR", "'improving', 'stable' or 'worsening', over the whole history."),
    Column("recent_trend", "VARCHAR", "The same for the recent past. Null if that holds too few failures."),
    Column("recent_failures", "BIGINT", "Failures in the last 7 days or period of data, or in all of a long silence."),
    Column("recent_expected", "DOUBLE", "How many the time before would lead one to expect."),
    Column("model", "VARCHAR", "The model that best describes its history."),
    Column("forecast_horizon", "DOUBLE", "How far the forecast looks ahead: 28 days, or a span in the log's unit."),
    Column("forecast", "DOUBLE", "Failures expected in that time, after the end of observation."),
    Column("forecast_lower", "DOUBLE", "The lower end of the range that should hold the outcome 9 times in 10."),
    Column("forecast_upper", "DOUBLE", "The upper end of that range."),
    Column("remaining_faults", "DOUBLE", "Faults not yet found, by that model. Null unless the data bound them."),
    Column("remaining_lower", "DOUBLE", "The lower end of their 90% interval."),
    Column("remaining_upper", "DOUBLE", "The upper end of their 90% interval."),
    Column(
        "release_verdict",
        "VARCHAR",
        "The headline of `release_advice`, or 'cannot tell' while the project is stale or failed, or has a surge.",
    ),
    Column("release_date", "DATE", "The date to release. Null without one, and for an undated log."),
    Column("release_date_lower", "DATE", "The early end of its 90% range."),
    Column("release_date_upper", "DATE", "The late end. Null beside a date if the target may never be reached."),
    Column("t_release", "DOUBLE", "The time to release on the series' clock: days from its start, or the log's unit."),
    Column("t_release_lower", "DOUBLE", "The early end of its 90% range."),
    Column("t_release_upper", "DOUBLE", "The late end. Null beside a time if the target may never be reached."),
    Column("open_alerts", "BIGINT", "Alerts that are not resolved."),
    Column("open_alert_kinds", "VARCHAR[]", "Their kinds."),
)

_SQL = """
with trend as (
    select project,
        any_value(verdict) filter (test = 'laplace') as trend,
        any_value(verdict) filter (test = 'laplace_recent') as recent_trend
    from latest_trend_tests where release = 'all' group by project
), recent as (
    select project, arg_max(failures, point) as recent_failures, arg_max(cl, point) as recent_expected
    from latest_chart_points where release = 'all' and chart = 'rate' group by project
), chosen as (
    select project, model, remaining_faults, remaining_lower, remaining_upper,
        remaining_faults is not null and remaining_upper is not null as bounded
    from latest_fits where release = 'all' and selected
), outlook as (
    select project, horizon, expected, lower, upper from latest_forecasts where release = 'all'
    qualify row_number() over (partition by project order by horizon) = 2
), advice as (
    select project, verdict, release_date, release_date_lower, release_date_upper,
        t_release, t_release_lower, t_release_upper
    from latest_release_advice where release = 'all' and headline
), alerting as (
    select project, count(*) as open_alerts, list(distinct kind order by kind) as kinds,
        max(severity) filter (kind = 'surge') as severity,
        arg_max(message, opened_on) filter (kind = 'surge') as surge,
        arg_max(message, opened_on) filter (kind = 'lull') as lull
    from alerts where resolved_on is null group by project
), judged as (
    select *,
        case
            when status = 'failed' then 'failed'
            when surge is not null then 'surge'
            when stale then 'stale'
            when lull is not null then 'lull'
            when recent_trend = 'worsening' then 'worsening'
            else status
        end as health,
        greatest(as_of - timezone('UTC', export_written_at)::date, 0) as age,
        'The export was last written ' || age || if(age = 1, ' day', ' days')
            || ' ago, so its figures are out of date.' as out_of_date,
        health not in ('failed', 'surge') and not stale as current
    from latest_project_runs
    left join trend using (project) left join recent using (project) left join chosen using (project)
    left join outlook using (project) left join advice using (project) left join alerting using (project)
)
select project, health,
    health in ('surge', 'failed', 'stale', 'lull') as needs_attention,
    case health
        when 'surge' then surge || if(stale, ' ' || out_of_date, '')
        when 'lull' then lull
        when 'stale' then out_of_date
        when 'worsening' then 'Failures have lately been coming faster.'
        when 'ok' then case
            when recent_trend = 'improving' then 'Failures have lately been slowing.'
            when trend is null then 'The data cannot show a trend.'
            else case trend
                when 'improving' then 'Failures have slowed over its history'
                when 'worsening' then 'Failures have risen over its history'
                else 'No clear trend'
            end || if(trend = 'stable' or recent_trend is null, '.', ', with no clear trend lately.')
        end
        else message
    end as reason,
    row_number() over (order by
        list_position(['surge', 'failed', 'stale', 'lull', 'worsening', 'ok', 'too_few_failures'], health),
        severity desc nulls last, project
    ) as priority,
    tags, as_of, results_as_of, observed_until,
    if(export_written_at is null, null, age) as export_age_days,
    stale, warnings, failures, trend, recent_trend, recent_failures, recent_expected, model,
    horizon as forecast_horizon, expected as forecast, lower as forecast_lower, upper as forecast_upper,
    if(bounded, remaining_faults, null) as remaining_faults,
    if(bounded, remaining_lower, null) as remaining_lower,
    if(bounded, remaining_upper, null) as remaining_upper,
    if(current or verdict is null, verdict, 'cannot tell') as release_verdict,
    if(current, release_date, null) as release_date,
    if(current, release_date_lower, null) as release_date_lower,
    if(current, release_date_upper, null) as release_date_upper,
    if(current, t_release, null) as t_release,
    if(current, t_release_lower, null) as t_release_lower,
    if(current, t_release_upper, null) as t_release_upper,
    coalesce(open_alerts, 0) as open_alerts,
    coalesce(kinds, []) as open_alert_kinds
from judged order by priority
"""

PORTFOLIO = View("portfolio", "Where each project stands, with those that need attention first.", _COLUMNS, _SQL)
