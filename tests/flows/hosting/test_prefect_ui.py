"""A night as it looks in the real Prefect UI."""

import re

import httpx
import pytest
from playwright.sync_api import expect
from prefect.types.entrypoint import EntrypointType

from flows.hosting.session import ui_of, using_server
from flows.nightly import nightly
from tasks.report.artifacts import artifact_key
from tests.samples import FEW_MODELS, write_tracker
from tests.support import eventually, query, srgm, write_portfolio

ODD_NAME = "List<String> *a* | ![x](http://127.0.0.1:9/x.png) {b}"


@pytest.fixture
def server(prefect_api):
    return prefect_api.removesuffix("/api")


@pytest.fixture
def page(browser, server):
    """Fails the test if the page throws, or asks for anything that is not the server's."""
    page, faults = browser.new_page(), []
    page.on("pageerror", faults.append)
    page.on("request", lambda sent: sent.url.startswith((server, "blob:", "data:")) or faults.append(sent.url))
    page.set_default_timeout(60_000)
    expect.set_options(timeout=60_000)
    yield page
    assert faults == []


def test_a_night_shows_its_failure_its_summary_and_the_chart_of_a_surge(tmp_path, prefect_api, server, page):
    surging = write_tracker(tmp_path / "web.csv", surge=40) | {"name": ODD_NAME}
    config = write_portfolio(tmp_path, [surging, {"name": "gone-away", "source": "gone.csv"}], defaults=FEW_MODELS)
    assert srgm("run", cwd=tmp_path).returncode == 1
    [run] = query(config, "from runs")

    page.goto(f"{ui_of(server)}/flow-runs/flow-run/{run['flow_run_id']}")
    expect(page.get_by_text("PartlyFailed", exact=True).first).to_be_visible()
    expect(page.get_by_text(f"Surge: {ODD_NAME}.")).to_be_attached()
    page.get_by_role("tab", name="Task Runs").click()
    page.get_by_placeholder(re.compile("Search")).fill("gone-away")
    expect(page.get_by_role("link", name=re.compile("^(ingest|analyse|publish)"))).to_have_text(
        ["analyse gone-away", "ingest gone-away"]
    )

    this_run = {"artifacts": {"flow_run_id": {"any_": [run["flow_run_id"]]}}}
    ids = {found["key"]: found["id"] for found in httpx.post(f"{prefect_api}/artifacts/filter", json=this_run).json()}
    assert ids.keys() == {"night-summary", "project-gone-away", artifact_key(ODD_NAME)}
    as_typed = re.compile("\u2060?".join(map(re.escape, ODD_NAME)).replace("/", r"\/"))
    page.goto(f"{ui_of(server)}/artifacts/artifact/{ids['night-summary']}")
    expect(page.get_by_role("cell").first).to_have_text(as_typed)
    expect(page.get_by_role("listitem").filter(has_text="gone.csv")).to_be_visible()
    page.goto(f"{ui_of(server)}/artifacts/artifact/{ids[artifact_key(ODD_NAME)]}")
    expect(page.locator("svg .plot path")).to_have_count(4)
    expect(page.get_by_text(re.compile("Issues behind the surge: .*T-241"))).to_be_visible()


@pytest.fixture
def deployment(server):
    with using_server(server):
        return nightly.to_deployment("form", entrypoint_type=EntrypointType.MODULE_PATH).apply()


def test_the_run_form_starts_one_project(prefect_api, server, deployment, page):
    page.goto(f"{ui_of(server)}/deployments/deployment/{deployment}/run")
    expect(page.get_by_text("See the data only up to the end of this day")).to_be_visible()
    page.get_by_role("button", name="Add item").click()
    page.locator("textarea").last.fill("checkout")
    page.get_by_role("button", name="Submit").click()
    asked = {"deployments": {"id": {"any_": [str(deployment)]}}}
    [flow_run, *_] = eventually(lambda: httpx.post(f"{prefect_api}/flow_runs/filter", json=asked).json(), 30)
    assert flow_run["parameters"]["projects"] == ["checkout"]
