"""What the steps of one night share."""

from collections.abc import Sized
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from tasks.settings.portfolio import Portfolio


@dataclass(frozen=True)
class Night:
    run_id: str
    started_at: datetime
    as_of: date  # the date that the run stands for: `--as-of`, else today
    cut: date | None  # `--as-of`, if given: data after the end of that day are not seen
    backfill: bool
    send_alerts: bool
    portfolio: Portfolio
    flow_run_id: str | None = None
    flow_run_url: str | None = None

    def is_whole(self, outcomes: Sized) -> bool:
        """A run of some projects, as before a gate, is no sign that the nights work."""
        return not self.backfill and len(outcomes) == len(self.portfolio.projects)


@dataclass(frozen=True)
class Outcome:
    """One project's night: its row of `project_runs`."""

    project: str
    status: Literal["ok", "too_few_failures", "failed"]
    message: str | None = None
    warnings: tuple[str, ...] = ()
    issues: int | None = None
    failures: int | None = None
    observed_until: datetime | None = None
    export_written_at: datetime | None = None
    stale: bool = False
    tags: dict[str, str] = field(default_factory=dict)
    results_run_id: str | None = None
    results_as_of: date | None = None
    fingerprint: str | None = None


@dataclass(frozen=True)
class Summary:
    """How a night ended."""

    night: Night
    outcomes: tuple[Outcome, ...]
    problems: tuple[str, ...]  # undelivered alerts, and a report that could not be written
    alerts: str = ""  # what opened, resolved and was sent, in a sentence
    report: Path | None = None
    task_runs: int = 0
    removed: tuple[str, ...] = ()  # projects of the last night that the settings no longer name
    notes: tuple[str, ...] = ()  # worth a look, but no fault of the night: a likely rename, a heartbeat not taken

    @property
    def failed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == "failed"]

    @property
    def analysed(self) -> int:
        return sum(outcome.results_run_id == self.night.run_id for outcome in self.outcomes)

    @property
    def clean(self) -> bool:
        return not self.failed and not self.problems
