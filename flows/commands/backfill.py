"""`srgm backfill`."""

import sys
from datetime import date, timedelta
from pathlib import Path

import click

from flows.commands.options import Day, config_option, project_option, verbose_option


@click.command("backfill")
@click.argument("first", type=Day())
@click.argument("last", type=Day())
@click.option("--every", metavar="DAYS", type=click.IntRange(min=1), default=1, show_default=True, help="The step.")
@config_option
@project_option
@verbose_option
def command(first: date, last: date, every: int, config: Path, projects: tuple[str, ...], verbose: bool) -> None:
    """Add past dates to the history, from FIRST to LAST.

    Each date is one flow run that sees only the issues filed by the end of that day. It sends no alert, and leaves
    the latest_ views as they are.

    \b
    Example:
      srgm backfill 2026-01-05 2026-06-29 --every 7
    """
    if last < first:
        raise click.BadParameter(f"{last} is before {first}. Give the earlier date first.", param_hint="LAST")
    from flows.hosting.preflight import checked_portfolio
    from flows.terminal.output import printable

    portfolio = checked_portfolio(config, projects, send_alerts=False)
    from tasks.night.publishing import check_kept, today

    if last > today(portfolio):
        raise click.BadParameter(f"{last} is still to come. Give today or an earlier date.", param_hint="LAST")
    check_kept(portfolio, first)
    from flows.hosting.session import prefect_session
    from tasks.wording.numbers import counted

    clean = True
    with prefect_session(portfolio, verbose=verbose):
        from flows.hosting.client import run_night

        for offset in range(0, (last - first).days + 1, every):
            summary = run_night(config, first + timedelta(days=offset), projects, backfill=True)
            clean &= summary.clean
            click.echo(f"{summary.night.as_of}: stored {counted(summary.analysed, 'project')}.")
            for outcome in summary.failed[:10]:
                click.echo(printable(f"  {outcome.project} failed: {outcome.message}"), err=True)
    sys.exit(0 if clean else 1)
