"""`srgm replay`."""

import sys
from pathlib import Path

import click

from flows.commands.options import config_option, format_option, project_option


@click.command("replay")
@config_option
@project_option
@format_option
@click.option(
    "--refits",
    type=click.IntRange(1),
    default=25,
    show_default=True,
    help="How often to fit the models of a project that alerts on the mean_value chart.",
)
def command(config: Path, projects: tuple[str, ...], output_format: str, refits: int) -> None:
    """Show the alerts that the whole history would have given.

    It reads the sources, lists their surges, rises and lulls, and sends and stores nothing. Use it to try
    chart_sensitivity before alerts are switched on.

    \b
    Examples:
      srgm replay
      srgm replay --project checkout --format csv > alerts.csv
    """
    from flows.terminal.output import console, print_rows, printable
    from srgm_lib import DataError
    from tasks.alerts.replay import Replayed, replay
    from tasks.analysis.sources import read_project
    from tasks.progress import progress
    from tasks.settings.file import load_portfolio
    from tasks.wording.numbers import counted, listed
    from warehouse.errors import UserError
    from warehouse.tables.alerts import ALERTS

    portfolio = load_portfolio(config)
    chosen, notes = portfolio.select(projects), []
    results: dict[str, Replayed] = {}
    with progress("Replaying", len(chosen)) as advance:
        for project in chosen:
            try:
                reading = read_project(project, portfolio.home)
                results[project.name] = replay(portfolio, project, reading, refits)
                notes += [f"{project.name}: {warning}" for warning in reading.warnings]
            except (UserError, DataError) as error:
                notes.append(f"{project.name} was not replayed: {error}")
            advance(1)

    undated = {"opened_on": None, "resolved_on": None}
    rows = [vars(alert) | ({} if each.days else undated) for each in results.values() for alert in each.alerts]
    columns = ["project", "release", "kind", "opened_on", "resolved_on", "message", "concentrated_in"]
    print_rows(ALERTS.from_rows(rows).select(columns), output_format)

    if skipped := [name for name, each in results.items() if each.skipped_refits]:
        notes.append(
            f"The models of {listed(skipped)} were refitted less often than nightly runs would, so their "
            "mean_value alerts can differ. A higher --refits comes closer."
        )
    if years := sum(each.days or 0 for each in results.values()) / 365.25:
        count = sum(len(each.alerts) for each in results.values() if each.days)
        rate = f"{counted(count, 'alert')} in {years:,.1f} project-years: {count / years:.2f} a project-year."
        notes.append(rate if count == len(rows) else f"{rate} That leaves out the undated logs.")
    for note in notes:
        console(stderr=True).print(printable(note))
    sys.exit(0 if len(results) == len(chosen) else 1)
