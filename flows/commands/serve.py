"""`srgm serve`."""

import sys
from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("serve")
@config_option
@click.option("--port", type=click.IntRange(1, 65535), help="The UI's port, on 127.0.0.1.  [default: 4200]")
def command(config: Path, port: int | None) -> None:
    """Start the Prefect server, its UI and the nightly schedule.

    Each night reads the settings anew; only a change of `schedule:` or `warehouse:` needs a restart. If a night was
    missed while it was down, it runs one at once. Ctrl-C stops everything.

    \b
    Examples:
      srgm serve
      srgm serve --config team/portfolio.yaml --port 4300
    """
    from flows.hosting.preflight import checked_portfolio

    try:
        portfolio = checked_portfolio(config, send_alerts=True)
        from flows.hosting.serving import serve

        serve(portfolio, config.resolve(), port)
    except Exception as error:
        from tasks.night.watch import tell_of_stopped_schedule

        if not sys.stderr.isatty():  # at a terminal, someone sees it already
            tell_of_stopped_schedule(config, error)
        raise
