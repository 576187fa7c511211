"""`resolved: true`, and faults that come back."""

import pytest

from tests.tasks.alerts.rig import Rig, surging
from tests.tasks.alerts.test_relapses import night


def test_only_a_destination_that_asks_hears_of_the_end_and_only_once(tmp_path, webhook, mailbox):
    rig = surging(tmp_path, alerts={"urls": [{"url": webhook.url, "resolved": True}, mailbox.url]})
    rig.night(100)
    webhook.answers = [500] * 3
    assert rig.night(130).problems and not rig.night(131).problems
    rig.night(132)
    assert [payload["title"] for payload in webhook.payloads] == ["srgm: 1 surge (app)", "srgm: 1 resolved (app)"]
    assert webhook.messages[1].startswith("Surge: app (resolved on 2024-04-") and len(mailbox.messages) == 1
    assert rig.alerts("delivery") == [("sent",)]


def test_turning_it_on_tells_nothing_of_the_past(tmp_path, webhook):
    rig = surging(tmp_path, alerts={"urls": [webhook.url]})
    rig.night(100)
    rig.night(130)
    rig.configure(alerts={"urls": [{"url": webhook.url, "resolved": True}]})
    rig.night(131)
    assert len(webhook.messages) == 1


@pytest.mark.parametrize(
    ("nights", "resolved", "told"),
    [
        ("x.x.x.x.", False, "o......."),
        ("x.xxxx", False, "o...a."),  # it has come back to stay
        ("x.x.x........", True, "ora.........r"),
    ],
)
def test_a_fault_that_comes_and_goes_does_not_nag(tmp_path, webhook, nights, resolved, told):
    """x is a night on which the export fails. It is told as (o)pened, (r)esolved, or open (a)gain."""
    rig, heard = Rig(tmp_path, alerts={"urls": [{"url": webhook.url, "resolved": resolved}], "charts": []}), ""
    for number, state in enumerate(nights, 100):
        night(rig, number, failing=state == "x")
        message = webhook.payloads.pop()["message"] if webhook.payloads else None
        heard += "." if message is None else "r" if "(resolved" in message else "a" if "(again)" in message else "o"
    assert heard == told and len(rig.alerts()) == 1
