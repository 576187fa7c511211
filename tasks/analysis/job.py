"""What a worker is given for some projects, with no source, address or secret, and what it gives back."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pyarrow as pa

from srgm_lib import Fit
from tasks.analysis.earlier import Earlier
from tasks.analysis.evidence import Evidence
from tasks.analysis.ledger import closings_of
from tasks.analysis.project import Analysis, analyse
from tasks.analysis.series import Series, build_series, present_day
from tasks.settings.analysis import AnalysisSettings
from warehouse.history import History
from warehouse.publishing.staged import encoded
from warehouse.tables.definition import joined_by_project, with_values
from warehouse.tables.runs import SERIES


@dataclass(frozen=True)
class Job:
    history: History
    settings: AnalysisSettings
    zone: ZoneInfo
    end: datetime | float | None  # of observation
    now: datetime
    as_of: date | None
    earlier: Earlier
    fitted: Sequence[Sequence[Fit]] | None = None  # as `analyse` takes them

    def series(self) -> list[Series]:
        today = present_day(self.settings, self.zone, self.now, self.as_of)
        return build_series(self.history, self.settings, self.zone, self.end, today)

    def analysis(self) -> Analysis:
        closings = closings_of(self.history, self.settings, self.zone, self.end, self.now, self.as_of)
        return analyse(self.series(), self.settings, self.fitted, self.earlier, closings)


@dataclass(frozen=True)
class Analysed:
    """What the night needs of a project, beside its rows."""

    failures: int
    observed_until: datetime | None
    evidence: tuple[Evidence, ...]


@dataclass(frozen=True)
class Done:
    projects: dict[str, Analysed]
    files: dict[str, pa.Buffer]  # by table, the rows of all those projects, ready to be staged


def analyse_jobs(jobs: Mapping[str, Job], run_id: str, as_of: date) -> Done:
    """A lone job raises its error. Among several, one that fails is left out, to be tried alone."""
    projects, parts = {}, defaultdict[str, dict[str, pa.Table]](dict)
    for project, job in jobs.items():
        try:
            analysis = job.analysis()
        except Exception:
            if len(jobs) == 1:
                raise
            continue
        whole = analysis.tables[SERIES.name].slice(0, 1).to_pylist()[0] if analysis.tables else {}
        projects[project] = Analysed(whole.get("failures", 0), whole.get("observed_until"), analysis.evidence)
        for name, rows in analysis.tables.items():
            if rows.num_rows:
                parts[name][project] = rows
    joined = ((name, with_values(joined_by_project(rows), run_id=run_id, as_of=as_of)) for name, rows in parts.items())
    return Done(projects, {name: encoded(rows) for name, rows in joined})
