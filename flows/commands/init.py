"""`srgm init`."""

import sys
from pathlib import Path
from typing import Any

import click

from flows.commands.options import config_option
from flows.commands.reading_options import reading_options


@click.command("init")
@click.argument("exports", metavar="ADDRESS_OR_EXPORT...", nargs=-1, required=True)
@click.option("--name", help="Make the exports one project of this name. Default: a project for each.")
@reading_options
@config_option
@click.option("--force", is_flag=True, help="Replace the settings file if there is one.")
def command(exports: tuple[str, ...], name: str | None, reading: dict[str, Any], config: Path, force: bool) -> None:
    """Write a first portfolio.yaml for trackers or exports.

    An address is a project's page as the browser shows it, or the page of an organisation, group or site for all of
    its projects. An export is a file, a quoted pattern or the address of a download. Exits with 1 if one of them
    could not be read.

    \b
    Examples:
      srgm init https://example.atlassian.net/browse/SHOP --user qa@example.com
      srgm init https://github.com/example
      srgm init checkout.csv search.json
      srgm init "exports/checkout-*.csv" --name checkout --timezone Europe/Berlin
    """
    from flows.commands.first_portfolio import draft_projects, portfolio_text
    from flows.terminal.output import printable
    from warehouse.errors import UserError

    if config.exists() and not force:
        raise UserError(f"{config} exists already. Add the project to it, or replace it with --force.")
    drafts, notes = draft_projects(exports, name, reading, config.resolve().parent)
    if all(draft.fault for draft in drafts):
        raise UserError(" ".join(dict.fromkeys(draft.summary for draft in drafts)))
    try:
        config.write_text(portfolio_text(drafts, reading), encoding="utf-8")
    except OSError as error:
        raise UserError(f"{config} cannot be written ({error.strerror}). Name another file with --config.") from None
    for draft in drafts:
        click.echo(printable(f"{draft.name}: {draft.summary}"), err=draft.fault)
        for warning in draft.warnings:
            click.echo(printable(f"  Warning: {warning}"), err=True)
    for note in notes:
        click.echo(printable(note), err=True)
    flag = "" if config == Path("portfolio.yaml") else f" --config {config}"
    click.echo(f"Wrote {config}. Look it over, then: srgm run{flag}")
    sys.exit(1 if any(draft.fault for draft in drafts) else 0)
