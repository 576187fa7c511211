"""Does a year of nights slow the `portfolio` view?

    python -m benchmarks.history

One real night of 100 projects is published again for each later date, with one new point on each chart.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.simulated_portfolio import write_portfolio
from tests.support import quick_night
from warehouse import tables
from warehouse.publishing.reports import REPORTS, open_reports
from warehouse.publishing.writer import open_writer
from warehouse.tables.definition import Keeps, with_values


def add_nights(store: Path, nights: int) -> None:
    with open_writer(store) as writer:
        results = {
            table.name: writer.published(f"latest_{table.name}" if table.keeps is Keeps.HISTORY else table.name)
            for table in tables.PUBLISHED
            if table.keeps is not Keeps.STATE
        }
        projects, first = results["project_runs"]["project"].to_pylist(), results["project_runs"]["as_of"][0].as_py()
        points = results["chart_points"]
        newest = points.filter(pc.equal(points["point"], 300))
        for night in range(1, nights + 1):
            run = {"run_id": f"simulated-{night:04}", "as_of": first + timedelta(days=night)}
            results["chart_points"] = pa.concat_tables(
                [results["chart_points"], with_values(newest, point=10_000 + night)]
            )
            writer.stage({name: with_values(rows, **run) for name, rows in results.items()})
            with writer.store.transaction("runs") as db:
                db.execute(
                    "insert into runs select * replace ($run_id as run_id, $as_of as as_of) from runs limit 1", run
                )
            writer.publish(projects, projects)
            writer.compact()


def query_seconds(store: Path) -> float:
    """In a new session, so that nothing is cached."""
    started = time.perf_counter()
    with duckdb.connect(store / REPORTS, read_only=True) as db:
        db.sql("select * from portfolio").to_arrow_table()
    return time.perf_counter() - started


def megabytes(store: Path) -> float:
    with open_writer(store) as writer:
        return sum((store / file).stat().st_size for file in writer.manifest.files) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--nights", type=int, default=365)
    nights = parser.parse_args().nights
    with tempfile.TemporaryDirectory() as scratch:
        young, old = Path(scratch, "store"), Path(scratch, "old")
        quick_night(write_portfolio(Path(scratch), 100))
        add_nights(shutil.copytree(young, old), nights - 1)
        with open_reports(old) as db:
            [(published,)] = db.execute("select count(distinct run_id) from fits").fetchall()
        turns = [(query_seconds(young), query_seconds(old)) for _ in range(21)]
        first, last = (statistics.median(each) for each in zip(*turns, strict=True))
        print(f"After 1 night: {first * 1e3:.0f} ms, {megabytes(young):.1f} MB published.")
        print(f"After {published} nights: {last * 1e3:.0f} ms, {megabytes(old):.1f} MB published.")
        print(f"Ratio: {last / first:.2f} (goal: at most 2)")


if __name__ == "__main__":
    main()
