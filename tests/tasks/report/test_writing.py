"""What is written, what is left alone, and what is removed."""

import os
import pickle
import shutil
import time
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta

import pytest
from filelock import FileLock

from tasks.night.publishing import begin_night
from tasks.report import project_pages, reading, write_report, writing
from tasks.settings.file import load_portfolio
from tasks.workers.local import WorkerLost
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import InlineWorkers, quick_night, srgm, write_portfolio
from warehouse.errors import WarehouseError
from warehouse.publishing.writer import open_writer

pytestmark = pytest.mark.slow


def contents(report):
    return {path.name: path.read_bytes() for path in (report / "projects").iterdir()}


def redrawn(store):
    pages = store / "report" / "projects"
    for path in pages.glob("*"):
        os.utime(path, (0, 0))
    write_report(store)
    return sorted(path.stem for path in pages.iterdir() if path.stat().st_mtime)


@pytest.fixture
def store(config, report, tmp_path):
    """The shared warehouse and its report, in a place with an awkward name."""
    return shutil.copytree(report.parent, tmp_path / "it's [moved] #1")


def test_only_changed_projects_are_drawn_again(tmp_path):
    store, tomorrow = tmp_path / "store", datetime.now(UTC).date() + timedelta(days=1)
    projects = [write_tracker(tmp_path / "quiet.csv", days=40)]
    projects += [write_log(tmp_path / f"{name}.csv") for name in ("grown", "tagged", "lost", "removed")]
    os.utime(tmp_path / "quiet.csv", (time.time() - 2 * 86400,) * 2)
    quick_night(write_portfolio(tmp_path, projects, defaults=FEW_MODELS))
    assert redrawn(store) == ["grown", "lost", "quiet", "removed", "tagged"]

    (tmp_path / "quiet.csv").touch()
    write_log(tmp_path / "grown.csv", range(1, 26))
    (tmp_path / "lost.csv").unlink()
    projects[2]["tags"] = {"team": "new"}
    quick_night(write_portfolio(tmp_path, projects[:-1], defaults=FEW_MODELS), tomorrow)
    assert redrawn(store) == ["grown", "lost", "tagged"]

    pages = contents(store / "report")
    assert b"25 failures so far" in pages["grown.html"] and b"team: new" in pages["tagged.html"]
    assert b"the last good result" in pages["lost.html"] and b"10 failures so far" in pages["lost.html"]
    assert "removed.html" not in pages and b"removed" not in (store / "report" / "index.html").read_bytes()
    night = (store / "report" / "assets" / "night.js").read_text(encoding="utf-8").replace("\xa0", " ")
    assert f'"quiet.html":["{tomorrow.day} {tomorrow:%b %Y}"' in night


def test_a_moved_report_needs_no_redraw_and_mends_itself(store, report, monkeypatch):
    index, everything = (report / "index.html").read_bytes(), sorted(path.stem for path in report.glob("projects/*"))
    assert redrawn(store) == []
    assert (store / "report" / "index.html").read_bytes() == index

    (store / "report" / "projects" / "musa.html").unlink()
    (store / "report" / "assets" / "plotly.min.js").write_text("cut short")
    assert redrawn(store) == ["musa"]
    assert (store / "report" / "assets" / "plotly.min.js").stat().st_size > 1e6

    (store / "report" / "drawn.json").write_text("[1,")
    assert redrawn(store) == everything
    monkeypatch.setattr(writing, "_report_digest", lambda: "another version")
    assert redrawn(store) == everything


def test_batches_and_workers_give_the_same_pages_even_if_a_worker_dies(store, report, monkeypatch):
    class Distant(InlineWorkers):
        size, jobs = 2, 0

        def submit(self, function, /, *arguments):
            self.jobs += 1
            if self.jobs == 2:
                lost = Future()
                lost.set_exception(WorkerLost())
                return lost
            return super().submit(function, *pickle.loads(pickle.dumps(arguments)))

    monkeypatch.setattr(reading, "LARGEST_BATCH", 3)
    shutil.rmtree(store / "report")
    write_report(store, workers := Distant())
    assert workers.jobs == 4
    assert contents(store / "report") == contents(report)


def test_a_fault_in_one_page_spares_the_rest_and_is_tried_again(store, report, monkeypatch):
    figures_of = project_pages.figures_of
    shutil.rmtree(store / "report")
    with monkeypatch.context() as patch:
        patch.setattr(project_pages, "figures_of", lambda each: 1 / 0 if each.duration == 14.8 else figures_of(each))
        write_report(store)
    pages = contents(store / "report")
    assert [name for name, page in contents(report).items() if page != pages[name]] == ["musa.html"]
    assert b"ZeroDivisionError" in pages["musa.html"]
    assert redrawn(store) == ["musa"]


def test_no_page_of_the_sample_has_a_fault_or_a_raw_null(report):
    for page in contents(report).values():
        assert not any(word in page for word in (b"fault in srgm", b"None", b"NaN", b">nan"))


def test_what_stands_in_the_way_is_named(store, monkeypatch):
    monkeypatch.setattr(writing, "LOCK_WAIT_SECONDS", 0)
    with FileLock(store / "report.lock"), pytest.raises(WarehouseError, match="Another run is writing"):
        write_report(store)
    shutil.rmtree(store / "report")
    (store / "report").write_text("a file")
    with pytest.raises(WarehouseError, match="Cannot write the report"):
        write_report(store)
    (store / "report").unlink()
    shutil.rmtree(store / "tables" / "latest_fits")
    with pytest.raises(WarehouseError, match="missing or damaged"):
        write_report(store)


def test_a_warehouse_of_backfills_alone(tmp_path):
    portfolio = load_portfolio(write_portfolio(tmp_path, [write_log(tmp_path / "log.csv")]))
    with open_writer(portfolio.folder) as writer:
        begin_night(writer, portfolio, backfill=True)
        writer.publish(backfill=True)
    assert "No project has been checked yet" in write_report(portfolio.folder).read_text(encoding="utf-8")


def test_the_command_prints_the_first_page_and_needs_no_prefect(config, report, tmp_path):
    done = srgm("report", "--config", config, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert (done.returncode, done.stdout) == (0, f"{report / 'index.html'}\n")
    assert "jinja2" in done.stderr and "prefect" not in done.stderr

    done = srgm("report", "--config", write_portfolio(tmp_path, [write_log(tmp_path / "log.csv")]))
    assert done.returncode == 2 and "Run `srgm run` first" in done.stderr
    assert not (tmp_path / "store").exists()
