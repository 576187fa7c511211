from datetime import date, datetime

import pytest

from tasks.settings.file import SettingsError, load_portfolio
from tests.support import write_portfolio

PROJECT = "projects:\n  - name: café\n    source: a.csv\n"


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "portfolio.yaml"
    path.write_bytes(text.encode(encoding))
    return load_portfolio(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_unicode_encoding_and_line_end(tmp_path, encoding, line_end):
    assert load(tmp_path, PROJECT.replace("\n", line_end), encoding).projects[0].name == "café"


def test_a_legacy_code_page_is_named_not_guessed(tmp_path):
    with pytest.raises(SettingsError, match=r"line 2.*Save the file as UTF-8"):
        load(tmp_path, PROJECT, "cp1252")


def test_settings_pasted_from_a_web_page(tmp_path):
    pasted = "```yaml\n" + PROJECT.replace(" ", "\u00a0") + "```\n"
    assert load(tmp_path, pasted) == load(tmp_path, PROJECT)


def test_text_keeps_its_spelling(tmp_path):
    project = load(tmp_path, "projects:\n  - {name: 1.10, source: a.csv, tags: {country: no, code: 007}}").projects[0]
    assert (project.name, project.tags) == ("1.10", {"country": "no", "code": "007"})


def test_defaults_merge_under_each_project(tmp_path):
    defaults = "defaults: {timezone: Asia/Seoul, tags: {team: a, tier: one}, stale_after: never}\n"
    project = load(tmp_path, defaults + PROJECT + "    tags: {team: b}\n").projects[0]
    assert (project.timezone, project.stale_after) == ("Asia/Seoul", None)
    assert project.tags == {"team": "b", "tier": "one"}


def test_paths_start_from_the_settings_file(tmp_path):
    assert load(tmp_path, "warehouse: ../elsewhere\nalerts:\n" + PROJECT).folder == tmp_path.parent / "elsewhere"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("14.8", 14.8), ("2026-03-01", date(2026, 3, 1)), ("2026-03-01 18:00", datetime(2026, 3, 1, 18)), ("now", "now")],
)
def test_each_form_of_observed_until(tmp_path, typed, meant):
    assert load(tmp_path, f"{PROJECT}    observed_until: {typed}\n").projects[0].observed_until == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PROJECT + "    timezon: UTC\n", r"line 4: projects\[1\].timezon: unknown key.*'timezone'"),
        ("warehose: x\n" + PROJECT, "line 1: warehose: unknown key.*'warehouse'"),
        ("defaults:\n  tagz: {}\n" + PROJECT, "line 2: defaults.tagz: unknown key.*'tags'"),
        (PROJECT + "    timezone: Mars/Olympus\n", "line 4.*not a time zone"),
        (PROJECT + "    source: b.csv\n", "line 4: source is given twice"),
        (PROJECT + PROJECT[10:], "2 projects are named 'café'"),
        ("projects:\n  - name: a\n", r"line 2: projects\[1\].source: this key is required"),
        ("schedule: {cron: nightly}\n" + PROJECT, "line 1: schedule.cron.*not a cron schedule"),
        ("schedule: {cron: '0 0 2 * * *'}\n" + PROJECT, "line 1: schedule.cron.*not a cron schedule"),
        ("workers: many\n" + PROJECT, "line 1: workers: should be a valid integer"),
        ("projects:\n\t- name: a\n", "line 2: not valid YAML.*spaces"),
        ("projects: []\n", "needs at least one entry"),
        ("", "must be a set of keys"),
        ("a: &a [*a]\n", "nested too deeply"),
        ("a: " + "[" * 100_000 + "]" * 100_000, "nesting depth"),
        ("a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)), "fewer aliases"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        load(tmp_path, text)


def test_a_mistake_in_defaults_is_told_once(tmp_path):
    projects = "".join(f"  - {{name: p{n}, source: a.csv}}\n" for n in range(50))
    with pytest.raises(SettingsError) as caught:
        load(tmp_path, f"defaults: {{timezone: Nowhere}}\nprojects:\n{projects}")
    assert len(str(caught.value).splitlines()) == 1


@pytest.mark.parametrize(
    "alerts", ["{urls: {x: 'json://user:hunter2@h'}}", "'json://user:hunter2@h'", "{'json://user:hunter2@h': x}"]
)
def test_an_error_does_not_repeat_a_secret(tmp_path, alerts):
    with pytest.raises(SettingsError) as caught:
        load(tmp_path, f"alerts: {alerts}\n{PROJECT}")
    assert "hunter2" not in str(caught.value)


def test_settings_that_a_script_wrote_as_json_keep_an_emoji(tmp_path):
    config = write_portfolio(tmp_path, [{"name": "launch 🚀", "source": "a.csv"}])
    assert load_portfolio(config).projects[0].name == "launch 🚀"
