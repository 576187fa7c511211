"""The work of a night on one batch of projects, with each project's faults kept to itself."""

import logging
import math
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import datetime

import duckdb

from srgm_lib import DataError, Fit
from srgm_lib.fitting.fits import FEWEST_FAILURES
from tasks.alerts.review import Finding, review_alerts
from tasks.analysis.earlier import Earlier, remembered
from tasks.analysis.fits import fit_models, model_names
from tasks.analysis.job import Analysed, Done, Job, analyse_jobs
from tasks.analysis.project import to_analyse
from tasks.analysis.series import WHOLE_PROJECT, Series, end_of_observation
from tasks.night.freshness import fingerprint, is_stale
from tasks.night.reading import Reader
from tasks.night.renames import rename_hints
from tasks.settings.analysis import AnalysisSettings
from tasks.settings.portfolio import Project
from tasks.state import Night, Outcome
from tasks.wording.numbers import counted
from tasks.workers.local import WorkerLost, Workers
from tasks.workers.program import program_digest
from warehouse.errors import NightError, UserError, is_interrupt
from warehouse.history import History
from warehouse.publishing.writer import Writer
from warehouse.store.ingest import load_history
from warehouse.tables.releases import RELEASE_STAGES
from warehouse.tables.runs import PROJECT_RUNS

MOST_SINGLE_PROJECTS = 50
USUAL_BATCHES = 25
LARGEST_BATCH = 50
# A fault of the disk is the whole night's, not one project's.
_NIGHT_FAULTS = (NightError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException)

logger = logging.getLogger(__name__)


def in_batches(projects: Sequence[Project]) -> list[list[Project]]:
    """A task for each project while they are few; past that, Prefect's cost for each task would outweigh the work."""
    count = len(projects)
    size = 1 if count <= MOST_SINGLE_PROJECTS else min(math.ceil(count / USUAL_BATCHES), LARGEST_BATCH)
    ordered = sorted(projects, key=lambda project: project.name.casefold())
    return [ordered[start : start + size] for start in range(0, count, size)]


@dataclass(frozen=True)
class Pending:
    """A project after ingest. With no `fingerprint` its outcome is final: it failed, or nothing has changed."""

    project: Project
    outcome: Outcome
    end: datetime | float | None = None
    fingerprint: str | None = None
    history: History | None = field(default=None, repr=False)


