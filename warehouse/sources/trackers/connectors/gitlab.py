"""GitLab, hosted or on one's own server."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, ClassVar
from urllib.parse import quote

from warehouse.exports.fields.trackers import gitlab_resolution
from warehouse.history import ShipDate
from warehouse.sources.faults import Declined
from warehouse.sources.trackers.api import Row, later_start, moment, rows_in, stamp
from warehouse.sources.trackers.connector import ORIGIN, Connector, Page
from warehouse.sources.trackers.labels import fields_in_labels

_PATH = r"(/groups)?/(?P<path>\w[\w./-]*?)(\.git)?(/-/.*|/issues(/\d+)?)?/?(\?.*)?"


class GitLab(Connector):
    title = "GitLab"
    token_advice = "Make a personal, group or project access token with the scope read_api and the role Reporter."
    fields: ClassVar = {
        "id": "iid",
        "stable_id": "id",
        "created": "created_at",
        "updated": "updated_at",
        "resolved": "closed_at",
        "status": "state",
        "labels": "labels",
        "milestone": "milestone",
        "url": "web_url",
    }
    addresses = (
        rf"{ORIGIN}(/dashboard.*|/)?",
        ORIGIN + _PATH,
        rf"(?P<site>https?://[^/?]+/[\w-]+)({_PATH}|/)?",  # installed under a folder
    )
    probe = ("api/v4/version", r'x-gitlab-|"revision"|"message": ?"401 Unauthorized"')
    hosted = (r"gitlab\.com", "GITLAB_TOKEN")
    public_url = "https://gitlab.com"
    numbers_per_project = True

    @classmethod
    def api_root(cls, site: str) -> str:
        return f"{site.removesuffix('/api/v4')}/api/v4"

    def prove(self) -> None:
        self.api.get("user")

    def page(self, since: datetime | None, position: str | None) -> Page:
        params = {"state": "all", "scope": "all", "updated_after": stamp(since), "order_by": "created_at"}
        params |= {"sort": "asc", "per_page": "100", "pagination": "keyset"}
        path = f"projects/{quote(self.project, safe='')}/issues"
        answer = self.api.follow(position) if position else self.api.get(path, params)
        rows, link, asked = rows_in(answer.json), answer.reply.next_link, answer.reply.url
        if link and rows and "cursor" not in link.params:  # before 18.3 the pages are offsets
            start = asked.params.get("created_after")
            if later := later_start(rows[0]["created_at"], rows[-1]["created_at"], start and moment(start)):
                link = asked.copy_remove_param("page").copy_set_param("created_after", stamp(later))
        return Page(rows, str(link) if link else None)

    def derived(self, row: Row) -> Mapping[str, Any]:
        found = {"type": row.get("issue_type") or row.get("type"), "resolution": gitlab_resolution(row)}
        severity = {"severity": row["severity"]} if row.get("severity", "UNKNOWN") != "UNKNOWN" else {}
        return found | fields_in_labels(row["labels"]) | severity

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        try:
            newest = self.api.get(f"projects/{quote(self.project, safe='')}/releases", {"per_page": 100})
        except Declined:  # releases are switched off
            return {}
        return {
            name: ShipDate(moment(row["released_at"]).date(), shipped=not row.get("upcoming_release"))
            for row in (self.api.linked_rows(newest) if every else rows_in(newest.json))
            for name in (row["tag_name"], *(milestone["title"] for milestone in row.get("milestones") or ()))
            if row.get("released_at")
        }

    def projects(self, path: str) -> Iterable[str]:
        params = {"archived": False, "with_issues_enabled": True, "simple": True, "per_page": 100}
        if not path:
            first = self.api.get("projects", params | {"membership": True})
        else:
            try:
                params |= {"include_subgroups": True, "with_shared": False}
                first = self.api.get(f"groups/{quote(path, safe='')}/projects", params)
            except Declined:  # it is no group
                return [path]
        return [row["path_with_namespace"] for row in self.api.linked_rows(first)]
