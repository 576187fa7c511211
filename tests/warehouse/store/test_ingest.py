import os
import random

import pytest

from tests.support import query, quick_night, write_portfolio
from tests.warehouse.exports import writers
from warehouse.errors import ExportError
from warehouse.issues.survey import survey
from warehouse.publishing.recovery import rebuild_store
from warehouse.settings import SourceSettings
from warehouse.sources import files as sources
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history
from warehouse.store.ingest_memory import recall

HEADER = "id,created,type\n"
MARCH = HEADER + "A-1,2024-03-01 10:00,Bug\nA-2,2024-03-02 10:00,Bug\nA-3,2024-03-03 10:00,Task\n"
APRIL = HEADER + "A-2,2024-03-02 10:00,Task\nA-4,2024-04-01 10:00,Bug\n"


@pytest.fixture
def store():
    with Store() as store:
        yield store


@pytest.fixture
def night(store, tmp_path):
    """Ingests the project's one file, first writing it anew if there is content."""

    def night(content=None, project="web", **settings):
        if content is not None:
            (tmp_path / "web.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return ingest(store, project, SourceSettings(**{"source": "web.csv"} | settings), tmp_path)

    return night


@pytest.fixture
def parsed(monkeypatch):
    names, real = [], sources.read_export
    monkeypatch.setattr(sources, "read_export", lambda path, name, rest: names.append(name) or real(path, name, rest))
    return names


def reasons(store, project="web"):
    rows = store.query("select issue_id, reason from events where project = ?", [project]).to_pylist()
    assert len({row["issue_id"] for row in rows}) == len(rows)
    return {row["issue_id"]: row["reason"] for row in rows}


def test_a_partial_export_updates_what_it_has_and_erases_nothing(store, night):
    night(MARCH)
    ingested = night(APRIL)
    assert reasons(store) == {"A-1": None, "A-2": "type Task", "A-3": "type Task", "A-4": None}
    assert (ingested.issues, ingested.failures, str(ingested.vouched_until)) == (4, 2, "2024-04-01 10:00:00+00:00")


def test_a_snapshot_drops_deleted_issues_but_not_for_an_empty_file(store, night):
    night(MARCH, snapshot=True)
    assert "2 rows, in place of 3" in night(APRIL, snapshot=True).warnings[0]
    with pytest.raises(ExportError, match="no rows"):
        night(HEADER, snapshot=True)
    assert reasons(store).keys() == {"A-2", "A-4"}


@pytest.mark.parametrize("content", [MARCH, "created\n2024-03-01\n2024-03-01\n", "FT\n1\n1\n4\n", "T,FC\n1,2\n2,0\n"])
def test_reading_the_same_rows_again_changes_nothing(store, night, content):
    first, before = night(content), reasons(store)
    assert night(content + "\n").revision == first.revision
    assert reasons(store) == before


def test_only_changed_files_are_parsed(tmp_path, store, night, parsed):
    night(MARCH, source="*.csv")
    revisions = store.revisions()
    night(source="*.csv")
    night(MARCH, source="*.csv")
    assert store.revisions() == revisions
    (tmp_path / "april.csv").write_text(APRIL)
    (tmp_path / "~$april.csv").write_text("a spreadsheet's lock")
    assert night(source="*.csv").issues == 4
    assert parsed == ["web.csv", "april.csv"]


def test_a_change_is_seen_though_size_and_time_are_the_same(tmp_path, night):
    night(MARCH)
    status = (tmp_path / "web.csv").stat()
    (tmp_path / "new").write_text(MARCH.replace("Bug", "Job"))
    os.utime(tmp_path / "new", ns=(status.st_atime_ns, status.st_mtime_ns))
    (tmp_path / "new").replace(tmp_path / "web.csv")
    assert night().failures == 0


def test_a_new_rule_applies_to_issues_whose_export_is_gone(store, night):
    night(MARCH)
    night(APRIL)
    night(failures={"types": "Task"})
    assert list(load_history(store, "web").issue_ids) == ["A-2", "A-3"]


@pytest.mark.parametrize("content", [MARCH, "created\n2024-03-01 10:00\n"])
def test_a_corrected_time_zone_moves_the_issues_without_doubling_them(store, night, content):
    before = night(content)
    assert night(timezone="Asia/Tokyo").issues == before.issues
    assert str(load_history(store, "web").created[0]) == "2024-03-01T01:00:00.000000"


def test_adding_the_id_column_doubles_nothing(store, night):
    night("created\n2024-03-01 10:00\n2024-03-02 10:00\n")
    night(MARCH)
    assert reasons(store).keys() == {"A-1", "A-2", "A-3"}


@pytest.mark.parametrize(
    "bad", [APRIL + "A-5,soon,Bug\n", APRIL + "A-5,20", HEADER + "A-1,2020-01-01,Bug\n", "FT\n3\n"]
)
def test_a_bad_export_leaves_the_stored_events_as_they_were(store, night, bad):
    good = night(MARCH)
    before = store.query("from events")
    for _ in range(2):
        with pytest.raises(ExportError, match=r"web\.csv"):
            night(bad)
    assert store.query("from events") == before
    assert night(MARCH).revision == good.revision


@pytest.mark.parametrize(
    ("source", "words"), [("x.csv", "no such file"), ("*.tsv", "no file matches"), (".", "not a file")]
)
def test_a_missing_source_is_named(night, source, words):
    with pytest.raises(ExportError, match=words):
        night(source=source)


def test_warnings_last_while_the_export_does(night):
    first = night(HEADER + "A-1,2024-03-01,Task\n")
    assert "No issue counts" in first.warnings[0]
    assert night().warnings == first.warnings
    assert not night(MARCH.replace("03-01 10:00", "03-01 00:00")).warnings


def test_a_cut_export_is_doubted_however_much_is_stored(night):
    night(MARCH)
    assert "1 of the 2" in night('{"total": 2, "issues": [{"id": "A-9", "created": "2024-04-01"}]}').warnings[0]


def test_projects_do_not_touch_each_other(store, night):
    night(MARCH, "it's")
    night(APRIL)
    night(APRIL.replace("Task", "Bug"), snapshot=True)
    assert reasons(store) == {"A-2": None, "A-4": None}
    assert reasons(store, "it's") == {"A-1": None, "A-2": None, "A-3": "type Task"}


def test_the_store_gives_back_what_was_read_and_keeps_no_title(tmp_path, store, night):
    issues = writers.random_issues(random.Random(5))
    night(writers.jira_csv(issues))
    stored, read = load_history(store, "web"), survey(SourceSettings(source="web.csv"), tmp_path).history
    assert len(stored.created) > 3
    assert repr(stored) == repr(read)
    assert any("Save" in issue.title for issue in issues)
    assert "Save" not in str(store.query("from events").to_pylist() + store.query("from ingests").to_pylist())


def test_a_rebuilt_store_goes_on_where_the_old_one_was(tmp_path):
    config = write_portfolio(tmp_path, [{"name": name, "source": f"{name}.csv"} for name in ("web", "rig")])
    (tmp_path / "rig.csv").write_text("FT\n1\n4\n")
    for content in (MARCH, APRIL):
        (tmp_path / "web.csv").write_text(content)
        before, _ = quick_night(config)
    events = "select * exclude (stored_at) from events order by all"
    published = query(config, events)
    rebuild_store(tmp_path / "store")
    after, _ = quick_night(config)
    assert query(config, events) == published
    assert [each.fingerprint for each in after.values()] == [each.fingerprint for each in before.values()]
    (tmp_path / "web.csv").write_text(HEADER + "A-5,2024-04-02 10:00,Bug\n")
    assert quick_night(config)[0]["web"].issues == 5


def test_a_lost_memory_that_another_thread_recovers_meanwhile_counts_nothing_twice(store, night, monkeypatch):
    night(MARCH)
    with store.transaction() as db:
        db.execute("delete from ingests")

    def overtaken(*arguments):
        monkeypatch.undo()
        found = store.query(*arguments)
        recall(store, "another")
        return found

    monkeypatch.setattr(store, "query", overtaken)
    night(APRIL)
    assert reasons(store).keys() == {"A-1", "A-2", "A-3", "A-4"}
