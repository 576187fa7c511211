"""Each tracker's API as its documentation has it, traps included. A class that is added here joins the contract test.

Every issue is in the component Cart, has the priority High and affects version 2.0. Its title is not to be stored.
"""

import base64
import re
import time
from datetime import UTC, datetime, timedelta

from tests.warehouse.sources.trackers.site import SHIPPED, Answer, Site, iso, millis

TITLE = "The cart of Ada Lovelace is empty"


def basic(user, password):
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


def utc(text):
    """These APIs read a time without its Z in another zone."""
    assert text is None or text.endswith("Z")
    return text and datetime.fromisoformat(text)


def named(name):
    return name and {"id": "1", "name": name}


class JiraCloud(Site):
    kind, project, user, version, key = "jira", "SHOP", "qa@example.com", 3, "SHOP"
    page = "/jira/software/c/projects/SHOP/boards/3?selectedIssue=SHOP-1"

    def shown_id(self, issue):
        return f"{self.key}-{issue.number}"

    def answer(self, request):
        given = request.headers["Authorization"]
        signed_in = given == (basic(self.user, self.token) if self.user else f"Bearer {self.token}")
        found = self.route(request, signed_in)
        found = found if isinstance(found, Answer) else Answer(found or {}, 200 if found is not None else 404)
        found.headers |= self.anonymous if given and not signed_in else {}
        return found

    anonymous = {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}  # noqa: RUF012

    def route(self, request, signed_in):
        path = re.sub(f"^/rest/api/(2|{self.version})/", "", request.path)
        if path == "serverInfo":
            return {"baseUrl": self.url, "deploymentType": "Cloud" if self.version == 3 else "Server"}
        if path == "myself":
            return {"accountId" if self.version == 3 else "key": "7"} if signed_in else Answer({}, 401)
        if path == f"project/{self.key}/versions":
            return [{"name": "2.0", "released": True, "releaseDate": f"{SHIPPED:%Y-%m-%d}"}]
        if path == "project/search" and self.version == 3:
            return {"values": [{"key": self.key}, {"key": "FIND"}][int(request.query["startAt"]) :][:1]}
        if path == "project":
            return [{"key": self.key}, {"key": "FIND"}]
        return self.search(path, request.query, signed_in) if path.startswith("search") else None

    def is_search(self, request):
        return "jql" in request.query

    def search(self, path, query, signed_in):
        if path == "search":
            return Answer({}, 410)
        after = int(query.get("nextPageToken", "t0")[1:])
        rest = [issue for issue in self.matching(query, signed_in) if issue.number > after]
        page = rest[: self.cap]
        token = f"t{page[-1].number}" if len(rest) > len(page) else None
        return {"issues": [self.row(issue, query) for issue in page], "nextPageToken": token}

    def matching(self, query, signed_in):
        jql = re.fullmatch(r'project = "(\w+)"((?: AND \w+ >= \d{13})*) ORDER BY created ASC.*', query["jql"])
        found = self.visible(signed_in) if jql[1] == self.key else []
        for name, start in re.findall(r"(\w+) >= (\d+)", jql[2]):
            found = [issue for issue in found if millis(getattr(issue, name)) >= int(start)]
        return found

    def row(self, issue, query):
        def local(time):
            return time and f"{time + timedelta(hours=2):%Y-%m-%dT%H:%M:%S}.000+0200"

        fields = {
            "summary": TITLE,
            "created": local(issue.created),
            "updated": local(issue.updated),
            "resolutiondate": local(issue.closed),
            "project": {"key": self.key, "name": "Shop"},
            "issuetype": named("Bug" if issue.bug else "Task"),
            "status": named("Done" if issue.closed else "To Do"),
            "resolution": named(issue.closed and ("Duplicate" if issue.duplicate else "Fixed")),
            "priority": named("High"),
            "labels": [],
            "components": [named("Cart")],
            "versions": [named("2.0")],
        }
        wanted = {name: fields[name] for name in query.get("fields", "").split(",") if name in fields}
        return {"id": str(issue.inner_id), "key": self.shown_id(issue), "fields": wanted}


