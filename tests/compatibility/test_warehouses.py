"""A warehouse of each format opens whole."""

import json
import shutil
from datetime import timedelta

import pytest

from tasks.report import write_report
from tests.compatibility.specimen import LAST_NIGHT, check_whole, unpack
from tests.support import query, quick_night, srgm
from warehouse import tables
from warehouse.store.migrations import FORMAT_VERSION

pytestmark = pytest.mark.slow
STATE = """select (select count(*) from events) as events, (select count(*) from deliveries) as deliveries,
    (select list(alert_id order by alert_id) from alerts) as alerts"""


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def config(request, tmp_path):
    return unpack(request.param, tmp_path)


def check_the_next_night(config):
    """The exports have moved on, so only the event store still knows the old issues."""
    before, [fits] = query(config, STATE), query(config, "select count(*) as n from fits")
    export = config.parent / "web.csv"
    header, *rows = export.read_text().splitlines()
    export.write_text("\n".join([header, *rows[-60:]]))
    outcomes, delivery = quick_night(config, LAST_NIGHT + timedelta(days=1))
    assert (outcomes["web"].failures, outcomes["rig"].failures, delivery.opened) == (161, 80, ())
    assert query(config, STATE) == before
    assert len(query(config, "from fits")) >= fits["n"]


def test_the_newest_specimen_has_the_declared_columns(tmp_path):
    written = json.loads((unpack(FORMAT_VERSION, tmp_path).parent / "contents.json").read_text())
    declared = {name: table.schema.names for name, table in tables.FILED.items()}
    cure = "add a migration if this format is released, and then write its specimen"
    assert {name: table["columns"] for name, table in written.items()} == declared, cure


def test_each_format_opens_whole_and_takes_another_night(config):
    check_whole(config)
    assert [row["health"] for row in query(config, "from portfolio")] == ["surge", "failed", "ok"]
    assert "web" in write_report(config.parent / "store").read_text()
    check_the_next_night(config)


def test_the_manifest_and_the_tables_are_a_whole_backup(config):
    lost = (config.parent / "store").rename(config.parent / "lost")
    shutil.copytree(lost / "tables", config.parent / "store/tables")
    shutil.copy(lost / "manifest.json", config.parent / "store")
    assert srgm("rebuild", "--config", config).returncode == 0
    check_whole(config)
    check_the_next_night(config)
