"""`srgm report`."""

from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("report")
@config_option
def command(config: Path) -> None:
    """Write the HTML report, and print where it is.

    Every night does this by itself. The report shows the last published run, and opens from disk with no network.

    \b
    Example:
      srgm report --config team/portfolio.yaml
    """
    from tasks.progress import progress
    from tasks.report import write_report
    from tasks.settings.file import load_portfolio

    folder = load_portfolio(config).folder
    with progress("Writing the report"):
        first_page = write_report(folder)
    click.echo(first_page)
