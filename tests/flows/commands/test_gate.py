import json
import os
import re
import shutil
import time
from datetime import datetime, timedelta

import pytest
from click.testing import CliRunner

import tasks.gate
from flows.commands.gate import command
from flows.terminal.gate import print_answer
from tasks.gate import GateAnswer
from tasks.notify.acknowledging import acknowledge
from tests.release_cases import LAST_DAY, SURGE, TARGET, product, write_product
from tests.support import query, quick_night, srgm, write_portfolio
from warehouse.errors import UserError

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder, calm = tmp_path_factory.mktemp("gate"), {name: product()[name] for name in ("1.1", "2.0")}
    projects = [
        write_product(folder),
        write_product(folder, calm, name="strict", release={"mission_time": 30, "target_reliability": 0.95}),
        write_product(folder, calm, name="stale"),
        write_product(folder, calm, name="failed"),
        write_product(folder, calm | {"2.0": calm["2.0"] + SURGE}, name="surging"),
        write_product(folder, calm | {"1.1": calm["1.1"] + SURGE}, name="elsewhere"),
        write_product(folder, {"2.0": calm["2.0"]}, name="whole", per_release=False),
        write_product(folder, calm, name="aimless", release={"mission_time": 7}),
        write_product(folder, calm, name="late", release={"mission_time": 7}, per_release=False),
    ]
    os.utime(folder / "stale.csv", (time.time() - 30 * 86400,) * 2)
    config = write_portfolio(folder, projects)
    quick_night(config)
    (folder / "failed.csv").unlink()
    quick_night(config)
    projects[-1] |= {"release": TARGET, "per_release": True}
    return write_portfolio(folder, [*projects, write_product(folder, name="new")])


def gate(config, *arguments):
    return CliRunner().invoke(command, [*arguments, "--config", str(config)], catch_exceptions=False)


@pytest.mark.parametrize(
    ("project", "release", "status", "words"),
    [
        ("app", "2.0", 0, "GO: app 2.0 (release now)"),
        ("app", "v2.0", 0, "2.0 has 120 failures at day"),
        ("app", "2.1", 3, "too few failures"),
        ("app", "1.1", 3, "2.0 had taken over"),
        ("app", "1.0", 3, "CANNOT TELL: app 1.0 (retired)"),
        ("whole", None, 0, "GO: whole (release now)"),
        ("strict", "2.0", 1, "STOP: strict 2.0"),
        ("stale", "2.0", 3, "the export is stale"),
        ("failed", "2.0", 3, "failed.csv"),
        ("surging", "2.0", 1, "A surge is open"),
        ("elsewhere", "2.0", 0, "Elsewhere, a surge is open"),
        ("elsewhere", None, 1, "Use --release for one in testing: 2.0."),
    ],
)
def test_the_exit_status_and_the_reason(config, project, release, status, words):
    arguments = [project, *(["--release", release] if release else [])]
    done, as_json = gate(config, *arguments), gate(config, *arguments, "--json")
    assert (done.exit_code, as_json.exit_code) == (status, status), done.output
    assert words in done.output
    assert f"The data run to {LAST_DAY}" in done.output
    answer = json.loads(as_json.output)
    assert (answer["exit_status"], answer["data_until"]) == (status, str(LAST_DAY))
    assert answer["reason"] in done.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ap"], "The nearest name in the settings is 'app'"),
        (["app", "--release", "2.00'; --"], "found no release .* The nearest is '2.0'"),
        (["app", "--release", "Backlog"], "buckets: {Backlog: false}"),
        (["whole", "--release", "2.0"], "per_release: true"),
        (["aimless"], "release: {mission_time: 7, target_reliability: 0.8}"),
        (["late"], "before its `release` target was set"),
        (["late", "--release", "2.0"], "If `per_release` was set or srgm was upgraded since"),
        (["new"], "No night has covered new yet"),
    ],
)
def test_unusable_input_names_the_cure(config, arguments, message):
    with pytest.raises(UserError, match=message):
        gate(config, *arguments)


@pytest.mark.parametrize(
    ("project", "verdict", "gate", "overruled_by"),
    [
        ("stale", "cannot tell", "cannot tell", "stale"),
        ("surging", "cannot tell", "stop", "surge"),
        ("elsewhere", "release now", "go", None),
    ],
)
def test_what_overrules_the_advice_does_so_in_every_view(config, project, verdict, gate, overruled_by):
    [row] = query(config, f"from releases where project = '{project}' and release = '2.0'")
    assert (row["verdict"], row["gate"], row["overruled_by"]) == (verdict, gate, overruled_by)
    [headline] = query(
        config, f"from latest_release_advice where project = '{project}' and release = '2.0' and headline"
    )
    assert (headline["verdict"], headline["explanation"]) == (verdict, row["reason"])
    assert (headline["release_date"] is None) == (row["release_date"] is None) == bool(overruled_by)
    assert query(config, f"from portfolio where project = '{project}'")[0]["release_verdict"] == "cannot tell"


def test_an_acknowledged_surge_still_stops_the_gate_and_shows_its_note(config, tmp_path):
    copy = shutil.copytree(config.parent, tmp_path / "copy") / config.name
    ids = [row["alert_id"] for row in query(config, "from alerts where project = 'surging'")]
    acknowledge(copy.parent / "store", ids, "A bug hunt")
    done = gate(copy, "surging", "--release", "2.0")
    assert done.exit_code == 1 and ": A bug hunt" in done.output


def test_a_name_cannot_give_a_ci_runner_a_command(capsys):
    name = "::error::x\n::stop ##vso[task.complete]"
    print_answer(GateAnswer("app", name, "go", "release now", name, "testing", None, LAST_DAY, (name,), None))
    printed = capsys.readouterr().out
    assert printed.count("::error::x") == 3
    assert not re.search(r"^\s*::|##", printed, re.MULTILINE)


def test_a_damaged_warehouse_is_no_verdict(config, tmp_path):
    home = shutil.copytree(config.parent, tmp_path / "copy")
    gate(home / config.name, "app")  # the views now name the copy
    for path in home.glob("store/tables/latest_release_stages/*"):
        path.write_bytes(b"damaged")
    with pytest.raises(UserError, match="Restore it from a backup"):
        gate(home / config.name, "app")


@pytest.mark.parametrize(("days", "status"), [(2, 0), (9, 3)])
def test_it_does_not_say_go_long_after_the_nights_have_stopped(config, monkeypatch, days, status):
    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=days)

    monkeypatch.setattr(tasks.gate, "datetime", Later)
    assert gate(config, "app", "--release", "2.0").exit_code == status


def test_it_imports_neither_prefect_nor_the_analysis(config):
    done = srgm(
        "gate", "app", "--release", "1.0", "--config", config, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 3
    assert "duckdb" in imported
    assert not imported & {"prefect", "pandas", "jinja2", "tasks.analysis.project"}
