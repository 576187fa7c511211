"""Bugzilla, from 5.0. A project is a product."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, ClassVar

from warehouse.history import ShipDate
from warehouse.sources.credentials import Credential
from warehouse.sources.faults import Declined, SignedOut
from warehouse.sources.trackers.api import Row, rows_in, stamp
from warehouse.sources.trackers.connector import SITE, Connector, Page

_ONE_BUG = "show_bug.cgi?id="


class Bugzilla(Connector):
    title = "Bugzilla"
    token_advice = "Make a key under Preferences, API Keys. The account needs only to see the product's bugs."
    fields: ClassVar = {
        "id": "id",
        "stable_id": "id",
        "created": "creation_time",
        "updated": "last_change_time",
        "project": "product",
        "status": "status",
        "resolution": "resolution",
        "priority": "priority",
        "severity": "severity",
        "component": "component",
        "release": "version",
    }
    extra_fields: ClassVar = {
        "type": "type",
        "resolved": "cf_last_resolved",
    }  # only Mozilla's has them
    addresses = (
        rf"{SITE}/\w+\.cgi\?(.*[&;])?product=(?P<path>[^&;]+).*",
        rf"{SITE}/(?P<path>{re.escape(_ONE_BUG)}\d+)",
        rf"{SITE}(/(index|describecomponents)\.cgi|/)?",
    )
    probe = ("rest/version", r'\{\s*"version"\s*:\s*"\d[^"]*"\s*\}|bugzilla\.readthedocs|www\.bugzilla\.org')
    only_bugs = True
    dead_token_error = rb'"code"\s*:\s*30[0-9]\b'

    @classmethod
    def credential(cls, token: str, user: str | None) -> Credential:
        return Credential(query={"api_key": token})  # in a header it would be ignored

    def prove(self) -> None:
        """A dead key is an error whatever the login. With the right one, a key that was ignored shows too."""
        found = self.api.get("rest/valid_login", {"login": self.settings.user or "anybody"}).json
        if self.settings.user and found not in (True, {"result": True}):
            raise SignedOut("the key is not that of `user`")

    def page(self, since: datetime | None, position: str | None) -> Page:
        wanted = ",".join(dict.fromkeys([*self.fields.values(), *self.extra_fields.values()]))
        params = {"product": self.project, "last_change_time": stamp(since), "include_fields": wanted}
        after = {"f1": "bug_id", "o1": "greaterthan", "v1": position or 0}
        rows = rows_in(self.api.get("rest/bug", {**params, **after, "order": "bug_id", "limit": 500}).json["bugs"])
        return Page(rows, str(rows[-1]["id"]) if rows else None)  # a short page may be cut, and need not be the last

    def derived(self, row: Row) -> Mapping[str, Any]:
        extra = {field: row[name] for field, name in self.extra_fields.items() if name in row}
        return extra | {"url": f"{self.site}/{_ONE_BUG}{row['id']}"}

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        if not self._products({"names": self.project}):
            raise Declined("the server shows no such product")
        return {}

    def projects(self, path: str) -> Iterable[str]:
        if path.startswith(_ONE_BUG):
            found = self.api.get("rest/bug", {"id": path.removeprefix(_ONE_BUG), "include_fields": "product"}).json
            return [row["product"] for row in rows_in(found["bugs"])]
        return [path] if path else [row["name"] for row in self._products({"type": "accessible"}) if row["is_active"]]

    def _products(self, params: Mapping[str, str]) -> list[Row]:
        return rows_in(self.api.get("rest/product", {**params, "include_fields": "name,is_active"}).json["products"])
