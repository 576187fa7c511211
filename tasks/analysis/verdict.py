"""The verdict on an analysis that is stored nowhere, by the very view that decides it after a night."""

from dataclasses import replace

import pyarrow as pa

from tasks.analysis.project import Analysis
from tasks.analysis.releases import ongoing_worsenings
from warehouse.engine import connect
from warehouse.tables.alerts import ALERTS
from warehouse.tables.definition import WHOLE_PROJECT, with_values
from warehouse.tables.forecasts import RELEASE_ADVICE
from warehouse.tables.releases import RELEASE_STAGES
from warehouse.tables.runs import PROJECT_RUNS, SERIES
from warehouse.views.verdicts import latest_release_advice, release_verdicts

_PROJECT = "analysed"


def with_verdicts(analysis: Analysis) -> Analysis:
    """Adds `release_verdicts`, and makes the advice agree. A surge or rise at the end of the data counts as open."""
    if not analysis.tables:
        return analysis
    open_alerts = [
        {"release": series.release, "kind": episode.meaning}
        for series in analysis.evidence
        for episode in ongoing_worsenings(series)
    ]
    failures = SERIES.rows(analysis.tables[SERIES.name])[0]["failures"]
    outcome = {"release": WHOLE_PROJECT, "status": "ok", "stale": False, "failures": failures}
    sources = {
        "alerts": ALERTS.from_rows(open_alerts),
        "latest_project_runs": PROJECT_RUNS.from_rows([outcome]),
        "latest_series": analysis.tables[SERIES.name],
        "latest_release_stages": analysis.tables.get(RELEASE_STAGES.name, RELEASE_STAGES.from_rows([])),
        "analysed": analysis.tables.get(RELEASE_ADVICE.name, RELEASE_ADVICE.from_rows([])),
    }
    verdicts, advice = release_verdicts("from analysed"), latest_release_advice("from analysed")
    with connect() as db:
        for name, rows in sources.items():
            db.register(name, with_values(rows, project=_PROJECT))
        db.execute(f"create table {verdicts.name} as {verdicts.sql}")
        decided: dict[str, pa.Table] = {verdicts.name: db.sql(f"from {verdicts.name}").to_arrow_table()}
        if RELEASE_ADVICE.name in analysis.tables:
            ordered = f"from ({advice.sql}) order by headline desc, weight desc, model"
            decided[RELEASE_ADVICE.name] = db.sql(ordered).to_arrow_table()
    return replace(analysis, tables=analysis.tables | decided)
