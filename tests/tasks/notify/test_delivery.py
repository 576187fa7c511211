import logging
import signal
import subprocess
import sys
import time

import pytest

from tasks.notify.destinations import check_destinations
from tasks.settings.file import load_portfolio
from tests.receivers import SECRET
from tests.support import ROOT, srgm, write_portfolio
from tests.tasks.alerts.rig import Rig, burst, day, steady, surging
from warehouse.errors import UserError
from warehouse.publishing.recovery import rebuild_store

pytestmark = pytest.mark.slow


def sending_to(folder, *urls, on_disk=False, **alerts):
    return surging(folder, on_disk=on_disk, alerts={"urls": urls, **alerts})


def receipts(rig):
    return sorted(tuple(row.values()) for row in rig.query("select status, attempts from deliveries"))


def test_down_then_up_then_nothing_again(tmp_path, receiver, caplog):
    rig = sending_to(tmp_path, receiver.url, on_disk=True)
    receiver.stop()
    caplog.set_level(logging.CRITICAL, "mail.log")  # the receiver's own
    with caplog.at_level(logging.DEBUG):
        [problem] = rig.night(100).problems
        assert "the connection failed" in problem and "project app, alerts.urls[1]" in problem
        assert rig.query("select status from latest_runs") == [{"status": "alert_undelivered"}]
        assert rig.alerts("delivery") == [("pending",)]
        receiver.start()
        assert (rig.night(130).sent, rig.night(130).sent) == (1, 0)
    [message] = receiver.messages
    assert "Surge: app (resolved on 2024-04-24)" in message and "22 failures" in message and "A-154" in message
    assert receipts(rig) == [("sent", 4)]
    stored = [rig.query(f"from {table}") for table in ("alerts", "deliveries", "runs", "project_runs")]
    assert SECRET not in f"{problem} {stored} {caplog.text} {load_portfolio(rig.config)!r}"


def test_a_brief_fault_is_retried_in_the_same_night(tmp_path, webhook):
    webhook.answers = [503]
    rig = sending_to(tmp_path, webhook.url)
    assert not rig.night(100).problems
    assert len(webhook.messages) == 1 and receipts(rig) == [("sent", 2)]


def test_slow_receivers_are_waited_for_side_by_side(tmp_path, webhook, mailbox):
    webhook.delay = mailbox.delay = 4.5  # past Apprise's own timeout
    assert sending_to(tmp_path, webhook.url, mailbox.url).night(100).sent == 1
    assert len(webhook.messages) == len(mailbox.messages) == 1


def test_a_receiver_that_is_too_slow_is_not_sent_more_that_night(tmp_path, receiver):
    receiver.delay = 1
    rig = sending_to(tmp_path, f"{receiver.url}&rto=0.5")
    [problem] = rig.night(100).problems
    time.sleep(1)
    assert "did not answer within 0.5 s" in problem and len(receiver.messages) == 1
    receiver.delay = 0
    assert rig.night(101).sent == 1


@pytest.mark.parametrize("failing", [0, 1])
def test_one_of_two_failing_repeats_nothing_to_the_other(tmp_path, webhook, mailbox, failing):
    rig, bad, good = sending_to(tmp_path, webhook.url, mailbox.url), *[webhook, mailbox][:: 1 - 2 * failing]
    bad.stop()
    assert len(rig.night(100).problems) == 1
    assert receipts(rig) == [("failed", 3), ("sent", 1)]
    bad.start()
    assert not rig.night(101).problems
    assert len(bad.messages) == len(good.messages) == 1


@pytest.mark.parametrize("step", ["publish_night", "deliver"])
def test_a_kill_between_storing_and_sending_loses_nothing(tmp_path, webhook, mailbox, step):
    rig = sending_to(tmp_path, webhook.url, mailbox.url, on_disk=True)
    script = (
        "import datetime, os, pathlib, sys; from tests import support;"
        f"support.{step} = lambda *_: os.kill(os.getpid(), 9);"
        "support.quick_night(pathlib.Path(sys.argv[1]), datetime.date.fromisoformat(sys.argv[2]))"
    )
    killed = subprocess.run([sys.executable, "-c", script, rig.config, str(day(100))], cwd=ROOT, check=False)
    assert killed.returncode == -signal.SIGKILL
    assert not webhook.messages and not mailbox.messages
    assert len(rig.night(139).opened) == 1  # by now the surge is history, which only the stored alert can tell of
    assert len(webhook.messages) == len(mailbox.messages) == 1


def test_a_rebuilt_store_still_owes_what_was_owed_and_nothing_else(tmp_path, webhook, mailbox):
    rig = sending_to(tmp_path, webhook.url, mailbox.url, on_disk=True)
    mailbox.stop()
    rig.night(100)
    mailbox.start()
    (tmp_path / "store/events.duckdb").unlink()
    rebuild_store(tmp_path / "store")
    assert not rig.night(101).opened and len(webhook.messages) == len(mailbox.messages) == 1


