"""What the tests share."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import Future
from pathlib import Path

import psutil
import pytest

from tasks.night.batches import Work, in_batches
from tasks.night.publishing import begin_night, publish_night, record_delivery
from tasks.notify.delivery import Delivery, deliver
from tasks.notify.destinations import check_destinations
from tasks.settings.file import load_portfolio
from warehouse.publishing.reports import open_reports
from warehouse.publishing.writer import open_writer

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
SRGM = Path(sys.executable).with_name("srgm")

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not beside the project")


def srgm(*arguments, **options):
    """Run the real command."""
    return subprocess.run([SRGM, *map(str, arguments)], capture_output=True, text=True, check=False, **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(probe, seconds=120):
    """The first true value that `probe` returns."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, f"nothing after {seconds} s"
        time.sleep(0.2)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def write_decoys(folder):
    """A user's own modules, named like ours."""
    (folder / "flows").mkdir()
    for name in ("flows/__init__.py", "tasks.py", "warehouse.py"):
        (folder / name).write_text("raise SystemExit('imported a module of the user')")


def write_portfolio(folder, projects, **settings):
    path = folder / "portfolio.yaml"
    path.write_text(json.dumps({"projects": projects, **settings}, default=str))
    return path


class InlineWorkers:
    size = 1

    def submit(self, function, /, *arguments):
        done = Future()
        try:
            done.set_result(function(*arguments))
        except Exception as error:
            done.set_exception(error)
        return done


def quick_night(config, as_of=None, *, send_alerts=True, workers=None, projects=()):
    """The nightly steps in this process, without Prefect's start-up. Returns the outcomes by name, and the delivery."""
    portfolio = load_portfolio(config)
    chosen = portfolio.select(projects)
    check_destinations(portfolio)
    with open_writer(portfolio.folder) as writer:
        night = begin_night(writer, portfolio, as_of, send_alerts=send_alerts)
        work = Work(night, writer, workers or InlineWorkers(), len(chosen), InlineWorkers())
        with work.reader.ahead(in_batches(chosen)) as batches:
            outcomes = [outcome for batch in batches for outcome in work.analyse([*map(work.ingest, batch)])]
        publish_night(work, outcomes)
        delivery = Delivery() if night.backfill else deliver(writer.store, night)
        record_delivery(work, delivery)
    return {outcome.project: outcome for outcome in outcomes}, delivery


def query(config, sql):
    """The rows, as dictionaries."""
    with open_reports(load_portfolio(config).folder) as db:
        return db.sql(sql).to_arrow_table().to_pylist()
