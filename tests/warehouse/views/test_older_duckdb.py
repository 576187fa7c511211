"""BI tools ship older versions of DuckDB. Every view must give the same rows in 1.1 as in ours."""

import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from flows.demo.sample import write_demo
from tests.support import query, quick_night
from warehouse.views import all_views

OLD_DUCKDB = Path(sys.prefix) / "duckdb-1.1"
VIEWS = [view.name for view in all_views(str)]
SAVE_EVERY_VIEW = """
import sys
import duckdb

assert duckdb.__version__.startswith("1.1."), duckdb.__version__
reports, folder, *views = sys.argv[1:]
db = duckdb.connect(reports, read_only=True, config={"autoinstall_known_extensions": False})
db.execute("set TimeZone = 'Pacific/Auckland'")  # no view may depend on where its reader sits
for view in views:
    try:
        db.execute(f"copy (from {view}) to '{folder}/{view}.parquet'")
    except duckdb.Error as error:
        print(view, error, file=sys.stderr)
"""

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (OLD_DUCKDB / "duckdb").is_dir(), reason="needs DuckDB 1.1, which `make test` installs"),
]


def comparable(rows):
    """Sums may differ in their last digits, and rows in their order."""
    return sorted(repr([f"{each:.9g}" if isinstance(each, float) else each for each in row.values()]) for row in rows)


def test_every_view_gives_the_same_rows_in_duckdb_1_1(tmp_path):
    today = datetime.now(UTC).date()
    config = write_demo(tmp_path / "demo", today)
    for ago in (170, 7, 0):
        quick_night(config, today - timedelta(days=ago))
    old = subprocess.run(
        [sys.executable, "-c", SAVE_EVERY_VIEW, config.parent / "store/reports.duckdb", tmp_path, *VIEWS],
        env=os.environ | {"PYTHONPATH": str(OLD_DUCKDB)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (old.returncode, old.stderr) == (0, "")
    for view in VIEWS:
        ours = query(config, f"from {view}")
        theirs = pq.read_table(tmp_path / f"{view}.parquet").to_pylist()
        assert comparable(theirs) == comparable(ours), view
