"""Flags that stand for a project's `release:` block."""

import re
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from flows.terminal.flags import RELEASE_FLAGS, flag, with_flags
from warehouse.errors import UnusableSetting, UserError

if TYPE_CHECKING:
    from tasks.settings.release import ReleaseSettings


def release_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add a flag for each `release:` key. The command gets them as one argument, `release`, or None."""

    @wraps(command)
    def with_release(*arguments: Any, **options: Any) -> None:
        given = {name: value for name in RELEASE_FLAGS if (value := options.pop(name)) is not None}
        try:
            command(*arguments, release=_settings(given) if given else None, **options)
        except UnusableSetting as error:
            raise UserError(str(error).replace(f"{error.block}.{error.key}", flag(error.key))) from None

    decorated: Callable[..., None] = with_release
    for name, (metavar, text) in reversed(RELEASE_FLAGS.items()):
        decorated = click.option(flag(name), metavar=metavar, help=text)(decorated)
    return decorated


def _settings(given: dict[str, str]) -> "ReleaseSettings":
    from pydantic import ValidationError

    from tasks.settings.release import ReleaseSettings

    try:
        return ReleaseSettings.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        message = re.sub("^Value error, |^Input |, unable to parse.*", "", fault["msg"])
        raise UserError(with_flags(": ".join([*map(str, fault["loc"][:1]), message])) + ".") from None
