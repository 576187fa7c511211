"""YouTrack, hosted or on one's own server."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, ClassVar

from warehouse.sources.faults import TOKEN_IGNORED, SignedOut
from warehouse.sources.trackers.api import Row, rows_by_offset, rows_in
from warehouse.sources.trackers.connector import REST, SITE, Connector, Page

PAGE = 200
_CUSTOM = {
    "type": "Type",
    "status": "State",
    "priority": "Priority",
    "component": "Subsystem",
    "release": "Affected versions",
}
_WANTED = (
    "id,idReadable,created,updated,resolved,project(shortName),tags(name),"
    "customFields(name,value(name,released,releaseDate))"
)


class YouTrack(Connector):
    title = "YouTrack"
    token_advice = (
        "Make a permanent token under Profile, Account Security, with the scope YouTrack. "
        "The account needs only Read Issue and Read Project Basic."
    )
    fields: ClassVar = {
        "id": "idReadable",
        "stable_id": "id",
        "created": "created",
        "updated": "updated",
        "resolved": "resolved",
        "project": "project",
        "labels": "tags",
        **_CUSTOM,
    }
    addresses = (
        rf"{SITE}/(projects|issues|issue)/(?P<path>[A-Za-z]\w*)(-\d+)?{REST}",
        rf"{SITE}(/(projects|issues|dashboard|agiles){REST}|/)?",
    )
    probe = ("api/config?fields=version", "FrontendConfig")
    hosted = (r"[\w-]+\.(youtrack\.cloud|myjetbrains\.com)", "YOUTRACK_TOKEN")
    project_pattern = (r"[^{}]+", "SHOP")
    overlap = timedelta(days=1)  # a time in a query may be read in the zone of the account's profile

    def prove(self) -> None:
        if self.api.get("api/users/me", {"fields": "guest"}).json["guest"]:
            raise SignedOut(TOKEN_IGNORED)

    def page(self, since: datetime | None, position: str | None) -> Page:
        """It has only offsets, so a page must begin with the last issue of the one before, or is asked further back."""
        skip, last_id, last_created = json.loads(position or "[0, null, 0]")
        rows = self._issues(since, skip)
        while skip and not (rows and (rows[0]["id"] == last_id or rows[0]["created"] < last_created)):
            skip = max(skip - PAGE // 2, 0)
            rows = self._issues(since, skip)
        if len(rows) < 2:
            return Page(rows, None)
        return Page(rows, json.dumps([skip + len(rows) - 1, rows[-1]["id"], rows[-1]["created"]]))

    def _issues(self, since: datetime | None, skip: int) -> list[Row]:
        changed = f" updated: {since:%Y-%m-%dT%H:%M:%S} .. *" if since else ""
        query = f"project: {{{self.project}}}{changed} sort by: created asc, {{issue id}} asc"
        params = {"query": query, "fields": _WANTED, "customFields": [*_CUSTOM.values()], "$top": PAGE, "$skip": skip}
        rows = rows_in(self.api.get("api/issues", params).json)
        return [{each["name"]: each["value"] for each in row["customFields"]} | row for row in rows]

    def derived(self, row: Row) -> Mapping[str, Any]:
        return {"url": f"{self.site}/issue/{row['idReadable']}"}

    def projects(self, path: str) -> Iterable[str]:
        if path:
            return [path]
        params = {"fields": "shortName,archived", "$top": PAGE}
        rows = rows_by_offset(lambda offset: self.api.get("api/admin/projects", {**params, "$skip": offset}).json)
        return [row["shortName"] for row in rows if not row.get("archived")]