def test_a_backfill_neither_opens_nor_sends(tmp_path, webhook):
    rig = sending_to(tmp_path, webhook.url, on_disk=True)
    rig.night(139)
    rig.night(101)
    assert rig.query(f"from breaches where as_of = '{day(139)}' and chart = 'rate'")
    assert rig.query("select as_of from runs where backfill") == [{"as_of": day(101)}]
    assert rig.alerts() == [] and not webhook.messages


@pytest.mark.parametrize(("next_night", "state"), [(101, "sent"), (130, "expired")])
def test_no_alerts_keeps_an_alert_for_the_next_night_but_not_for_ever(
    tmp_path, webhook, monkeypatch, next_night, state
):
    rig = sending_to(tmp_path, "${HOOK}")
    monkeypatch.setenv("HOOK", webhook.url)
    assert len(rig.night(100, send_alerts=False).opened) == 1
    assert rig.alerts("delivery") == [("held",)] and not webhook.messages
    rig.night(next_night)
    assert rig.alerts("delivery") == [(state,)] and len(webhook.messages) == (state == "sent")


def test_a_first_url_gets_only_what_is_still_open_and_a_second_nothing_old(tmp_path, webhook, mailbox):
    rig = Rig(tmp_path)
    rig.write(steady(140) + burst(60, 45) + burst(120, 45))
    rig.night(50)
    assert len(rig.night(121).opened) == 2
    assert rig.alerts("delivery") == [("no_destination",)] * 2
    rig.configure(alerts={"urls": [webhook.url]})
    rig.night(122)
    rig.configure(alerts={"urls": [webhook.url, mailbox.url]})
    rig.night(123)
    assert rig.alerts("delivery") == [("no_destination",), ("sent",)]
    assert (len(webhook.messages), mailbox.messages) == (1, [])


@pytest.mark.parametrize(("days", "state"), [(3, "silenced"), (14, "sent")])
def test_a_bug_hunt_is_silent_unless_the_surge_outlasts_it(tmp_path, webhook, days, state):
    rig = Rig(tmp_path, alerts={"urls": [webhook.url], "silence_until": day(102)})
    rig.write(steady(140) + burst(100, 15 * days, days))
    for number in (101, 104):
        rig.night(number)
    assert not webhook.messages
    rig.night(111)
    assert rig.alerts("delivery") == [(state,)]


def test_each_destination_gets_one_digest_of_what_is_routed_to_it(tmp_path, webhook, mailbox):
    rig = surging(tmp_path)
    routes = [{"url": webhook.url}, {"url": mailbox.url, "kinds": "project_failed", "tags": {"team": "a"}}]
    projects = [
        {"name": "lost-a", "source": "none.csv", "tags": {"team": "a"}, "alerts": {"urls": webhook.url}},
        {"name": "lost-b", "source": "none.csv", "tags": {"team": "b"}},
        {"name": "surging", "source": "app.csv", "tags": {"team": "a"}, "models": ["constant_rate"]},
    ]
    write_portfolio(tmp_path, projects, alerts={"urls": routes})
    assert rig.night(100).sent == 3
    [everything], [some] = webhook.messages, mailbox.messages
    assert everything.index("surging") < everything.index("lost-a") < everything.index("lost-b")
    assert "lost-a" in some and "lost-b" not in some and "surging" not in some
    assert mailbox.mails[0]["Subject"] == "srgm: 1 failed project (lost-a)"


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        ("${SRGM_NOT_SET}", "the variable SRGM_NOT_SET is not set"),
        (f"nonsense://{SECRET}", "not a URL that Apprise can send to"),
        (f"http://127.0.0.1/{SECRET}", "json://host/path"),
        (f"json://[{SECRET}", "not a URL"),
        (f"json://127.0.0.1/{SECRET}, json://127.0.0.1/b", "several URLs"),
    ],
)
def test_an_unusable_url_is_refused_by_its_place_alone(tmp_path, caplog, url, complaint):
    portfolio = load_portfolio(Rig(tmp_path, alerts={"urls": ["json://127.0.0.1/good", url]}).config)
    with caplog.at_level(logging.DEBUG), pytest.raises(UserError, match=r"project app, alerts.urls\[2\]") as raised:
        check_destinations(portfolio)
    assert complaint in str(raised.value) and SECRET not in f"{raised.value} {caplog.text}"


def test_the_test_message_reports_each_destination(tmp_path, webhook, mailbox):
    webhook.answers = [403] * 3
    done = srgm("test-alert", "--config", Rig(tmp_path, alerts={"urls": [webhook.url, mailbox.url]}).config)
    assert done.returncode == 1 and "HTTP status 403" in done.stdout and SECRET not in done.stdout + done.stderr
    assert "This is a test" in mailbox.messages[0] and not (tmp_path / "store").exists()
