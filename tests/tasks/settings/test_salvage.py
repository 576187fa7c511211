import json

import pytest

from tasks.settings.salvage import salvage

GOOD = """\
warehouse: results
alerts:
  # everyone
  urls:
    - json://127.0.0.1/all

    - {url: "json://127.0.0.1/surges", kinds: [surge]}
projects:
  - name: web
    source: web.csv
    alerts: {urls: "json://127.0.0.1/web"}
"""


@pytest.mark.parametrize(
    "content",
    [
        GOOD.replace("source:", "sorce:").encode(),
        GOOD.replace("web.csv", "*.csv: [").encode(),
        GOOD.replace("web.csv", "*.csv: [").replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace("    source", "\tsource").encode(),
        GOOD.replace("web.csv", "café.csv").encode("cp1252"),
        GOOD.replace("# everyone", "chart: rate").replace("[surge]", "[surge, surgee]").encode(),
        (GOOD + "workers: 1\nworkers: 2\nschedule: {timezone: Mars}\nreport_url: 7").encode(),
    ],
    ids=["key", "syntax", "windows", "tab", "encoding", "inside-alerts", "twice"],
)
def test_a_mistake_costs_only_its_own_part(tmp_path, content):
    (tmp_path / "portfolio.yaml").write_bytes(content)
    found = salvage(tmp_path / "portfolio.yaml")
    hearing = [route.url for route in found.routes if route.takes("night_failed", {})]
    assert hearing == ["json://127.0.0.1/all", "json://127.0.0.1/web"] and found.portfolio.folder.name == "results"


def test_json_that_was_cut_short(tmp_path):
    text = json.dumps({"alerts": {"urls": ["json://127.0.0.1/all"]}, "projects": [{"name": "web"}]})
    (tmp_path / "portfolio.yaml").write_text(text[:-8])
    assert [route.url for route in salvage(tmp_path / "portfolio.yaml").routes] == ["json://127.0.0.1/all"]


@pytest.mark.parametrize("text", ["", "- a", "alerts: [", "alerts: 3", "alerts: {urls: [{kinds: 1}, [], null]}", "\0"])
def test_nothing_to_be_saved_is_no_error(tmp_path, text):
    (tmp_path / "portfolio.yaml").write_text(text)
    assert salvage(tmp_path / "portfolio.yaml").routes == ()
