"""Redmine, from 3.3. A project includes its subprojects."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, ClassVar
from urllib.parse import quote

from warehouse.errors import ExportError
from warehouse.exports.fields.ship_dates import ship_dates_in
from warehouse.history import ShipDate
from warehouse.sources.credentials import Credential
from warehouse.sources.faults import Declined, SignedOut
from warehouse.sources.trackers.api import Row, rows_by_offset, rows_in, stamp
from warehouse.sources.trackers.connector import REST, SITE, Connector, Page


class Redmine(Connector):
    title = "Redmine"
    token_advice = (
        "Copy the API access key from My account; an administrator enables it under Settings, API. The account needs "
        "only View Issues, in a role that sees all issues if private ones are to count."
    )
    fields: ClassVar = {
        "id": "id",
        "stable_id": "id",
        "created": "created_on",
        "updated": "updated_on",
        "project": "project/name",
        "type": "tracker",
        "status": "status",
        "priority": "priority",
        "component": "category",
        "milestone": "fixed_version",
    }
    addresses = (
        rf"{SITE}/projects/(?P<path>[a-z0-9_-]+){REST}",
        rf"{SITE}/(?P<path>issues/\d+){REST}",
        rf"{SITE}(/(projects|issues|my/page)/?(\?.*)?|/)?",
    )
    probe = ("login", r'content="Redmine"|www\.redmine\.org|_redmine_session')
    overlap = timedelta(minutes=1)  # it searches its database, not an index
    ignores_dead_token = True

    @classmethod
    def credential(cls, token: str, user: str | None) -> Credential:
        return Credential({"X-Redmine-API-Key": token})

    def prove(self) -> None:
        try:
            self.api.get("users/current.json")
        except Declined as fault:
            raise SignedOut("its REST API is switched off") if fault.status == 403 else fault from None

    def page(self, since: datetime | None, position: str | None) -> Page:
        params = {"project_id": self.project, "subproject_id": "*", "status_id": "*", "include": "relations"}
        starts = {"updated_on": since and f">={stamp(since)}", "issue_id": position and f">={position}"}
        found = self.api.get("issues.json", {**params, **starts, "sort": "id", "limit": 100}).json
        rows = rows_in(found["issues"])
        if position and rows and rows[0]["id"] < int(position):
            raise ExportError("its pages go in a circle, as they do before Redmine 3.3. Upgrade it, or use an export.")
        return Page(rows, str(rows[-1]["id"] + 1) if len(rows) < found["total_count"] else None)

    def derived(self, row: Row) -> Mapping[str, Any]:
        """The closing time stays after reopening."""
        relations = [(each["relation_type"], each["issue_id"]) for each in row.get("relations", ())]
        return {
            "resolved": row.get("closed_on") if row["status"].get("is_closed", True) else None,
            "resolution": "Duplicate" if ("duplicates", row["id"]) in relations else "",
            "url": f"{self.site}/issues/{row['id']}",
        }

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        found = self.api.get(f"projects/{quote(self.project, safe='')}/versions.json").json
        return ship_dates_in(rows_in(found["versions"]))

    def projects(self, path: str) -> Iterable[str]:
        if path.startswith("issues/"):
            number = self.api.get(f"{path}.json").json["issue"]["project"]["id"]
            return [self.api.get(f"projects/{number}.json").json["project"]["identifier"]]
        if path:
            return [path]
        rows = list(
            rows_by_offset(lambda at: self.api.get("projects.json", {"offset": at, "limit": 100}).json["projects"])
        )
        visible = {row["id"] for row in rows}
        return [row["identifier"] for row in rows if row.get("parent", {}).get("id") not in visible]
