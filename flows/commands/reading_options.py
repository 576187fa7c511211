"""Flags that stand for a project's reading settings, for the commands that take a file and no portfolio."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

import click

from warehouse.errors import UserError

if TYPE_CHECKING:
    from warehouse.settings import SourceSettings

Settings = TypeVar("Settings", bound="SourceSettings")

_OPTIONS = (
    click.option("--timezone", metavar="ZONE", help="For times that carry none, such as Europe/Berlin. Default: UTC."),
    click.option("--date-format", metavar="FORMAT", help="DD/MM/YYYY, MM/DD/YYYY, or a pattern like %d.%m.%Y %H.%M."),
    click.option("--encoding", metavar="NAME", help="Such as cp1252 or cp932. Default: told from the file."),
    click.option(
        "--column", "columns", metavar="FIELD=NAME", multiple=True, help="Such as created=Reported. Can be repeated."
    ),
    click.option("--type", "types", metavar="NAME", multiple=True, help="Count this type. Can be repeated."),
    click.option("--label", "labels", metavar="NAME", multiple=True, help="Count this label. Can be repeated."),
    click.option("--token-env", metavar="NAME", help="For an address: the environment variable that holds its token."),
    click.option("--user", metavar="NAME", help="The token's account, where the tracker wants it, as Jira Cloud does."),
    click.option("--tracker", "kind", metavar="KIND", help="Which tracker the address is of. Default: found out."),
)
_FLAGS = {"columns": "column", "source": "FILE", "models": "model", "http": "token-env"}
_FLAGS |= {"horizons": "horizon", "activities": "activity", "activity_costs": "activity-cost"}
SIGN_IN = "sign_in"  # in `reading`, beside the keys of the settings


@dataclass(frozen=True)
class SignIn:
    kind: str | None = None
    token_env: str | None = None
    user: str | None = None

    @property
    def http(self) -> dict[str, str]:
        return {key: value for key, value in (("token_env", self.token_env), ("user", self.user)) if value}

    def check(self, sources: Sequence[str]) -> None:
        from warehouse.settings import is_url
        from warehouse.sources.hosts import host_of

        if self.token_env and not re.fullmatch("[A-Z_][A-Z0-9_]*", self.token_env):  # it may be the token itself
            raise UserError("--token-env takes the name of an environment variable, in capitals, such as JIRA_TOKEN.")
        if self != SignIn() and len({host_of(source) for source in sources if is_url(source)}) != 1:
            raise UserError("--token-env, --user and --tracker are for addresses of one host.")


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags. The command gets those given in one argument, `reading`, as keys of `portfolio.yaml`."""

    @wraps(command)
    def collected(*, columns: Sequence[str], types: Sequence[str], labels: Sequence[str], **others: Any) -> None:
        if not all("=" in pair for pair in columns):
            raise click.BadParameter("write it as FIELD=NAME, such as created=Reported.", param_hint="--column")
        reading = {key: others.pop(key) for key in ("timezone", "date_format", "encoding")}
        reading["columns"] = {field.strip(): name for field, name in (pair.split("=", 1) for pair in columns)}
        reading["failures"] = {key: list(names) for key, names in (("types", types), ("labels", labels)) if names}
        sign_in = SignIn(others.pop("kind"), others.pop("token_env"), others.pop("user"))
        command(reading={key: value for key, value in reading.items() if value} | {SIGN_IN: sign_in}, **others)

    decorated: Callable[..., None] = collected
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def checked_settings(kind: type[Settings], reading: Mapping[str, Any], **more: Any) -> Settings:
    """`more` holds other keys of `kind`; one that is None is left out."""
    from pydantic import ValidationError

    given = {key: value for key, value in {**reading, **more}.items() if value is not None and key != SIGN_IN}
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0]) if fault["loc"] else ""
        flag = _FLAGS.get(key, key.replace("_", "-"))
        place = f"{'--' * flag.islower()}{flag}: " if flag else ""
        raise UserError(f"{place}{fault['msg'].removeprefix('Value error, ').rstrip('.')}.") from None
