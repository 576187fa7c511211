"""Azure DevOps Services, and Azure DevOps Server from 2022.1. `url` is that of the organisation or collection."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import quote

from warehouse.exports.fields.vocabulary import DISMISSED
from warehouse.exports.fields.words import fold
from warehouse.sources.credentials import Credential, basic
from warehouse.sources.faults import TOKEN_IGNORED, SignedOut
from warehouse.sources.trackers.api import Row, rows_by_offset, rows_in, stamp
from warehouse.sources.trackers.connector import DELETED, REST, SITE, Connector, Page

_PROJECT = r"(?P<path>[^/?_][^/?]*)"
_COMMON = "Microsoft.VSTS.Common."
_FOR_DERIVED = (
    "System.Reason",
    "System.Tags",
    *(_COMMON + name for name in ("ResolvedDate", "ClosedDate", "ResolvedReason")),
)
_VERSION = {"api-version": "7.1"}


class AzureDevOps(Connector):
    title = "Azure DevOps"
    token_advice = (
        "Make a personal access token under User settings, with the scope Work Items: Read. "
        "To list a whole organisation, it also needs Project and Team: Read."
    )
    fields: ClassVar = {
        "id": "id",
        "stable_id": "id",
        "created": "fields/System.CreatedDate",
        "updated": "fields/System.ChangedDate",
        "project": "fields/System.TeamProject",
        "type": "fields/System.WorkItemType",
        "status": "fields/System.State",
        "priority": f"fields/{_COMMON}Priority",
        "severity": f"fields/{_COMMON}Severity",
        "component": "fields/System.AreaPath",
        "release": "fields/Microsoft.VSTS.Build.FoundIn",
        DELETED: "fields/System.IsDeleted",
    }
    addresses = (
        rf"(?P<site>https://dev\.azure\.com/[^/?]+)(/{_PROJECT})?{REST}",
        rf"(?P<site>https://[\w-]+\.visualstudio\.com)(/DefaultCollection)?(/{_PROJECT})?{REST}",
        rf"{SITE}/{_PROJECT}/_[a-z]+{REST}",
        SITE + "/?",
        rf"{SITE}/{_PROJECT}/?",
    )
    probe = ("_apis/connectionData", "x-tfs-|x-vss-|authenticatedUser")
    hosted = (r"dev\.azure\.com|[\w-]+\.visualstudio\.com", "AZURE_DEVOPS_TOKEN")

    @classmethod
    def credential(cls, token: str, user: str | None) -> Credential:
        return Credential({**basic(user or "", token).headers, "X-TFS-FedAuthRedirect": "Suppress"})

    def prove(self) -> None:
        """An organisation with public projects answers a dead token as it does a visitor."""
        account = self.api.get("_apis/connectionData").json["authenticatedUser"]
        if re.search("System:PublicAccess|UnauthenticatedIdentity", account.get("descriptor", "")):
            raise SignedOut(TOKEN_IGNORED)

    def page(self, since: datetime | None, position: str | None) -> Page:
        wanted = [path.removeprefix("fields/") for path in self.fields.values() if "/" in path]
        params = {"fields": ",".join([*wanted, *_FOR_DERIVED]), "includeLatestOnly": True, "includeDeleted": True}
        start = {"continuationToken": position} if position else {"startDateTime": stamp(since)}
        path = f"{quote(self.project, safe='')}/_apis/wit/reporting/workitemrevisions"
        found = self.api.get(path, {**params, **start, **_VERSION}).json
        return Page(rows_in(found["values"]), None if found["isLastBatch"] else found["continuationToken"])

    def derived(self, row: Row) -> Mapping[str, Any]:
        """An open item has a reason too, as in New defect reported. A removed one has no closing time of its own."""
        own = row["fields"]
        removed = own["System.ChangedDate"] if own.get("System.State") == "Removed" else None
        resolved = own.get(_COMMON + "ResolvedDate") or own.get(_COMMON + "ClosedDate") or removed
        reason = own.get("System.Reason") or ""
        resolution = reason if fold(reason) in DISMISSED else own.get(_COMMON + "ResolvedReason") or reason
        return {
            "resolved": resolved,
            "resolution": resolution if resolved or fold(reason) in DISMISSED else "",
            "labels": (own.get("System.Tags") or "").split(";"),
            "url": f"{self.site}/{quote(self.project, safe='')}/_workitems/edit/{row['id']}",
        }

    def projects(self, path: str) -> Iterable[str]:
        if path:
            return [path]
        rows = rows_by_offset(
            lambda offset: self.api.get("_apis/projects", {"$skip": offset, **_VERSION}).json["value"]
        )
        return [row["name"] for row in rows]
