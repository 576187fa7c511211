"""A tracker's web address, where a command takes an export."""

import os
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

import click
from pydantic import ValidationError

from flows.commands.reading_options import SignIn
from warehouse.errors import ExportError, UserError
from warehouse.exports.fields.words import counted, listed
from warehouse.settings import HttpSettings, TrackerSettings
from warehouse.sources.hosts import Hosts
from warehouse.sources.trackers.access import connector_for, signed_in
from warehouse.sources.trackers.cells import record_of
from warehouse.sources.trackers.connector import Connector
from warehouse.sources.trackers.connectors import connectors
from warehouse.sources.trackers.locating import Location, locate


@dataclass(frozen=True)
class Site:
    """A tracker that an address led to."""

    location: Location
    variable: str  # that holds its token, or is to
    user: str | None
    hosts: Hosts
    typed_token: bool = False

    @property
    def connector(self) -> type[Connector]:
        return connectors()[self.location.kind]

    @property
    def has_token(self) -> bool:
        return bool(os.environ.get(self.variable, "").strip())

    @property
    def how_to_add_token(self) -> str:
        lacks_user = self.connector.needs_user(self.location.site) and not self.user
        return f"Put it in the variable {self.variable}, and run this again{' with --user EMAIL' * lacks_user}."

    def settings(self, project: str) -> TrackerSettings:
        token = {"token_env": self.variable, "user": self.user} if self.has_token else {}
        try:
            given = {"kind": self.location.kind, "url": self.location.site, "project": project, **token}
            return TrackerSettings.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            raise UserError(f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}.") from None

    def projects(self) -> list[TrackerSettings]:
        path = self.location.path
        with self._signed_in(self.settings(path or "the list of projects")) as connector:
            names = sorted(set(connector.projects(path)), key=str.casefold)
        if not names:
            cure = "Check what the token may see." if self.has_token else f"It may need a token. {self.token_advice}"
            raise ExportError(f"{self.location.site} shows no projects with issues there. {cure}")
        found = [self.settings(name) for name in names]
        for settings in found:
            try:
                connector_for(settings)
            except ValueError as error:
                raise UserError(f"{self.location.site}: {error}.") from None
        return found

    def has_issues(self, project: TrackerSettings) -> bool:
        """Reads its first page as a night would, and fails as that would."""
        with self._signed_in(project) as connector:
            connector.ship_dates(every=False)
            page = connector.page(None, None)
            return bool([record_of(connector, row) for row in page.rows if connector.is_issue(row)] or page.following)

    @property
    def token_advice(self) -> str:
        return f"{self.connector.token_advice} {self.how_to_add_token}"

    @property
    def sends_token_unencrypted(self) -> bool:
        address = urlsplit(self.location.site)
        return self.has_token and address.scheme == "http" and address.hostname not in ("127.0.0.1", "::1", "localhost")

    def _signed_in(self, settings: TrackerSettings) -> AbstractContextManager[Connector]:
        return signed_in(settings, HttpSettings(retries=1), Path(), None, self.hosts, self.how_to_add_token)


def site_at(address: str, sign_in: SignIn, *, ask: bool = False) -> Site | None:
    """None if the address is that of an export. With `ask`, a person at the terminal may type what is missing."""
    if not (location := locate(address, sign_in.kind)):
        return None
    site = Site(location, sign_in.token_env or location.token_variable, sign_in.user, Hosts())
    ask = ask and _at_a_terminal()
    if ask and not site.has_token:
        click.echo(f"{location.site} is {site.connector.title}. {site.connector.token_advice}", err=True)
        question = "Paste the token to try it, or press Enter to read only what is public"
        os.environ[site.variable] = click.prompt(question, "", hide_input=True, show_default=False, err=True)
        site = replace(site, typed_token=site.has_token)
    elif sign_in.token_env and not site.has_token:
        raise UserError(f"The environment variable {site.variable} is not set. {site.token_advice}")
    if site.has_token and not site.user and site.connector.needs_user(location.site):
        if not ask:
            raise UserError(
                f"{site.connector.title} wants the token's account too: add --user with its e-mail address."
            )
        site = replace(site, user=click.prompt("The e-mail address of the token's account", err=True))
    return site


def _at_a_terminal() -> bool:
    return sys.stdin.isatty()


def only_project(site: Site) -> TrackerSettings:
    first, *others = projects = site.projects()
    if others:
        raise UserError(
            f"That address stands for {counted(len(projects), 'project')}: "
            f"{listed(each.project for each in projects)}. "
            "Give the address of one, or write the settings for all with `srgm init`."
        )
    if not site.has_token:
        site.has_issues(first)  # so that a refusal says which variable to set
        click.echo(f"Only public issues are read, since {site.variable} holds no token.", err=True)
    return first
