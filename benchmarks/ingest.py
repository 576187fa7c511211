"""How fast is a large Jira CSV ingested, and what does a night's ingest of many small projects cost?

Usage: python -m benchmarks.ingest [--rows 1000000] [--projects 200]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

import pandas  # noqa: F401 (Arrow would import it on first use, inside the timing)

from warehouse.engine import connect, literal
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest

MOST_RATIO = 2.5  # of elapsed times
MOST_MEGABYTES = 1000
MOST_GROWTH = 1.25  # of the time for each row, from a quarter of the rows to all
REPEATS = 5

HEADER = (
    "Summary,Issue key,Issue id,Issue Type,Status,Project key,Project name,Priority,Resolution,Assignee,Reporter,"
    "Created,Updated,Resolved,Affects Version/s,Affects Version/s,Component/s,Labels,Labels,Votes,Description"
)
READ_COLUMNS = (
    '"Issue key", "Issue id", "Issue Type", Status, "Project key", Priority, Resolution, Created, Updated, Resolved, '
    '"Affects Version/s", "Affects Version/s_1", "Component/s", Labels, Labels_1'
)

Result = TypeVar("Result")


class Cost(NamedTuple):
    wall: float  # first, so that the least cost is the quickest run
    cpu: float
    megabytes: float


def write_export(path: Path, rows: int) -> None:
    """Ten years of simulated issues, newest first, with descriptions that have quotes and line breaks."""

    def pick(salt: int, *values: str | None) -> str:
        choices = ", ".join("null" if value is None else literal(value) for value in values)
        return f"[{choices}][1 + (hash(n, {salt}) % {len(values)})::int]"

    def stamp(minutes: str) -> str:
        return f"strftime(timestamp '2015-01-01' + to_minutes(({minutes})::bigint), '%d/%b/%y %-I:%M %p')"

    filed = f"n * {5_000_000 / rows}"
    names = [f"name{number}" for number in range(30)]
    columns = [
        "'The order page fails, case ' || n",
        "'SHOP-' || n",
        "10000 + n",
        pick(1, "Bug", "Bug", "Task", "Story", "Improvement"),
        pick(2, "Open", "Closed", "Resolved", "In Progress"),
        "'SHOP', 'Web shop'",
        pick(3, "Major", "Minor", "Critical", "Blocker"),
        pick(4, "Fixed", "Fixed", "Fixed", None, "Duplicate", "Won't Fix"),
        pick(5, *names),
        pick(6, *names),
        stamp(filed),
        *[stamp(f"{filed} + hash(n, 7) % 90000")] * 2,
        f"'1.' || n * 40 // {rows}",
        pick(8, None, None, None, "0.9"),
        pick(9, *names),
        pick(10, None, "regression", "security", "ui"),
        pick(11, None, None, "customer"),
        "0",
        """repeat('Open the cart, then press "Pay".' || chr(10), 1 + (hash(n, 12) % 12)::int)""",
    ]
    with connect() as db:
        db.execute(
            f"copy (select {', '.join(columns)} from range({rows}, 0, -1) as issues(n)) to {literal(path)} "
            f"(header false, prefix {literal(HEADER + chr(10))}, suffix {literal(chr(10))})"
        )


def _cost(work: Callable[[], object]) -> Cost:
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(time.perf_counter() - wall, time.process_time() - cpu, peak)


def bare_read(path: Path) -> Cost:
    """The columns that the ingest reads, into memory, with the dates left as text."""
    with connect() as db:
        return _cost(lambda: db.execute(f"create table issues as select {READ_COLUMNS} from read_csv({literal(path)})"))


def whole_ingest(path: Path, store_path: Path | None = None) -> Cost:
    """Hashed, parsed, judged and committed to a store on disk: a new one, unless one is named."""
    with tempfile.TemporaryDirectory() as folder, Store(store_path or Path(folder, "events.duckdb")) as store:
        return _cost(lambda: ingest(store, "shop", SourceSettings(source=(path.name,)), path.parent))


def _in_new_process(function: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _change_one_issue(path: Path) -> None:
    with path.open("r+b") as file:
        head = file.read(2**16)
        file.seek(0)
        file.write(head.replace(b",Task,", b",Epic,", 1))


def large_file(folder: Path, rows: int) -> bool:
    costs = {}
    for size in (rows // 4, rows):
        path = folder / f"jira-{size}.csv"
        _in_new_process(write_export, path, size)
        measures = bare_read, whole_ingest  # in turns, so that a drift in the machine's speed hits both
        turns = [[_in_new_process(measure, path) for measure in measures] for _ in range(REPEATS)]
        for measure, runs in zip(measures, zip(*turns, strict=True), strict=True):
            cost = costs[measure, size] = min(runs)
            print(
                f"{size:>9,} rows, {path.stat().st_size / 1e6:.0f} MB  {measure.__name__:<12}  {cost.cpu:5.2f} s CPU  "
                f"{cost.wall:5.2f} s elapsed  {cost.megabytes:4.0f} MB"
            )
    ours, bare = costs[whole_ingest, rows], costs[bare_read, rows]
    ratio, growth = ours.wall / bare.wall, ours.wall / costs[whole_ingest, rows // 4].wall / 4
    print(f"Ingest takes {ratio:.2f} times as long as a bare read_csv, and {ours.cpu / bare.cpu:.2f} times its CPU.")
    print(f"With four times the rows, each row takes {growth:.2f} times as long.")
    _in_new_process(whole_ingest, path, folder / "large.duckdb")
    _change_one_issue(path)
    again = _in_new_process(whole_ingest, path, folder / "large.duckdb")
    print(f"Changed, and merged again: {again.cpu:.2f} s CPU, {again.wall:.2f} s elapsed, {again.megabytes:.0f} MB.")
    return ratio <= MOST_RATIO and max(ours.megabytes, again.megabytes) < MOST_MEGABYTES and growth <= MOST_GROWTH


def many_projects(folder: Path, projects: int) -> None:
    path, settings = folder / "small.csv", SourceSettings(source=("small.csv",))
    write_export(path, 500)
    with Store(folder / "events.duckdb") as store:
        for night in ("first", "unchanged", "changed"):
            if night == "changed":
                _change_one_issue(path)
            cost = _cost(lambda: [ingest(store, f"p{number}", settings, folder) for number in range(projects)])
            print(f"{projects:,} projects of 500 issues, {night}: {1000 * cost.cpu / projects:.1f} ms CPU each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--projects", type=int, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        holds = large_file(Path(folder), arguments.rows)
        many_projects(Path(folder), arguments.projects)
    sys.exit(0 if holds else 1)


if __name__ == "__main__":
    main()
