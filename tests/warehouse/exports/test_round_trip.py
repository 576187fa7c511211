import gzip
import json
import random

import pytest

from tests.support import DATA, needs_data
from tests.warehouse.exports import writers
from tests.warehouse.exports.results import created, values, verdicts
from warehouse.errors import ExportError
from warehouse.exports.forms import delimited
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings

EVERY_FORM = [pytest.param(name, form, id=form.__name__) for name, own in writers.FORMS.items() for form in own]


def as_bytes(content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    return text if isinstance(text, bytes) else text.encode()


def states(found):
    columns = created(found), verdicts(found).items(), values(found.content.issues["releases"])
    return {
        int(name.removeprefix("AB-")): (moment, reason is None, releases)
        for moment, (name, reason), releases in zip(*columns, strict=True)
    }


def expected(issues):
    return {i.number: (i.at("%Y-%m-%d %H:%M:%S"), i.bug and not i.duplicate, (i.release,)) for i in issues}


@pytest.mark.parametrize(("tracker", "form"), EVERY_FORM)
def test_random_issues_are_read_back(read, tracker, form):
    for seed in range(8):
        issues = writers.random_issues(random.Random(seed))
        content = as_bytes(form(issues))
        found = read(gzip.compress(content) if seed == 0 else content)
        assert states(found) == expected(issues), f"seed {seed}"
        assert found.exports[0][1].layout.tracker.name == tracker


@pytest.mark.parametrize("form", [writers.jira_csv, writers.gitlab_csv, writers.linear_csv, writers.azure_csv])
def test_the_reader_of_large_files_agrees(read, monkeypatch, form):
    monkeypatch.setattr(delimited, "QUICK_FROM", 0)
    monkeypatch.setattr(delimited, "read_grid", None)  # so that the other reader cannot step in
    for seed in range(8):
        issues = writers.random_issues(random.Random(seed))
        assert states(read(form(issues))) == expected(issues), f"seed {seed}"


@pytest.mark.parametrize(("tracker", "form"), EVERY_FORM)
def test_a_file_cut_anywhere_is_refused_or_invents_no_issue(read, tracker, form):
    rng = random.Random(1)
    issues = writers.random_issues(rng)
    content, true = as_bytes(form(issues)), expected(issues)
    for end in rng.sample(range(len(content)), 25):
        try:
            found = states(read(content[:end]))
        except ExportError:
            continue
        assert {n: state[0] for n, state in found.items()}.items() <= {n: state[0] for n, state in true.items()}.items()


@pytest.mark.parametrize(("tracker", "form"), EVERY_FORM)
def test_damaged_bytes_give_a_result_or_a_message_that_names_the_file(read, tracker, form):
    rng = random.Random(2)
    content = as_bytes(form(writers.random_issues(rng)))
    for _ in range(15):
        damaged = bytearray(content)
        for at in rng.sample(range(len(content)), 2):
            damaged[at] = rng.choice(b'\0\xff\n",<[{9')
        try:
            assert read(bytes(damaged)).exports
        except ExportError as error:
            assert str(error).startswith("export-1")


@needs_data
def test_real_exports():
    folder = DATA / "exports"
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        if "refused" in known:
            with pytest.raises(ExportError, match="no creation date"):
                survey(SourceSettings(source=name), folder)
            continue
        found = survey(SourceSettings(source=name), folder)
        first, last = (pick(created(found)).replace(" ", "T") + "Z" for pick in (min, max))
        assert (len(found.content.issues), first, last) == (
            known["issues"],
            known["first_created"],
            known["last_created"],
        )
        assert "failures" not in known or len(found.history.created) == known["failures"], name
