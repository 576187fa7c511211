"""Views of how results have moved. Where a date was run more than once, its last run counts."""

from warehouse.tables.definition import AS_OF, PROJECT, RELEASE, SERIES_KEY, Column
from warehouse.views.definition import View

_LAST_RUNS = "(select project, max(run_id) as run_id from series where release = 'all' group by project, as_of)"

PARAMETER_DRIFT = View(
    "parameter_drift",
    "Each parameter of each 'ok' fit on each date that it was estimated, beside the estimate before.",
    (
        *SERIES_KEY,
        Column("model", "VARCHAR", "The model's name."),
        Column("parameter", "VARCHAR", "The parameter's name."),
        Column("estimate", "DOUBLE", "The fitted value."),
        Column("lower", "DOUBLE", "The lower end of its 90% interval. Null if there is no bound."),
        Column("upper", "DOUBLE", "The upper end of its 90% interval. Null if there is no bound."),
        Column("previous_as_of", AS_OF.type, "The date of the estimate before."),
        Column("previous_estimate", "DOUBLE", "The estimate before."),
        Column("relative_change", "DOUBLE", "The change since then, as a share: 0.1 is a rise of 10%."),
    ),
    f"""
    select run_id, as_of, project, release, model, parameter, estimate, lower, upper,
        lag(as_of) over nights as previous_as_of,
        lag(estimate) over nights as previous_estimate,
        (estimate - previous_estimate) / nullif(abs(previous_estimate), 0) as relative_change
    from parameters
    semi join {_LAST_RUNS} using (project, run_id)
    semi join (from fits where status = 'ok') using (project, release, run_id, model)
    window nights as (partition by project, release, model, parameter order by as_of)
    """,
)

VERDICT_CHANGES = View(
    "verdict_changes",
    "Each date on which a series' trend, selected model or release verdict changed.",
    (
        *SERIES_KEY,
        Column("subject", "VARCHAR", "'trend', 'recent_trend', 'model' or 'release'."),
        Column("previous_verdict", "VARCHAR", "What it was."),
        Column("verdict", "VARCHAR", "What it became."),
    ),
    f"""
    with verdicts as (
        select run_id, as_of, project, release, if(test = 'laplace', 'trend', 'recent_trend') as subject, verdict
        from trend_tests where test in ('laplace', 'laplace_recent')
        union all select run_id, as_of, project, release, 'model', model from fits where selected
        union all select run_id, as_of, project, release, 'release', verdict from release_advice where headline
    )
    select run_id, as_of, project, release, subject,
        lag(verdict) over (partition by project, release, subject order by as_of) as previous_verdict, verdict
    from verdicts semi join {_LAST_RUNS} using (project, run_id)
    qualify previous_verdict != verdict
    """,
)

BREACHES_BY_WEEK = View(
    "breaches_by_week",
    "Points outside a control limit in each calendar week, on the current charts of dated sources.",
    (
        PROJECT,
        RELEASE,
        Column("week", "DATE", "The week's Monday."),
        Column("chart", "VARCHAR", "'rate' or 'mean_value'."),
        Column("meaning", "VARCHAR", "'surge', 'rise', 'severe_surge' or 'lull'."),
        Column("breaches", "BIGINT", "Points outside the limit. One that several models agree on counts once."),
    ),
    """
    select project, release, date_trunc('week', date)::date as week, chart, meaning, count(distinct point) as breaches
    from latest_breaches where date is not null group by all
    """,
)

VIEWS = (PARAMETER_DRIFT, VERDICT_CHANGES, BREACHES_BY_WEEK)
