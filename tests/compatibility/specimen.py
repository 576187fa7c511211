"""Writes the small warehouse that stands for this format version. Never renew that of a released format.

python -m tests.compatibility.specimen EMPTY_FOLDER
"""

import hashlib
import json
import os
import shutil
import sys
import tarfile
from datetime import date
from pathlib import Path

import numpy as np

from tests.samples import write_log, write_tracker
from tests.support import free_port, quick_night, write_portfolio
from warehouse.publishing.manifest import read_manifest
from warehouse.publishing.reports import open_reports
from warehouse.store.migrations import FORMAT_VERSION

LAST_NIGHT = date(2026, 3, 10)
OWED_TO = "SPECIMEN_URL"
ALERTS = {"urls": [{"url": f"${{{OWED_TO}}}", "kinds": ["project_failed"]}]}


def contents(store, columns_by_table):
    """Each table's number of rows, and a hash of their values in the named columns."""
    found = {}
    with open_reports(store) as db:
        for table, columns in columns_by_table.items():
            rows = db.table(table).select(*(f'"{name}"' for name in columns)).to_arrow_table().to_pylist()
            text = "\n".join(sorted(json.dumps(row, default=str) for row in rows))
            found[table] = {"columns": columns, "rows": len(rows), "hash": hashlib.sha256(text.encode()).hexdigest()}
    return found


def unpack(number, folder):
    with tarfile.open(Path(__file__).with_name(f"format-{number}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder / "portfolio.yaml"


def check_whole(config):
    written = json.loads((config.parent / "contents.json").read_text())
    assert all(written[name]["rows"] for name in ("events", "alerts", "deliveries", "fits", "release_advice"))
    assert contents(config.parent / "store", {name: table["columns"] for name, table in written.items()}) == written


def add_fixes_and_links(export):
    """Format 1 stores neither. Every other issue is resolved in the moment that it is filed."""
    header, *rows = export.read_text().splitlines()
    rows = [
        f"{row},{row.split(',')[1] * (number % 2)},https://bugs.example.com/{row.split(',')[0]}"
        for number, row in enumerate(rows)
    ]
    export.write_text("\n".join([f"{header},resolved,url", *rows, ""]))


def write_specimen(folder):
    """Three nights and a backfill, with a surge, a failed project, release advice and an undelivered alert."""
    growth = np.sort(np.random.default_rng(0).exponential(20, 80)).round(2)
    release = {"mission_time": 1, "target_reliability": 0.95, "fix_cost_in_test": 1, "fix_cost_in_field": 9}
    projects = [
        write_tracker(folder / "web.csv", days=120, surge=40, last_day=LAST_NIGHT) | {"tags": {"team": "shop"}},
        write_log(folder / "rig.csv", growth) | {"release": release | {"test_cost_per_unit": 1}},
        {"name": "gone", "source": "gone.csv"},
    ]
    add_fixes_and_links(folder / "web.csv")
    defaults = {"models": ["constant_rate", "goel_okumoto", "musa_okumoto"], "stale_after": "never"}
    os.environ[OWED_TO] = f"json://127.0.0.1:{free_port()}?wait=0"
    config = write_portfolio(folder, projects, defaults=defaults, alerts=ALERTS)
    for night in (date(2026, 2, 20), date(2026, 3, 1), LAST_NIGHT, date(2026, 2, 1)):
        quick_night(config, night)
    write_portfolio(folder, projects, defaults=defaults)
    store = folder / "store"
    manifest = read_manifest(store)
    with open_reports(store) as db:
        columns = {name: db.table(name).columns for name in sorted(manifest.tables)}
    (folder / "contents.json").write_text(json.dumps(contents(store, columns)))
    for file in manifest.replaced:
        (store / file).unlink()
    shutil.make_archive(str(Path(__file__).with_name(f"format-{FORMAT_VERSION}")), "xztar", folder)


if __name__ == "__main__":
    write_specimen(Path(sys.argv[1]))
