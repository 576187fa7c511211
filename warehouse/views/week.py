"""What got worse or better, and what is in testing, for the report's first page and the weekly digest."""

from datetime import date
from typing import Annotated, TypedDict

from warehouse.engine import literal
from warehouse.tables.definition import ProjectName
from warehouse.views.definition import View
from warehouse.wording import WORSENING_NOUNS, trend_phrase

LEAST_BACKLOG_CHANGE = 5  # failures
LEAST_BACKLOG_SHARE = 0.03  # of a large backlog, in which a few more are no news
_TROUBLES = {
    **{kind: (f"{noun} began", f"{noun} is over") for kind, noun in WORSENING_NOUNS.items()},
    "project_failed": ("it could not be checked", "it can be checked again"),
    "stale_export": ("its export went stale", "its export is fresh again"),
    "lull": ("a lull began", "a lull is over"),
}
_WORDED = ", ".join(
    f"({literal(kind)}, {rank}, {literal(began)}, {literal(ended)})"
    for rank, (kind, (began, ended)) in enumerate(_TROUBLES.items())
)


class ChangeRow(TypedDict):
    """What got clearly worse or better in the 7 days up to the newest night, the weightiest first."""

    project: ProjectName
    release: Annotated[str, "The release, or 'all' for the whole project."]
    change: Annotated[str, "'worse' or 'better'."]
    subject: Annotated[str, "'alert', 'release' (its verdict), 'severe' (open severe failures), 'trend' or 'backlog'."]
    description: Annotated[str, "The change, in a few plain words."]
    alert_id: Annotated[str | None, "The alert that opened or resolved."]
    priority: Annotated[int, "Its place in the order to read them, from 1."]


def changes_sql(since: str) -> str:
    """Rows of `ChangeRow` for the nights after the date `since`, which is SQL."""
    return f"""
    with period as (select {since} as since), earlier as (
        -- Each project's results as they stood then. Those of long before would not tell what is news.
        select project, arg_max(results_run_id, (as_of, run_id)) as run_id
        from project_runs, period where as_of between since - 7 and since group by project
    ), renewed as (
        select project from latest_project_runs, period
        where results_as_of > since and status != 'failed' and not stale
    ), alerted as (
        select project, release, alert_id, rank, severity,
            if(resolved_on is null or opened, 'worse', 'better') as change,
            case when resolved_on is null then began when opened then began || ', and that is over' else ended end
                || if(resolved_on is null, coalesce(' (' || concentrated_in || ')', ''), '') as description
        from (
            select alerts.*, greatest(alerts.as_of, reopened_on) > since as opened, ending.as_of > since as resolved
            from alerts left join runs as ending on ending.run_id = resolved_run_id, period
        ) join (values {_WORDED}) as worded(kind, rank, began, ended) using (kind)
        where opened or resolved
    ), advised as (
        select project, release, now.verdict, before.verdict as previous
        from release_verdicts as now
        join (from release_advice semi join earlier using (project, run_id) where headline) as before
            using (project, release)
        where now.verdict != before.verdict and overruled_by is null and 'release now' in (now.verdict, before.verdict)
    ), trends as (
        select project, now.verdict
        from latest_trend_tests as now
        join (from trend_tests semi join earlier using (project, run_id)) as before using (project, release, test)
        where release = 'all' and test = 'laplace_recent' and now.verdict != before.verdict
            and (now.verdict != 'stable' or before.verdict = 'worsening')
    ), queues as (
        -- A move must stand out from a week's churn. Only the earlier night knows which failures were severe then.
        select project, scope, now.open_now,
            coalesce(before.open_now, now.open_7_days_ago) as was, now.open_now - was as move,
            2 * sqrt((now.reported + now.fixed + now.dismissed) / 4) as churn, swept
        from latest_backlogs as now
        left join (
            from backlogs semi join earlier using (project, run_id) where scope = 'severe'
        ) as before using (project, release, scope)
        left join (
            select project, scope, arg_max(mass_closed, date) > 0 as swept
            from backlog_points where release = 'all' group by project, scope
        ) using (project, scope), period
        where release = 'all' and timezone('UTC', now.observed_until) > since + 1
    ), found as (
        select project, release, change, 'alert' as subject, description, alert_id, rank, severity as size
        from alerted
        union all
        select project, release, if(verdict = 'release now', 'better', 'worse'), 'release',
            'the verdict went from "' || previous || '" to "' || verdict || '"', null, 10, 0
        from advised semi join renewed using (project)
        union all
        select project, 'all', if(verdict = 'worsening', 'worse', 'better'), 'trend',
            case verdict
                when 'worsening' then {literal(f"lately, {trend_phrase('worsening')}")}
                when 'improving' then {literal(f"lately, {trend_phrase('improving')}")}
                else 'failures are no longer rising'
            end, null, 12, 0
        from trends semi join renewed using (project)
        union all
        select project, 'all', if(move > 0, 'worse', 'better'), if(scope = 'severe', 'severe', 'backlog'),
            format('open {{}}failures {{}} from {{:,}} to {{:,}}',
                if(scope = 'severe', 'severe ', ''), if(move > 0, 'rose', 'fell'), was, open_now)
                || if(move < 0 and swept, ', with a mass closing', ''),
            null, if(scope = 'severe', 11, 13), abs(move)
        from queues semi join renewed using (project)
        where move != 0 and if(
            scope = 'severe',
            least(was, open_now) = 0 or abs(move) >= churn,
            abs(move) >= greatest(churn, {LEAST_BACKLOG_CHANGE}, {LEAST_BACKLOG_SHARE} * was)
        )
    )
    select project, release, change, subject, description, alert_id,
        row_number() over (order by change desc, rank, size desc, project, release, alert_id) as priority
    from found semi join latest_project_runs using (project) order by priority
    """


WEEKLY_CHANGES = View.of("weekly_changes", ChangeRow, changes_sql("(select as_of - 7 from latest_runs)"))


# A project with a target and no releases of its own is one release in testing.
IN_TESTING_SQL = """
with testing as (
    select project, release, ship_date, failures from latest_release_stages where stage = 'testing'
    union all
    select project, release, null, null from release_verdicts
    anti join latest_release_stages using (project) where release = 'all' and verdict is not null
)
select project, release, verdict, release_date, ship_date, failures, open_now as open_severe,
    latest_series.kind is not null as has_page
from testing join release_verdicts using (project, release)
left join (from latest_backlogs where scope = 'severe') using (project, release)
left join (select project, release, kind from latest_series) as latest_series using (project, release)
where verdict is distinct from 'life cycle ended'
order by ship_date nulls last, verdict is null, open_severe desc nulls last, failures desc, project, release
"""


class InTesting(TypedDict):
    """A row of IN_TESTING_SQL."""

    project: str
    release: str
    verdict: str | None
    release_date: date | None
    ship_date: date | None
    failures: int | None
    open_severe: int | None
    has_page: bool
