"""`srgm run`."""

import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import click

from flows.commands.options import Day, config_option, project_option, verbose_option
from flows.hosting.signals import unwinding_on_sigterm


@click.command("run")
@config_option
@click.option("--as-of", type=Day(), help="See the data only up to the end of this day.")
@project_option
@click.option("--no-alerts", is_flag=True, help="Store alerts, but send none.")
@verbose_option
def command(config: Path, as_of: date | None, projects: tuple[str, ...], no_alerts: bool, verbose: bool) -> None:
    """Run one night: read the projects, analyse, publish, alert.

    Uses the Prefect server in PREFECT_API_URL, else that of a running `srgm serve`, else a temporary one. Exits with 1
    if a project failed or an alert is undelivered, and with 2 if nothing could run. A night that fails is told to the
    alert destinations.

    \b
    Examples:
      srgm run
      srgm run --project checkout --no-alerts
      srgm run --as-of 2026-03-31
    """
    sys.exit(run_and_summarise(config, as_of, projects, send_alerts=not no_alerts, verbose=verbose))


def run_and_summarise(
    config: Path,
    as_of: date | None = None,
    projects: Sequence[str] = (),
    *,
    send_alerts: bool = True,
    verbose: bool = False,
) -> int:
    """Returns the exit status."""
    with unwinding_on_sigterm() as get_ready:
        from flows.hosting.preflight import checked_portfolio
        from flows.hosting.session import prefect_session
        from tasks.night.resources import workers_starting
        from tasks.night.watch import watched

        with watched(config, as_of, send_alerts=send_alerts, whole=not projects):
            get_ready()
            portfolio = checked_portfolio(config, projects, send_alerts=send_alerts)
            with workers_starting(portfolio), prefect_session(portfolio, verbose=verbose) as server_stays:
                from flows.hosting.client import run_night

                summary = run_night(config, as_of, projects, send_alerts=send_alerts)
    from flows.terminal.summary import print_summary

    print_summary(summary, config, summary.night.flow_run_url if server_stays else None)
    return 0 if summary.clean else 1