class JiraDataCenter(JiraCloud):
    user, version, folder, page = None, 2, "/jira", "/browse/SHOP-7"
    anonymous = {"X-AUSERNAME": "anonymous"}  # noqa: RUF012
    window = 30  # max_result_window

    def search(self, path, query, signed_in):
        found, start = self.matching(query, signed_in), int(query.get("startAt", 0))
        if path != "search" or start >= self.window:
            return Answer({}, 404 if path != "search" else 500)
        rows = [self.row(issue, query) for issue in found[start : start + self.cap]]
        return {"startAt": start, "total": len(found), "issues": rows}


class GitHub(Site):
    kind, project, page = "github", "team/shop", "/team/shop/issues?q=is%3Aopen"
    name = "team/shop"  # after a rename, `project` redirects

    def rate_limit(self, seconds):
        return Answer({}, 403, {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(time.time()) + seconds})

    def answer(self, request):
        given, path, query = request.headers["Authorization"], request.path.removeprefix("/api/v3"), request.query
        if path == request.path:
            return None
        if given not in (None, f"Bearer {self.token}") or (path == "/user" and not given):
            return Answer({"message": "Bad credentials"}, 401)
        if self.name != self.project and path.startswith(f"/repos/{self.project}/"):
            return Answer({}, 301, {"Location": request.target.replace(f"repos/{self.project}", "repositories/42")})
        path = re.sub(f"^/(repos/{self.name}|repositories/42)/", "", path)
        repositories = [(self.name, True), ("team/find", True), ("team/mirror", False)]
        fixed = {
            "/user": {"login": "qa"},
            "/meta": {"verifiable_password_authentication": False},
            "releases": [{"tag_name": "v2.0", "published_at": iso(SHIPPED)}, {"tag_name": "v3", "published_at": None}],
            "/user/repos": [{"full_name": name, "has_issues": has, "archived": False} for name, has in repositories],
        }
        fixed["/orgs/team/repos"] = fixed["/user/repos"]
        if path != "issues":
            return fixed.get(path)
        if "page" in query:
            return Answer({"message": "Use cursor-based pagination"}, 422)
        found = [
            each
            for each in self.visible(given, utc(query.get("since")))
            if query.get("state") == "all" or not each.closed
        ]
        rest = [issue for issue in found if issue.number > int(query.get("after", 0))]
        rows = [self.row(issue) for issue in rest[: self.cap]]
        pulls = [
            row | {"id": -row["id"], "number": 9000 + row["number"], "pull_request": {"url": "x"}} for row in rows[:1]
        ]
        return Answer(pulls + rows, headers=self.link(request, after=rows[-1]["number"]) if rest[self.cap :] else {})

    def row(self, issue):
        return {
            "id": issue.inner_id,
            "number": issue.number,
            "title": TITLE,
            "created_at": iso(issue.created),
            "updated_at": iso(issue.updated),
            "closed_at": iso(issue.closed),
            "state": "closed" if issue.closed else "open",
            "state_reason": issue.closed and ("duplicate" if issue.duplicate else "completed"),
            "type": None,
            "labels": [named(name) for name in ("bug" if issue.bug else "chore", "priority: High", "area/Cart")],
            "milestone": {"title": "2.0", "state": "open"},
            "html_url": f"{self.url}/{self.name}/issues/{issue.number}",
        }


