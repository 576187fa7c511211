"""Flags that stand for a project's reading settings, for the commands that take a file and no portfolio."""

from collections.abc import Callable, Mapping, Sequence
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
)
_FLAGS = {"columns": "column", "source": "FILE", "models": "model"}


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags. The command gets those given in one argument, `reading`, as keys of `portfolio.yaml`."""

    @wraps(command)
    def collected(*, columns: Sequence[str], types: Sequence[str], labels: Sequence[str], **others: Any) -> None:
        if not all("=" in pair for pair in columns):
            raise click.BadParameter("write it as FIELD=NAME, such as created=Reported.", param_hint="--column")
        reading = {key: others.pop(key) for key in ("timezone", "date_format", "encoding")}
        reading["columns"] = {field.strip(): name for field, name in (pair.split("=", 1) for pair in columns)}
        reading["failures"] = {key: list(names) for key, names in (("types", types), ("labels", labels)) if names}
        command(reading={key: value for key, value in reading.items() if value}, **others)

    decorated: Callable[..., None] = collected
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def file_settings(kind: type[Settings], files: Sequence[object], reading: Mapping[str, Any], **more: Any) -> Settings:
    """Checked settings for these files. `more` holds other keys of `kind`; one that is None is left out."""
    from pydantic import ValidationError

    given = {key: value for key, value in more.items() if value is not None}
    try:
        return kind.model_validate({"source": [str(file) for file in files], **reading, **given})
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0]) if fault["loc"] else ""
        flag = _FLAGS.get(key, key.replace("_", "-"))
        place = f"{'--' * flag.islower()}{flag}: " if flag else ""
        raise UserError(f"{place}{fault['msg'].removeprefix('Value error, ').rstrip('.')}.") from None
