import logging
from types import SimpleNamespace

import pytest

from tasks.night import steps
from tasks.notify import heartbeat
from tasks.state import Night, Outcome, Summary
from tests.receivers import SECRET


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(heartbeat, "PAUSES", (0, 0, 0))


def test_it_is_tried_again_after_a_brief_fault(webhook, monkeypatch):
    monkeypatch.setenv("PING", webhook.heartbeat_url)
    webhook.answers = [503]
    assert heartbeat.send_heartbeat("${PING}") is None and len(webhook.heartbeats) == 1


def test_each_failure_is_a_line_that_holds_none_of_the_address(webhook, monkeypatch, caplog):
    webhook.stop()
    cases = {webhook.heartbeat_url: "connection failed", SECRET: "not an http(s) address", "": "PING is not set"}
    for address, cause in cases.items():
        monkeypatch.setenv("PING", address)
        with caplog.at_level(logging.DEBUG):
            problem = heartbeat.send_heartbeat("${PING}")
        assert cause in problem and SECRET not in problem + caplog.text


def test_its_failure_is_a_note_and_does_not_fail_the_night(webhook, monkeypatch):
    monkeypatch.setattr(steps, "get_run_logger", logging.getLogger)
    portfolio, webhook.answers = SimpleNamespace(heartbeat=webhook.heartbeat_url, projects=["web"]), [404]
    night = Night("run", None, None, None, backfill=False, send_alerts=True, portfolio=portfolio)
    summary = steps.heartbeat(Summary(night, (Outcome("web", "ok"),), ()))
    assert summary.clean and "heartbeat was not taken: it answered with HTTP status 404" in summary.notes[0]
