"""`srgm analyze`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.commands.options import DayOrTime
from flows.commands.origin import origin_settings
from flows.commands.reading_options import reading_options
from flows.commands.release_options import release_options
from warehouse.errors import UserError

if TYPE_CHECKING:
    from tasks.analysis.series import Series
    from tasks.settings.release import ReleaseSettings


@click.command("analyze")
@click.argument("files", metavar="FILE... | ADDRESS", nargs=-1, required=True)
@click.option("--details", is_flag=True, help="Add the tests, models and figures behind the answer.")
@click.option("--json", "as_json", is_flag=True, help="Print every result table as JSON.")
@click.option("--release", "version", metavar="NAME", help="Look at this release alone.")
@click.option("--model", "models", metavar="NAME", multiple=True, help="Fit only this model. Can be repeated.")
@click.option("--start", type=DayOrTime(), help="Leave out what came before this day, or this time of a log.")
@click.option("--observed-until", metavar="TIME", help="A date, now or file_time; for an undated log, a number.")
@click.option("--flexible-weibull-beta", metavar="BETA", type=float, help="Hold that model's beta fixed.")
@click.option("--horizon", "horizons", metavar="TIME", multiple=True, help="Also forecast this far. Can be repeated.")
@click.option(
    "--next-failures", metavar="K", multiple=True, help="Tell the wait for the K-th next failure. Can be repeated."
)
@click.option(
    "--activity",
    "activities",
    metavar="NAME",
    multiple=True,
    help="Use this column of test activity. Can be repeated.",
)
@click.option(
    "--activity-cost", "costs", metavar="NAME=COST", multiple=True, help="The cost of one unit of it. Default: 1."
)
@click.option("--activity-budget", metavar="COST", help="What the next period may cost. Default: as much as usual.")
@reading_options
@release_options
def command(
    files: tuple[str, ...],
    details: bool,
    as_json: bool,
    version: str | None,
    models: tuple[str, ...],
    activities: tuple[str, ...],
    costs: tuple[str, ...],
    reading: dict[str, Any],
    release: "ReleaseSettings | None",
    **settings: date | str | float | tuple[str, ...] | None,
) -> None:
    """Analyse one export, log or tracker project, with no settings.

    It gives the trend, what was unusual, what is next, and whether to release. Several files are merged, as the
    sources of one project are. Nothing is stored or sent.

    \b
    Examples:
      srgm analyze https://github.com/example/shop
      srgm analyze jira.csv
      srgm analyze rig-log.csv --observed-until 14.8 --model musa_okumoto --details
      srgm analyze jira.csv --release 2.0 --mission-time 7 --target-reliability 0.8
    """
    from flows.terminal.answer import print_answer, too_few
    from flows.terminal.details import SECTIONS
    from flows.terminal.output import console, printable
    from flows.terminal.results import Results, print_json
    from srgm_lib import DataError
    from tasks.analysis.project import analyse
    from tasks.analysis.sources import read_project
    from tasks.analysis.verdict import with_verdicts
    from tasks.settings.portfolio import Project

    chosen = {"models": models or None, "release": release, "per_release": version is not None}
    if not all("=" in pair for pair in costs):
        raise click.BadParameter("write it as NAME=COST, such as hours=80.", param_hint="--activity-cost")
    activity = {"activities": activities or None, "activity_costs": dict(pair.rsplit("=", 1) for pair in costs)}
    project = origin_settings(Project, files, reading, name="file", **chosen, **activity, **settings)
    try:
        found = read_project(project, Path())
    except DataError as error:
        raise UserError(str(error)) from None
    for warning in found.warnings:
        click.echo(printable(f"Warning: {warning}"), err=True)
    name = _release_named(version, found.series)
    wanted = [*found.series[:1], *(each for each in found.series[1:] if each.release == name)]
    if release and wanted and wanted[-1].may_ship:
        release.refuse_if_ended(wanted[-1].clock)
    analysis = with_verdicts(analyse(wanted, project.analysis, closings=found.closings))
    results = Results(analysis, name, named_models=bool(models), asked_for_waits=bool(project.next_failures))
    out, source = console(), ", ".join(project.shown_sources) + (f", release {name}" if version else "")
    if as_json:
        print_json(results, found.warnings)
    elif excuse := too_few(source, results):
        out.print(printable(excuse))
    else:
        print_answer(out, source, results)
        for print_section in SECTIONS if details else ():
            print_section(out, results)
        if not details:
            out.print("\n--details adds the tests, models and figures behind this.", style="dim")


def _release_named(version: str | None, all_series: Sequence["Series"]) -> str:
    from tasks.analysis.versions import find_version, nearest_version
    from warehouse.tables.definition import WHOLE_PROJECT

    if version is None:
        return WHOLE_PROJECT
    known = [name for series in all_series for name in (series.release, *(each.name for each in series.releases))]
    if found := find_version(version, known):
        return found
    raise UserError(f"--release: no failure names the release {version!r}.{nearest_version(version, known[1:])}")
