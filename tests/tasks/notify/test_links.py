import pytest

from tasks.settings.file import SettingsError, load_portfolio
from tests.support import write_portfolio
from tests.tasks.alerts.rig import surging


@pytest.mark.slow
def test_the_exports_own_link_comes_first_and_issue_url_fills_in_later(tmp_path, webhook):
    rig = surging(tmp_path, on_disk=True, alerts={"urls": [webhook.url]})
    header, *rows = rig.export.read_text().replace("A-183,", "A 183/x,").splitlines()
    own = [f"{row},{'https://own.example/184' if row.startswith('A-184,') else ''}" for row in rows]
    rig.export.write_text("\n".join([f"{header},url", *own]))
    rig.touch(139)
    rig.night(102)
    [(ids, urls, count)] = rig.alerts("issue_ids, issue_urls, issue_count")
    assert (ids[0], urls, len(ids), count) == ("A-184", ["https://own.example/184", *[""] * 49], 50, 52)
    assert "The newest 10 of 52 issues: A-184" in webhook.messages[0] and urls[0] in webhook.messages[0]
    rig.configure(issue_url="https://bugs.example/show?id={id}")
    rig.night(102)
    assert rig.alerts("issue_urls[:2]") == [(["https://own.example/184", "https://bugs.example/show?id=A%20183%2Fx"],)]


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("issue_url", "javascript:alert({id})", "give an http"),
        ("issue_url", "bugs.example.com/{id}", "give an http"),
        ("issue_url", "https://bugs.example.com/show", "put {id} where"),
        ("issue_url", "https://{id}.example.com/", "after the host"),
        ("issue_url", "https://me:hunter2@bugs.example.com/{id}", "no user, password"),
        ("report_url", "file:///srv/report", "give an http"),
        ("report_url", "https://example.com/?token=hunter2", "no \\? or #"),
        ("heartbeat", "ftp://example.com/hunter2", "give an http"),
    ],
)
def test_an_unusable_address_is_refused_and_not_repeated(tmp_path, key, value, complaint):
    own, shared = ({key: value}, {}) if key == "issue_url" else ({}, {key: value})
    with pytest.raises(SettingsError, match=f"{key}: .*{complaint}") as raised:
        load_portfolio(write_portfolio(tmp_path, [{"name": "a", "source": "a.csv"} | own], **shared))
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("typed", ["https://q.example/r", "https://q.example/r/", "https://q.example/r/index.html"])
def test_the_reports_address_may_be_copied_from_a_browser(tmp_path, typed):
    config = write_portfolio(tmp_path, [{"name": "a", "source": "a.csv"}], report_url=typed)
    assert load_portfolio(config).report_url == "https://q.example/r/"
