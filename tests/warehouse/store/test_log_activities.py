"""Columns of test activity, from a log's file to the store and back."""

import pytest

from tests.warehouse.exports import writers
from tests.warehouse.exports.results import warned
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history

NAMES = ["T", "FC", "CFC", "Hours run", "note", "C"]
ROWS = [[1, 4, 4, 2.5, "rig down", 1], [2, 3, 7, 0, "", 6], [3, 1, 8, 7, "fine", 2]]
ACTIVITIES = {"Hours run": [2.5, 0, 7], "C": [1, 6, 2]}
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
CSV = writers.table("|".join(NAMES), ROWS, ",")


def activities(log):
    return {name: values.tolist() for name, values in log.activities.items()}


@pytest.mark.parametrize("content", [CSV, RECORDS, writers.workbook([NAMES, *ROWS])], ids=["csv", "json", "xlsx"])
def test_further_columns_of_numbers_are_test_activity(read, content):
    found = read(content)
    assert (activities(found.history), found.warnings) == (ACTIVITIES, ())


def test_a_column_that_cannot_be_used_is_named(read):
    gap = read("T,FC,E,F\n1,4,2,1\n2,3,,5\n3,1,7,2\n")
    assert list(gap.history.activities) == ["F"]
    assert warned(gap, "'E' was not read as test activity. In row 3: E is empty")
    rising = read("T,FC,hours\n" + "".join(f"{week},{week % 3},{10 * week}\n" for week in range(1, 10)))
    assert not rising.history.activities and warned(rising, "'hours' only rises")


def test_an_effort_column_that_is_turned_off_stays_off(read):
    assert not read("T,FC,effort\n1,4,2\n2,3,1\n", columns={"effort": ""}).history.activities


def test_parts_of_a_log_keep_the_columns_that_all_have(read):
    assert activities(read("T,FC,E,F\n1,5,8,9\n2,1,3,9\n", "T,FC,E\n2,3,4\n3,0,6\n").history) == {"E": [8, 4, 6]}


def test_the_store_keeps_them_and_sees_them_change(tmp_path):
    settings, revisions = SourceSettings(source="rig.csv"), []
    with Store() as store:
        for content in (CSV.replace(b"2.5", b"12.5"), CSV):
            (tmp_path / "rig.csv").write_bytes(content)
            revisions.append(ingest(store, "rig", settings, tmp_path).revision)
        assert activities(load_history(store, "rig")) == ACTIVITIES
    assert revisions[0] != revisions[1]