class Work:
    """The night's open resources, and the steps that use them."""

    def __init__(
        self, night: Night, writer: Writer, workers: Workers, project_count: int, local: Workers | None = None
    ) -> None:
        """`local` gets what a cluster must not: the files to read, and the report with its addresses and links."""
        self.night, self.writer, self.workers, self.local = night, writer, workers, local or workers
        self._split_by_model = project_count < workers.size
        self.reader = Reader(writer.store, night.portfolio.home, self.local)
        self._one_at_a_time = threading.Lock()
        self.task_runs = 0
        published = None if night.backfill else writer.published(f"latest_{PROJECT_RUNS.name}")
        rows = published.drop_columns(["run_id", "as_of", "release", "tags"]).to_pylist() if published else []
        self.previous = {row["project"]: Outcome(**row) for row in rows}
        self.removed = tuple(sorted(self.previous.keys() - {project.name for project in night.portfolio.projects}))
        self.hints = rename_hints(writer.store, night.portfolio, self.previous.keys(), self.removed)
        self._releases = remembered(None if night.backfill else writer.published(f"latest_{RELEASE_STAGES.name}"))

    def count_task_run(self) -> None:
        with self._one_at_a_time:
            self.task_runs += 1

    def ingest(self, project: Project) -> Pending:
        previous = self.previous.get(project.name) or Outcome(project.name, "failed")
        outcome = replace(previous, tags=project.tags, warnings=())
        try:
            ingested = self.reader.ingested(project)
            outcome = replace(
                outcome,
                warnings=(*ingested.warnings, *filter(None, [self.hints.get(project.name)])),
                issues=ingested.issues,
                export_written_at=ingested.written_at,
                stale=is_stale(project, ingested, self.night),
            )
            end = end_of_observation(
                project,
                project.zone,
                vouched_until=ingested.vouched_until,
                written_at=ingested.written_at,
                now=self.night.started_at,
                as_of=self.night.cut,
            )
        except Exception as error:
            return Pending(project, _failed(outcome, error))
        wanted = fingerprint(project, ingested, end, self.night)
        unchanged = previous.status != "failed" and previous.fingerprint == wanted
        return Pending(project, outcome, end, None if unchanged else wanted, ingested.history)

    def analyse(self, batch: Sequence[Pending]) -> list[Outcome]:
        """Analyse what has changed, store its alerts, and stage its rows."""
        results = self._analysed([pending for pending in batch if pending.fingerprint])
        findings = [self._finding(pending, results.get(pending.project.name)) for pending in batch]
        outcomes = [finding.outcome for finding in findings]
        stamp = {"run_id": self.night.run_id, "as_of": self.night.as_of, "release": WHOLE_PROJECT}
        self.writer.stage({PROJECT_RUNS.name: PROJECT_RUNS.from_rows([vars(outcome) | stamp for outcome in outcomes])})
        if not self.night.backfill:
            with self._one_at_a_time:
                review_alerts(self.writer.store, self.night, findings)
        return outcomes

    def _analysed(self, changed: Sequence[Pending]) -> dict[str, Analysed | Exception]:
        """One worker takes them all. Whatever it does not finish is tried alone, so a fault costs only its project."""
        jobs, results = {}, dict[str, Analysed | Exception]()
        for pending in changed:
            try:
                jobs[pending.project.name] = self._job(pending)
            except Exception as error:
                results[pending.project.name] = error
        if len(jobs) > 1 and not (together := self._submit(jobs)).exception():
            results |= self._staged(together.result())
        for name, alone in {name: self._submit({name: jobs[name]}) for name in jobs if name not in results}.items():
            try:
                done = alone.result()
            except Exception as error:
                results[name] = error
            else:
                results |= self._staged(done)
        return results

    def _job(self, pending: Pending) -> Job:
        project, night = pending.project, self.night
        history = pending.history or load_history(self.writer.store, project.name)
        earlier = Earlier(program_digest(), self._releases.get(project.name, {}))
        job = Job(history, project.analysis, project.zone, pending.end, night.started_at, night.cut, earlier)
        if not self._split_by_model:
            return job
        return replace(job, fitted=self._fit_in_shares(to_analyse(job.series(), job.settings, earlier), job.settings))

    def _submit(self, jobs: dict[str, Job]) -> Future[Done]:
        return self.workers.submit(analyse_jobs, jobs, self.night.run_id, self.night.as_of)

    def _staged(self, done: Done) -> dict[str, Analysed]:
        self.writer.stage_encoded(done.files)
        return done.projects

    def _fit_in_shares(self, all_series: Sequence[Series], settings: AnalysisSettings) -> list[list[Fit]]:
        """With fewer projects than workers, each worker fits a share of the models."""
        size, started = self.workers.size, []
        for series in all_series:
            names = model_names(series, settings)
            shares = [names[first::size] for first in range(min(size, len(names)))]
            started.append((names, [self.workers.submit(fit_models, series, settings, share) for share in shares]))
        fitted = []
        for names, jobs in started:
            by_name = {fit.model: fit for job in jobs for fit in job.result()}
            fitted.append([by_name[name] for name in names])
        return fitted

    def _finding(self, pending: Pending, result: Analysed | Exception | None) -> Finding:
        if result is None:
            return Finding(pending.project, pending.outcome, None)
        if isinstance(result, Exception):
            return Finding(pending.project, _failed(pending.outcome, result), None)
        failures = result.failures
        too_few = (
            f"{', '.join(pending.project.shown_sources)} has {counted(failures, 'failure')}, and an analysis needs "
            f"{FEWEST_FAILURES}. If you expected more, `srgm inspect` shows what was left out and why."
        )
        outcome = replace(
            pending.outcome,
            status="ok" if failures >= FEWEST_FAILURES else "too_few_failures",
            message=None if failures >= FEWEST_FAILURES else too_few,
            failures=failures,
            observed_until=result.observed_until or (pending.end if isinstance(pending.end, datetime) else None),
            results_run_id=self.night.run_id,
            results_as_of=self.night.as_of,
            fingerprint=pending.fingerprint,
        )
        return Finding(pending.project, outcome, result.evidence)


def _failed(outcome: Outcome, error: Exception) -> Outcome:
    if is_interrupt(error):
        raise KeyboardInterrupt from None
    if isinstance(error, _NIGHT_FAULTS):
        raise error
    message = str(error)
    if not isinstance(error, UserError | DataError | WorkerLost):
        logger.error("Unexpected fault in project %s", outcome.project, exc_info=error)
        message = f"A fault in srgm itself; please report it. {type(error).__name__}: {error}"
    return replace(outcome, status="failed", message=message)
