"""`srgm rebuild`."""

from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("rebuild")
@config_option
def command(config: Path) -> None:
    """Restore a damaged event store from the published Parquet.

    Events, alerts and their deliveries come back as they were last published. The old file is kept.

    \b
    Example:
      srgm rebuild && srgm run
    """
    from tasks.settings.file import load_portfolio
    from warehouse.publishing.recovery import rebuild_store

    aside = rebuild_store(load_portfolio(config).folder)
    kept = f" The old file is now {aside}, and can be deleted." if aside else ""
    click.echo(f"Rebuilt the event store from the last published run.{kept}")
