"""A night that skips what has not changed gives the same tables as one that does it all."""

import random
import shutil
import uuid
from datetime import timedelta

import pytest

from tasks.night import batches, freshness, publishing
from tests.release_cases import LAST_DAY, product, write_product
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import query, quick_night, write_portfolio
from warehouse import tables
from warehouse.publishing.reports import open_reports
from warehouse.store import file_ingest, ingest

TABLES = [*(f"latest_{table.name}" for table in tables.PUBLISHED if table.name != "runs"), "portfolio", "releases"]
OF_THE_RUN = ("run_id", "as_of", "fingerprint", "alert_id", "stored_at", "export_written_at")


def change(folder, chance, projects):
    """One of the things that happen between two nights."""
    name, more = chance.choice([*projects]), chance.randrange(1, 30)
    if chance.random() < 0.3:
        projects[name] |= chance.choice([{"trend_window": 40 + more}, {"tags": {"n": more}}, {"chart_sensitivity": 2}])
    elif name == "web":
        export = folder / "web.csv"
        export.write_text(
            export.read_text() + "".join(f"{uuid.uuid4()},{LAST_DAY}T10:{n:02}:00Z\n" for n in range(more))
        )
    elif name == "rig":
        write_log(folder / "rig.csv", [n**2 for n in range(1, 8 + more)])
    else:
        write_product(folder, product() | {chance.choice(["2.1", "3.0"]): [n / 2 for n in range(1, more)]})


def contents(config):
    retired = {row["release"] for row in query(config, "from releases where stage = 'retired'")}
    with open_reports(config.parent / "store") as db:
        return {
            name: sorted(
                repr({key: value for key, value in row.items() if not key.endswith(OF_THE_RUN)})
                for row in db.table(name).to_arrow_table().to_pylist()
                if row.get("release") not in retired
            )
            for name in TABLES
        }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_skipping_changes_no_table(tmp_path, monkeypatch, seed):
    chance, folder = random.Random(seed), tmp_path / "skipping"
    folder.mkdir()
    written = [write_tracker(folder / "web.csv"), write_log(folder / "rig.csv"), write_product(folder)]
    projects = {project["name"]: project for project in written}
    for ago in (40, 1, 0):
        change(folder, chance, projects)
        config = write_portfolio(folder, [*projects.values()], defaults=FEW_MODELS)
        if not ago:
            whole = shutil.copytree(folder, tmp_path / "whole") / config.name
        outcomes, _ = quick_night(config, LAST_DAY + timedelta(days=1 - ago))
    assert len({outcome.results_run_id for outcome in outcomes.values()}) > 1, "something was skipped"

    for module, name in ((freshness, "program_digest"), (batches, "program_digest"), (ingest, "_program")):
        monkeypatch.setattr(module, name, lambda: "another program")
    monkeypatch.setattr(file_ingest, "MOST_BYTES", 0)  # and each history comes back from the store
    monkeypatch.setattr(publishing, "SHARED_FROM", 0)
    outcomes, _ = quick_night(whole, LAST_DAY + timedelta(days=1))
    assert len({outcome.results_run_id for outcome in outcomes.values()}) == 1, "nothing was skipped"
    skipping, doing_all = contents(config), contents(whole)
    for name in TABLES:
        assert skipping[name] == doing_all[name], name
