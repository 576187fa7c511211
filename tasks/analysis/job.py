"""What a worker is given for one project: no source, no address, no secret."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

from srgm_lib import Fit
from tasks.analysis.earlier import Earlier
from tasks.analysis.ledger import closings_of
from tasks.analysis.project import Analysis, analyse
from tasks.analysis.series import Series, build_series, present_day
from tasks.settings.analysis import AnalysisSettings
from warehouse.history import History


@dataclass(frozen=True)
class Job:
    history: History
    settings: AnalysisSettings
    zone: ZoneInfo
    end: datetime | float | None  # of observation
    now: datetime
    as_of: date | None
    earlier: Earlier

    def series(self) -> list[Series]:
        today = present_day(self.settings, self.zone, self.now, self.as_of)
        return build_series(self.history, self.settings, self.zone, self.end, today)


def analyse_job(job: Job, fitted: Sequence[Sequence[Fit]] | None = None) -> Analysis:
    closings = closings_of(job.history, job.settings, job.zone, job.end, job.now, job.as_of)
    return analyse(job.series(), job.settings, fitted, job.earlier, closings)
