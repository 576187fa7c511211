"""Two real nights, as the terminal, a receiver, Prefect's API and the real Prefect UI show them."""

import json
import os
import re
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect
from prefect.types.entrypoint import EntrypointType

from flows.hosting.client import ui_of, using_server
from flows.nightly import nightly
from tasks.report.artifacts import artifact_key
from tests.receivers import SECRET, Webhook
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import eventually, query, srgm, write_portfolio

pytestmark = pytest.mark.slow
ODD_NAME = "List<String> *a* | ![x](http://127.0.0.1:9/x.png) {b}"
NOTE = "<b>Known</b>, see [this](http://127.0.0.1:9/)"


@pytest.fixture(scope="module")
def nights(tmp_path_factory, _prefect_server):
    """On the first, a project and the receiver fail. The second leaves out that project."""
    folder, api, hook = tmp_path_factory.mktemp("nights"), f"{_prefect_server}/api", Webhook()
    surging = write_tracker(folder / "web.csv", surge=60) | {"name": ODD_NAME, "issue_url": "https://bugs.example/{id}"}
    projects = [surging, {"name": "gone-away", "source": "gone.csv"}, write_log(folder / "rig.csv")]
    settings = {"alerts": {"urls": [hook.url]}, "heartbeat": hook.heartbeat_url, "report_url": "https://q.example"}
    settings |= {"defaults": FEW_MODELS, "workers": 1}
    options = {"cwd": folder, "env": os.environ | {"PREFECT_API_URL": api}}
    hook.start()
    config, hook.answers = write_portfolio(folder, [*projects, write_log(folder / "old.csv")], **settings), [500] * 3
    first = srgm("run", **options)
    [surge] = query(config, "from alerts where chart is not null")
    acknowledged = srgm("ack", surge["alert_id"], "--note", NOTE, **options)

    write_log(folder / "rig.csv", (1, 2, 4, 7))
    write_portfolio(folder, [*projects, {"name": "new", "source": "old.csv"}], **settings)
    second = srgm("run", *(part for name in (ODD_NAME, "rig", "new") for part in ("--project", name)), **options)
    hook.stop()
    runs = query(config, "from runs order by started_at")
    return SimpleNamespace(**locals())


def filtered(api, path, **body):
    return httpx.post(f"{api}/{path}/filter", json=body).json()


def test_a_night_with_a_failed_project_is_published_and_marked(nights):
    done, run = nights.first, nights.runs[0]
    assert (done.returncode, done.stderr) == (1, "")
    assert all(word in done.stdout for word in ("gone.csv", "surge", "List<String>", nights.surge["message"][:15]))
    assert "\x1b" not in done.stdout
    flow_run, this = httpx.get(f"{nights.api}/flow_runs/{run['flow_run_id']}").json(), {"any_": [run["flow_run_id"]]}
    assert (flow_run["name"], flow_run["state_name"]) == (f"night {run['as_of']}", "PartlyFailed")
    tasks = {each["name"]: each["state_type"] for each in filtered(nights.api, "task_runs", flow_runs={"id": this})}
    assert (tasks["analyse rig"], tasks["analyse gone-away"], tasks["publish"]) == ("COMPLETED", "FAILED", "COMPLETED")
    logs = str(filtered(nights.api, "logs", logs={"flow_run_id": this}))
    assert f"{ODD_NAME}. {nights.surge['message']}" in logs
    assert not any(noise in logs for noise in ("Traceback", "Outcome(", "NoneType", "Completed()"))


def test_a_night_of_some_projects_says_what_it_dropped_and_requests_no_heartbeat(nights):
    summary = " ".join(nights.second.stdout.split())
    assert nights.second.returncode == 0
    assert "no longer name them: old." in summary and "`formerly: [old]`" in summary
    assert "rig *" in summary  # its log has shrunk
    assert len(nights.hook.heartbeats) == 1  # the first night's
    some = "select project, status from latest_project_runs where project in ('gone-away', 'rig') order by 1"
    answer = json.loads(srgm("sql", some, "--format", "json", cwd=nights.folder).stdout)
    assert answer == [{"project": "gone-away", "status": "failed"}, {"project": "rig", "status": "ok"}]


def test_an_alert_arrives_with_its_links_and_note_emits_one_event_and_leaks_no_secret(nights):
    [message], alert_id, api = nights.hook.messages, nights.surge["alert_id"], nights.api
    flow_runs = {"any_": [run["flow_run_id"] for run in nights.runs]}
    assert message.endswith(f"/flow-run/{flow_runs['any_'][1]}") and "https://bugs.example/T-201" in message
    assert nights.acknowledged.returncode == 0 and NOTE in nights.acknowledged.stdout and NOTE in message
    assert NOTE in " ".join(nights.second.stdout.split())
    events = eventually(
        lambda: filtered(api, "events", filter={"resource": {"id": [f"srgm.alert.{alert_id}"]}})["events"]
    )
    assert [(event["event"], event["payload"]["kind"]) for event in events] == [("srgm.alert.opened", "surge")]
    pages = [filtered(api, path, flow_runs={"id": flow_runs}) for path in ("flow_runs", "task_runs", "artifacts")]
    pages.append(filtered(api, "logs", logs={"flow_run_id": flow_runs}))
    assert all(isinstance(page, list) and page for page in pages) and "Acknowledged on" in str(pages[2])
    report = [path.read_text() for path in (nights.folder / "store/report").rglob("*.html")]
    assert report and SECRET not in f"{events} {pages} {nights.first} {nights.second} {report}"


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


def test_a_night_shows_its_failure_its_summary_and_the_chart_of_a_surge(nights, prefect_api, server, page):
    run = nights.runs[0]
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
    expect(page.get_by_text(re.compile(r"The newest 50 of \d\d issues: T-201"))).to_be_visible()
    expect(page.get_by_role("link", name="T-201")).to_have_attribute("href", "https://bugs.example/T-201")
    expect(page.get_by_role("link", name="its page")).to_have_attribute(
        "href", re.compile("^https://q.example/projects/")
    )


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
