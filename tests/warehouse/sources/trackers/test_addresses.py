"""From an address to settings, and the commands that take one."""

import json

import pytest
from click.testing import CliRunner

from flows.cli import srgm
from flows.commands import addresses
from tasks.settings.file import SettingsError, load_portfolio
from tests.support import write_portfolio
from tests.warehouse.sources.trackers.servers import GitHub
from tests.warehouse.sources.trackers.site import TOKEN
from warehouse.errors import UserError
from warehouse.sources.trackers.connectors import connectors
from warehouse.sources.trackers.locating import Location, locate

SIGNED_IN = ("--token-env", "TRACKER_TOKEN")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **options):
        result = CliRunner().invoke(srgm, arguments, catch_exceptions=False, **options)
        assert result.exit_code == 0, result.output
        return result

    return run


@pytest.mark.parametrize(
    ("address", "kind", "site", "path"),
    [
        ("https://acme.atlassian.net/browse/SHOP-12?focus=1#c", "jira", "https://acme.atlassian.net", "SHOP"),
        (
            "https://acme.atlassian.net/jira/software/projects/SHOP/boards/1",
            "jira",
            "https://acme.atlassian.net",
            "SHOP",
        ),
        ("https://acme.atlassian.net/jira/for-you", "jira", "https://acme.atlassian.net", ""),
        ("https://GitHub.com/acme/next.js/issues/3", "github", "https://github.com", "acme/next.js"),
        ("https://github.com/acme/shop.git", "github", "https://github.com", "acme/shop"),
        ("https://github.com/orgs/acme/repositories", "github", "https://github.com", "acme"),
        ("https://github.com/acme?tab=repositories", "github", "https://github.com", "acme"),
        ("https://gitlab.com/groups/acme/web/-/issues", "gitlab", "https://gitlab.com", "acme/web"),
        (
            "https://dev.azure.com/acme/Web%20Shop/_boards/board",
            "azure_devops",
            "https://dev.azure.com/acme",
            "Web Shop",
        ),
        ("https://dev.azure.com/acme/_settings", "azure_devops", "https://dev.azure.com/acme", ""),
        (
            "https://acme.visualstudio.com/DefaultCollection/Shop",
            "azure_devops",
            "https://acme.visualstudio.com",
            "Shop",
        ),
        (
            "https://acme.myjetbrains.com/youtrack/issue/AB-1/x",
            "youtrack",
            "https://acme.myjetbrains.com/youtrack",
            "AB",
        ),
    ],
)
def test_the_makers_own_hosts_are_known_without_a_request(address, kind, site, path):
    assert locate(address) == Location(kind, site, path)


@pytest.mark.parametrize(
    "address",
    [
        "https://api.github.com/repos/acme/shop/issues?state=all",
        "https://github.com/acme/shop/raw/main/bugs",
        "https://acme.atlassian.net/rest/api/3/search/jql?jql=x",
        "https://bugs.example.com/buglist.cgi?product=Shop&ctype=csv",
        "https://redmine.example.com/projects/shop/issues.csv?set_filter=1",
        "https://example.com/${SECRET}/export",
    ],
)
def test_a_download_stays_a_source(address):
    assert locate(address) is None


def test_only_the_makers_own_host_gets_the_usual_token_unasked():
    sites = ("https://github.com", "https://github.com.example.org", "http://github.com:81", "http://127.0.0.1:3000")
    assert [Location("github", site, "").token_variable for site in sites] == [
        "GITHUB_TOKEN",
        "GITHUB_COM_EXAMPLE_ORG_TOKEN",
        "GITHUB_COM_81_TOKEN",
        "GITHUB_127_0_0_1_3000_TOKEN",
    ]


def test_the_api_of_github_is_found_from_its_site():
    sites = ("https://github.com", "https://acme.ghe.com", "https://git.example.com")
    assert list(map(connectors()["github"].api_root, sites)) == [
        "https://api.github.com",
        "https://api.acme.ghe.com",
        "https://git.example.com/api/v3",
    ]


def test_init_writes_settings_for_a_project_or_for_all(site, run, tmp_path):
    site.file(3)
    user = ("--user", site.user) if site.user else ()
    run("init", site.url + site.page, *SIGNED_IN, *user)
    [project] = load_portfolio(tmp_path / "portfolio.yaml").projects
    assert project.tracker.model_dump(exclude_defaults=True) == site.settings()
    # The other project of these servers is listed, but cannot be read.
    result = CliRunner().invoke(srgm, ["init", site.url, *SIGNED_IN, *user, "--force"])
    find, shop = load_portfolio(tmp_path / "portfolio.yaml").projects
    assert (result.exit_code, find.name, shop.tracker) == (1, "find", project.tracker)
    assert TOKEN not in result.output + (tmp_path / "portfolio.yaml").read_text()


