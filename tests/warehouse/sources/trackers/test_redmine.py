"""Nights against a real Redmine end with the store equal to its own database."""

from datetime import date

import pytest
from click.testing import CliRunner

from flows.cli import srgm
from tests.support import query, quick_night, write_portfolio
from tests.warehouse.sources.trackers.redmine import IS_INSTALLED, running_redmine
from warehouse.errors import ExportError
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings
from warehouse.sources.trackers.connectors.redmine import Redmine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not IS_INSTALLED, reason="needs Debian's packages redmine and redmine-sqlite, and their database"
    ),
]

FEATURE, CLOSED, REJECTED, NEW = 2, 5, 6, 1  # of Redmine's default data
IN_REDMINE = """
select cast(issues.id as text), projects.name, trackers.name, statuses.name, priorities.name,
    coalesce(categories.name, ''), coalesce(versions.name, ''),
    datetime(issues.created_on), datetime(issues.updated_on), iif(statuses.is_closed, datetime(closed_on), null),
    trackers.name = 'Bug' and statuses.name != 'Rejected' and issues.id not in (
        select issue_from_id from issue_relations where relation_type = 'duplicates')
from issues join projects on projects.id = issues.project_id join trackers on trackers.id = tracker_id
join issue_statuses statuses on statuses.id = status_id join enumerations priorities on priorities.id = priority_id
left join issue_categories categories on categories.id = category_id
left join versions on versions.id = fixed_version_id
where projects.identifier in ('shop', 'shop-app') order by issues.id
"""
IN_THE_STORE = """
select issue_id, tracker_project, issue_type, status, priority,
    array_to_string(components, ''), array_to_string(releases, ''),
    strftime(timezone('UTC', columns('^(created|updated|resolved)_at$')), '%Y-%m-%d %H:%M:%S'), is_failure
from events order by issue_id::int
"""


@pytest.fixture(scope="module")
def redmine(tmp_path_factory):
    """With 230 issues of 2024 in the project shop, every tenth of them private."""
    with running_redmine(tmp_path_factory.mktemp("redmine")) as redmine:
        shop = redmine.api("POST", "projects.json", project={"name": "Shop", "identifier": "shop"})["project"]
        redmine.api("POST", "projects.json", project={"name": "App", "identifier": "shop-app", "parent_id": shop["id"]})
        redmine.api("POST", "projects.json", project={"name": "Find", "identifier": "find", "is_public": False})
        version = redmine.api("POST", "projects/shop/versions.json", version={"name": "2.0"})["version"]
        cart = redmine.api("POST", "projects/shop/issue_categories.json", issue_category={"name": "Cart"})
        traits = {"fixed_version_id": version["id"], "category_id": cart["issue_category"]["id"]}
        redmine.api("POST", "issues.json", issue={"project_id": "shop", "tracker_id": 1, "subject": "One", **traits})
        redmine.api("PUT", f"versions/{version['id']}.json", version={"status": "closed", "due_date": "2024-03-01"})
        # The API takes 0.15 s for an issue, and cannot backdate one.
        copied = "tracker_id, project_id, subject, status_id, priority_id, author_id, lock_version, lft, rgt"
        redmine.sql(
            "with recursive numbers(n) as (select 2 union all select n + 1 from numbers where n < 230) "
            f"insert into issues (id, root_id, is_private, {copied}) "
            f"select n, n, n % 10 = 0, {copied} from numbers, issues"
        )
        filed = "datetime('2024-01-01', (id * 25) || ' hours')"
        redmine.sql(f"update issues set created_on = {filed}, updated_on = {filed}")
        yield redmine


@pytest.fixture(autouse=True)
def key(redmine, monkeypatch):
    monkeypatch.setenv("REDMINE_KEY", redmine.key)


