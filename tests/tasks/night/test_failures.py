"""The telling of a failed night, in this process. tests/flows/commands/test_dying.py has the real deaths."""

import fcntl
from datetime import UTC, datetime, timedelta

import pytest

from tasks.gate import ask_gate
from tasks.night.failures import post_earlier_failures
from tasks.night.night_records import NightRecord, NightRecords, new_run_id
from tasks.night.watch import watched
from tasks.settings.file import load_portfolio
from tests.release_cases import TARGET
from tests.samples import write_tracker
from tests.support import query, quick_night, write_portfolio
from warehouse.errors import NightError, UserError
from warehouse.publishing.lock import WarehouseBusy

GONE = {"name": "gone", "source": "gone.csv"}


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("tasks.report.write_report", lambda folder: None)


def fail(config, error, **options):
    with pytest.raises(type(error)), watched(config, **options):
        raise error


def test_each_destination_that_hears_of_failures_is_told_once_for_each_cause(tmp_path, webhook, mailbox):
    own = {"alerts": {"urls": [webhook.url], "silence_until": "2199-01-01"}}
    surges = {"urls": [{"url": mailbox.url, "kinds": ["surge"]}]}
    config = write_portfolio(tmp_path, [GONE | own, GONE | own | {"name": "too"}], alerts=surges)
    for cause in ("One cause.", "One cause.", "Another."):
        fail(config, UserError(cause))
    assert [message.splitlines()[1] for message in webhook.messages] == ["One cause.", "Another."]
    assert not mailbox.messages and not (tmp_path / "store").exists()


@pytest.mark.parametrize("options", [{"send_alerts": False}, {"backfill": True}])
def test_a_run_that_sends_no_alerts_tells_nobody(tmp_path, webhook, options):
    fail(write_portfolio(tmp_path, [GONE], alerts={"urls": [webhook.url]}), UserError("No."), **options)
    assert not webhook.messages


@pytest.mark.slow
def test_a_destination_that_was_down_hears_with_the_next_night_and_no_other_again(tmp_path, webhook, mailbox, capsys):
    routes = [{"url": each.url, "kinds": ["night_failed"]} for each in (webhook, mailbox)]
    config, webhook.answers = write_portfolio(tmp_path, [GONE], alerts={"urls": routes}), [500] * 3
    fail(config, NightError("No Dask."))
    assert "was not told of this: it answered with HTTP status 500" in capsys.readouterr().err
    post_earlier_failures(NightRecords(config, tmp_path / "store"), load_portfolio(config))
    quick_night(config)
    assert len(mailbox.messages) == len(webhook.messages) == 1 and "No Dask." in webhook.messages[0]
    assert query(config, "select delivery from alerts where project = ''") == [{"delivery": "sent"}]


@pytest.mark.parametrize(("hours", "messages"), [(1, 0), (24, 1)])
def test_a_night_that_blocks_the_next_is_told_of_only_if_it_hangs(tmp_path, webhook, hours, messages):
    config = write_portfolio(tmp_path, [GONE], alerts={"urls": [webhook.url]})
    began = datetime.now(UTC) - timedelta(hours=hours)
    NightRecords(config, tmp_path / "store").write(NightRecord(config, new_run_id(began), began))
    with config.open() as under_way:
        fcntl.flock(under_way, fcntl.LOCK_SH)
        fail(config, WarehouseBusy("Another run is writing."))
    assert len(webhook.messages) == messages


@pytest.mark.slow
def test_only_a_run_of_every_project_makes_up_for_a_failed_night(tmp_path):
    config = write_portfolio(tmp_path, [GONE, GONE | {"name": "too"}])
    fail(config, NightError("No Dask."))
    for projects, is_open in ((["too"], True), ([], False)):
        quick_night(config, projects=projects)
        assert query(config, "select resolved_on is null as open from alerts where project = ''") == [{"open": is_open}]


@pytest.mark.slow
def test_the_gate_mentions_a_failed_night_until_one_succeeds(tmp_path):
    config = write_portfolio(tmp_path, [write_tracker(tmp_path / "web.csv") | {"release": TARGET}])

    def notes():
        return " ".join(ask_gate(load_portfolio(config), "web", None).notes)

    quick_night(config)
    fail(config, NightError("No Dask."))
    assert "failed: No Dask." in notes()
    quick_night(config)
    assert "No Dask." not in notes()