def test_the_link_of_an_issue_stands_for_its_project(site, nights, run):
    site.file(3)
    nights.run(site)
    user = ("--user", site.user) if site.user else ()
    assert json.loads(run("inspect", nights.rows()[0]["url"], *SIGNED_IN, *user, "--json").stdout)["issues"] == 3


def test_init_says_which_token_to_make_and_takes_it_from_a_person(start, run, monkeypatch):
    site = start(GitHub)
    variable = f"GITHUB_127_0_0_1_{site.server.server_port}_TOKEN"
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    monkeypatch.setenv(variable, "")
    told = run("init", f"{site.url}/team/shop").output
    assert "public issues only" in told and "Issues set to Read-only" in told and variable in told
    assert not any(request.headers["Authorization"] for request in site.requests)
    monkeypatch.setattr(addresses, "_at_a_terminal", lambda: True)
    told = run("init", f"{site.url}/team/shop", "--force", input=f"{TOKEN}\n").output
    assert "read with the token" in told and f"export {variable}=" in told and TOKEN not in told


def test_init_writes_nothing_with_a_dead_token_or_one_for_two_hosts(start, run, tmp_path):
    site, other = start(GitHub), start(GitHub)
    site.token = "another"
    with pytest.raises(UserError, match="Renew the token in TRACKER_TOKEN"):
        run("init", f"{site.url}/team/shop", *SIGNED_IN)
    with pytest.raises(UserError, match="addresses of one host"):
        run("init", f"{site.url}/team/shop", f"{other.url}/team/shop", *SIGNED_IN)
    with pytest.raises(UserError, match="takes the name of an environment variable") as raised:
        run("init", f"{site.url}/team/shop", "--token-env", TOKEN)
    assert TOKEN not in str(raised.value) and not other.requests and not list(tmp_path.iterdir())


def test_inspect_analyze_and_replay_read_a_tracker(start, run):
    site = start(GitHub)
    site.file(40)
    site.file(bug=False, private=True)
    address = f"{site.url}/team/shop"
    shown = json.loads(run("inspect", address, *SIGNED_IN, "--json").stdout)
    assert (shown["issues"], shown["failures"], shown["pull_requests"]) == (41, 40, 5)
    assert json.loads(run("analyze", address, *SIGNED_IN, "--json").stdout)["series"][0]["failures"] == 40
    run("init", address, *SIGNED_IN)
    assert "no bug label" in run("inspect", "--project", "shop").output
    assert "lull" in run("replay").stdout  # no issue since 2024, and the read vouches for today
    with pytest.raises(UserError, match="stands for 2 projects: team/find, team/shop"):
        run("inspect", f"{site.url}/team", *SIGNED_IN)


JIRA = {"kind": "jira", "url": "https://jira.example.com", "project": "SHOP"}


@pytest.mark.parametrize(
    ("project", "words"),
    [
        ({"tracker": JIRA | {"kind": "trello"}}, "kind is one of azure_devops, bugzilla"),
        ({"tracker": {"kind": "redmine", "project": "shop"}}, "url is required"),
        ({"tracker": {"kind": "github", "project": "shop"}}, "like owner/repository"),
        ({"tracker": JIRA | {"url": f"https://qa:{TOKEN}@example.com"}}, "with no user or query"),
        ({"tracker": JIRA | {"url": "https://acme.atlassian.net", "token_env": "T"}}, "user is required"),
        ({"tracker": JIRA, "source": "a.csv"}, "source or tracker, not both"),
        ({"tracker": JIRA, "http": {"token_env": "T"}}, "goes under `tracker:`"),
    ],
)
def test_a_mistake_in_the_settings_is_named(tmp_path, project, words):
    with pytest.raises(SettingsError, match=words) as raised:
        load_portfolio(write_portfolio(tmp_path, [{"name": "shop", **project}]))
    assert TOKEN not in str(raised.value)


def test_a_default_token_is_not_inherited_by_another_host(tmp_path):
    defaults = {"tracker": JIRA | {"token_env": "JIRA_TOKEN"}, "http": {"token_env": "FILES_TOKEN", "retries": 1}}
    projects = [
        {"name": "same", "tracker": {"project": "FIND"}},
        {"name": "other host", "tracker": {"url": "https://other.example.com"}},
        {"name": "other kind", "tracker": {"kind": "github", "project": "acme/shop"}},
        {"name": "file", "source": "a.csv"},
    ]
    *trackers, file = load_portfolio(write_portfolio(tmp_path, projects, defaults=defaults)).projects
    assert [(each.tracker.token_env, each.http.retries) for each in trackers] == [
        ("JIRA_TOKEN", 1),
        (None, 1),
        (None, 1),
    ]
    assert (trackers[2].tracker.url, file.tracker, file.http.token_env) == (None, None, "FILES_TOKEN")
