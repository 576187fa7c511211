"""The one place that decides whether a release, or a whole project, can ship. Every screen quotes it.

The analysis gives advice from the failures alone. What can overrule that advice changes while the failures do not (an
export goes stale, an alert resolves), so the verdict is a view, and no stored row.
"""

from datetime import date
from typing import Annotated, TypedDict

from warehouse.engine import literal
from warehouse.tables.definition import ProjectName
from warehouse.tables.forecasts import RELEASE_ADVICE
from warehouse.tables.releases import ReleaseFacts
from warehouse.views.definition import View
from warehouse.wording import NO_TARGET, WORSENING_NOUNS


class Subject(TypedDict):
    project: ProjectName
    release: Annotated[str, "The release, or 'all' for the whole project."]


class Verdict(TypedDict):
    verdict: Annotated[
        str | None,
        "'release now', 'keep testing', 'no growth yet', 'not reached within the life cycle', 'cannot tell', "
        "'life cycle ended', 'shipped' or 'retired'. Null in testing if the project has no `release` target.",
    ]
    reason: Annotated[str, "The verdict and its grounds, in plain words."]
    gate: Annotated[str, "What `srgm gate` makes of it: 'go', 'stop' or 'cannot tell'."]
    overruled_by: Annotated[
        str | None,
        "What sets the advice aside: 'retired', 'shipped', 'failed', 'stale', or the kind of an open alert in it.",
    ]
    alert_id: Annotated[str | None, "The open surge or rise in it that stops the gate."]
    release_date: Annotated[date | None, "The date to release. Null without one, and for an undated log."]
    release_date_lower: Annotated[date | None, "The early end of its 90% range."]
    release_date_upper: Annotated[date | None, "The late end. Null beside a date if the target may never be reached."]


class VerdictRow(Subject, Verdict):
    """Whether each release, and each whole project, can ship. Every screen quotes this view."""


class ReleaseRow(Subject, ReleaseFacts, Verdict):
    """Each release of the projects with `per_release`: its stage, and whether it can ship. The newest come first."""

    forecast: Annotated[float | None, "Failures expected in the 28 days after the end of observation."]
    forecast_lower: Annotated[float | None, "The lower end of the range that should hold the outcome 9 times in 10."]
    forecast_upper: Annotated[float | None, "The upper end of that range."]


VERDICTS = "release_verdicts"
_DATES = ("release_date", "release_date_lower", "release_date_upper")
_TIMES = ("t_release", "t_release_lower", "t_release_upper")
_WORSENINGS = ", ".join(f"({literal(kind)}, {literal(noun)})" for kind, noun in WORSENING_NOUNS.items())


def release_verdicts(analysed: str) -> View:
    """`analysed` is SQL for the newest advice as it was stored."""
    sql = f"""
    with advice as (
        select project, release, verdict as advised, explanation, {", ".join(_DATES)} from ({analysed}) where headline
    ), subjects as (
        select project, 'all' as release, 'testing' as stage, null as stage_reason, failures, true as worsening
        from latest_project_runs
        union all select project, release, stage, stage_reason, failures, worsening from latest_release_stages
        union all select project, release, null, null, failures, false  -- analysed before srgm knew of stages
        from latest_series semi join advice using (project, release)
        anti join latest_release_stages using (project, release) where release != 'all'
    ), troubles as (
        -- A surge is told once, so that of a release may have been told as its project's.
        select subjects.project, subjects.release, alert_id, kind, noun
        from subjects
        join alerts on alerts.project = subjects.project and (alerts.release = subjects.release or subjects.worsening)
        join (values {_WORSENINGS}) as worded(kind, noun) using (kind)
        where resolved_on is null
        qualify row_number() over (
            partition by subjects.project, subjects.release
            order by alerts.release = subjects.release desc, opened_on desc, alert_id
        ) = 1
    ), judged as (
        select *,
            case
                when stage in ('retired', 'shipped') then stage
                when status = 'failed' then 'failed'
                when kind is not null then kind
                when stale then 'stale'
            end as overruled_by,
            case
                when stage in ('retired', 'shipped') then stage
                when not has_target then null
                when overruled_by is not null or advised is null then 'cannot tell'
                else advised
            end as verdict
        from subjects
        join (
            select project, status, stale, project in (select project from advice) as has_target
            from latest_project_runs
        ) using (project)
        left join advice using (project, release) left join troubles using (project, release)
    )
    select project, release, verdict,
        case
            when stage in ('retired', 'shipped') then stage_reason
            when overruled_by = 'failed' then 'Cannot tell while the project cannot be checked.'
            when overruled_by = 'stale' then 'Cannot tell while the export is stale, since newer failures go unseen.'
            when verdict is null and failures > 0 then {literal(NO_TARGET)}
            when kind is not null then 'Cannot tell while ' || noun || ' is open. Do not release until it is over.'
            else coalesce(explanation, 'Cannot tell: there are too few failures so far.')
        end as reason,
        case
            when stage = 'retired' or status = 'failed' then 'cannot tell'
            when kind is not null then 'stop'
            when verdict = 'release now' and stage = 'testing' then 'go'
            when verdict in ('keep testing', 'no growth yet', 'not reached within the life cycle') then 'stop'
            else 'cannot tell'
        end as gate,
        overruled_by, alert_id, {", ".join(f"if(overruled_by is null, {name}, null) as {name}" for name in _DATES)}
    from judged
    """
    return View.of(VERDICTS, VerdictRow, sql)


def latest_release_advice(analysed: str) -> View:
    """A query of the headline must not find 'release now' where the verdict is another."""
    overruled = "headline and overruled_by is not null"
    times = ", ".join(f"if({overruled}, null, advice.{name}) as {name}" for name in (*_DATES, *_TIMES))
    sql = f"""
    select advice.* replace (
        if({overruled}, decided.verdict, advice.verdict) as verdict,
        if({overruled}, decided.reason, advice.explanation) as explanation,
        {times}
    )
    from ({analysed}) as advice
    left join release_verdicts as decided on decided.project = advice.project and decided.release = advice.release
    """
    meaning = f"{RELEASE_ADVICE.meaning} Each project's newest rows only. The headline is as in `release_verdicts`."
    return View(f"latest_{RELEASE_ADVICE.name}", meaning, RELEASE_ADVICE.columns, sql)


RELEASES = View.of(
    "releases",
    ReleaseRow,
    f"""
    select project, release, {", ".join([*ReleaseFacts.__annotations__, *Verdict.__annotations__])},
        expected as forecast, lower as forecast_lower, upper as forecast_upper
    from latest_release_stages join release_verdicts using (project, release)
    left join (
        select project, release, expected, lower, upper from latest_forecasts where horizon_days = 28
    ) using (project, release)
    order by project, sequence desc
    """,
)
