"""One tracker, whose days are numbered from START, and the nights that watch it."""

import os
import uuid
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.night.batches import Work
from tasks.notify.delivery import deliver
from tasks.settings.file import load_portfolio
from tasks.state import Night
from tests.support import InlineWorkers, query, quick_night, write_portfolio
from warehouse.store.database import Store

START = datetime(2024, 1, 1, tzinfo=UTC)


def day(number) -> date:
    return (START + timedelta(days=number)).date()


def steady(days, weekly=7, first=0):
    """Evenly spaced, so that nothing in them is ever a breach."""
    return list(np.arange(first + 0.5, days, 7 / weekly))


def burst(first, count=24, days=3):
    return list(np.linspace(first + 0.1, first + days - 0.1, count))


class Unpublished:
    """In place of the writer: a real event store in memory, and no Parquet, which is most of a small night's time."""

    def __init__(self):
        self.store, self.latest = Store(), {}

    def published(self, name):
        return self.latest.get(name)

    def stage(self, results):
        self.latest |= {f"latest_{name}": rows for name, rows in results.items()}

    def stage_encoded(self, files):
        self.stage({name: pq.ParquetFile(pa.BufferReader(content)).read() for name, content in files.items()})

    def night(self, config, as_of, send_alerts=True):
        portfolio = load_portfolio(config)
        night = Night(uuid.uuid4().hex, datetime.now(UTC), as_of, as_of, False, send_alerts, portfolio)
        work = Work(night, self, InlineWorkers(), len(portfolio.projects))
        work.analyse([work.ingest(project) for project in portfolio.projects])
        return deliver(self.store, night)

    def query(self, sql):
        with self.store.transaction() as db:
            for name, rows in self.latest.items():
                db.register(name, rows)
            return db.sql(sql).to_arrow_table().to_pylist()


class Rig:
    def __init__(self, folder, *, on_disk=False, **project):
        self.folder, self.export, self.memory = folder, folder / "app.csv", None if on_disk else Unpublished()
        self.configure(**project)

    def configure(self, portfolio=None, **project):
        entry = {"name": "app", "source": "app.csv", "models": ["constant_rate"], "stale_after": 7} | project
        self.config = write_portfolio(self.folder, [entry], **(portfolio or {}))

    def write(self, times, written=None, releases=None, **columns):
        """An issue keeps its id, which is its place in `times`. The file's time is that of its newest by default."""
        columns = {
            "id": [f"A-{number}" for number in range(len(times))],
            "created": [f"{START + timedelta(days=t):%Y-%m-%dT%H:%M:%SZ}" for t in times],
            **({"version": releases} if releases else {}),
            **columns,
        }
        self.export.write_text("".join(",".join(row) + "\n" for row in [columns, *zip(*columns.values(), strict=True)]))
        self.touch(max(times) if written is None else written)

    def touch(self, written):
        moment = (START + timedelta(days=written)).timestamp()
        os.utime(self.export, (moment, moment))

    def night(self, number, **options):
        if self.memory:
            return self.memory.night(self.config, day(number), **options)
        return quick_night(self.config, day(number), **options)[1]

    def query(self, sql):
        return self.memory.query(sql) if self.memory else query(self.config, sql)

    def alerts(self, columns="kind, opened_on, resolved_on"):
        return [tuple(row.values()) for row in self.query(f"select {columns} from alerts order by opened_on")]


def surging(folder, **project):
    """A tracker with a surge from day 100, whose alert opens on day 100."""
    rig = Rig(folder, **project)
    rig.write(steady(140) + burst(100, 45))
    return rig