class GitLab(Site):
    kind, project, page = "gitlab", "team/web/shop", "/team/web/shop/-/issues/?state=opened"
    keyset = True

    def answer(self, request):
        given, path, query = request.headers["Authorization"], request.path.removeprefix("/api/v4"), request.query
        if path == request.path:
            return None
        if given not in (None, f"Bearer {self.token}") or (path in ("/user", "/version") and not given):
            return Answer({"message": "401 Unauthorized"}, 401)
        own = f"/projects/{self.project}/"
        if path.startswith(own) and "%2F" not in request.target:
            return None
        if path != f"{own}issues":
            projects = [{"path_with_namespace": name} for name in (self.project, "team/find")]
            releases = [{"tag_name": "spring", "released_at": iso(SHIPPED), "milestones": [{"title": "2.0"}]}]
            fixed = {"/user": {"id": 7}, f"{own}releases": releases, "/groups/team/projects": projects}
            return (fixed | {"/projects": projects}).get(path)
        found = self.visible(given, utc(query.get("updated_after")))
        found = [issue for issue in found if issue.created >= (utc(query.get("created_after")) or issue.created)]
        if self.keyset:
            rest = [issue for issue in found if issue.number > int(query.get("cursor", 0))]
            following = {"cursor": rest[self.cap - 1].number} if rest[self.cap :] else None
        else:
            page = int(query.get("page", 1))
            rest, following = found[(page - 1) * self.cap :], {"page": page + 1}
        headers = self.link(request, **following) if rest[self.cap :] else {}
        return Answer([self.row(issue) for issue in rest[: self.cap]], headers=headers)

    def row(self, issue):
        return {
            "id": issue.inner_id,
            "iid": issue.number,
            "title": TITLE,
            "created_at": iso(issue.created),
            "updated_at": iso(issue.updated),
            "closed_at": iso(issue.closed),
            "state": "closed" if issue.closed else "opened",
            "type": "ISSUE",
            "severity": "UNKNOWN",
            "labels": ["type::bug" if issue.bug else "chore", "priority::High", "component::Cart"],
            "milestone": {"title": "2.0", "state": "active"},
            "moved_to_id": None,
            "_links": {"closed_as_duplicate_of": f"{self.url}/api/v4/issues/1" if issue.duplicate else None},
            "web_url": f"{self.url}/{self.project}/-/issues/{issue.number}",
        }


class GitLabWithOffsets(GitLab):
    keyset = False


class AzureDevOps(Site):
    kind, project, folder, page = "azure_devops", "Web Shop", "/example", "/Web%20Shop/_workitems/recentlyupdated/"
    has_ship_dates = False

    def answer(self, request):
        signed_in, query = request.headers["Authorization"] == basic("", self.token), request.query
        if request.path == "/_apis/connectionData" and request.target.startswith(self.folder):
            who = "Microsoft.IdentityModel.Claims.ClaimsIdentity;qa" if signed_in else "System:PublicAccess;aaaaaaaa"
            return {"authenticatedUser": {"descriptor": who}}
        if not request.path.startswith(("/_apis/projects", f"/{self.project}/_apis/wit/")):
            return None
        if not signed_in:
            return Answer(b"\r\n<!DOCTYPE html><title>Azure DevOps Services | Sign In</title>", 203)
        if request.path == "/_apis/projects":
            return {"value": [{"name": self.project}, {"name": "Find"}][int(query["$skip"]) :]}
        assert not {"continuationToken", "startDateTime"} <= query.keys()
        feed = sorted(self.issues + (self.deleted if query["includeDeleted"] == "true" else []), key=self.watermark)
        start = query.get("continuationToken") or query.get("startDateTime", "")
        rest = [issue for issue in feed if self.watermark(issue) > start]
        token = self.watermark(rest[: self.cap][-1]) if rest else start
        rows = [self.row(issue, query["fields"].split(",")) for issue in rest[: self.cap]]
        following = f"{self.url}/next?continuationToken={token}"
        return {"values": rows, "continuationToken": token, "nextLink": following, "isLastBatch": not rest[self.cap :]}

    def watermark(self, issue):
        return f"{iso(issue.updated)};{issue.number:06}"

    def row(self, issue, wanted):
        reason = "Duplicate" if issue.duplicate else "Fixed and verified"
        fields = {
            "System.Title": TITLE,
            "System.CreatedDate": iso(issue.created),
            "System.ChangedDate": iso(issue.updated).replace("Z", ".07Z"),
            "System.TeamProject": self.project,
            "System.WorkItemType": "Bug" if issue.bug else "Task",
            "System.State": "Closed" if issue.closed else "Committed",
            "System.Reason": reason if issue.closed else "Commitment made by the team",
            "System.AreaPath": "Cart",
            "System.IsDeleted": issue in self.deleted,
            "Microsoft.VSTS.Common.ClosedDate": iso(issue.closed),
            "Microsoft.VSTS.Common.Priority": "High",
            "Microsoft.VSTS.Build.FoundIn": "2.0",
        }
        return {"id": issue.number, "rev": 2, "fields": {name: fields[name] for name in wanted if fields.get(name)}}


