"""What a command checks before it spends seconds on starting Prefect."""

from collections.abc import Sequence
from pathlib import Path

from flows.hosting.server import prepare_environment
from tasks.notify.destinations import check_destinations
from tasks.settings.file import load_portfolio
from tasks.settings.portfolio import Portfolio
from warehouse.publishing.manifest import read_manifest


def checked_portfolio(config: Path, projects: Sequence[str] = (), *, send_alerts: bool) -> Portfolio:
    prepare_environment()
    portfolio = load_portfolio(config)
    portfolio.select(projects)
    if send_alerts:
        check_destinations(portfolio)
    read_manifest(portfolio.folder)  # refuses a newer format, before a server writes in its folder
    return portfolio
