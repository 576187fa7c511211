"""Past forecasts beside what then happened."""

from warehouse.tables.definition import SERIES_KEY, Column
from warehouse.tables.forecasts import FORECASTS
from warehouse.views.definition import View

_FORECAST = {column.name: column for column in FORECASTS.columns}
_COLUMNS = (
    *SERIES_KEY,
    *(_FORECAST[name] for name in ("horizon_days", "horizon", "t_start", "starts_at", "ends_at", "method")),
    *(_FORECAST[name] for name in ("expected", "lower", "upper", "naive")),
    Column("actual", "DOUBLE", "Failures in that time, as known now. A period of counts that is cut counts in part."),
    Column("error", "DOUBLE", "`expected` less `actual`."),
    Column("naive_error", "DOUBLE", "`naive` less `actual`."),
    Column("within_range", "BOOLEAN", "Whether `actual` lies from `lower` to `upper`."),
)

# An outcome is the difference of two running totals, on a clock of epoch seconds or of the log's own unit.
_SQL = """
with restarted as (
    -- A log whose `start` has changed is on another clock than its earlier forecasts were.
    select past.run_id, past.project from series as past join latest_series as present using (project, release)
    where past.log_start is distinct from present.log_start
), finished as (
    select made.*,
        coalesce(epoch(made.starts_at), t_start * (1 + 1e-12)) as since,
        coalesce(epoch(made.ends_at), (t_start + horizon) * (1 + 1e-12)) as until
    from forecasts as made semi join latest_series using (project, release) anti join restarted using (run_id, project)
    -- A retired release's own series stops, though its failures are still watched.
    join latest_series as series on series.project = made.project and series.release = 'all'
    where (made.ends_at is null) = (series.kind != 'tracker')
        and coalesce(made.ends_at <= series.observed_until, t_start + horizon <= duration * (1 + 1e-12))
    qualify row_number() over (partition by project, release, since, horizon order by made.run_id desc) = 1
), filed as (
    -- An issue known only by its date counts at noon, since forecasts for such exports start at midnight.
    select project, unnest(list_distinct(list_append(coalesce(releases, []), 'all'))) as release,
        epoch(created_at) + if(time_precision = 86400, 43200, 0) as moment
    from events where is_failure and created_at is not null and failures is null
), arrivals as (
    select project, release, moment, 1 as failures, false as spread from filed
    union all
    select project, 'all', epoch(updated_at), failures, true from events where created_at is not null and failures >= 0
    union all
    select project, release, time, observed.failures, kind = 'counts'
    from latest_observations as observed join latest_series using (project, release) where kind != 'tracker'
), totals as (
    select project, release, moment,
        sum(sum(failures)) over onward as total,
        if(spread, lead(sum(failures)) over onward / (lead(moment) over onward - moment), null) as pace
    from arrivals group by project, release, moment, spread
    window onward as (partition by project, release order by moment)
), outcomes as (
    select finished.*, round(
        coalesce(late.total, 0) + coalesce(late.pace * (until - late.moment), 0)
        - coalesce(early.total, 0) - coalesce(early.pace * (since - early.moment), 0), 4
    )::double as actual
    from finished
    asof left join totals as early
        on early.project = finished.project and early.release = finished.release and early.moment <= since
    asof left join totals as late
        on late.project = finished.project and late.release = finished.release and late.moment <= until
)
select run_id, as_of, project, release, horizon_days, horizon, t_start, starts_at, ends_at, method,
    expected, lower, upper, naive, actual,
    expected - actual as error, naive - actual as naive_error, actual between lower and upper as within_range
from outcomes
"""

FORECAST_OUTCOMES = View(
    "forecast_outcomes", "Each past forecast whose time is over, beside what then happened.", _COLUMNS, _SQL
)
