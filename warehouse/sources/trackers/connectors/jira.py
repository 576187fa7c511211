"""Jira Cloud, and Jira Data Center or Server."""

import json
import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar
from urllib.parse import quote

from warehouse.errors import ExportError
from warehouse.exports.fields.ship_dates import ship_dates_in
from warehouse.history import ShipDate
from warehouse.sources.credentials import Credential, basic, bearer
from warehouse.sources.faults import Declined, NotTheApi
from warehouse.sources.trackers.api import CIRCLE, Row, later_start, moment, rows_by_offset, rows_in
from warehouse.sources.trackers.connector import ORIGIN, REST, SITE, Connector, Page

_KEY = r"(?P<path>[A-Z][A-Z0-9_]+)"
_CLOUD = r"[^/]+\.(atlassian\.net|jira\.com)"
_GATEWAY = "/ex/jira/"  # where a token with scopes works


class Jira(Connector):
    title = "Jira"
    token_advice = (
        "On Jira Cloud, make an API token without scopes at https://id.atlassian.com/manage-profile/security/api-tokens"
        ", and give its account's e-mail address as the user. On Data Center, make one under Profile, Personal Access "
        "Tokens. The account needs only Browse Projects."
    )
    fields: ClassVar = {
        "id": "key",
        "stable_id": "id",
        "created": "fields/created",
        "updated": "fields/updated",
        "resolved": "fields/resolutiondate",
        "project": "fields/project",
        "type": "fields/issuetype",
        "status": "fields/status",
        "resolution": "fields/resolution",
        "priority": "fields/priority",
        "labels": "fields/labels",
        "component": "fields/components",
        "release": "fields/versions",
    }
    addresses = (
        rf"{ORIGIN}/jira/(software|servicedesk|core)(/c)?/projects/{_KEY}{REST}",
        rf"{SITE}/(browse|projects)/{_KEY}(-\d+)?{REST}",
        rf"{SITE}/secure/.*[?&]projectKey={_KEY}(&.*)?",
        rf"(?P<site>https://{_CLOUD}){REST}",
        rf"{SITE}(/(secure|issues){REST})?",
    )
    probe = ("rest/api/2/serverInfo", "deploymentType|x-arequestid|x-ausername")
    hosted = (_CLOUD, "JIRA_TOKEN")

    @classmethod
    def credential(cls, token: str, user: str | None) -> Credential:
        return basic(user, token) if user else bearer(token)

    @classmethod
    def needs_user(cls, site: str) -> bool:
        return bool(re.match(f"https://{_CLOUD}$", site))

    @cached_property
    def _version(self) -> int:
        """Of the API: 3 for Cloud, and 2 for Data Center. Proving a token settles it with no further request."""
        return 3 if self.needs_user(self.site) or self._server.get("deploymentType") == "Cloud" else 2

    @cached_property
    def _server(self) -> Row:
        return dict(self.api.get("rest/api/2/serverInfo").json)

    def prove(self) -> None:
        may_be_cloud = self.settings.user or _GATEWAY in self.site
        try:
            account = self.api.get(f"rest/api/{3 if may_be_cloud else 2}/myself").json
        except (Declined, NotTheApi):
            if not may_be_cloud:
                raise
            account = self.api.get("rest/api/2/myself").json  # Data Center, with a password
        self._version = 3 if "accountId" in account else 2

    def page(self, since: datetime | None, position: str | None) -> Page:
        if self._version == 3:
            found = self._search("search/jql", {"updated": since}, {"nextPageToken": position})
            return Page(rows_in(found["issues"]), found.get("nextPageToken"))
        text, offset = json.loads(position or "[null, 0]")
        start = text and moment(text)
        found = self._search("search", {"updated": since, "created": start}, {"startAt": offset})
        rows = rows_in(found["issues"])
        if found["startAt"] != offset:
            raise ExportError(CIRCLE)
        if offset + len(rows) >= found["total"]:
            return Page(rows, None)
        later = later_start(rows[0]["fields"]["created"], rows[-1]["fields"]["created"], start)
        return Page(rows, json.dumps([later.isoformat(), 0] if later else [text, offset + len(rows)]))

    def _search(self, path: str, starts: Mapping[str, datetime | None], paging: Mapping[str, Any]) -> Any:
        """Times go as milliseconds, since a quoted one would be read in the account's zone."""
        terms = [f"{name} >= {int(time.timestamp()) * 1000}" for name, time in starts.items() if time]
        jql = " AND ".join([f"project = {json.dumps(self.project, ensure_ascii=False)}", *terms])
        wanted = ",".join(path.removeprefix("fields/") for path in self.fields.values() if "/" in path)
        params = {"jql": f"{jql} ORDER BY created ASC, key ASC", "fields": wanted, "maxResults": 500, **paging}
        return self.api.get(f"rest/api/{self._version}/{path}", params).json

    def derived(self, row: Row) -> Mapping[str, Any]:
        return {"url": f"{self._server['baseUrl'] if _GATEWAY in self.site else self.site}/browse/{row['key']}"}

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        path = f"rest/api/{self._version}/project/{quote(self.project, safe='')}/versions"
        return ship_dates_in(rows_in(self.api.get(path).json))

    def projects(self, path: str) -> Iterable[str]:
        if path:
            return [path]
        if self._version == 2:
            return [row["key"] for row in rows_in(self.api.get("rest/api/2/project").json)]
        rows = rows_by_offset(
            lambda offset: self.api.get("rest/api/3/project/search", {"startAt": offset}).json["values"]
        )
        return [row["key"] for row in rows]
