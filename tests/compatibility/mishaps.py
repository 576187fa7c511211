"""Upgrades a warehouse, and meets a mishap on the way: python -m tests.compatibility.mishaps STORE MISHAP"""

import os
import resource
import signal
import sys
from pathlib import Path

from warehouse.publishing.writer import open_writer
from warehouse.store import migrations


def kill(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def kill_at(event, ending):
    """As the program is about to open or rename a file whose name has that ending."""
    sys.addaudithook(lambda name, arguments: name == event and str(arguments[0]).endswith(ending) and kill())


def fill_disk(room):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))


def in_the_store(step):
    migrations.MIGRATIONS = (migrations.Migration(migrations.FORMAT_VERSION, (step,)),)


# Each with the format that it should leave.
MISHAPS = {
    "killed among the tables": (1, lambda: kill_at("open", "tables/events")),
    "killed before the manifest": (1, lambda: kill_at("os.rename", "manifest.json.draft")),
    "killed before the store commits": (2, lambda: in_the_store(kill)),
    "killed before the views": (2, lambda: kill_at("os.rename", "draft-reports.duckdb")),
    "no room for the tables": (1, lambda: fill_disk(2_000)),
    "no room for the store": (2, lambda: in_the_store(lambda _: fill_disk(100))),
}

if __name__ == "__main__":
    MISHAPS[sys.argv[2]][1]()
    with open_writer(Path(sys.argv[1])):
        pass
