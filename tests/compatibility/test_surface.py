"""A program written against a release keeps working."""

import subprocess

import pytest

from tests.compatibility.conduct import PREFIX, conduct
from tests.compatibility.surface import PINNED, declared, default, pinned
from tests.support import ROOT


def check_against(promised, current):
    assert promised - current == set(), "released programs rely on these"
    assert current - promised == set(), "to promise these for ever: python -m tests.compatibility.surface"


def test_what_is_declared_loses_nothing_and_grows_only_on_purpose():
    check_against({line for line in pinned() if not line.startswith(PREFIX)}, declared())


@pytest.mark.slow
def test_what_programs_see_loses_nothing_and_grows_only_on_purpose(prefect_api, tmp_path):
    check_against({line for line in pinned() if line.startswith(PREFIX)}, conduct(tmp_path))


def test_no_commit_has_taken_a_promise_back():
    log = subprocess.run(["git", "log", "--patch", "--format=", "--", PINNED], cwd=ROOT, capture_output=True, text=True)
    ever = {line[1:] for line in log.stdout.splitlines() if line.startswith("+") and not line.startswith("+++")}
    if not ever:
        pytest.skip("needs the git history")
    assert ever - pinned() == set()


def test_a_default_list_may_grow_but_not_shrink():
    assert set(default("kinds", ("surge",))) < set(default("kinds", ("rise", "surge")))
    assert not set(default("kinds", ())) & set(default("kinds", ("surge",)))
