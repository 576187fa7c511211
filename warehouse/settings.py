"""What every block of `portfolio.yaml` shares, and the keys that say where and how a project's failures are read."""

import re
from datetime import date, datetime
from difflib import get_close_matches
from typing import Annotated, Any, Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model, model_validator
from pydantic_core import PydanticCustomError

from warehouse.issue_fields import ISSUE_FIELDS

Item = TypeVar("Item")


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone. Use a name such as Europe/Berlin or UTC") from None
    return name


Timezone = Annotated[str, AfterValidator(_known_zone)]
OneOrMany = Annotated[tuple[Item, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Section(BaseModel):
    """A frozen block of settings that refuses an unknown key and names the nearest known one.

    Scalars from YAML arrive as text (so `1.10` and `no` stay what was typed), and each field's type converts them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                nearest = get_close_matches(str(key).lower(), cls.model_fields, n=1, cutoff=0)[0]
                raise PydanticCustomError(
                    "unknown_key", "unknown key. The nearest known one is '{nearest}'", {"key": key, "nearest": nearest}
                )
        return given


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def shown_source(source: str) -> str:
    """A URL without its user, password and query, any of which may be a secret."""
    if not is_url(source):
        return source
    scheme, rest = source.split("://", 1)
    before_query = re.split("[?#]", rest, maxsplit=1)[0]
    if "@" in rest and "@" not in before_query and re.match(r"[^/]*:(?!\d+(/|$))", before_query):
        before_query = re.split("[?#]", rest.rpartition("@")[2], maxsplit=1)[0]  # a password with ? or # in it
    return f"{scheme}://{before_query.rpartition('@')[2]}"


def _order_of(date_format: str) -> str:
    if "%" in date_format:
        date_format = "".join(re.findall("%[-#]?([dembByY])", date_format)).lower().replace("e", "d").replace("b", "m")
    return "".join(dict.fromkeys(re.findall("[dmy]", re.sub("[Hh]+:mm", "", date_format).lower())))


def _usable_date_format(date_format: str) -> str:
    if "%" in date_format:
        date_format = re.sub("%[-#]", "%", date_format).replace("%e", "%d")
        try:
            datetime.strptime("", date_format)
        except (ValueError, re.error) as error:
            if "does not match" not in str(error):
                raise ValueError(f"{date_format!r} is not a strptime pattern, such as %d/%m/%Y %H:%M") from None
        if len(_order_of(date_format)) == 3 or "%j" in date_format:
            return date_format
    elif _order_of(date_format) in ("dmy", "mdy", "ymd"):
        return date_format
    raise ValueError("give the order, as DD/MM/YYYY, MM/DD/YYYY or YY/MM/DD, or a pattern such as %d.%m.%Y %H.%M")


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding. Use a name such as utf-8, cp1252 or cp932") from None
    return name


def _variable_name(name: str) -> str:
    if not re.fullmatch("[A-Z_][A-Z0-9_]*", name):  # the value is not repeated: it may be the token itself
        raise ValueError("give the name of an environment variable, in capitals and without ${}, such as JIRA_TOKEN")
    return name


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Names = OneOrMany[Annotated[str, BeforeValidator(_as_text)]]


_LOG_KEYS = (
    "failure_time",
    "time_between_failures",
    "period_end",
    "failures",
    "effort",
    "cumulative_failures",
    "period_length",
)
# The order is that of `read_with`, which is stored: there the project has always followed the other fields.
_FIELD_KEYS = sorted((field.key for field in ISSUE_FIELDS), key="project".__eq__)
_KEYS: dict[str, Any] = dict.fromkeys(("id", "created", "updated", *_FIELD_KEYS, *_LOG_KEYS), (str | None, None))


class Columns(create_model("ColumnKeys", __base__=Section, **_KEYS)):  # type: ignore[misc]
    """The column that holds each field, where its name is not a usual one. An empty name ignores the field."""


class FailureRule(Section):
    """An issue counts when it meets every key that is given."""

    types: Names | None = None
    labels: Names | None = None
    priorities: Names | None = None
    severities: Names | None = None
    resolutions: Names | None = None
    components: Names | None = None
    projects: Names | None = None
    exclude_types: Names = ()
    exclude_labels: Names = ()
    exclude_priorities: Names = ()
    exclude_severities: Names = ()
    exclude_resolutions: Names | None = None  # in place of the usual list
    exclude_components: Names = ()
    exclude_projects: Names = ()
    exclude_ids: Names = ()
    exclude_days: OneOrMany[date] = ()


class TokenSettings(Section):
    token_env: Annotated[str, AfterValidator(_variable_name)] | None = None
    token_secret: str | None = Field(None, pattern="^[a-z0-9-]+$")
    user: str | None = None

    @model_validator(mode="after")
    def _one_token(self) -> Self:
        if self.token_env and self.token_secret:
            raise ValueError("give token_env or token_secret, not both")
        return self

    @property
    def has_token(self) -> bool:
        return bool(self.token_env or self.token_secret)


class HttpSettings(TokenSettings):
    token_header: str | None = Field(None, pattern="^[A-Za-z0-9-]+$")
    timeout_seconds: float = Field(60, gt=0, le=3600)
    retries: int = Field(3, ge=0, le=8)
    ca_file: str | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _one_way_to_sign_in(self) -> Self:
        if self.token_header and self.user is not None:
            raise ValueError("give token_header or user, not both")
        if (self.token_header or self.user) and not self.has_token:
            raise ValueError("user and token_header need a token: add token_env or token_secret")
        return self


def _site_address(url: str) -> str:
    if not re.fullmatch(r"(?i)https?://[^\s/?#@$]+(/[^\s?#$]*)?", url):  # not repeated: it may hold a secret
        raise ValueError("give the tracker's address, such as https://example.atlassian.net, with no user or query")
    return url.rstrip("/")


class TrackerSettings(TokenSettings):
    kind: str  # checked against the connectors, which this module cannot import
    url: Annotated[str, AfterValidator(_site_address)] | None = None
    project: Annotated[str, BeforeValidator(_as_text)] = Field(pattern=r"^[^\x00-\x1f]{1,255}$")
    list_every: float = Field(7, ge=0, le=365)  # days
    may_remove: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _user_has_a_token(self) -> Self:
        if self.user and not self.has_token:
            raise ValueError("user needs a token: add token_env or token_secret")
        return self

    @property
    def shown(self) -> str:
        return f"{self.project} at {self.url or self.kind}"


class SourceSettings(Section):
    source: OneOrMany[Annotated[str, Field(min_length=1)]] = Field((), min_length=1, repr=False)
    tracker: TrackerSettings | None = None
    timezone: Timezone = "UTC"
    date_format: Annotated[str, AfterValidator(_usable_date_format)] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    columns: Columns = Columns()
    failures: FailureRule = FailureRule()
    snapshot: bool = False
    http: HttpSettings = HttpSettings()

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if not self.source and not self.tracker:
            raise PydanticCustomError("no_source", "this key is required, or `tracker` in its place", {"key": "source"})
        if self.source and self.tracker:
            raise ValueError("give source or tracker, not both. The issues that an export brought stay stored")
        if self.tracker and self.http.has_token:
            raise ValueError("a tracker's token goes under `tracker:`, not under `http:`")
        return self

    @property
    def shown_sources(self) -> tuple[str, ...]:
        """The sources as they may appear in a message or a table: a URL without its secrets."""
        return (self.tracker.shown,) if self.tracker else tuple(map(shown_source, self.source))

    @property
    def date_order(self) -> str | None:
        order = _order_of(self.date_format or "")
        return order if order in ("dmy", "mdy", "ymd") else None

    @property
    def read_with(self) -> str:
        """The settings that decide what a file's text means."""
        given = {"timezone": self.timezone, "date_format": self.date_format, "encoding": self.encoding}
        given |= {f"columns.{field}": name for field, name in self.columns}
        return ", ".join(f"{key}={value}" for key, value in given.items() if value is not None)
