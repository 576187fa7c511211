"""Signing in to a tracker, and putting its faults into words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from warehouse.errors import ExportError
from warehouse.settings import HttpSettings, TrackerSettings
from warehouse.sources.credentials import Credential, SecretReader, read_token
from warehouse.sources.faults import TOKEN_IGNORED, Declined, RateLimited, SignedOut, Unavailable
from warehouse.sources.hosts import Hosts
from warehouse.sources.session import open_session
from warehouse.sources.trackers.api import Api
from warehouse.sources.trackers.connector import Connector
from warehouse.sources.trackers.connectors import connectors

ODD_ANSWER = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


def connector_for(settings: TrackerSettings) -> type[Connector]:
    """A ValueError says what is wrong with the settings."""
    if not (connector := connectors().get(settings.kind)):
        raise ValueError(f"kind is one of {', '.join(connectors())}")
    if not (site := connector.site_of(settings)):
        raise ValueError(f"url is required: the address of your {connector.title}")
    pattern, example = connector.project_pattern
    if not re.fullmatch(pattern, settings.project):
        raise ValueError(f"write the project like {example}")
    if settings.has_token and not settings.user and connector.needs_user(site):
        raise ValueError("user is required: the e-mail address of the token's account")
    return connector


@contextmanager
def signed_in(
    settings: TrackerSettings,
    http: HttpSettings,
    home: Path,
    secrets: SecretReader | None,
    hosts: Hosts,
    how_to_add_token: str = "Name its variable in `token_env`.",
) -> Iterator[Connector]:
    """A connector whose token, if it has one, is proved. A fault of the host or the token names no project."""
    kind = connectors()[settings.kind]
    site = kind.site_of(settings)
    root = kind.api_root(site)
    advice = kind.token_advice if settings.has_token else f"{kind.token_advice} {how_to_add_token}"
    try:
        token = read_token(settings, secrets)
        credential, host = kind.credential(token, settings.user) if token else Credential(), hosts.at(root)
        with open_session(httpx.URL(root), host, credential, http, home) as session:
            connector = kind(settings, Api(session, root, http.timeout_seconds))
            if token:
                with host.proving(credential.account):
                    prove(connector)
            with _understood(kind):
                yield connector
    except SignedOut as fault:
        where = settings.token_env or f"the Prefect Secret {settings.token_secret!r}"
        cure = f"Renew the token in {where}." if settings.has_token else "It needs a token."
        raise ExportError(f"{site}: {fault}. {cure} {advice}") from None
    except Declined as fault:
        rights = ", and that the token may read it" if settings.has_token else ". If it is not public, it needs a token"
        raise ExportError(f"{settings.shown}: {fault}. Check the project's name{rights}. {advice}") from None
    except Unavailable as fault:
        is_anonymous_limit = isinstance(fault, RateLimited) and not settings.has_token
        raise Unavailable(f"{site}: {fault}" + f" A token has a higher limit. {advice}" * is_anonymous_limit) from None
    except ExportError as fault:
        raise ExportError(f"{site}: {fault}") from None
    except httpx.InvalidURL:
        raise ExportError(f"{site}: it is not a valid address. Check `url`.") from None


def prove(connector: Connector) -> None:
    try:
        with _understood(type(connector)):
            connector.prove()
    except Declined as fault:
        if fault.status == 404:
            raise ExportError(f"it has no API of {connector.title}. Check `kind` and `url`.") from None
        raise SignedOut(str(fault)) from None


@contextmanager
def _understood(kind: type[Connector]) -> Iterator[None]:
    try:
        yield
    except Declined as fault:
        if kind.dead_token_error and re.search(kind.dead_token_error, fault.body):
            raise SignedOut(TOKEN_IGNORED) from None
        raise
    except ODD_ANSWER:
        raise ExportError(f"its answer is not what the API of {kind.title} gives. Check `kind` and `url`.") from None
