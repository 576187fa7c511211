"""What a connector declares. Everything else about reading a tracker is shared."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, ClassVar

from warehouse.history import ShipDate
from warehouse.settings import TrackerSettings
from warehouse.sources.credentials import Credential, bearer
from warehouse.sources.trackers.api import Api, Row

DELETED = "deleted"  # beside the fields of an issue: true if the tracker lists it as deleted
# Parts of the patterns for web addresses.
ORIGIN = r"(?P<site>https?://[^/?]+)"
SITE = r"(?P<site>https?://[^?]+?)"  # with any folders that the tracker is installed under
REST = r"(?:[/?].*)?"


@dataclass(frozen=True)
class Page:
    rows: list[Row]
    following: str | None  # where the next page begins. It is stored, so it holds no secret


class Connector(ABC):
    title: ClassVar[str]
    token_advice: ClassVar[str]  # which token to make, where, and with what least rights
    # The path to each field in a row, by the keys of warehouse/issue_fields.py. `id`, `stable_id`, `created` and
    # `updated` are required. A field that takes more than a path comes from `derived`.
    fields: ClassVar[Mapping[str, str]]

    # For `srgm init`: patterns of its web addresses, with the groups `site` and `path`, the most exact first.
    addresses: ClassVar[tuple[str, ...]]
    probe: ClassVar[tuple[str, str]]  # a path under the site, and a pattern in the headers or body that it gives anyone
    hosted: ClassVar[tuple[str, str] | None] = None  # a pattern of the maker's own hosts, and the usual token variable

    public_url: ClassVar[str | None] = None  # where `url` may be left out
    project_pattern: ClassVar[tuple[str, str]] = (".+", "")  # and an example
    numbers_per_project: ClassVar[bool] = False
    only_bugs: ClassVar[bool] = False
    overlap: ClassVar[timedelta] = timedelta(minutes=10)  # read again each night, since a search index lags
    ignores_dead_token: ClassVar[bool] = False  # it gives the public issues with no sign, so is proved after a read too
    dead_token_error: ClassVar[bytes | None] = None  # a pattern in the body of an error other than 401

    def __init__(self, settings: TrackerSettings, api: Api) -> None:
        self.settings, self.api = settings, api
        self.site, self.project = self.site_of(settings), settings.project

    @classmethod
    def site_of(cls, settings: TrackerSettings) -> str:
        return settings.url or cls.public_url or ""

    @classmethod
    def api_root(cls, site: str) -> str:
        """The token goes to this host alone."""
        return site

    @classmethod
    def credential(cls, token: str, user: str | None) -> Credential:
        return bearer(token)

    @classmethod
    def needs_user(cls, site: str) -> bool:
        return False

    @abstractmethod
    def prove(self) -> None:
        """Make a request that only a living token passes."""

    @abstractmethod
    def page(self, since: datetime | None, position: str | None) -> Page:
        """Issues of every state that changed since then, or all of them. `position` is an earlier `following`."""

    @abstractmethod
    def projects(self, path: str) -> Iterable[str]:
        """Those that the `path` of a web address stands for. It is empty for the whole site."""

    def derived(self, row: Row) -> Mapping[str, Any]:
        return {}

    def is_issue(self, row: Row) -> bool:
        return True

    def ship_dates(self, every: bool) -> Mapping[str, ShipDate]:
        """Those that the issues do not carry: the newest, or `every` one.

        It comes before the pages. Where a search in an unknown project finds nothing, this must fail instead.
        """
        return {}
