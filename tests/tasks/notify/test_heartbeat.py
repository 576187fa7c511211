import logging

import pytest

from tasks.notify import heartbeat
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
