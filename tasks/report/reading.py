"""What the report reads from the warehouse: a line for every project, and whole results a batch at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from warehouse.engine import Connection, among, literal
from warehouse.tables.definition import Row, Table
from warehouse.tables.runs import RunRow
from warehouse.views.portfolio import PortfolioRow

Columns = dict[str, NDArray[Any]]
Standing = Mapping[str, Collection[str]]  # by project, the retired releases whose pages need no drawing

LARGEST_BATCH = 100
MOST_BATCH_POINTS = 300_000
RESOLVED_ALERTS_SHOWN = 10

_PROJECTS = """
select portfolio.*, status, message, issues, export_written_at, results_run_id,
    coalesce(points, 0) as points, alerts_digest
from portfolio
join latest_project_runs using (project)
left join (
    select project, sum(failures + if(kind = 'tracker', duration, 0))::bigint as points
    from latest_series group by project
) using (project)
left join (
    select project, bit_xor(hash(alerts)) as alerts_digest
    from alerts group by project
) using (project)
order by priority
"""

# Short tables become rows, each by the end of its query. Long ones become arrays, by their columns and order.
_ROWS = {
    "series": "",
    "trend_tests": "",
    "fits": "order by selected desc, weight is null, status != 'ok', delta_aic, model",
    "parameters": "",
    "breaches": "and batch and chart = 'rate'",
    "forecasts": "order by horizon",
    "release_advice": "order by headline desc, weight desc, model",
    "faults_left": "",
    "recent_weeks": "order by severe desc, list_sum(weeks) desc, name",
    "backlogs": "",
    "backlog_forecasts": "order by horizon_days",
    "horizons": "and model is null order by horizon",
    "waits": "and model is null order by failure",
    "change_points": "",
    "prediction_scores": "order by log_likelihood desc nulls last, model",
    "activity_fits": "order by delta_aic nulls last, len(activities), hazard",
    "activity_effects": "order by amount desc, activity",
    "release_verdicts": "",
    "releases": "",
    "alerts": "qualify resolved_on is null or row_number() over "
    f"(partition by project order by resolved_on desc nulls last, alert_id) <= {RESOLVED_ALERTS_SHOWN} "
    "order by opened_on desc, alert_id",
}
_VIEWS = ("release_verdicts", "releases")
_COLUMNS = {
    "observations": ("time, failures, effort", "time"),
    "trend_points": ("time, laplace, mean_gap", "time"),
    "forecast_points": ("time, expected, lower, upper", "time"),
    "reliability_points": ("mission_time, requested, reliability, lower, upper, method", "mission_time"),
    "release_points": ("time, cost, reliability, intensity", "time"),
    "backlog_points": ("date, open, reported, fixed, dismissed, mass_closed", "date"),
    "prediction_points": ("u, y", "failure"),
    "chart_points": (
        "time, span, complete, failures, value, lcl, cl, ucl, "
        "(case side when 'above_ucl' then 1 when 'below_lcl' then -1 else 0 end)::tinyint as side",
        "point",
    ),
}
_PARTS = {
    "chart_points": "coalesce(model, chart)",
    "backlog_points": "'backlog_points ' || scope",
    "prediction_points": "'prediction_points ' || model",
}
_ONLY_ON_ITS_OWN_PAGE = ("trend_tests", "fits", "parameters", "breaches", "trend_points", "chart_points")
_RETIRED = """
select project, release, hash(releases, run_id, alerts_digest)
from releases join latest_series using (project, release)
left join (select project, release, bit_xor(hash(alerts)) as alerts_digest from alerts group by all)
    using (project, release)
where stage = 'retired' and {chosen}
"""


class ProjectRow(PortfolioRow):
    """A project's row of `portfolio`, and its last outcome."""

    status: str
    message: str | None
    issues: int | None
    export_written_at: datetime | None
    results_run_id: str | None
    points: int  # about how many its charts have
    alerts_digest: int | None


