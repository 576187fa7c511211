"""`srgm ack`."""

from pathlib import Path

import click

from flows.commands.options import config_option


@click.command("ack")
@click.argument("alert_ids", metavar="ALERT_ID...", nargs=-1, required=True)
@click.option("--note", metavar="TEXT", help="Shown beside the alert. It replaces an earlier note.")
@config_option
def command(alert_ids: tuple[str, ...], note: str | None, config: Path) -> None:
    """Mark an alert as seen.

    Its id is in its message, in the report and in the alerts table. SQL and the report show the mark at once, even
    while a night is running. The alert stays open until its cause ends.

    \b
    Example:
      srgm ack 3f9c2a71d04be856 --note "A planned bug hunt. SHOP-412 has the list."
    """
    from flows.terminal.output import printable
    from tasks.notify.acknowledging import acknowledge
    from tasks.progress import progress
    from tasks.report import write_report
    from tasks.settings.file import load_portfolio
    from tasks.wording.alerts import acknowledgement
    from warehouse.errors import WarehouseError

    folder = load_portfolio(config).folder
    for alert in acknowledge(folder, alert_ids, note):
        click.echo(printable(f"{alert.headline}. {acknowledgement(alert.acknowledged_at, alert.note)}"))
    try:
        with progress("Writing the report"):
            write_report(folder)
    except WarehouseError as error:  # the mark is kept, so this is no failure of the command
        click.echo(printable(f"srgm: {error}"), err=True)
