"""GitHub, and GitHub Enterprise."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from warehouse.history import ShipDate
from warehouse.sources.faults import Declined
from warehouse.sources.trackers.api import Answer, Row, moment, rows_in, stamp
from warehouse.sources.trackers.connector import ORIGIN, REST, Connector, Page
from warehouse.sources.trackers.labels import fields_in_labels


class GitHub(Connector):
    title = "GitHub"
    token_advice = (
        "Make a fine-grained personal access token under Settings, Developer settings, with Issues set to Read-only. "
        "With Contents set to Read-only too, releases give their ship dates."
    )
    fields: ClassVar = {
        "id": "number",
        "stable_id": "id",
        "created": "created_at",
        "updated": "updated_at",
        "resolved": "closed_at",
        "type": "type",
        "status": "state",
        "resolution": "state_reason",
        "labels": "labels",
        "milestone": "milestone",
        "url": "html_url",
    }
    addresses = (
        rf"{ORIGIN}/orgs/(?P<path>[\w.-]+){REST}",
        rf"{ORIGIN}/(?P<path>[\w.-]+/[\w.-]+?)(\.git)?{REST}",
        rf"{ORIGIN}(/(?P<path>[\w.-]+))?/?(\?.*)?",
    )
    probe = ("api/v3/meta", "x-github-|verifiable_password_authentication")
    hosted = (r"(www\.)?github\.com", "GITHUB_TOKEN")
    public_url = "https://github.com"
    project_pattern = (r"[\w.-]+/[\w.-]+", "owner/repository")
    numbers_per_project = True

    @classmethod
    def api_root(cls, site: str) -> str:
        cloud = re.fullmatch(r"https?://(?:www\.|api\.)?(github\.com|[\w-]+\.ghe\.com)", site)
        return f"https://api.{cloud[1]}" if cloud else f"{site.removesuffix('/api/v3')}/api/v3"

    @cached_property
    def _repository(self) -> str:
        return f"repos/{self.project}"

    def _get(self, what: str, params: Mapping[str, Any]) -> Answer:
        """The redirect of a renamed repository is followed once."""
        answer = self.api.get(f"{self._repository}/{what}", {"per_page": 100, **params})
        if renamed := re.search(r"repositories/\d+", answer.reply.url.path):
            self._repository = renamed[0]
        return answer

    def prove(self) -> None:
        try:
            self.api.get("user")
        except Declined as fault:
            if fault.status != 403:  # an app's token is alive, but has no user
                raise

    def page(self, since: datetime | None, position: str | None) -> Page:
        params = {"state": "all", "since": stamp(since), "sort": "created", "direction": "asc"}
        answer = self.api.follow(position) if position else self._get("issues", params)
        link = answer.reply.next_link
        return Page(rows_in(answer.json), str(link) if link else None)

    def is_issue(self, row: Row) -> bool:
        return "pull_request" not in row

    def derived(self, row: Row) -> Mapping[str, Any]:
        return fields_in_labels([label["name"] for label in row["labels"]])

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        try:
            newest = self._get("releases", {})
        except Declined:  # the token may read issues alone
            return {}
        return {
            row["tag_name"]: ShipDate(moment(row["published_at"]).date(), shipped=True)
            for row in (self.api.linked_rows(newest) if every else rows_in(newest.json))
            if row.get("published_at") and not row.get("prerelease")
        }

    def projects(self, path: str) -> Iterable[str]:
        if "/" in path:
            return [path]
        try:
            first = self.api.get(f"orgs/{path}/repos" if path else "user/repos", {"per_page": 100})
        except Declined:
            first = self.api.get(f"users/{path}/repos", {"per_page": 100})
        return [row["full_name"] for row in self.api.linked_rows(first) if row["has_issues"] and not row["archived"]]