@dataclass
class Results:
    """The latest results of one series."""

    rows: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))  # Python reads them through `of`
    columns: dict[str, Columns] = field(default_factory=dict)
    charts: dict[str, Columns] = field(default_factory=dict)  # by name, but each mean-value chart by its model

    def of(self, table: Table[Row]) -> list[Row]:
        return self.rows[table.name]

    def first(self, table: Table[Row], **wanted: object) -> Row | None:
        return next((row for row in self.rows[table.name] if wanted.items() <= row.items()), None)


@dataclass(frozen=True)
class Batch:
    """Some projects and their tables."""

    projects: Sequence[ProjectRow]
    tables: dict[str, pa.Table]
    standing: Standing

    def results(self) -> dict[str, dict[str, Results]]:
        """By project and release."""
        found: dict[str, dict[str, Results]] = defaultdict(lambda: defaultdict(Results))
        for name in _ROWS:
            for row in self.tables[name].to_pylist():
                found[row["project"]][row["release"]].rows[name].append(row)
        for name in _COLUMNS:
            for (project, release, part), columns in _split(self.tables[name]):
                results = found[project][release]
                (results.charts if name == "chart_points" else results.columns)[part] = columns
        return found


def read_projects(db: Connection) -> list[ProjectRow]:
    """Those that need attention come first."""
    rows: list[ProjectRow] = db.sql(_PROJECTS).to_arrow_table().to_pylist()
    return rows


def read_last_run(db: Connection) -> RunRow | None:
    return next(iter(db.sql("from latest_runs").to_arrow_table().to_pylist()), None)


def read_retired(db: Connection, projects: Collection[str]) -> dict[str, dict[str, int]]:
    """By project and retired release, a hash of the rows that its page is drawn from."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for project, release, digest in db.execute(_RETIRED.format(chosen=among(projects))).fetchall() if projects else ():
        found[project][release] = digest
    return found


def in_batches(projects: Iterable[ProjectRow]) -> Iterator[list[ProjectRow]]:
    """In the order that a night stores them, which lets DuckDB skip most files."""
    chosen: list[ProjectRow] = []
    points = 0
    for project in sorted(projects, key=lambda row: row["project"].casefold()):
        if chosen and (len(chosen) == LARGEST_BATCH or points + project["points"] > MOST_BATCH_POINTS):
            yield chosen
            chosen, points = [], 0
        chosen.append(project)
        points += project["points"]
    if chosen:
        yield chosen


def read_batch(db: Connection, projects: Sequence[ProjectRow], standing: Standing) -> Batch:
    """`standing` names just these projects."""
    skipped = ", ".join(literal(f"{project}\n{release}") for project, its in standing.items() for release in its)

    def theirs(name: str) -> str:
        some = skipped and name in _ONLY_ON_ITS_OWN_PAGE
        return f"where {among(standing)}" + (f" and project || chr(10) || release not in ({skipped})" if some else "")

    queries = {
        name: f"from {'' if name in _VIEWS else 'latest_'}{name} {theirs(name)} {end}" for name, end in _ROWS.items()
    }
    for name, (columns, order) in _COLUMNS.items():
        part = _PARTS.get(name, literal(name))
        queries[name] = (
            f"select project, release, {part} as part, {columns} from latest_{name} {theirs(name)} "
            f"order by project, release, part, {order}"
        )
    return Batch(projects, {name: db.sql(sql).to_arrow_table() for name, sql in queries.items()}, standing)


def _split(rows: pa.Table) -> Iterator[tuple[tuple[str, str, str], Columns]]:
    """The runs of sorted rows that share a project, a release and a part."""
    keys = ["project", "release", "part"]
    arrays = {name: rows[name].to_numpy() for name in rows.column_names if name not in keys}
    runs = rows.select(keys).append_column("row", pa.array(np.arange(rows.num_rows)))
    for run in runs.group_by(keys, use_threads=False).aggregate([("row", "min"), ("row", "max")]).to_pylist():
        span = slice(run["row_min"], run["row_max"] + 1)
        yield (run["project"], run["release"], run["part"]), {name: array[span] for name, array in arrays.items()}
