"""`srgm analyze`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.commands.options import Day
from flows.commands.reading_options import file_settings, reading_options
from flows.terminal.outlook import release_options
from warehouse.errors import UserError

if TYPE_CHECKING:
    from tasks.settings.release import ReleaseSettings


@click.command("analyze")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--json", "as_json", is_flag=True, help="Print every result table as JSON.")
@click.option("--model", "models", metavar="NAME", multiple=True, help="Fit only this model. Can be repeated.")
@click.option("--start", type=Day(), help="Leave out failures before this day.")
@click.option("--observed-until", metavar="TIME", help="A date, now or file_time; for an undated log, a number.")
@click.option("--flexible-weibull-beta", metavar="BETA", type=float, help="Hold that model's beta fixed.")
@reading_options
@release_options
def command(
    files: tuple[str, ...],
    as_json: bool,
    models: tuple[str, ...],
    reading: dict[str, Any],
    release: "ReleaseSettings | None",
    **settings: date | str | float | None,
) -> None:
    """Analyse one export or failure log: trend, models, charts, forecast and release advice.

    Several files are merged, as the sources of one project are. Nothing is stored or sent.

    \b
    Examples:
      srgm analyze jira.csv
      srgm analyze rig-log.csv --observed-until 14.8 --model musa_okumoto
      srgm analyze jira.csv --mission-time 7 --target-reliability 0.8
    """
    from flows.terminal.findings import print_findings, print_json
    from flows.terminal.output import printable
    from srgm_lib import DataError
    from tasks.analysis.project import analyse
    from tasks.analysis.sources import read_project
    from tasks.settings.portfolio import Project

    project = file_settings(Project, files, reading, name="file", models=models or None, release=release, **settings)
    try:
        found = read_project(project, Path())
    except DataError as error:
        raise UserError(str(error)) from None
    for warning in found.warnings:
        click.echo(printable(f"Warning: {warning}"), err=True)
    if release and found.series:
        release.refuse_if_ended(found.series[0].clock)
    analysis = analyse(found.series, project.analysis)
    if as_json:
        print_json(analysis, found.warnings)
    else:
        print_findings(", ".join(project.shown_sources), analysis, every_parameter=bool(models))
