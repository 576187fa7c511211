import duckdb
import pytest

from tasks.notify.acknowledging import acknowledge
from tasks.report import write_report
from tests import support
from tests.tasks.alerts.rig import surging
from warehouse.errors import UserError
from warehouse.publishing.recovery import rebuild_store

pytestmark = pytest.mark.slow
NOTE = "It's a <b>hunt</b>'); drop table alerts; --"


def test_a_mark_made_in_mid_night_shows_at_once_and_is_kept_for_good(tmp_path, monkeypatch):
    rig, store, deliver = surging(tmp_path, on_disk=True), tmp_path / "store", support.deliver
    rig.night(101)
    [(alert_id,)] = rig.alerts("alert_id")
    for ids, note, complaint in (([alert_id, "' or true --"], None, "No alert has"), ([alert_id], "x" * 501, "limit")):
        with pytest.raises(UserError, match=complaint):
            acknowledge(store, ids, note)
    assert rig.alerts("acknowledged_at, note") == [(None, None)]

    def acknowledge_then_deliver(*arguments):  # the night holds the lock, and is past taking in the inbox
        acknowledge(store, [f" {alert_id.upper()}"], f"{NOTE}\n")
        with duckdb.connect(store / "reports.duckdb", read_only=True) as plain:
            assert plain.sql("select note from alerts").fetchall() == [(NOTE,)]
        return deliver(*arguments)

    with monkeypatch.context() as during:
        during.setattr(support, "deliver", acknowledge_then_deliver)
        rig.night(102)
    [(first_seen,)] = rig.alerts("acknowledged_at")
    acknowledge(store, [alert_id], None)
    write_report(store)
    for page in ("index.html", "projects/app.html"):
        assert "&lt;b&gt;hunt" in (store / "report" / page).read_text()

    rig.night(103)
    rebuild_store(store)
    rig.night(104)
    assert rig.alerts("acknowledged_at, note") == [(first_seen, NOTE)] and not [*store.glob("inbox/*.json")]
