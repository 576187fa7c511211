"""Times whole nights, each as `srgm run`.

    python -m benchmarks.night [start] [scale] [releases] [--projects 1000] [--histories FOLDER]

`start` runs one project with no server. `scale` runs simulated projects on a server that is already up, beside the
first release, which it takes from git. `releases` needs a folder of real histories, with `created` and `version`.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.measuring import ROOT, night, show
from benchmarks.simulated_portfolio import add_a_day, write_portfolio
from flows.hosting.server import Server, own_server, prepare_environment
from tests import support

FIRST_RELEASE = "535b199"
PARTS = ("start", "scale", "releases")
REPEATS = 3


def import_seconds() -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import prefect.flow_engine"], check=True)
    return time.perf_counter() - started


def start(folder: Path) -> Iterator[bool]:
    """In turns, so that a drift in the machine's speed hits the unit too."""
    turns = []
    for turn in range(REPEATS):
        home = write_portfolio(folder / str(turn), 1).parent
        turns.append((import_seconds(), night(home).seconds, night(home).seconds))
    unit, first, unchanged = map(statistics.median, zip(*turns, strict=True))
    show("importing Prefect's flow engine, s", unit)
    yield show("one project's first night, in such imports", first / unit, 10)
    yield show("its unchanged night, in such imports", unchanged / unit, 5)


def idle(server: Server) -> bool:
    return show("an idle server, in cores", psutil.Process(server.process.pid).cpu_percent(10) / 100, 0.2)


def scale(folder: Path, server: Server, count: int, *, compared: bool) -> Iterator[bool]:
    home = write_portfolio(folder / "today", count).parent
    first = night(home, server)
    show(f"the first night of {count:,} projects, s", first.seconds)
    show("its Parquet, MB", sum(file.stat().st_size for file in home.glob("store/tables/*/*")) / 1e6)
    show("all that it wrote, MB", first.written / 1e6)
    yield show("its peak memory, GB", first.memory / 1e9, 2)
    yield show("its own process / all its CPU time", first.own_cpu / first.all_cpu, 0.15)
    show("an unchanged night, s", night(home, server).seconds)
    add_a_day(home, every=100)
    few = night(home, server)
    show("a night on which 1 in 100 changed, s", few.seconds)
    yield show("its bytes written / the first night's", few.written / first.written, 0.1)
    add_a_day(home)
    later = night(home, server)
    show("a night on which all changed, s", later.seconds)
    yield show("its peak memory, GB", later.memory / 1e9, 2)
    if compared:
        yield beside_first_release(folder, server, count)


def beside_first_release(folder: Path, server: Server, count: int) -> bool:
    """In turns, so that a drift in the machine's speed hits both."""
    home, programs = write_portfolio(folder / "turns", count).parent, (ROOT, first_release(folder / "source"))

    def first_night(program: Path) -> float:
        shutil.rmtree(home / "store", ignore_errors=True)
        return night(home, server, program).seconds

    turns = [[*map(first_night, programs)] for _ in range(REPEATS)]
    show(f"the first night by {FIRST_RELEASE}, s", statistics.median(released for _, released in turns))
    return show("the first night / that", statistics.median(today / released for today, released in turns), 0.8)


def first_release(source: Path) -> Path:
    source.mkdir()
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return source


def releases(folder: Path, server: Server, histories: Path) -> Iterator[bool]:
    exports = sorted(shutil.copytree(histories, folder, copy_function=shutil.copyfile).glob("*.csv"))
    folder.chmod(0o700)
    projects = [{"name": export.stem, "source": export.name} for export in exports]
    support.write_portfolio(folder, projects, defaults={"per_release": True})
    first, unchanged = night(folder, server).seconds, night(folder, server).seconds
    for export in exports:
        add_a_failure(export)
    later = night(folder, server).seconds
    show(f"the first night of {len(exports)} real histories with per_release, s", first)
    show("its report, MB", sum(file.stat().st_size for file in folder.glob("store/report/**/*.*")) / 1e6)
    show("an unchanged night, s", unchanged)
    show("a night with one new failure in each, s", later)
    yield show("that night / the first, both less the unchanged one", (later - unchanged) / (first - unchanged), 0.4)


def add_a_failure(export: Path) -> None:
    """Like the newest one, a day after it."""
    issues = pd.read_csv(export, dtype=str)
    created = pd.to_datetime(issues.created, utc=True, format="ISO8601")
    new = issues.loc[[created.idxmax()]].assign(created=f"{created.max() + pd.Timedelta(days=1):%Y-%m-%dT%H:%M:%SZ}")
    (new.assign(id="new") if "id" in new else new).to_csv(export, mode="a", header=False, index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=PARTS, metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--projects", type=int, default=1000)
    parser.add_argument("--histories", type=Path)
    parser.add_argument("--alone", action="store_true", help="leave out the first release")
    given = parser.parse_args()
    if unknown := {*given.parts} - {*PARTS}:
        parser.error(f"there is no part named {unknown.pop()}")
    prepare_environment()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        holds = [*start(folder / "start")] if "start" in given.parts else []
        if {*given.parts} != {"start"}:
            with own_server(folder / "prefect", support.free_port()) as server:
                holds.append(idle(server))
                if "scale" in given.parts:
                    holds += scale(folder / "scale", server, given.projects, compared=not given.alone)
                if "releases" in given.parts and given.histories:
                    holds += releases(folder / "releases", server, given.histories)
    sys.exit(0 if all(holds) else 1)


if __name__ == "__main__":
    main()
