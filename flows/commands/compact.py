"""`srgm compact`."""

from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("compact")
@config_option
def command(config: Path) -> None:
    """Merge the history's small files, and apply keep_days.

    Nights do this by themselves about once a month. It is safe while others query the warehouse.

    \b
    Example:
      srgm compact --config team/portfolio.yaml
    """
    from tasks.night.publishing import oldest_kept
    from tasks.settings.file import load_portfolio
    from warehouse.publishing.manifest import published_manifest
    from warehouse.publishing.writer import open_writer

    portfolio = load_portfolio(config)
    before = published_manifest(portfolio.folder)
    with open_writer(portfolio.folder) as writer:
        writer.compact(oldest_kept(portfolio), most_small=1)
    click.echo(f"The warehouse had {len(before.files):,} published files, and now has {len(writer.manifest.files):,}.")
