"""A new field and a new tracker are each one declaration."""

import subprocess
import sys

import pytest

from tests.warehouse.exports.results import verdicts
from warehouse.exports.fields import trackers

WITH_NEW_FIELDS = """
import warehouse.issue_fields as declared
from warehouse.issue_fields import IssueField, Kind, Merge

declared.ISSUE_FIELDS += (
    IssueField("platform", "platforms", Kind.NAMES, "Where it fails.", ("Platform",), Merge.NEWEST_FILLED),
    IssueField("due", "due_at", Kind.TIME, "When it is due.", ("Due",), Merge.NEWEST_FILLED),
)

from pathlib import Path
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest

with Store() as store:
    for name in ("first.csv", "second.json"):
        ingest(store, "shop", SourceSettings(source=name, columns={"due": "Deadline"}), Path())
    print(store.query("select issue_id, platforms, day(due_at) from events order by all").to_pydict().values())
"""


@pytest.mark.slow
def test_a_new_field_is_read_merged_and_stored(tmp_path):
    (tmp_path / "first.csv").write_text("id,created,Platform,Deadline\n1,2024-03-01,iOS;Web,2024-03-20 12:00\n")
    (tmp_path / "second.json").write_text(
        '[{"id": 1, "created": "2024-03-01", "platform": [], "deadline": null},'
        ' {"id": 2, "created": "2024-03-02", "platform": ["Mac"], "deadline": "2024-03-21T12:00Z"}]'
    )
    done = subprocess.run([sys.executable, "-c", WITH_NEW_FIELDS], cwd=tmp_path, capture_output=True, text=True)
    assert "[['1', '2'], [['iOS', 'Web'], ['Mac']], [20, 21]]" in done.stdout, done.stderr


def test_a_new_tracker_is_read(read, monkeypatch):
    new = trackers.Tracker("Hive", ("bee|hatched",), {"id": "bee", "created": "hatched", "type": "caste"})
    monkeypatch.setattr(trackers, "TRACKERS", (*trackers.TRACKERS, new))
    found = read("bee,hatched,caste\n1,2024-03-01,bug\n2,2024-03-02,drone\n")
    assert found.exports[0][1].layout.tracker is new
    assert verdicts(found) == {"1": None, "2": "type drone"}
