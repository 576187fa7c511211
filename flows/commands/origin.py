"""Settings for the files or the address that a command was given in place of a portfolio."""

from collections.abc import Mapping, Sequence
from typing import Any

from flows.commands.reading_options import SIGN_IN, Settings, SignIn, checked_settings


def origin_settings(kind: type[Settings], sources: Sequence[str], reading: Mapping[str, Any], **more: Any) -> Settings:
    from warehouse.settings import is_url

    sign_in: SignIn = reading[SIGN_IN]
    sign_in.check(sources)
    if len(sources) == 1 and is_url(sources[0]):
        from flows.commands.addresses import only_project, site_at

        if site := site_at(sources[0], sign_in):
            return checked_settings(kind, reading, tracker=only_project(site), **more)
    return checked_settings(kind, reading, source=list(sources), http=sign_in.http, **more)
