"""`srgm sql`."""

from pathlib import Path

import click

from flows.commands.options import config_option, format_option


@click.command("sql")
@click.argument("query")
@config_option
@format_option
def command(query: str, config: Path, output_format: str) -> None:
    """Query the warehouse, in DuckDB's SQL.

    \b
    Examples:
      srgm sql "select project, health, trend, reason from portfolio"
      srgm sql "from latest_breaches where project = 'checkout'" --format csv
      srgm sql "show tables"
    """
    import duckdb

    from flows.terminal.output import print_rows
    from tasks.settings.file import load_portfolio
    from warehouse.errors import UserError
    from warehouse.publishing.reports import open_reports

    if not query.strip("; \n\t"):
        raise UserError('The query is empty. Try: srgm sql "from portfolio"')
    with open_reports(load_portfolio(config).folder) as db:
        try:
            print_rows(db.sql(query).to_arrow_reader(10_000), output_format)
        except OverflowError:
            raise UserError("A date is outside the years 1 to 9999. Cast it to text, with ::varchar.") from None
        except BrokenPipeError:
            raise
        except (duckdb.Error, OSError) as error:  # Arrow passes a fault in mid-stream on as an OSError
            raise UserError(str(error)) from None
