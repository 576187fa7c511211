from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from tests.warehouse.sources.trackers.servers import SERVERS
from tests.warehouse.sources.trackers.site import TOKEN
from warehouse.errors import ExportError
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history


@pytest.fixture
def start(monkeypatch):
    monkeypatch.setenv("TRACKER_TOKEN", TOKEN)
    with ExitStack() as stack:
        yield lambda server: stack.enter_context(closing(server()))


@pytest.fixture(params=SERVERS, ids=lambda server: server.__name__)
def site(request, start):
    return start(request.param)


@pytest.fixture(scope="module")
def _store():
    with Store() as store:
        yield store


class Nights:
    """One project's nights, as far as the event store."""

    def __init__(self, store, project, home=Path()):
        self.store, self.project, self.home = store, project, home

    def run(self, site, *, settings=None, **tracker):
        return self.ingest(tracker=site.settings(**tracker), **settings or {})

    def ingest(self, **settings):
        return ingest(self.store, self.project, SourceSettings(**settings), self.home)

    def refusal(self, site, **more):
        """The message of a night that fails, and leaves the events as they were."""
        before = self.rows()
        with pytest.raises(ExportError) as raised:
            self.run(site, **more)
        assert self.rows() == before
        return str(raised.value)

    def rows(self, table="events"):
        return self.store.query(f"from {table} where project = ?", [self.project]).to_pylist()

    def states(self):
        return sorted((row["issue_id"], row["created_at"], row["is_failure"], row["is_open"]) for row in self.rows())

    def history(self):
        return load_history(self.store, self.project)

    def agree_with(self, site):
        true = [
            (site.shown_id(each), each.created, each.bug and not each.duplicate, not each.closed)
            for each in site.issues
        ]
        assert self.states() == sorted(true)


@pytest.fixture
def nights(_store, request, tmp_path):
    return Nights(_store, request.node.name, tmp_path)
