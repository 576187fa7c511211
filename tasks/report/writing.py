"""Bring the report's folder up to date, drawing only what has changed."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from itertools import chain
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from tasks.notify.pages import page_name
from tasks.report.open_alerts import read_open_alerts
from tasks.report.portfolio_page import night_script, portfolio_page
from tasks.report.project_pages import Glance, draw_batch, shown_facts
from tasks.report.reading import (
    ProjectRow,
    Standing,
    in_batches,
    read_batch,
    read_last_run,
    read_projects,
    read_retired,
)
from tasks.report.teams import read_overall
from tasks.workers.local import Workers, shared_out
from tasks.workers.program import program_digest
from warehouse.engine import Connection
from warehouse.errors import WarehouseError
from warehouse.publishing.reports import open_reports, readable_manifest

LOCK_WAIT_SECONDS = 600
_PACKAGE = Path(__file__).parent
_MEMORY = "drawn.json"


@dataclass(frozen=True)
class Remembered:
    """What was last drawn for a project."""

    key: str  # a hash of all that its pages were made from; empty if they must be drawn again
    pages: list[str]
    glance: Glance
    retired: dict[str, str]  # each retired release, with a hash like `key`


@dataclass(frozen=True)
class Written:
    """A project's `Drawn`, once its pages are on disk."""

    project: str
    pages: list[str]
    glance: Glance
    whole: bool


def write_report(folder: Path, workers: Workers | None = None) -> Path:
    """Write the report of the warehouse in `folder`, and return its first page. `workers` share a large redraw."""
    folder = folder.resolve()
    readable_manifest(folder)
    report = folder / "report"
    try:
        for part in ("assets", "projects"):
            (report / part).mkdir(parents=True, exist_ok=True)
        # The warehouse is opened under the lock, so that of two writers the later also has the newer run.
        with FileLock(folder / "report.lock", timeout=LOCK_WAIT_SECONDS), open_reports(folder) as db:
            _update(report, db, workers)
    except Timeout:
        raise WarehouseError(f"Another run is writing {report}. Try again when it has finished.") from None
    except OSError as error:
        raise WarehouseError(
            f"Cannot write the report in {report}: {error}. Check its free space and permissions, "
            "then run `srgm report`."
        ) from None
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise WarehouseError(f"A published file is missing or damaged. Restore it from a backup. {error}") from None
    return report / "index.html"


def _update(report: Path, db: Connection, workers: Workers | None) -> None:
    projects, run, pages = read_projects(db), read_last_run(db), report / "projects"
    keys = {row["project"]: _key(shown_facts(row)) for row in projects}
    present = {path.name for path in pages.iterdir()}
    before = {name: each for name, each in _recall(report).items() if present.issuperset(each.pages)}
    memory = {name: each for name, each in before.items() if each.key == keys.get(name)}
    changed = [row for row in projects if row["project"] not in memory]
    if changed:
        _remember(report, memory)  # if this run dies, no page that it replaced is taken for the old one
    _copy_assets(report / "assets")
    retired = _retired_keys(db, changed)
    standing = {
        name: {release for release, key in its.items() if name in before and before[name].retired.get(release) == key}
        for name, its in retired.items()
    }
    drawing = _draw(report, db, changed, standing, workers)
    alerts, overall = read_open_alerts(db), read_overall(db)  # while the workers draw
    for drawn in drawing:
        project = drawn.project
        its_pages = [*drawn.pages, *(page_name(project, release) for release in standing[project])]
        if drawn.whole:
            memory[project] = Remembered(keys[project], its_pages, drawn.glance, retired[project])
        else:
            memory[project] = Remembered("", its_pages, drawn.glance, {})
    glances = {name: each.glance for name, each in memory.items()}
    _replace(report / "assets" / "night.js", night_script(projects, run, alerts))
    _replace(report / "index.html", portfolio_page(projects, glances, run, alerts, overall))
    _remember(report, memory)
    for name in present.difference(*(each.pages for each in memory.values())):
        if name.endswith((".html", ".draft")):
            (pages / name).unlink(missing_ok=True)


def _draw(
    report: Path, db: Connection, projects: Sequence[ProjectRow], standing: Standing, workers: Workers | None
) -> Iterator[Written]:
    jobs = [
        (report, batch, {row["project"]: standing[row["project"]] for row in batch}) for batch in in_batches(projects)
    ]
    if workers and workers.size > 1 and len(jobs) > 1:
        return chain.from_iterable(shared_out(workers, _draw_elsewhere, jobs))
    return chain.from_iterable(_write_pages(db, *job) for job in jobs)


def _draw_elsewhere(job: tuple[Path, Sequence[ProjectRow], Standing]) -> list[Written]:
    """Only a night has workers, and it holds the writer's lock, so they all read the same commit."""
    with open_reports(job[0].parent) as db:
        db.execute("set threads = 1")
        return _write_pages(db, *job)


def _write_pages(db: Connection, report: Path, projects: Sequence[ProjectRow], standing: Standing) -> list[Written]:
    batch = draw_batch(read_batch(db, projects, standing))
    for drawn in batch:
        for name, page in drawn.pages.items():
            _replace(report / "projects" / name, page)
    return [Written(drawn.project, [*drawn.pages], drawn.glance, drawn.whole) for drawn in batch]


@cache
def _report_digest() -> str:
    digest = hashlib.sha256(program_digest().encode())
    for path in sorted([*_PACKAGE.glob("*.py"), *_PACKAGE.glob("templates/*")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def _key(*causes: object) -> str:
    return hashlib.sha256(repr((_report_digest(), causes)).encode()).hexdigest()[:24]


def _retired_keys(db: Connection, projects: Sequence[ProjectRow]) -> dict[str, dict[str, str]]:
    digests = read_retired(db, [row["project"] for row in projects])
    return {
        row["project"]: {release: _key(digest, row["tags"]) for release, digest in digests[row["project"]].items()}
        for row in projects
    }


def _recall(report: Path) -> dict[str, Remembered]:
    """A memory that is lost or damaged only costs a redraw."""
    try:
        stored = json.loads((report / _MEMORY).read_bytes())
        return {name: Remembered(**each | {"glance": Glance(**each["glance"])}) for name, each in stored.items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _remember(report: Path, memory: dict[str, Remembered]) -> None:
    _replace(report / _MEMORY, json.dumps(memory, default=vars, separators=(",", ":")).encode())


def _copy_assets(assets: Path) -> None:
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    for source in (plotly, *(_PACKAGE / "assets").iterdir()):
        content = source.read_bytes()
        with suppress(FileNotFoundError):
            if (assets / source.name).read_bytes() == content:
                continue
        _replace(assets / source.name, content)


def _replace(path: Path, content: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    draft = path.with_name(f"{path.name}.draft")
    draft.write_bytes(content)
    draft.replace(path)
