import json
import os
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from flows.cli import srgm as commands
from tasks.analysis.sources import read_project
from tasks.settings.file import load_portfolio
from tests.support import srgm, write_portfolio
from warehouse.errors import UserError

EXPORT = """\
Issue key,Issue Type,Resolution,Affects Version/s,Created
A-1,Task,,,01/Mar/24 9:00 AM
A-2,Bug,Fixed,1.0,02/Mar/24 9:00 AM
A-3,Bug,Duplicate,1.0,03/Mar/24 9:00 AM
A-3,Bug,Duplicate,1.0,03/Mar/24 9:00 AM
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("web.csv").write_text(EXPORT)
    Path("rig.csv").write_text("T,FC\n1,5\n2,3\n")
    Path("bad.csv").write_text("id,Updated\n1,2024-03-01\n")


def run(*arguments):
    return CliRunner().invoke(commands, arguments, catch_exceptions=False)


def test_inspect_gives_the_figures_without_prefect():
    done = srgm("inspect", "web.csv", "--json", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert json.loads(done.stdout) == {
        "kind": "tracker",
        "issues": 3,
        "failures": 1,
        "first_created": "2024-03-01T09:00:00+00:00",
        "last_created": "2024-03-03T09:00:00+00:00",
        "observed_until": "2024-03-03T09:00:00+00:00",
        "left_out": {"closed as Duplicate": 1, "type Task": 1},
        "pull_requests": 0,
        "repeated_rows": 1,
        "releases": {"1.0": 1},
        "warnings": [],
    }
    assert "warehouse.exports" in done.stderr
    assert not re.search(r"\| +prefect", done.stderr)


def test_a_refusal_exits_with_2_and_no_traceback():
    done = srgm("inspect", "bad.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("srgm: bad.csv: it has no creation date.")


def test_inspect_says_what_was_recognised_and_left_out():
    text = run("inspect", "web.csv").stdout
    for words in ("Jira, CSV, 4 rows", "created = Created", "1 repeated row", "1  type Task", "read as UTC"):
        assert words in text
    assert "8 in 2 periods" in run("inspect", "rig.csv").stdout


def test_a_type_cannot_steer_the_terminal():
    Path("web.csv").write_text(EXPORT.replace("Task", "\x1b[2J[red]Task"))
    text = run("inspect", "web.csv").stdout
    assert "[red]Task" in text
    assert "\x1b" not in text


def test_flags_and_a_projects_settings_have_the_same_effect(tmp_path):
    settings = {"timezone": "Asia/Tokyo", "failures": {"types": ["Task", "Bug"]}, "columns": {"resolution": ""}}
    write_portfolio(tmp_path, [{"name": "web", "source": "web.csv", **settings}])
    flags = ["--timezone", "Asia/Tokyo", "--type", "Task", "--type", "Bug", "--column", "resolution="]
    shown = json.loads(run("inspect", "web.csv", "--json", *flags).stdout)
    assert (shown["failures"], shown["first_created"]) == (3, "2024-03-01T00:00:00+00:00")
    assert json.loads(run("inspect", "--project", "web", "--json").stdout) == shown


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--timezone", "Berlin", "not a time zone"),
        ("--column", "craeted=X", "'created'"),
        ("--encoding", "x", "not an"),
    ],
)
def test_a_bad_flag_is_named(flag, value, words):
    with pytest.raises(UserError, match=f"{flag}: .*{words}"):
        run("inspect", "web.csv", flag, value)


@pytest.mark.parametrize("hints", ["as written", "all taken"])
def test_init_writes_settings_that_work(hints):
    Path("conf").mkdir()
    Path("no: #1 [é].csv").write_text(EXPORT)
    done = run("init", "web.csv", "w*b.csv", "no: #1 [é].csv", "rig.csv", "--config", "conf/p.yaml")
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, "web: Jira, 1 failure among 3 issues.")
    config = Path("conf/p.yaml")
    if hints == "all taken":
        config.write_text(re.sub(r"(?m)^( *)# ([a-z_]+: )", r"\1\2", config.read_text()))
    portfolio = load_portfolio(config)
    found = {each.name: read_project(each, portfolio.home).series[0].data.failures for each in portfolio.projects}
    assert found == {"web": 1, "wb": 1, "no: #1 [é]": 1, "rig": 8}
    assert (portfolio.projects[0].source, portfolio.projects[0].per_release) == (("../web.csv",), hints == "all taken")


def test_init_keeps_its_flags_and_can_make_one_project():
    Path("web2.csv").write_text(EXPORT)
    run("init", "web.csv", "web2.csv", "--name", "1.10", "--timezone", "Asia/Tokyo", "--type", "Task")
    (project,) = load_portfolio(Path("portfolio.yaml")).projects
    assert (project.name, project.source) == ("1.10", ("web.csv", "web2.csv"))
    assert (project.timezone, project.failures.types) == ("Asia/Tokyo", ("Task",))


def test_init_overwrites_nothing_unasked_and_tells_of_a_bad_export():
    with pytest.raises(UserError, match="no creation date"):
        run("init", "bad.csv")
    assert run("init", "web.csv", "bad.csv").exit_code == 1
    with pytest.raises(UserError, match="exists already"):
        run("init", "rig.csv")
    assert len(load_portfolio(Path("portfolio.yaml")).projects) == 2
    assert run("init", "rig.csv", "--force").exit_code == 0
