"""`srgm demo`."""

import sys
from datetime import UTC, datetime
from pathlib import Path

import click

from flows.commands.options import verbose_option
from flows.commands.run import run_and_summarise


@click.command("demo")
@click.argument("folder", metavar="[DIR]", type=click.Path(path_type=Path), default="srgm-demo")
@verbose_option
def command(folder: Path, verbose: bool) -> None:
    """Write a sample portfolio in DIR, and run it.

    DIR is srgm-demo unless you name another. The sample has two published failure logs and four simulated Jira
    exports, one of them with a surge and one with releases.

    \b
    Example:
      srgm demo && cd srgm-demo && srgm serve
    """
    from flows.demo.sample import write_demo

    config = write_demo(folder, datetime.now(UTC).date())
    click.echo(f"The demo is in {folder}. Projects named simulated-* are made-up data.", err=True)
    sys.exit(run_and_summarise(config, verbose=verbose))
