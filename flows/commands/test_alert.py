"""`srgm test-alert`."""

import sys
from pathlib import Path

import click

from flows.commands.options import config_option, format_option, project_option


@click.command("test-alert")
@config_option
@project_option
@format_option
def command(config: Path, projects: tuple[str, ...], output_format: str) -> None:
    """Send a test message to each alert destination.

    Stores nothing. Exits with 1 if a destination did not take the message.

    \b
    Examples:
      srgm test-alert
      srgm test-alert --project checkout
    """
    import pyarrow as pa

    from flows.terminal.output import print_rows
    from tasks.notify.destinations import open_destinations, send_each
    from tasks.notify.links import page_url
    from tasks.notify.message import Message, Section, Span
    from tasks.settings.file import load_portfolio
    from warehouse.errors import UserError

    portfolio = load_portfolio(config)
    chosen = portfolio.select(projects)
    by_url = open_destinations(portfolio.model_copy(update={"projects": chosen}))
    routed = [
        by_url[route.url]
        for project in chosen
        for route in project.alerts.under(portfolio.alerts).urls
        if not projects or any(route.takes(kind, project.tags) for kind in route.kinds)
    ]
    destinations = list(dict.fromkeys(routed))
    if not destinations:
        raise UserError(f'{config} names no destination. Add one, such as alerts: {{urls: ["${{SLACK_URL}}"]}}.')
    text = "This is a test. Alerts about your projects, and about nights that fail, will arrive here."
    link = [Span("Open the report", page_url(portfolio.report_url))] if portfolio.report_url else []
    attempts = dict(send_each(dict.fromkeys(destinations, Message("srgm: test message", [Section([text, link])]))))
    errors = [attempts[each].error for each in destinations]
    columns = {
        "destination": [each.name for each in destinations],
        "setting": [each.place for each in destinations],
        "status": ["failed" if error else "sent" for error in errors],
        "error": pa.array(errors, pa.string()),
    }
    print_rows(pa.table(columns), output_format)
    sys.exit(1 if any(errors) else 0)