def invoke(*arguments):
    result = CliRunner().invoke(srgm, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_from_an_address_to_a_first_night(redmine, tmp_path):
    public = invoke("inspect", f"{redmine.url}/issues/2#note-1")
    assert "207, filed from" in public and "Only public issues are read" in public
    config = tmp_path / "portfolio.yaml"
    invoke("init", redmine.url, "--token-env", "REDMINE_KEY", "--config", config)
    outcomes, _ = quick_night(config)
    invoke("init", f"{redmine.url}/projects/shop/issues?set_filter=1", "--config", tmp_path / "one.yaml")
    assert "project: shop}" in (tmp_path / "one.yaml").read_text()
    assert {name: outcome.issues for name, outcome in outcomes.items()} == {"find": 0, "shop": 230}


def test_an_export_address_with_a_wrong_key_is_refused(redmine, tmp_path, monkeypatch):
    monkeypatch.setenv("REDMINE_KEY", "wrong")
    http = {"token_env": "REDMINE_KEY", "token_header": "X-Redmine-API-Key"}
    with pytest.raises(ExportError, match="401 Unauthorized"):
        survey(SourceSettings(source=f"{redmine.url}/projects/shop/issues.json?issue_id=1", http=http), tmp_path)


def test_nights_end_equal_to_its_database(redmine, tmp_path, monkeypatch):
    pages, read_page, after_first_page = [], Redmine.page, []

    def page(connector, since, position):
        pages.append(since)
        while position and after_first_page:
            after_first_page.pop()()
        return read_page(connector, since, position)

    def night(**more):
        pages.clear()
        tracker = {"kind": "redmine", "url": redmine.url, "project": "shop", "token_env": "REDMINE_KEY", **more}
        return quick_night(write_portfolio(tmp_path, [{"name": "shop", "tracker": tracker, "models": "goel_okumoto"}]))[
            0
        ]["shop"]

    def edit(number, **changes):
        redmine.api("PUT", f"issues/{number}.json", issue=changes)

    def stored():
        return [tuple(row.values()) for row in query(tmp_path / "portfolio.yaml", IN_THE_STORE)]

    monkeypatch.setattr(Redmine, "page", page)
    edit(3, status_id=CLOSED)
    edit(4, status_id=REJECTED)
    after_first_page.append(lambda: edit(5, tracker_id=FEATURE))
    assert (night().issues, len(pages)) == (230, 3)
    assert [row[0] for row in set(redmine.sql(IN_REDMINE)) - set(stored())] == ["5"]

    edit(3, status_id=NEW)
    edit(20, status_id=CLOSED)
    edit(6, project_id="shop-app")
    redmine.api(
        "POST", "issues.json", issue={"project_id": "shop", "tracker_id": 1, "subject": "Two", "is_private": True}
    )
    assert night().status == "ok" and len(pages) == 1 and pages[0]
    before = stored()
    assert before == redmine.sql(IN_REDMINE)

    redmine.new_key()
    edit(30, status_id=CLOSED)
    refused = night()
    assert (refused.status, stored()) == ("failed", before) and "Renew the token in REDMINE_KEY" in refused.message
    monkeypatch.setenv("REDMINE_KEY", redmine.key)
    after_first_page.append(redmine.new_key)
    assert (night(list_every=0).message, stored()) == (refused.message, before)
    monkeypatch.setenv("REDMINE_KEY", redmine.key)
    night()
    assert stored() == redmine.sql(IN_REDMINE)

    edit(7, project_id="find")
    redmine.api("DELETE", "issues/8.json")
    redmine.api("POST", "issues/9/relations.json", relation={"issue_to_id": 11, "relation_type": "duplicates"})
    after_first_page.append(lambda: edit(150, priority_id=3))
    assert (night(list_every=0).issues, stored()) == (229, redmine.sql(IN_REDMINE))
    tracker = {"kind": "redmine", "url": redmine.url, "project": "shop"}
    assert survey(SourceSettings(tracker=tracker), tmp_path).history.ship_dates["2.0"].day == date(2024, 3, 1)
