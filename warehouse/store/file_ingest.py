"""The files of many small projects: merged by other processes, and stored in one transaction."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from warehouse.issues.survey import written_at
from warehouse.settings import SourceSettings
from warehouse.sources.files import source_files
from warehouse.sources.hosts import Hosts
from warehouse.store.committing import write_events
from warehouse.store.database import Store
from warehouse.store.event_rows import fetched
from warehouse.store.file_merge import Merge, Merged, merge_files
from warehouse.store.ingest import Ingested, planned_merge
from warehouse.store.ingest_memory import recall_all, remember
from warehouse.tables.events import EVENTS

# A larger project is left to `ingest`, which holds only one in memory at a time.
MOST_BYTES = 4_000_000
MOST_ISSUES = 20_000


class FileIngest:
    def __init__(
        self, store: Store, projects: Mapping[str, SourceSettings], home: Path, submit: Callable[..., Future[Merged]]
    ) -> None:
        """Starts the merges of `projects`, which have no address. It passes over those that are large."""
        self._store = store
        self.merges: dict[str, Merge] = {}
        for name, before in recall_all(store, projects).items():
            # Whatever goes wrong here, `ingest` meets it again, and tells.
            with suppress(Exception), source_files(projects[name], home, None, Hosts()) as files:
                if sum(file.path.stat().st_size for file in files) <= MOST_BYTES and before.issues <= MOST_ISSUES:
                    self.merges[name] = planned_merge(projects[name], files, before)
        needed = {name: merge for name, merge in self.merges.items() if merge.is_needed}
        stored = fetched(
            store, {name: merge.before.stored_at for name, merge in needed.items() if merge.adds_to_stored}
        )
        self._jobs = {name: submit(merge_files, merge, stored.get(name)) for name, merge in needed.items()}

    def finish(self) -> dict[str, Ingested | BaseException]:
        """Each project's result, or the error that leaves its stored events as they were."""
        errors = {name: error for name, job in self._jobs.items() if (error := job.exception())}
        merged = {name: job.result() for name, job in self._jobs.items() if name not in errors}
        memories = {name: merge.now for name, merge in self.merges.items() if name not in self._jobs}
        touched = {name: memory for name, memory in memories.items() if memory != self.merges[name].before}
        if merged or touched:
            with self._store.transaction(*([EVENTS.name] if merged else [])) as db:
                if touched:
                    remember(db, touched)
                if merged:
                    memories |= write_events(db, {name: (each.rows, each.memory) for name, each in merged.items()})
        histories = {name: each.history for name, each in merged.items()}
        return errors | {
            name: Ingested.of(memory, written_at(self.merges[name].files), histories.get(name))
            for name, memory in memories.items()
        }