class Bugzilla(Site):
    kind, project, folder = "bugzilla", "Web Shop", "/bugs"
    page = "/buglist.cgi?resolution=---&product=Web+Shop"
    has_ship_dates = has_resolved_times = False

    def answer(self, request):
        key, query = request.query.get("api_key"), request.query  # a key in a header is ignored
        if not request.target.startswith(f"{self.folder}/rest/"):
            return None
        if request.path == "/rest/version":
            return {"version": "5.2"}
        if key not in (None, self.token):
            return Answer({"error": True, "code": 306, "message": f"The API key {key} is invalid."}, 400)
        if request.path == "/rest/valid_login":
            return {"result": bool(key) and query["login"] == "qa@example.com"}
        if request.path == "/rest/product":
            names = {query["names"]} & {self.project} if "names" in query else [self.project, "Find"]
            return {"products": [{"name": name, "is_active": True} for name in names]}
        if "id" in query:
            return {"bugs": [{"product": self.project} for each in self.issues if each.number == int(query["id"])]}
        found = self.visible(key, utc(query.get("last_change_time"))) if query["product"] == self.project else []
        assert (query["f1"], query["o1"], query["order"]) == ("bug_id", "greaterthan", "bug_id")
        rows = [self.row(issue) for issue in found if issue.number > int(query["v1"])][: self.cap]
        return {
            "bugs": [{name: row[name] for name in query["include_fields"].split(",") if name in row} for row in rows]
        }

    def row(self, issue):
        return {
            "id": issue.number,
            "summary": TITLE,
            "creation_time": iso(issue.created),
            "last_change_time": iso(issue.updated),
            "product": self.project,
            "status": "RESOLVED" if issue.closed else "CONFIRMED",
            "resolution": ("DUPLICATE" if issue.duplicate else "FIXED") if issue.closed else "",
            "priority": "High",
            "severity": "normal" if issue.bug else "enhancement",
            "component": "Cart",
            "version": "2.0",
        }


class YouTrack(Site):
    kind, project, key, page = "youtrack", "SHOP", "SHOP", "/issues/SHOP"
    zone = timedelta(hours=-11)  # of the account's profile, in which a query's times are read

    def shown_id(self, issue):
        return f"{self.key}-{issue.number}"

    def answer(self, request):
        given, query = request.headers["Authorization"], request.query
        if given not in (None, f"Bearer {self.token}"):
            return Answer({"error": "Unauthorized"}, 401)
        if request.path == "/api/admin/projects":
            return Answer([{"shortName": self.key}, {"shortName": "FIND"}][int(query["$skip"]) :])
        if request.path != "/api/issues":
            return {"/api/users/me": {"guest": not given}, "/api/config": {"$type": "FrontendConfig"}}.get(request.path)
        asked = re.fullmatch(
            r"project: \{(\w+)\}(?: updated: ([\dT:-]+) \.\. \*)? sort by: created asc.*", query["query"]
        )
        if not asked or asked[1] != self.key:
            return Answer({"error": "invalid_query"}, 400)
        since = asked[2] and datetime.fromisoformat(asked[2]).replace(tzinfo=UTC) - self.zone
        page = self.visible(given, since)[int(query["$skip"]) :][: self.cap]
        wanted = re.findall(r"\w+", query["fields"])
        return Answer([{name: value for name, value in self.row(issue).items() if name in wanted} for issue in page])

    def row(self, issue):
        custom = {
            "Type": named("Bug" if issue.bug else "Task"),
            "State": named(("Duplicate" if issue.duplicate else "Fixed") if issue.closed else "Submitted"),
            "Priority": named("High"),
            "Subsystem": named("Cart"),
            "Affected versions": [{"name": "2.0", "released": True, "releaseDate": millis(SHIPPED)}],
        }
        return {
            "id": f"2-{issue.inner_id}",
            "idReadable": self.shown_id(issue),
            "summary": TITLE,
            "created": millis(issue.created),
            "updated": millis(issue.updated),
            "resolved": millis(issue.closed),
            "project": {"shortName": self.key},
            "tags": [],
            "customFields": [{"name": name, "value": value} for name, value in custom.items()],
        }


SERVERS = [each for each in list(globals().values()) if isinstance(each, type) and issubclass(each, Site) and each.kind]
