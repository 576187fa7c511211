"""The portfolio by tag: totals, with ranges that are right for a sum."""

from typing import Annotated, TypedDict

from warehouse.tables.definition import ProjectName
from warehouse.views.definition import View

# The correlation between two projects' errors, beyond chance: holidays and the forecast's own bias are shared. Without
# it the range of a large total would be far too narrow. `benchmarks.totals` measures the result.
SHARED_ERROR = 0.1
_NINETY_PERCENT = 1.645  # standard deviations
_MOST_SKEW = 2.5  # Wilson and Hilferty's formula fails beyond about this


class ProjectTagRow(TypedDict):
    """Each tag of each project, for tools that cannot read a map."""

    project: ProjectName
    tag: Annotated[str, "The tag's name, such as 'team'."]
    value: Annotated[str, "Its value for this project."]


class TotalsRow(TypedDict):
    """Totals for each value of each tag. The figures leave out failed and stale projects, and undated logs."""

    tag: Annotated[str | None, "The tag's name, such as 'team'. Null on the one row of the whole portfolio."]
    value: Annotated[str | None, "The tag's value. Null on the row of the projects that lack the tag."]
    projects: Annotated[int, "The projects that have it."]
    need_attention: Annotated[int, "Those of them that need attention."]
    projects_counted: Annotated[int, "Those that are in the figures: dated, and neither failed nor stale."]
    recent_failures: Annotated[int | None, "Failures in the last 7 days of each one's data."]
    recent_expected: Annotated[float | None, "How many the time before would lead one to expect."]
    forecast: Annotated[float | None, "Failures in the next 28 days: the middle guess, a little over the parts' sum."]
    forecast_lower: Annotated[float | None, "The lower end of the range that should hold the total 9 times in 10."]
    forecast_upper: Annotated[float | None, "The upper end of that range."]
    projects_with_backlog: Annotated[int, "The counted projects whose backlog is known. The rest is about them."]
    open_failures: Annotated[int | None, "Failures that are open."]
    open_7_days_ago: Annotated[int | None, "Those that were open 7 days earlier."]
    open_severe: Annotated[int | None, "Severe failures that are open. Null if no source ranks its issues."]
    reported: Annotated[int | None, "Reports filed in the last 28 days."]
    closed: Annotated[int | None, "Reports fixed, dismissed or closed in a mass in those days."]
    open_forecast: Annotated[float | None, "Failures open in 28 days. A project with no forecast counts as it is now."]
    open_lower: Annotated[float | None, "The lower end of the range that should hold that total 9 times in 10."]
    open_upper: Annotated[float | None, "The upper end of that range."]


def _quantile(deviations: float) -> str:
    """Of a gamma distribution with the total's mean, variance and skew, by Wilson and Hilferty's formula."""
    return f"mean + sqrt(variance) * 2 / skew * (pow(1 + skew * {deviations} / 6 - skew * skew / 36, 3) - 1)"


def _spread(distance: str) -> str:
    return f"sqrt({1 - SHARED_ERROR} * sum(pow({distance}, 2)) + {SHARED_ERROR} * pow(sum({distance}), 2))"


def totals_sql(members: str) -> str:
    """Rows of `TotalsRow` for any groups. `members` is SQL for their `tag`, `value` and `project`."""
    return f"""
    with each_project as materialized (
        select project, needs_attention, recent_failures, recent_expected, recent_span, open_severe,
            observed_until is not null and health != 'failed' and not stale as counted
        from portfolio
    ), figures as (
        select project,
            if(recent_span <= 7 or recent_failures = 0, recent_failures, null) as recent_failures,
            if(recent_span <= 7 or recent_failures = 0, recent_expected * least(7 / recent_span, 1), null) as usual,
            coming.expected, coming.lower, coming.upper, coming.mean, coming.variance,
            sqrt(greatest(coming.variance - coming.mean, 0)) as doubt,
            now.open_now, open_7_days_ago, open_severe, reported, fixed + dismissed + mass_closed as closed,
            coalesce(later.expected, now.open_now) as open_later,
            coalesce(later.expected - later.lower, 0) as below, coalesce(later.upper - later.expected, 0) as above
        from each_project
        left join (from latest_forecasts where release = 'all' and horizon_days = 28) as coming using (project)
        left join (from latest_backlogs where release = 'all' and scope = 'all') as now using (project)
        left join (from latest_backlog_forecasts where release = 'all' and horizon_days = 28) as later using (project)
        where counted
    ), sums as (
        select tag, value, count(*) as projects, count(*) filter (needs_attention) as need_attention,
            count(*) filter (counted) as projects_counted,
            sum(figures.recent_failures)::bigint as recent_failures, sum(usual) as recent_expected,
            count(expected) as forecasts, sum(expected) as middles, sum(lower) as lowers, sum(upper) as uppers,
            max(lower) as least_total, max(upper) as greatest_upper,
            count(figures.mean) = count(expected) as has_moments, sum(figures.mean) as mean,
            sum(figures.variance) + {SHARED_ERROR} * (pow(sum(doubt), 2) - sum(doubt * doubt)) as variance,
            sum(figures.variance * (2 * figures.variance / nullif(figures.mean, 0) - 1)) as third_moment,
            count(open_now) as projects_with_backlog, sum(open_now)::bigint as open_failures,
            sum(open_7_days_ago)::bigint as open_7_days_ago, sum(figures.open_severe)::bigint as open_severe,
            sum(reported)::bigint as reported, sum(closed)::bigint as closed, sum(open_later) as open_forecast,
            {_spread("below")} as below, {_spread("above")} as above
        from ({members}) as members join each_project using (project) left join figures using (project)
        group by tag, value
    ), shaped as (
        -- One project's total is its own forecast. Results of an earlier version have no moments, only wider bounds.
        select *, forecasts > 1 and has_moments and variance > 0 as summed,
            least(greatest(third_moment / nullif(pow(variance, 1.5), 0), 0.001), {_MOST_SKEW}) as skew
        from sums
    )
    select tag, value, projects, need_attention, projects_counted, recent_failures, recent_expected,
        if(summed, greatest({_quantile(0)}, middles), middles) as forecast,
        if(summed, least(greatest(round({_quantile(-_NINETY_PERCENT)}), least_total), floor(forecast)), lowers)
            as forecast_lower,
        if(summed, greatest(round({_quantile(_NINETY_PERCENT)}), greatest_upper, ceil(forecast)), uppers)
            as forecast_upper,
        projects_with_backlog, open_failures, open_7_days_ago, open_severe, reported, closed, open_forecast,
        if(open_forecast is null, null, greatest(least(round(open_forecast - below), floor(open_forecast)), 0))
            as open_lower,
        greatest(round(open_forecast + above), ceil(open_forecast)) as open_upper
    from shaped order by tag nulls first, value nulls last
    """


PROJECT_TAGS = View.of(
    "project_tags",
    ProjectTagRow,
    "select project, unnest(map_keys(tags)) as tag, unnest(map_values(tags)) as value from latest_project_runs",
)
PORTFOLIO_BY_TAG = View.of(
    "portfolio_by_tag",
    TotalsRow,
    totals_sql(
        """
        select null::varchar as tag, null::varchar as value, project from latest_project_runs
        union all select tag, value, project
        from latest_project_runs cross join (select distinct tag from project_tags) as used
        left join project_tags using (project, tag)
        """
    ),
)
