"""`srgm digest`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flows.commands.options import config_option
from warehouse.errors import UserError

if TYPE_CHECKING:
    from tasks.settings.portfolio import Portfolio


@click.command("digest")
@config_option
@click.option("--tag", "tags", metavar="NAME=VALUE", multiple=True, help="Only the projects with this tag.")
@click.option("--send", is_flag=True, help="Send it now, to each destination whose `kinds` has weekly.")
def command(config: Path, tags: tuple[str, ...], send: bool) -> None:
    """Print the digest of the week up to the last night.

    With --send, each destination gets that of its own projects. This stores nothing, so the digest that the first night
    of a week sends is still sent. Exits with 1 if a destination did not take it.

    \b
    Examples:
      srgm digest
      srgm digest --tag team=payments
      srgm digest --send
    """
    from tasks.settings.file import load_portfolio

    if send and tags:
        raise UserError("--send gives each destination the projects that its own `tags` choose. Leave out --tag.")
    portfolio = load_portfolio(config)
    if send:
        sys.exit(0 if _send(portfolio, config) else 1)
    _print(portfolio, tags)


def _print(portfolio: "Portfolio", tags: tuple[str, ...]) -> None:
    from flows.terminal.output import printable
    from tasks.notify.markup import as_text
    from tasks.notify.weekly.facts import Audience, read_weeks
    from tasks.notify.weekly.writing import weekly_message
    from tasks.wording.numbers import listed
    from warehouse.publishing.reports import open_reports

    own_tags = {each.name: {f"{name}={value}" for name, value in each.tags.items()} for each in portfolio.projects}
    chosen = frozenset(name for name, own in own_tags.items() if own.issuperset(tags))
    if not chosen:
        known = listed(sorted(set().union(*own_tags.values())), 10) or "none"
        raise UserError(f"--tag: no project has {' and '.join(tags)}. The tags in the settings are: {known}.")
    with open_reports(portfolio.folder) as db:
        [week] = read_weeks(db, [Audience(chosen, " ".join(tag.partition("=")[2] for tag in tags))])
    if week is None:
        raise UserError("No night has covered these projects yet. Run `srgm run` first.")
    message = weekly_message(week, portfolio.report_url)
    for line in (message.title, "", *as_text(message).split("\n")):
        click.echo(printable(line.replace("\N{NO-BREAK SPACE}", " ")))


def _send(portfolio: "Portfolio", config: Path) -> bool:
    from tasks.notify.weekly.sending import audiences_of, send_digests

    if not (audiences := audiences_of(portfolio)):
        raise UserError(
            f"No destination in {config} takes the digest of any project. Check its `tags`, or add one, such as "
            'alerts: {urls: [{url: "${SLACK_URL}", kinds: [surge, weekly]}]}.'
        )
    attempts = dict(send_digests(portfolio, audiences))
    errors = {to: attempts[to].error if to in attempts else "no night has covered its projects" for to in audiences}
    for destination, error in errors.items():
        outcome = f"Not sent to {destination.name}" if error else f"Sent to {destination.name}"
        click.echo(f"{outcome} ({destination.place}){f': {error}' if error else ''}.")
    return not any(errors.values())
