"""The package as users install it. It borrows its dependencies from the tests, so nothing is downloaded."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from tests.support import ROOT, write_decoys

PACKAGES = ("flows", "tasks", "warehouse", "srgm_lib")
OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation")


def call(*command, cwd=None):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "GIT_"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def repository(tmp_path):
    copy = tmp_path / "repository"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, copy / package)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def install(folder, requirement):
    venv.create(folder)
    [site] = folder.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))
    call(folder / "bin/python", "-m", "pip", "install", "--ignore-installed", *OFFLINE, requirement)
    assert call(folder / "bin/python", "-P", "-c", "import flows; print(flows.__file__)").stdout.startswith(str(site))
    return folder / "bin/srgm"


def check_demo(command, folder):
    done = call(command, "demo", cwd=folder)
    assert len(done.stderr.splitlines()) == 1
    assert re.search(r"simulated-checkout.*surge", done.stdout)
    assert re.search(r"musa-t1.*slowing", done.stdout)
    assert (folder / "srgm-demo/store/report/index.html").is_file()


@pytest.mark.slow
def test_the_demo_from_a_wheel_beside_a_users_own_flows_and_tasks(tmp_path, repository):
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, repository)
    [wheel] = tmp_path.glob("*.whl")
    (tmp_path / "work").mkdir()
    write_decoys(tmp_path / "work")
    check_demo(install(tmp_path / "env", wheel), tmp_path / "work")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_demo_from_a_git_url_in_an_empty_folder(tmp_path, repository, prefect_api):
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *step, cwd=repository)
    (tmp_path / "work").mkdir()
    check_demo(install(tmp_path / "env", f"git+{repository.as_uri()}"), tmp_path / "work")


def test_every_imported_library_is_declared_and_pinned():
    def normal(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = set(map(normal, project["dependencies"] + project["optional-dependencies"]["dask"]))
    imported = {
        name.split(".")[0]
        for package in PACKAGES
        for path in Path(ROOT, package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names])
    } - {*PACKAGES, *sys.stdlib_module_names}
    providers = packages_distributions()
    assert {name for name in imported if declared.isdisjoint(map(normal, providers[name]))} == set()
    pins = (ROOT / "constraints.txt").read_text()
    assert declared <= set(map(normal, re.findall(r"^\S+(?===)", pins, re.MULTILINE)))
    assert "://" not in pins
