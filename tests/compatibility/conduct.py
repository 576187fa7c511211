"""What a program sees when it runs srgm: exit statuses, JSON keys, CSV columns, and Prefect's events and states."""

import contextlib
import io
import json
import os
import sys
import uuid
from unittest import mock

import httpx

from flows.cli import main
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import eventually, free_port, srgm, write_portfolio

PREFIX = "seen: "
ADVICE = "--mission-time 1 --target-reliability 0.9 --fix-cost-in-test 1 --fix-cost-in-field 9 --test-cost-per-unit 0.1"
CASES = {
    "an export": ["inspect web.csv --json", "analyze web.csv --json --model goel_okumoto", "init web.csv --config new"],
    "a log of times": ["inspect rig.csv --json", f"analyze rig.csv --json --model goel_okumoto {ADVICE}"],
    "a log of counts": ["inspect weeks.csv --json"],
    "no such file": ["inspect nothing.csv", "analyze nothing.csv", "run --config nothing", "sql 1 --config nothing"],
    "an unknown flag": ["run --nothing"],
    "an unknown project": ["run --project nothing", "replay --project nothing"],
    "nothing published": ["sql 1", "report", "compact", "rebuild"],
    "a project that fails": ["replay --format json", "replay --format csv"],
    "a destination that is down": ["test-alert --format json --config down/portfolio.yaml"],
}
PUBLISHED_CASES = {
    "a warehouse": ["sql describe --format csv", "report", "compact", "rebuild", "replay"],
    "a bad query": ["sql nothing"],
}


def keys(value, place=""):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{place}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}.{key}"
            yield from keys(item, f"{place}.{key}")


def in_process(words):
    printed = io.StringIO()
    with mock.patch.object(sys, "argv", ["srgm", *words]), contextlib.redirect_stdout(printed):
        try:
            main()
        except SystemExit as stop:
            return stop.code or 0, printed.getvalue()


def commands(cases):
    for case, lines in cases.items():
        for line in lines:
            status, printed = in_process(line.split())
            name = f"srgm {line.removesuffix(ADVICE).strip()}, on {case},"
            yield f"{name} exits with {status}"
            if "json" in line:
                yield from (f"{name} prints {key}" for key in keys(json.loads(printed)))
            elif "--format csv" in line and not line.startswith("sql"):
                header = printed.partition("\n")[0].split(",")
                yield from (f"{name} prints {column} at {place}" for place, column in enumerate(header))


def ask_prefect(path, query):
    return httpx.post(f"{os.environ['PREFECT_API_URL']}/{path}/filter", json=query, timeout=60).json()


def night(case, project, event):
    yield f"srgm run, on {case}, exits with {srgm('run').returncode}"
    _, printed = in_process(["sql", "select flow_run_id from latest_runs", "--format", "json"])
    this_run = {"flow_runs": {"id": {"any_": [json.loads(printed)[0]["flow_run_id"]]}}}
    [flow], [run] = ask_prefect("flows", this_run), ask_prefect("flow_runs", this_run)
    yield f"flow {flow['name']}, on {case}, ends as {run['state_type']} {run['state_name']}"
    for artifact in ask_prefect("artifacts", this_run):
        yield f"artifact {artifact['key'].replace(project, 'NAME')}"
    query = {"filter": {"event": {"name": [event]}, "resource": {"labels": {"srgm.project": project}}}}
    [found] = eventually(lambda: ask_prefect("events", query)["events"])
    yield from (f"event {event} has {key}" for key in keys({part: found[part] for part in ("resource", "payload")}))
    yield f"event {event} is of {found['resource']['prefect.resource.id'].rpartition('.')[0]}.ID"


def conduct(folder):
    late = f"late-{uuid.uuid4().hex[:8]}"  # the server may hold the events of other tests
    projects = [write_tracker(folder / "web.csv", days=90, surge=40), {"name": late, "source": "late.csv"}]
    write_log(folder / "rig.csv")
    (folder / "weeks.csv").write_text("period_end,failures\n1,5\n2,3\n3,1\n")
    (folder / "down").mkdir()
    write_portfolio(folder / "down", projects, alerts={"urls": [f"json://127.0.0.1:{free_port()}?wait=0"]})
    write_portfolio(folder, projects, defaults=FEW_MODELS, workers=1)
    with contextlib.chdir(folder):
        lines = [*commands(CASES), *night("a project that fails", late, "srgm.alert.opened")]
        write_log(folder / "late.csv")
        lines += [*night("a clean night", late, "srgm.alert.resolved"), *commands(PUBLISHED_CASES)]
    return {PREFIX + line for line in lines}
