import json
import shutil
import subprocess
import sys
from datetime import date, timedelta

import pytest

from warehouse import views
from warehouse.errors import WarehouseError
from warehouse.publishing import manifest as manifest_module
from warehouse.publishing.lock import writer_lock
from warehouse.publishing.recovery import rebuild_store
from warehouse.publishing.reports import open_reports
from warehouse.publishing.writer import open_writer
from warehouse.tables.charts import CHART_POINTS
from warehouse.tables.runs import SERIES
from warehouse.views.definition import View

pytestmark = pytest.mark.slow
START = date(2026, 1, 1)
READER = """
import sys, duckdb
db = duckdb.connect(sys.argv[1], read_only=True)
for query in sys.stdin:
    print(db.execute(query).fetchall(), flush=True)
"""


def publish(writer, day, projects=("a",)):
    rows = [{"project": name, "as_of": START + timedelta(days=day), "failures": day} for name in projects]
    writer.stage({"series": SERIES.from_rows(rows)})
    writer.publish(renewed=projects)


def ask(folder, sql):
    with open_reports(folder) as db:
        return db.execute(sql).fetchall()


class PlainDuckDB:
    """Another process, with no srgm in it."""

    def __init__(self, folder):
        command = [sys.executable, "-I", "-c", READER, folder / "reports.duckdb"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd="/")

    def ask(self, sql):
        print(sql, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "it's [a] store=1*"
    with open_writer(folder) as writer:
        with writer.store.transaction("events") as db:
            db.execute("insert into events (project, issue_id) values ('a', 'A-1')")
        publish(writer, 0, ("a", "b"))
    return folder


def test_an_open_session_keeps_its_night_through_publishing_and_compaction(folder):
    total = "select (select sum(failures) from latest_series), (select count(*) from series)"
    with PlainDuckDB(folder) as early:
        assert early.ask(total) == "[(0, 2)]"
        with open_writer(folder) as writer:
            publish(writer, 5)
            writer.compact(START + timedelta(days=1), most_small=1)
        assert early.ask(total) == "[(0, 2)]"
        with PlainDuckDB(folder) as late:
            assert late.ask(total) == "[(5, 1)]"


def test_compaction_keeps_every_row_unless_retention_is_asked_for(folder, monkeypatch):
    with open_writer(folder) as writer:
        for day in range(1, 4):
            publish(writer, day)
        before = ask(folder, "from series order by all")
        monkeypatch.setattr(manifest_module, "KEEP_REPLACED_SECONDS", 0)
        writer.compact(most_small=3)
        assert len(writer.manifest.tables["series"]) == 1
        assert ask(folder, "from series order by all") == before
        writer.compact(START + timedelta(days=2))
    assert ask(folder, "select failures from series order by all") == [(2,), (3,)]
    assert ask(folder, "select project, failures from latest_series order by all") == [("a", 3), ("b", 0)]
    assert len(list((folder / "tables" / "series").iterdir())) == 2  # the current file, and the one it replaced


def test_a_moved_warehouse_still_works(folder, tmp_path):
    moved = folder.rename(tmp_path / "moved")
    assert ask(moved, "select count(*) from latest_series") == [(2,)]
    with PlainDuckDB(moved) as plain:
        assert plain.ask("select count(*) from latest_series") == "[(2,)]"


def test_a_newer_format_is_refused_untouched(folder):
    manifest = folder / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 99, "unheard_of": True}))
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    for attempt in (open_writer(folder).__enter__, lambda: open_reports(folder), lambda: rebuild_store(folder)):
        with pytest.raises(WarehouseError, match=r"format 99.*Upgrade srgm"):
            attempt()
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


def test_a_lost_manifest_never_costs_the_history(folder):
    (folder / "manifest.json").unlink()
    files = set(folder.rglob("*.parquet"))
    with pytest.raises(WarehouseError, match=r"manifest\.json is missing"), open_writer(folder):
        pass
    assert set(folder.rglob("*.parquet")) == files


def test_a_lost_parquet_file_is_named(folder):
    shutil.rmtree(folder / "tables" / "series")
    with pytest.raises(WarehouseError, match=r"series/.*parquet is missing"), open_writer(folder):
        pass


def test_a_damaged_parquet_file_is_named_and_the_events_outlive_the_tables(folder):
    for file in (folder / "tables" / "latest_series").iterdir():
        file.write_bytes(b"PAR1")
    with pytest.raises(WarehouseError, match=r"latest_series/.*cannot be read"), open_writer(folder) as writer:
        publish(writer, 1)
    shutil.rmtree(folder / "tables")
    (folder / "manifest.json").unlink()
    with open_writer(folder) as writer:
        publish(writer, 1)
    assert ask(folder, "select issue_id from events") == [("A-1",)]


def test_a_warehouse_among_the_files_of_a_user_deletes_none(tmp_path):
    for name in ("staging", "report"):
        (tmp_path / name).mkdir()
    with pytest.raises(WarehouseError, match="would write over"), open_writer(tmp_path):
        pass
    (tmp_path / "report").rmdir()
    with open_writer(tmp_path) as writer:
        publish(writer, 0)
    assert (tmp_path / "staging").is_dir()


def test_backfills_store_each_chart_point_once(folder):
    with open_writer(folder) as writer:
        for points in ([1, 2], [1, 2, 3]):
            writer.stage({"chart_points": CHART_POINTS.from_columns(len(points), project="a", point=points)})
            writer.publish(backfill=True)
    assert ask(folder, "select point from chart_points order by point") == [(1,), (2,), (3,)]


def test_an_upgrade_brings_its_views_before_the_next_night(folder, monkeypatch):
    monkeypatch.setattr(views, "DERIVED", (View("added", "New.", (), "select 1"),))
    assert ask(folder, "from added") == [(1,)]


def test_a_second_writer_is_turned_away(folder):
    with open_writer(folder), pytest.raises(WarehouseError, match="Another run"), writer_lock(folder, 0):
        pass


@pytest.mark.parametrize("damage", ["deleted", "emptied", "cut", "header", "blocks"])
def test_a_damaged_event_store_is_reported_and_rebuilt(folder, damage):
    path = folder / "events.duckdb"
    whole = path.read_bytes()
    path.unlink()
    if damage != "deleted":
        path.write_bytes(
            {
                "emptied": b"",
                "cut": whole[:20_000],
                "header": b"garbage" * 100 + whole[700:],
                "blocks": whole[:12_288] + b"\xaa" * (len(whole) - 12_288),
            }[damage]
        )
    with pytest.raises(WarehouseError, match=r"is damaged.*srgm rebuild"), open_writer(folder):
        pass
    assert ask(folder, "select issue_id from events") == [("A-1",)]
    assert (rebuild_store(folder) is None) == (damage == "deleted")
    with open_writer(folder) as writer:
        assert writer.store.query("from events")["issue_id"].to_pylist() == ["A-1"]
