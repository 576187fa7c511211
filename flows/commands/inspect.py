"""`srgm inspect`."""

from pathlib import Path
from typing import Any

import click

from flows.commands.options import config_option
from flows.commands.origin import origin_settings
from flows.commands.reading_options import SIGN_IN, SignIn, reading_options


@click.command("inspect")
@click.argument("files", metavar="[FILE... | ADDRESS]", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@reading_options
@click.option("--project", metavar="NAME", help="In place of FILE: this project's sources, with its settings.")
@config_option
def command(files: tuple[str, ...], as_json: bool, reading: dict[str, Any], project: str | None, config: Path) -> None:
    """Show what counts as a failure, and what is left out and why.

    Several files are merged, as the sources of one project are. Nothing is stored.

    \b
    Examples:
      srgm inspect https://github.com/example/shop
      srgm inspect jira.csv
      srgm inspect jira.csv --type Bug --type Incident --timezone Europe/Berlin
      srgm inspect --project checkout
    """
    import json

    from flows.terminal.inspection import figures, print_inspection
    from tasks.settings.secrets import prefect_secret
    from warehouse.issues.survey import survey
    from warehouse.settings import SourceSettings

    if project is None and not files:
        raise click.UsageError("Name an export or a tracker's address, or a project of the portfolio with --project.")
    if project is None:
        settings, home = origin_settings(SourceSettings, files, reading), Path()
    elif files or reading != {SIGN_IN: SignIn()}:
        raise click.UsageError(f"--project takes its files and settings from {config}. Give it alone.")
    else:
        from tasks.settings.file import load_portfolio

        portfolio = load_portfolio(config)
        settings, home = portfolio.select([project])[0], portfolio.home
    found = survey(settings, home, prefect_secret)
    if as_json:
        click.echo(json.dumps(figures(found), indent=2))
    else:
        print_inspection(found, settings)
