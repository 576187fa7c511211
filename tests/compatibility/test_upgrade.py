"""The first night on a warehouse that the released program wrote."""

import json
import os
import signal
import subprocess
import sys
from datetime import timedelta

import pyarrow.parquet as pq
import pytest

from tests.compatibility.mishaps import MISHAPS
from tests.compatibility.specimen import ALERTS, LAST_NIGHT, OWED_TO, check_whole, unpack
from tests.support import ROOT, query, quick_night
from warehouse import tables
from warehouse.publishing.manifest import read_manifest
from warehouse.publishing.recovery import rebuild_store
from warehouse.publishing.writer import open_writer
from warehouse.store import migrations
from warehouse.store.migrations import FORMAT_VERSION, Migration

pytestmark = pytest.mark.slow
RELEASED = "535b199"


@pytest.fixture
def config(tmp_path):
    return unpack(1, tmp_path)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Runs a command of the released program."""
    source = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the git history")
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    program = [sys.executable, "-P", "-c", "from flows.cli import main; main()"]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return lambda *words: subprocess.run([*program, *words], env=environment, capture_output=True, text=True)


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_reading_shows_the_new_columns_and_keeps_the_format(config):
    assert query(config, "select count(*) as n, count(url) as links from events") == [{"n": 241, "links": 0}]
    assert read_manifest(config.parent / "store").format_version == 1


def test_the_first_night_fills_the_new_columns_and_sends_what_was_owed_once(config, webhook, monkeypatch):
    monkeypatch.setenv(OWED_TO, webhook.url)
    config.write_text(json.dumps(json.loads(config.read_text()) | {"alerts": ALERTS}))
    alerts, fits = query(config, "select alert_id from alerts order by all"), query(config, "select run_id from fits")
    for day in (1, 2):
        quick_night(config, LAST_NIGHT + timedelta(days=day))
    [message] = webhook.messages
    assert "gone.csv" in message
    assert query(config, "select alert_id from alerts order by all") == alerts
    assert query(config, "select run_id from fits")[: len(fits)] == fits
    assert query(config, "select count(url) as links, count(resolved_at) as fixed from events") == [
        {"links": 161, "fixed": 80}
    ]
    store = config.parent / "store"
    manifest = read_manifest(store)
    assert manifest.format_version == FORMAT_VERSION
    for name, table in tables.FILED.items():
        assert all(pq.read_schema(store / file).names == table.schema.names for file in manifest.tables[name])


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_leaves_a_whole_warehouse_of_one_format(config, released, mishap):
    store, (left, _) = config.parent / "store", MISHAPS[mishap]
    command = [sys.executable, "-B", "-m", "tests.compatibility.mishaps", store, mishap]
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == -signal.SIGKILL if "killed" in mishap else "Check its free space" in ended.stderr
    assert read_manifest(store).format_version == (1 if left == 1 else FORMAT_VERSION)
    check_whole(config)
    before = files_of(store)
    old = released("compact", "--config", config)
    if left == 1:
        assert old.returncode == 0, old.stderr
    else:
        assert (old.returncode, "Upgrade srgm" in old.stderr, files_of(store) == before) == (2, True, True)
    outcomes, delivery = quick_night(config, LAST_NIGHT + timedelta(days=1))
    assert (outcomes["web"].failures, delivery.opened) == (161, ())


@pytest.mark.parametrize("store_is_lost", [False, True])
def test_each_step_runs_once_on_the_old_rows(config, monkeypatch, store_is_lost):
    def step(db):
        db.execute("update runs set version = version || '!'")

    monkeypatch.setattr(migrations, "MIGRATIONS", (Migration(FORMAT_VERSION, (step,)),))
    store = config.parent / "store"
    for _ in range(2):
        if store_is_lost:
            rebuild_store(store)
        with open_writer(store) as writer:
            writer.publish()
    assert query(config, "select distinct version from runs") == [{"version": "0.1.0!"}]
