import random

import pyarrow.parquet as pq
import pytest

from warehouse.publishing import parts
from warehouse.publishing.reports import open_reports
from warehouse.publishing.writer import open_writer
from warehouse.tables.runs import OBSERVATIONS

NAMES = [f"{letter}{number}" for letter in "aB'" for number in range(8)]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 1)
    monkeypatch.setattr(parts, "MOST_PARTS", 6)


def publish(writer, night, sizes):
    """Each named project now has so many rows, all marked with this night."""
    with writer.store.transaction("events") as db:
        for name, size in sizes.items():
            db.execute("delete from events where project = ?", [name])
            db.execute(
                "insert into events (project, failures, stored_at) select ?, ?, to_timestamp(?) from range(?)",
                [name, night, night, size],
            )
    noise = random.Random(night)
    rows = [{"project": name, "failures": night, "time": noise.random()} for name in sizes for _ in range(sizes[name])]
    writer.stage({OBSERVATIONS.name: OBSERVATIONS.from_rows(rows)})
    writer.publish(renewed=list(sizes))


def test_the_parts_hold_each_projects_newest_rows_and_nothing_else(tmp_path):
    chance, expected = random.Random(0), {}
    with open_writer(tmp_path) as writer:
        for night in range(8):
            sizes = {name: chance.choice([0, 3, 400]) for name in chance.sample(NAMES, chance.choice([1, 3, 16]))}
            publish(writer, night, sizes)
            expected |= {name: (name, night, size) for name, size in sizes.items()}
            with open_reports(tmp_path) as db:
                for table in ("observations", "events"):
                    found = db.execute(f"select project, failures, count(*) from {table} group by all").fetchall()
                    assert sorted(found) == sorted(row for row in expected.values() if row[2])
                    assert len(writer.manifest.tables[table]) <= 4 * parts.MOST_PARTS


def test_a_night_writes_only_the_part_of_the_project_that_changed(tmp_path):
    with open_writer(tmp_path) as writer:
        publish(writer, 0, dict.fromkeys(NAMES, 400))
        before = writer.manifest.tables
        publish(writer, 1, {"B3": 401})
        for table in ("observations", "events"):
            assert len(before[table]) >= parts.MOST_PARTS
            assert len({*before[table]} - {*writer.manifest.tables[table]}) == 1


def test_a_table_is_read_whole_though_duckdb_marks_a_column_as_never_null_in_some_parts(tmp_path):
    with open_writer(tmp_path) as writer:
        publish(writer, 1, {"a": 500, "b": 500})
        first, _ = (tmp_path / file for file in writer.manifest.tables[OBSERVATIONS.name])
        rows = pq.read_table(first)
        place = rows.schema.get_field_index("project")
        field = rows.schema.field(place)
        pq.write_table(rows.set_column(place, field.with_nullable(not field.nullable), rows["project"]), first)
        assert writer.published(OBSERVATIONS.name)["project"].to_pylist() == ["a"] * 500 + ["b"] * 500
